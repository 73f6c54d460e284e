"""An instrument's noise: that of one sample, and what it adds up to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter, median_filter

from ltr.flight.case.quantity import midpoints
from ltr.kit.arrays import Array
from ltr.kit.tables.screening import misses_of_cubic
from ltr.kit.tables.sensors import Samples

# The noise is judged over some seconds, in which an instrument seldom changes its range; but over so many samples.
_SECONDS, _FEWEST, _MOST = 20.0, 11, 401
_MEDIAN_PER_SIGMA = 0.6745 * np.sqrt(70) / 6  # of the residual from a cubic through four noisy neighbours (6)
_NO_SCATTER = 0.01  # of a quantum
_SUDDEN = 8.0  # times the steps nearby


def scatter_sigma(samples: Samples) -> Array:
    """Return each sample's σ, from how its neighbours scatter about a smooth curve (6)."""
    spacing = float(np.median(np.diff(samples.times)))
    window = min(int(np.clip(_SECONDS / spacing, _FEWEST, _MOST)), len(samples.times))
    residuals = np.pad(np.abs(misses_of_cubic(*samples))[2:-2], 2, "symmetric")
    sigmas: Array = median_filter(residuals, window, mode="mirror") / _MEDIAN_PER_SIGMA
    return sigmas


def quantisation_sigma(readings: Array, scatter: Array) -> Array:
    """Return the error of a digital reading that stands still, where its scatter shows none (7)."""
    quantum = np.diff(np.unique(readings)).min(initial=np.ptp(readings))
    standing = (np.diff(readings, append=np.nan) == 0) & (scatter < _NO_SCATTER * quantum)
    return np.where(standing, quantum / np.sqrt(12), 0.0)


def step_sigma(values: Array) -> Array:
    """Return the error of the sample after each sudden step, which may lie anywhere since the sample before."""
    sizes = np.abs(np.diff(values, prepend=values[0]))
    nearby = maximum_filter(sizes, footprint=[1, 1, 1, 0, 1, 1, 1], mode="constant")
    quantum = sizes[sizes > 0].min(initial=np.inf)
    is_step = sizes > _SUDDEN * np.maximum(nearby, quantum)
    return np.where(is_step, sizes / np.sqrt(12), 0.0)


def integral_sigmas(nodes: Array, times: Array, noise: Array, interpolation_sigmas: Array) -> Array:
    """Return the σ of a signal's integral from each node to the next (32), given its samples' times and σ.

    The errors along one interpolation add up, so each of its samples has a share in the square of their sum.
    """
    edges = np.concatenate((times[:1], midpoints(times), times[-1:]))
    spans = np.diff(edges)
    errors = interpolation_sigmas * spans
    interpolation = np.cumsum(errors == 0)
    variances = (noise * spans) ** 2 + errors * np.bincount(interpolation, errors)[interpolation]
    sums = np.interp(nodes, edges, np.concatenate(([0.0], variances.cumsum())))
    sigmas: Array = np.sqrt(np.diff(sums).clip(0))
    return sigmas


class RandomWalk(NamedTuple):
    """The integral of an instrument's noise, as an error that is steady within each of some stretches (27)."""

    ends: Array  # of the stretches, evenly spaced
    sigmas: Array  # of the integral over each

    @classmethod
    def of(cls, times: Array, noise: Array, interpolation_sigmas: Array, stretches: int) -> RandomWalk:
        """The noise of the samples is independent, and the errors of an interpolation are one and the same."""
        ends = np.linspace(times[0], times[-1], stretches + 1)
        spans, stretch = np.gradient(times), ends[1:-1].searchsorted(times)
        of_noise = np.bincount(stretch, (noise * spans) ** 2, stretches)
        of_interpolation = np.bincount(stretch, interpolation_sigmas * spans, stretches) ** 2
        return cls(ends, np.sqrt(of_noise + of_interpolation))

    @property
    def length(self) -> float:
        return float(self.ends[1] - self.ends[0])

    def levels(self, moves: Array) -> Array:
        """Return the error in each stretch, given by how many σ each variant moves it. Both are (stretch, variant)."""
        return moves * self.sigmas[:, None] / self.length

    def at(self, levels: Array, times: Array) -> Array:
        return levels[self.ends[1:-1].searchsorted(times)]

    def integral(self, levels: Array, times: Array) -> Array:
        spent = (times[:, None] - self.ends[:-1]).clip(0, self.length)
        integral: Array = spent @ levels
        return integral
