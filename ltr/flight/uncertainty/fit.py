"""Moves every uncertain input until the profile agrees with what else is known (29)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.profile import Profile, merged
from ltr.flight.uncertainty.series import LATER_KNOWLEDGE, Series
from ltr.flight.uncertainty.spread import STEP, nudged, short_way
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Report
from ltr.kit.fitting import Linear, Solution, solve
from ltr.kit.progress import Progress, silent

_TURNING = ("longitude_deg", "heading_deg")
_USUAL_ITERATIONS = 5  # for the progress alone


class Model(Protocol):
    flight: Flight
    unknowns: list[str]
    times: Array  # at which partials are taken
    rows: Array

    def profile(self, z: Array, times: Array | None = None) -> Profile: ...


def _interpolated(grid: Array, values: Array, times: Array) -> Array:
    """Return values by time and variant at other times, which may differ by variant."""
    times = np.broadcast_to(times, (len(times), values.shape[1]))
    rows = (grid.searchsorted(times - 1e-9) - 1).clip(0, len(grid) - 2)
    before, after = (np.take_along_axis(values, k, axis=0) for k in (rows, rows + 1))
    between: Array = before + (after - before) * (times - grid[rows]) / (grid[rows + 1] - grid[rows])
    return between


class Problem:
    """Each variant is flown at the model's few times. What the full profile has between them is added as a constant."""

    is_final = True  # it has no stages

    def __init__(self, model: Model, series: Sequence[Series], progress: Progress) -> None:
        self._model = model
        self._progress = progress
        self._linearisations = 0
        self.series = series
        self.values = np.concatenate([one.values for one in series])
        self.sigmas = np.concatenate([one.sigmas for one in series])
        self._turns = np.concatenate([np.full(len(one.times), one.heading in _TURNING) for one in series])
        self._details = np.zeros_like(self.values)
        self.refine(np.zeros(len(model.unknowns)))

    def __getstate__(self) -> dict[str, object]:
        """The caller's progress function may not be one that can be pickled."""
        return vars(self) | {"_progress": silent}

    def _predicted(self, z: Array, times: Array | None = None) -> Array:
        """Return every series' values by sample and variant."""
        flight = self._model.flight.varied(self._model.unknowns, z)
        profile = self._model.profile(z, times)
        return np.concatenate(
            [
                _interpolated(profile.times, one.predicted(flight, profile), one.times[:, None] + one.delay(flight))
                for one in self.series
            ]
        )

    def refine(self, z: Array) -> None:
        every_time = merged(self._model.times, self._model.rows, *(one.times for one in self.series))
        self._details = (self._predicted(z[None], every_time) - self._predicted(z[None]))[:, 0]

    @property
    def has_value(self) -> np.ndarray:
        return np.isfinite(self._details)

    def residuals(self, rows: Array) -> Array:
        residuals = self._predicted(rows).T + self._details - self.values
        return np.where(self._turns, short_way(residuals), residuals)

    def linearise(self, z: Array) -> Linear:
        self._linearisations += 1
        self._progress("fitting", self._linearisations / (self._linearisations + _USUAL_ITERATIONS))
        residuals = self.residuals(nudged(z))
        return Linear(residuals[0], (residuals[1:] - residuals[0]).T / STEP, self.sigmas)


class Fit(NamedTuple):
    series: Sequence[Series]
    solution: Solution[Problem]

    def by_series(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum([len(one.times) for one in self.series])[:-1])

    def jacobians(self) -> dict[str, Array]:
        """Return for each source of noise its samples' partials over their σ."""
        linear = self.solution.linear
        weighted = linear.jacobian * (~self.solution.set_aside / linear.sigmas)[:, None]
        parts: dict[str, list[Array]] = {}
        for one, own in zip(self.series, self.by_series(weighted), strict=True):
            parts.setdefault(one.source if one.source == LATER_KNOWLEDGE else f"{one.source} noise", []).append(own)
        return {source: np.concatenate(own) for source, own in parts.items()}


def _with_values(
    model: Model, series: Sequence[Series], has_value: Sequence[np.ndarray], report: Report
) -> list[Series]:
    for one, rows in zip(series, has_value, strict=True):
        if not rows.all() and one.source == LATER_KNOWLEDGE:
            raise InputError("the profile has no value where one is known", model.flight.source.place("known"))
        if not rows.all():
            text = (
                f"{(~rows).sum():,} of the {one.source}'s {len(rows):,} samples are not used, "
                "since the air is not known there"
            )
            (report.note if rows.any() else report.warn)(
                text, model.flight.source.place(one.source.rstrip("_0123456789"))
            )
    return [one.only(rows) for one, rows in zip(series, has_value, strict=True) if rows.any()]


def fit(
    model: Model, series: Sequence[Series], own_noise: Callable[[Series], Array], report: Report, progress: Progress
) -> Fit | None:
    """Fit the samples for which the profile has a value. `own_noise` is the σ that no unknown stands for."""
    series = [one._replace(sigmas=np.hypot(one.sigmas, own_noise(one))) for one in series]
    problem = Problem(model, series, progress)
    if not problem.has_value.all():
        has_value = np.split(problem.has_value, np.cumsum([len(one.times) for one in series])[:-1])
        if not (series := _with_values(model, series, has_value, report)):
            return None
        problem = Problem(model, series, progress)
    # The route has a single stage.
    return Fit(series, solve(lambda *_: problem, len(model.unknowns)))
