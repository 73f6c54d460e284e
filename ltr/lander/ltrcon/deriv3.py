"""DERIV3: mode B's equations of motion, in a model atmosphere."""

from ltr.kit.arrays import Rates, Table
from ltr.kit.kernel import kernel
from ltr.lander.ltrcon.context import Context
from ltr.lander.models.motion import Loads, Stream, aerodynamic_loads, free_stream, terminal_speed, translation
from ltr.lander.models.parameters import ALTITUDE, ATTITUDE, GAMMA, SPEED
from ltr.lander.models.world import World


@kernel
def _flow(world: World, altitude: float, speed: float, gamma: float) -> tuple[Stream, Loads]:
    """The manual lets the state turn α, as in mode A. The code did not, and was right: the vehicle trims."""
    stream = free_stream(world, altitude, speed, gamma)
    return stream, aerodynamic_loads(world, world.c[ATTITUDE], stream.mach, stream.dynamic_pressure)


@kernel
def deriv3(context: Context, x: Table) -> tuple[Rates, Stream, Loads]:
    """Return the rates of h, v, γ and φ at x + C(101..104). The quasi-static model overwrites v in x."""
    world = context.world
    c = world.c
    altitude, speed, gamma = x[0] + c[ALTITUDE], x[1] + c[SPEED], x[2] + c[GAMMA]
    stream, loads = _flow(world, altitude, speed, gamma)
    if world.quasi_static:
        x[1] = speed = terminal_speed(world, stream, stream.density, loads.drag_area, altitude, gamma) + c[SPEED]
        if world.corrections.quasi_static_wind:
            stream, loads = _flow(world, altitude, speed, gamma)
    climb, speed_rate, gamma_rate, phi_rate = translation(world, stream, loads, altitude, speed, gamma)
    # The fifth rate gives the result the type of DERIVE's.
    return (climb, speed_rate, gamma_rate, phi_rate, 0.0), stream, loads
