"""The flight up to some node, as a problem for the solver.

Partials are taken over each interval and chained, so their cost does not grow with the number of fitted shapes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.fitting import Linear
from ltr.lander.fit.disturbances import Disturbances, Shaper
from ltr.lander.fit.observations import Observation, Observations
from ltr.lander.models import codes, parameters

_STATE_STEPS = np.array([1e-5, 1e-7, 1e-7, 1e-8, 1e-6])  # the last is a share of the pressure
_ALPHA_STEP = 1e-4  # to both sides, because the tables have a kink at zero
_ACCELERATION_STEP = 1e-9
_SIGMAS_PER_STEP = 1e-4
_TRACKING_STEPS = 100  # a range of 1e8 km rounds one step away


class Tangent(NamedTuple):
    """A flight and its partials. The causes at a node are the state, α, the axial accelerometer and the parameters."""

    rows: Array
    partials: Array  # of a node's row: by node, cause and column
    causes: Array  # of the unknowns: by node, cause and unknown, for the state and α alone
    jitter: Array  # covariance of all causes but the parameters, by node


class Stage:
    def __init__(self, shaper: Shaper, observed: list[Observation], disturbances: Disturbances, last: bool) -> None:
        self.shaper, self.course, self.priors = shaper, shaper.course, shaper.priors
        self.disturbances, self.nodes, self.last = disturbances, len(disturbances.alphas), last
        self.observations = Observations(self.course, observed, self.nodes)
        self.tangent: Tangent

    def fly(self, z: Array) -> tuple[Array, Array]:
        """Return a flight's rows and its C."""
        state, c = self.priors.state_and_c(z)
        return self.course.fly(state, c, self.disturbances.steering(z, self.nodes)), c

    def misses(self, rows: Array) -> Array:
        # The last node counts too: an estimate must be able to fly to the end.
        nodes = np.append(self.observations.nodes, -1)
        flights = [(flown[nodes], c) for flown, c in map(self.fly, rows)]
        flown, c = (np.array(part) for part in zip(*flights, strict=True))
        misses: Array = self.observations.predict(flown[:, :-1], c) - self.observations.actual
        return np.where(np.isfinite(flown[:, -1]).all(axis=1, keepdims=True), misses, np.nan)

    def _differences(self, z: Array, rows: Array, c: Array) -> tuple[Array, Array, Array]:
        """Return, for each cause, what one step of it changes in the rows and in C, and that step at each node."""
        course, priors, n, mode = self.course, self.priors, self.course.states, self.course.setup.mode
        state, steering = priors.state_and_c(z)[0], self.disturbances.steering(z, self.nodes)
        steering[:, 2:] += rows[:, :n]
        indices = [parameters.AXIAL_BIAS, *priors.indices]
        changes, of_c = np.zeros((n + 1 + len(indices), *rows.shape)), np.zeros((n + 1 + len(indices), len(c)))
        steps = np.ones((len(changes), 1 + len(rows)))  # the first is the initial state's
        for k in range(n):
            moved, start = steering.copy(), state.copy()
            steps[k] = _STATE_STEPS[k] * (np.abs([state[k], *moved[:, 2 + k]]).clip(1e-3) if k == 4 else 1)
            start[k] += steps[k, 0]
            moved[:, 2 + k] += steps[k, 1:]
            changes[k] = course.fly(start, c, moved, True) - rows
        steps[n], turned = _ALPHA_STEP, _ALPHA_STEP * np.eye(n + 2)[1]
        changes[n] = (course.fly(state, c, steering + turned, True) - course.fly(state, c, steering - turned, True)) / 2
        sizes = [_ACCELERATION_STEP, *(_SIGMAS_PER_STEP * priors.sigmas[n:])]
        for k, (j, size) in enumerate(zip(indices, sizes, strict=True), n + 1):
            if size and j != parameters.ATTITUDE:  # which is among the shapes of α
                steps[k], of_c[k, j] = size, size
                if mode in parameters.PARAMETERS[j].dynamic or j in parameters.MOLECULAR:
                    changes[k] = course.fly(state, c + of_c[k], steering, True) - rows
        return changes, of_c, steps

    def _chain(self, of_ends: Array) -> Array:
        """Return the partials of each node's state and α, from those of each interval's end to its causes."""
        n, root, shapes = self.course.states, self.priors.root, self.disturbances.shapes
        causes = np.concatenate((shapes[:, 1:] + of_ends[:, :, n, None] * shapes[:, :1], shapes[:, :1]), axis=1)
        causes[:, :n, : len(root)] += of_ends[:, :, n + 2 :] @ root[n:]
        before = np.pad(root[:n], ((0, 0), (0, shapes.shape[2] - len(root))))
        for carry, now in zip(np.ascontiguousarray(of_ends[:, :, :n]), causes[:, :n], strict=True):
            now += carry @ before
            before = now
        return causes

    def carry(self, partials: Array, nodes: np.ndarray | slice) -> tuple[Array, Array]:
        """Given some results' partials by node, result and cause, return those by the unknowns, and their jitter."""
        n, root = self.course.states, self.priors.root
        by_unknown = partials[:, :, : n + 1] @ self.tangent.causes[nodes]
        by_unknown[:, :, : len(root)] += partials[:, :, n + 2 :] @ root[n:]
        local = partials[:, :, : n + 2]
        return by_unknown, local @ self.tangent.jitter[nodes] @ local.transpose(0, 2, 1)

    def linearise(self, z: Array) -> Linear:
        n, observations, nodes = self.course.states, self.observations, self.observations.nodes
        rows, c = self.fly(z)
        changes, of_c, steps = self._differences(z, rows, c)
        of_ends = (changes[:, :, :n] / steps[:, :-1, None]).transpose(1, 2, 0)
        jitter = self.disturbances.jitter[:, :, None] * np.eye(n + 2)
        jitter[:, :n, :n] += self.shaper.unresolved(of_ends[:, :, :n])
        self.tangent = Tangent(rows, (changes / steps[:, 1:, None]).transpose(1, 0, 2), self._chain(of_ends), jitter)

        scales = np.repeat([0, 1, _TRACKING_STEPS], [1, len(changes), len(changes)])
        cases = np.concatenate(([0], *[np.arange(len(changes))] * 2))
        values = observations.predict(
            rows[nodes] + scales[:, None, None] * changes[:, nodes][cases], c + scales[:, None] * of_c[cases]
        )
        # An error analysis measures what the prior predicts.
        observations.actual = np.where(np.isnan(observations.actual), values[0], observations.actual)
        near, far = np.split(values[1:] - values[0], 2)
        partials = np.where(observations.codes >= codes.DOPPLER, far / _TRACKING_STEPS, near) / steps[:, 1 + nodes]
        jacobian, jitters = self.carry(partials.T[:, None], nodes)
        variances = observations.variances(rows[nodes], values[0]) + jitters[:, 0, 0]
        least = 1e-9 * np.linalg.norm(jacobian[:, 0], axis=1) + 1e-150  # for a measurement that is given no noise
        return Linear(values[0] - observations.actual, jacobian[:, 0], np.maximum(np.sqrt(np.abs(variances)), least))
