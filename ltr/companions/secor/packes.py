"""PACKES and EXAMPCK: up to eight ES tapes on one, in step with each other; and its listing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.job import Job
from ltr.companions.secor.pass3 import sync, warn_of_drift
from ltr.companions.secor.tapes import BLOCKS, ES, PACKED, SMOOTHED, columns, named, tape_of
from ltr.kit.page import Page

_FULL, _EMPTY = 1, 2  # a block's first word
_MOST_COPIES = 8


class Calibration(NamedTuple):
    range: float
    ic: float
    time: float
    name: str


def _indicators(deck: Deck, least: int) -> tuple[list[int], int, int]:
    """Return the blocks that are wanted, the samples to skip, and the number of output tapes."""
    words = deck.integers("16I5", "the indicators", 16, least)
    for block in BLOCKS:
        deck.within(words[block - 1], 0, 2, f"indicator {block}")
    deck.within(words[8], 0, 99999, "indicator 9")
    return [block for block in BLOCKS if words[block - 1] == 1], words[8], words[9]


def _calibrations(deck: Deck, units: list[int]) -> list[Calibration]:
    """Read a card for each unit that is used, or one for each of the units from 1 on."""
    has_all_eight = deck.cards_left >= len(BLOCKS)  # a blank card is one of zeros
    cards = list[Calibration]()
    while len(cards) < len(BLOCKS) and (has_all_eight or deck.more):
        values, name = deck.named("a station's range, IC and time calibrations", may_be_blank=True)
        deck.within(values[2], -1000, 1000, "the time calibration")
        cards.append(Calibration(values[0], values[1], values[2], name))
    deck.end()
    if len(cards) == len(units):
        return cards
    fault = f"there are {len(cards)} calibration cards; give one for each of the {len(units)} tapes, or all eight"
    deck.require(len(cards) >= units[-1], fault)
    return [cards[unit - 1] for unit in units]


def packes(deck: Deck, job: Job) -> None:
    title = deck.title()
    units, skip, copies = _indicators(deck, least=10)
    deck.require(len(units) >= 2, "indicators 1 to 8 must choose two tapes at least, each with a 1")
    deck.within(copies, 0, _MOST_COPIES, "indicator 10")
    # The tapes may be given for all units up to the last that is used, or for those alone.
    mounted = range(1, len(units) + 1) if len(job.units.paths) == len(units) else units
    tapes = [job.units.read(unit, ES, deck.card) for unit in mounted]
    span = deck.span()
    calibrations = _calibrations(deck, units)
    for tape, calibration in zip(tapes, calibrations, strict=True):
        tape["time_s"] += calibration.time
        tape["smoothed_m"] += calibration.range
        tape["ic_m"] += calibration.ic

    first = tapes[0][np.isfinite(tapes[0]["smoothed_m"])]
    first = first[span.select(first["time_s"], skip)]
    words: dict[str, Any] = {name: first[name] for name in ("time_s", "run", "month", "day")}
    for block in BLOCKS:
        words |= {f"s{block}_mark": _EMPTY} | {f"s{block}_{name}": 0 for name in SMOOTHED}
    rows = []
    for unit, tape, calibration in zip(units, tapes, calibrations, strict=True):
        data = sync(first["time_s"], tape)
        lacking = np.isnan(data[:, 0])
        data[lacking] = 0
        words |= named(SMOOTHED, data, f"s{unit}_")
        words |= {f"s{unit}_mark": np.where(lacking, _EMPTY, _FULL), f"s{unit}_name": calibration.name}
        rows.append([unit, np.sum(~lacking), np.sum(lacking), *calibration[:3]])
        warn_of_drift(job, unit, first["time_s"][lacking], span.card)

    packed = tape_of(PACKED, words)
    job.write_tape(PACKED, [packed])
    for copy in range(2, copies + 1):
        job.write_tape(PACKED, [packed], f"{PACKED}{copy}")
    job.print(sheets.CARDS.summary(title, {"SKIP": (skip, 0), "OUTPUT TAPES": (copies, 0)}, span.summary()))
    job.print(sheets.SYNCHRONISED.pages(", ".join(one.name for one in calibrations), rows))


def _filled(tape: np.ndarray) -> list[int]:
    return [block for block in BLOCKS if (tape[f"s{block}_mark"] == _FULL).any()]


def list_packed(tape: np.ndarray, title: str, blocks: Sequence[int] = ()) -> Iterator[Page]:
    """For each 55 samples, print a page for each station."""
    blocks, samples = blocks or _filled(tape), sheets.counted(tape)
    for start in range(0, len(tape), sheets.PACKED.length):
        rows = slice(start, start + sheets.PACKED.length)
        time = sheets.clock_columns(tape["time_s"][rows])
        for block in blocks:
            heading = f"STATION {block} {tape[f's{block}_name'][0]}   {title}".rstrip()
            yield from sheets.PACKED.pages(
                heading, samples[rows], time, columns(tape[rows], ("mark", *SMOOTHED), f"s{block}_")
            )


def exampck(deck: Deck, job: Job) -> None:
    title = deck.title()
    blocks, skip, _ = _indicators(deck, least=9)
    deck.require(blocks, "indicators 1 to 8 must choose a station, with a 1")
    tape = job.units.read(1, PACKED, deck.card)
    for block in sorted(set(blocks) - set(_filled(tape))):
        job.report.warn(f"the tape has no data of station {block}", deck.card)
    deck.end()
    job.tables[PACKED] = tape = tape[:: skip + 1]
    job.print(list_packed(tape, title, blocks))
