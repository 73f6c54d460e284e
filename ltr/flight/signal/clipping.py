"""Warns of an accelerometer or a gyro that has reached the end of its range."""

from __future__ import annotations

import numpy as np

from ltr.flight.case.instruments import Triad
from ltr.kit.arrays import Array
from ltr.kit.errors import Report
from ltr.kit.tables.screening import Run, flat_top, misses_of_cubic

_FEWEST = 5  # samples
_RESTING = 0.8  # of a flat top's samples, which are equal if it is clipped and not just quantised


def _is_noisy(times: Array, values: Array) -> bool:
    """White noise misses a smooth curve to either side in turn, and a smooth signal keeps its side."""
    sides = np.sign(misses_of_cubic(times, values))
    return bool(np.mean(sides[1:] * sides[:-1] < 0) > 0.6)


def _clipped_run(values: Array, others_are_noisy: bool) -> Run | None:
    for side in (np.maximum(values, 0), np.minimum(values, 0)):
        top = flat_top(side)
        if top and np.mean(side[slice(*top)] == side[top[0]]) > _RESTING:
            return top
    if others_are_noisy and values[0] and (values == values[0]).all():
        return 0, len(values)
    return None


def warn_of_clipping(triad: Triad, instrument: str, start: float, report: Report) -> None:
    times, readings, file = triad.record
    if triad.increments:  # the first one is not used
        times, readings = times[1:], readings[1:]
    good = np.isfinite(readings).all(axis=1)
    times, readings = times[good], readings[good]
    if len(times) < _FEWEST:
        return
    has_constant_axis = (readings == readings[0]).all(axis=0).any()
    noisy_axes = sum(_is_noisy(times, values) for values in readings.T) if has_constant_axis else 0
    for axis, values in zip("xyz", readings.T, strict=True):
        if run := _clipped_run(values, others_are_noisy=noisy_axes == 2):
            span = f"from {start + times[run[0]]:.12g} to {start + times[run[1] - 1]:.12g} s"
            symptom = f"the {axis} {instrument} rests at its largest value {span}"
            report.warn(f"{symptom}, as if it was clipped; all that follows is then wrong", file)
