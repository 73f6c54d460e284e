"""EQUATR, SUBSOL and GEOG: a planet's frames, each as a matrix that acts on ecliptic components."""

import math

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.iau import J2000, SPINS
from ltr.kit.units import ARCSECOND
from ltr.lander.astro.ephem import EARTH, PLANETS, VENUS, MeanElements, ephem
from ltr.lander.astro.time import CENTURY, JULIAN_DATE_1900, obliquity, rotation, to_ecliptic
from ltr.lander.units import DEGREE

_J2000 = J2000 - JULIAN_DATE_1900
# EQUATR's degree was 0.0174532924 rad, in units of the true one. Inferred: it brings EPSILON from 8 digits to 12.
_SHORT_DEGREE = 0.0174532924 / DEGREE


# The manual cites JPL TR 32-1306 (1968) but does not print its values, so these are the IAU's, by NTP code.
IAU_SPINS = {code: SPINS[elements.name.lower()].secular() for code, elements in PLANETS.items() if code != EARTH}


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
    axes = _body_axes(*IAU_SPINS[planet].angles(days))
    # The IAU 1976 precession from J2000.
    zeta, z, theta = (2306.2181 + 0.30188 * t) * t, (2306.2181 + 1.09468 * t) * t, (2004.3109 - 0.42665 * t) * t
    precession = rotation(2, -z * ARCSECOND) @ rotation(1, theta * ARCSECOND) @ rotation(2, -zeta * ARCSECOND)
    of_date: Array = to_ecliptic(date, precession @ axes)
    return of_date


def pole(planet: int, date: float) -> Array:
    """Return the pole about which the planet rotates right-handedly."""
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
    own_obliquity = (84428.26 - 46.845 * t - 0.0059 * t**2 + 0.00181 * t**3) * ARCSECOND * _SHORT_DEGREE
    tilted = rotation(0, obliquity(date) - own_obliquity) @ orbit_normal
    return _triad(_unit(_cross(z, tilted)), z)


def geog(planet: int, date: float, equatorial: Array) -> Array:
    """Return the frame of the planet's equator and prime meridian."""
    x, y, _ = equatorial @ _iau_axes(planet, date)[:, 0]
    return rotation(2, math.atan2(y, x)) @ equatorial
