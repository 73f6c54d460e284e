"""What the six programs share: INITIATE, PROPAGATE, and COMPUTE ZP AND H. Units are km, seconds and radians."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Reals

STEP, TAU = 0.1, 10.0
FIRST_RANGE = 54.338
FIRST_VARIANCES = (1.0, 0.01, 0.001)
DRIVING_NOISE = (1e-4, 1e-5, 1e-6)
NOISE = (1e-4, 1e-5, 1e-5)  # of range, azimuth and elevation
STATE = ("X", "VX", "AX", "Y", "VY", "AY", "Z", "VZ", "AZ")
RANGE, AZIMUTH, ELEVATION = range(3)
NEAR_THE_START = 2.0  # km, which is 2 σ of the first state
_STEEPEST_START = 1.57  # radians; straight overhead, the azimuth has no partials
_LOWER = np.tri(len(STATE), dtype=bool)


class Model(NamedTuple):
    phi: Array  # of one axis
    driving_noise: Array
    noise: Array


def _library(function: Callable[[Any], Any], value: Reals) -> Reals:
    """Round a function's double value to the working precision, which is the same on every machine."""
    return value.dtype.type(function(np.float64(value)))


def initiate(real: type[np.floating[Any]]) -> tuple[Model, Array, Array]:
    """Return the model, and the first state and covariance (equation 10 and Appendix B)."""
    step, tau = real(STEP), real(TAU)
    decay = _library(np.exp, -step / tau)
    phi = np.array([[1, step, (-tau + step + tau * decay) * tau], [0, 1, tau * (1 - decay)], [0, 0, decay]], real)
    model = Model(phi, np.diag(np.array(DRIVING_NOISE * 3, real)), np.array(NOISE, real))
    return model, np.array([FIRST_RANGE, *[0] * 8], real), np.diag(np.array(FIRST_VARIANCES * 3, real))


def position_of(card: Array) -> Array:
    """Return the position that a card's range, azimuth and elevation give."""
    distance, azimuth, elevation = card.tolist()
    elevation = min(max(elevation, -_STEEPEST_START), _STEEPEST_START)
    level = math.cos(elevation)
    position: Array = distance * np.array([level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)])
    return position


def off_the_start(card: Array) -> float:
    """Return how far a card is from the thesis's start, which points x at the target (its Fig. 2)."""
    return float(np.linalg.norm(position_of(card) - [FIRST_RANGE, 0, 0]))


def start_at(card: Array, x: Array, p: Array) -> None:
    """Move the first state onto a card. The filter then reads that card too, so the start must count for little."""
    across = card[RANGE] * math.sqrt(NOISE[AZIMUTH])
    x[0::3] = position_of(card)
    for axis in (0, 3, 6):
        p[axis, axis] += (10 * across) ** 2


def advance(phi: Array, rows: Array) -> Array:
    """Multiply nine rows by Φ, each axis by itself (equations 11 and 13)."""
    new = np.empty_like(rows)
    (position, velocity, acceleration) = (rows[k::3] for k in range(3))
    new[0::3] = position + phi[0, 1] * velocity + phi[0, 2] * acceleration
    new[1::3] = velocity + phi[1, 2] * acceleration
    new[2::3] = phi[2, 2] * acceleration
    return new


def mirrored(p: Array) -> Array:
    """Return a matrix by its upper triangle, which is all that filters 1 to 5 keep."""
    return np.where(_LOWER, p.T, p)


def propagate(model: Model, x: Array, p: Array) -> tuple[Array, Array]:
    return advance(model.phi, x), advance(model.phi, advance(model.phi, p).T).T + model.driving_noise


def measure(x: Array, kind: int, measured: Reals, corrected: bool) -> tuple[Reals, Array]:
    """Return a measurement's residual, and its row of H (EXNO2's COMPUTE ZP AND H, p. 60)."""
    position, row = x[0::3], np.zeros_like(x)
    distance = np.sqrt(x[0] * x[0] + x[3] * x[3] + x[6] * x[6])
    inverse = 1 / distance
    if kind == RANGE:
        row[0::3] = position * inverse
        return measured - distance, row
    if kind == AZIMUTH:
        tangent = x[3] / x[0]
        row[3] = 1 / ((1 + tangent * tangent) * x[0])
        row[0] = -tangent * row[3]
        residual = measured - _library(np.arctan, tangent)
        if corrected:  # ATAN knows only the half-space ahead, and an angle only to a turn
            residual = x.dtype.type(math.remainder(float(residual) - math.pi * (x[0] < 0), 2 * math.pi))
        return residual, row
    sine = x[6] * inverse
    cosine = np.sqrt(1 - sine * sine)
    row[0::3] = -sine * position * inverse * inverse / cosine
    row[6] = cosine * inverse
    return measured - _library(np.arcsin, sine), row
