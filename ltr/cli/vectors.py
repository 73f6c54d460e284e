"""`ltr vectors`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ltr.cli.common import DIFFERENT, say
from ltr.kit.errors import InputError, RunError
from ltr.kit.files import write_text
from ltr.kit.folder import Folder, protect

SUMMARY = "write inputs and expected outputs for each routine, or score a port's answers to them"
EXAMPLE = """\
ltr vectors b.deck --out vectors
ltr vectors --check vectors"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("deck", metavar="DECK", nargs="?", help="the card deck; - for standard input")
    task = parser.add_mutually_exclusive_group(required=True).add_argument
    task("--out", metavar="DIR", help="write the deck's vectors into this folder")
    task("--check", metavar="DIR", help="score the NAME.ans files that a port has written into such a folder")
    parser.add_argument(
        "--corrected", action="store_true", help="write them for a port that corrects the 1971 mistakes"
    )


def _write(options: Namespace) -> int:
    from ltr.api.decks import inner_deck, load_deck
    from ltr.api.run import checked_options
    from ltr.kit.kernel import PLAIN
    from ltr.porting.vectors.writing import FILES, write_vectors

    folder = Folder(options.out, FILES)
    protect([options.deck], folders=[folder])
    deck = load_deck(options.deck)
    checked, messages = checked_options(deck, corrected=options.corrected)
    say(messages)
    if options.corrected:  # its powers round otherwise in machine code, and the files must not depend on Numba
        checked = replace(checked, engine=PLAIN)
    try:
        points = write_vectors(inner_deck(deck), checked, folder)
    except RunError as error:
        raise RunError(f"{deck.name}: {error}") from None
    say(folder.messages)
    write_text("-", f"{sum(points.values())} points for {len(points)} routines; see {folder.path / 'readme.txt'}\n")
    return 0


def execute(options: Namespace) -> int:
    if options.check is None:
        if not options.deck:
            raise InputError("--out needs a deck: ltr vectors DECK --out DIR")
        return _write(options)
    if options.deck or options.corrected:
        raise InputError("--check takes the folder alone, which holds all that it needs")
    from ltr.porting.vectors.scoring import score_answers

    passed, report = score_answers(Path(options.check))
    write_text("-", report)
    return 0 if passed else DIFFERENT
