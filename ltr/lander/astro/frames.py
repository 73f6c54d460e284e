"""EQUATR, SUBSOL and GEOG: a planet's frames, each as a matrix that acts on ecliptic components."""

import math
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.astro.ephem import VENUS, MeanElements, ephem
from ltr.lander.astro.time import CENTURY, JULIAN_DATE_1900, obliquity, rotation, to_ecliptic
from ltr.lander.units import DEGREE

_J2000 = 2451545.0 - JULIAN_DATE_1900
_ARCSECOND = DEGREE / 3600
# EQUATR's degree was 0.0174532924 rad, in units of the true one. Inferred: it brings EPSILON from 8 digits to 12.
_SHORT_DEGREE = 0.0174532924 / DEGREE


class Spin(NamedTuple):
    """A pole in the J2000 equator (degrees, and per century) and a prime meridian (degrees, and per day)."""

    right_ascension: tuple[float, float]
    declination: tuple[float, float]
    meridian: tuple[float, float]


# The manual cites JPL TR 32-1306 (1968) but does not print its values. These are the secular terms of the IAU Working
# Group on Cartographic Coordinates and Rotational Elements, 2009 report (Neptune: 2015, its slow term taken at J2000).
IAU_SPINS = {
    2: Spin((281.0097, -0.0328), (61.4143, -0.0049), (329.5469, 6.1385025)),
    3: Spin((272.76, 0.0), (67.16, 0.0), (160.20, -1.4813688)),
    5: Spin((317.68143, -0.1061), (52.88650, -0.0609), (176.630, 350.89198226)),
    6: Spin((268.056595, -0.006499), (64.495303, 0.002413), (284.95, 870.536)),
    7: Spin((40.589, -0.036), (83.537, -0.004), (38.90, 810.7939024)),
    8: Spin((257.311, 0.0), (-15.175, 0.0), (203.81, -501.1600928)),
    9: Spin((299.334, 0.639), (42.950, -0.017), (249.996, 541.1397757)),
    10: Spin((132.993, 0.0), (-6.163, 0.0), (302.695, 56.3625225)),
}


def _unit(vector: Array) -> Array:
    return vector / math.sqrt(vector @ vector)


def _cross(a: Array, b: Array) -> Array:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _triad(x: Array, z: Array) -> Array:
    return np.array([x, _cross(z, x), z])


def _body_axes(right_ascension: float, declination: float, meridian: float) -> Array:
    """Return the equatorial components of a body's axes, as columns."""
    turns = rotation(2, meridian * DEGREE) @ rotation(0, (90 - declination) * DEGREE)
    return (turns @ rotation(2, (90 + right_ascension) * DEGREE)).T


def _iau_axes(planet: int, date: float) -> Array:
    """Return the prime meridian, y axis and IAU north pole as columns, in the ecliptic of date."""
    days = date - _J2000
    t = days / CENTURY
    ascension, declination, meridian = IAU_SPINS[planet]
    axes = _body_axes(
        ascension[0] + ascension[1] * t, declination[0] + declination[1] * t, meridian[0] + meridian[1] * days
    )
    # The IAU 1976 precession from J2000.
    zeta, z, theta = (2306.2181 + 0.30188 * t) * t, (2306.2181 + 1.09468 * t) * t, (2004.3109 - 0.42665 * t) * t
    precession = rotation(2, -z * _ARCSECOND) @ rotation(1, theta * _ARCSECOND) @ rotation(2, -zeta * _ARCSECOND)
    of_date: Array = to_ecliptic(date, precession @ axes)
    return of_date


def pole(planet: int, date: float) -> Array:
    """Return the pole about which the planet turns right-handedly."""
    if planet == VENUS:  # the 1968 pole, which the printout confirms
        years = 1900 + date / 365.25 - 1964.5
        ascension, declination = 98 - 0.0015551 * years, -69 - 0.0007748 * years
        axes: Array = to_ecliptic(date, _body_axes(ascension * _SHORT_DEGREE, declination * _SHORT_DEGREE, 0.0))
        return axes[:, 2]
    return _iau_axes(planet, date)[:, 2] * math.copysign(1, IAU_SPINS[planet].meridian[1])


def subsol(elements: MeanElements, date: float) -> Array:
    """Return the frame whose x axis points at the Sun and whose z axis is normal to the orbit."""
    position, velocity = ephem(elements, date)
    return _triad(-_unit(position), _unit(_cross(position, velocity)))


def equatr(planet: int, date: float, orbit_normal: Array) -> Array:
    """Return the frame of the planet's equator and vernal equinox."""
    z = pole(planet, date)
    # EQUATR's obliquity, Newcomb's in seconds of arc (inferred from the longitudes), is not quite AECEQ's.
    t = date / CENTURY
    own_obliquity = (84428.26 - 46.845 * t - 0.0059 * t**2 + 0.00181 * t**3) * _ARCSECOND * _SHORT_DEGREE
    tilted = rotation(0, obliquity(date) - own_obliquity) @ orbit_normal
    return _triad(_unit(_cross(z, tilted)), z)


def geog(planet: int, date: float, equatorial: Array) -> Array:
    """Return the frame of the planet's equator and prime meridian."""
    x, y, _ = equatorial @ _iau_axes(planet, date)[:, 0]
    return rotation(2, math.atan2(y, x)) @ equatorial
