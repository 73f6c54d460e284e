"""Warns of the keys that are right in themselves, but that the rest of a flight leaves without effect."""

from __future__ import annotations

from ltr.flight.reading.checks import Sections
from ltr.flight.reading.section import Section

_TOP = ("temperature_k", "pressure_pa")


def _has_any(section: Section, *names: str) -> bool:
    return any(name in section for name in names)


def _warn_of_top_keys(sections: Sections) -> None:
    (entry,), (vehicle,) = sections["entry"], sections["vehicle"]
    begun = [phase for phase in sections.get("phase", ()) if phase["time_s"] <= entry["time_s"]]
    if "atmosphere" in sections:
        entry.warn_unused(_TOP, "beside [atmosphere], which gives the atmosphere there")
        for data in sections.get("data", ()):
            data.warn_unused(["over_radius"], "beside [atmosphere], which gives the pressure")
    elif not _has_any([vehicle, *begun][-1], "cd", "ca"):
        entry.warn_unused(
            _TOP, "since the flight starts without cd or ca, so that its atmosphere starts later or not at all"
        )


def _warn_of_vehicle_keys(section: Section, has_imu_record: bool) -> None:
    if not _has_any(section, "cd", "ca"):
        section.warn_unused(["cd_factor"], "without cd or ca")
    if not (has_imu_record or _has_any(section, "lift_to_drag", "trim_deg")):
        section.warn_unused(["bank_deg"], "without lift_to_drag or trim_deg, since there is no lift to bank")


def warn_of_unused_keys(sections: Sections) -> None:
    _warn_of_top_keys(sections)
    for section in (*sections["vehicle"], *sections.get("phase", ())):
        _warn_of_vehicle_keys(section, has_imu_record="imu" in sections and "data" in sections)
    for data in sections.get("data", ()):
        if "altimeter_sigma_km" not in data:
            data.warn_unused(["terrain_km"], "without altimeter_sigma_km; [altimeter] has its own")
    for record in sections.get("record", ()) if "imu" not in sections else ():
        record.warn_unused(["imu", "roll_rate_deg_s"], "without [imu]")
    for pressure in sections.get("pressure", ()):
        if pressure["kind"] == "static":
            pressure.warn_unused(["density_ratio"], "for a static pressure")
    for section in (*sections.get("imu", ()), *sections.get("range_rate", ())):
        if section["frame"] in ("j2000", "planet"):
            section.warn_unused(["vertical"], "in this frame, which has none")
        if "azimuth_deg" in section.words:
            section.warn_unused(["azimuth_axis"], "where the azimuth is unknown")
