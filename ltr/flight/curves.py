"""Numbers and tables in a flight's file."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from ltr.flight.case import Case, Curve
from ltr.flight.keys import KEYS, size_of
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Report
from ltr.kit.files import read_lines
from ltr.kit.tables.header import PLAIN, Column, find_header, normalised
from ltr.kit.tables.measured import MOST_BYTES, read_table


class Fault(Exception):
    """What is wrong with one key's value."""


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Name the choice that is meant, which may differ in its unit alone; or else all of them."""
    choices, name = list(choices), name[:40].lower()
    alike = difflib.get_close_matches(name, choices, n=1, cutoff=0.7)
    alike = alike or [one for one in choices if one.split("_")[0] == name.split("_")[0]]
    return f"did you mean {alike[0]}?" if alike else f"there are {', '.join(choices)}"


def numbers(values: Any, low: float = -1e300, high: float = 1e300) -> Array:
    """Return a number, or a list of them, as an array."""
    values = values if isinstance(values, list) else [values]
    for value in values or [values]:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise Fault(f"takes a number, not {value!r:.40}")
        if not low <= value <= high:
            span = "above 0" if 0 < low <= 1e-12 and value <= 0 else f"from {low:g} to {high:g}"
            raise Fault(f"must be {span}, not {value!s:.40}; the unit is in the key's name")
    return np.array(values, dtype=float)


def number(value: Any, low: float = -1e300, high: float = 1e300) -> float:
    if isinstance(value, list | dict):
        raise Fault("takes one number")
    return float(numbers(value, low, high)[0])


def ascending(axis: str, points: Array) -> slice:
    """Return the order in which a table's rows ascend."""
    steps = np.diff(points)
    order = -1 if len(steps) and steps[0] < 0 else 1
    for k in np.flatnonzero(steps * order <= 0)[:1].tolist():
        raise Fault(f"needs {axis} to rise or to fall throughout, but {points[k + 1]:g} follows {points[k]:g}")
    return slice(None, None, order)


def _from_file(case: Case, key: str, table: dict[str, Any], report: Report) -> dict[str, Any]:
    for name in table.keys() - {"file", "by", "column"}:
        raise Fault(f"has no key {name[:40]}; with a file, {suggestion(name, ('file', 'by', 'column'))}")
    if not all(isinstance(word, str) and "\0" not in word for word in table.values()):
        raise Fault("takes file, by and column as text")
    path, axes = case.file(table["file"]), KEYS[key].by
    if table.get("by", axes[0]) not in axes:
        raise Fault(f"cannot be a table by {table['by'][:40]}; {suggestion(table['by'], axes)}")
    names = (table["column"],) if "column" in table else (key.partition(".")[2], "value")
    values, lines, found = Column(names, PLAIN, "value"), read_lines(path, MOST_BYTES), []
    for axis in [table["by"]] if "by" in table else axes:
        with suppress(InputError):
            if axis in map(normalised, find_header(lines, "", [values, Column((axis,), PLAIN, axis)]).cells):
                found.append(axis)
    if len(found) != 1:
        wanted = f"a header with {' or '.join(names)}, and one of {', '.join([table['by']] if 'by' in table else axes)}"
        raise Fault(
            f'could go by {" or ".join(found)}; choose, as in by = "{found[0]}"' if found else f"needs {wanted}"
        )
    read = read_table(path, [values, Column((found[0],), PLAIN, found[0], required=True)], report, name_others=False)
    rows = np.isfinite(read.columns["value"])
    return {name: column[rows].tolist() for name, column in read.columns.items()}


def read_curve(case: Case, key: str, given: Any, report: Report) -> Curve:
    declared, size = KEYS[key], size_of(key)
    if declared.by and isinstance(given, str) and given.lower().endswith((".csv", ".txt", ".dat", ".tab")):
        given = {"file": given}
    if declared.by and isinstance(given, list):
        raise Fault(f"takes a number, or a table such as {{ {declared.by[0]} = [0, 10], value = [1.5, 1.6] }}")
    if not (declared.by and isinstance(given, dict)):
        return Curve(np.array([number(given, declared.low, declared.high) * size]))
    table = _from_file(case, key, given, report) if "file" in given else given
    for name in table.keys() - {*declared.by, "value"}:
        raise Fault(f"has no key {name[:40]}; {suggestion(name, (*declared.by, 'value', 'file'))}")
    axes = [axis for axis in declared.by if axis in table]
    if len(axes) != 1 or "value" not in table:
        raise Fault(f"needs value, and one of {', '.join(declared.by)}")
    (axis,), values = axes, numbers(table["value"], declared.low, declared.high) * size
    points = numbers(table[axis], -1e12, 1e12) * size_of(axis)
    if len(points) != len(values):
        raise Fault(f"has {len(points)} of {axis} and {len(values)} of value")
    if axis == "knudsen" and points.min() <= 0:
        raise Fault("is interpolated in the logarithm of knudsen, which must be above 0")
    order = ascending(axis, points / size_of(axis))
    return Curve(values[order], axis, points[order], order.step < 0)
