"""DIRECT: the far end of a geodesic, by Sodano's series of 1963. It was a subroutine; the deck is ours."""

from __future__ import annotations

from math import atan, atan2, cos, degrees, hypot, radians, sin, tan

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.earth import Spheroid, near
from ltr.companions.secor.job import Job
from ltr.companions.secor.tapes import named
from ltr.kit.tables.writing import structured

_LONGEST = 20.1e6  # metres, which is half way round
_COLUMNS = (
    "first_latitude_deg",
    "first_longitude_deg",
    "azimuth_deg",
    "geodesic_m",
    "latitude_deg",
    "longitude_deg",
    "back_azimuth_deg",
)


def _arc_on_sphere(arc: float, a: float, m: float, e2: float) -> float:
    """Return Sodano's φ₀ from his φs, a₁, m₁ and e′²."""
    s, c = sin(arc), cos(arc)
    first_order = -a * s / 2 + m * (s * c - arc) / 4
    second_order = (
        a * a * 5 * s * c / 8
        + m * m * (11 * arc - 13 * s * c - 8 * arc * c**2 + 10 * s * c**3) / 64
        + a * m * (3 * s + 2 * arc * c - 5 * s * c**2) / 8
    )
    return arc + e2 * first_order + e2**2 * second_order


def direct(
    spheroid: Spheroid, latitude: float, longitude: float, azimuth: float, length: float
) -> tuple[float, float, float]:
    """Return the far end's latitude and east longitude, and the azimuth from there back to the start."""
    f = spheroid.flattening
    e2 = 1 / (1 - f) ** 2 - 1  # the second eccentricity, squared
    reduced = atan((1 - f) * tan(radians(latitude)))
    eastward = cos(reduced) * sin(radians(azimuth))  # Clairaut's constant, Sodano's cos β₀
    northward = cos(reduced) * cos(radians(azimuth))  # his g

    arc = length / (spheroid.radius * (1 - f))
    stretch = 1 + e2 / 2 * sin(reduced) ** 2
    m = stretch * (1 - eastward**2)
    a = stretch * sin(reduced) * (sin(reduced) * cos(arc) + northward * sin(arc))
    angle = _arc_on_sphere(arc, a, m, e2)

    sine_there = sin(reduced) * cos(angle) + northward * sin(angle)
    northward_there = northward * cos(angle) - sin(reduced) * sin(angle)
    latitude_there = atan2(sine_there, (1 - f) * hypot(eastward, northward_there))
    longitude_change = atan2(
        sin(angle) * sin(radians(azimuth)),
        cos(reduced) * cos(angle) - sin(reduced) * sin(angle) * cos(radians(azimuth)),
    )
    longitude_change += eastward * (-f * arc + 3 * f * f / 4 * (2 * a * sin(arc) + m * (arc - sin(arc) * cos(arc))))
    back = atan2(-eastward, -northward_there)
    return degrees(latitude_there), float(near(longitude + degrees(longitude_change), 0)), degrees(back) % 360


def far_ends(deck: Deck, job: Job) -> None:
    rows = list[list[float]]()
    while deck.more or not rows:
        latitude, longitude, azimuth, length = deck.vector(4, "a latitude, east longitude, azimuth and geodesic")
        deck.within(latitude, -90, 90, "the latitude")
        deck.within(longitude, -360, 360, "the longitude")
        deck.within(azimuth, -360, 360, "the azimuth")
        deck.within(length, 0, _LONGEST, "the geodesic")
        rows.append([latitude, longitude, azimuth, length, *direct(job.spheroid, latitude, longitude, azimuth, length)])
    job.print(sheets.DIRECT.pages("", sheets.counted(rows), rows))
    job.tables["lines"] = structured(named(_COLUMNS, np.array(rows)))
