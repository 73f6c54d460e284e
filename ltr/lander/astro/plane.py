"""PLANE and ECLIP: where the entry plane lies, and the vehicle's Cartesian state in it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Reals
from ltr.lander.astro.ephem import VENUS, mean_elements, plane_axes
from ltr.lander.astro.frames import equatr, subsol
from ltr.lander.mistakes import Mistake, Mistakes

ECLIPTIC, EQUATORIAL, SUBSOLAR = 1, 2, 3


class Orientation(NamedTuple):
    """The entry plane in one frame: ECLINC, ECLONG and PHIR."""

    inclination: float
    node: float
    reference: float

    @property
    def normal(self) -> Array:
        sin_i = math.sin(self.inclination)
        return np.array([sin_i * math.sin(self.node), -sin_i * math.cos(self.node), math.cos(self.inclination)])


def _orientation(normal: Array, reference: Array) -> Orientation:
    sin_i = math.hypot(normal[0], normal[1])
    if sin_i < 1e-9:  # no line of nodes: count from the x axis
        return Orientation(math.atan2(0, normal[2]), 0.0, math.atan2(reference[1] * normal[2], reference[0]))
    node = math.atan2(normal[0], -normal[1])
    along_node = reference[0] * math.cos(node) + reference[1] * math.sin(node)
    return Orientation(math.atan2(sin_i, normal[2]), node, math.atan2(reference[2] / sin_i, along_node))


@lru_cache(maxsize=4)  # the cases of a study have one plane
def plane(
    planet: int, date: float, frame: int, given: Orientation, spin: float, mistakes: Mistakes
) -> tuple[Orientation, float]:
    """Return the entry plane in the ecliptic frame, and the planet's spin normal to it."""
    subsolar = subsol(mean_elements(planet, mistakes), date)
    frames = {ECLIPTIC: np.eye(3), EQUATORIAL: equatr(planet, date, subsolar[2]), SUBSOLAR: subsolar}
    reference = plane_axes(*given)[0]
    if Mistake.PLANE_VECTOR in mistakes:
        reference[0] = (math.cos(given.reference) - math.sin(given.reference) * given.normal[2]) * math.cos(given.node)
    normal = frames[frame].T @ given.normal
    ecliptic = given if frame == ECLIPTIC else _orientation(normal, frames[frame].T @ reference)
    normal_spin = spin * float(frames[EQUATORIAL][2] @ normal)
    return ecliptic, -normal_spin if planet == VENUS and Mistake.VENUS_SPIN in mistakes else normal_spin


def eclip(entry: Orientation, radius: Reals, speed: Reals, gamma: Reals, phi: Reals) -> tuple[Reals, Reals]:
    """Return the planetocentric ecliptic position and velocity."""
    up, ahead = plane_axes(entry.inclination, entry.node, entry.reference + phi)
    return radius * up, speed * (np.sin(gamma) * up + np.cos(gamma) * ahead)
