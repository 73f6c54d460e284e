"""The types of arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
# One number or an array of them, for a function that takes either.
Reals: TypeAlias = Any
# What a kernel indexes: a list in plain Python, where that is faster, and an array under Numba.
Table: TypeAlias = Any
Rates: TypeAlias = tuple[float, ...]


def first_row(condition: np.ndarray | np.bool_) -> int | None:
    """Return the first position at which a condition holds, if it holds anywhere."""
    return int(condition.argmax()) if condition.any() else None
