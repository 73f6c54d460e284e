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


def list_raw(tape: np.ndarray, title: str, skip: int = 0) -> Iterator[Page]:
    marks, tape = np.diff(np.floor(tape["time_s"]), prepend=np.inf)[:: skip + 1] > 0, tape[:: skip + 1]
    channels = channels_on(tape)
    ranges, overlaps = resolve(channels)
    labels, steps = columns(tape, ("quality", "station", "run", "month", "day")), np.diff(ranges, prepend=np.nan)
    time = sheets.clock_columns(tape["time_s"])
    return sheets.RAW.pages(
        title, marks, labels, time, ranges, steps, np.floor(channels), tape["d1_ic_m"], overlaps[:, :3]
    )


def exam1(deck: Deck, job: Job) -> None:
    every, count = deck.integers("2I3", "the step between listed samples, and the number of tapes", 2)
    deck.within(count, 1, 99, "the number of tapes")
    deck.within(every, 0, 999, "the step")
    for unit in range(1, count + 1):
        job.print(list_raw(job.units.read(unit, RAW, deck.card), f"UNIT {unit}", max(every - 1, 0)))
    deck.end()
