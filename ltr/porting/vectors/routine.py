"""One routine's test points, and how close a correct port comes to our outputs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ltr.kit.arrays import Array

# Numbers and arrays by name, in the order of their columns. A matrix is written column by column, as Fortran keeps it.
Values = Mapping[str, Any]

MACH_REGIMES = (1.0, 3.0)  # of the stagnation pressure
MOST_COMPONENTS = 2  # of a measurement
_SPREAD_POINTS = 6
_MOST_POINTS = 60
_TRIALS, _SAFETY = 4, 30.0
_LEAST_RELATIVE = 1e-10


def columns(values: Values) -> list[str]:
    names = []
    for name, value in values.items():
        places = [place[::-1] for place in np.ndindex(np.shape(value)[::-1])]
        names += [f"{name}({','.join(str(k + 1) for k in place)})" if place else name for place in places]
    return names


def row(values: Values) -> list[float]:
    """Return the numbers of one line. Whole numbers, such as a phase, stay whole."""
    return [number for value in values.values() for number in np.ravel(value, order="F").tolist()]


def padded(values: Array, components: int) -> Array:
    """Return a measurement's values or partials, with zeros for the components that it lacks."""
    return np.concatenate((values, np.zeros((components - len(values), *values.shape[1:]))))


def covering(regimes: Sequence[Iterable[Hashable]]) -> list[int]:
    """Return a few evenly spread positions, and the first at which each regime is met."""
    firsts: dict[Hashable, int] = {}
    for position, own in enumerate(regimes):
        for regime in own:
            firsts.setdefault(regime, position)
    spread = np.linspace(0, len(regimes) - 1, _SPREAD_POINTS).round().astype(int).tolist() if regimes else []
    return sorted({*spread, *list(firsts.values())[:_MOST_POINTS]})


@dataclass(frozen=True)
class Routine:
    """A function of named inputs, and the points at which to call it."""

    name: str
    purpose: str
    function: Callable[[Values], Values]
    points: Sequence[Values]
    rounding: float = 1e-12  # of the inputs: a port's own rounding moves the outputs no more than this does
    exact: tuple[str, ...] = ()  # inputs that choose a record or a branch, as whole numbers do
    floors: Callable[[Values], Mapping[str, ArrayLike]] = field(default=lambda _: {})  # least tolerances, by output

    def _rounded(self, point: Values, random: np.random.RandomState) -> Values:
        return {
            name: value
            if name in self.exact or isinstance(value, int)
            else value * (1 + self.rounding * random.uniform(-1, 1, np.shape(value)))
            for name, value in point.items()
        }

    def tolerances(self, point: Values, outputs: Values) -> Array:
        random, ours = np.random.RandomState(0), np.array(row(outputs), dtype=float)
        trials = np.array([row(self.function(self._rounded(point, random))) for _ in range(_TRIALS)])
        floors = self.floors(point)
        least = {name: np.broadcast_to(floors.get(name, 0.0), np.shape(value)) for name, value in outputs.items()}
        tolerances: Array = _SAFETY * np.abs(trials - ours).max(axis=0) + _LEAST_RELATIVE * np.abs(ours) + row(least)
        return tolerances
