"""SOLUT, TSTVA and TWBASEC: a position from three ranges, its motion, and a position from two ranges and a height."""

from __future__ import annotations

import numpy as np

from ltr.companions.secor.earth import Spheroid
from ltr.kit.arrays import Array


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.sum(a * b, axis=-1, keepdims=True))


def solut(sites: Array, ranges: Array) -> tuple[Array, Array]:
    """Return where three spheres meet: the point nearer to the earth's centre, then the other; NaN if they do not."""
    first = sites[..., 0, :]
    to_second = sites[..., 1, :] - first
    to_third = sites[..., 2, :] - first
    squares = ranges[..., None] ** 2
    normal = np.cross(to_second, to_third)
    along_second = (squares[..., 0, :] - squares[..., 1, :] + _dot(to_second, to_second)) / 2
    along_third = (squares[..., 0, :] - squares[..., 2, :] + _dot(to_third, to_third)) / 2
    with np.errstate(all="ignore"):
        foot = np.cross(along_second * to_third - along_third * to_second, normal) / _dot(normal, normal)
        rise = (
            normal
            * np.sign(_dot(normal, first))
            * np.sqrt((squares[..., 0, :] - _dot(foot, foot)) / _dot(normal, normal))
        )
    return first + foot - rise, first + foot + rise


def tstva(sites: Array, positions: Array, rates: Array, accelerations: Array) -> tuple[Array, Array]:
    """Return velocity and acceleration from those of three ranges (Appendix F, equations 25 to 30)."""
    offsets = positions[:, None] - sites
    ranges = np.linalg.norm(offsets, axis=2)
    inverse = np.cross(offsets[:, [1, 2, 0]], offsets[:, [2, 0, 1]])
    inverse /= _dot(inverse[:, 0], offsets[:, 0])[:, None]
    velocity = np.einsum("ts,tsj->tj", ranges * rates, inverse)
    return velocity, np.einsum("ts,tsj->tj", ranges * accelerations + rates**2 - _dot(velocity, velocity), inverse)


def twbasec(spheroid: Spheroid, sites: Array, ranges: Array, guess: Array) -> Array:
    """Return the points at two ranges and at the height of a guess, on its side of the baseline (Appendix F).

    The third sphere is about the earth's centre. Its radius is put right at each new latitude.
    """
    centres = np.concatenate((sites, np.zeros_like(sites[:, :1])), axis=1)
    side = spheroid.eqcoor(guess)
    normal = np.cross(sites[:, 0], sites[:, 1])
    radii = np.full(len(sites), np.linalg.norm(side))
    normal = normal * np.sign(_dot(normal, side))
    for _ in range(12):
        # SOLUT tells its two points apart by the side of the origin, so the origin is moved off the plane.
        points = solut(centres + normal[:, None] / 1e7, np.column_stack((ranges, radii)))[1] - normal / 1e7
        radii += guess[2] - spheroid.ecgd(points)[:, 2]
    return points
