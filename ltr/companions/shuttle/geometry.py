"""SEF, ST5 and REFRAC: where a station is, which way it faces, and what the air does to its beam."""

from math import cos, exp, nan, sin, sqrt

import numpy as np

from ltr.kit.arrays import Array

_SHORT_RANGE, _LEAST_SINE = 0.02, 0.0105  # in earth radii; 0.6°


def sef(altitude: float, latitude: float, longitude: float, radius: float, flattening: float) -> Array:
    """Return the earth-fixed position of a geodetic one."""
    squashed = (1 - flattening) ** 2
    normal = radius / sqrt(cos(latitude) ** 2 + squashed * sin(latitude) ** 2)
    from_axis = (normal + altitude) * cos(latitude)
    return np.array(
        [from_axis * cos(longitude), from_axis * sin(longitude), (normal * squashed + altitude) * sin(latitude)]
    )


def st5(latitude: float, longitude: float) -> Array:
    """Return east, north and up as rows."""
    outward = np.array([cos(longitude), sin(longitude), 0.0])
    east, pole = np.array([-sin(longitude), cos(longitude), 0.0]), np.array([0.0, 0.0, 1.0])
    return np.array(
        [east, cos(latitude) * pole - sin(latitude) * outward, sin(latitude) * pole + cos(latitude) * outward]
    )


def refrac(distance: float, sine: float, modulus: float, scale_height: float, radius: float) -> tuple[float, float]:
    """Return what a spherical slab of air adds to range and elevation, given the elevation's sine.

    Far below the horizon the formulas have no value.
    """
    if not modulus:
        return 0.0, 0.0
    if distance < _SHORT_RANGE * radius and sine < _LEAST_SINE:
        sine = _LEAST_SINE
    try:
        cosine = sqrt(max(1 - sine * sine, 0.0))
        height = sqrt(radius * radius + distance * distance + 2 * distance * radius * sine) - radius
        slab = (1 - exp(-height / scale_height)) * scale_height
        path = radius * (sqrt(sine * sine + 2 * slab / radius) - sine)
        path *= 1 - 2.7e7 * modulus**1.5 * slab / radius * cosine ** (1.4e6 * modulus)
        return modulus * path, path * cosine / slab * (modulus - modulus * path / distance)
    except (ArithmeticError, ValueError):
        return nan, nan
