"""JACOBN: partial derivatives by perturbing the C(j)."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np

from ltr.kit.arrays import Array, Table
from ltr.kit.kernel import building_kernel, kernel
from ltr.lander.setup.augmentation import Indices

SIGMAS_PER_STEP = 0.5
# For an element with no variance, by which 1971 would have divided.
_FALLBACK_STEP = 1e-7

# Given a context, returns a row of values for each index and the change made to that C(j). Index 0 changes nothing.
Cases = Callable[[Any, Indices, Array], Array]


@kernel
def step_size(variance: float) -> float:
    return SIGMAS_PER_STEP * sqrt(variance) if variance > 0.0 else _FALLBACK_STEP


def step_sizes(covariance: Array) -> Array:
    return np.array([step_size(variance) for variance in covariance.diagonal().tolist()])


@building_kernel
def jacobn(function: Cases, context: Any, indices: Any, variances: Table, central: bool, partials: Array) -> Array:
    """Add to `partials` a column for each index but 0, of as many values as it has rows; return the nominal values."""
    sides, count = 2 if central else 1, 1
    perturbed, deltas = np.zeros(1 + sides * len(indices), np.int64), np.zeros(1 + sides * len(indices))
    for k in range(len(indices)):
        for side in range(sides if indices[k] else 0):
            step = step_size(variances[k])
            perturbed[count], deltas[count] = indices[k], -step if side else step
            count += 1
    rows, case = function(context, perturbed[:count], deltas[:count]), 1
    for k in range(len(indices)):
        if indices[k]:
            base, span = case + 1 if central else 0, sides * deltas[case]
            for i in range(len(partials)):
                partials[i, k] += (rows[case, i] - rows[base, i]) / span
            case += sides
    nominal: Array = rows[0].copy()
    return nominal
