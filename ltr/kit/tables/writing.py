"""Arrays with named fields, and their CSV files."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ltr.kit.files import PathLike, atomic_writer

_ROWS_AT_ONCE = 5000


def _cell(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else ""
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value


def _text(rows: Iterable[Sequence[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)
    return buffer.getvalue().encode("utf-8", "replace")


def _numbers(rows: Iterable[Sequence[object]]) -> bytes:
    """Return what `_text` does for numbers, in half the time."""
    text = "".join([",".join(map(repr, row)) + "\n" for row in rows])
    return text.replace("-inf", "").replace("inf", "").replace("nan", "").encode()


def structured(columns: Mapping[str, Any]) -> np.ndarray:
    """Return columns of one length as an array with named fields."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    table = np.empty(len(next(iter(arrays.values()))), dtype=[(name, array.dtype) for name, array in arrays.items()])
    for name, array in arrays.items():
        table[name] = array
    return table


def write_csv(path: PathLike, table: np.ndarray) -> None:
    """Write an array with named fields. Numbers read back exactly, and what is unknown is blank."""
    names = table.dtype.names or ()
    numeric = len(names) > 1 and all(table.dtype[name].kind in "if" for name in names)
    with atomic_writer(path) as file:
        file.write(_text([names]))
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = table[first : first + _ROWS_AT_ONCE].tolist()
            file.write(_numbers(rows) if numeric else _text(rows))
