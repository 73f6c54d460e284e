"""The flight up to some node, as a problem for the solver."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.fitting import Linear
from ltr.lander.fit.disturbances import DisturbanceModel, Disturbances
from ltr.lander.fit.observations import Observation, Observations
from ltr.lander.fit.tangent import Tangent
from ltr.lander.models import codes

_TRACKING_STEPS = 100  # a range of 1e8 km rounds a single step away
# A measurement that the deck gives no noise still needs a σ: this share of what the prior gives it, and never zero.
_LEAST_SHARE = 1e-9
_LEAST_SIGMA = 1e-150


class Stage:
    def __init__(
        self, model: DisturbanceModel, observed: list[Observation], disturbances: Disturbances, z: Array, is_final: bool
    ) -> None:
        """`z` is the estimate from which the stage starts."""
        self.model = model
        self.disturbances = disturbances
        self.is_final = is_final
        self.nodes = len(disturbances.alphas)
        self.observations = Observations(model.course, observed, self.nodes)

        self._actual = self.observations.actual
        if np.isnan(self._actual).any():  # an error analysis measures what the estimate predicts
            self._actual = np.where(np.isnan(self._actual), self._predict(z[None])[0], self._actual)

    def fly(self, z: Array) -> tuple[Array, Array]:
        """Return a flight's rows and its C."""
        state, c = self.model.priors.state_and_c(z)
        return self.model.course.fly(state, c, self.disturbances.steering(z, self.nodes)), c

    def _predict(self, points: Array) -> Array:
        """Return the measurements for each row of unknowns; NaN if that flight does not reach the last node."""
        at_measurements, parameters, arrives = [], [], []
        for z in points:
            rows, c = self.fly(z)
            at_measurements.append(rows[self.observations.nodes])
            parameters.append(c)
            arrives.append(np.isfinite(rows[-1]).all())
        predicted = self.observations.predict(np.array(at_measurements), np.array(parameters))
        return np.where(np.array(arrives)[:, None], predicted, np.nan)

    def residuals(self, points: Array) -> Array:
        residuals: Array = self._predict(points) - self._actual
        return residuals

    def tangent(self, z: Array) -> Tangent:
        return Tangent(self.model, self.disturbances, z)

    def _predicted_and_partials(self, tangent: Tangent) -> tuple[Array, Array]:
        """Return the measurements, and H of (9) by measurement and cause."""
        nodes = self.observations.nodes
        rows, row_changes = tangent.rows[nodes], tangent.row_changes[:, nodes]
        c, c_changes = tangent.c, tangent.c_changes
        # One call is much quicker than three: the nominal, a step of each cause, and a long step of each.
        values = self.observations.predict(
            np.concatenate(([rows], rows + row_changes, rows + _TRACKING_STEPS * row_changes)),
            np.concatenate(([c], c + c_changes, c + _TRACKING_STEPS * c_changes)),
        )
        predicted = values[0]
        of_step, of_long_step = np.split(values[1:] - predicted, 2)
        is_tracking = self.observations.codes >= codes.DOPPLER
        changes = np.where(is_tracking, of_long_step / _TRACKING_STEPS, of_step)
        return predicted, (changes / tangent.steps_at_nodes[:, nodes]).T

    def linearise(self, z: Array) -> Linear:
        """(9)."""
        nodes = self.observations.nodes
        tangent = self.tangent(z)
        predicted, partials = self._predicted_and_partials(tangent)
        as_results = partials[:, None]  # each measurement is the one result of its node
        jacobian = tangent.by_unknowns(as_results, nodes)[:, 0]
        of_disturbances = tangent.local_covariances(as_results, nodes)[:, 0, 0]
        variances = self.observations.variances(tangent.rows[nodes], predicted) + of_disturbances
        least = _LEAST_SHARE * np.linalg.norm(jacobian, axis=1) + _LEAST_SIGMA
        return Linear(predicted - self._actual, jacobian, np.maximum(np.sqrt(np.abs(variances)), least))
