"""SPUNCH and VUNCH: an SP tape as cards for the orbit fits, in metres."""

from __future__ import annotations

from functools import partial

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.job import Job
from ltr.companions.secor.tapes import MOTION, SP, columns
from ltr.kit.formats import formatted

_CARD = "(4(E17.10,3X))"


def orbit_cards(tape: np.ndarray, with_velocity: bool) -> list[str]:
    """Return the two cards of the injection, which is the first sample, and then those of every sample."""
    points = formatted(_CARD, columns(tape, ["time_s", *MOTION[:3]]))
    cards = [points[0], formatted(_CARD, columns(tape[:1], MOTION[3:6]))[0].rstrip()]
    if not with_velocity:
        return cards + points
    for pair in zip(points, formatted(_CARD, columns(tape, [*MOTION[3:6], "time_s"])), strict=True):
        cards += pair
    return cards


def _punch(with_velocity: bool, deck: Deck, job: Job) -> None:
    (skip,) = deck.integers("I5", "the number of samples to skip", 1, may_be_blank=True)
    deck.within(skip, 0, 99999, "the number of samples to skip")
    tape = job.units.read(1, SP, deck.card)
    tape = tape[np.isfinite(tape["vx_m_s"])]
    tape = tape[deck.span().select(tape["time_s"], skip)]
    deck.end()
    job.punch("vunch" if with_velocity else "spunch", orbit_cards(tape, with_velocity))
    sheet = sheets.PUNCHED_STATES if with_velocity else sheets.PUNCHED_POSITIONS
    words = MOTION[:6] if with_velocity else MOTION[:3]
    job.print(sheet.pages("", sheets.counted(tape), columns(tape, ["time_s", *words])))
    job.print(sheets.COUNT.summary("", {"NUMBER OF SAMPLES": (len(tape), 0)}))


spunch, vunch = partial(_punch, False), partial(_punch, True)
