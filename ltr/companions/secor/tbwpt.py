"""TBWPT, NETPT and GRAVITY: an orbit by Encke's method or Cowell's (Appendices M to Q).

States are earth-fixed. The inertial frame is the earth's at the injection.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ltr.companions.secor.atmosphere import Vehicle, drag
from ltr.companions.secor.earth import FOOT, SPHEROIDS, SPIN
from ltr.kit.arrays import Array, Reals
from ltr.kit.kepler import kepler

GRAVITY = 3.986032e14
KOZAI = SPHEROIDS["kozai"]
ZONALS = 1e-6 * np.array([0, 0, 1082.48, -2.502, -1.84, -0.064, 0.39, -0.470, -0.02, 0.117])
MOST_STEPS = 20_000
_SLOPES = legendre.legder(np.eye(len(ZONALS)))
_SPIN = np.array([[0, SPIN, 0], [-SPIN, 0, 0], [0, 0, 0]])  # a row times this is the velocity of that place


class Method(NamedTuple):
    interval: float  # between rectifications
    vehicle: Vehicle | None = None
    degree: int = 9
    cowell: bool = False


def gravity(position: Array, degree: int) -> Array:
    """Return what the zonal harmonics add to the central field."""
    radius, n = np.linalg.norm(position), np.arange(len(ZONALS))
    up = position / radius
    terms = np.where(n <= degree, ZONALS * (KOZAI.radius / radius) ** n, 0)
    values = legendre.legvander(up[2], n[-1])[0]
    outward, poleward = values @ ((n + 1) * terms), values[:-1] @ _SLOPES @ terms
    pull: Array = GRAVITY / radius**2 * (outward * up - poleward * (np.array([0, 0, 1]) - up[2] * up))
    return pull


def netpt(state: Array, method: Method) -> Array:
    """Return the acceleration that is integrated, in an inertial state: all of it for Cowell, else the perturbation."""
    position, radius = state[:3], np.linalg.norm(state[:3])
    pull = gravity(position, method.degree) - method.cowell * GRAVITY * position / radius**3
    if method.vehicle:
        height = max(KOZAI.ecgd(position)[2], 0) / FOOT
        pull += FOOT * drag(method.vehicle, height, position / radius, (state[3:] - position @ _SPIN) / FOOT)
    return np.asarray(pull)


def inertial(state: Array) -> Array:
    return np.concatenate((state[:3], state[3:] + state[:3] @ _SPIN))


def rotated(vectors: Array, seconds: Reals) -> Array:
    """Return inertial vectors in the earth's frame, some time after the two coincide."""
    level = (vectors[..., 0] + 1j * vectors[..., 1]) * np.exp(-1j * SPIN * seconds)
    return np.stack((level.real, level.imag, vectors[..., 2]), axis=-1)


def earth_fixed(states: Array, seconds: Reals) -> Array:
    positions = rotated(states[..., :3], seconds)
    return np.concatenate((positions, rotated(states[..., 3:], seconds) - positions @ _SPIN), axis=-1)


def twbvin(injection: Array, seconds: Array) -> Array:
    """Return the two-body states at some times after the injection."""
    return earth_fixed(kepler(inertial(injection), seconds, GRAVITY), seconds)


def tbwpt(injection: Array, seconds: Array, method: Method) -> Array:
    """Return the states at some times after the injection, or before it; NaN once the orbit is no ellipse."""
    states = np.tile(inertial(injection), (len(seconds), 1))
    for sign in (1, -1):
        state, step = inertial(injection), sign * method.interval
        nodes = np.ceil(seconds / step).astype(int)
        for node in range(max(nodes.max(initial=0), 0)):
            inside = np.flatnonzero(nodes == node + 1)
            lapse = np.append(seconds[inside] - node * step, step)
            reference = kepler(state, lapse, GRAVITY)
            pull, lapse = netpt(state, method), lapse[:, None]
            jerk = (netpt(reference[-1], method) - pull) / step
            if method.cowell:
                reference = np.hstack((state[:3] + state[3:] * lapse, np.tile(state[3:], (len(lapse), 1))))
            reference += np.hstack((pull * lapse**2 / 2 + jerk * lapse**3 / 6, pull * lapse + jerk * lapse**2 / 2))
            states[inside], state = reference[:-1], reference[-1]
    return earth_fixed(states, seconds)


def steps_for(seconds: Array, method: Method) -> int:
    return math.ceil(float(seconds.max(initial=0) - seconds.min(initial=0)) / method.interval)


def step_error(injection: Array, seconds: Array, method: Method, states: Array) -> float:
    """Estimate how far the steps' length has moved some states at most, from a run with steps of half that length."""
    finer = tbwpt(injection, seconds, method._replace(interval=method.interval / 2))
    gaps = np.linalg.norm(states[:, :3] - finer[:, :3], axis=1)
    # The method is of second order, so the finer run keeps a quarter of the error.
    return 4 / 3 * float(np.max(gaps, initial=0, where=np.isfinite(gaps)))
