"""The least-squares fix from all ranges, which the report proposes as its 3-N solution (line 740)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.companions.secor.solut import solut
from ltr.kit.arrays import Array

_OUTLIER = 5.0  # in σ
_FINEST = 1e-3  # metres; residuals this small are rounding
_LONGEST_STEP = 200e3


class Satellite(NamedTuple):
    """At each time, a position from the known stations, and its covariance for ranges of unit variance."""

    positions: Array
    covariances: Array


class Adjustment(NamedTuple):
    position: Array
    cofactors: Array  # the covariance for ranges of unit variance
    noise: float  # the σ of one range, from the residuals
    residuals: Array  # each scaled to that of one range; NaN where there is none
    used: np.ndarray
    settled: bool


def satellite_of(sites: Array, ranges: Array) -> Satellite:
    """Fit a position to all ranges of each time that has three; else NaN."""
    present, rows = np.isfinite(ranges), np.arange(len(ranges))[:, None]
    three = np.argsort(~present, axis=1, kind="stable")[:, :3]
    positions = solut(sites[three], ranges[rows, three])[1]
    for _ in range(1 if len(sites) == 3 else 4):
        offsets = positions[:, None] - sites
        distances = np.linalg.norm(offsets, axis=2)
        sights = np.nan_to_num(offsets / distances[..., None] * present[..., None])
        covariances = np.linalg.inv(sights.swapaxes(1, 2) @ sights + 1e-12 * np.eye(3))
        positions = positions + np.einsum("tij,tsj,ts->ti", covariances, sights, np.nan_to_num(ranges - distances))
    return Satellite(positions, covariances)


def adjust(satellite: Satellite, ranges: Array, guess: Array) -> Adjustment:
    """Fit a station to its ranges. Each counts less by the uncertainty of the satellite along its line of sight.

    That is the likeliest fix if all ranges have the same white noise. Outliers are first damped, and then left out.
    """
    position, present, settled = guess.copy(), np.isfinite(ranges + satellite.positions[:, 0]), False
    for rejecting in (False, True):
        for _ in range(100):
            offsets = satellite.positions - position
            distances = np.linalg.norm(offsets, axis=1)
            sights = offsets / distances[:, None]
            spread = np.sqrt(1 + np.einsum("ti,tij,tj->t", sights, satellite.covariances, sights))
            residuals, slopes = (ranges - distances) / spread, -sights / spread[:, None]
            scale = max(1.4826 * float(np.median(np.abs(residuals[present]))), _FINEST)
            used = present & (np.abs(residuals) < _OUTLIER * scale) if rejecting else present
            weights = np.ones(used.sum()) if rejecting else 1 / np.hypot(1, residuals[used] / (2.4 * scale))
            step = np.linalg.lstsq(slopes[used] * weights[:, None], residuals[used] * weights)[0]
            position += step * min(1, _LONGEST_STEP / max(float(np.linalg.norm(step)), 1))
            if settled := bool(np.sqrt(np.sum((slopes[used] @ step) ** 2)) < 0.05 * scale):
                break
    noise = float(np.sqrt(np.sum(residuals[used] ** 2) / max(used.sum() - 3, 1)))
    return Adjustment(
        position, np.linalg.inv(slopes[used].T @ slopes[used] + 1e-14 * np.eye(3)), noise, residuals, used, settled
    )
