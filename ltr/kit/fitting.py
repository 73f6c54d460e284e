"""Gauss-Newton with priors. A number in brackets is an equation of docs/fit-method.md.

The unknowns z have a standard normal prior. SciPy's `least_squares` crawls where precise data confine them to a thin,
curved valley, so each trial step here is corrected back into that valley. SciPy does the linear algebra.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr, solve_triangular
from scipy.special import chdtri

from ltr.kit.arrays import Array
from ltr.kit.errors import RunError

OUTLIER = 5.0  # σ from what the prior and all other measurements predict
MOST_OUTLIERS = 0.2  # of the measurements: beyond that, the model is at fault
CONFIDENCE = 0.999

# Limits on the decrease of the cost that a step predicts. A decrease of 1 is a move of 1 σ.
_SETTLED = 0.01  # the iteration ends
_STALLED = 2.0  # it counts as converged, though a kink in a table lets it go no further
_ROUGH = 10.0  # a stage is good enough to start the next one from

_MOST_ITERATIONS = 25
_HALVINGS = 8
_CORRECTIONS = 2
_SHORTFALL = 0.1  # of the predicted decrease: a trial that comes so near it needs no correction
_MEASUREMENTS_PER_REJECTION = 200  # a long record has several rejected in one round, to save time
_LEAST_REDUNDANCY = 1e-14  # keeps (4) finite for a measurement that no other can check
_PENALTY_IF_UNCONVERGED = 2  # a factor on the cost, when solutions are compared

Mask = NDArray[np.bool_]


def chi_square_bound(freedom: int) -> float:
    """Return the value below which χ² lies with the probability CONFIDENCE."""
    return float(chdtri(max(freedom, 1), 1 - CONFIDENCE))


class Linear(NamedTuple):
    """The model minus the measurements at some z, its partials, and the measurements' σ."""

    residuals: Array
    jacobian: Array
    sigmas: Array


class Problem(Protocol):
    @property
    def is_final(self) -> bool:
        """Whether this is the whole problem, and not a stage on the way to it."""

    def linearise(self, z: Array) -> Linear: ...

    def residuals(self, points: Array) -> Array:
        """Return a row of residuals for each row of unknowns; NaN where the model has no value."""


P = TypeVar("P", bound=Problem)
# Given the estimate so far, the solution of the stage before and whether to take small strides, returns the next stage.
NextStage = Callable[[Array, "Solution[P] | None", bool], P]


class _Step:
    """The linear problem at z, solved by the QR of [J; I] (2). Its condition is the root of the normal matrix's."""

    def __init__(self, z: Array, linear: Linear, used: Mask) -> None:
        self.z = z
        self.linear = linear
        self.used = used
        self.weights = used / linear.sigmas
        self.jacobian = linear.jacobian * self.weights[:, None]
        self.residuals = linear.residuals * self.weights
        self.cost = float(z @ z + self.residuals @ self.residuals)  # (1)

        q, self.r = qr(np.vstack((self.jacobian, np.eye(len(z)))), mode="economic", check_finite=False)
        self.q_of_data = q[: len(used)]
        q_of_prior = q[len(used) :]
        gradient = self.residuals @ self.q_of_data + z @ q_of_prior
        self.move = -solve_triangular(self.r, gradient, check_finite=False)
        self.predicted_decrease = float(gradient @ gradient)

    def corrected(self, targets: Array, points: Array, residuals: Array) -> Array:
        """Move some targets against the curvature, which the true residuals at points near them show (3)."""
        curvature = residuals * self.weights - self.residuals - (points - self.z) @ self.jacobian.T
        moves: Array = solve_triangular(self.r, (curvature @ self.q_of_data).T, check_finite=False).T
        return targets - moves

    def studentised(self) -> Array:
        """Return by how many σ each measurement misses what the prior and all the others predict (4)."""
        after_move = self.residuals + self.jacobian @ self.move
        leverages = (self.q_of_data**2).sum(axis=1)
        sizes: Array = np.abs(after_move) / np.sqrt(np.maximum(1 - leverages, _LEAST_REDUNDANCY))
        return sizes


def _without_outliers(step: _Step) -> _Step:
    """Solve a step again without its outliers, the largest first."""
    count = len(step.used)
    allowance = max(1, int(MOST_OUTLIERS * count))
    while allowance:
        sizes = step.studentised()
        if not sizes.max(initial=0) > OUTLIER:
            break
        at_once = min(allowance, 1 + count // _MEASUREMENTS_PER_REJECTION)
        worst = np.argsort(-sizes)[:at_once]
        # One far smaller than the largest may only have been dragged along by it.
        worst = worst[sizes[worst] >= max(OUTLIER, sizes.max() / 2)]
        used = step.used.copy()
        used[worst] = False
        step = _Step(step.z, step.linear, used)
        allowance -= len(worst)
    return step


def _step_at(problem: Problem, z: Array, screening: bool) -> _Step:
    linear = problem.linearise(z)
    if not all(np.isfinite(part).all() for part in linear):
        raise RunError("the model has no value near the estimate")
    step = _Step(z, linear, np.ones(len(linear.residuals), bool))
    return _without_outliers(step) if screening else step


def _best_near(problem: Problem, step: _Step, target: Array) -> Array | None:
    """Try a point and its corrections (3). Return the best of them, if it lowers the cost."""
    predicted_cost = step.cost - step.predicted_decrease
    tolerance = _SHORTFALL * min(step.predicted_decrease, _ROUGH)
    best: Array | None = None
    least_cost = step.cost
    trial = target[None]
    for _ in range(1 + _CORRECTIONS):
        residuals = problem.residuals(trial)
        cost = float((trial**2).sum() + ((residuals * step.weights) ** 2).sum())  # (1)
        if cost < least_cost:
            best, least_cost = trial[0], cost
        if not np.isfinite(cost) or cost - predicted_cost < tolerance:
            break
        trial = step.corrected(target[None], trial, residuals)
    return best


def _line_search(problem: Problem, step: _Step) -> Array | None:
    """Halve a step until it lowers the cost."""
    for halvings in range(_HALVINGS):
        best = _best_near(problem, step, step.z + step.move / 2**halvings)
        if best is not None:
            return best
    return None


@dataclass
class Solution(Generic[P]):
    """An estimate, and what is known of its quality."""

    problem: P
    _step: _Step
    iterations: int

    @property
    def z(self) -> Array:
        return self._step.z

    @property
    def linear(self) -> Linear:
        return self._step.linear

    @property
    def rejected(self) -> Mask:
        return ~self._step.used

    @property
    def converged(self) -> bool:
        return self._step.predicted_decrease < _STALLED

    @property
    def chi_square(self) -> float:
        return self._step.cost

    @property
    def freedom(self) -> int:
        """The degrees of freedom of χ². Each unknown brings its own prior, so they are the measurements used."""
        return int(self._step.used.sum())

    @property
    def bound(self) -> float:
        return chi_square_bound(self.freedom)

    @property
    def contradicted(self) -> bool:
        return self.chi_square > self.bound

    @property
    def is_sound(self) -> bool:
        return self.converged and not self.contradicted and bool(self._step.studentised().max(initial=0) <= OUTLIER)

    @property
    def root(self) -> Array:
        """The matrix L for which L Lᵀ is the covariance of z (2)."""
        inverse: Array = solve_triangular(self._step.r, np.eye(len(self.z)), check_finite=False)
        return inverse

    def draws(self, count: int) -> tuple[Array, Array]:
        """Return some fixed draws of z from the linear posterior, and the same corrected by (3). They serve (5)."""
        normal = np.random.RandomState(0).standard_normal((count, len(self.z)))
        linear: Array = self.z + normal @ self.root.T
        corrected = linear
        if self.freedom:
            for _ in range(_CORRECTIONS):
                corrected = self._step.corrected(linear, corrected, self.problem.residuals(corrected))
                corrected = np.where(np.isfinite(corrected), corrected, linear)
        return linear, corrected


def _iterate(problem: P, z: Array, screening: bool, earlier_iterations: int) -> tuple[Solution[P], Array]:
    """Iterate on one stage. Return its solution, and the point from which to go on.

    That point is a step beyond the solution if the stage is left early, since the next stage linearises anew anyway.
    """
    for count in range(1, _MOST_ITERATIONS + 1):
        step = _step_at(problem, z, screening)
        if not step.predicted_decrease > _SETTLED or count == _MOST_ITERATIONS:
            break
        better = _line_search(problem, step)
        if better is None:
            break
        z = better
        if step.predicted_decrease < _ROUGH and not problem.is_final:
            break
    return Solution(problem, step, earlier_iterations + count), z


def _follow(route: NextStage[P], size: int, careful: bool) -> Solution[P]:
    """Solve one stage after another, from the prior's mean to the whole problem."""
    z: Array = np.zeros(size)
    solution, z = _iterate(route(z, None, careful), z, careful, 0)
    while not solution.problem.is_final:
        solution, z = _iterate(route(z, solution, careful), z, careful, solution.iterations)
    return solution


def _penalised_cost(solution: Solution[P]) -> float:
    """Each measurement that is rejected counts as if it lay on the limit."""
    cost = solution.chi_square + OUTLIER**2 * int(solution.rejected.sum())
    return cost if solution.converged else _PENALTY_IF_UNCONVERGED * cost


@np.errstate(all="ignore")
def solve(route: NextStage[P], size: int) -> Solution[P]:
    """Fit `size` unknowns. If the quick way is not sound, go again in small strides, and reject outliers."""
    candidates = []
    with suppress(RunError):
        quick = _follow(route, size, careful=False)
        if quick.is_sound:
            return quick
        candidates.append(quick)
        screened, _ = _iterate(quick.problem, quick.z, screening=True, earlier_iterations=quick.iterations)
        candidates.append(screened)
    try:
        candidates.append(_follow(route, size, careful=True))
    except RunError:
        if not candidates:
            raise
    return min(candidates, key=_penalised_cost)
