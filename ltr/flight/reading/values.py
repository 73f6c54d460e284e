"""The plain values of keys."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ltr.kit.arrays import Array

_UNIT_LENGTH = 0.01  # by which a quaternion's length may miss 1, as one rounded to two places does


class Fault(Exception):
    """What is wrong with one key's value."""


def numbers(given: Any, low: float = -1e300, high: float = 1e300) -> Array:
    """Return a number, or a list of them, as an array."""
    values = given if isinstance(given, list) and given else [given]
    for value in values:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise Fault(f"takes a number, not {value!r:.40}")
        if not low <= value <= high:
            span = "above 0" if 0 < low <= 1e-12 and value <= 0 else f"from {low:g} to {high:g}"
            raise Fault(f"must be {span}, not {value!s:.40}; the unit is in the key's name")
    return np.array(values, dtype=float)


def number(given: Any, low: float = -1e300, high: float = 1e300) -> float:
    if isinstance(given, list | dict):
        raise Fault("takes one number")
    return float(numbers(given, low, high)[0])


def three(given: Any) -> list[Any]:
    """Return what is given for each of three axes, or once for all."""
    if isinstance(given, list) and len(given) != 3:
        raise Fault("takes one value for all three axes, or a list of three")
    return given if isinstance(given, list) else [given] * 3


def amount_or_share(given: Any, size: float, high: float = 1e12) -> tuple[float, bool]:
    """Return a σ in SI or as a share, and whether it is a share."""
    if not isinstance(given, str):
        return number(given, 0, high) * size, False
    if percent := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?%", given):
        return number(float(percent[1]), 0, 100) / 100, True
    raise Fault('takes a number, or a percentage such as "2%"')


def direction(given: Any) -> Array:
    vector = numbers(given, -1e12, 1e12)
    if len(vector) != 3 or not np.linalg.norm(vector) > 0:
        raise Fault("takes a direction, such as [0, 0, 1]")
    unit: Array = vector / np.linalg.norm(vector)
    return unit


def quaternion(given: Any) -> Array:
    """Return x, y, z and w."""
    if not isinstance(given, dict) or given.keys() != set("wxyz"):
        raise Fault("takes its four parts by name, as in { w = 1, x = 0, y = 0, z = 0 }")
    parts = np.array([number(given[name], -2, 2) for name in "xyzw"])
    length = float(np.linalg.norm(parts))
    if abs(length - 1) > _UNIT_LENGTH:
        raise Fault(f"must have a length of 1, not {length:.4g}")
    unit: Array = parts / length
    return unit


def rising_order(axis: str, points: Array, steps_allowed: bool = False) -> slice:
    """Return the order in which a table's rows rise."""
    steps = np.diff(points)
    order = -1 if steps.any() and steps[steps != 0][0] < 0 else 1
    wrong = steps * order <= 0
    if steps_allowed:
        thrice = np.append(False, (steps[1:] == 0) & (steps[:-1] == 0))[: len(steps)]
        wrong = (steps * order < 0) | thrice
    if wrong.any():
        k = int(wrong.argmax())
        raise Fault(f"needs {axis} to rise or to fall throughout, but {points[k + 1]:.12g} follows {points[k]:.12g}")
    return slice(None, None, order)
