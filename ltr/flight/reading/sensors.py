"""What else is known of a flight: its other sensors, and [[known]]."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ltr.flight.case import geodesy
from ltr.flight.case.columns import KNOWABLE, heading_of, size_of
from ltr.flight.case.flight import Body, Entry
from ltr.flight.case.instruments import Drift, Kind, Known, Noise, Record, Schedule, Sensor
from ltr.flight.case.quantity import Quantity
from ltr.flight.reading import fixes, profiles, values
from ltr.flight.reading.entry import frame_of
from ltr.flight.reading.records import ALTIMETER, span_of
from ltr.flight.reading.section import Reading, Section
from ltr.flight.reading.values import Fault
from ltr.kit.errors import InputError, suggestion
from ltr.kit.tables.header import Column
from ltr.kit.tables.matching import names_in, refuse_unknown_units
from ltr.kit.tables.sensors import PRESSURE_IN_PASCALS
from ltr.kit.tables.table import TIME, Table

UNITS = {Kind.ALTIMETER: "m", Kind.PRESSURE: "pa", Kind.TEMPERATURE: "k", Kind.RANGE_RATE: "m_s", Kind.POSITION: "m"}
_COLUMNS = {
    Kind.ALTIMETER: [ALTIMETER],
    Kind.PRESSURE: [Column(("pressure", "static_pressure", "stagnation_pressure"), PRESSURE_IN_PASCALS, "pressure")],
    Kind.TEMPERATURE: [
        Column(("temperature", "static_temperature", "stagnation_temperature"), {"k": 1.0}, "temperature")
    ],
    Kind.RANGE_RATE: [Column(("range_rate",), profiles.SPEED, "range_rate")],
}
_KNOWABLE = {heading_of(name): name for name in KNOWABLE}
_KNOWABLE |= {"geodetic_latitude_deg": "latitude", "west_longitude_deg": "longitude"}


def check_sensor(section: Section, forward: bool) -> None:
    kind = Kind(section.kind)
    needs = {Kind.PRESSURE: ["kind"], Kind.TEMPERATURE: ["kind"], Kind.RANGE_RATE: ["direction", "frame"]}.get(kind, [])
    hint = '; kind is "static" or "stagnation"' if "kind" in needs and "kind" not in section else ""
    section.require(*needs, f"noise_{UNITS[kind]}", *([] if forward else ["file or columns"]), hint=hint)
    if f"drift_{UNITS[kind]}" in section or "drift_time_s" in section:
        section.require(f"drift_{UNITS[kind]}", "drift_time_s")
    if forward:
        section.refuse(["file", "columns"], "in a forward flight, which writes this record")
    else:
        section.refuse(["rate_hz"], "beside [data]; it says how often a forward flight reads")


def _sizes(section: Section, name: str, components: int) -> tuple[Noise, ...]:
    """Return a sensor's noise or its drift, for each component."""
    if section.kind != Kind.POSITION.value:
        return (section[name],)
    if 1 < len(section[name]) < components:
        raise InputError(f"position.{name} takes one number, or three for east, north and up", section.place(name))
    return tuple(Noise(size) for size in np.resize(section[name], components).tolist())


def _sensor(section: Section, entry: Section, components: int) -> Sensor:
    kind = Kind(section.kind)
    noise, bias, drift = (f"{name}_{UNITS[kind]}" for name in ("noise", "bias", "drift"))
    sensor = Sensor(
        name=section.label,
        kind=kind,
        noise=_sizes(section, noise, components),
        bias=section[bias] if kind is Kind.POSITION else (section[bias],),
        clock_offset=section["clock_offset_s"],
    )
    if drift in section:
        sizes = _sizes(section, drift, components)
        sensor = replace(sensor, drift=Drift(sizes, section["drift_time_s"], f"{section.label}.{drift}"))
    if kind is Kind.POSITION:
        return sensor
    sensor = replace(sensor, scale=section["scale"])
    if kind is Kind.ALTIMETER:
        return replace(sensor, terrain=section["terrain_km"])
    if kind is Kind.RANGE_RATE:
        return replace(sensor, direction=section["direction"], frame=frame_of(section, entry))
    ratio = section["density_ratio"] if kind is Kind.PRESSURE else None
    return replace(sensor, stagnation=section["kind"] == "stagnation", density_ratio=ratio)


def _span(section: Section, entry: Section) -> tuple[float, float]:
    start, end = section["start_s"], section["end_s"]
    return entry["time_s"] if start is None else max(start, entry["time_s"]), math.inf if end is None else end


def planned_sensor(section: Section, entry: Section) -> tuple[Sensor, Schedule]:
    components = 3 if section.kind == Kind.POSITION.value else 1
    return _sensor(section, entry, components), Schedule(section["rate_hz"], *_span(section, entry))


def recorded_sensors(section: Section, entry: Section, body: Body, last_time: float) -> Iterator[tuple[Sensor, Record]]:
    """Yield a sensor with its record up to the data's last time, unless a column of it is empty."""
    kind, offset = Kind(section.kind), section["clock_offset_s"].nominal
    table = section.table([TIME], fixes.COLUMNS if kind is Kind.POSITION else _COLUMNS[kind])
    channels = fixes.channels_of(table, section, body) if kind is Kind.POSITION else [kind.value]
    if channels[0] not in table:
        refuse_unknown_units(table.raw, table.matches, _COLUMNS[kind])
        fault = f"{table.raw.name} needs a column such as {_COLUMNS[kind][0].heading}; it has {names_in(table.raw)}"
        raise InputError(fault, section.place("columns"))
    if empty := table.empty_columns(["time", *channels]):
        section.reading.report.warn(f"the column {empty[0]} is empty, so the {section.label} is not used", table.place)
        return
    start, end = _span(section, entry)
    times, readings = table.series(channels, (start - offset, min(end, last_time) - offset))
    good = np.isfinite(readings).all(axis=1)
    if kind is Kind.POSITION and (partial_fixes := np.count_nonzero(np.isfinite(readings).any(axis=1) & ~good)):
        section.reading.report.note(f"{partial_fixes:,} fixes lack a coordinate, and are left out", table.place)
    record = Record(times[good] + offset - entry["time_s"], readings[good], table.place)
    sensor = _sensor(section, entry, len(channels))
    if kind is Kind.POSITION:
        record = fixes.in_our_coordinates(fixes.fresh(record, channels, section.reading.report), channels, body)
        sensor = replace(sensor, geodetic_latitude=channels == fixes.GEODETIC_WITHOUT_HEIGHT)
    yield sensor, record


def altimeter_in_data(data: Section, table: Table, entry: Entry) -> Iterator[tuple[Sensor, Record]]:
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
        no_bias, terrain = (Quantity.of(0),), data["terrain_km"]
        yield Sensor("altimeter", Kind.ALTIMETER, (Noise(sigma),), no_bias, terrain=terrain, in_data=True), record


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
