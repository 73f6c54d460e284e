"""The angles of a vehicle to the oncoming air."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.trajectory.vectors import cross, dot, vector_of
from ltr.kit.arrays import Array


class Attitude(NamedTuple):
    """Each is (time, variant)."""

    angle_of_attack: Array  # the total one
    alpha: Array
    sideslip: Array
    bank: Array
    roll_rate: Array


def attitude_angles(air_direction: Array, up: Array, turn_rate: Array) -> Attitude:
    """(25). Each argument is (..., 3), along the nose, the right side and the belly. The first two are unit vectors."""
    forward, sideways, downward = np.moveaxis(air_direction, -1, 0)
    alpha = np.arctan2(downward, forward)
    wind_z = vector_of(-np.sin(alpha), 0.0, np.cos(alpha))
    wind_y = cross(wind_z, air_direction)
    return Attitude(
        angle_of_attack=np.arctan2(np.hypot(sideways, downward), forward),
        alpha=alpha,
        sideslip=np.arcsin(sideways.clip(-1, 1)),
        bank=np.arctan2(-dot(wind_y, up), -dot(wind_z, up)),
        roll_rate=turn_rate[..., 0],
    )
