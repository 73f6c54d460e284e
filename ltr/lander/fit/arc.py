"""The fit's kernel: DERIVE or DERIV3 over a whole leg of the flight."""

from math import inf, sqrt
from typing import NamedTuple

from ltr.kit.arrays import Array, Rates, Table
from ltr.kit.kernel import kernel
from ltr.lander.ltrcon.cases import Nominal
from ltr.lander.ltrcon.context import Context, Settings
from ltr.lander.ltrcon.derive import MACH, TEMPERATURE, sensed_flow
from ltr.lander.ltrcon.ntm import derivative
from ltr.lander.models.chai import Work, step
from ltr.lander.models.motion import (
    Loads,
    Stream,
    aerodynamic_loads,
    terminal_density,
    terminal_speed,
    translation,
    trim_angle,
)
from ltr.lander.models.parameters import ATTITUDE
from ltr.lander.models.world import build_layers, build_world

ALTITUDE, SPEED, GAMMA, PHI, PRESSURE = range(5)
# What an interval's angle of attack counts from.
ZERO, TRIM, GYRO = 0.0, 1.0, 2.0
# K. The last temperature that was measured may be rough, and serves only for a Mach number.
_COLDEST, _HOTTEST = 70.0, 800.0


class Leg(NamedTuple):
    """Intervals with one vehicle and one model. Each ends at a node."""

    steps: Table
    sizes: Table  # of the steps
    first_node_row: int  # in the sensors' table, where the rows of the half steps come first
    without_gyro: Settings
    air_gravity: float  # under which mode A's air rests; 0 for the local gravity
    speed_limit: float
    starts_fall: bool  # whether the quasi-static model starts with this leg
    reuses_rates: bool  # whether its first step takes the last rates of the leg before, as the generator's does


class Interval(NamedTuple):
    """What holds from one node to the next."""

    context: Context
    trims: bool
    alpha: float
    air_gravity: float
    fall_temperature: float  # of the air in mode A's quasi-static fall


@kernel
def _falling(interval: Interval, row: int, x: Table) -> tuple[Rates, Stream, Loads]:
    """Mode A's quasi-static fall: the terminal speed in air of the interval's temperature. It overwrites v in x."""
    context = interval.context
    world = context.world
    stream, loads = sensed_flow(context, row, x, x[SPEED])
    density = x[PRESSURE] * stream.molecular_weight / (world.planet.gas_constant * interval.fall_temperature)
    x[SPEED] = terminal_speed(world, stream, density, loads.drag_area, x[ALTITUDE], x[GAMMA])
    if world.corrections.quasi_static_wind:
        stream, loads = sensed_flow(context, row, x, x[SPEED])
    climb, speed_rate, gamma_rate, phi_rate = translation(world, stream, loads, x[ALTITUDE], x[SPEED], x[GAMMA])
    return (climb, speed_rate, gamma_rate, phi_rate, 0.0), stream, loads


@kernel
def _fall_temperature(context: Context, row: int, x: Table) -> float:
    """Return the temperature of the air in which the state's speed is the terminal one."""
    world = context.world
    stream, loads = sensed_flow(context, row, x, x[SPEED])
    density = terminal_density(world, stream, loads.drag_area, x[ALTITUDE], x[SPEED], x[GAMMA])
    return float(x[PRESSURE] * stream.molecular_weight / (world.planet.gas_constant * density))


@kernel
def _faint_density(context: Context, stream: Stream, loads: Loads) -> float:
    """Return a density from a deceleration below AXMIN. It is too noisy to report, but its integral is not."""
    world = context.world
    temperature = min(max(stream.temperature, _COLDEST), _HOTTEST)
    sound_squared = stream.heat_ratio * world.planet.gas_constant * temperature / stream.molecular_weight
    context.memory[MACH] = stream.relative_speed / sqrt(sound_squared)
    pressure_at_unit_density = 0.5 * stream.relative_speed * stream.relative_speed
    unit = aerodynamic_loads(world, loads.alpha, context.memory[MACH], pressure_at_unit_density)
    return loads.axial_accel / unit.axial_accel


@kernel
def _rates(interval: Interval, row: int, x: Table) -> tuple[Rates, Stream, Loads]:
    context = interval.context
    world = context.world
    world.c[ATTITUDE] = interval.alpha
    if interval.trims:
        world.c[ATTITUDE] += trim_angle(world, context.memory[MACH])
    if context.settings.mode_a and world.quasi_static:
        rates, stream, loads = _falling(interval, row, x)
    else:
        rates, stream, loads = derivative(context, row, x)
    if not context.settings.mode_a:
        context.memory[MACH] = stream.mach
        return rates, stream, loads
    with_drag = loads.axial_accel < -context.settings.least_deceleration
    density = stream.density if with_drag else _faint_density(context, stream, loads)
    gravity = interval.air_gravity if interval.air_gravity > 0.0 else stream.gravity
    pressure_rate = -gravity * density * rates[ALTITUDE]
    return (rates[ALTITUDE], rates[SPEED], rates[GAMMA], rates[PHI], pressure_rate), stream, loads


@kernel
def _cross(
    interval: Interval, row: int, x: Table, size: float, steps: int, given: Table, reuse: bool, work: Work
) -> None:
    """Fly an interval from a row of the sensors' table. With `reuse`, its first step takes the `given` rates."""
    for count in range(steps):
        rates: Rates = (given[0], given[1], given[2], given[3], given[4])
        if count or not reuse:
            rates = _rates(interval, row + 2 * count, x)[0]
        step(_rates, interval, row + 2 * count, x, size, rates, work, count == 0)
    if interval.context.settings.mode_a and interval.context.world.quasi_static:
        _rates(interval, row + 2 * steps, x)  # which leaves the terminal speed of the interval's end in x


def arc(nominal: Nominal, leg: Leg, x: Table, last_rates: Table, steering: Table, restarts: bool, rows: Array) -> None:
    """Fill a row for each node, up to where the flight fails: the state as flown, as reported, the stream, the loads.

    For each interval `steering` holds what α counts from, α, and an increment of the state at its end. With `restarts`
    it holds the state itself in place of the increment. `x` and `last_rates` carry on from leg to leg.
    """
    model = nominal.model
    states = len(x)
    world = build_world(model, nominal.c, build_layers(model, nominal.c, inf))
    work = (x.copy(), x.copy(), x.copy())
    reported = x.copy()
    falls = nominal.settings.mode_a and model.quasi_static
    temperature = nominal.memory[TEMPERATURE]
    row = 0
    for node in range(len(rows)):
        first = node * (states + 2)
        trims = steering[first] == TRIM
        alpha = steering[first + 1]
        settings = nominal.settings if steering[first] == GYRO else leg.without_gyro
        context = Context(world, settings, model.heat_ratios, nominal.sensors, nominal.memory)
        if falls and node == 0 and not leg.starts_fall:
            temperature = _fall_temperature(context, row, x)
        interval = Interval(context, trims, alpha, leg.air_gravity, temperature)
        steps = int(leg.steps[node])
        _cross(interval, row, x, leg.sizes[node], steps, last_rates, node == 0 and leg.reuses_rates, work)
        row += 2 * steps
        if not 0.0 < x[SPEED] < leg.speed_limit:
            return

        for i in range(states):
            rows[node, i] = x[i]
            x[i] = steering[first + 2 + i] if restarts else x[i] + steering[first + 2 + i]
            reported[i] = x[i]
        if falls:
            temperature = _fall_temperature(context, row, x)
            interval = Interval(context, trims, alpha, leg.air_gravity, temperature)
        # The quasi-static model overwrites the speed that is reported, as it does on the tapes.
        rates, stream, loads = _rates(interval, leg.first_node_row + node, reported)
        for i in range(len(rates)):
            last_rates[i] = rates[i]
        for i in range(states):
            rows[node, states + i] = reported[i]
        for i in range(len(stream)):
            rows[node, 2 * states + i] = stream[i]
        for i in range(len(loads)):
            rows[node, 2 * states + len(stream) + i] = loads[i]
