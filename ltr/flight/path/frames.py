"""The frames in which users give attitudes and directions (24). Our inertial axes are the body's own at the entry."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import Flight
from ltr.flight.case.instruments import Frame
from ltr.flight.path.planet import local_axes
from ltr.kit.arrays import Array
from ltr.kit.iau import J2000, SPINS
from ltr.kit.units import DAY, DEGREE

_CENTURY = 36525.0  # days
# Neptune's one periodic term, by the IAU's report of 2015: its argument N, and its share in the three angles.
_NEPTUNE_ARGUMENT = (357.85, 52.316)
_NEPTUNE_MEANS, _NEPTUNE_AMPLITUDES = (299.36, 43.46, 249.978), (0.70, -0.51, -0.48)


def _from_j2000(body: str, date: float, utc: float) -> Rotation:
    days = date / DAY
    if body == "earth":  # for which the IAU's group leaves the rotation to the IERS. UT1 is taken as UTC
        import erfa

        return Rotation.from_matrix(erfa.c2t06a(J2000, days, J2000, utc / DAY, 0.0, 0.0))
    ascension, declination, meridian = SPINS[body]
    centuries = days / _CENTURY
    angles = np.array(
        [ascension[0] + ascension[1] * centuries, declination[0] + declination[1] * centuries, meridian[0]]
    )
    if body == "neptune":
        argument = (_NEPTUNE_ARGUMENT[0] + _NEPTUNE_ARGUMENT[1] * centuries) * DEGREE
        angles = np.array(_NEPTUNE_MEANS) + _NEPTUNE_AMPLITUDES * np.array(
            [np.sin(argument), np.cos(argument), np.sin(argument)]
        )
    turns = [90 + angles[0], 90 - angles[1], angles[2] + meridian[1] * days]
    return Rotation.from_euler("ZXZ", turns, degrees=True).inv()


def at_entry(flight: Flight, frame: Frame) -> Rotation:
    """Return the rotation from a frame's axes to the body's, at the entry."""
    entry = flight.entry
    if frame is Frame.J2000:
        assert entry.date is not None
        return _from_j2000(flight.body.name, *entry.date)
    if frame is Frame.NED:
        up, east, north = local_axes(entry.vertical_latitude, entry.longitude.nominal)
        return Rotation.from_matrix(np.column_stack((north, east, -up)))
    return Rotation.identity()


def spun(flight: Flight, times: Array) -> Rotation:
    """Return the rotations from the body's axes at some times to the inertial ones."""
    return Rotation.from_rotvec(np.outer(flight.body.spin.nominal * times, [0, 0, 1]))


def to_inertial(flight: Flight, frame: Frame, times: Array) -> Rotation:
    """Return the rotations from a frame's axes at some times. All but J2000 turn with the body."""
    return spun(flight, np.zeros_like(times) if frame is Frame.J2000 else times) * at_entry(flight, frame)
