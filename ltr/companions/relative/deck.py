"""The cards of range, azimuth and elevation."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.kit.cards.fields import columns_of, read_card, without_comments
from ltr.kit.cards.images import card_images
from ltr.kit.cards.media import read_deck_lines
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name

CARDS = 100
MOST_CARDS = 50_000
_OVERSHOOT = 0.02  # radians, or 6 σ: noise carries a measured angle past its natural limit
_FIELDS = (
    ("range in km", 0, 1e8),
    ("azimuth in radians", -2 * math.pi - _OVERSHOOT, 2 * math.pi + _OVERSHOOT),
    ("elevation in radians", -math.pi / 2 - _OVERSHOOT, math.pi / 2 + _OVERSHOOT),
)


class Inputs(NamedTuple):
    name: str
    cards: list[Place]
    values: Array


def _with_blanks(cards: list[Place], lines: list[str], report: Report) -> list[Place]:
    """Settle what the blank lines among the cards are: zeros, as in Fortran, if the deck needs them; else nothing."""
    inside = range(cards[0].card, cards[-1].card) if cards else ()
    if not (blanks := [Place(cards[0].file, k + 1) for k in inside if not lines[k].strip()]):
        return cards
    if len(cards) < CARDS <= len(cards) + len(blanks):
        return sorted(cards + blanks, key=lambda card: card.card)
    report.note("blank lines are skipped, from this one on; the 1978 program would read zeros", blanks[0])
    return cards


def read_deck(path: PathLike, report: Report) -> Inputs:
    name, lines = display_name(path), read_deck_lines(path, 5 * MEGABYTE, report)
    cards = without_comments(card_images(lines, name, report))
    if len(cards) > MOST_CARDS:
        raise InputError(f"a deck may have {MOST_CARDS:,} cards at most", cards[MOST_CARDS])
    cards, rows = _with_blanks(cards, lines, report), []
    for card in cards:
        try:
            fields = read_card(card, "3F13.4", "a card of range, azimuth and elevation")
        except InputError as error:
            report.error(error.messages[0].text, error.messages[0].place)
        else:
            rows.append([field.value for field in fields])
            for field, (what, least, most) in zip(fields, _FIELDS, strict=True):
                if not (math.isfinite(field.value) and least <= field.value <= most):
                    report.error(f"the {what}{columns_of(field.place)} cannot be {field.value:g}", field.place)
        if report.full:
            break
    report.raise_errors()
    if len(cards) < CARDS:
        fault = f"the deck ends here, and card {len(cards) + 1} is missing; the programs read {CARDS} at least"
        raise InputError(fault, cards[-1] if cards else Place(name))
    values = np.array(rows)
    if (row := first_row(values[:, 0] == 0)) is not None:
        report.warn("the range is blank or zero, and is taken as a measurement of 0 km, as in 1978", cards[row])
    return Inputs(name, cards, values)
