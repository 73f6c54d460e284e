"""The augmented state of a reconstruction job (III-1), and its initial covariance."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ltr.kit.arrays import Array
from ltr.kit.cards.namelist import Namelist
from ltr.lander.mistakes import Mistake, Mistakes
from ltr.lander.models import parameters

CLASSES = "QUVW"
Indices = NDArray[np.int64]


def mode(eran: Namelist) -> str:
    return "B" if eran["LTR1"] else "A"


def allowed_parameters(program: str, mistakes: Mistakes) -> list[int]:
    """Return the indices of the C(j) that have a meaning in the generator ("G") or in mode "A" or "B"."""
    molecular = parameters.MOLECULAR if Mistake.SHORTCUT_VARIANCES not in mistakes else ()
    return [j for j, parameter in parameters.PARAMETERS.items() if program in parameter.programs or j in molecular]


@dataclass(frozen=True)
class Layout:
    """The C index of each element of the augmented state, by partition: X, Q, U, V and W."""

    lists: dict[str, list[int]]

    @classmethod
    def of(cls, eran: Namelist) -> Layout:
        state = list(range(parameters.ALTITUDE, parameters.ALTITUDE + (5 if mode(eran) == "A" else 4)))
        return cls({"X": state} | {k: eran[f"LIST{k}"][: eran[f"N{k}"]].tolist() for k in CLASSES})

    @cached_property
    def indices(self) -> Indices:
        return np.array([j for indices in self.lists.values() for j in indices], dtype=np.int64)

    @cached_property
    def part(self) -> dict[str, slice]:
        ends = np.cumsum([len(indices) for indices in self.lists.values()]).tolist()
        return {k: slice(end - len(self.lists[k]), end) for k, end in zip(self.lists, ends, strict=True)}

    @property
    def size(self) -> int:
        return len(self.indices)

    @property
    def states(self) -> int:
        return len(self.lists["X"])

    @property
    def estimated(self) -> int:
        """The number of elements that the filter estimates: the state and the solve-for parameters."""
        return self.states + len(self.lists["Q"])

    def without(self, partition: str) -> Indices:
        """Return the indices with zeros in place of one partition's."""
        indices = self.indices.copy()
        indices[self.part[partition]] = 0
        return indices

    def blocks(self) -> Iterator[tuple[str, slice, slice]]:
        """Yield the name, rows and columns of each covariance block that a deck gives in full."""
        for row, square in (("X", "P"), ("Q", "Q")):
            yield square, self.part[row], self.part[row]
            for column in CLASSES[row == "Q" :]:
                yield f"C{row}{column}", self.part[row], self.part[column]


def packed(eran: Namelist, name: str, rows: int, columns: int) -> Array:
    """Return a matrix that the deck gives column by column."""
    matrix: Array = eran[name][: rows * columns].reshape((rows, columns), order="F")
    return matrix


def initial_covariance(eran: Namelist, layout: Layout) -> Array:
    covariance = np.zeros((layout.size, layout.size))
    for name, rows, columns in layout.blocks():
        block = packed(eran, name, rows.stop - rows.start, columns.stop - columns.start)
        covariance[rows, columns], covariance[columns, rows] = block, block.T
    for k in "UVW":
        covariance[layout.part[k], layout.part[k]] = np.diag(eran[f"D{k}"][: len(layout.lists[k])])
    return (covariance + covariance.T) / 2
