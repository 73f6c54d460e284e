"""The problem (29), linearised at an estimate, and its solution.

The smoother finds the best states for the present unknowns, and how those follow each unknown. What is left is a small
problem of least squares in the unknowns alone. A column is first that of the estimate, then one for each unknown.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.sparse import csr_array

from ltr.flight.model import Model
from ltr.flight.uncertainty.estimate import STEP, Differences, Estimate
from ltr.flight.uncertainty.measurements import Measurements
from ltr.flight.uncertainty.smoother import Smoothed, Smoother
from ltr.kit.arrays import Array
from ltr.kit.errors import RunError

_LEAST_REDUNDANCY = 1e-9  # for a sample that no other can check


class Prior(NamedTuple):
    """What is known of a stretch of the flight before its own samples."""

    estimate: Estimate  # at its first node
    information_root: Array  # (unknown, unknown): R, for which RᵀR is the inverse of the unknowns' covariance
    state_root: Array  # (state, state): L, for which L Lᵀ is the states' covariance, given the unknowns


class Linearisation(NamedTuple):
    estimate: Estimate
    transitions: Array  # (node, state, state)
    noise_roots: Array
    defects: Array  # (node, state, column): what the node before implies, less the node's own states
    sample_nodes: np.ndarray  # (sample,)
    residuals: Array  # (sample, column)
    by_states: Array  # (sample, state)
    sigmas: Array  # (sample,)
    prior_rows: Array  # (unknown, column): the unknowns' prior, as residuals with a σ of 1


def linearised(
    model: Model, measurements: Measurements, estimate: Estimate, prior: Prior | None = None
) -> Linearisation:
    """Without a prior, the estimate starts at the entry."""
    process, nodes = model.process, estimate.nodes
    differences = Differences(model, estimate)
    variants, states = model.variants(differences.z), differences.states.values
    first = prior.estimate.states_for(process, differences.z).values[0] if prior else process.first(variants)
    implied = np.concatenate((first[None], process.advanced(variants, states[:-1], nodes[:-1], nodes[1:])))

    transitions = process.minus(implied[:, differences.of_states], implied[:, :1]).mT
    transitions[1:] /= differences.state_steps[:-1, None]
    columns = slice(0, differences.of_states.start)
    defects = process.minus(implied[:, columns], states[:, columns]).mT
    defects[..., 1:] = (defects[..., 1:] - defects[..., :1]) / STEP
    if not (np.isfinite(transitions).all() and np.isfinite(defects).all()):
        raise RunError(f"{model.flight.source.name}: the trajectory has no value; check the data's units")

    noise_roots = process.noise_sigmas(nodes)[:, None] * np.eye(process.size)
    prior_rows = np.column_stack((estimate.z, np.eye(len(estimate.z))))
    if prior:
        noise_roots[0] = prior.state_root
        prior_rows[:, 0] -= prior.estimate.z
        prior_rows = prior.information_root @ prior_rows

    residuals, times = measurements.residuals(differences.z, differences.states)
    partials = differences.partials(residuals, times)
    return Linearisation(
        estimate=estimate,
        transitions=transitions,
        noise_roots=noise_roots,
        defects=defects,
        sample_nodes=differences.states.last_node(times),
        residuals=np.column_stack((partials.values, partials.by_unknowns)),
        by_states=partials.by_states,
        sigmas=measurements.sigmas,
        prior_rows=prior_rows,
    )


class LinearSolution:
    """The solution of a linearisation, from the samples that are `used`."""

    def __init__(self, linear: Linearisation, used: np.ndarray) -> None:
        self.linear = linear
        has_value = np.isfinite(linear.residuals.sum(axis=1) + linear.by_states.sum(axis=1))
        self.used = used & has_value
        self.weights = self.used / linear.sigmas
        self._by_states = np.where(has_value[:, None], linear.by_states, 0.0)
        residuals = np.where(has_value[:, None], linear.residuals, 0.0)

        weighted = self._by_states * self.weights[:, None]
        self.smoother = Smoother(linear.transitions, linear.noise_roots, self._by_node(weighted, weighted))
        self.smoothed = self.smoother.solve(linear.defects, -self._by_node(weighted, residuals * self.weights[:, None]))
        self.residuals = residuals + self.effects_of(self.smoothed)  # (sample, column), after the states have moved

        count = len(linear.estimate.z)
        noise = self.smoothed.noise.reshape(-1, 1 + count)
        rows = np.vstack((self.residuals * self.weights[:, None], noise, linear.prior_rows, np.zeros(1 + count)))
        (triangle,) = qr(np.roll(rows, -1, axis=1), mode="r", check_finite=False)  # with the first column last
        self.information_root = triangle[:count, :count].copy()
        self.root = solve_triangular(self.information_root, np.eye(count)) if count else np.eye(0)
        self.move = -self.root @ triangle[:count, count]  # of the unknowns
        self.chi_square = float(triangle[count, count] ** 2)
        self._combination = np.concatenate(([1.0], self.move))  # of the columns
        self.final_residuals = np.where(has_value, self.residuals @ self._combination, np.nan)
        changes = (self.residuals @ self._combination - residuals[:, 0]) * self.weights
        self.change = float(changes @ changes + self.move @ self.move)  # the square of the step's size, in σ

    def _by_node(self, left: Array, right: Array) -> Array:
        """Return for each node the sum of its samples' outer products, of two arrays (sample, any)."""
        nodes, samples = len(self.linear.transitions), len(left)
        products = (left[:, :, None] * right[:, None, :]).reshape(samples, left.shape[1] * right.shape[1])
        of_node = csr_array((np.ones(samples), (self.linear.sample_nodes, np.arange(samples))), (nodes, samples))
        return np.reshape(of_node @ products, (nodes, left.shape[1], right.shape[1]))

    def effects_of(self, smoothed: Smoothed) -> Array:
        """Return what a change of the states does to the samples, as (sample, column)."""
        return np.array((self._by_states[:, None] @ smoothed.states[self.linear.sample_nodes])[:, 0])

    @property
    def state_moves(self) -> Array:
        return self.smoothed.states @ self._combination

    def moved(self, model: Model, share: float = 1.0) -> Estimate:
        """Return the estimate after some share of the move."""
        before = self.linear.estimate
        return before._replace(
            z=before.z + share * self.move,
            states=model.process.plus(before.states, share * self.state_moves),
            sensitivities=before.sensitivities + self.smoothed.states[..., 1:],
        )

    @cached_property
    def studentised(self) -> Array:
        """By how many σ each sample misses what the prior and the other used samples predict."""
        covariances = self.smoother.covariances[self.linear.sample_nodes]
        of_states = (self._by_states[:, None] @ covariances @ self._by_states[:, :, None])[:, 0, 0]
        of_unknowns = ((self.residuals[:, 1:] @ self.root) ** 2).sum(axis=1)
        leverages = (of_states + of_unknowns) / self.linear.sigmas**2
        variances = np.where(self.used, np.maximum(1 - leverages, _LEAST_REDUNDANCY), 1 + leverages)
        return np.array(np.nan_to_num(np.abs(self.final_residuals) / self.linear.sigmas / np.sqrt(variances)))
