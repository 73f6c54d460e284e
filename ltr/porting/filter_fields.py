"""The filter's numbers under the names of its pages, and a port's printed numbers taken over as the filter's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.filter import correlations, standard_deviations
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.output.inputs import STATE_ROWS
from ltr.porting.checks import Fields, rounding

Named = list[tuple[str, tuple[int, ...], float]]  # for each field of an array: its name, its place, and its unit's size


def matrix_names(name: str, rows: range, columns: slice, suffix: str = "") -> Named:
    return [
        (f"{name}({i + 1},{j + 1}){suffix}", (row, column), 1.0)
        for i, row in enumerate(rows)
        for j, column in enumerate(range(columns.start, columns.stop))
    ]


def values_of(array: Array, names: Named) -> dict[str, float]:
    return {name: float(array[place] / size) for name, place, size in names}


class Printed(NamedTuple):
    """The elements of an array that a page has, and the interval in which each lies. NaN for the others."""

    middles: Array
    roundings: Array

    @classmethod
    def on(cls, fields: Fields, names: Named, shape: tuple[int, ...]) -> Printed:
        printed = cls(np.full(shape, np.nan), np.zeros(shape))
        for name, place, size in names:
            if number := fields.get(name):
                printed.middles[place] = number.value * size
                printed.roundings[place] = rounding(number) * abs(size)
        return printed

    def nearest(self, ours: Array) -> Array:
        """Return the values nearest to ours that would print so."""
        within = np.clip(ours, self.middles - self.roundings, self.middles + self.roundings)
        return np.where(np.isfinite(self.middles), np.where(np.isfinite(ours), within, self.middles), ours)

    def scattered(self, leader: Array, other: Array, random: np.random.RandomState) -> Array:
        """Return a perturbed run's values: about the leader's where they are printed, and its own elsewhere."""
        return np.where(np.isfinite(self.middles), leader + self.roundings * random.uniform(-1, 1, leader.shape), other)


def _shown(covariance: Array) -> Array:
    """Return the correlations with the standard deviations along their diagonal, as OUTPP prints them."""
    shown = correlations(covariance)
    np.fill_diagonal(shown, standard_deviations(covariance))
    return shown


def _covariance(shown: Array) -> Array:
    upper = np.triu(shown, 1)
    covariance: Array = (upper + upper.T + np.eye(len(shown))) * np.outer(shown.diagonal(), shown.diagonal())
    return covariance


class SnapshotNames:
    """The fields that show a snapshot: before a measurement or, with the suffix " after", after it."""

    def __init__(self, setup: Setup, suffix: str = "") -> None:
        self._setup = setup
        layout = setup.layout
        states = [(label, (k,), size) for k, (label, size, _) in enumerate(STATE_ROWS[: layout.states])]
        solved = list(enumerate(layout.lists["Q"]))
        estimate: Named = [(f"DEVIATION {label} ESTIMATED{suffix}", place, size) for label, place, size in states]
        estimate += [(f"SOLVE-FOR ESTIMATED({k + 1}){suffix}", (layout.states + k,), 1.0) for k, _ in solved]
        shown: Named = []
        for block, rows, columns in layout.blocks():
            shown += matrix_names(block if len(block) > 1 else block * 2, range(rows.start, rows.stop), columns, suffix)
        sizes = {(k, k): size for _, (k,), size in states}
        self._names: dict[str, Named] = {
            "estimate": estimate,
            "shown": [(name, place, sizes.get((place[0], place[1]), 1.0)) for name, place, _ in shown],
        }
        if not suffix:
            self._names["nominal"] = [(f"{label} NOMINAL", place, size) for label, place, size in states]
            self._names["original"] = [(f"{label} ORIGINAL", place, size) for label, place, size in states[:4]]
            self._names["drift"] = [(f"SOLVE-FOR FROM ORIGINAL({k + 1})", (j,), 1.0) for k, j in solved]

    def _arrays(self, now: Snapshot) -> Iterator[tuple[str, Array]]:
        arrays = {"shown": _shown(now.covariance), "drift": self._setup.inputs.original_c - now.c}
        return ((part, arrays[part] if part in arrays else getattr(now, part)) for part in self._names)

    def _snapshot(self, now: Snapshot, arrays: dict[str, Array]) -> Snapshot:
        now = now._replace(estimate=arrays["estimate"], covariance=_covariance(arrays["shown"]))
        if "nominal" not in arrays:
            return now
        c = self._setup.inputs.original_c - arrays["drift"]
        return now._replace(nominal=arrays["nominal"], original=arrays["original"], c=c)

    def values(self, now: Snapshot) -> dict[str, float]:
        return {
            name: value
            for part, array in self._arrays(now)
            for name, value in values_of(array, self._names[part]).items()
        }

    def take_over(self, fields: Fields, snapshots: list[Snapshot], random: np.random.RandomState) -> list[Snapshot]:
        """Move the first snapshot within a page's printed digits, and scatter the others about it."""
        leader, *others = (dict(self._arrays(now)) for now in snapshots)
        for part, names in self._names.items():
            printed = Printed.on(fields, names, leader[part].shape)
            moved = printed.nearest(leader[part])
            for other in others:
                other[part] = printed.scattered(moved, other[part], random)
            leader[part] = moved
        return [self._snapshot(now, arrays) for now, arrays in zip(snapshots, (leader, *others), strict=True)]
