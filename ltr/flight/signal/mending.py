"""Finds the samples that are no measurements, and bridges them and the gaps (8)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ltr.kit.arrays import Array
from ltr.kit.tables.bridging import bridge
from ltr.kit.tables.screening import inside, spikes, stuck
from ltr.kit.tables.sensors import Samples

GOOD, FILL, SPIKE, STUCK = range(4)
_CAUSES = {FILL: "fill value", SPIKE: "spike", STUCK: "stuck"}
LONG_GAP = 4.5  # times the spacing on either side: a spline crosses three lost samples well enough
_MOST_INSERTED = 200  # samples in one gap
_FEWEST_GOOD = 5  # for a cubic and its residuals


class Bridge(NamedTuple):
    cause: str
    first: float  # the good samples at its ends
    last: float
    replaced: int
    change: float  # of the signal's integral; in a gap or a fill, all that the bridge puts there


class Mended(NamedTuple):
    times: Array
    values: Array
    sigmas: Array  # of the bridges, and zero elsewhere
    bridged: np.ndarray
    bridges: list[Bridge]

    @property
    def good(self) -> Samples:
        return Samples(self.times[~self.bridged], self.values[~self.bridged])


def usual_spacings(times: Array) -> Array:
    """Return for each spacing the larger of those that are usual before it and after it. The rate may change."""
    medians = median_filter(np.pad(np.diff(times), 3, mode="reflect"), 5)
    usual: Array = np.maximum(medians[:-6], medians[6:])
    return usual


def faults_of(samples: Samples, find_spikes: bool, find_stuck: bool) -> np.ndarray:
    """Return for each sample GOOD, or what is wrong with it."""
    faults = np.where(np.isnan(samples.values), FILL, GOOD)
    found = faults.copy()
    if find_stuck:
        rows = np.flatnonzero(found == GOOD)
        found[rows[inside(stuck(samples.values[rows]), len(rows))]] = STUCK
    if find_spikes:
        rows = np.flatnonzero(found == GOOD)
        found[rows[inside(spikes(samples.times[rows], samples.values[rows]), len(rows))]] = SPIKE
    return found if (found == GOOD).sum() >= _FEWEST_GOOD else faults


def _integral(times: Array, ends: Array, values: Array) -> float:
    return float(np.trapezoid(np.concatenate((ends[:1], values, ends[1:])), times))


def _left_out(samples: Samples, good_rows: np.ndarray) -> list[Bridge]:
    """Return the bad samples before the first good one and after the last, which nothing can bridge."""
    runs = (slice(0, good_rows[0]), slice(good_rows[-1] + 1, None))
    return [
        Bridge("left out", times[0], times[-1], len(times), 0.0) for run in runs if len(times := samples.times[run])
    ]


def mend(samples: Samples, faults: np.ndarray, fill_gaps: bool = True) -> Mended:
    """Return the samples from the first good one to the last, with values for the bad ones and in the gaps."""
    rows = np.flatnonzero(faults == GOOD)
    good = Samples(samples.times[rows], samples.values[rows])
    usual = usual_spacings(good.times)
    is_gap = (np.diff(good.times) > LONG_GAP * usual) & fill_gaps
    bridges = _left_out(samples, rows)
    parts = [np.array([*good, np.zeros(len(rows)), np.zeros(len(rows))])]
    for k in np.flatnonzero((np.diff(rows) > 1) | is_gap).tolist():
        (first, last) = good.times[k : k + 2]
        ends = good.values[k : k + 2]
        bad = slice(rows[k] + 1, rows[k + 1])
        times, replaced = samples.times[bad], samples.values[bad]
        if not len(times):
            times = np.linspace(first, last, min(round((last - first) / usual[k]), _MOST_INSERTED) + 1)[1:-1]
        values, sigmas = bridge(good, first, last, times)
        cause = _CAUSES[faults[bad].min()] if len(replaced) else "gap"
        excess = values - np.nan_to_num(replaced) if len(replaced) else values
        change = _integral(np.array([first, *times, last]), ends if cause == "gap" else np.zeros(2), excess)
        bridges.append(Bridge(cause, first, last, len(replaced), change))
        parts.append(np.array([times, values, sigmas, np.ones(len(times))]))
    table = np.hstack(parts)
    times, values, sigmas, bridged = table[:, table[0].argsort()]
    return Mended(times, values, sigmas, bridged > 0, bridges)
