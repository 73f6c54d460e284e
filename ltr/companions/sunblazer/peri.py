"""XTRP and PERI: the information of the injection and of every sighting, summed at one epoch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.companions.sunblazer.ccom import ccom
from ltr.companions.sunblazer.constants import ECCENTRICITY, MEAN_MOTION, PRINTED_PI
from ltr.kit.arrays import Array
from ltr.kit.kepler import Ellipse

NOMINAL = Ellipse(ECCENTRICITY, MEAN_MOTION, -PRINTED_PI)


class Covariances(NamedTuple):
    unmeasured: Array
    measured: Array  # for each case

    @property
    def sigmas(self) -> Array:
        return np.sqrt(np.diagonal(self.measured, axis1=1, axis2=2))


def information_root(rows: Array) -> Array:
    """Return a triangle R with RᵀR = AᵀA. Summing and inverting the squares, as NVRT did, loses twice the digits."""
    return np.asarray(np.linalg.qr(rows[np.argsort(-np.abs(rows[:, :6]).max(axis=1))], mode="r"))


def covariance_of(root: Array) -> Array:
    inverse = np.linalg.inv(root)
    return inverse @ inverse.T


def peri(
    times: Array, partials: Array, injection: Array, cases: Array, epoch: float, orbit: Ellipse = NOMINAL
) -> Covariances:
    """Return the covariance at an epoch, from the variances of the injection, and those of each case's sightings."""
    prior = ccom(orbit, epoch, 0.0) / np.sqrt(injection)[:, None]
    seen = partials @ ccom(orbit, epoch, times)
    roots = [information_root(np.vstack((prior, *(seen / np.sqrt(case)[:, None])))) for case in cases]
    return Covariances(covariance_of(prior), np.array([covariance_of(root) for root in roots]))
