"""Geodetic latitudes, as planetocentric ones."""

from __future__ import annotations

import numpy as np

from ltr.flight.case.flight import Body
from ltr.kit.arrays import Reals
from ltr.kit.bodies import FLATTENINGS

_ITERATIONS = 4  # each gains a factor of the flattening squared


def ellipsoid_flattening(body: Body) -> float:
    return body.flattening.nominal or FLATTENINGS.get(body.name, 0.0)


def from_geodetic(body: Body, latitude: Reals, height: Reals) -> tuple[Reals, Reals]:
    """Return the planetocentric latitude and the radius of a point above the ellipsoid."""
    import erfa

    from_axis, _, z = erfa.gd2gce(body.datum.nominal, ellipsoid_flattening(body), 0.0, latitude, height).T
    return np.arctan2(z, from_axis), np.hypot(from_axis, z)


def planetocentric_latitude(body: Body, geodetic: Reals, radius: Reals | None, altitude: Reals = 0.0) -> Reals:
    """Return the latitude of a point at a radius; or without one, at an altitude above the datum."""
    height = altitude
    for _ in range(_ITERATIONS):
        latitude, reached = from_geodetic(body, geodetic, height)
        height = height + (body.surface(np.sin(latitude)) + altitude if radius is None else radius) - reached
    return from_geodetic(body, geodetic, height)[0]
