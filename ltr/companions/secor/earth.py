"""EQCOOR and ECGD: places on a spheroid, and what is seen from them."""

from __future__ import annotations

import math
from typing import NamedTuple

import erfa
import numpy as np

from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError
from ltr.kit.units import SURVEY_FOOT

FOOT = SURVEY_FOOT
LIGHT = 983569220 * FOOT
SPIN = 2 * math.pi / 86164


class Spheroid(NamedTuple):
    radius: float
    flattening: float

    def eqcoor(self, places: Reals) -> Array:
        """Return earth-fixed positions from latitude, longitude and height."""
        latitude, longitude, height = np.moveaxis(np.asarray(places, float), -1, 0)
        return np.asarray(erfa.gd2gce(*self, np.radians(longitude), np.radians(latitude), height))

    def ecgd(self, positions: Array) -> Array:
        """Return latitude, longitude and height."""
        with np.errstate(invalid="ignore"):
            longitude, latitude, height = erfa.gc2gde(*self, positions)
        places = np.stack((np.degrees(latitude), np.degrees(longitude), height), axis=-1)
        return np.where(np.isfinite(positions).all(axis=-1, keepdims=True), places, np.nan)

    def look(self, place: Array, positions: Array) -> tuple[Array, Array, Array]:
        """Return the range, azimuth and elevation of some positions."""
        east, north, up = local_axes(place) @ (positions - self.eqcoor(place)).T
        level = np.hypot(east, north)
        return np.hypot(level, up), np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, level))


SPHEROIDS = {
    "international": Spheroid(6378388.0, 1 / 297),
    "clarke": Spheroid(6378206.4, 1 / 294.978698),
    "kozai": Spheroid(6378165.0, 1 / 298.3),
    "wgs84": Spheroid(6378137.0, 1 / 298.257223563),
}
INTERNATIONAL = SPHEROIDS["international"]


def spheroid_named(name: str) -> Spheroid:
    if name.lower() in SPHEROIDS:
        return SPHEROIDS[name.lower()]
    try:
        radius, inverse = map(float, name.split(","))
    except ValueError:
        radius = inverse = 0
    if not (6.3e6 < radius < 6.4e6 and inverse > 250):
        raise InputError(f"the spheroid must be {', '.join(SPHEROIDS)}, or a and 1/f such as 6378388,297; not {name}")
    return Spheroid(radius, 1 / inverse)


def local_axes(place: Array) -> Array:
    """Return east, north and up, as rows."""
    up, east = erfa.s2c(*np.radians(place[1::-1])), erfa.s2c(np.radians(place[1] + 90), 0.0)
    return np.array([east, np.cross(up, east), up])


def near(longitudes: Reals, reference: Reals) -> Reals:
    """Return longitudes within half a turn of another."""
    return reference + (longitudes - reference + 180) % 360 - 180


def westward(places: Array) -> Array:
    """Turn east longitudes into the west ones of the 1964 cards and listings, or back."""
    turned = np.array(places)
    turned[..., 1] = -turned[..., 1] % 360
    return turned
