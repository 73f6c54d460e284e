"""What else is known of a flight: its other sensors, and [[known]]."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ltr.flight.case.columns import KNOWABLE, heading_of, size_of
from ltr.flight.case.flight import Body, Entry
from ltr.flight.case.instruments import Frame, Kind, Known, Noise, Record, Schedule, Sensor
from ltr.flight.case.quantity import Quantity
from ltr.flight.reading import geodesy, profiles, values
from ltr.flight.reading.records import ALTIMETER, span_of
from ltr.flight.reading.section import Reading, Section
from ltr.flight.reading.values import Fault
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, suggestion
from ltr.kit.tables.header import Column
from ltr.kit.tables.matching import names_in, refuse_unknown_units
from ltr.kit.tables.sensors import PRESSURE_IN_PASCALS
from ltr.kit.tables.table import TIME, Table

UNITS = {Kind.ALTIMETER: "m", Kind.PRESSURE: "pa", Kind.TEMPERATURE: "k", Kind.RANGE_RATE: "m_s", Kind.POSITION: "m"}
_CARTESIAN = [Column((axis,), profiles.LENGTH, axis) for axis in "xyz"]
_COLUMNS = {
    Kind.ALTIMETER: [ALTIMETER],
    Kind.PRESSURE: [Column(("pressure", "static_pressure", "stagnation_pressure"), PRESSURE_IN_PASCALS, "pressure")],
    Kind.TEMPERATURE: [
        Column(("temperature", "static_temperature", "stagnation_temperature"), {"k": 1.0}, "temperature")
    ],
    Kind.RANGE_RATE: [Column(("range_rate",), profiles.SPEED, "range_rate")],
    Kind.POSITION: [
        profiles.LATITUDE,
        Column(("geodetic_latitude",), profiles.ANGLE, "geodetic_latitude"),
        profiles.LONGITUDE,
        Column(("west_longitude",), profiles.ANGLE, "longitude", sign=-1.0),
        profiles.ALTITUDE._replace(names=("altitude", "height")),
        profiles.RADIUS,
        *_CARTESIAN,
    ],
}
_KNOWABLE = {heading_of(name): name for name in KNOWABLE}
_KNOWABLE |= {"geodetic_latitude_deg": "latitude", "west_longitude_deg": "longitude"}


def check_sensor(section: Section, forward: bool) -> None:
    kind = Kind(section.kind)
    needs = {Kind.PRESSURE: ["kind"], Kind.TEMPERATURE: ["kind"], Kind.RANGE_RATE: ["direction", "frame"]}.get(kind, [])
    hint = '; kind is "static" or "stagnation"' if "kind" in needs and "kind" not in section else ""
    section.require(*needs, f"noise_{UNITS[kind]}", *([] if forward else ["file or columns"]), hint=hint)
    if forward:
        section.refuse(["file", "columns"], "in a forward flight, which writes this record")
    else:
        section.refuse(["rate_hz"], "beside [data]; it says how often a forward flight reads")
    if kind is Kind.POSITION and section["noise_m"] is not None and len(section["noise_m"]) not in (1, 3):
        section.error("noise_m", "takes one number, or three for east, north and up")


def _fixes(table: Table, span: tuple[float, float], body: Body, section: Section) -> tuple[Array, Array]:
    """Return times, and by time the longitude, the planetocentric latitude and the radius."""
    if all(column.channel in table for column in _CARTESIAN):
        times, (x, y, z) = (part.T for part in table.series("xyz", span))
        return times, np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), np.sqrt(x * x + y * y + z * z)))
    north = "latitude" if "latitude" in table else "geodetic_latitude"
    up = "radius" if "radius" in table else "altitude"
    if not all(channel in table for channel in ("longitude", north, up)):
        wanted = "latitude_deg or geodetic_latitude_deg, longitude_deg, and altitude_m or radius_m; or x_m, y_m and z_m"
        raise InputError(f"a position needs {wanted}; the table has {names_in(table.raw)}", section.place("columns"))
    times, (longitude, latitude, height) = (part.T for part in table.series(["longitude", north, up], span))
    if north == "latitude":
        radius = height if up == "radius" else body.surface(np.sin(latitude)) + height
    elif up == "radius":
        latitude, radius = geodesy.planetocentric_latitude(body, latitude, height), height
    else:
        latitude, radius = geodesy.from_geodetic(body, latitude, height)
    return times, np.column_stack((longitude, latitude, radius))


def _record(section: Section, span: tuple[float, float], body: Body, entry: Entry) -> Record:
    kind, offset = Kind(section.kind), section["clock_offset_s"].nominal
    table = section.table([TIME], _COLUMNS[kind])
    span = (span[0] - offset, span[1] - offset)
    if kind is Kind.POSITION:
        times, readings = _fixes(table, span, body, section)
    elif kind.value in table:
        times, readings = table.series([kind.value], span)
    else:
        refuse_unknown_units(table.raw, table.matches, _COLUMNS[kind])
        fault = f"{table.raw.name} needs a column such as {_COLUMNS[kind][0].heading}; it has {names_in(table.raw)}"
        raise InputError(fault, section.place("columns"))
    good = np.isfinite(readings).all(axis=1)
    return Record(times[good] + offset - entry.time, readings[good], table.place)


def read_sensor(section: Section, body: Body, entry: Entry, last_time: float | None) -> Sensor:
    """Return a sensor with its record up to the data's last time; or without that, with its schedule."""
    kind, start, end = Kind(section.kind), section["start_s"], section["end_s"]
    span = (entry.time if start is None else max(start, entry.time), math.inf if end is None else end)
    noise, bias = section[f"noise_{UNITS[kind]}"], section[f"bias_{UNITS[kind]}"]
    if kind is Kind.POSITION:
        noises = tuple(Noise(size) for size in np.broadcast_to(noise, 3).tolist())
        sensor = Sensor(section.label, kind, noises, bias, Quantity.of(1), section["clock_offset_s"])
    else:
        sensor = Sensor(section.label, kind, (noise,), (bias,), section["scale"], section["clock_offset_s"])
    if kind is Kind.ALTIMETER:
        sensor = replace(sensor, terrain=section["terrain_km"])
    elif kind is Kind.RANGE_RATE:
        sensor = replace(sensor, direction=section["direction"], frame=Frame(section["frame"]))
    elif kind is not Kind.POSITION:
        ratio = section["density_ratio"] if kind is Kind.PRESSURE else None
        sensor = replace(sensor, stagnation=section["kind"] == "stagnation", density_ratio=ratio)
    if last_time is None:
        return replace(sensor, schedule=Schedule(section["rate_hz"], *span))
    return replace(sensor, record=_record(section, (span[0], min(span[1], last_time)), body, entry))


def altimeter_in_data(data: Section, table: Table, entry: Entry) -> Iterator[Sensor]:
    sigma = data["altimeter_sigma_km"]
    has_column = "altimeter" in table and bool(np.isfinite(table.cells("altimeter").values).any())
    if sigma and not has_column:
        raise InputError("the data have no altimeter_km column", data.place("altimeter_sigma_km"))
    if has_column and not sigma:
        data.reading.report.note("the altimeter is not used without altimeter_sigma_km", data.place())
    elif has_column:
        times, heights = table.series(["altimeter"], span_of(data, entry))
        good = np.isfinite(heights[:, 0])
        record = Record(times[good] - entry.time, heights[good], table.place)
        exact = (Quantity.of(0),), Quantity.of(1), Quantity.of(0)
        yield Sensor(
            "altimeter", Kind.ALTIMETER, (Noise(sigma),), *exact, record, terrain=data["terrain_km"], in_data=True
        )


def _known_value(name: str, given: Any, sigma: Any) -> tuple[float, float]:
    if name not in _KNOWABLE:
        raise Fault(f"is no key; {suggestion(name, _KNOWABLE)}")
    value = values.number(given, -1e12, 1e12) * size_of(name)
    if not (size := float(Noise(*values.amount_or_share(sigma, size_of(name))).sigma(value))):
        raise Fault(f"needs a σ above 0, as in sigma = {{ {name} = 0.1 }}")
    return value, size


def read_known(reading: Reading, given: Any, occurrence: int, body: Body, entry: Entry) -> Iterator[Known]:
    def checking(name: str) -> Any:
        key = f"known.{name}".rstrip(".")
        return reading.checking(key, partial(reading.document.place, key, occurrence))

    with checking(""):
        if not isinstance(given, dict) or not isinstance(given.get("sigma", {}), dict):
            raise Fault("must be a table of keys, as must its sigma")
        sigmas, time, found = given.get("sigma", {}), None, {}
        with checking("time_s"):
            time = values.number(given["time_s"]) - entry.time if "time_s" in given else None
        for name in sigmas.keys() - given.keys():
            with checking(f"sigma.{name}"):
                raise Fault("has no value beside it")
        if not (names := [name for name in given if name not in ("time_s", "sigma")]):
            reading.report.warn(
                "this [[known]] has no value, and so no effect", reading.document.place("known", occurrence)
            )
        for name in names:
            with checking(name):
                found[name] = _known_value(name, given[name], sigmas.get(name, 0))
        for name, (value, sigma) in found.items():
            if name == "geodetic_latitude_deg":
                radius = found.get("radius_km", [None])[0]
                altitude = found.get("altitude_km", [0.0])[0]
                value = float(geodesy.planetocentric_latitude(body, value, radius, altitude))
            yield Known(time, _KNOWABLE[name], -value if name == "west_longitude_deg" else value, sigma)
