"""MTRM, MTRN, MTRS, MTRT and CCOM: Fagan's two-body transition matrix in the flight-path frame p, q, u."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array, Reals
from ltr.kit.kepler import Ellipse


def _block(pp: Reals, pq: Reals, qp: Reals, qq: Reals, uu: Reals) -> Array:
    block = np.zeros((*np.shape(uu), 3, 3))
    block[..., 0, 0] = pp
    block[..., 0, 1] = pq
    block[..., 1, 0] = qp
    block[..., 1, 1] = qq
    block[..., 2, 2] = uu
    return block


class _Arc:
    """The arc from the eccentric anomaly x to y. Half of it is z, and its middle u."""

    def __init__(self, orbit: Ellipse, x: Reals, y: Reals) -> None:
        self.e, self.rate = e, _ = orbit.eccentricity, orbit.mean_motion
        self.flat = np.sqrt(1 - e * e)
        self.z = (y - x) / 2
        self.sin_z, self.cos_z = np.sin(self.z), np.cos(self.z)
        self.e_sin_u, self.e_cos_u = e * np.sin(x + self.z), e * np.cos(x + self.z)
        self.e_sin_x, self.e_cos_x, self.e_sin_y, self.e_cos_y = (e * f(a) for a in (x, y) for f in (np.sin, np.cos))
        self.radius_x, self.radius_y = 1 - self.e_cos_x, 1 - self.e_cos_y  # in semi-major axes
        self.root = np.sqrt((1 - self.e_cos_x**2) * (1 - self.e_cos_y**2))
        self.secular = 3 * self.z - self.sin_z * self.e_cos_u


def mtrm(a: _Arc) -> Array:
    """Position by position."""
    scale, drift = 2 / (a.radius_x**2 * a.root), (1 + a.e_cos_y) * a.secular
    return _block(
        (1 + a.e_cos_x) * a.radius_y / a.root
        + scale * a.sin_z * a.radius_y * (a.flat**2 * a.sin_z - a.radius_x * a.e_sin_x * a.cos_z),
        scale * a.flat * a.radius_y * a.sin_z * (a.cos_z - a.e_cos_u),
        scale * a.flat * (2 * a.sin_z * (a.e_cos_u + a.cos_z * (1 + a.e_cos_x * a.radius_x)) - drift),
        a.radius_x * (1 + a.e_cos_y) / a.root
        + scale * (2 * a.sin_z * (2 * a.e_sin_u - (1 + a.e**2) * a.sin_z) - a.e_sin_x * drift),
        1 - 2 * a.sin_z**2 / a.radius_x,
    )


def mtrn(a: _Arc) -> Array:
    """Position by velocity."""
    scale, periodic = 2 / (a.rate * a.root), a.sin_z * (a.cos_z + a.e_cos_u)
    return _block(
        scale * a.radius_x * a.radius_y * periodic,
        scale * 2 * a.flat * a.radius_y * a.sin_z**2,
        -scale * 2 * a.flat * a.radius_x * a.sin_z**2,
        scale * (4 * periodic - (1 + a.e_cos_x) * (1 + a.e_cos_y) * a.secular),
        2 / a.rate * a.sin_z * (a.cos_z - a.e_cos_u),
    )


def mtrs(a: _Arc) -> Array:
    """Velocity by position."""
    radii, sines, lean = a.radius_x * a.radius_y, a.e_sin_x * a.e_sin_y, a.sin_z * a.e_cos_u
    scale, square, double = 2 * a.rate / (radii**2 * a.root), a.flat**2, a.sin_z * a.cos_z
    bend_x, bend_y = a.e_cos_x * a.radius_x, a.e_cos_y * a.radius_y

    def across(e_sin: Reals, radius: Reals, bend: Reals, sign: int) -> Reals:
        twist = a.sin_z * a.e_sin_u * (2 * radius * a.cos_z * a.e_cos_u + bend)
        return scale * a.flat * (3 * e_sin * (a.z - lean) + sign * a.sin_z**2 * (square + bend) - twist)

    along = 3 * a.z - 4 * lean + double * (a.e_cos_u**2 - a.e_sin_u**2)
    return _block(
        scale * (square * (3 * a.z - 2 * lean) - (radii * sines + square * (1 + bend_x + bend_y)) * double),
        across(a.e_sin_x, a.radius_x, bend_y, 1),
        across(a.e_sin_y, a.radius_y, bend_x, -1),
        scale * (sines * along - square * (double * (1 + a.e**2) - 2 * lean)),
        -2 * a.rate * double / radii,
    )


def ccom(orbit: Ellipse, start: Reals, end: Reals) -> Array:
    """Return the matrices that carry a deviation from some times to others."""
    x, y = orbit.true(start), orbit.true(end)
    arc = _Arc(orbit, x, y)
    mtrt = mtrm(_Arc(orbit, y, x)).swapaxes(-1, -2)
    return np.block([[mtrm(arc), mtrn(arc)], [mtrs(arc), mtrt]])
