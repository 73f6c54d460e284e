"""TIME, GHA and AECEQ: the date, and the orientation of the Earth. Dates count days from 1900 January 0.5."""

import math
from datetime import datetime
from functools import lru_cache

import numpy as np

from ltr.kit.arrays import Array, Reals
from ltr.lander.units import DAY, DEGREE

CENTURY = 36525.0
JULIAN_DATE_1900 = 2415020.0
_JULIAN_DATE_1950 = 2433282.5
_DEGREES_A_DAY = 360.985608  # not in the manual: inferred from the printed range rates


def days_since_1900(year: int, month: int, day: int, hour: int, minute: int, second: float) -> float:
    elapsed = datetime(year, month, day, hour, minute) - datetime(1899, 12, 31, 12)
    return elapsed.days + (elapsed.seconds + second) / DAY


def gha(date: float) -> float:
    """Return the Greenwich hour angle of the vernal equinox."""
    days, fraction = divmod(date + (JULIAN_DATE_1900 - _JULIAN_DATE_1950), 1.0)
    return (100.0755426 + 0.985647346 * days + 2.9015e-13 * days**2 + _DEGREES_A_DAY * fraction) % 360 * DEGREE


def obliquity(date: float) -> float:
    d = date / 1e4
    return (23.452294 - 0.0035626 * d - 1.23e-7 * d**2 + 1.03e-8 * d**3) * DEGREE


def rotation(axis: int, angle: float) -> Array:
    """Return the matrix that gives a vector's components in a frame rotated by `angle` about one axis."""
    matrix = np.eye(3)
    i, k = (axis + 1) % 3, (axis + 2) % 3
    matrix[i, i] = matrix[k, k] = math.cos(angle)
    matrix[i, k], matrix[k, i] = math.sin(angle), -math.sin(angle)
    return matrix


@lru_cache(maxsize=1)
def _ecliptic_axes(date: float) -> Array:
    return rotation(0, obliquity(date))


def to_ecliptic(date: float, equatorial: Reals) -> Reals:
    """Turn geocentric equatorial components into ecliptic ones: the inverse of AECEQ."""
    return (_ecliptic_axes(date) @ equatorial.reshape(3, -1)).reshape(equatorial.shape)
