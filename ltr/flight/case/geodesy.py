"""Geodetic coordinates, on the ellipsoid of a body."""

from __future__ import annotations

import erfa
import numpy as np

from ltr.flight.case.flight import Body
from ltr.kit.arrays import Array, Reals
from ltr.kit.bodies import FLATTENINGS

_ITERATIONS = 4  # each gains a factor of the flattening squared


def ellipsoid_flattening(body: Body) -> float:
    return body.flattening.nominal or FLATTENINGS.get(body.name, 0.0)


def _equatorial_radius(body: Body) -> float:
    """A datum that is a sphere does not move the body's own ellipsoid."""
    is_bodys_own = ellipsoid_flattening(body) and not body.flattening.nominal
    return body.radius.nominal if is_bodys_own else body.datum.nominal


def from_geodetic(body: Body, latitude: Reals, height: Reals) -> tuple[Reals, Reals]:
    """Return the planetocentric latitude and the radius of a point above the ellipsoid."""
    from_axis, _, z = erfa.gd2gce(_equatorial_radius(body), ellipsoid_flattening(body), 0.0, latitude, height).T
    return np.arctan2(z, from_axis), np.hypot(from_axis, z)


def planetocentric_latitude(body: Body, geodetic: Reals, radius: Reals | None, altitude: Reals = 0.0) -> Reals:
    """Return the latitude of a point at a radius; or without one, at an altitude above the datum."""
    height = altitude
    for _ in range(_ITERATIONS):
        latitude, reached = from_geodetic(body, geodetic, height)
        height = height + (body.surface(np.sin(latitude)) + altitude if radius is None else radius) - reached
    return from_geodetic(body, geodetic, height)[0]


def geodetic_coordinates(body: Body, position: Array) -> tuple[Array, Array, Array]:
    """Return the longitude, the geodetic latitude and the height above the ellipsoid of positions (..., 3)."""
    longitude, latitude, height = erfa.gc2gde(_equatorial_radius(body), ellipsoid_flattening(body), position)
    return longitude, latitude, height


def ground_range(body: Body, longitude: Array, geodetic_latitude: Array) -> Array:
    """Return the distance along the ellipsoid from the first of some points to each (36). All are (time, variant)."""
    flattening = ellipsoid_flattening(body)
    feet = erfa.gd2gce(_equatorial_radius(body), flattening, longitude, geodetic_latitude, 0.0)
    radii = np.linalg.norm(feet, axis=-1)
    mean_radius = (radii + radii[0]) / 2
    chord = np.linalg.norm(feet - feet[0], axis=-1)
    arcs: Array = 2 * mean_radius * np.arcsin(np.minimum(chord / (2 * mean_radius), 1.0))
    return arcs
