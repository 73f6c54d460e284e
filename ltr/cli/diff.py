"""`ltr diff`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.cli.common import DIFFERENT, at_least
from ltr.kit.errors import InputError
from ltr.kit.files import write_text

SUMMARY = "find where two listings first differ"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("first", metavar="A", help="a listing, whole or in part; - for standard input")
    add("second", metavar="B", help="the other listing")
    relative = parser.add_mutually_exclusive_group().add_argument
    relative("--rtol", type=at_least(0, float), default=0.0, help="relative tolerance (default: the printed digits)")
    relative("--digits", type=at_least(1), metavar="N", help="require N significant digits")
    add("--atol", type=at_least(0, float), default=0.0, help="absolute tolerance, in printed units")
    add("--strict", action="store_true", help="also fail on a page or field that only one listing has")
    add("--json", action="store_true", help="report as JSON")


def execute(options: Namespace) -> int:
    from ltr.companions.relative import listing as relative
    from ltr.companions.secor import sheets as secor
    from ltr.companions.shuttle import listing as shuttle
    from ltr.companions.sunblazer import listing as spadaf
    from ltr.companions.sunblazer import reader as sunblazer
    from ltr.kit.listing.diff import compare
    from ltr.kit.listing.pages import load_listing
    from ltr.lander.output.reader import DIALECT

    if options.first == options.second == "-":
        raise InputError("only one listing can come from standard input")
    headed = [DIALECT, shuttle.DIALECT, secor.DIALECT, spadaf.SPADAF_DIALECT, relative.ROUND_OFF_DIALECT]
    first = load_listing(options.first, [*headed, sunblazer.DIALECT, relative.DIALECT])
    second = load_listing(options.second, [first.dialect])
    found = compare(first, second, options.rtol, options.atol, options.strict, options.digits)
    write_text("-", found.as_json() if options.json else found.as_text())
    return 0 if found.same else DIFFERENT
