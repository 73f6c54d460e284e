"""Tables of the atmosphere or of a whole flight: a known atmosphere, and a reference."""

from __future__ import annotations

import numpy as np

from ltr.flight.case.flight import AtmosphereTable, Body, Reference
from ltr.flight.reading.section import Section
from ltr.flight.reading.values import Fault, rising_order
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, listed
from ltr.kit.tables.header import PLAIN, Column
from ltr.kit.tables.matching import name_unread, names_in, refuse_unknown_units, unread_columns
from ltr.kit.tables.sensors import ACCELERATION, PRESSURE_IN_PASCALS
from ltr.kit.tables.table import TIME
from ltr.kit.units import DEGREE, KILOMETRE

LENGTH = {"km": KILOMETRE, "m": 1.0}
ANGLE = {"deg": DEGREE, "rad": 1.0}
SPEED = {"km_s": KILOMETRE, "m_s": 1.0}
IN_M_S2 = {unit: size * KILOMETRE for unit, size in ACCELERATION.items()}
ALTITUDE = Column(("altitude", "height", "alt", "hgt", "z"), LENGTH, "altitude")
RADIUS = Column(("radius", "radial_distance"), LENGTH, "radius")
LATITUDE = Column(("latitude", "lat"), ANGLE, "latitude")
LONGITUDE = Column(("longitude", "lon"), ANGLE, "longitude")
_AIR = {
    "density_kg_m3": Column(("density", "dens", "rho"), {"kg_m3": 1.0, "g_cm3": 1e3}, "density"),
    "temperature_k": Column(("temperature", "temp"), {"k": 1.0}, "temperature"),
    "pressure_pa": Column(("pressure", "pres", "press"), PRESSURE_IN_PASCALS, "pressure"),
}
_WINDS = [Column((towards,), SPEED, towards) for towards in ("east", "north")]  # [wind] reads these
_OF_FLIGHT = [
    LATITUDE,
    LONGITUDE,
    Column(("relative_speed", "relative_velocity"), SPEED, "relative_speed"),
    Column(("mach",), PLAIN, "mach"),
    Column(("dynamic_pressure",), PRESSURE_IN_PASCALS, "dynamic_pressure"),
    Column(("deceleration",), IN_M_S2, "deceleration"),
]


def _atmosphere_columns(section: Section, has_wind: bool) -> dict[str, Array]:
    """Return the columns by their keys, from the section itself and from its file."""
    columns = {"altitude_km": ALTITUDE} | _AIR
    found = {key: section[key] for key in columns if key in section}
    if not section.has_table:
        return found
    table = section.table([ALTITUDE], [*_AIR.values(), *_WINDS])
    if "columns" not in section:
        refuse_unknown_units(table.raw, table.matches, list(_AIR.values()))
        name_unread(table.raw, table.matches, list(columns.values()), section.reading.report)
    if not has_wind and any(column.channel in table for column in _WINDS):
        advice = 'name the file in [wind] too, as in east_m_s = "FILE"'
        section.reading.report.warn(f"its winds are not read; {advice}", table.place)
    read = table.whole([column.channel for column in columns.values()])
    has_altitude = np.isfinite(read["altitude"])
    complete = np.isfinite(list(read.values())).all(axis=0)
    if not complete.all() and (has_altitude & ~complete).any():
        place = table.raw.place(int((has_altitude & ~complete).argmax()))
        section.reading.report.note(f"{(~complete).sum()} row(s) lack a value and are left out, from this one", place)
    for key, column in columns.items():
        if column.channel in read:
            if key in found:
                raise Fault(f"has {key} both here and in its file")
            found[key] = read[column.channel][complete]
    return found


def _checked_atmosphere(section: Section, has_wind: bool) -> AtmosphereTable:
    columns = _atmosphere_columns(section, has_wind)
    count = len(columns.get("altitude_km", ()))
    if count < 2 or not ("density_kg_m3" in columns or len(columns) > 2):
        raise Fault("needs two rows or more of altitude_km, and density_kg_m3 or both temperature_k and pressure_pa")
    order = rising_order("altitude_km", columns["altitude_km"] / KILOMETRE)
    for key, values in columns.items():
        is_surface_pressure = key == "pressure_pa" and len(values) == 1 and "density_kg_m3" not in columns
        if len(values) != count and not is_surface_pressure:
            raise Fault(f"has {count} of altitude_km and {len(values)} of {key}")
        if key != "altitude_km" and not (values > 0).all():
            raise Fault(f"needs {key} above 0 in every row")
    densities, temperatures, pressures = (columns.get(key, np.zeros(0))[order] for key in _AIR)
    level = bool(section["level"])
    return AtmosphereTable(
        columns["altitude_km"][order], temperatures, densities, pressures, level, section["density_factor"]
    )


def read_atmosphere(section: Section, has_wind: bool) -> AtmosphereTable:
    try:
        return _checked_atmosphere(section, has_wind)
    except Fault as fault:
        raise InputError(f"[atmosphere] {fault}", section.place()) from None


def read_reference(section: Section, body: Body) -> Reference:
    report, axes = section.reading.report, [ALTITUDE, RADIUS, TIME]
    table = section.table(axes, [*_AIR.values(), *_OF_FLIGHT])
    columns = table.whole(list(table.matches))
    if len(columns) < 2:
        example = 'columns = { density_kg_m3 = "RHO" } in [reference]'
        raise InputError(
            f"it has nothing to compare; map a column by {example}; it has {names_in(table.raw)}", table.place
        )
    if "time" in columns:
        columns["time"] = columns["time"] + section["clock_offset_s"]
    positive = [name for name in ("density", "pressure", "temperature", "radius", "relative_speed") if name in columns]
    if impossible := [f"{count} of {name}" for name in positive if (count := int((columns[name] < 0).sum()))]:
        report.warn(f"values below zero are taken for fill, and not compared: {listed(impossible)}", table.place)
    for name in positive:
        columns[name] = np.where(columns[name] > 0, columns[name], np.nan)
    if "altitude" in columns and np.nanmax(columns["altitude"], initial=0) > 2 * body.radius.nominal:
        report.warn(
            f"its altitudes reach {np.nanmax(columns['altitude']) / KILOMETRE:,.0f} km; are they in metres?",
            table.place,
        )
    unread = [raw.name for raw in unread_columns(table.raw, table.matches)]
    lacking = [key for key, column in _AIR.items() if column.channel not in columns]
    suspects = [name for name in unread if not name.lower().startswith("sigma")]
    misnamed = [name for key in lacking for name in suspects if name.lower().startswith(_AIR[key].names)]
    if suspects and (misnamed or len(lacking) > 1):
        advice = f"a column is read under a name such as {lacking[0]}, or by columns in [reference]"
        report.warn(f"{listed(misnamed or suspects)} is not read, and so not compared; {advice}", table.place)
    return Reference(table.raw.name, columns, unread, section["by"] and section["by"] == "time")
