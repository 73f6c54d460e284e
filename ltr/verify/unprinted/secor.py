"""SECOR's geometry and forces against closed forms."""

from __future__ import annotations

from collections.abc import Iterator

import erfa
import numpy as np

from ltr.companions.secor.adjustment import BiasSigmas, adjust, satellite_of
from ltr.companions.secor.crossing import crosses
from ltr.companions.secor.direct import direct
from ltr.companions.secor.earth import INTERNATIONAL, SPHEROIDS
from ltr.companions.secor.gdsic import gdsic
from ltr.companions.secor.pass4 import fixes_of
from ltr.companions.secor.solut import solut, tstva
from ltr.companions.secor.tbwpt import gravity
from ltr.kit.golden import Verdict
from ltr.verify.unprinted.scoring import closed_form

PLACES = np.array([[30, -98, 200], [48, -97, 260], [33, -117, 120], [41, -88, 180], [44, -112, 1500.0]])


def _ranging() -> Iterator[Verdict]:
    """A satellite on a parabola, whose ranges and their derivatives are exact."""
    sites, times = INTERNATIONAL.eqcoor(PLACES), np.linspace(-150, 150, 31)[:, None]
    start, acceleration = INTERNATIONAL.eqcoor([39, -106, 9e5]), np.array([-20.0, 40, 25])
    velocities = [6000, -500, 3000] + acceleration * times
    positions = start + velocities * times - acceleration * times**2 / 2
    offsets = positions[:, None] - sites
    ranges = np.linalg.norm(offsets, axis=2)
    rates = np.sum(offsets * velocities[:, None], axis=2) / ranges
    accelerations = (np.sum(velocities**2, axis=1, keepdims=True) + offsets @ acceleration - rates**2) / ranges

    yield closed_form("SOLUT", solut(sites[:3], ranges[:, :3])[1], positions, 1e-6)
    motion = tstva(sites[:3], positions, rates[:, :3], accelerations[:, :3])
    yield closed_form("TSTVA, velocity", motion[0], velocities, 1e-8)
    yield closed_form("TSTVA, acceleration", motion[1], acceleration, 1e-8)
    guess = PLACES[4] + [0.1, -0.1, 0]
    for name, rows in (("three ranges", [[0, 15, 30]]), ("two ranges and a height", [[0, 30]])):
        place = fixes_of(INTERNATIONAL, positions[rows], ranges[rows, 4], guess)
        yield closed_form(f"a fix from {name}", INTERNATIONAL.eqcoor(place), sites[4], 1e-3)
    satellite = satellite_of(sites[:4], ranges[:, :4])
    exact = BiasSigmas(np.zeros(4), np.zeros(4), 0.0)
    found = adjust(satellite, ranges[:, 4], INTERNATIONAL.eqcoor(guess), exact)
    yield closed_form("the least-squares fix", found.position, sites[4], 1e-3)
    lines = [
        crosses(INTERNATIONAL.eqcoor([[a, -106, 0], [b, -106, 0]]), positions)
        for a, b in ((30, 50), (45, 50), (20, 30))
    ]
    yield closed_form("a crossing, and none", np.array(lines, float), [1, 0, 0], 0)


def _geodesics() -> Iterator[Verdict]:
    radius, flattening = INTERNATIONAL
    yield closed_form("WGS 84", np.divide(SPHEROIDS["wgs84"], erfa.eform(erfa.WGS84)), 1, 1e-12)
    yield closed_form("GDSIC, no line", gdsic(INTERNATIONAL, PLACES[0], PLACES[0]), 0, 0)
    n = flattening / (2 - flattening)
    quadrant = np.pi / 2 * radius / (1 + n) * (1 + n**2 / 4)
    # The series leaves out the third order in the flattening, which is up to a metre, or 1e-5°, in a quadrant.
    yield closed_form("DIRECT, a quadrant", direct(INTERNATIONAL, 0, 0, 0, quadrant)[0], 90, 1e-5)
    yield closed_form("DIRECT, the equator", direct(INTERNATIONAL, 0, 0, 90, radius), [0, np.degrees(1), 270], 1e-5)
    length, there, back = gdsic(INTERNATIONAL, PLACES[0], PLACES[4])
    yield closed_form("DIRECT undoes GDSIC", direct(INTERNATIONAL, 30, -98, there, length), [44, -112, back], 2e-6)


def _gravity() -> Iterator[Verdict]:
    """J2's pull, with Kozai's constants typed again."""
    position = np.array([3e6, -4e6, 5e6])
    radius = np.linalg.norm(position)
    size = 1.5 * 1082.48e-6 * 3.986032e14 * 6378165.0**2 / radius**5
    expected = size * position * (5 * (position[2] / radius) ** 2 - np.array([1, 1, 3]))
    yield closed_form("GRAVITY, J2", gravity(position, 2), expected, 1e-14)


def closed_forms() -> Iterator[Verdict]:
    yield from _ranging()
    yield from _geodesics()
    yield from _gravity()
