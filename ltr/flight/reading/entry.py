"""The body and the entry, and the frames that are tied to them."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ltr.flight.case import geodesy
from ltr.flight.case.flight import Body, Date, Entry
from ltr.flight.case.instruments import Axes, Frame
from ltr.flight.case.quantity import Quantity
from ltr.flight.reading.section import Section
from ltr.kit.tables.dates import in_tt_and_utc
from ltr.kit.units import DEGREE

_LEAST_DEFLECTION = 0.001 * DEGREE  # that is worth a word


def read_body(section: Section) -> Body:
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


def _latitudes(section: Section, body: Body) -> tuple[Quantity, float]:
    """Return the planetocentric latitude, and the geodetic one."""
    radius, altitude = section["radius_km"], section["altitude_km"]
    if latitude := section["latitude_deg"]:
        sine, cosine = math.sin(latitude.nominal), math.cos(latitude.nominal)
        distance = radius.nominal if radius else body.surface(sine) + altitude.nominal
        return latitude, float(geodesy.geodetic_coordinates(body, distance * np.array([cosine, 0.0, sine]))[1])
    geodetic = section["geodetic_latitude_deg"]
    heights = (radius.nominal, 0.0) if radius else (None, altitude.nominal)
    latitude = replace(geodetic, values=np.array(geodesy.planetocentric_latitude(body, geodetic.nominal, *heights)))
    text = f"on an ellipsoid of flattening {geodesy.ellipsoid_flattening(body):.6g}, "
    text += (
        f"that is a planetocentric latitude of {latitude.nominal / DEGREE:.5f}°, which latitude_deg of the results is"
    )
    if altitude and not body.flattening.nominal:
        text += "; altitude counts from a sphere unless [body] has that flattening"
        if section["at_rest"] and (flattening := geodesy.ellipsoid_flattening(body)):
            fault = "this altitude counts from a sphere, which lies kilometres off the ground"
            section.reading.report.warn(
                f"{fault}; give [body] flattening = {flattening:.6g}", section.place("altitude_km")
            )
    if "horizon" not in section and not section["at_rest"]:
        text += '; the angles count from the plane normal to the radius, unless horizon = "geodetic"'
    section.reading.report.note(text, section.place("geodetic_latitude_deg"))
    return latitude, geodetic.nominal


def read_entry(section: Section, body: Body) -> Entry:
    latitude, geodetic_latitude = _latitudes(section, body)
    longitude = section["longitude_deg"]
    if west := section["west_longitude_deg"]:
        longitude = replace(west, values=-west.values % (2 * math.pi))
    zero = Quantity.of(0)
    return Entry(
        time=section["time_s"],
        date=Date(*in_tt_and_utc(section["utc"])) if section["utc"] else Date(),
        height=section["radius_km"] or section["altitude_km"],
        height_is_radius="radius_km" in section,
        latitude=latitude,
        longitude=longitude,
        deflection=geodetic_latitude - latitude.nominal,
        speed=section["speed_km_s"] or zero,
        flight_path=section["flight_path_deg"] or zero,
        heading=section["heading_deg"] or zero,
        inertial=section["frame"] == "inertial",
        geodetic_horizon=section["horizon"] == "geodetic",
        temperature=section["temperature_k"],
        pressure=section["pressure_pa"],
    )


def frame_of(section: Section, entry: Section) -> Frame:
    """Return the frame of [imu] or of [range_rate]."""
    by_latitude_key = "geodetic" if "geodetic_latitude_deg" in entry else "planetocentric"
    return Frame(Axes(section["frame"] or "ned"), geodetic=(section["vertical"] or by_latitude_key) == "geodetic")


def note_vertical(section: Section, frame: Frame, entry: Entry) -> None:
    """Say which vertical a local frame has, if the file leaves that to the entry's latitude key."""
    is_local = "frame" in section and frame.axes not in (Axes.J2000, Axes.PLANET)
    if is_local and "vertical" not in section and abs(entry.deflection) > _LEAST_DEFLECTION:
        used, other = ("the ellipsoid's normal", "planetocentric") if frame.geodetic else ("the radius", "geodetic")
        text = f"the vertical of this frame is {used}, as the entry's latitude key implies"
        choice = f'vertical = "{other}" would tilt it by {abs(entry.deflection) / DEGREE:.2g}°'
        section.reading.report.note(f"{text}; {choice}", section.place("frame"))
