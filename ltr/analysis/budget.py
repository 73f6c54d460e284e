"""The error budget: where each final variance comes from, given the gains that the filter used."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.pstore import Quantity, estimated_quantities
from ltr.lander.models.parameters import PARAMETERS


class Budget(NamedTuple):
    """Each source's part of the variance of each quantity, in internal units; `total` is the filter's own."""

    time: float
    quantities: list[Quantity]
    variances: dict[str, Array]
    total: Array

    @property
    def sigmas(self) -> Array:
        return np.sqrt(np.maximum(self.total, 0))

    @property
    def shares(self) -> dict[str, Array]:
        """Each source's part in percent."""
        total = np.where(self.total > 0, self.total, np.inf)
        return {source: 100 * variance / total for source, variance in self.variances.items()}


def budget(history: History) -> Budget:
    setup = history.setup
    layout, initial = setup.layout, setup.initial.covariance
    n, size = layout.states, layout.size
    sensitivity = np.eye(size)  # of the error to the initial errors
    measurement_noise, dynamic_noise = noises = np.zeros((2, size, size))
    for step in history.steps:
        carry = step.full_transition
        sensitivity, noises[:] = carry @ sensitivity, carry @ noises @ carry.T
        dynamic_noise[:n, :n] += step.dynamic_noise
        if update := step.update:
            kept = np.eye(size) - update.gain @ update.partials
            sensitivity, noises[:] = kept @ sensitivity, kept @ noises @ kept.T
            measurement_noise += update.gain @ update.noise @ update.gain.T

    rows, crosses = sensitivity[: layout.estimated], initial - np.diag(initial.diagonal())
    crosses[:n, :n] = 0.0
    variances = {
        "initial state": ((rows[:, :n] @ initial[:n, :n]) * rows[:, :n]).sum(axis=1),
        "measurement noise": measurement_noise.diagonal()[: layout.estimated],
    }
    if dynamic_noise.any():
        variances["dynamic noise"] = dynamic_noise.diagonal()[: layout.estimated]
    for k, j in enumerate(layout.indices.tolist()[n:], n):
        variances[f"C({j}) {PARAMETERS[j].meaning}"] = rows[:, k] ** 2 * initial[k, k]
    if crosses.any():  # this part may be negative
        variances["initial correlations"] = ((rows @ crosses) * rows).sum(axis=1)
    total = history.final.covariance.diagonal()[: layout.estimated]
    return Budget(history.final.time, estimated_quantities(layout), variances, total)
