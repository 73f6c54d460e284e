"""Vectors and rotation vectors with any leading shape. Each argument is (..., 3), unless it is one number."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array, Reals

_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])


def dot(one: Array, other: Array) -> Reals:
    return np.vecdot(one, other)


def length(vector: Array) -> Reals:
    return np.sqrt(np.vecdot(vector, vector))


def scaled(factor: Reals, vector: Array) -> Array:
    product: Array = np.asarray(factor)[..., None] * vector
    return product


def unit(vector: Array) -> Array:
    """Return a vector's direction; zeros where it has none."""
    return scaled(1 / np.maximum(length(vector), np.finfo(float).tiny), vector)


def cross(one: Array, other: Array) -> Array:
    """NumPy's own takes several times as long on the small arrays of an integration's step."""
    return one[..., _NEXT] * other[..., _PREVIOUS] - one[..., _PREVIOUS] * other[..., _NEXT]


def vector_of(x: Reals, y: Reals, z: Reals) -> Array:
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1)


def angle_between(one: Array, other: Array) -> Reals:
    return np.arctan2(length(cross(one, other)), dot(one, other))


def about_pole(vector: Array, angle: Reals) -> Array:
    """Return a vector rotated eastward about the z axis."""
    x, y, z = np.moveaxis(vector, -1, 0)
    return vector_of(np.cos(angle) * x - np.sin(angle) * y, np.sin(angle) * x + np.cos(angle) * y, z)


def rotated(rotation: Array, vector: Array) -> Array:
    """Return a vector rotated by a rotation vector, by Rodrigues's formula."""
    if not rotation.any():
        return np.broadcast_to(vector, np.broadcast_shapes(rotation.shape, vector.shape))
    angle = length(rotation)
    once = cross(rotation, vector)
    twice = cross(rotation, once)
    return vector + scaled(np.sinc(angle / np.pi), once) + scaled(np.sinc(angle / (2 * np.pi)) ** 2 / 2, twice)


def quaternion_product(left: Array, right: Array) -> Array:
    """Return Hamilton's product of quaternions (..., 4), as x, y, z, w. SciPy's takes ten times as long."""
    x1, y1, z1, w1 = np.moveaxis(left, -1, 0)
    x2, y2, z2, w2 = np.moveaxis(right, -1, 0)
    x = w1 * x2 + x1 * w2 + y1 * z2 - z1 * y2
    y = w1 * y2 + y1 * w2 + z1 * x2 - x1 * z2
    z = w1 * z2 + z1 * w2 + x1 * y2 - y1 * x2
    w = w1 * w2 - x1 * x2 - y1 * y2 - z1 * z2
    return np.stack((x, y, z, w), axis=-1)


def _quaternion(rotation: Array) -> Array:
    half_angle = length(rotation)[..., None] / 2
    return np.concatenate((np.sinc(half_angle / np.pi) * rotation / 2, np.cos(half_angle)), axis=-1)


def composed(outer: Array, inner: Array) -> Array:
    """Return the rotation vector of one rotation after another, of at most 180°."""
    if not (outer.any() and inner.any()):
        return outer + inner
    product = quaternion_product(_quaternion(outer), _quaternion(inner))
    vector, scalar = product[..., :3], product[..., 3]
    half_angle = np.arctan2(length(vector), np.abs(scalar))
    return scaled(np.copysign(2, scalar) / np.sinc(half_angle / np.pi), vector)


def transformed(matrices: Array, vectors: Array) -> Array:
    """Return vectors (time, variant, n), each times the matrix of its time (time, 3, n)."""
    return vectors @ matrices.swapaxes(-1, -2)
