"""The fit's kernel: DERIVE or DERIV3 over a whole leg of the flight."""

from math import inf, sqrt
from typing import NamedTuple

from ltr.kit.arrays import Array, Rates, Table
from ltr.kit.kernel import kernel
from ltr.lander.ltrcon.context import Context, Settings
from ltr.lander.ltrcon.derive import MACH
from ltr.lander.ltrcon.ntm import Nominal, derivative
from ltr.lander.models.chai import step
from ltr.lander.models.motion import Loads, Stream, aerodynamic_loads, trim_angle
from ltr.lander.models.parameters import ATTITUDE
from ltr.lander.models.world import build_layers, build_world

# What an interval's angle of attack counts from.
ZERO, TRIM, GYRO = 0.0, 1.0, 2.0
_COLDEST, _HOTTEST = 70.0, 800.0


class Leg(NamedTuple):
    """Intervals with one vehicle and one model. Each ends at a node."""

    steps: Table
    sizes: Table  # of the steps
    first_node_row: int  # in the sensors' table, where the rows of the half steps come first
    without_gyro: Settings
    air_gravity: float  # under which mode A's air rests; 0 for the local gravity
    speed_limit: float


@kernel
def _rates(flying: tuple[Context, bool, float, float], row: int, x: Table) -> tuple[Rates, Stream, Loads]:
    context, trims, alpha, air_gravity = flying
    world, memory = context.world, context.memory
    world.c[ATTITUDE] = alpha + trim_angle(world, memory[MACH]) if trims else alpha
    rates, stream, loads = derivative(context, row, x)
    if not context.settings.mode_a:
        memory[MACH] = stream.mach
        return rates, stream, loads
    density = stream.density
    if not loads.axial_accel < -context.settings.least_deceleration:
        # Too faint for a density of its own. But the pressure is its integral, in which the noise cancels.
        kelvins = min(max(stream.temperature, _COLDEST), _HOTTEST)  # the last that was felt, which may be rough
        energy = stream.heat_ratio * world.planet.gas_constant * kelvins / stream.molecular_weight
        memory[MACH] = stream.relative_speed / sqrt(energy)
        unit = aerodynamic_loads(world, loads.alpha, memory[MACH], 0.5 * stream.relative_speed * stream.relative_speed)
        density = loads.axial_accel / unit.axial_accel
    gravity = air_gravity if air_gravity > 0.0 else stream.gravity
    return (rates[0], rates[1], rates[2], rates[3], -gravity * density * rates[0]), stream, loads


def arc(nominal: Nominal, leg: Leg, x: Table, steering: Table, restarts: bool, rows: Array) -> None:
    """Fill a row for each node, up to where the flight fails: the state as flown, as kicked, the stream, the loads.

    For each interval `steering` holds what α counts from, α, and a kick to the state at its end. With `restarts` it
    holds the state itself in place of the kick.
    """
    model, n = nominal.model, len(x)
    world = build_world(model, nominal.c, build_layers(model, nominal.c, inf))
    work, probe, row = (x.copy(), x.copy(), x.copy()), x.copy(), 0
    for k in range(len(rows)):
        first = k * (n + 2)
        settings = nominal.settings if steering[first] == GYRO else leg.without_gyro
        context = Context(world, settings, model.heat_ratios, nominal.sensors, nominal.memory)
        flying = (context, steering[first] == TRIM, steering[first + 1], leg.air_gravity)
        steps = int(leg.steps[k])
        for count in range(steps + model.quasi_static):  # whose last call refreshes the terminal speed
            rates = _rates(flying, row, x)[0]
            if count < steps:
                step(_rates, flying, row, x, leg.sizes[k], rates, work, count == 0)
                row += 2
        if not 0.0 < x[1] < leg.speed_limit:
            return
        for i in range(n):
            rows[k, i] = x[i]
            x[i] = steering[first + 2 + i] + (0.0 if restarts else x[i])
            rows[k, n + i] = probe[i] = x[i]
        _, stream, loads = _rates(flying, leg.first_node_row + k, probe)
        for i in range(len(stream)):
            rows[k, 2 * n + i] = stream[i]
        for i in range(len(loads)):
            rows[k, 2 * n + len(stream) + i] = loads[i]
