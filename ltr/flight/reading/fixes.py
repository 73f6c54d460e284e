"""Fixes of the position, as receivers and their loggers write them."""

from __future__ import annotations

import numpy as np

from ltr.flight.case import geodesy
from ltr.flight.case.flight import Body
from ltr.flight.case.instruments import Record
from ltr.flight.reading import profiles
from ltr.flight.reading.section import Section
from ltr.kit.errors import InputError, Report
from ltr.kit.tables.header import Column
from ltr.kit.tables.matching import names_in, refuse_unknown_units
from ltr.kit.tables.table import Table

_CARTESIAN = ["x", "y", "z"]
GEODETIC_WITHOUT_HEIGHT = ["longitude", "geodetic_latitude"]
_ALTITUDE = profiles.ALTITUDE._replace(names=("altitude", "height"))
COLUMNS = [
    profiles.LATITUDE,
    Column(("geodetic_latitude",), profiles.ANGLE, "geodetic_latitude"),
    profiles.LONGITUDE,
    Column(("west_longitude",), profiles.ANGLE, "longitude", sign=-1.0),
    _ALTITUDE,
    profiles.RADIUS,
    *(Column((axis,), profiles.LENGTH, axis) for axis in _CARTESIAN),
]


def channels_of(table: Table, section: Section, body: Body) -> list[str]:
    """Return x, y and z; or the longitude, a latitude, and the radius or the altitude if the table has one."""
    if all(channel in table for channel in _CARTESIAN):
        return _CARTESIAN
    north = "latitude" if "latitude" in table else "geodetic_latitude"
    if not ("longitude" in table and north in table):
        wanted = "latitude_deg or geodetic_latitude_deg, and longitude_deg; or x_m, y_m and z_m"
        raise InputError(f"a position needs {wanted}; the table has {names_in(table.raw)}", section.place("columns"))
    if north == "latitude" and body.name == "earth":
        text = "this latitude is taken as planetocentric; a GNSS receiver's is geodetic_latitude_deg"
        section.reading.report.note(text, table.place)
    heights = [channel for channel in ("radius", "altitude") if channel in table and not table.empty_columns([channel])]
    if not heights:
        if "columns" not in section:
            refuse_unknown_units(table.raw, table.matches, [_ALTITUDE, profiles.RADIUS])
        section.reading.report.note("these fixes have no altitude_m or radius_m, so they give no height", table.place)
    return ["longitude", north, *heights[:1]]


def fresh(record: Record, channels: list[str], report: Report) -> Record:
    """Leave out what a receiver writes while it has no fix: zeros, or its last fix again."""
    times, values, file = record
    on_ground = values if channels == _CARTESIAN else values[:, :2]
    is_zero = ~on_ground.any(axis=1)
    if channels[-1] == "altitude" and values[:, 2].any():  # a fix in two dimensions
        is_zero |= values[:, 2] == 0
    fixed = np.flatnonzero(~is_zero)
    is_held = np.zeros(len(times), dtype=bool)
    is_held[fixed[1:]] = (values[fixed[1:]] == values[fixed[:-1]]).all(axis=1)
    for left_out, what in ((is_zero, "are zeros"), (is_held, "only repeat the one before")):
        if left_out.any():
            report.note(f"{left_out.sum():,} of the {len(times):,} fixes {what}, and are left out", file)
    return Record(times[~(is_zero | is_held)], values[~(is_zero | is_held)], file)


def in_our_coordinates(record: Record, channels: list[str], body: Body) -> Record:
    """Return fixes as the longitude, the planetocentric latitude and the radius. Without a height, they stay."""
    if len(channels) == 2:
        return record
    if channels == _CARTESIAN:
        x, y, z = record.values.T
        longitude, latitude, radius = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), np.sqrt(x * x + y * y + z * z)
    else:
        longitude, latitude, height = record.values.T
        if channels[1] == "latitude":
            radius = height if channels[2] == "radius" else body.surface(np.sin(latitude)) + height
        elif channels[2] == "radius":
            latitude, radius = geodesy.planetocentric_latitude(body, latitude, height), height
        else:
            latitude, radius = geodesy.from_geodetic(body, latitude, height)
    return record._replace(values=np.column_stack((longitude, latitude, radius)))
