"""The flight up to some node, as a problem for the solver."""

from __future__ import annotations

import copy
from functools import partial

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.fitting import Linear
from ltr.lander.fit.course import INCREMENT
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
        self.nearby: Tangent | None = None
        self._last: tuple[Array, Tangent] | None = None

        self._actual = self.observations.actual
        if np.isnan(self._actual).any():  # an error analysis measures what the estimate predicts
            self._actual = np.where(np.isnan(self._actual), self._predict(z[None])[0], self._actual)

    def fly(self, z: Array) -> tuple[Array, Array]:
        """Return a flight's rows and its C."""
        state, c = self.model.priors.state_and_c(z)
        steering = self.disturbances.steering(z, self.nodes)
        if self.nearby is None:
            return self.model.course.fly(state, c, steering), c
        steering[:, INCREMENT:] += self.nearby.defects
        return self.nearby.quick_course.fly(state, c, steering), c

    def fly_each(self, points: Array) -> list[tuple[Array, Array]]:
        return self.model.course.side_by_side([partial(self.fly, z) for z in points], self.nodes)

    def near(self, tangent: Tangent) -> Stage:
        """Return this stage with long steps, whose defects along one flight are made up for (24)."""
        stage = copy.copy(self)
        stage.nearby = tangent
        return stage

    def _at_measurements(self, z: Array) -> tuple[Array, Array]:
        """Return the rows at the measurements, which are NaN if the flight does not reach the last node; and C."""
        rows, c = self.fly(z)
        arrives = np.isfinite(rows[-1]).all()
        return np.where(arrives, rows[self.observations.nodes], np.nan), c

    def _predict(self, points: Array) -> Array:
        """Return the measurements for each row of unknowns."""
        flown = self.model.course.side_by_side([partial(self._at_measurements, z) for z in points], self.nodes)
        rows, parameters = (np.array(part) for part in zip(*flown, strict=True))
        return self.observations.predict(rows, parameters)

    def residuals(self, points: Array) -> Array:
        residuals: Array = self._predict(points) - self._actual
        return residuals

    def tangent(self, z: Array) -> Tangent:
        """The last one is kept, since the error bars need it again."""
        if self._last is None or not np.array_equal(self._last[0], z):
            self._last = None  # or two would be in memory
            self._last = z, Tangent(self.model, self.disturbances, z)
        return self._last[1]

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
