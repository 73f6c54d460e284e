"""What the thesis's main programs set in their own statements. Units are AU, years and radians."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.units import DAY

AU_KM = 149.599e6
YEAR_DAYS = 365.25
SPEED_M_S = 1e3 * AU_KM / (YEAR_DAYS * DAY)  # of 1 AU a year
EARTH_RADII = AU_KM / 6378.3255  # in 1 AU
JULIAN_1950 = 2433282.5  # 0 h of 1 January

SUN = 4686.8171 * (3.6 * 2.4 * 3.6525) ** 2 / (5.28 * 9.29) ** 3  # U, which is 0.185 % too heavy
_SOLAR_GM = 1.32712440018e11  # km³/s², of JPL's DE405
REAL_SUN = _SOLAR_GM * (YEAR_DAYS * DAY) ** 2 / AU_KM**3
MOON_SHARE = 1 / 82.3015
OBLIQUITY = math.radians(23.4457587)

# The orbit of the transition matrix. That of H, which the injection gives, is slightly larger.
PRINTED_PI = 3.141593
SEMI_MAJOR_AXIS = (4 / 9) ** (1 / 3)
ECCENTRICITY = 1 / SEMI_MAJOR_AXIS - 1
MEAN_MOTION = 3 * PRINTED_PI
FIRST_PERIHELION, CONJUNCTION = 1 / 3, 1.0

SIMPLE_INJECTION = np.array([1.0, 0, 0, 0, 5.228034445, 0])
SIMPLE_EARTH = np.array([1.0, 0, 0, 0, math.sqrt(SUN), 0])

STATE = ("RP", "RQ", "RU", "VP", "VQ", "VU")


class Mission(NamedTuple):
    """The station and the injection. The defaults are El Campo, and 22 July 1966."""

    latitude: float = math.radians(28.84)
    longitude: float = math.radians(263.75)
    radius: float = 4260.3278e-8
    day: float = 6046.0  # of UT, from 1950
    delta_t: float = 37 / DAY  # ET - UT in days. The thesis gives none; this is 1966's
    injection: Array = np.array([0.4775747926, -0.8060642301, -0.3495465269, 4.593304522, 2.290636416, 0.9934196138])
    sun: float = SUN
