"""Turns closed forms and stored runs into verdicts, each in a group of its own."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ltr.kit.golden import Cell, Verdict
from ltr.kit.listing.number import Number
from ltr.kit.products import Products
from ltr.kit.tables.writing import structured

CLOSED_FORMS, STORED_RUNS = "No printout: closed forms", "No printout: stored runs"
REMARKS = """\
The groups called "No printout" are ours. Closed forms are worked out apart from the program. Stored runs are its own
earlier results: they show that a copy is unchanged, and not that it is right."""

# Of a column's RMS. Another machine's rounding stays far below this.
_STORED_TOLERANCE = 1e-6
_NUMBER = re.compile(r"-?\d*\.?\d+(?:E[-+]\d+)?")
_STATISTICS = ("rms", "last")

Runs = Iterable[tuple[str, Products]]
Digest = dict[tuple[str, str], tuple[float, float]]  # by run and column, the statistics


def closed_form(name: str, ours: Any, expected: Any, allowed: float) -> Verdict:
    """Score an array by its worst element."""
    ours, expected = (np.ravel(part) for part in np.broadcast_arrays(ours, expected))
    worst = int(np.argmax(np.nan_to_num(np.abs(ours - expected), nan=math.inf)))
    cell = Cell(CLOSED_FORMS, name, "worst", Number(f"{expected[worst]:.17G}"), "reference", "")
    return Verdict(cell, float(ours[worst]), allowed)


def _columns(products: Products) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the numeric columns of a run's tables, the numbers of its listing, and the count of its messages."""
    for name, table in products.tables.items():
        for column in table.dtype.names or ():
            if table[column].dtype.kind in "fiub":
                yield f"{name}.{column}", table[column].astype(float)
    # The inverse sinh lets a listing's small numbers count beside its large ones.
    words = _NUMBER.findall(products.listing())
    yield "listing", np.arcsinh([float(word) for word in words])
    yield "decimals", np.array([len(word.partition(".")[2]) for word in words], float)
    yield "messages", np.array([float(len(products.messages))])


def as_run(columns: Mapping[str, Any]) -> Products:
    """Return some results of single routines in the form of a run, to be stored."""
    return Products("", str, {name: structured({"value": np.ravel(values)}) for name, values in columns.items()}, [])


def digest(runs: Runs) -> Digest:
    """Return the RMS and the last value of each column that has any."""
    found = Digest()
    for run, products in runs:
        for column, values in _columns(products):
            values = values[np.isfinite(values)]
            if len(values):
                found[run, column] = float(np.sqrt(np.mean(values**2))), float(values[-1])
    return found


def store(path: Path, runs: Runs) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("run", "column", *_STATISTICS))
        for key, values in digest(runs).items():
            writer.writerow((*key, *(f"{value:.9G}" for value in values)))


def stored_runs(path: Path, runs: Runs) -> list[Verdict]:
    ours, verdicts = digest(runs), []
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            found = ours.get((row["run"], row["column"]), (math.nan, math.nan))
            allowed = _STORED_TOLERANCE * float(row["rms"])
            for statistic, value in zip(_STATISTICS, found, strict=True):
                cell = Cell(
                    STORED_RUNS, row["run"], f"{row['column']} {statistic}", Number(row[statistic]), "reference", ""
                )
                verdicts.append(Verdict(cell, value, allowed))
    return verdicts
