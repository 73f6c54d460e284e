"""Finds the samples that are no measurements, and interpolates them and the gaps (8)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ltr.flight.case.flight import FEWEST_SAMPLES
from ltr.kit.arrays import Array
from ltr.kit.tables.interpolation import interpolate_gap
from ltr.kit.tables.screening import inside, spikes, stuck
from ltr.kit.tables.sensors import Samples

GOOD, FILL, SPIKE, STUCK = range(4)
_CAUSES = {FILL: "fill value", SPIKE: "spike", STUCK: "stuck"}
LONG_GAP = 4.5  # times the spacing on either side: a spline crosses three lost samples well enough
_MOST_INSERTED = 200  # samples in one gap


class Correction(NamedTuple):
    cause: str
    first: float  # the good samples at its ends
    last: float
    replaced: int
    change: float  # of the signal's integral; in a gap or a fill, all that the interpolation puts there


class Corrected(NamedTuple):
    times: Array
    values: Array
    sigmas: Array  # of the corrections, and zero elsewhere
    interpolated: np.ndarray
    corrections: list[Correction]

    @property
    def good(self) -> Samples:
        return Samples(self.times[~self.interpolated], self.values[~self.interpolated])


def usual_spacings(times: Array) -> Array:
    """Return for each spacing the larger of those that are usual before it and after it. The rate may change."""
    medians = median_filter(np.pad(np.diff(times), 3, mode="reflect"), 5)
    usual: Array = np.maximum(medians[:-6], medians[6:])
    return usual


def faults_of(samples: Samples, find_spikes: bool) -> np.ndarray:
    """Return for each sample GOOD, or what is wrong with it. Stuck samples are looked for along with the spikes."""
    faults = np.where(np.isnan(samples.values), FILL, GOOD)
    if not find_spikes:
        return faults
    found = faults.copy()
    rows = np.flatnonzero(found == GOOD)
    found[rows[inside(stuck(samples.values[rows]), len(rows))]] = STUCK
    rows = np.flatnonzero(found == GOOD)
    found[rows[inside(spikes(samples.times[rows], samples.values[rows]), len(rows))]] = SPIKE
    return found if (found == GOOD).sum() >= FEWEST_SAMPLES else faults


def _left_out(samples: Samples, good_rows: np.ndarray) -> list[Correction]:
    """Return the bad samples before the first good one and after the last, which cannot be interpolated."""
    runs = (slice(0, good_rows[0]), slice(good_rows[-1] + 1, None))
    return [
        Correction("left out", times[0], times[-1], len(times), 0.0) for run in runs if len(times := samples.times[run])
    ]


def _joined(parts: list[Corrected], corrections: list[Correction]) -> Corrected:
    times = np.concatenate([part.times for part in parts])
    order = times.argsort()
    return Corrected(
        times=times[order],
        values=np.concatenate([part.values for part in parts])[order],
        sigmas=np.concatenate([part.sigmas for part in parts])[order],
        interpolated=np.concatenate([part.interpolated for part in parts])[order],
        corrections=corrections,
    )


def correct(samples: Samples, faults: np.ndarray, fill_gaps: bool = True) -> Corrected:
    """Return the samples from the first good one to the last, with values for the bad ones and in the gaps."""
    rows = np.flatnonzero(faults == GOOD)
    good = Samples(samples.times[rows], samples.values[rows])
    parts = [Corrected(good.times, good.values, np.zeros(len(rows)), np.zeros(len(rows), dtype=bool), [])]
    corrections = _left_out(samples, rows)
    needs_values = np.diff(rows) > 1
    if fill_gaps:
        usual = usual_spacings(good.times)
        needs_values |= np.diff(good.times) > LONG_GAP * usual
    for k in np.flatnonzero(needs_values).tolist():
        first, last = good.times[k : k + 2]
        bad = slice(rows[k] + 1, rows[k + 1])
        times, replaced = samples.times[bad], samples.values[bad]
        if len(replaced):
            values, sigmas = interpolate_gap(good, first, last, times)
            cause = _CAUSES[faults[bad].min()]
            changes = [0.0, *(values - np.nan_to_num(replaced)), 0.0]
        else:
            times = np.linspace(first, last, min(round((last - first) / usual[k]), _MOST_INSERTED) + 1)[1:-1]
            values, sigmas = interpolate_gap(good, first, last, times)
            cause = "gap"
            changes = [good.values[k], *values, good.values[k + 1]]
        change = float(np.trapezoid(changes, [first, *times, last]))
        corrections.append(Correction(cause, first, last, len(replaced), change))
        parts.append(Corrected(times, values, sigmas, np.ones(len(times), dtype=bool), []))
    return _joined(parts, corrections)
