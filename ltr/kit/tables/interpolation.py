"""Values for a stretch of a signal that has no good samples."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Polynomial

from ltr.kit.arrays import Array
from ltr.kit.tables.sensors import Samples

_LEAST_POSITIVE = 0.02  # of the largest value nearby: above it, a logarithm is not mostly noise
_LARGEST_OVERSHOOT = 30.0  # times the largest value nearby: a curve that goes beyond has too few samples to hold it


@np.errstate(over="ignore", invalid="ignore")
def interpolate_gap(good: Samples, first: float, last: float, times: Array) -> tuple[Array, Array]:
    """Return values between two good samples, and their σ.

    They lie on a cubic through as long a stretch on either side; of the logarithm, where the signal keeps well to one
    sign, since a deceleration rises exponentially. The σ is how far a quadratic or a quartic would differ.
    """
    span = last - first
    at_first, at_last, before, after = good.times.searchsorted([first, last, first - span, last + span])
    near = slice(max(min(before, at_first - 2), 0), max(after, at_last + 3))
    known, values = good.times[near], good.values[near]
    sign = np.sign(values[0])
    exponential = (sign * values).min() > _LEAST_POSITIVE * np.abs(values).max()

    def fitted(degree: int) -> Array:
        degree = min(degree, len(known) - 1)
        if exponential:
            return np.array(sign * np.exp(Polynomial.fit(known, np.log(sign * values), degree)(times)))
        return np.array(Polynomial.fit(known, values, degree)(times))

    cubic = fitted(3)
    if not np.abs(cubic).max(initial=0) <= _LARGEST_OVERSHOOT * np.abs(values).max():
        return np.interp(times, known, values), np.full(len(times), np.ptp(values))
    return cubic, np.fmin(
        np.maximum(np.abs(cubic - fitted(2)), np.abs(cubic - fitted(4))), _LARGEST_OVERSHOOT * np.abs(values).max()
    )
