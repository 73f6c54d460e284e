"""`ltr diff`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.api.flags import at_least, given
from ltr.cli.common import DIFFERENT, say
from ltr.kit.errors import InputError, Message
from ltr.kit.files import write_text

SUMMARY = "judge a listing of 1971 or of a port by its deck, or find where two listings first differ"
EXAMPLE = """\
ltr diff --deck b.deck --historic 1971.lst
ltr diff --deck b.deck port.lst
ltr diff old.lst new.lst --digits 8"""
_NEAR = 1e-5  # a first difference so small may be rounding or the lost tables, and missing pages an excerpt
_OTHER_KINDS = (
    "a listing of the 1971 program needs --deck and --historic; "
    "one that LTR made on another machine needs `ltr regress`, which allows for rounding"
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("first", metavar="A", nargs="?", help="a listing; - for standard input")
    parser.add_argument("second", metavar="B", nargs="?", help="without --deck, the other listing")
    parser.add_argument("--json", action="store_true", help="report as JSON")
    strictly = "also fail on what only one of two listings has, on a job that a port lacks, or on a misread digit"
    parser.add_argument("--strict", action="store_true", help=strictly)
    add = parser.add_argument_group("one listing against its deck").add_argument
    add("--deck", metavar="DECK", help="run this deck, and name the first routine of the port A that is wrong")
    add("--historic", action="store_true", help="the 1971 program printed A. Without A, print the digits to expect")
    add("--corrected", action="store_true", help="the port corrects the mistakes of 1971")
    add("--seed", type=at_least(0), metavar="N", help="the seed of the port's noise (default: the noise of 1971)")
    add("--noise", metavar="FILE", help="the port's unit noise draws")
    two = parser.add_argument_group("two listings, either of which may be a part of the other")
    relative = two.add_mutually_exclusive_group().add_argument
    relative("--rtol", type=at_least(0, float), default=0.0, help="relative tolerance (default: the printed digits)")
    relative("--digits", type=at_least(1), metavar="N", help="require N significant digits")
    two.add_argument("--atol", type=at_least(0, float), default=0.0, help="absolute tolerance, in printed units")


def execute(options: Namespace) -> int:
    from ltr.api.comparing import diff
    from ltr.api.decks import load_deck

    if options.deck == options.first == "-":
        raise InputError("only one of the deck and the listing can come from standard input")
    deck = load_deck(options.deck) if options.deck else None
    arguments = given(options, "corrected", "seed", "noise", "rtol", "atol", "digits", "strict", "historic")
    found = diff(options.first, options.second, deck=deck, **arguments)
    write_text("-", found.json() if options.json else found.text())
    is_near = found.first is not None and (found.first.get("relative") or 0.0) < _NEAR
    if is_near and not (options.historic or options.json):
        say([Message(_OTHER_KINDS, severity="note")])
    return 0 if found.same else DIFFERENT
