"""The frames in which users give attitudes and directions (24). Our inertial axes are the body's own at the entry."""

from __future__ import annotations

import erfa
import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import Flight
from ltr.flight.case.geodesy import geodetic_coordinates
from ltr.flight.case.instruments import Axes, Frame
from ltr.flight.trajectory.planet import latitude_and_longitude, local_axes
from ltr.kit.arrays import Array, Reals
from ltr.kit.iau import J2000, SPINS
from ltr.kit.units import DAY


def _from_j2000(body: str, date: float, utc: float) -> Rotation:
    days = date / DAY
    if body == "earth":  # for which the IAU's group leaves the rotation to the IERS. UT1 is taken as UTC
        return Rotation.from_matrix(erfa.c2t06a(J2000, days, J2000, utc / DAY, 0.0, 0.0))
    ascension, declination, meridian = SPINS[body].angles(days)
    return Rotation.from_euler("ZXZ", [90 + ascension, 90 - declination, meridian], degrees=True).inv()


def _from_local_level(axes: Axes, latitude: Reals, longitude: Reals) -> Rotation:
    up, east, north = local_axes(latitude, longitude)
    columns = (north, east, -up) if axes in (Axes.NED, Axes.LOCAL_NED) else (east, north, up)
    return Rotation.from_matrix(np.stack(columns, axis=-1))


def at_entry(flight: Flight, frame: Frame) -> Rotation:
    """Return the rotation from a frame's axes to the body's, at the entry."""
    entry = flight.entry
    if frame.axes is Axes.J2000:
        return _from_j2000(flight.body.name, entry.date.tt, entry.date.utc)
    if frame.axes is Axes.PLANET:
        return Rotation.identity()
    latitude = entry.latitude.nominal + (entry.deflection if frame.geodetic else 0.0)
    return _from_local_level(frame.axes, latitude, entry.longitude.nominal)


def body_rotations(flight: Flight, times: Array) -> Rotation:
    """Return the rotations from the body's axes at some times to the inertial ones."""
    return Rotation.from_rotvec(np.outer(flight.body.spin.nominal * times, [0, 0, 1]))


def to_inertial(flight: Flight, frame: Frame, times: Array, positions: Array) -> Rotation:
    """Return the rotations from a frame's axes at some times, given the vehicle's inertial positions (time, 3)."""
    if frame.follows_vehicle:
        latitude, longitude = latitude_and_longitude(positions)
        if frame.geodetic:
            _, latitude, _ = geodetic_coordinates(flight.body, positions)
        return _from_local_level(frame.axes, latitude, longitude)
    rotating_for = np.zeros_like(times) if frame.axes is Axes.J2000 else times
    return body_rotations(flight, rotating_for) * at_entry(flight, frame)
