"""An input of a flight: a number or a table, which may be uncertain."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from enum import Enum
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ltr.kit.arrays import Array, Reals

T = TypeVar("T")


class Axis(Enum):
    """What a table may go by. Each value is a field of Conditions."""

    TIME = "time"
    ALTITUDE = "altitude"
    MACH = "mach"
    KNUDSEN = "knudsen"
    ANGLE_OF_ATTACK = "angle_of_attack"


@dataclass(frozen=True)
class Conditions:
    """Where tables are looked up. Until the atmosphere is known, the flow is taken as hypersonic and dense."""

    time: Reals  # on the data's clock
    altitude: Reals = math.nan
    mach: Reals = 100.0
    knudsen: Reals = 1e-9
    angle_of_attack: Reals = 0.0  # the total one

    def between(self) -> Conditions:
        """Return the conditions halfway from each time to the next."""
        given = (getattr(self, field.name) for field in fields(self))
        return Conditions(*(midpoints(values) if np.ndim(values) == 2 else values for values in given))


def midpoints(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


class Sigma(NamedTuple):
    """One independent error of an input."""

    name: str
    size: float
    relative: bool = False
    row: int | None = None  # of a table, if it moves that row alone


@dataclass(frozen=True)
class Quantity:
    """A number; or a table by one or two axes, which is linear and holds its end values."""

    values: Array  # with a dimension for each axis
    axes: tuple[Axis, ...] = ()
    points: tuple[Array, ...] = ()  # rising, though a point given twice makes a step
    sigmas: tuple[Sigma, ...] = ()
    moves: tuple[Reals, ...] = ()  # for each σ, how many of it each variant is moved by; empty for the nominal

    @classmethod
    def of(cls, number: float) -> Quantity:
        return cls(np.array(float(number)))

    @property
    def nominal(self) -> float:
        """The number as it was given."""
        return float(self.values)

    @property
    def value(self) -> Reals:
        """The number in each variant."""
        return self.at(Conditions(math.nan))

    @property
    def sigma(self) -> float:
        """The σ of a number."""
        return math.hypot(*(one.size * (self.nominal if one.relative else 1.0) for one in self.sigmas))

    @property
    def depends_on_air(self) -> bool:
        return Axis.MACH in self.axes or Axis.KNUDSEN in self.axes

    def _looked_up(self, values: Array, conditions: Conditions) -> Reals:
        if not self.axes:
            return float(values)
        places = [getattr(conditions, axis.value) for axis in self.axes]
        points = list(self.points)
        if self.axes[0] is Axis.KNUDSEN:  # which spans decades
            places[0], points[0] = np.log(places[0]), np.log(points[0])
        if len(self.axes) == 1:
            return np.interp(places[0], points[0], values)
        column_weights = [np.interp(places[1], points[1], unit) for unit in np.eye(len(points[1]))]
        columns = [np.interp(places[0], points[0], column) for column in values.T]
        return sum(weight * column for weight, column in zip(column_weights, columns, strict=True))

    def at(self, conditions: Conditions) -> Reals:
        nominal = value = self._looked_up(self.values, conditions)
        for sigma, move in zip(self.sigmas, self.moves, strict=False):
            change = move * sigma.size
            if sigma.row is not None:
                only_this_row = np.zeros_like(self.values)
                only_this_row[sigma.row] = 1.0
                change = change * self._looked_up(only_this_row, conditions)
            value = value + (change * nominal if sigma.relative else change)
        return value


Triple = tuple[Quantity, ...]  # along three axes


def nominal_of(triple: Triple) -> Array:
    """Return the three numbers as they were given."""
    return np.array([part.nominal for part in triple])


def values_of(triple: Triple, count: int) -> Array:
    """Return the three numbers of some variants, as (variant, 3)."""
    return np.column_stack([np.broadcast_to(part.value, count) for part in triple])


def errors_of(triple: Triple, count: int) -> Array:
    """Return by how much some variants depart from the nominal, as (variant, 3)."""
    return values_of(triple, count) - nominal_of(triple)


def sigmas_of(triple: Triple) -> Array:
    return np.array([part.sigma for part in triple])


class Variants(NamedTuple):
    """By how many σ each of some variants moves each unknown."""

    moves: Mapping[str, Array] = {}  # (variant,) by the unknown's name
    number: int = 1

    @classmethod
    def of(cls, unknowns: Sequence[str], z: Array) -> Variants:
        """Make a variant of each row of z, which is (variant, unknown)."""
        return cls(dict(zip(unknowns, z.T, strict=True)), len(z))

    def move(self, name: str) -> Array:
        return self.moves.get(name, np.zeros(self.number))

    @property
    def is_nominal(self) -> bool:
        return self.number == 1 and not any(move.any() for move in self.moves.values())


NOMINAL = Variants()


def with_moves(thing: T, moves: Mapping[str, Array]) -> T:
    """Return a copy of some inputs in which every σ has its moves."""
    copy: Any = thing
    if isinstance(thing, Quantity):
        if thing.sigmas:
            copy = replace(thing, moves=tuple(moves.get(sigma.name, 0.0) for sigma in thing.sigmas))
    elif is_dataclass(thing) and not isinstance(thing, type):
        copy = replace(thing, **{one.name: with_moves(getattr(thing, one.name), moves) for one in fields(thing)})
    elif type(thing) is tuple:
        copy = tuple(with_moves(part, moves) for part in copy)
    return copy  # type: ignore[no-any-return]
