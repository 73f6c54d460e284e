"""Puts the sections of a flight's file together."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ltr.flight.case.flight import (
    AccelerometerFlight,
    AtmosphereTable,
    Body,
    Entry,
    ForwardFlight,
    ImuFlight,
    Recording,
    Source,
    Vehicle,
    Wind,
)
from ltr.flight.case.instruments import Known
from ltr.flight.reading import imu, profiles, records, sensors
from ltr.flight.reading.checks import Sections, check
from ltr.flight.reading.document import Document
from ltr.flight.reading.entry import frame_of, note_vertical, read_body, read_entry
from ltr.flight.reading.keys import REPEATABLE, SECTIONS, SENSOR_SECTIONS
from ltr.flight.reading.section import Reading, Section
from ltr.flight.reading.unused import warn_of_unused_keys
from ltr.kit.arrays import Array, first_row
from ltr.kit.bodies import PRESETS
from ltr.kit.errors import Report, suggestion
from ltr.kit.tables.table import Epoch, Table
from ltr.kit.units import DEGREE

_MOST_SECTIONS = 200  # of one kind
_NO_ROTATION = np.array([0.0, 0.0, 0.0, 1.0])

Fields = dict[str, Any]  # of a flight, by name


def _listed(given: Any, kind: str) -> list[Any]:
    return given if isinstance(given, list) and kind in REPEATABLE else [given]


def _epoch(entry: Section) -> Epoch | None:
    """Return the date at which the data's clock reads zero."""
    if not entry["utc"] or entry["time_s"] is None:
        return None
    whole, rest = entry["utc"]
    seconds, fraction = divmod(entry["time_s"], 1)
    return whole - int(seconds), rest - fraction


def _preset(body: Any) -> dict[str, float]:
    name = body.get("name") if isinstance(body, dict) else None
    return PRESETS[name.lower()]._asdict() if isinstance(name, str) and name.lower() in PRESETS else {}


def _read_sections(reading: Reading) -> Sections:
    """Read the entry first, whose date the other sections' tables may need."""
    document, content = reading.document, reading.document.content
    sections = {"entry": [Section(reading, "entry", content.get("entry", {}))]}
    reading.epoch = _epoch(sections["entry"][0])
    sections["body"] = [Section(reading, "body", content.get("body", {}), presets=_preset(content.get("body")))]
    for kind in [kind for kind in dict.fromkeys(("vehicle", *content)) if kind not in (*sections, "title", "known")]:
        given = _listed(content.get(kind, {}), kind)
        if kind not in SECTIONS:
            hint = suggestion(kind, ["title", *SECTIONS, "known"])
            reading.report.error(f"{kind[:80]} is no section; {hint}", document.place(kind))
        elif len(given) > _MOST_SECTIONS:
            reading.report.error(f"{kind} may stand {_MOST_SECTIONS} times at most", document.place(kind))
        else:
            sections[kind] = [Section(reading, kind, one, occurrence) for occurrence, one in enumerate(given)]
    return sections


def _uncertain(reading: Reading, sections: Sections) -> list[str]:
    """Return the name of every σ, in the file's order."""
    return [name for kind in reading.document.content for one in sections.get(kind, ()) for name in one.uncertain]


def _warn_of_long_way(section: Section, points: Array, banks: Array) -> None:
    if (k := first_row((np.abs(np.diff(banks)) > math.pi * (1 + 1e-9)) & (np.diff(points) > 0))) is not None:
        fault = f"bank_deg turns the long way from {banks[k] / DEGREE:g}° to {banks[k + 1] / DEGREE:g}°"
        section.reading.report.warn(f"{fault}; for the short way, count on past ±180°", section.place("bank_deg"))


def _phase(section: Section, earlier: Vehicle) -> Vehicle:
    """A phase keeps the mass and the size of the one before, and none of its aerodynamics."""
    bank = section["bank_deg"]
    if bank.axes:
        _warn_of_long_way(section, bank.points[0], bank.values)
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
        thrust=bool(section["thrust"]),
    )


def _sensor_sections(sections: Sections) -> list[Section]:
    return [section for kind in SENSOR_SECTIONS for section in sections.get(kind, ())]


def _atmosphere(sections: Sections) -> AtmosphereTable:
    return profiles.read_atmosphere(sections["atmosphere"][0], has_wind="wind" in sections)


def _beside_the_data(reading: Reading, sections: Sections, common: Fields, table: Table, duration: float) -> Fields:
    """Return the fields of every recorded flight."""
    (data,), (entry_section,) = sections["data"], sections["entry"]
    body: Body = common["body"]
    entry: Entry = common["entry"]
    reading.epoch = table.epoch  # the other files' dates are on the data's clock
    recorded = list(sensors.altimeter_in_data(data, table, entry))
    for section in _sensor_sections(sections):
        recorded += sensors.recorded_sensors(section, entry_section, body, entry.time + duration)
    known: list[Known] = []
    for occurrence, given in enumerate(_listed(reading.document.content.get("known", []), "known")):
        known += sensors.read_known(reading, given, occurrence, body, entry)
    return common | {
        "uncertain": _uncertain(reading, sections),
        "sensors": tuple(sensor for sensor, _ in recorded),
        "samples": [record for _, record in recorded],
        "known": known,
        "atmosphere": _atmosphere(sections) if "atmosphere" in sections else None,
        "pressure_over_radius": bool(data["over_radius"]),
    }


def _accelerometer_flight(reading: Reading, sections: Sections, common: Fields) -> AccelerometerFlight:
    (data,) = sections["data"]
    table = records.open_data(data, has_imu=False)
    accelerometers = records.read_accelerometers(data, table, common["entry"], common["phases"])
    fields = _beside_the_data(reading, sections, common, table, accelerometers.axial.times[-1])
    return AccelerometerFlight(**fields, accelerometers=accelerometers)


def _imu_flight(reading: Reading, sections: Sections, common: Fields) -> ImuFlight:
    (data,), (section,) = sections["data"], sections["imu"]
    table = records.open_data(data, has_imu=True)
    recorded = imu.read_records(section, data, table, next(iter(sections.get("gyros", ())), None), common["entry"])
    rest = imu.read_rest(section, recorded, common["entry"])
    return ImuFlight(
        **_beside_the_data(reading, sections, common, table, recorded.accelerometers.record.times[-1]),
        imu=imu.read_imu(section, sections["entry"][0]),
        records=recorded,
        first_attitude=_NO_ROTATION if section["quaternion"] is None else section["quaternion"],
        rest=rest,
    )


def _forward_flight(reading: Reading, sections: Sections, common: Fields) -> ForwardFlight:
    (entry,), (record,) = sections["entry"], sections.get("record") or [Section(reading, "record", {})]
    end = math.inf if record["end_s"] is None else record["end_s"]
    if end <= entry["time_s"]:
        record.error("end_s", "must come after entry.time_s")
    planned = [sensors.planned_sensor(section, entry) for section in _sensor_sections(sections)]
    recording = Recording(
        rate=record["rate_hz"],
        end=end,
        noise=record["noise_m_s2"],
        seed=int(record["seed"]),
        roll_rate=record["roll_rate_deg_s"],
        imu_form=record["imu"],
    )
    return ForwardFlight(
        **common,
        uncertain=_uncertain(reading, sections),
        sensors=tuple(sensor for sensor, _ in planned),
        schedules=[schedule for _, schedule in planned],
        atmosphere=_atmosphere(sections),
        recording=recording,
        imu=imu.read_imu(sections["imu"][0], entry) if "imu" in sections else None,
    )


def read_flight(document: Document, report: Report) -> ForwardFlight | AccelerometerFlight | ImuFlight:
    """Return the flight of a document, with all its tables read; or raise all the errors that can be found at once."""
    reading = Reading(document, report)
    sections = _read_sections(reading)
    check(reading, sections)
    report.raise_errors()
    warn_of_unused_keys(sections)

    body = read_body(sections["body"][0])
    entry = read_entry(sections["entry"][0], body)
    for section in (*sections.get("imu", ()), *sections.get("range_rate", ())):
        note_vertical(section, frame_of(section, sections["entry"][0]), entry)
    phases = [Vehicle()]
    for section in (*sections["vehicle"], *sections.get("phase", ())):
        phases.append(_phase(section, phases[-1]))
    title = str(document.content.get("title", Path(document.name).name))
    common = {
        "title": " ".join("".join(character if character.isprintable() else " " for character in title).split()),
        "source": Source(document.name, document.place, document.content, document.files),
        "body": body,
        "entry": entry,
        "phases": tuple(phases[1:]),
        "wind": next((Wind(wind["east_m_s"], wind["north_m_s"]) for wind in sections.get("wind", ())), None),
    }
    flight: ForwardFlight | AccelerometerFlight | ImuFlight
    if "data" not in sections:
        flight = _forward_flight(reading, sections, common)
    elif "imu" in sections:
        flight = _imu_flight(reading, sections, common)
    else:
        flight = _accelerometer_flight(reading, sections, common)
    if "reference" in sections:
        flight = replace(flight, reference=profiles.read_reference(sections["reference"][0], body))
    report.raise_errors()
    return flight
