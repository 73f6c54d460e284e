"""PASS2: one station's ranges, calibrated, edited and smoothed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck, clock
from ltr.companions.secor.corrections import DUAL_FREQUENCY, LISTED_DUAL_FREQUENCY
from ltr.companions.secor.editsr import Edited, Gates, editsr
from ltr.companions.secor.exam1 import channels_on, list_raw
from ltr.companions.secor.job import Job
from ltr.companions.secor.resolve import AMBIGUITY, resolve
from ltr.companions.secor.scr import consmr
from ltr.companions.secor.tapes import ES, FIELDS, RAW, columns, tape_of
from ltr.kit.arrays import Array
from ltr.kit.page import Page

BLOCK = 132
_BAD = 9.0  # the correction that marks a bad sample


class Indicators(NamedTuple):
    unit: int
    block: int
    apply_ic: bool
    edit_and_smooth: bool
    gates: Gates
    point: int
    span: int
    degree: int
    list_raw: bool


def _indicators(deck: Deck) -> Indicators:
    words = deck.integers("16I5", "the indicators", 16, least=12)
    unit, _, block, ic, edit, start, noise, second, most_bad, point, span, degree, listed = words[:13]
    limits = {3: (1, 99999), 4: (1, 2), 5: (1, 2), 13: (0, 2)}
    limits |= (
        {6: (3, 101), 7: (1, 128), 8: (1, 99999), 9: (0, 999), 11: (degree + 1, 501), 10: (1, span), 12: (0, 3)}
        if edit == 1
        else {}
    )
    for number, (least, most) in limits.items():
        deck.within(words[number - 1], least, most, f"indicator {number}")
    return Indicators(
        unit, block, ic == 1, edit == 1, Gates(start, noise, second, most_bad), point, span, degree, listed == 1
    )


def _processed(tape: np.ndarray, way: Indicators, calibrations: Array, job: Job) -> np.ndarray:
    """Return the ES records of evenly spaced samples."""
    raw, times = resolve(channels_on(tape))[0], tape["time_s"]
    ic = tape["d1_ic_m"] * (DUAL_FREQUENCY if job.corrected else LISTED_DUAL_FREQUENCY) + calibrations[1]
    if way.edit_and_smooth:
        edited = editsr(raw, way.gates, by_majority=job.corrected)
    else:
        edited = Edited(raw, np.zeros(len(raw), bool), np.zeros(len(raw), int))
    ranges = job.perturbation(edited.ranges + calibrations[0] - (ic if way.apply_ic else 0))
    if way.edit_and_smooth:
        smoothed = consmr(ranges, np.ptp(times) / max(len(times) - 1, 1), way.span, way.degree, way.point)
    else:
        smoothed = np.array([ranges, np.gradient(ranges, times) if len(times) > 1 else np.nan * raw, np.nan * raw])
    words = {name: tape[name] for name in FIELDS[RAW]} | {
        "raw_m": raw,
        "edited_m": ranges,
        "ic_m": ic,
        "bad": edited.bad,
    }
    words |= {"correction_m": np.where(edited.bad, _BAD, edited.ranges - raw), "residual_m": ranges - smoothed[0]}
    words |= dict(zip(("smoothed_m", "rate_m_s", "acceleration_m_s2"), smoothed, strict=True))
    steps = np.diff([ranges, smoothed[0]], append=np.nan)
    return tape_of(ES, words | {"edited_difference_m": steps[0], "smoothed_difference_m": steps[1]})


def list_smoothed(tape: np.ndarray, title: str, block: int = BLOCK) -> Iterator[Page]:
    shown = "raw_m edited_m smoothed_m residual_m correction_m edited_difference_m smoothed_difference_m rate_m_s"
    for part in np.split(tape, range(block, len(tape), block)):
        bad = part["bad"] == 1
        residuals = part["residual_m"][np.isfinite(part["residual_m"])]
        flags = np.select([bad, part["correction_m"] != 0], ["B", "A"], "-")
        values = columns(part, [*shown.split(), "acceleration_m_s2", "ic_m"])
        yield from sheets.SMOOTHED.pages(title, sheets.clock_columns(part["time_s"]), values, flags)
        counts = {"NUM. BAD": (bad.sum(), 0), "NUM. AMB.": (part["correction_m"][~bad].sum() / AMBIGUITY, 0)}
        yield sheets.BLOCK.summary(
            "", counts | {"RMS ERROR": (np.sqrt(np.mean(residuals**2)) if len(residuals) else np.nan, 4)}
        )


def pass2(deck: Deck, job: Job) -> None:
    parts = list[np.ndarray]()
    while deck.more or not parts:
        title, way = deck.title(), _indicators(deck)
        tape = job.units.read(way.unit if len(job.units.paths) > 1 else 1, RAW, deck.card)
        span = deck.span()
        tape = tape[span.select(tape["time_s"])]
        calibrations = deck.vector(2, "the range and IC calibrations", True)
        deck.require(
            not way.apply_ic or np.isfinite(tape["d1_ic_m"]).all(), "indicator 4 applies the IC, which the tape lacks"
        )
        job.print(
            sheets.CARDS.summary(
                title, {"RANGE CALIBRATION": (calibrations[0], 2), "IC CALIBRATION": (calibrations[1], 2)}
            )
        )
        steps = np.diff(tape["time_s"])
        gaps = np.flatnonzero(steps > 1.5 * np.median(steps if len(steps) else 0)) + 1
        parts.append(np.concatenate([_processed(run, way, calibrations, job) for run in np.split(tape, gaps)]))
        if (bad := parts[-1]["bad"] == 1).mean() > 0.1:
            text = f"{bad.sum()} of {len(bad)} samples are bad, from {clock(tape['time_s'][bad.argmax()])}"
            job.report.warn(text, span.card)
        if (parts[-1]["correction_m"][~bad] != 0).sum() > (~bad).sum() / 2:
            text = "most ranges were shifted, so editing began on an ambiguous one; --corrected follows the majority"
            job.report.warn(text, span.card)
        job.print(list_raw(tape, title) if way.list_raw else [])
        job.print(list_smoothed(parts[-1], title, way.block))
    job.write_tape(ES, parts)
