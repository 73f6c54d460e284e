"""The constants that the fit finds: the initial state and every listed parameter."""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.filter import square_root
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.models import parameters
from ltr.lander.models.atmset import GASES


class Priors:
    """The state and then the C(j) at `indices` are `mean + root @ z`, for the first `size` of the unknowns z.

    In mode A, SDMWT adds a bias of the molecular weight at each breakpoint, as more of the heaviest gas.
    """

    def __init__(self, setup: Setup) -> None:
        inputs, gases = setup.inputs, setup.entry.tables["gases"]
        self.states, self._c = setup.layout.states, inputs.c
        listed = setup.layout.indices[self.states :].tolist()
        self.gas_weight, gas = float(gases[-GASES:].max()), int(gases[-GASES:].argmax())
        weighs = setup.mode == "A" and inputs.molecular_weight_sigma and not set(listed) & set(parameters.MOLECULAR)
        self.weights = [parameters.MOLE_FRACTION + GASES * k + gas for k in range(int(gases[0]) if weighs else 0)]
        self.indices = listed + self.weights
        self.mean = np.concatenate((inputs.state, inputs.c[self.indices]))
        self.mean[: len(inputs.estimate)] += inputs.estimate
        of_weights = np.eye(len(self.weights)) * inputs.molecular_weight_sigma / self.gas_weight
        self.root: Array = block_diag(square_root(inputs.covariance), of_weights)
        self.size, self.sigmas = len(self.mean), np.linalg.norm(self.root, axis=1)

    def values(self, z: Array) -> Array:
        found: Array = self.mean + z[..., : self.size] @ self.root.T
        return found

    def state_and_c(self, z: Array) -> tuple[Array, Array]:
        values, c = self.values(z), self._c.copy()
        c[self.indices] = values[self.states :]
        return values[: self.states], c

    def of(self, index: int) -> tuple[float, Array]:
        """Return a C(j)'s mean and its row of the root."""
        if index not in self.indices:
            return float(self._c[index]), np.zeros(self.size)
        k = self.states + self.indices.index(index)
        return float(self.mean[k]), self.root[k]
