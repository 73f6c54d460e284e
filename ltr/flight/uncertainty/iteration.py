"""The iterated smoother, for a flight with states; and its first estimate, from one short stretch after another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltr.flight.model import Model
from ltr.flight.trajectory.inertial_states import ATTITUDE_ERROR
from ltr.flight.uncertainty.estimate import Estimate
from ltr.flight.uncertainty.linearisation import Linearisation, LinearSolution, Prior, linearised
from ltr.flight.uncertainty.measurements import Measurements
from ltr.flight.uncertainty.series import Series
from ltr.kit.arrays import Array
from ltr.kit.fitting import MOST_OUTLIERS, OUTLIER
from ltr.kit.progress import Progress

_SETTLED = 0.5  # the sum of the squares by which a step moves the unknowns and the residuals, in σ
_USUAL_ITERATIONS, _MOST_ITERATIONS = 5, 30
_SCREENED_ITERATIONS = 6  # after which the same samples stay rejected, so that the iteration can settle
_MOST_SCREENINGS = 30  # in one iteration; each at least halves the largest outlier
_LARGEST_ROTATION, _SMALL_ROTATION = 1.0, 0.05  # rad, of the attitude in one step
_STRETCH_NODES = 60  # half a minute, in which no IMU's attitude goes far wrong
_STRETCH_ITERATIONS = 6


class Iterated(NamedTuple):
    estimate: Estimate
    solution: LinearSolution  # of the last step
    iterations: int
    converged: bool


def _without_outliers(linear: Linearisation, used: np.ndarray, most: int) -> LinearSolution:
    """Reject outliers, the largest first, and take back a sample that no longer is one."""
    solution = LinearSolution(linear, used)
    for _ in range(_MOST_SCREENINGS):
        sizes, used = solution.studentised, solution.used.copy()
        worst = sizes[used].max(initial=0)
        used |= (sizes <= OUTLIER) & np.isfinite(solution.final_residuals)
        # One far smaller than the largest may only have been dragged along by it.
        outliers = np.flatnonzero(solution.used & (sizes > max(OUTLIER, worst / 2)))
        allowed = max(most - int((~used).sum()), 0)
        used[outliers[np.argsort(-sizes[outliers])][:allowed]] = False
        if (used == solution.used).all():
            break
        solution = LinearSolution(linear, used)
        if len(outliers) > allowed:  # so the model is at fault
            break
    return solution


def _largest_rotation(model: Model, solution: LinearSolution) -> float:
    if not model.trajectory.processes:
        return 0.0
    return float(np.linalg.norm(solution.state_moves[ATTITUDE_ERROR], axis=-1).max())


def _stepped(model: Model, solution: LinearSolution) -> Estimate:
    rotation = _largest_rotation(model, solution)
    return solution.moved(model, _LARGEST_ROTATION / max(rotation, _LARGEST_ROTATION))


def iterate(model: Model, measurements: Measurements, estimate: Estimate, progress: Progress) -> Iterated:
    used = np.ones(len(measurements.sigmas), dtype=bool)
    most = max(1, int(MOST_OUTLIERS * len(used)))
    for count in range(1, _MOST_ITERATIONS + 1):
        progress("fitting", count / (count + _USUAL_ITERATIONS))
        linear = linearised(model, measurements, estimate)
        solution = (
            _without_outliers(linear, used, most) if count <= _SCREENED_ITERATIONS else LinearSolution(linear, used)
        )
        estimate, used = _stepped(model, solution), solution.used
        if solution.change < _SETTLED:
            break
    return Iterated(estimate, solution, count, solution.change < _SETTLED)


def _prior_after(estimate: Estimate, solution: LinearSolution) -> Prior:
    last = Estimate(estimate.z, estimate.nodes[-1:], estimate.states[-1:], estimate.sensitivities[-1:])
    # The states differ by many powers of ten, so the root is taken of their correlations.
    covariance = solution.smoother.covariances[-1]
    sigmas = np.sqrt(covariance.diagonal().clip(np.finfo(float).tiny))
    variances, axes = np.linalg.eigh((covariance / np.outer(sigmas, sigmas)).clip(-1, 1))
    return Prior(last, solution.information_root, sigmas[:, None] * axes * np.sqrt(variances.clip(0)))


def first_estimate(model: Model, series: Sequence[Series], z: Array) -> tuple[Estimate, float]:
    """Return an estimate that an extended Kalman filter would give from some unknowns, and its cost.

    Dead reckoning over a whole flight may end too far off for any linearisation. So each stretch starts from the
    estimate of the one before. One sample of a series in each step is enough for that.
    """
    series = [one.only(np.unique(model.nodes.searchsorted(one.times), return_index=True)[1]) for one in series]
    first = model.process.first(model.variants(z[None]))[0]
    prior: Prior | None = None
    stretches, cost = [], 0.0
    for start in range(0, len(model.nodes) - 1, _STRETCH_NODES):
        nodes = model.nodes[start : start + _STRETCH_NODES + 1]
        end = nodes[-1] if nodes[-1] < model.nodes[-1] else np.inf
        within = [one.only((one.times >= nodes[0]) & (one.times < end)) for one in series]
        measurements = Measurements(model, [one for one in within if len(one.times)])
        used = np.ones(len(measurements.sigmas), dtype=bool)
        estimate = Estimate.propagated(model, z, first, nodes)
        for _ in range(_STRETCH_ITERATIONS):
            solution = _without_outliers(linearised(model, measurements, estimate, prior), used, len(used))
            estimate = _stepped(model, solution)
            if _largest_rotation(model, solution) < _SMALL_ROTATION:
                break
        stretches.append(estimate)
        cost += solution.chi_square + OUTLIER**2 * int((~solution.used).sum())
        prior, z, first = _prior_after(estimate, solution), estimate.z, estimate.states[-1]

    # Each stretch's last node is the next one's first.
    states = [one.states_for(model.process, z[None]).values[:-1, 0] for one in stretches]
    sensitivities = [one.sensitivities[:-1] for one in stretches]
    return Estimate(
        z=z,
        nodes=model.nodes,
        states=np.concatenate((*states, estimate.states[-1:])),
        sensitivities=np.concatenate((*sensitivities, estimate.sensitivities[-1:])),
    ), cost
