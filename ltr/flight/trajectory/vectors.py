"""Vectors and rotation vectors with any leading shape. Each argument is (..., 3), unless it is one number."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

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


def composed(outer: Array, inner: Array) -> Array:
    """Return the rotation vector of one rotation after another."""
    if not (outer.any() and inner.any()):
        return outer + inner
    outer, inner = (np.array(one) for one in np.broadcast_arrays(outer, inner))
    product = Rotation.from_rotvec(outer.reshape(-1, 3)) * Rotation.from_rotvec(inner.reshape(-1, 3))
    return np.reshape(product.as_rotvec(), outer.shape)


def transformed(matrices: Array, vectors: Array) -> Array:
    """Return vectors (time, variant, n), each times the matrix of its time (time, 3, n)."""
    return vectors @ matrices.swapaxes(-1, -2)
