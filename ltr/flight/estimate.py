"""Error bars for a profile, and what later knowledge does to both."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ltr.flight.case import Known, Variants, key_of
from ltr.flight.reconstruction import TOP, Profile, Reconstruction, spaced
from ltr.flight.trajectory import NOISE
from ltr.kit.arrays import Array

if TYPE_CHECKING:
    from ltr.kit.fitting import Linear, Solution

ALTIMETER = "altimeter"
_STEP = 1e-3  # σ
_SOURCES = dict.fromkeys(NOISE, "accelerometer noise") | {TOP: "pressure at the top"}


def partials_of(profile: Callable[[Array], Profile], z: Array) -> tuple[Profile, Profile]:
    """Return the profile at z by time, and its partials by time and unknown."""
    found = profile(np.vstack((z, z + _STEP * np.eye(len(z)))))
    values = {name: column[:, 0] for name, column in found.items()}
    return values, {name: (column[:, 1:] - column[:, :1]) / _STEP for name, column in found.items()}


class Spread(NamedTuple):
    """A profile and its partials at some times, and the covariance of the unknowns."""

    times: Array
    values: Profile
    partials: Profile
    names: list[str]
    covariance: Array

    def variance(self, name: str) -> Array:
        total: Array = (self.partials[name] @ self.covariance * self.partials[name]).sum(axis=1)
        return np.maximum(total, 0.0)

    def sources(self, name: str, row: int) -> dict[str, float]:
        """Return each source's part of a variance. What the priors leave over is the error of the later knowledge."""
        parts: dict[str, float] = {}
        for source, effect in zip(self.names, self.partials[name][row] @ self.covariance, strict=True):
            label = _SOURCES.get(source, key_of(source))
            parts[label] = parts.get(label, 0.0) + effect**2
        return parts | {"later knowledge": max(self.variance(name)[row] - sum(parts.values()), 0.0)}


class Knowledge:
    """What is known of a reconstruction, as a problem for the solver. Its times count from the entry."""

    last = True

    def __init__(self, reconstruction: Reconstruction, known: list[Known]) -> None:
        self.reconstruction, self.known = reconstruction, known
        self.when, self.values, self.sigmas = np.array([(one.time, one.value, one.sigma) for one in known], float).T
        self.times = spaced(np.concatenate((reconstruction.times, self.when)))
        self.rows = self.times.searchsorted(self.when - 2e-6)

    def misses(self, rows: Array) -> Array:
        reconstruction = self.reconstruction
        found, inputs = (
            reconstruction.profile(rows, self.times),
            Variants(reconstruction.case, reconstruction.names, rows),
        )
        ground = inputs("data.terrain_km", {"time_s": reconstruction.sensors.start + self.times[:, None]})
        found[ALTIMETER] = found["altitude"] - ground
        misses = np.array([found[one.name][row] - one.value for one, row in zip(self.known, self.rows, strict=True)])
        turning = np.array([[one.name in ("longitude", "heading")] for one in self.known])
        return np.where(turning, (misses + np.pi) % (2 * np.pi) - np.pi, misses).T

    def linearise(self, z: Array) -> Linear:
        from ltr.kit.fitting import Linear

        values, partials = partials_of(lambda rows: {"": self.misses(rows).T}, z)
        # A density or a temperature has the noise of its own sample too.
        signal, shares = self.reconstruction.sensors.axial, np.nan_to_num(self.reconstruction.share_of_noise)
        local = np.interp(self.when, signal.times, shares) * [
            one.name in ("density", "temperature") for one in self.known
        ]
        return Linear(values[""], partials[""], np.hypot(self.sigmas, local * self.values))

    def solve(self) -> Solution[Knowledge]:
        from ltr.kit.fitting import solve

        return solve(lambda z, before, careful: self, len(self.reconstruction.names))
