"""EXAM1: the raw tapes, with their ranges resolved."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.job import Job
from ltr.companions.secor.resolve import CHANNELS, resolve
from ltr.companions.secor.tapes import RAW, columns
from ltr.kit.arrays import Array
from ltr.kit.page import Page


def channels_on(tape: np.ndarray) -> Array:
    return columns(tape, [f"{name}_m" for name in CHANNELS])


def phases_from_reference(channels: Array) -> Array:
    """Return R-D2, R-D3 and R-D4 in counts of 8 bits, from R - D1 = VF and D2 - D1 = FN (RESOLVE's write-up).

    The scan of its steps 5 and 7 has lost the subscripts for CS and VC, which are taken to be D3 - D1 and D4 - D1.
    """
    words = channels // list(CHANNELS.values())
    very_fine = words[:, :1] // 4  # its first 8 bits
    phases: Array = (very_fine - words[:, 1:4]) % 256
    return phases


def list_raw(tape: np.ndarray, title: str, skip: int = 0, main_format: bool = False) -> Iterator[Page]:
    marks = np.diff(np.floor(tape["time_s"]), prepend=np.inf)[:: skip + 1] > 0
    tape = tape[:: skip + 1]
    channels = channels_on(tape)
    ranges, overlaps = resolve(channels)
    labels = columns(tape, ("quality", "station", "run", "month", "day"))
    steps = np.diff(ranges, prepend=np.nan)
    time = sheets.clock_columns(tape["time_s"])
    sheet, last = (sheets.RAW_MAIN, phases_from_reference(channels)) if main_format else (sheets.RAW, overlaps[:, :3])
    return sheet.pages(title, marks, labels, time, ranges, steps, np.floor(channels), tape["d1_ic_m"], last)


def exam1(deck: Deck, job: Job) -> None:
    every, count = deck.integers("2I3", "the step between listed samples, and the number of tapes", 2)
    deck.within(count, 1, 99, "the number of tapes")
    deck.within(every, 0, 999, "the step")
    for unit in range(1, count + 1):
        job.print(list_raw(job.units.read(unit, RAW, deck.card), f"UNIT {unit}", max(every - 1, 0), job.main_format))
    deck.end()
