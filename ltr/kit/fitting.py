"""Gauss-Newton with priors: finds the z that minimises |z|² + |misses / σ|², and how well it is known.

The unknowns z have a standard normal prior. SciPy's `least_squares` crawls where precise data confine them to a thin,
curved valley, so each trial step here is pulled back into that valley. SciPy does the linear algebra.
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

WILD = 5.0  # σ from what the prior and all other measurements predict
MOST_WILD = 0.2  # of the measurements: beyond that, the model is at fault
CONFIDENCE = 0.999
# What a step promises to take off χ²: little enough to stop, to stop at a kink, and to go on to the next stage.
_SETTLED, _STALLED, _ROUGH = 0.01, 2.0, 10.0
_MOST_ITERATIONS, _HALVINGS, _PULLS = 25, 8, 2

Mask = NDArray[np.bool_]


class Linear(NamedTuple):
    """The model minus the measurements at some z, its partials, and the measurements' σ."""

    misses: Array
    jacobian: Array
    sigmas: Array


class Problem(Protocol):
    @property
    def last(self) -> bool:
        """Whether this is the whole problem, and not a stage on the way to it."""

    def linearise(self, z: Array) -> Linear: ...

    def misses(self, rows: Array) -> Array:
        """Return a row of misses for each row of unknowns; NaN where the model has no value."""


P = TypeVar("P", bound=Problem)
# Given the estimate so far, the solution of the stage before and whether to take small strides, returns the next stage.
Route = Callable[[Array, "Solution[P] | None", bool], P]


class _Step:
    """The linear problem at z, solved by the QR of [J; I], whose condition is the root of the normal matrix's."""

    def __init__(self, z: Array, linear: Linear, used: Mask) -> None:
        self.z, self.linear, self.used = z, linear, used
        self.weights = used / linear.sigmas
        self.jacobian, self.residuals = linear.jacobian * self.weights[:, None], linear.misses * self.weights
        q, self.r = qr(np.vstack((self.jacobian, np.eye(len(z)))), mode="economic", check_finite=False)
        self.q = q[: len(used)]
        gradient = self.residuals @ self.q + z @ q[len(used) :]
        self.step, self.promise = -solve_triangular(self.r, gradient, check_finite=False), float(gradient @ gradient)
        self.cost = float(z @ z + self.residuals @ self.residuals)

    def pull(self, rows: Array, misses: Array, meant: Array) -> Array:
        """Return the points `meant`, moved against what the linear model fails to foresee at `rows` near them."""
        excess = misses * self.weights - self.residuals - (rows - self.z) @ self.jacobian.T
        pulled: Array = meant - solve_triangular(self.r, (excess @ self.q).T, check_finite=False).T
        return pulled

    def surprises(self) -> Array:
        """Return by how many σ each measurement misses what the prior and all the others predict."""
        left = self.residuals + self.jacobian @ self.step
        sizes: Array = np.abs(left) / np.sqrt(np.maximum(1 - (self.q**2).sum(axis=1), 1e-14))
        return sizes


def _screened(z: Array, linear: Linear, screening: bool) -> _Step:
    """Solve the linear problem; when screening, without its wild measurements, the wildest first."""
    count = len(linear.misses)
    if not all(np.isfinite(part).all() for part in linear):
        raise RunError("the model has no value near the estimate")
    step, spare = _Step(z, linear, np.ones(count, bool)), max(1, int(MOST_WILD * count)) * screening
    while spare and (surprises := step.surprises()).max(initial=0) > WILD:
        worst = np.argsort(-surprises)[: min(spare, 1 + count // 200)]
        worst, used = worst[surprises[worst] >= max(WILD, surprises.max() / 2)], step.used.copy()
        used[worst] = False
        step, spare = _Step(z, linear, used), spare - len(worst)
    return step


def _lower(problem: Problem, step: _Step) -> Array | None:
    """Return a point along a step, or pulled back from one, at which the cost is lower."""
    for halving in range(_HALVINGS):
        meant = trial = (step.z + step.step / 2**halving)[None]
        best: Array | None = None
        least = step.cost
        for _ in range(1 + _PULLS):
            misses = problem.misses(trial)
            cost = float((trial**2).sum() + ((misses * step.weights) ** 2).sum())
            if cost < least:
                best, least = trial[0], cost
            if not np.isfinite(cost) or cost - (step.cost - step.promise) < 0.1 * min(step.promise, _ROUGH):
                break
            trial = step.pull(trial, misses, meant)
        if best is not None:
            return best
    return None


@dataclass
class Solution(Generic[P]):
    """An estimate. Its problem was last linearised there."""

    problem: P
    _step: _Step
    iterations: int
    converged: bool

    def __post_init__(self) -> None:
        self.z, self.linear, self.set_aside = self._step.z, self._step.linear, ~self._step.used
        self.chi_square, self.freedom = self._step.cost, int(self._step.used.sum())
        self.bound = float(chdtri(max(self.freedom, 1), 1 - CONFIDENCE))
        self.contradicted = self.chi_square > self.bound
        self.clean = self.converged and not self.contradicted and self._step.surprises().max(initial=0) <= WILD

    @property
    def root(self) -> Array:
        """The matrix L for which L Lᵀ is the covariance of z."""
        inverse: Array = solve_triangular(self._step.r, np.eye(len(self.z)), check_finite=False)
        return inverse

    def draws(self, count: int) -> tuple[Array, Array]:
        """Return some fixed draws of z from the linear posterior, and the same pulled back onto the data.

        What a result of the second differs by from its linear prediction for the first, the covariance leaves out.
        """
        meant: Array = self.z + np.random.RandomState(0).standard_normal((count, len(self.z))) @ self.root.T
        pulled = meant
        for _ in range(_PULLS * bool(self.freedom)):
            pulled = self._step.pull(pulled, self.problem.misses(pulled), meant)
            pulled = np.where(np.isfinite(pulled), pulled, meant)
        return meant, pulled


def _descend(problem: P, z: Array, screening: bool, done: int) -> tuple[Solution[P], Array]:
    """Iterate on one stage. Return its solution, and the point from which to go on."""
    for count in range(1, _MOST_ITERATIONS + 1):
        step = _screened(z, problem.linearise(z), screening)
        lower = _lower(problem, step) if step.promise > _SETTLED and count < _MOST_ITERATIONS else None
        z = z if lower is None else lower
        if lower is None or (step.promise < _ROUGH and not problem.last):
            break
    return Solution(problem, step, done + count, step.promise < _STALLED), z


def _follow(route: Route[P], size: int, careful: bool) -> Solution[P]:
    solution, z = _descend(route(np.zeros(size), None, careful), np.zeros(size), careful, 0)
    while not solution.problem.last:
        solution, z = _descend(route(z, solution, careful), z, careful, solution.iterations)
    return solution


@np.errstate(all="ignore")
def solve(route: Route[P], size: int) -> Solution[P]:
    """Fit `size` unknowns. If the quick way leaves a doubt, go again in small strides, setting wild data aside."""
    found = []
    with suppress(RunError):
        found.append(quick := _follow(route, size, careful=False))
        if quick.clean:
            return quick
        found.append(_descend(quick.problem, quick.z, True, quick.iterations)[0])
    try:
        found.append(_follow(route, size, careful=True))
    except RunError:
        if not found:
            raise
    best = min(found, key=lambda one: (one.chi_square + WILD**2 * one.set_aside.sum()) * (1 if one.converged else 2))
    best.problem.linearise(best.z)
    return best
