"""`ltr check`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.api.flags import add_deck, given
from ltr.cli.common import say
from ltr.kit.files import write_text

SUMMARY = "check a deck without running it"
EXAMPLE = "ltr check b.deck"


def add_arguments(parser: ArgumentParser) -> None:
    add_deck(parser)
    parser.add_argument("--fit", action="store_true", help="check it for a run with --fit")


def execute(options: Namespace) -> int:
    from ltr.api.decks import load_deck
    from ltr.api.run import check

    deck = load_deck(options.deck)
    messages = check(deck, **given(options, "corrected", "tapes", "data", "error_analysis", "fit"))
    say(messages)
    warnings = sum(message.severity == "warning" for message in messages)
    write_text("-", f"{deck.name}: {len(deck.jobs)} job(s), no errors, {warnings} warning(s)\n")
    return 0
