"""EXAM2 and EXAMSP: the listings of an ES tape and of an SP tape."""

from __future__ import annotations

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.job import Job
from ltr.companions.secor.pass2 import list_smoothed
from ltr.companions.secor.pass3 import list_positions
from ltr.companions.secor.tapes import ES, SP


def exam2(deck: Deck, job: Job) -> None:
    title = deck.title()
    count, skip = deck.integers("2I5", "the number of tapes, and of samples to skip", 2, may_be_blank=True)
    deck.within(count, 0, 99, "the number of tapes")
    deck.within(skip, 0, 99999, "the number of samples to skip")
    if count > 1 or len(job.units.paths) > 1:
        job.report.warn("EXAM2 had no provision for several tapes, and lists only that of unit 1", deck.card)
    tape = job.units.read(1, ES, deck.card)[:: skip + 1]
    deck.end()
    job.tables[ES] = tape
    job.print(list_smoothed(tape, title))


def examsp(deck: Deck, job: Job) -> None:
    title = deck.title()
    skip, ranges, permuted = deck.integers("3I5", "the samples to skip, and the two print options", 3)
    deck.within(skip, 0, 99999, "the number of samples to skip")
    deck.within(ranges, 1, 2, "print option 1")
    deck.within(permuted, 1, 2, "print option 2")
    tape = job.units.read(1, SP, deck.card)
    span = deck.span()
    job.tables[SP] = tape = tape[span.select(tape["time_s"], skip)]
    deck.end()
    indicators = {"SKIP": (skip, 0), "RANGE DATA": (ranges, 0), "PERMUTED SOLUTIONS": (permuted, 0)}
    job.print(sheets.CARDS.summary(title, indicators, span.summary()))
    job.print(list_positions(tape, title, ranges == 1, permuted == 1))
