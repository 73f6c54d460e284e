"""What the size of an error tells of its kind."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.units import DEGREE

_NEAR = 0.02  # how closely a ratio must match a telling one
_EXACTLY = 1e-5
_SINGLE_PRECISION = 1e-6  # some units in the last place of a 24-bit mantissa
_TELLING = {
    -1.0: "has the wrong sign",
    1 / DEGREE: "is 57.3 times too large, as if degrees were taken for radians",
    DEGREE: "is 57.3 times too small, as if radians were taken for degrees",
    2.0: "is twice too large",
    0.5: "is half of what it should be",
    **{
        10.0**power: f"is off by a factor of 1e{power}, as if in another unit"
        for power in (-9, -6, -5, -3, -2, 2, 3, 5, 6, 9)
    },
}


def _telling(got: Array, expected: Array) -> str:
    ratio = float(np.median(got[expected != 0] / expected[expected != 0])) if expected.any() else math.nan
    return next((text for telling, text in _TELLING.items() if abs(ratio / telling - 1) < _NEAR), "")


def is_of_unit(value: float, expected: float) -> bool:
    """Tell whether a value is the right one in another unit."""
    return any(
        abs(value - factor * expected) < _EXACTLY * abs(value) for factor in _TELLING if not 0.1 < abs(factor) < 10
    )


def _is_steady(values: Array) -> bool:
    return len(values) > 2 and bool(np.ptp(values) < _NEAR * np.abs(values).min())


@np.errstate(all="ignore")
def hint(values: Sequence[float], right_values: Sequence[float], starts: Sequence[float] = (0.0,)) -> str:
    """Describe the errors of one quantity, given the values from which its routine changes it, if it does."""
    got, expected, start = np.array(values), np.array(right_values), np.array(starts)
    if not np.isfinite(got).all():
        return "it has no value: look for a division by zero, or a variable that was never set"
    if not got.any():
        return "it is zero, as if it was never computed"
    if text := _telling(got, expected):
        return f"it {text}"
    if start.any() and (got == start).all():
        return "it is not changed at all"
    if start.any() and (text := _telling(got - start, expected - start)):
        return f"its change {text}"
    errors = got - expected
    shares = errors / expected
    if np.median(np.abs(shares)) < _SINGLE_PRECISION:
        return "the error is as small as single precision's: look for a constant without its kind, or a lost digit"
    if _is_steady(shares) and _is_steady(1 + shares):
        return f"it is always {1 + np.median(shares):.6g} times what it should be"
    if _is_steady(errors):
        return f"it is always off by {np.median(errors):.4g}"
    return ""
