"""Moves every uncertain input, and the noise, until the profile agrees with what else is known (29)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltr.flight.model import Model
from ltr.flight.uncertainty.estimate import STEP, Estimate, stepped_unknowns
from ltr.flight.uncertainty.iteration import iterate
from ltr.flight.uncertainty.linearisation import LinearSolution, linearised
from ltr.flight.uncertainty.measurements import Measurements
from ltr.flight.uncertainty.series import KNOWN, Series
from ltr.kit import fitting
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Report, RunError
from ltr.kit.progress import Progress

_USUAL_ITERATIONS = 5  # for the progress alone


class FittedSeries(NamedTuple):
    series: Series
    residuals: Array  # the profile's value less the sample
    rejected: np.ndarray


class Fit(NamedTuple):
    """Without any series, it is the prior."""

    estimate: Estimate
    solution: LinearSolution  # at that estimate, for the error bars
    fitted: Sequence[FittedSeries]
    chi_square: float
    iterations: int
    converged: bool

    @property
    def freedom(self) -> int:
        """The degrees of freedom of χ². Each unknown brings its own prior, so they are the samples used."""
        return int(self.solution.used.sum())

    @property
    def contradicted(self) -> bool:
        return self.chi_square > fitting.chi_square_bound(self.freedom)


class _WithoutStates:
    """The problem for the solver of `--fit`, where no noise drives any state."""

    is_final = True  # it has a single stage

    def __init__(self, model: Model, measurements: Measurements, estimate: Estimate, progress: Progress) -> None:
        self._model = model
        self._measurements = measurements
        self._estimate = estimate
        self._progress = progress
        self._linearisations = 0

    def residuals(self, points: Array) -> Array:
        residuals, _ = self._measurements.residuals(points, self._estimate.states_for(self._model.process, points))
        return residuals.T

    def linearise(self, z: Array) -> fitting.Linear:
        self._linearisations += 1
        self._progress("fitting", self._linearisations / (self._linearisations + _USUAL_ITERATIONS))
        residuals = self.residuals(stepped_unknowns(z))
        return fitting.Linear(residuals[0], (residuals[1:] - residuals[0]).T / STEP, self._measurements.sigmas)


def _with_values(
    model: Model, series: Sequence[Series], estimate: Estimate, report: Report
) -> tuple[list[Series], Measurements]:
    """Return the series without the samples for which the profile has no value, as given and as they are fitted."""
    given, refined = [], []
    for one, fitted in zip(series, Measurements(model, series).refined(estimate).series, strict=True):
        rows = np.isfinite(fitted.values)
        if not rows.all() and one.source == KNOWN:
            raise InputError("the profile has no value where one is known", model.flight.source.place("known"))
        if not rows.all():
            text = f"{(~rows).sum():,} of the {one.source}'s {len(rows):,} samples are not used"
            say = report.note if rows.any() else report.warn
            say(
                f"{text}, since the atmosphere is not known there",
                model.flight.source.place(one.source.rstrip("_0123456789")),
            )
        if rows.any():
            given.append(one.only(rows))
            refined.append(fitted.only(rows))
    return given, Measurements(model, refined)


def fit(model: Model, series: Sequence[Series], estimate: Estimate, report: Report, progress: Progress) -> Fit:
    series, measurements = _with_values(model, series, estimate, report)

    def fitted(residuals: Array, used: np.ndarray) -> list[FittedSeries]:
        parts = zip(series, measurements.by_series(residuals), measurements.by_series(~used), strict=True)
        return [FittedSeries(*part) for part in parts]

    if model.process.size or not series:
        estimate, solution, iterations, converged = iterate(model, measurements, estimate, progress)
        parts = fitted(solution.final_residuals, solution.used)
        return Fit(estimate, solution, parts, solution.chi_square, iterations, converged)

    problem = _WithoutStates(model, measurements, estimate, progress)
    try:
        found = fitting.solve(lambda *_: problem, len(model.unknowns))
    except RunError:
        raise InputError("the profile has no value where one is known", model.flight.source.place("known")) from None
    estimate = estimate._replace(z=found.z)
    solution = LinearSolution(linearised(model, measurements, estimate), ~found.rejected)
    parts = fitted(found.linear.residuals, solution.used)
    return Fit(estimate, solution, parts, found.chi_square, found.iterations, found.converged)
