"""A key's number or table, given in place or in a file."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ltr.flight.case.columns import size_of
from ltr.flight.case.quantity import Quantity
from ltr.flight.reading.keys import AXES, TABLE_KEYS, Key
from ltr.flight.reading.values import Fault, number, numbers, rising_order
from ltr.kit.arrays import Array
from ltr.kit.errors import suggestion
from ltr.kit.tables.header import PLAIN, Column
from ltr.kit.tables.table import TIME, Table
from ltr.kit.units import DEGREE, KILOMETRE

# Given a mapping with the keys of a table, the axes that it may have and its other columns, opens it.
Opener = Callable[[dict[str, Any], list[Column], list[Column]], Table]

_FILE_ENDINGS = (".csv", ".txt", ".dat", ".tab", ".lbl", ".xml", ".lblx")
_SHORT_AXES = {"time": "time_s", "altitude": "altitude_km", "angle": "angle_of_attack_deg"}  # as the docs call them
_SHORT_AXES["angle_of_attack"] = "angle_of_attack_deg"
_BOTH_AXES = ["mach", "angle_of_attack_deg"]
# Columns in the units of the keys, since the values are checked in those.
_AXIS_COLUMNS = {
    "time_s": TIME,
    "altitude_km": Column(("altitude", "height"), {"km": 1.0, "m": 1 / KILOMETRE}, "altitude_km"),
    "mach": Column(("mach",), PLAIN, "mach"),
    "knudsen": Column(("knudsen",), PLAIN, "knudsen"),
    "angle_of_attack_deg": Column(("angle_of_attack",), {"deg": 1.0, "rad": 1 / DEGREE}, "angle_of_attack_deg"),
}
_UNITS_BY_ENDING = {
    "_m_s": {"m_s": 1.0, "km_s": KILOMETRE},
    "_km": {"km": 1.0, "m": 1 / KILOMETRE},
    "_deg": {"deg": 1.0, "rad": 1 / DEGREE},
    "_kg": {"kg": 1.0},
    "_m2": {"m2": 1.0},
    "_m": {"m": 1.0},
}


def _value_columns(name: str) -> list[Column]:
    for ending, units in _UNITS_BY_ENDING.items():
        if name.endswith(ending):
            return [Column((name.removesuffix(ending),), units, "value"), Column(("value",), PLAIN, "value")]
    return [Column((name, "value"), PLAIN, "value")]


def _as_grid(machs: np.ndarray, angles: np.ndarray, values: np.ndarray) -> dict[str, Any]:
    """Turn rows of a Mach number, an angle and a value into a table by both."""
    (mach_points, rows), (angle_points, columns) = (np.unique(one, return_inverse=True) for one in (machs, angles))
    grid = np.full((len(mach_points), len(angle_points)), np.nan)
    grid[rows, columns] = values
    if grid.size != len(values) or np.isnan(grid).any():
        raise Fault("needs one row for each pair of its Mach numbers and angles")
    return {"mach": mach_points.tolist(), "angle_of_attack_deg": angle_points.tolist(), "value": grid.tolist()}


def _in_order(axis: str, points: Array, values: Array, note: Callable[[str], None]) -> dict[str, Any]:
    """Sort a file's rows if they neither rise nor fall. In time, disorder is more likely a fault than a habit."""
    try:
        rising_order(axis, points, steps_allowed=True)
    except Fault:
        if axis == "time_s":
            raise
        sorted_points, rows, counts = np.unique(points, return_inverse=True, return_counts=True)
        averaged = f", and {int((counts > 1).sum())} repeated value(s) of it have their rows averaged"
        note(f"is sorted by {axis}{averaged if counts.max() > 1 else ''}")
        points, values = sorted_points, np.bincount(rows, values) / counts
    return {axis: points.tolist(), "value": values.tolist()}


def _from_file(
    name: str, key: Key, given: dict[str, Any], open_table: Opener, note: Callable[[str], None]
) -> dict[str, Any]:
    """Return a table in a file as if it stood in place."""
    allowed = (*TABLE_KEYS, "by", "column")
    if unknown := [word for word in given if word not in allowed]:
        raise Fault(f"has no key {unknown[0][:40]}; with a file, {suggestion(unknown[0], allowed)}")
    by = given.get("by")
    by = _SHORT_AXES.get(by, by) if isinstance(by, str) else by
    if by is not None and by not in key.by:
        raise Fault(f"cannot be a table by {by!s:.40}; {suggestion(str(by), key.by)}")
    keys = {word: value for word, value in given.items() if word in TABLE_KEYS}
    if "column" in given and isinstance(keys.setdefault("columns", {}), dict):
        keys["columns"] = keys["columns"] | {name: given["column"]}
    axes = {axis: _AXIS_COLUMNS[axis] for axis in ([by] if by else key.by)}
    table = open_table(keys, list(axes.values()), _value_columns(name))
    found = [axis for axis, column in axes.items() if column.channel in table]
    found = [axis for axis in found if axis in keys.get("columns", ())] or found
    if "value" not in table:
        raise Fault(f'needs a column named {name} or value in {table.raw.name}; or name it, as in column = "CD"')
    if len(found) > 1 and found != _BOTH_AXES:
        raise Fault(f'could go by {" or ".join(found)}; choose, as in by = "{found[0]}"')
    columns = list(table.whole([*(axes[axis].channel for axis in found), "value"]).values())
    has_value = np.isfinite(columns[-1])
    if (lacking := has_value & np.isnan(columns[:-1]).any(axis=0) & ~table.cells(axes[found[0]].channel).filled).any():
        place = table.raw.place(int(lacking.argmax()))
        raise Fault(f"has no {found[0]} for the value at {place.file}{f':{place.card}' if place.card else ''}")
    columns = [column[np.isfinite(columns).all(axis=0)] for column in columns]
    return _as_grid(*columns) if len(found) > 1 else _in_order(found[0], columns[0], columns[1], note)


def _by_two_axes(key: Key, table: dict[str, Any]) -> Quantity:
    machs, angles = (numbers(table[axis], 0, 1e3) for axis in _BOTH_AXES)
    rows = table["value"] if isinstance(table["value"], list) else []
    if len(rows) != len(machs) or not all(isinstance(row, list) and len(row) == len(angles) for row in rows):
        raise Fault(f"needs value as a list for each of its {len(machs)} Mach numbers, of {len(angles)} numbers each")
    values = np.array([numbers(row, key.low, key.high) for row in rows])
    by_mach = rising_order("mach", machs)
    by_angle = rising_order("angle_of_attack_deg", angles)
    axes = tuple(AXES[axis] for axis in _BOTH_AXES)
    return Quantity(values[by_mach, by_angle], axes, (machs[by_mach], angles[by_angle] * DEGREE))


def read_curve(
    name: str, key: Key, given: Any, open_table: Opener, note: Callable[[str], None]
) -> tuple[Quantity, bool]:
    """Return a key's quantity, and whether its rows were given in falling order."""
    if key.by and isinstance(given, str) and given.lower().endswith(_FILE_ENDINGS):
        given = {"file": given}
    if key.by and isinstance(given, list):
        raise Fault(f"takes a number, or a table such as {{ {key.by[0]} = [0, 10], value = [1.5, 1.6] }}")
    if not (key.by and isinstance(given, dict)):
        return Quantity.of(number(given, key.low, key.high) * size_of(name)), False
    table = _from_file(name, key, given, open_table, note) if "file" in given else given
    if unknown := [word for word in table if word not in (*key.by, "value")]:
        raise Fault(f"has no key {unknown[0][:40]}; {suggestion(unknown[0], (*key.by, 'value', 'file'))}")
    axes = [axis for axis in key.by if axis in table]
    if axes == _BOTH_AXES and "value" in table:
        return _by_two_axes(key, table), bool(np.diff(table["mach"], append=np.inf)[0] < 0)
    if len(axes) != 1 or "value" not in table:
        raise Fault(f"needs value, and one of {', '.join(key.by)}")
    (axis,) = axes
    points = numbers(table[axis], -1e12, 1e12)
    values = numbers(table["value"], key.low, key.high)
    if len(points) != len(values):
        raise Fault(f"has {len(points)} of {axis} and {len(values)} of value")
    if axis == "knudsen" and points.min() <= 0:
        raise Fault("is interpolated in the logarithm of knudsen, which must be above 0")
    order = rising_order(axis, points, steps_allowed=True)
    return Quantity(values[order] * size_of(name), (AXES[axis],), (points[order] * size_of(axis),)), order.step < 0
