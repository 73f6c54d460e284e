"""Error bars that are linear in every unknown (28), and each source's part in them (30)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ltr.flight.profile import Profile
from ltr.kit.arrays import Array

STEP = 1e-3  # σ, for the partials: far above the rounding, and far below any curvature
_WRAPPED = ("alpha", "bank")
# Between the times of a spread, these σ are interpolated as shares of a quantity that grows as fast.
_GROWS_LIKE = {"pressure": "density"} | {name: name for name in ("density", "knudsen", "dynamic_pressure", "heat_flux")}


def nudged(z: Array) -> Array:
    """Return z, and then z with each unknown moved in turn."""
    return np.vstack((z, z + STEP * np.eye(len(z))))


def short_way(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def source_of(unknown: str) -> str:
    return unknown.partition("[")[0]


class Spread(NamedTuple):
    """A profile and its partials at some times, and the covariance of the unknowns."""

    times: Array
    values: dict[str, Array]
    partials: dict[str, Array]  # by time and unknown
    unknowns: Sequence[str]
    covariance: Array
    measured: Mapping[str, Array] = {}  # of each source in a fit, its Jacobian over its σ

    @classmethod
    def around(cls, z: Array, profile: Callable[[Array], Profile], unknowns: Sequence[str]) -> Spread:
        found = profile(nudged(z))
        values, partials = {}, {}
        for name, variants in found.quantities().items():
            changes = variants[:, 1:] - variants[:, :1]
            values[name] = variants[:, 0]
            partials[name] = (short_way(changes) if name in _WRAPPED else changes) / STEP
        return cls(found.times, values, partials, unknowns, np.eye(len(z)))

    def sigma(self, name: str, times: Array, values: Mapping[str, Array]) -> Array:
        """Return a quantity's σ at other times, given the profile there."""
        variance = (self.partials[name] @ self.covariance * self.partials[name]).sum(axis=1)
        like = _GROWS_LIKE.get(name)
        shares = np.sqrt(np.maximum(variance, 0.0)) / (np.abs(self.values[like]) if like else 1.0)
        if not (known := np.isfinite(shares)).any():
            return np.full(len(times), np.nan)
        sigmas = np.interp(times, self.times[known], shares[known]) * (np.abs(values[like]) if like else 1.0)
        return np.where(np.isnan(values[name]), np.nan, sigmas)

    def variances(self, name: str, time: float) -> dict[str, float]:
        """Return each source's part in a quantity's variance, at the nearest of our times."""
        effects = self.partials[name][np.abs(self.times - time).argmin()] @ self.covariance
        parts: dict[str, float] = {}
        for unknown, effect in zip(self.unknowns, effects.tolist(), strict=True):
            parts[source_of(unknown)] = parts.get(source_of(unknown), 0.0) + effect**2
        return parts | {source: float(((jacobian @ effects) ** 2).sum()) for source, jacobian in self.measured.items()}
