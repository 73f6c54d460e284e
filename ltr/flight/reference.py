"""Someone else's profile of the same flight, and how far ours lies from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.keys import DEGREE
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike, display_name
from ltr.kit.tables.header import PLAIN, Column
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.sensors import ACCELERATION, PRESSURE_IN_PASCALS

_LENGTH, _ANGLE = {"km": 1e3, "m": 1.0}, {"deg": DEGREE, "rad": 1.0}
COLUMNS = {
    names[0]: Column(names, units, names[0])
    for names, units in (
        (("altitude", "height"), _LENGTH),
        (("radius",), _LENGTH),
        (("time",), {"s": 1.0}),
        (("latitude",), _ANGLE),
        (("longitude",), _ANGLE),
        (("relative_speed", "relative_velocity"), {"km_s": 1e3, "m_s": 1.0}),
        (("density",), {"kg_m3": 1.0, "g_cm3": 1e3}),
        (("pressure",), PRESSURE_IN_PASCALS),
        (("temperature",), {"k": 1.0}),
        (("mach",), PLAIN),
        (("dynamic_pressure",), PRESSURE_IN_PASCALS),
        (("deceleration",), {unit: size * 1e3 for unit, size in ACCELERATION.items()}),
    )
}
COMPARED = ("altitude", "relative_speed", "density", "pressure", "temperature")
IN_PERCENT = ("density", "pressure")


class Reference(NamedTuple):
    """Its columns in SI, always with an altitude; and ours less its own in each row, NaN where we have none."""

    name: str
    columns: dict[str, Array]
    by_time: bool
    differences: dict[str, Array]


def read_columns(path: PathLike, report: Report) -> dict[str, Array]:
    columns = list(COLUMNS.values())
    for k in range(3):  # whichever of altitude, radius and time it has marks the header
        try:
            return read_table(path, [columns[k], *columns[:k], *columns[k + 1 :]], report, name_others=False).columns
        except InputError as error:
            if "no header line" not in error.messages[0].text:
                raise
    fault = "there is no header line with altitude_km, radius_km or time_s, and a column such as density_kg_m3"
    raise InputError(fault, Place(display_name(path)))


def compare(name: str, columns: dict[str, Array], times: Array, ours: dict[str, Array], report: Report) -> Reference:
    """Compare at equal times; or at equal altitudes, if its times are missing or on another clock."""
    theirs = dict(columns)
    by_time = "time" in theirs and bool(((theirs["time"] >= times[0]) & (theirs["time"] <= times[-1])).any())
    if "radius" in theirs:
        datums = ours["radius"] - ours["altitude"]
        theirs["altitude"] = theirs["radius"] - (np.interp(theirs["time"], times, datums) if by_time else datums[-1])
    if not by_time and "altitude" not in theirs:
        raise InputError("its times lie outside the flight's, and it has no altitude_km", Place(name))
    if "time" in theirs and not by_time:
        report.note("its times lie outside the flight's, so it is compared at equal altitudes", Place(name))
    rows = slice(None) if by_time else np.flatnonzero(ours["altitude"] <= np.minimum.accumulate(ours["altitude"]))
    axis, at = (times, theirs["time"]) if by_time else (-ours["altitude"][rows], -theirs["altitude"])
    differences = {}
    for one in (one for one in COMPARED[not by_time :] if one in theirs):
        values, other = (np.log(ours[one]), np.log(theirs[one])) if one in IN_PERCENT else (ours[one], theirs[one])
        apart = np.interp(at, axis, values[rows], np.nan, np.nan) - other
        differences[one] = 100 * np.expm1(apart) if one in IN_PERCENT else apart
    if "altitude" not in theirs:
        theirs["altitude"] = np.interp(theirs["time"], times, ours["altitude"], np.nan, np.nan)
    return Reference(name, theirs, by_time, differences)
