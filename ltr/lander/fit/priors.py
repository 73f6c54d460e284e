"""The constants that the fit finds: the initial state and every listed parameter (6)."""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.filter import square_root
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.models import parameters
from ltr.lander.models.atmset import GASES


def _weight_biases(setup: Setup, listed: list[int], gas: int) -> list[int]:
    """Return the C(j) of one gas's mole fraction at each breakpoint, if SDMWT asks for biases of the weight."""
    lists_fractions = bool(set(listed) & set(parameters.MOLECULAR))
    if setup.mode != "A" or not setup.inputs.molecular_weight_sigma or lists_fractions:
        return []
    breakpoints = int(setup.entry.tables["gases"][0])  # the table starts with their count
    return [parameters.MOLE_FRACTION + GASES * k + gas for k in range(breakpoints)]


class Priors:
    """The state and then the C(j) at `indices` are `mean + root @ z`, for the first `size` of the unknowns z.

    In mode A, SDMWT adds a bias of the molecular weight at each breakpoint, as more of the heaviest gas.
    """

    def __init__(self, setup: Setup) -> None:
        inputs = setup.inputs
        self.states = setup.layout.states
        self._nominal_c = inputs.c

        gas_weights = setup.entry.tables["gases"][-GASES:]  # the table ends with them
        self.heaviest_weight = float(gas_weights.max())
        listed = setup.layout.indices[self.states :].tolist()
        self.weight_biases = _weight_biases(setup, listed, int(gas_weights.argmax()))
        self.indices = listed + self.weight_biases

        self.mean = np.concatenate((inputs.state, inputs.c[self.indices]))
        self.mean[: len(inputs.estimate)] += inputs.estimate  # a restart's estimated deviations
        root_of_biases = np.eye(len(self.weight_biases)) * inputs.molecular_weight_sigma / self.heaviest_weight
        self.root: Array = block_diag(square_root(inputs.covariance), root_of_biases)
        self.size = len(self.mean)
        self.sigmas = np.linalg.norm(self.root, axis=1)

    def values(self, z: Array) -> Array:
        """(6), for one z or for a row of them."""
        found: Array = self.mean + z[..., : self.size] @ self.root.T
        return found

    def state_and_c(self, z: Array) -> tuple[Array, Array]:
        values = self.values(z)
        c = self._nominal_c.copy()
        c[self.indices] = values[self.states :]
        return values[: self.states], c

    def mean_of(self, j: int) -> float:
        if j not in self.indices:
            return float(self._nominal_c[j])
        return float(self.mean[self.states + self.indices.index(j)])

    def partials_of(self, j: int) -> Array:
        """Return how C(j) moves with the unknowns: its row of the root, or zeros if no list names it."""
        if j not in self.indices:
            return np.zeros(self.size)
        row: Array = self.root[self.states + self.indices.index(j)]
        return row
