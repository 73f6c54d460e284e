"""Random changes in the last bits of a run's numbers, which show what rounding can do to its results."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from ltr.kit.arrays import Array

Values = TypeVar("Values", float, Array)

DOUBLE_BITS = 53  # of the significand
_UNITS_IN_LAST_PLACE = 8  # assumed: what a short formula and the math library lose between them


class Perturbation:
    """Multiplies each number that it is given by 1 + e, with e uniform within some units in the last place.

    A program passes its inputs through it, so that every later operation rounds otherwise. It also passes the values
    that it differences, whose rounding would else change only now and then. Without a seed it changes nothing.
    """

    def __init__(self, seed: int | None = None, bits: int = DOUBLE_BITS) -> None:
        self._seed = seed
        self._random = None if seed is None else np.random.RandomState(seed)  # a frozen stream
        self.size = _UNITS_IN_LAST_PLACE * 2.0 ** (1 - bits)

    def __bool__(self) -> bool:
        return self._random is not None

    def with_bits(self, bits: int) -> Perturbation:
        """Return the same for arithmetic with a significand of so many bits."""
        return Perturbation(self._seed, bits)

    def errors(self, values: Array) -> Array:
        """Return a rounding error for each of some values."""
        if self._random is None:
            return np.zeros_like(values)
        return values * self._random.uniform(-self.size, self.size, values.shape)

    def __call__(self, values: Values) -> Values:
        if self._random is None:
            return values
        if isinstance(values, np.ndarray):
            return values + self.errors(values)
        return values + float(self.errors(np.array(values)))


NO_PERTURBATION = Perturbation()
