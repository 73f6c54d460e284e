"""Puts the sections of a flight's file together."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ltr.flight.case.flight import Body, Entry, Flight, Recording, Source, Vehicle, Wind
from ltr.flight.reading import geodesy, profiles, records, sensors
from ltr.flight.reading.document import Document
from ltr.flight.reading.keys import REPEATABLE, SECTIONS, SENSOR_SECTIONS
from ltr.flight.reading.section import Reading, Section
from ltr.kit.bodies import PRESETS
from ltr.kit.errors import Place, Report, suggestion
from ltr.kit.tables.dates import in_tt_and_utc
from ltr.kit.units import DEGREE

_OF_BODY = ("gm_km3_s2", "radius_km", "j2", "spin_rad_s", "molecular_weight", "heat_ratio")
_ONLY_BESIDE = {"record": "atmosphere", "known": "data", "gyros": "imu"}
_DEEP_INSIDE = 0.9  # of the polar radius
_MOST_SECTIONS = 200  # of one kind

Sections = Mapping[str, list[Section]]


def _listed(given: Any, kind: str) -> list[Any]:
    return given if isinstance(given, list) and kind in REPEATABLE else [given]


def _read_sections(reading: Reading) -> dict[str, list[Section]]:
    """Read the entry first, whose date the tables' own dates need; but keep the σ in the file's order."""
    content, sections = reading.document.content, {}
    uncertain: dict[str, list[str]] = {}
    for kind in dict.fromkeys(("entry", "body", "vehicle", *content)):
        given = content.get(kind, {})
        if kind in SECTIONS and len(_listed(given, kind)) <= _MOST_SECTIONS:
            name = given.get("name") if kind == "body" and isinstance(given, dict) else None
            preset = PRESETS[name.lower()]._asdict() if isinstance(name, str) and name.lower() in PRESETS else None
            reading.uncertain = uncertain[kind] = []
            sections[kind] = [Section(reading, kind, one, k, preset) for k, one in enumerate(_listed(given, kind))]
        elif kind not in ("title", "known"):
            fault = (
                f"may stand {_MOST_SECTIONS} times at most"
                if kind in SECTIONS
                else "is no section; " + suggestion(kind, ["title", *SECTIONS, "known"])
            )
            reading.report.error(f"{kind[:80]} {fault}", reading.document.place(kind))
        if kind == "entry" and sections[kind][0]["utc"] and sections[kind][0]["time_s"] is not None:
            whole, rest = sections[kind][0]["utc"]
            seconds, fraction = divmod(sections[kind][0]["time_s"], 1)
            reading.epoch = whole - int(seconds), rest - fraction
    reading.uncertain = [name for kind in content for name in uncertain.get(kind, ())]
    return sections


def _check_body_and_entry(body: Section, entry: Section) -> None:
    if lacking := [name for name in _OF_BODY if body[name] is None and name not in body]:
        presets = suggestion(body["name"] or "", PRESETS)
        body.error("name", f"names no preset ({presets}); without one, give {', '.join(lacking)}")
    alternatives = [
        ("radius_km", "altitude_km"),
        ("latitude_deg", "geodetic_latitude_deg"),
        ("longitude_deg", "west_longitude_deg"),
    ]
    needs = ["time_s", "frame", *map(" or ".join, alternatives), "speed_km_s", "flight_path_deg", "heading_deg"]
    entry.require(*needs, hint="" if "frame" in entry else '; frame is "relative" or "inertial"')
    for one, other in (*alternatives, ("temperature_k", "pressure_pa")):
        entry.exclude(one, other)
    if entry["radius_km"] and body["radius_km"] and body["flattening"]:
        polar_radius = body["radius_km"].nominal * (1 - body["flattening"].nominal)
        if entry["radius_km"].nominal < _DEEP_INSIDE * polar_radius:
            entry.error("radius_km", "lies deep inside the body; did you mean altitude_km?")


def _check_vehicle(sections: Sections, forward: bool) -> None:
    """Only an IMU's path can do without the drag."""
    (vehicle,), phases = sections["vehicle"], sections.get("phase", [])
    for number, section in enumerate([vehicle, *phases]):
        so_far = [vehicle, *phases[:number]]
        if "cd" in section or "ca" in section or forward or ("imu" not in sections and section is vehicle):
            needs = [
                need
                for need in ("mass_kg", "area_m2 or diameter_m")
                if not any(name in one for one in so_far for name in need.split(" or "))
            ]
            section.require(*needs, "cd or ca")
        section.exclude("cd", "ca")
        section.exclude("cn", "lift_to_drag")
        if "cn" in section and "ca" not in section:
            section.error("cn", "has no use without ca")
        if "imu" in sections and not forward:
            section.refuse(["lift_to_drag", "trim_deg", "bank_deg"], "with an IMU, which measures it")
    for earlier, phase in zip([None, *phases], phases, strict=False):
        phase.require("time_s")
        if earlier and None not in (earlier["time_s"], phase["time_s"]) and phase["time_s"] <= earlier["time_s"]:
            phase.error("time_s", "must come after that of the phase before")


def _check_instruments(sections: Sections, forward: bool) -> None:
    (body,), (entry,) = sections["body"], sections["entry"]
    for imu in sections.get("imu", ()):
        imu.require("frame", "nose", hint="" if "frame" in imu else '; frame is "J2000", "planet" or "ned"')
        if forward:
            imu.refuse(["quaternion"], "in a forward flight, whose attitude follows from its trim and bank")
        for data in sections.get("data", ()):
            data.refuse(["scale", "bias_m_s2", "noise_m_s2"], "with an IMU; [imu] has accel_scale and the like")
    for section in [*sections.get("data", ()), *sections.get("gyros", ()), *sections.get("reference", ())]:
        if not section.has_table:
            section.require("file")
    for section in (section for kind in SENSOR_SECTIONS for section in sections.get(kind, ())):
        sensors.check_sensor(section, forward)
    for section in [*sections.get("imu", ()), *sections.get("range_rate", ())]:
        if section["frame"] == "j2000" and "utc" not in entry:
            section.error("frame", "J2000 needs the date of the entry, as in utc = 2004-01-04T04:19:52.522Z in [entry]")
        if section["frame"] == "j2000" and (body["name"] or "").lower() not in PRESETS:
            section.error("frame", 'J2000 needs a preset body, whose rotation is known; or use "planet"')


def _check(reading: Reading, sections: Sections) -> None:
    content, document = reading.document.content, reading.document
    if ("data" in content) == ("atmosphere" in content):
        reading.report.error(
            "give either [data] to reconstruct from, or [atmosphere] to fly through", Place(document.name)
        )
    for kind, partner in _ONLY_BESIDE.items():
        if kind in content and (partner not in content or (kind == "gyros" and "data" not in content)):
            reading.report.error(f"{kind} has no use without [{partner}]", document.place(kind))
    _check_body_and_entry(sections["body"][0], sections["entry"][0])
    _check_vehicle(sections, "atmosphere" in content)
    _check_instruments(sections, "atmosphere" in content)


def _body(section: Section) -> Body:
    return Body(
        name=(section["name"] or "").lower(),
        gm=section["gm_km3_s2"],
        radius=section["radius_km"],
        j2=section["j2"],
        spin=section["spin_rad_s"],
        datum=section["datum_km"] or section["radius_km"],
        flattening=section["flattening"],
        molecular_weight=section["molecular_weight"],
        heat_ratio=section["heat_ratio"],
        collision_diameter=section["molecule_m"],
        heating_constant=section["heating_constant"],
    )


def _entry(section: Section, body: Body) -> Entry:
    radius, altitude = section["radius_km"], section["altitude_km"]
    latitude = vertical = section["latitude_deg"] or section["geodetic_latitude_deg"]
    if "geodetic_latitude_deg" in section:
        heights = (radius.nominal, 0.0) if radius else (None, altitude.nominal)
        latitude = replace(vertical, values=np.array(geodesy.planetocentric_latitude(body, vertical.nominal, *heights)))
        text = f"on an ellipsoid of flattening {geodesy.ellipsoid_flattening(body):.6g}, "
        text += f"that is a planetocentric latitude of {latitude.nominal / DEGREE:.5f}°, which the results have"
        if altitude and not body.flattening.nominal:
            text += "; altitude counts from a sphere unless [body] has that flattening"
        section.reading.report.note(text, section.place("geodetic_latitude_deg"))
    longitude = section["longitude_deg"]
    if west := section["west_longitude_deg"]:
        longitude = replace(west, values=-west.values % (2 * math.pi))
    return Entry(
        time=section["time_s"],
        date=in_tt_and_utc(section["utc"]) if section["utc"] else None,
        inertial=section["frame"] == "inertial",
        radius=radius,
        altitude=altitude,
        latitude=latitude,
        longitude=longitude,
        speed=section["speed_km_s"],
        flight_path=section["flight_path_deg"],
        heading=section["heading_deg"],
        temperature=section["temperature_k"],
        pressure=section["pressure_pa"],
        vertical_latitude=vertical.nominal,
    )


def _phase(section: Section, earlier: Vehicle) -> Vehicle:
    """A phase keeps the mass and the size of the one before, and none of its aerodynamics."""
    bank = section["bank_deg"]
    if (
        bank.axes
        and (jumps := (np.abs(np.diff(bank.values)) > math.pi * (1 + 1e-9)) & (np.diff(bank.points[0]) > 0)).any()
    ):
        first, second = bank.values[jumps.argmax() :][:2] / DEGREE
        fault = f"bank_deg turns the long way from {first:g}° to {second:g}°; for the short way, count on past ±180°"
        section.reading.report.warn(fault, section.place("bank_deg"))
    resized = "area_m2" in section or "diameter_m" in section
    return Vehicle(
        start=section["time_s"] if section.kind == "phase" else -math.inf,
        mass=section["mass_kg"] or earlier.mass,
        area=section["area_m2"] if resized else earlier.area,
        diameter=section["diameter_m"] if resized else earlier.diameter,
        nose_radius=section["nose_radius_m"] or earlier.nose_radius,
        cd=section["cd"],
        ca=section["ca"],
        cn=section["cn"],
        cd_factor=section["cd_factor"],
        lift_to_drag=section["lift_to_drag"],
        trim=section["trim_deg"],
        bank=bank,
    )


def _with_data(flight: Flight, reading: Reading, sections: Sections) -> Flight:
    (data,), body, entry = sections["data"], flight.body, flight.entry
    table = records.open_data(data, "imu" in sections)
    if "imu" in sections:
        imu = records.read_imu(sections["imu"][0], data, table, next(iter(sections.get("gyros", ())), None), entry)
        assert imu.accelerometers
        flight, times = replace(flight, imu=imu), imu.accelerometers.record.times
    else:
        lifts = any(phase.lift_to_drag or phase.trim for phase in flight.phases)
        accelerometers = records.read_accelerometers(data, table, entry, lifts)
        flight = replace(flight, accelerometers=accelerometers)
        times = accelerometers.axial.times
    reading.epoch = table.epoch  # the other files' dates are on the data's clock
    others = [section for kind in SENSOR_SECTIONS for section in sections.get(kind, ())]
    own = [sensors.read_sensor(section, body, entry, entry.time + times[-1]) for section in others]
    return replace(
        flight,
        sensors=(*sensors.altimeter_in_data(data, table, entry), *own),
        pressure_over_radius=bool(data["over_radius"]),
    )


def _with_atmosphere(flight: Flight, reading: Reading, sections: Sections) -> Flight:
    (record,) = sections.get("record") or [Section(reading, "record", {})]
    end = math.inf if record["end_s"] is None else record["end_s"]
    if end <= flight.entry.time:
        record.error("end_s", "must come after entry.time_s")
    others = [section for kind in SENSOR_SECTIONS for section in sections.get(kind, ())]
    return replace(
        flight,
        atmosphere=profiles.read_atmosphere(sections["atmosphere"][0]),
        recording=Recording(
            record["rate_hz"], end, record["noise_m_s2"], int(record["seed"]), record["roll_rate_deg_s"], record["imu"]
        ),
        imu=records.imu_of(sections["imu"][0]) if "imu" in sections else None,
        sensors=tuple(sensors.read_sensor(section, flight.body, flight.entry, None) for section in others),
    )


def read_flight(document: Document, report: Report) -> Flight:
    """Return the flight of a document, with all its tables read; or raise all the errors that can be found at once."""
    reading, content = Reading(document, report), document.content
    sections = _read_sections(reading)
    _check(reading, sections)
    report.raise_errors()

    body = _body(sections["body"][0])
    entry = _entry(sections["entry"][0], body)
    phases = [Vehicle()]
    for section in (*sections["vehicle"], *sections.get("phase", ())):
        phases.append(_phase(section, phases[-1]))
    known = [
        one
        for occurrence, given in enumerate(_listed(content.get("known", []), "known"))
        for one in sensors.read_known(reading, given, occurrence, body, entry)
    ]
    report.raise_errors()
    title = str(content.get("title", Path(document.name).name))
    flight = Flight(
        title=" ".join("".join(character if character.isprintable() else " " for character in title).split()),
        source=Source(document.name, document.place, content, document.files),
        body=body,
        entry=entry,
        phases=tuple(phases[1:]),
        wind=next((Wind(wind["east_m_s"], wind["north_m_s"]) for wind in sections.get("wind", ())), None),
        uncertain=reading.uncertain,
        known=known,
    )
    flight = (_with_data if "data" in sections else _with_atmosphere)(flight, reading, sections)
    if "reference" in sections:
        flight = replace(flight, reference=profiles.read_reference(sections["reference"][0], body))
    report.raise_errors()
    return flight
