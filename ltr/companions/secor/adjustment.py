"""The least-squares fix from all ranges: the 3-N solution and analytic calibration of sections 4.2.1 and 4.2.2."""

from __future__ import annotations

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ltr.companions.secor.solut import solut
from ltr.kit.arrays import Array

_OUTLIER = 5.0  # in σ
_FINEST = 1e-3  # metres; residuals this small are rounding
_LONGEST_STEP = 200e3
_SIGMA_PER_MEDIAN = 1.4826  # of the size of a Gaussian's values
_CAUCHY_WIDTH = 2.4  # in σ, for 95 % efficiency
_SETTLED = 0.05  # in σ


class Satellite(NamedTuple):
    """At each time, a position from the known stations, and its covariance for ranges of unit variance."""

    positions: Array
    covariances: Array
    sights: Array  # the unit vector from each station; zero where it has no range


class BiasSigmas(NamedTuple):
    """The σ of what is the same in every range, in metres."""

    surveys: Array  # of each known station's position, along any axis
    calibrations: Array  # of each known station's ranges
    own_calibration: float  # of the unknown station's


class Adjustment(NamedTuple):
    position: Array
    cofactors: Array  # the covariance for ranges of unit variance
    noise: float  # the σ of one range, from the residuals
    residuals: Array  # each scaled to that of one range; NaN where there is none
    used: np.ndarray
    settled: bool


def _widest_triangles(sites: Array, present: np.ndarray) -> np.ndarray:
    """Return, for each time, the three stations with a range that lie furthest from one line."""
    triangles = np.array(list(combinations(range(len(sites)), 3)))
    first, second, third = sites[triangles.T]
    areas = np.linalg.norm(np.cross(second - first, third - first), axis=1)

    @cache
    def widest(ranged: tuple[bool, ...]) -> int:
        return int(np.argmax(areas * np.array(ranged)[triangles].all(axis=1)))

    return triangles[[widest(tuple(row)) for row in present.tolist()]]


def satellite_of(sites: Array, ranges: Array) -> Satellite:
    """Fit a position to all ranges of each time that has three; else NaN."""
    present = np.isfinite(ranges)
    three = _widest_triangles(sites, present)
    positions = solut(sites[three], np.take_along_axis(ranges, three, axis=1))[1]
    for _ in range(1 if len(sites) == 3 else 4):
        offsets = positions[:, None] - sites
        distances = np.linalg.norm(offsets, axis=2)
        sights = np.nan_to_num(offsets / distances[..., None] * present[..., None])
        covariances = np.linalg.inv(sights.swapaxes(1, 2) @ sights + 1e-12 * np.eye(3))
        positions = positions + np.einsum("tij,tsj,ts->ti", covariances, sights, np.nan_to_num(ranges - distances))
    return Satellite(positions, covariances, sights)


def _effects(satellite: Satellite, sights: Array, bias_sigmas: BiasSigmas) -> Array:
    """Return a column for each bias: what 1 σ of it adds to the unknown station's residual at each time."""
    # A metre more in a known station's range moves the satellite by this much along the unknown one's line of sight.
    shifts = np.einsum("ti,tij,tsj->ts", sights, satellite.covariances, satellite.sights)
    columns = [np.zeros((len(sights), 0))]
    for k in np.flatnonzero(bias_sigmas.surveys):
        columns.append(bias_sigmas.surveys[k] * shifts[:, [k]] * satellite.sights[:, k])
    for k in np.flatnonzero(bias_sigmas.calibrations):
        columns.append(-bias_sigmas.calibrations[k] * shifts[:, [k]])
    if bias_sigmas.own_calibration:
        columns.append(np.full((len(sights), 1), bias_sigmas.own_calibration))
    return np.hstack(columns)


def adjust(satellite: Satellite, ranges: Array, guess: Array, bias_sigmas: BiasSigmas) -> Adjustment:
    """Fit a station to its ranges. Each counts less by the uncertainty of the satellite along its line of sight.

    That is the likeliest fix if all ranges have the same white noise. Outliers are first damped, and then left out.
    The biases are unknowns too, each counted in its own σ.
    """
    position = guess.copy()
    present = np.isfinite(ranges + satellite.positions[:, 0])
    errors = np.zeros(_effects(satellite, satellite.positions, bias_sigmas).shape[1])
    held = np.eye(len(errors), 3 + len(errors), 3)  # the equations that hold each bias near zero
    for rejecting in (False, True):
        for _ in range(100):
            offsets = satellite.positions - position
            distances = np.linalg.norm(offsets, axis=1)
            sights = offsets / distances[:, None]
            effects = _effects(satellite, sights, bias_sigmas)
            spread = np.sqrt(1 + np.einsum("ti,tij,tj->t", sights, satellite.covariances, sights))
            residuals = (ranges - distances - effects @ errors) / spread
            slopes = np.hstack((-sights, effects)) / spread[:, None]

            scale = max(_SIGMA_PER_MEDIAN * float(np.median(np.abs(residuals[present]))), _FINEST)
            if rejecting:
                used = present & (np.abs(residuals) < _OUTLIER * scale)
                weights = np.ones(used.sum())
            else:
                used = present
                weights = 1 / np.hypot(1, residuals[used] / (_CAUCHY_WIDTH * scale))
            equations = np.vstack((slopes[used] * weights[:, None], scale * held))
            step = np.linalg.lstsq(equations, np.append(residuals[used] * weights, -scale * errors))[0]

            share = min(1, _LONGEST_STEP / max(float(np.linalg.norm(step[:3])), 1))
            position += share * step[:3]
            errors += share * step[3:]
            settled = bool(np.linalg.norm(slopes[used] @ step) < _SETTLED * scale)
            if settled:
                break
    noise = float(np.sqrt(np.sum(residuals[used] ** 2) / max(used.sum() - 3, 1)))
    equations = np.vstack((slopes[used], noise * held))
    cofactors = np.linalg.inv(equations.T @ equations + 1e-14 * np.eye(len(step)))
    return Adjustment(position, cofactors[:3, :3], noise, residuals, used, settled)
