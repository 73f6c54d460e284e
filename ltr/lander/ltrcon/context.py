"""What DERIVE and DERIV3 are given."""

from typing import NamedTuple

from ltr.kit.arrays import Table
from ltr.lander.models.world import World

STATE = ("altitude", "speed", "gamma", "phi", "pressure")


class Settings(NamedTuple):
    mode_a: bool
    gyro: bool
    normal_accelerometer: bool
    initial_attitude: float
    tilt_sign: float  # with which the misalignment biases count: 0 without CDEL
    leftovers: bool
    holds_density: bool
    least_deceleration: float


class Context(NamedTuple):
    world: World
    settings: Settings
    heat_ratios: Table
    sensors: Table  # at each half step: tape 16's row, the time since TZERO, and whether that row is blurred
    memory: Table  # ATMOSP's
