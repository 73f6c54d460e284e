"""Inertial states (..., variant, 6) under a measured force (22).

The force's share of a step is known from the IMU's full rate. So only gravity is left to integrate, which is smooth
enough for Verlet's step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.trajectory.planet import POSITION, VELOCITY, Planet, state_of
from ltr.kit.arrays import Array, Reals


class Gains(NamedTuple):
    """What the force alone adds within each step, as (step, variant, 3)."""

    position: Array
    velocity: Array


def stepped(planet: Planet, state: Array, span: Reals, gains: Gains) -> Array:
    halfway_velocity = state[VELOCITY] + span / 2 * planet.gravity(state[POSITION])
    position = state[POSITION] + span * halfway_velocity + gains.position
    return state_of(position, halfway_velocity + span / 2 * planet.gravity(position) + gains.velocity)


def integrated(planet: Planet, first: Array, spans: Array, gains: Gains) -> Array:
    """Return the first state and that after each step."""
    states = [first]
    for span, position, velocity in zip(spans.tolist(), *gains, strict=True):
        states.append(stepped(planet, states[-1], span, Gains(position, velocity)))
    return np.array(states)
