"""The partials of a flight. They are taken over each interval and chained, so more shapes cost no more flights (8).

A cause is what a node's row depends on directly. The causes are, in order: each element of the state, α, the axial
accelerometer's reading, and each fitted parameter.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.arc import PRESSURE
from ltr.lander.fit.course import ALPHA, INCREMENT, Course
from ltr.lander.fit.disturbances import DisturbanceModel, Disturbances
from ltr.lander.models import parameters

# The steps of the finite differences: each is far above the rounding, and far below any σ.
_STATE_STEPS = (1e-5, 1e-7, 1e-7, 1e-8)  # of h, v, γ and φ
_PRESSURE_STEP = 1e-6  # a share of it, since it spans many decades
_LEAST_PRESSURE = 1e-3  # stands in for the pressure above the air
_ALPHA_STEP = 1e-4
_ACCELERATION_STEP = 1e-9
_SIGMAS_PER_STEP = 1e-4  # of a parameter


class Difference(NamedTuple):
    """What one step of a cause changes."""

    rows: Array  # by node and column
    c: Array
    steps: Array  # the step at the start, and then at each node


class _Differencer:
    """Flies each interval from the nominal state at its start, with one cause changed."""

    def __init__(self, course: Course, state: Array, c: Array, steering: Array, states_as_flown: Array) -> None:
        self._course = course
        self._state = state
        self._c = c
        # This steering has the state at each node, as flown plus its increment, from which to start again.
        self._restarts = steering.copy()
        self._restarts[:, INCREMENT:] += states_as_flown
        self.rows = self._fly(state, c, self._restarts)

    def _fly(self, state: Array, c: Array, restarts: Array) -> Array:
        return self._course.fly(state, c, restarts, restarts=True)

    def _steady(self, step: float) -> Array:
        return np.full(1 + len(self.rows), step)

    def no_change(self) -> Difference:
        return Difference(np.zeros_like(self.rows), np.zeros_like(self._c), self._steady(1.0))

    def by_state(self, element: int) -> Difference:
        state, restarts = self._state.copy(), self._restarts.copy()
        if element == PRESSURE:
            pressures = np.append(state[element], restarts[:, INCREMENT + element])
            steps = _PRESSURE_STEP * np.abs(pressures).clip(min=_LEAST_PRESSURE)
        else:
            steps = self._steady(_STATE_STEPS[element])
        state[element] += steps[0]
        restarts[:, INCREMENT + element] += steps[1:]
        return Difference(self._fly(state, self._c, restarts) - self.rows, np.zeros_like(self._c), steps)

    def by_alpha(self) -> Difference:
        """This one is central, because the tables have a kink at zero."""
        change = np.zeros(self._restarts.shape[1])
        change[ALPHA] = _ALPHA_STEP
        above = self._fly(self._state, self._c, self._restarts + change)
        below = self._fly(self._state, self._c, self._restarts - change)
        return Difference((above - below) / 2, np.zeros_like(self._c), self._steady(_ALPHA_STEP))

    def by_parameter(self, j: int, step: float) -> Difference:
        if not step or j == parameters.ATTITUDE:  # which is among the shapes of α
            return self.no_change()
        change = np.zeros_like(self._c)
        change[j] = step
        if self._course.setup.mode in parameters.PARAMETERS[j].dynamic or j in parameters.MOLECULAR:
            rows = self._fly(self._state, self._c + change, self._restarts) - self.rows
        else:  # it moves only the measurements
            rows = np.zeros_like(self.rows)
        return Difference(rows, change, self._steady(step))


class Tangent:
    """A flight and its partials."""

    def __init__(self, model: DisturbanceModel, disturbances: Disturbances, z: Array) -> None:
        priors = model.priors
        self._root = priors.root
        self._states = states = model.course.states
        self._alpha = states  # its place among the causes
        accelerometer = self._alpha + 1
        self.first_parameter = accelerometer + 1

        state, self.c = priors.state_and_c(z)
        steering = disturbances.steering(z, len(disturbances.alphas))
        self.rows = model.course.fly(state, self.c, steering)
        self.quick_course = model.course.with_long_steps(self.rows)
        differencer = _Differencer(self.quick_course, state, self.c, steering, self.rows[:, :states])
        self.defects = self.rows[:, :states] - differencer.rows[:, :states]  # of the long steps, in each interval

        flights: list[Callable[[], Difference]] = [partial(differencer.by_state, k) for k in range(states)]
        flights.append(differencer.by_alpha)
        flights.append(partial(differencer.by_parameter, parameters.AXIAL_BIAS, _ACCELERATION_STEP))
        for j, sigma in zip(priors.indices, priors.sigmas[states:], strict=True):
            flights.append(partial(differencer.by_parameter, j, _SIGMAS_PER_STEP * sigma))
        differences = model.course.side_by_side(flights, len(self.rows))

        # Each of these goes by cause first.
        self.row_changes = np.array([one.rows for one in differences])
        self.c_changes = np.array([one.c for one in differences])
        steps = np.array([one.steps for one in differences])
        self.steps_at_nodes = steps[:, 1:]

        # The state as flown answers to the step at its interval's start: Φ, A and Ψ of (8), by node, state and cause.
        of_intervals = (self.row_changes[:, :, :states] / steps[:, :-1, None]).transpose(1, 2, 0)
        self._chained = self._chain(of_intervals, disturbances.shapes)
        self._local_covariances = disturbances.variances[:, :, None] * np.eye(self.first_parameter)
        self._local_covariances[:, :states, :states] += model.dynamic_noise.unresolved(of_intervals[:, :, :states])

    def _chain(self, of_intervals: Array, shapes: Array) -> Array:
        """Return the partials of the state and α, by node, cause and unknown (8)."""
        states, root = self._states, self._root
        transitions = np.ascontiguousarray(of_intervals[:, :, :states])
        by_alpha = of_intervals[:, :, self._alpha, None]
        by_parameters = of_intervals[:, :, self.first_parameter :]
        of_alpha, of_increment = shapes[:, :1], shapes[:, 1:]

        of_state = of_increment + by_alpha * of_alpha
        of_state[:, :, : len(root)] += by_parameters @ root[states:]
        before = np.zeros(of_state.shape[1:])
        before[:, : len(root)] = root[:states]
        for node, transition in enumerate(transitions):
            of_state[node] += transition @ before
            before = of_state[node]
        return np.concatenate((of_state, of_alpha), axis=1)

    def row_partials(self) -> Array:
        """Return the partials of the rows, by node, column and cause."""
        return (self.row_changes / self.steps_at_nodes[:, :, None]).transpose(1, 2, 0)

    def by_unknowns(self, partials: Array, nodes: np.ndarray | slice) -> Array:
        """Turn some results' partials by node, result and cause into those by node, result and unknown (9)."""
        chained: Array = partials[:, :, : self._alpha + 1] @ self._chained[nodes]
        chained[:, :, : len(self._root)] += partials[:, :, self.first_parameter :] @ self._root[self._states :]
        return chained

    def local_covariances(self, partials: Array, nodes: np.ndarray | slice) -> Array:
        """Return the same results' covariances from the disturbances that do not accumulate: H N Hᵀ in (9)."""
        local = partials[:, :, : self.first_parameter]
        covariances: Array = local @ self._local_covariances[nodes] @ local.transpose(0, 2, 1)
        return covariances
