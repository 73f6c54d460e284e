"""One case's estimates against its truth, at the times of a study."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.context import STATE
from ltr.lander.ltrcon.derived import AIR, trusted_air
from ltr.lander.ltrcon.filter import correlations, standard_deviations
from ltr.lander.ltrcon.history import History, Update
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.models import codes
from ltr.lander.units import INSTANT

if TYPE_CHECKING:
    from ltr.lander.fit.fit import Fit

_LEAST_EIGENVALUE = 1e-12  # of a correlation matrix: below it, a direction counts as exactly known

Innovations = dict[tuple[float, int], tuple[float, int]]  # a statistic and its degrees of freedom, by time and code


class Judged(NamedTuple):
    """A row for each of the study's times that the case reaches."""

    errors: Array
    sigmas: Array
    nees: Array  # the statistic and its degrees of freedom
    innovations: Innovations


def _nees(errors: Array, covariances: Array) -> Array:
    sigmas = standard_deviations(covariances)
    sigmas = np.where(sigmas > 0, sigmas, np.inf)
    scaled, matrices = errors / sigmas, correlations(covariances)
    with suppress(np.linalg.LinAlgError):  # where every direction counts, this is three times as quick
        np.linalg.cholesky(matrices - _LEAST_EIGENVALUE * np.eye(errors.shape[1]))
        statistic = (scaled * np.linalg.solve(matrices, scaled[..., None])[..., 0]).sum(axis=1)
        return np.column_stack((statistic, np.full(len(errors), errors.shape[1])))
    values, vectors = np.linalg.eigh(matrices)
    counted = values > _LEAST_EIGENVALUE
    along = np.einsum("ti,tij->tj", scaled, vectors)
    return np.column_stack(((along**2 / np.where(counted, values, np.inf)).sum(axis=1), counted.sum(axis=1)))


def _nis(update: Update) -> tuple[float, int]:
    innovation, covariance = update.innovation, update.residual_covariance
    weighted = innovation / covariance[0] if len(innovation) == 1 else np.linalg.solve(covariance, innovation)
    return float(innovation @ weighted), len(innovation)


def _rows(own_times: Array, times: Array) -> np.ndarray:
    """Parachute and quasi-static times move each case's intervals, so take its last one by each time."""
    return np.searchsorted(own_times, times[: np.searchsorted(times, own_times[-1] + INSTANT)] + INSTANT) - 1


def _truth(setup: Setup, times: Array) -> Array:
    """Return rows of the state, the solve-for parameters, density and temperature."""
    assert setup.tapes
    truth = setup.tapes.at(times, (*STATE, *AIR))
    solved = setup.tapes.actual_c[setup.layout.lists["Q"]]
    states, air = ([truth[name] for name in names] for names in (STATE[: setup.layout.states], AIR[1:]))
    return np.column_stack((*states, np.tile(solved, (len(times), 1)), *air))


@np.errstate(all="ignore")
def judge_filter(history: History, times: Array) -> Judged:
    setup = history.setup
    estimates = history.estimates()
    estimated = history.setup.layout.estimated
    rows = _rows(estimates.times, times)
    truth = _truth(setup, estimates.times[rows])
    errors = estimates.values[rows] - truth[:, :estimated]
    covariance = estimates.covariances[rows]
    sigmas, nees = standard_deviations(covariance), _nees(errors, covariance)
    if setup.mode == "A":
        snapshots = history.snapshots()
        derived = np.array([trusted_air(setup, snapshots[row]) for row in rows.tolist()])[:, :, 1:]
        errors = np.hstack((errors, derived[:, 0] + derived[:, 1] - truth[:, estimated:]))
        sigmas = np.hstack((sigmas, derived[:, 2]))
    innovations = {step.event[:2]: _nis(step.update) for step in history.steps if step.update}
    return Judged(errors, sigmas, nees, innovations)


@np.errstate(all="ignore")
def judge_fit(fit: Fit, times: Array) -> Judged:
    """The fit has no innovations. Its χ² stands in for them, as one event at the end."""
    course, estimated, solution = fit.course, fit.setup.layout.estimated, fit.solution
    rows, columns = _rows(course.times, times), [*range(estimated), -2, -1]
    errors = fit.values[rows][:, columns] - _truth(fit.setup, course.times[rows])
    covariance = fit.covariances[rows][:, columns][:, :, columns]
    # Mode A's true pressure is not drawn from the deck's P, so it is judged once there is drag.
    before_drag, pressure = ~np.maximum.accumulate(course.air_detected)[rows], course.states - 1
    covariance[before_drag, pressure] = covariance[before_drag, :, pressure] = 0.0
    nees = _nees(errors[:, :estimated], covariance[:, :estimated, :estimated])
    cost = {(float(times[-1]), codes.FINAL): (solution.chi_square, solution.freedom)} if solution.freedom else {}
    return Judged(errors, standard_deviations(covariance), nees, cost)
