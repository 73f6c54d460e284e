"""What DERIVE and DERIV3 are given, and the angle of attack that both fall back on."""

from math import cos, sin
from typing import NamedTuple

from ltr.kit.arrays import Table
from ltr.kit.kernel import kernel
from ltr.lander.models.parameters import ALTITUDE, ATTITUDE, GAMMA, PHI, SPEED
from ltr.lander.models.world import World

STATE = ("altitude", "speed", "gamma", "phi", "pressure")


class Settings(NamedTuple):
    mode_a: bool
    gyro: bool
    normal_accelerometer: bool
    initial_attitude: float
    tilt_sign: float  # with which the misalignment biases count: 0 without CDEL
    state_turns_alpha: bool
    leftovers: bool
    least_deceleration: float


class Context(NamedTuple):
    world: World
    settings: Settings
    heat_ratios: Table
    sensors: Table  # at each half step: tape 16's row and the time since TZERO
    memory: Table  # ATMOSP's


@kernel
def alpha_shift(world: World, altitude: float, speed: float, gamma: float, wind: float, relative_speed: float) -> float:
    """Return the angle of attack that the perturbations give a vehicle whose nominal one is zero (DERIVE 21, 22)."""
    c, spin = world.c, world.planet.spin
    air_speed = spin * (world.planet.radius + altitude) + wind
    epsilon_shift = (
        speed * spin * sin(gamma) * c[ALTITUDE]
        + (speed * cos(gamma) - air_speed) * air_speed * c[GAMMA]
        - air_speed * sin(gamma) * c[SPEED]
    ) / (relative_speed * relative_speed)
    return c[ATTITUDE] + c[PHI] - c[GAMMA] - epsilon_shift
