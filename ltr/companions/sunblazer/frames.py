"""TR1, TR2, TR3 and TR6: the rotations between the thesis's frames. TRAFER is the matrix product.

Frame 1 is the mean equator of 1950.0, 3 the true equator of date, 4 the earth, 5 the station's north, east and down,
and 6 the flight path. Days are counted from 0 h of 1 January 1950.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyval

from ltr.companions.sunblazer.constants import YEAR_DAYS
from ltr.kit.arrays import Array
from ltr.kit.units import DAY

_CENTURY = 36525

# Degrees at 1950, a day, and by the first three powers of centuries.
_ARGUMENTS = np.array(
    [
        [12.1127902, -0.0529539222, 20.795e-4, 20.81e-4, 0.02e-4],  # the moon's node
        [64.37545167, 13.1763965268, -11.31575e-4, -11.3015e-4, 0.019e-4],  # its longitude
        [208.8439877, 0.1114040803, -0.010334, -0.010343, -0.12e-4],  # its perigee
        [280.08121009, 0.9856473354, 3.03e-4, 3.03e-4, 0],  # the sun's longitude
        [282.08053028, 0.470684e-4, 4.5525e-4, 4.575e-4, 0.03e-4],  # its perigee
    ]
)
# Woolard's series: multiples of those five, then the nutations in longitude and obliquity, in 1e-4 degrees.
_NUTATION = np.array(
    [
        [1, 0, 0, 0, 0, -47.8927, 25.5844],
        [2, 0, 0, 0, 0, 0.5800, -0.2511],
        [0, 0, 0, 2, 0, -3.5361, 1.5336],
        [0, 0, 0, 3, -1, -0.1378, 0.0600],
        [0, 0, 0, 1, 1, 0.0594, -0.0258],
        [-1, 0, 0, 2, 0, 0.0344, -0.0183],
        [-1, 0, 2, 0, 0, 0.0125, -0.0067],
        [0, 0, 0, 1, -1, 0.3500, 0],
        [0, 0, -2, 2, 0, 0.0125, 0],
        [0, 2, 0, 0, 0, -0.5658, 0.2456],
        [-1, 2, 0, 0, 0, -0.0950, 0.0508],
        [0, 3, -1, 0, 0, -0.0725, 0.0314],
        [0, 1, 1, 0, 0, 0.0317, -0.0139],
        [1, 1, -1, 0, 0, 0.0161, -0.0086],
        [-1, 1, -1, 0, 0, 0.0158, 0.0083],
        [0, 3, 1, -2, 0, -0.0144, 0.0061],
        [-1, 3, -1, 0, 0, -0.0122, 0.0064],
        [0, 1, -1, 0, 0, 0.1875, 0],
        [0, 2, -2, 0, 0, 0.0078, 0],
        [0, 1, 1, -2, 0, 0.0414, 0],
        [0, 2, 0, -2, 0, 0.0167, 0],
        [0, 4, 0, -2, 0, -0.0089, 0],
    ]
)


def _matrices(rows: list[list[Array]]) -> Array:
    return np.moveaxis(np.array(rows), -1, 0)


def tr1(days: Array) -> tuple[Array, Array]:
    """Return the rotations from frame 1 to 3, and the nutation in right ascension."""
    t, one = days / _CENTURY, np.ones_like(days)
    xx, xy, xz, yy, yz, zz = (
        polyval(t, terms)
        for terms in (
            (1, 0, -0.00029697, -0.00000013),
            (0, -0.02234988, -0.00000676, 0.00000221),
            (0, -0.00971711, 0.00000207, 0.00000096),
            (1, 0, -0.00024976, -0.00000015),
            (0, 0, -0.00010859, -0.00000003),
            (1, 0, -0.00004721, 0.00000002),
        )
    )
    phases = np.radians(_NUTATION[:, :5] @ _ARGUMENTS @ [one, np.floor(days), t, t**2, t**3])
    longitude, obliquity_change = np.radians(
        1e-4 * np.array([_NUTATION[:, 5] @ np.sin(phases), _NUTATION[:, 6] @ np.cos(phases)])
    )
    obliquity = np.radians(polyval(t, (23.4457587, -0.01309404, -0.0088e-4, 0.0050e-4)))
    along, across = longitude * np.cos(obliquity), longitude * np.sin(obliquity)
    nutation = _matrices([[one, -along, -across], [along, one, -obliquity_change], [across, obliquity_change, one]])
    return nutation @ _matrices([[xx, xy, xz], [-xy, yy, yz], [-xz, yz, zz]]), along


def tr2(days: Array, nutation: Array) -> tuple[Array, Array]:
    """Return the rotations from frame 4 to 3, and their rates."""
    whole = np.floor(days)
    spin = DAY * 0.00417807417 / (1 + 5.21e-13 * whole)  # degrees a day
    angle = np.radians(polyval(whole, (100.0755426, 0.9856473460, 2.9015e-13)) + spin * (days - whole)) + nutation
    sin, cos, zero = np.sin(angle), np.cos(angle), np.zeros_like(days)
    rotation_rate = _matrices([[-sin, -cos, zero], [cos, -sin, zero], [zero, zero, zero]])
    rotation = _matrices([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]])
    return rotation, rotation_rate * np.radians(spin * YEAR_DAYS)[:, None, None]


def tr3(latitude: float, longitude: float) -> Array:
    """Return the rotation from frame 5 to 4."""
    up = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    east = [-np.sin(longitude), np.cos(longitude), 0.0]
    return np.column_stack((np.cross(up, east), east, np.negative(up)))


def tr6(states: Array) -> Array:
    """Return the rotations of positions and velocities from frame 1 to 6."""
    normal = np.cross(states[:, :3], states[:, 3:])
    axes = np.stack((np.cross(states[:, 3:], normal), states[:, 3:], normal), axis=1)
    rotations: Array = np.kron(np.eye(2), axes / np.linalg.norm(axes, axis=2, keepdims=True))
    return rotations
