"""`ltr convert`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.cli.common import say
from ltr.kit.errors import InputError, Message
from ltr.kit.files import write_text
from ltr.kit.folder import protect

SUMMARY = "write a deck with standard namelists, which modern Fortran reads"
EXAMPLE = "ltr convert b.deck --complete -o complete.deck"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("deck", metavar="DECK", help="the card deck; - for standard input")
    parser.add_argument("-o", "--output", metavar="FILE", help="write it here, not on standard output")
    parser.add_argument("--complete", action="store_true", help="also write the presets, tables and astronomy")
    parser.add_argument("--corrected", action="store_true", help="with --complete: correct the astronomy's mistakes")


def execute(options: Namespace) -> int:
    from ltr.api.decks import inner_deck, read_deck

    protect([options.deck], [options.output])
    if options.corrected and not options.complete:
        raise InputError("--corrected changes only what --complete derives; give both, or neither")
    deck = inner_deck(read_deck(options.deck))
    wide = [card for job in deck.jobs for card in job.schedule if not card.on_columns()]
    fault = "a time on this card does not fit F10.3, so it is written with commas, for a list-directed READ"
    say([*deck.messages, *(Message(fault, card.field(0), "warning") for card in wide)])
    if options.complete:
        from ltr.lander.mistakes import mistakes_kept
        from ltr.porting.complete import complete_deck

        deck = complete_deck(deck, mistakes_kept(options.corrected))
    write_text(options.output or "-", deck.to_cards(standard=True))
    return 0
