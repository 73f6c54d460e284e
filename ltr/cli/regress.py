"""`ltr regress`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ltr.api.flags import at_least
from ltr.cli.common import BAD_INPUT, DIFFERENT, deliver_all, say
from ltr.kit.errors import InputError
from ltr.kit.files import write_text
from ltr.kit.folder import Folder, protect

SUMMARY = "regression test: run each deck of a folder, and compare it with its old listing"
EXAMPLE = """\
ltr regress cases --accept
ltr regress cases --junit report.xml"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="holds NAME.deck and NAME.lst for each case, and perhaps NAME.toml")
    accepted = "store new listings: of these cases, or else of all that do not pass. Never a historic one"
    add("--accept", nargs="*", metavar="NAME", help=accepted)
    add("-j", "--jobs", type=at_least(1), metavar="N", help="worker processes (default: all cores)")
    add("--json", action="store_true", help="report as JSON")
    add("--junit", metavar="FILE", help="also write JUnit XML, with a test case for each deck")
    add("--out", metavar="DIR", help="also write a page with old and new side by side into a folder")


def execute(options: Namespace) -> int:
    from ltr.api.regress import regress
    from ltr.regression.cases import cases_in, files_of
    from ltr.regression.page import FILES

    if options.junit == "-":
        raise InputError("--junit needs a file, since the report goes to standard output")
    inputs = [path for case in cases_in(Path(options.folder)) for path in files_of(case)]
    protect(inputs, [options.junit], [Folder(options.out, FILES) if options.out else None])
    accept = False if options.accept is None else options.accept or True  # the flag alone accepts all
    found = regress(
        options.folder,
        accept=accept,
        workers=options.jobs,
        progress=None if options.json else partial(write_text, "-"),
    )
    rest = found.json() if options.json else found.text().splitlines(keepends=True)[-1]
    writers: list[tuple[str, Callable[[], object]]] = [("-", lambda: write_text("-", rest))]
    if options.junit:
        writers.append((options.junit, lambda: write_text(options.junit, found.junit())))
    if options.out:
        writers.append((options.out, lambda: say(found.write(options.out))))
    deliver_all(writers)
    if any(case["status"] == "error" for case in found.cases):
        return BAD_INPUT
    return 0 if found.same else DIFFERENT
