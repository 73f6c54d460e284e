"""VCTR: what an observer sees of the probe, and the matrix H of its partial derivatives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.companions.sunblazer.constants import MOON_SHARE, SIMPLE_EARTH, SUN, YEAR_DAYS, Mission
from ltr.companions.sunblazer.frames import tr1, tr2, tr3, tr6
from ltr.kit.arrays import Array
from ltr.kit.kepler import kepler

AZIMUTH, ELEVATION, RANGE_RATE = range(3)


class Observer(NamedTuple):
    """At each time: a state about the sun, and the directions of azimuth 0, azimuth 90° and the nadir, as rows."""

    states: Array
    axes: Array


def earth_centre(times: Array) -> Observer:
    """Madl's observer, on a circular orbit. His azimuth starts at the sun, and his zenith is the ecliptic's pole."""
    states = kepler(SIMPLE_EARTH, times, SUN)
    return Observer(states, tr6(np.hstack((states[:, 3:], -states[:, :3])))[:, [1, 0, 2], :3] * [[1], [1], [-1]])


def station(mission: Mission, times: Array, ephemeris: Array) -> Observer:
    """The station on the real earth. The ephemeris holds the states of the barycentre and the moon, in frame 1."""
    days = mission.day + YEAR_DAYS * times
    to_date, nutation = tr1(days)
    rotation, rotation_rate = (to_date.swapaxes(1, 2) @ matrices for matrices in tr2(days, nutation))
    local = tr3(mission.latitude, mission.longitude)
    place = -mission.radius * local[:, 2]
    earth = ephemeris[:, 0] - MOON_SHARE * ephemeris[:, 1]
    return Observer(earth + np.hstack((rotation @ place, rotation_rate @ place)), (rotation @ local).swapaxes(1, 2))


def vctr(probe: Array, observer: Observer) -> tuple[Array, Array]:
    """Return azimuth, elevation and range rate at each time, and their derivatives by the state in frame 6."""
    offset, motion = np.hsplit(probe - observer.states, 2)
    distance = np.linalg.norm(offset, axis=1, keepdims=True)
    sight = offset / distance
    north, east, down = np.einsum("tij,tj->it", observer.axes, sight)
    azimuth = np.arctan2(east, north) % (2 * np.pi)
    elevation = np.arctan2(-down, np.hypot(north, east))
    rate = np.sum(sight * motion, axis=1)
    sin_a = np.sin(azimuth)
    cos_a = np.cos(azimuth)
    sin_l = np.sin(elevation)
    cos_l = np.cos(elevation)
    local = [[-sin_a / cos_l, cos_a / cos_l, np.zeros_like(cos_l)], [-sin_l * cos_a, -sin_l * sin_a, -cos_l]]
    partials = np.zeros((len(probe), 3, 6))
    partials[:, :RANGE_RATE, :3] = np.einsum("mit,tij->tmj", local, observer.axes) / distance[..., None]
    partials[:, RANGE_RATE] = np.hstack(((motion - rate[:, None] * sight) / distance, sight))
    return np.column_stack((azimuth, elevation, rate)), partials @ tr6(probe).swapaxes(1, 2)
