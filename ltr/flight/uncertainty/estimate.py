"""An estimate of the unknowns and the states, and the variants around it from which partial derivatives are taken."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.model import Model
from ltr.flight.trajectory.states import JointProcess, States
from ltr.kit.arrays import Array

STEP = 1e-3  # σ of an unknown, for its partials: far above the rounding, and far below any curvature
_FIRST_SHARE = 0.02  # of a state's difference step, at the entry


class Estimate(NamedTuple):
    """Where an unknown moves, the best states move with it: they follow its effect, as far as the data let them."""

    z: Array  # (unknown,)
    nodes: Array
    states: Array  # (node, state)
    sensitivities: Array  # (node, state, unknown): of those best states

    @classmethod
    def propagated(cls, model: Model, z: Array, first: Array, nodes: Array) -> Estimate:
        """Return the estimate that follows from the first states (state,) without noise."""
        states = model.process.propagated(model.variants(z[None]), first[None], nodes)[:, 0]
        return cls(z, nodes, states, np.zeros((*states.shape, len(z))))

    @classmethod
    def without_measurements(cls, model: Model) -> Estimate:
        z = np.zeros(len(model.unknowns))
        return cls.propagated(model, z, model.process.first(model.variants(z[None]))[0], model.nodes)

    def states_for(self, process: JointProcess, z: Array) -> States:
        """Return the best states for other unknowns, which are (variant, unknown)."""
        return States(self.nodes, process.plus(self.states[:, None], (z - self.z) @ self.sensitivities.mT))

    @property
    def as_variant(self) -> tuple[Array, States]:
        return self.z[None], States(self.nodes, self.states[:, None])

    def with_unknowns(self, count: int) -> Estimate:
        """Return it with further unknowns, on which the states do not depend."""
        more = (0, count - len(self.z))
        return self._replace(z=np.pad(self.z, more), sensitivities=np.pad(self.sensitivities, ((0, 0), (0, 0), more)))


def short_way(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def stepped_unknowns(z: Array) -> Array:
    """Return z, and then z with each unknown moved in turn."""
    return np.vstack((z, z + STEP * np.eye(len(z))))


class Partials(NamedTuple):
    values: Array  # (row,)
    by_unknowns: Array  # (row, unknown), with the states following
    by_states: Array  # (row, state), at the last node before each row


class Differences:
    """The variants are the estimate itself, then one for each unknown, then one for each state.

    A state's variant is moved at all nodes at once, in proportion to their time. That is exact for a quantity of one
    instant. For an integral such as the pressure, it takes the state's error to have grown so.
    """

    def __init__(self, model: Model, estimate: Estimate) -> None:
        process, unknowns = model.process, len(estimate.z)
        shares = _FIRST_SHARE + estimate.nodes / model.nodes[-1]
        self.state_steps = shares[:, None] * process.difference_steps  # (node, state)
        self.of_unknowns, self.of_states = slice(1, 1 + unknowns), slice(1 + unknowns, None)
        self.z = np.vstack((stepped_unknowns(estimate.z), np.tile(estimate.z, (process.size, 1))))
        changes = np.zeros((len(estimate.nodes), len(self.z), process.size))
        changes[:, self.of_unknowns] = STEP * estimate.sensitivities.mT
        changes[:, self.of_states] = self.state_steps[:, None] * np.eye(process.size)
        self.states = States(estimate.nodes, process.plus(estimate.states[:, None], changes))

    def partials(self, values: Array, times: Array, *, is_angle: bool = False) -> Partials:
        """Take the differences of values (row, variant), given each row's time."""
        changes: Array = values - values[:, :1]
        changes = short_way(changes) if is_angle else changes
        by_states = changes[:, self.of_states] / self.state_steps[self.states.last_node(times)]
        return Partials(values[:, 0], changes[:, self.of_unknowns] / STEP, by_states)
