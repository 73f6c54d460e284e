"""What the size of an error tells of its kind."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.listing.number import Number
from ltr.lander.units import DEGREE
from ltr.porting.checks import Mismatch

_NEAR = 0.02  # how closely a ratio must match a telling one
_EXACTLY = 1e-5
_SINGLE_DIGITS = 7  # that 24 bits hold
_TELLING_DIGITS = 4  # beyond those: doubles then look like singles once in 10,000 times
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


def is_misprinted(mismatch: Mismatch) -> bool:
    """Tell whether a value is the right one in another unit or with the other sign, or is that of another field."""
    value, factors = mismatch.printed.value, [factor for factor in _TELLING if factor not in (2.0, 0.5)]
    in_another_unit = any(abs(value - factor * mismatch.expected) < _EXACTLY * abs(value) for factor in factors)
    return in_another_unit or mismatch.is_another_field


def _are_single(numbers: Sequence[Number]) -> bool:
    """Tell whether some numbers are all held exactly in single precision, and too many or too long for chance."""
    long = [one for one in numbers if float(f"{one.value:.{_SINGLE_DIGITS}e}") != one.value]
    spare_digits = sum(one.digits - _SINGLE_DIGITS - 1 for one in long)
    are_held = all(abs(float(np.float32(one.value)) - one.value) <= one.last_place for one in numbers)
    return are_held and spare_digits >= _TELLING_DIGITS


def _is_steady(values: Array) -> bool:
    return len(values) > 2 and bool(np.ptp(values) < _NEAR * np.abs(values).min())


@np.errstate(all="ignore")
def is_steady(mismatches: Sequence[Mismatch]) -> bool:
    """Tell whether the first wrong field is off by one factor, or by one amount, on several pages."""
    got, expected = np.transpose(
        [(one.printed.value, one.expected) for one in mismatches if one.name == mismatches[0].name]
    )
    return _is_steady(got / expected - 1) or _is_steady(got - expected)


@np.errstate(all="ignore")
def hint(printed: Sequence[Number], right_values: Sequence[float], starts: Sequence[float] = (0.0,)) -> str:
    """Describe the errors of one quantity, given the values from which its routine changes it, if it does."""
    got, expected, start = np.array([number.value for number in printed]), np.array(right_values), np.array(starts)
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
    if _are_single(printed):
        return "it is a number of single precision: look for a variable or a function without its kind"
    if _is_steady(shares) and _is_steady(1 + shares):
        share = float(np.median(shares))
        return f"it is always too {'large' if share > 0 else 'small'} by {abs(share):.4g} of itself"
    if _is_steady(errors):
        return f"it is always off by {np.median(errors):.4g}"
    return ""
