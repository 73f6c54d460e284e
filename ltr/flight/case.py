"""A flight as its file describes it, in SI; and the same with its uncertain inputs moved."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import Place

Where = Mapping[str, Reals]  # time, altitude, Mach or Knudsen number, by the name of a table's axis and in SI


class Curve(NamedTuple):
    """A table, which holds its end values; or with no axis a number. Knudsen numbers go by their logarithm."""

    values: Array
    by: str = ""
    points: Array = np.zeros(0)
    reversed: bool = False  # if the file has its rows the other way round

    def at(self, where: Where) -> Reals:
        if self.by == "knudsen":
            return np.interp(np.log(where[self.by]), np.log(self.points), self.values)
        return np.interp(where[self.by], self.points, self.values) if self.by else self.values[0]


class Sigma(NamedTuple):
    size: float
    relative: bool
    row: int | None = None  # of a table, if it moves that one alone. Its name is then `key[row]`


def key_of(name: str) -> str:
    return name.partition("[")[0]


class Known(NamedTuple):
    """One thing known of the profile. A time of None stands for its end."""

    time: float | None
    name: str
    value: float
    sigma: float


@dataclass
class Case:
    """Keys are written `section.key`. `others` holds those that are no numbers."""

    name: str
    lines: list[str]
    sections: set[str] = field(default_factory=set)
    curves: dict[str, Curve] = field(default_factory=dict)
    given: set[str] = field(default_factory=set)
    others: dict[str, Any] = field(default_factory=dict)
    sigmas: dict[str, Sigma] = field(default_factory=dict)
    known: list[Known] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def number(self, key: str, otherwise: float = np.nan) -> float:
        return float(self.curves[key].values[0]) if key in self.curves else otherwise

    @property
    def title(self) -> str:
        return str(self.others.get("title", Path(self.name).name))

    def file(self, name: str) -> Path:
        """Return a file that this one names, and remember it as an input."""
        self.files.append(Path(self.name).parent / name)
        return self.files[-1]

    def place(self, key: str) -> Place:
        """Return the line of a key, as far as its parts can be found one after another."""
        place, first = Place(self.name), 0
        for part in key.split("."):
            pattern = re.compile(rf"""(?:^|[\[{{,.])\s*["']?({re.escape(part)})["']?\s*[=\].]""")
            for k, line in enumerate(self.lines[first:], first):
                if found := pattern.search(line.partition("#")[0]):
                    place, first = Place(self.name, k + 1, line, found.start(1), len(part)), k
                    break
        return place


class Variants:
    """Several versions of a case at once. They lie along the last axis of every array.

    `z` has a row for each version, and in it how many σ each of `names` is moved by.
    """

    def __init__(self, case: Case, names: list[str], z: Array) -> None:
        self.case, self.count, self.moves = case, len(z), dict(zip(names, z.T, strict=True))
        self._names: dict[str, list[str]] = {}
        for name in names:
            self._names.setdefault(key_of(name), []).append(name)

    def __contains__(self, key: str) -> bool:
        return key in self.case.curves

    def __call__(self, key: str, where: Where | None = None) -> Reals:
        where, curve = where or {}, self.case.curves[key]
        value = moved = curve.at(where)
        for name in self._names.get(key, ()):
            size, relative, row = self.case.sigmas[name]
            share = 1.0 if row is None else curve._replace(values=1.0 * (np.arange(len(curve.values)) == row)).at(where)
            moved = moved + self.moves[name] * size * share * (value if relative else 1.0)
        return moved

    def depends_on_air(self, *keys: str) -> bool:
        return any(self.case.curves[key].by in ("mach", "knudsen") for key in keys if key in self)
