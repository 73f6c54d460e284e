"""ADEN, ACVEL and DRAG: the atmosphere of 1959, and its drag on a vehicle (Appendix P). Units are feet and pounds."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from ltr.kit.arrays import Array

# Table P-4, in its own order: b1, b2, b3, b0 for each band. The scan lost the exponents of b0.
DENSITY = np.array(
    [
        [-2.140228194e-2, -4.112711777e-4, 1.948636863e-6, 4.33696389],
        [-1.385607963e-1, 5.754215325e-4, -1.060362481e-6, 13.85541893],
        [6.194417751e-1, -2.284935788e-3, 2.543977892e-6, -48.59279372],
        [-5.301440339e-1, 1.052418458e-3, -7.164439446e-7, 91.54608305],
        [-1.423384892e-2, 6.971704417e-6, -1.733376425e-9, 9.995812402],
        [-8.730600381e-3, 1.995115962e-6, -2.192314e-10, 12.54637591],
    ]
)
DENSITY_TOPS = (100e3, 250e3, 350e3, 525e3, 1200e3)
_POWERS = (-3, -5, -7, -10, -12, -14)  # r + 1: with the r that is printed, Table P-5 is ten times too large

# Table P-2: each band's top and origin in thousands of feet, and its polynomial.
_SOUND = (
    (38, 0, (1116.243333, -3.778722222, -1.0177778e-2, 3.77777326e-5)),
    (80, 0, (968.08,)),
    (155, 80, (968.0765, 1.3129214, 3.3646305e-2, -6.8412861e-4, 4.3776438e-6)),  # fitted to Table P-3
    (175, 0, (1105.7,)),
    (260, 0, (1581.094244, -3.233401688, 5.65363161e-3, -1.523623994e-5)),
    (300, 0, (846.5,)),
    (np.inf, 0, (1100.0,)),
)


class Vehicle(NamedTuple):
    mach: Array
    coefficients: Array
    mass: float
    area: float
    density: Array = DENSITY


def aden(height: float, table: Array = DENSITY) -> float:
    band = bisect_left(DENSITY_TOPS, height)
    return float(10.0 ** _POWERS[band] * np.exp(polyval(height / 1e3, np.roll(table[band], 1))))


def acvel(height: float) -> float:
    return next(float(polyval(height / 1e3 - origin, terms)) for top, origin, terms in _SOUND if not height > 1e3 * top)


def drag(vehicle: Vehicle, height: float, up: Array, velocity: Array) -> Array:
    """Return drag and lift. The report takes the flight path's angle to the level for the angle of attack."""
    speed = float(np.linalg.norm(velocity))
    if not speed:
        return np.zeros(3)
    ahead = velocity / speed
    lift, climb = up - ahead * (up @ ahead), np.arcsin(np.clip(up @ ahead, -1, 1))
    coefficient = np.interp(speed / acvel(height), vehicle.mach, vehicle.coefficients)
    force: Array = 2 * climb * lift / max(float(np.linalg.norm(lift)), 1e-12) - coefficient * ahead
    return force * aden(height, vehicle.density) * speed**2 * vehicle.area / (2 * vehicle.mass)
