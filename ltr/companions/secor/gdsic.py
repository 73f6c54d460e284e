"""GDSIC: the geodesic between two places, by Sodano's series of 1963. It fails near the antipodes."""

from __future__ import annotations

import math

from ltr.companions.secor.earth import Spheroid
from ltr.kit.arrays import Array


def gdsic(spheroid: Spheroid, first: Array, second: Array) -> tuple[float, float, float]:
    """Return the length, and at each end the azimuth towards the other."""
    f, gap = spheroid.flattening, math.radians(second[1] - first[1])
    reduced = [math.atan((1 - f) * math.tan(math.radians(place[0]))) for place in (first, second)]
    (sin_1, cos_1), (sin_2, cos_2) = ((math.sin(angle), math.cos(angle)) for angle in reduced)

    def bearing(longitude_change: float) -> tuple[float, float]:
        return cos_2 * math.sin(longitude_change), sin_2 * cos_1 - sin_1 * cos_2 * math.cos(longitude_change)

    a, sin = sin_1 * sin_2, math.hypot(*bearing(gap))
    cos = a + cos_1 * cos_2 * math.cos(gap)
    if sin == 0:
        return 0.0, 0.0, 0.0
    arc, c = math.atan2(sin, cos), cos_1 * cos_2 * math.sin(gap) / sin
    m, over_sine = 1 - c * c, arc * arc / sin
    first_order = arc + a * sin - m * (arc + sin * cos) / 2
    second_order = (
        (m * cos - a) * over_sine * (1 - m) / 2
        + m * m * (arc + sin * cos - 2 * sin * cos**3) / 16
        + a * sin * cos * (m * cos - a) / 2
    )
    # Sodano has f + f² for this factor, which leaves 0.15 m in 4,000 km along the equator.
    factor = f / (1 - f)
    length = spheroid.radius * (1 - f) * (arc + factor * first_order + f * f * second_order)
    longitude_change = gap + c * (
        factor * arc + f * f * ((m * cos - a) * over_sine - a * sin / 2 + m * (sin * cos - 5 * arc) / 4)
    )
    back = math.atan2(-cos_1 * math.sin(longitude_change), sin_1 * cos_2 - sin_2 * cos_1 * math.cos(longitude_change))
    return length, math.degrees(math.atan2(*bearing(longitude_change))) % 360, math.degrees(back) % 360
