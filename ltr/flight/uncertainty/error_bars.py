"""Error bars that are linear in every unknown and state (28), and each source's part in them (30)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ltr.flight.model import Model
from ltr.flight.profile import Profile
from ltr.flight.uncertainty.estimate import STEP, Differences, Partials, stepped_unknowns
from ltr.flight.uncertainty.fit import Fit
from ltr.flight.uncertainty.series import KNOWN
from ltr.kit.arrays import Array

_ANGLES = ("alpha", "bank", "heading")  # which may wrap
# Between the model's times, these σ are interpolated as shares of a quantity that grows as fast.
_GROWS_LIKE = {"pressure": "density"} | {name: name for name in ("density", "knudsen", "dynamic_pressure", "heat_flux")}


def source_of(unknown: str) -> str:
    return unknown.partition("[")[0]


def _summed(sources: Sequence[str], effects: Array) -> dict[str, float]:
    """Return for each source the sum of the squares of its effects."""
    sums: dict[str, float] = {}
    for source, effect in zip(sources, effects.tolist(), strict=True):
        sums[source] = sums.get(source, 0.0) + effect**2
    return sums


class Errors(Protocol):
    def covariance(self, one: Partials, other: Partials, times: Array) -> Array:
        """Return the covariance of two quantities at each of their times."""

    def variances(self, partials: Partials, row: int, time: float) -> dict[str, float]:
        """Return each source's part in the variance of one row of a quantity."""


class PriorErrors(NamedTuple):
    """Those of a forward flight: independent unknowns, and no states."""

    unknowns: Sequence[str]

    def covariance(self, one: Partials, other: Partials, times: Array) -> Array:
        return np.array(np.vecdot(one.by_unknowns, other.by_unknowns))

    def variances(self, partials: Partials, row: int, time: float) -> dict[str, float]:
        return _summed([*map(source_of, self.unknowns)], partials.by_unknowns[row])


class PosteriorErrors:
    def __init__(self, model: Model, fit: Fit) -> None:
        self._solution = fit.solution
        _, self._states = fit.estimate.as_variant
        self._of_unknowns = [*map(source_of, model.unknowns)]
        self._of_states = model.process.sources
        sources = [one.series.source for one in fit.fitted for _ in one.residuals]
        self._of_samples = [source if source == KNOWN else f"{source} noise" for source in sources]

    def covariance(self, one: Partials, other: Partials, times: Array) -> Array:
        root = self._solution.root
        of_unknowns = np.vecdot(one.by_unknowns @ root, other.by_unknowns @ root)
        covariances = self._solution.smoother.covariances[self._states.last_node(times)]
        return np.array(of_unknowns + np.vecdot(one.by_states, (covariances @ other.by_states[:, :, None])[..., 0]))

    def variances(self, partials: Partials, row: int, time: float) -> dict[str, float]:
        """A source's effect is its covariance with the quantity, in units of its own σ."""
        solution = self._solution
        of_unknowns = solution.root @ (partials.by_unknowns[row] @ solution.root)
        # The states' covariance with it, given the unknowns, is the smoother's answer to its partials as information.
        information = np.zeros((len(self._states.nodes), len(self._of_states), 1))
        information[self._states.last_node(np.array([time]))[0], :, 0] = partials.by_states[row]
        answer = solution.smoother.solve(np.zeros_like(information), information)
        of_noise = answer.noise[..., 0] + solution.smoothed.noise[..., 1:] @ of_unknowns
        of_samples = solution.weights * (solution.effects_of(answer)[:, 0] + solution.residuals[:, 1:] @ of_unknowns)
        return _summed(
            [*self._of_unknowns, *self._of_states, *self._of_samples],
            np.concatenate((of_unknowns, np.linalg.norm(of_noise, axis=0), of_samples)),
        )


class ErrorBars(NamedTuple):
    """The partials of a profile at some times, and the errors that they act on."""

    times: Array
    partials: dict[str, Partials]
    errors: Errors

    @classmethod
    def from_forward_flight(cls, profile: Callable[[Array], Profile], unknowns: Sequence[str]) -> ErrorBars:
        found = profile(stepped_unknowns(np.zeros(len(unknowns))))
        partials = {
            name: Partials(values[:, 0], (values[:, 1:] - values[:, :1]) / STEP, values[:, :0])
            for name, values in found.quantities().items()
        }
        return cls(found.times, partials, PriorErrors(unknowns))

    @classmethod
    def from_fit(cls, model: Model, fit: Fit) -> ErrorBars:
        differences = Differences(model, fit.estimate)
        found = model.profile(differences.z, differences.states, model.times)
        partials = {
            name: differences.partials(values, found.times, is_angle=name in _ANGLES)
            for name, values in found.quantities().items()
        }
        return cls(found.times, partials, PosteriorErrors(model, fit))

    def covariance(self, one: str, other: str) -> Array:
        return self.errors.covariance(self.partials[one], self.partials[other], self.times)

    def sigma(self, name: str, times: Array, values: Mapping[str, Array]) -> Array:
        """Return a quantity's σ at other times, given the profile there."""
        like = _GROWS_LIKE.get(name)
        shares = np.sqrt(np.maximum(self.covariance(name, name), 0.0))
        shares = shares / np.abs(self.partials[like].values) if like else shares
        if not (known := np.isfinite(shares)).any():
            return np.full(len(times), np.nan)
        sigmas = np.interp(times, self.times[known], shares[known]) * (np.abs(values[like]) if like else 1.0)
        return np.where(np.isnan(values[name]), np.nan, sigmas)

    def variances(self, name: str, time: float) -> dict[str, float]:
        """Return each source's part in a quantity's variance, at the nearest of our times."""
        row = int(np.abs(self.times - time).argmin())
        return self.errors.variances(self.partials[name], row, self.times[row])
