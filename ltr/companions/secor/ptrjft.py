"""PTRJFT and PVTRJF: injection vectors that fit positions, or positions and velocities (Appendix K)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ltr.companions.secor.corrections import ioncr, ref
from ltr.companions.secor.earth import Spheroid, local_axes
from ltr.companions.secor.ionitr import USUAL
from ltr.companions.secor.tbwpt import GRAVITY, Method, earth_fixed, rotated, tbwpt, twbvin
from ltr.kit.arrays import Array
from ltr.kit.kepler import ellipse_of

RANGE, HEIGHT, COSINE_L, COSINE_M, AZIMUTH, ELEVATION = range(1, 7)


class Instrument(NamedTuple):
    kind: int
    place: Array
    errors: Array  # its own, in metres, degrees or none; then the shares of troposphere, scale, survey, and the fifth


def ptrjft(
    injection: Array, seconds: Array, measured: Array, weights: Array, method: Method
) -> Iterator[tuple[Array, Array]]:
    """Yield ever better injection vectors, each with what it leaves of three or six measured elements at each time."""
    count, steps = measured.shape[1], np.diag(np.repeat([10, 0.01], 3))
    values, vectors = np.linalg.eigh(weights)
    roots = np.kron(np.eye(count // 3), np.sqrt(np.maximum(values, 0))[..., None] * vectors.swapaxes(1, 2))
    while np.isfinite(misses := measured - tbwpt(injection, seconds, method)[:, :count]).all():
        yield injection, misses
        slopes = np.stack(
            [(twbvin(injection + step, seconds) - twbvin(injection - step, seconds)) / 2 for step in steps], axis=2
        )
        if not np.isfinite(slopes).all():
            return
        equations = np.reshape(roots @ np.dstack((slopes[:, :count], misses)), (-1, 7))
        injection = injection + steps @ np.linalg.lstsq(equations[:, :6], equations[:, 6])[0]


def information(spheroid: Spheroid, origin: Array, instrument: Instrument, positions: Array) -> Array:
    """Return an instrument's weight matrix at each position. GENEPQ is lost, so these sums of squares are assumed."""
    own, troposphere, scale, survey, fifth = instrument.errors
    distance, azimuth, elevation = spheroid.look(instrument.place, positions)
    east, north, up = local_axes(instrument.place)
    sight = (positions - spheroid.eqcoor(instrument.place)) / distance[:, None]
    heights = spheroid.ecgd(positions)[:, 2]
    across = np.outer(np.cos(np.radians(azimuth)), east) - np.outer(np.sin(np.radians(azimuth)), north)
    shift = survey * np.linalg.norm(spheroid.eqcoor(instrument.place) - spheroid.eqcoor(origin))
    delay = troposphere * ref(distance, elevation)
    if instrument.kind in (RANGE, HEIGHT):
        slope = sight if instrument.kind == RANGE else positions / np.linalg.norm(positions, axis=1, keepdims=True)
        size = distance if instrument.kind == RANGE else heights
        variance = own**2 + delay**2 + (scale * size) ** 2 + shift**2 + (fifth * ioncr(heights, elevation, USUAL)) ** 2
    else:
        bending = troposphere * 360e-6 / np.tan(np.radians(np.maximum(elevation, 2))) * (instrument.kind != AZIMUTH)
        variance = bending**2 + (shift / distance) ** 2
        if instrument.kind in (COSINE_L, COSINE_M):
            axis = east if instrument.kind == COSINE_L else north
            slope = axis - sight * (sight @ axis)[:, None]
            variance += own**2 + (scale**2 + fifth**2) * (sight @ axis) ** 2
        else:
            level = np.linalg.norm(np.cross(sight, up), axis=1, keepdims=True)
            slope = across / level if instrument.kind == AZIMUTH else np.cross(across, sight)
            variance += np.radians(own) ** 2
        slope = slope / distance[:, None]
    weights: Array = slope[:, :, None] * slope[:, None] / variance[:, None, None]
    return weights


def through_apogee(spheroid: Spheroid, first: Array, second: Array, apogee: float) -> Array:
    """Return the injection at one place of the two-body arc that reaches another over an apogee's height."""
    from scipy.optimize import brentq

    (start, end), seconds = spheroid.eqcoor([first, second]), 0.0
    radii = np.linalg.norm([start, end], axis=1)
    top = radii.mean() - (first[2] + second[2]) / 2 + apogee

    def eccentricity(radius: float, from_apogee: float) -> float:
        return float((top - radius) / (top - radius * np.cos(from_apogee)))

    for _ in range(20):  # the earth turns during the flight
        normal = np.cross(start, target := rotated(end, -seconds))
        arc = np.arctan2(np.linalg.norm(normal), start @ target)
        before = brentq(lambda x, arc=arc: eccentricity(radii[0], x) - eccentricity(radii[1], arc - x), 0, arc)
        e, up = eccentricity(radii[0], before), start / radii[0]
        speed = np.sqrt(GRAVITY / (top * (1 - e)))
        velocity = speed * (
            e * np.sin(before) * up + (1 - e * np.cos(before)) * np.cross(normal / np.linalg.norm(normal), up)
        )
        orbit, angle = ellipse_of(state := np.concatenate((start, velocity)), GRAVITY), arc - before
        past = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(angle / 2))  # the eccentric anomaly, from apogee
        seconds = (np.pi + past + e * np.sin(past) - orbit.first_mean_anomaly % (2 * np.pi)) / orbit.mean_motion
    return earth_fixed(state, 0.0)
