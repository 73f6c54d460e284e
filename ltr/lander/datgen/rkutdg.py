"""RKUTDG: integrates one leg of the actual flight, and records every step."""

from math import inf
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Rates, Table
from ltr.kit.kernel import kernel
from ltr.lander.datgen.deriv1 import deriv1
from ltr.lander.models.chai import Work, step
from ltr.lander.models.motion import Loads, Stream
from ltr.lander.models.terrain import terrain_height
from ltr.lander.models.world import Model, build_layers, build_world
from ltr.lander.tapes.record import ALTITUDE, GAMMA, OMEGA, PHI, RECORD, SPEED

FLYING, SWITCH, GROUND, BAD_SPEED, BAD_PATH, BAD_ROTATION = range(6)
# A step that turns the vehicle or its path by this much (rad) no longer follows the motion.
_LARGEST_TURN = 1.0


class Leg(NamedTuple):
    """A stretch of flight with one vehicle and one step. Time is counted in ticks of DT."""

    dt: float
    ticks_per_step: int
    point_mass_pressure: float
    speed_limit: float
    chute_altitude: float  # of the next change of phase, which waits for an even step
    quasi_static_altitude: float
    quasi_static_period: int
    terrain: Table


@kernel
def _record(row: Array, x: Table, derived: tuple[Rates, Stream, Loads, float]) -> None:
    rates, stream, loads, moment = derived
    n = len(x)
    for k in range(n):
        row[k], row[n + k] = x[k], rates[k]
    for k in range(len(stream)):
        row[2 * n + k] = stream[k]
    for k in range(len(loads)):
        row[2 * n + len(stream) + k] = loads[k]
    row[-1] = moment


@kernel
def is_on_ground(terrain: Table, planet_turn: float, x: Table) -> bool:
    summit = terrain[0] + abs(terrain[1]) + abs(terrain[4])
    return bool(x[ALTITUDE] <= summit and x[ALTITUDE] <= terrain_height(terrain, x[PHI] - planet_turn))


def record_at(model: Model, c: Table, point_mass_pressure: float, x: Table) -> Array:
    """Return the record of one state, overwriting x as DERIV1 does."""
    row = np.empty(len(RECORD))
    _record(row, x, deriv1((build_world(model, c, build_layers(model, c, inf)), point_mass_pressure), 0, x))
    return row


def rkutdg(
    model: Model,
    c: Table,
    leg: Leg,
    tick: int,
    x: Table,
    rates: Table,
    work: Work,
    start: bool,
    records: Array,
    done: Array,
) -> int:
    """Fill a column of `records` for each step, and return why it stopped.

    The state, its rates and `work` carry on from call to call. `done[0]` counts the good records, so that they
    survive an exception.
    """
    world = build_world(model, c, build_layers(model, c, inf))
    context, change = (world, leg.point_mass_pressure), work[0]
    h = leg.dt * leg.ticks_per_step
    for count in range(records.shape[1]):
        # The call that recorded the last step serves again, even where the quasi-static model starts.
        step(deriv1, context, 0, x, h, rates, work, start and count == 0)
        tick += leg.ticks_per_step
        if not 0.0 < x[SPEED] < leg.speed_limit:
            return BAD_SPEED
        if not abs(change[GAMMA]) < _LARGEST_TURN:
            return BAD_PATH
        derived = deriv1(context, 0, x)
        oscillates = derived[2].alpha != 0.0 and derived[1].dynamic_pressure <= leg.point_mass_pressure
        if not (abs(x[OMEGA]) + abs(derived[0][OMEGA]) * h * oscillates) * h < _LARGEST_TURN:
            return BAD_ROTATION
        _record(records[:, count], x, derived)
        for k in range(len(x)):
            rates[k] = derived[0][k]
        done[0] = count + 1
        if is_on_ground(leg.terrain, world.planet.spin * tick * leg.dt, x):
            return GROUND
        if x[ALTITUDE] <= leg.chute_altitude and tick % (2 * leg.ticks_per_step) == 0:
            return SWITCH
        if x[ALTITUDE] <= leg.quasi_static_altitude and tick % leg.quasi_static_period == 0:
            return SWITCH
    return FLYING
