"""The strapdown algorithms, after Savage (1998): attitude and velocity from increments.

`times` are the ends of the spans, so they are one more than the increments, which are (span, 3) in the vehicle's axes.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.quantity import midpoints
from ltr.flight.trajectory.vectors import quaternion_product
from ltr.kit.arrays import Array


def _slope_terms(times: Array, increments: Array) -> Array:
    """Return h² times the slope of the rate within each span h, from the spans on either side."""
    spans = np.diff(times)[:, None]
    terms: Array = np.gradient(increments / spans, midpoints(times), axis=0) * spans**2
    return terms


def _running_product(quaternions: Array) -> Array:
    """Taking them in pairs needs no loop over the samples."""
    count = len(quaternions)
    products = quaternions.copy()
    if count > 1:
        products[1::2] = _running_product(quaternion_product(quaternions[: count - 1 : 2], quaternions[1::2]))
        products[2::2] = quaternion_product(products[1 : count - 1 : 2], quaternions[2::2])
    return products


def running_product(rotations: Rotation) -> Rotation:
    """Return r0, r0 r1, r0 r1 r2 and so on."""
    return Rotation.from_quat(_running_product(rotations.as_quat()))


def attitudes_from(first: Rotation, times: Array, delta_angle: Array) -> Rotation:
    """Return the attitude at each time, with the coning term (19)."""
    coning = np.cross(delta_angle, _slope_terms(times, delta_angle)) / 12
    steps = Rotation.from_rotvec(delta_angle + coning)
    return running_product(Rotation.from_quat(np.vstack((first.as_quat(), steps.as_quat()))))


def rotations_between(attitudes: Rotation) -> Array:
    """Return the rotation vector from each attitude to the next, in the vehicle's axes."""
    rotations: Array = (attitudes[:-1].inv() * attitudes[1:]).as_rotvec()
    return rotations


def inertial_increments(attitudes: Rotation, times: Array, delta_angle: Array, delta_v: Array) -> Array:
    """Return the velocity increments in the inertial axes, with the terms of rotation and sculling (20)."""
    crossed_once = np.cross(delta_angle, delta_v)
    rotation = crossed_once / 2 + np.cross(delta_angle, crossed_once) / 6
    sculling = np.cross(delta_angle, _slope_terms(times, delta_v)) - np.cross(_slope_terms(times, delta_angle), delta_v)
    increments: Array = attitudes[:-1].apply(delta_v + rotation + sculling / 12)
    return increments


def running_sum(increments: Array) -> Array:
    return np.concatenate((np.zeros_like(increments[:1]), increments.cumsum(axis=0)))
