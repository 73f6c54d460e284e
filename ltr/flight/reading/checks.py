"""Which keys and sections a flight needs, and which exclude each other."""

from __future__ import annotations

from collections.abc import Mapping

from ltr.flight.reading import sensors
from ltr.flight.reading.keys import SENSOR_SECTIONS
from ltr.flight.reading.section import Reading, Section
from ltr.kit.bodies import PRESETS
from ltr.kit.errors import Place, suggestion

_OF_BODY = ("gm_km3_s2", "radius_km", "j2", "spin_rad_s", "molecular_weight", "heat_ratio")
_OF_MOTION = ("frame", "speed_km_s", "flight_path_deg", "heading_deg")
_DEEP_INSIDE = 0.9  # of the polar radius

Sections = Mapping[str, list[Section]]


def _check_body_and_entry(body: Section, entry: Section) -> None:
    if lacking := [name for name in _OF_BODY if body[name] is None and name not in body]:
        presets = suggestion(body["name"] or "", PRESETS)
        body.error("name", f"names no preset ({presets}); without one, give {', '.join(lacking)}")
    alternatives = [
        ("radius_km", "altitude_km"),
        ("latitude_deg", "geodetic_latitude_deg"),
        ("longitude_deg", "west_longitude_deg"),
    ]
    needs = ["time_s", *map(" or ".join, alternatives)]
    if entry["at_rest"]:
        entry.require(*needs)
        entry.refuse([*_OF_MOTION, "horizon"], "at rest; the azimuth of the nose is imu.azimuth_deg")
    else:
        entry.require(*_OF_MOTION, *needs, hint="" if "frame" in entry else '; frame is "relative" or "inertial"')
        if entry.given("speed_km_s") == 0:
            entry.error("speed_km_s", "is 0; for a start at rest, write at_rest = true in its place")
    for one, other in (*alternatives, ("temperature_k", "pressure_pa")):
        entry.exclude(one, other)
    if entry["radius_km"] and body["radius_km"] and body["flattening"]:
        polar_radius = body["radius_km"].nominal * (1 - body["flattening"].nominal)
        if entry["radius_km"].nominal < _DEEP_INSIDE * polar_radius:
            entry.error("radius_km", "lies deep inside the body; did you mean altitude_km?")


def _check_vehicle(sections: Sections, forward: bool) -> None:
    """An IMU's trajectory can do without the drag, and so can a flight whose atmosphere is known."""
    (vehicle,), phases = sections["vehicle"], sections.get("phase", [])
    for number, section in enumerate([vehicle, *phases]):
        so_far = [vehicle, *phases[:number]]
        gives_atmosphere = section is vehicle and not ("imu" in sections or "atmosphere" in sections)
        if section["thrust"]:
            section.refuse(["cd", "ca"], "under thrust, which the accelerometers cannot tell from the drag")
            section.refuse(["thrust"] if forward else [], "in a forward flight, which has no engine")
        elif "cd" in section or "ca" in section or forward or gives_atmosphere:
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
    if entry["at_rest"] and (forward or "imu" not in sections):
        entry.error("at_rest", "needs the record of an IMU, in [data] and [imu]")
    for imu in sections.get("imu", ()):
        is_levelled = entry["at_rest"] and "quaternion" not in imu
        frames = '; frame is "J2000", "planet", "ned", "enu", "local_ned" or "local_enu"'
        imu.require(*([] if is_levelled else ["frame"]), "nose", hint="" if "frame" in imu or is_levelled else frames)
        if not is_levelled:
            imu.refuse(["azimuth_deg", "azimuth_axis"], "except at rest, and without quaternion")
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


def check(reading: Reading, sections: Sections) -> None:
    content, document, report = reading.document.content, reading.document, reading.report
    forward = "data" not in content and "atmosphere" in content
    if "data" not in content and not forward:
        report.error("give either [data] to reconstruct from, or [atmosphere] to fly through", Place(document.name))
    for kind, partners in (("known", ["data"]), ("gyros", ["imu", "data"])):
        if kind in content and (lacking := [partner for partner in partners if partner not in content]):
            report.error(f"{kind} has no use without [{lacking[0]}]", document.place(kind))
    if "record" in content and not forward:
        report.error("record has no use except in a forward flight, without [data]", document.place("record"))
    _check_body_and_entry(sections["body"][0], sections["entry"][0])
    _check_vehicle(sections, forward)
    _check_instruments(sections, forward)
