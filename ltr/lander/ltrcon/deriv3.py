"""DERIV3: mode B's equations of motion, in a model atmosphere."""

from ltr.kit.arrays import Rates, Table
from ltr.kit.kernel import kernel
from ltr.lander.ltrcon.context import Context, alpha_shift
from ltr.lander.models.motion import Loads, Stream, aerodynamic_loads, free_stream, terminal_speed, translation
from ltr.lander.models.parameters import ALTITUDE, ATTITUDE, GAMMA, SPEED


@kernel
def deriv3(context: Context, x: Table) -> tuple[Rates, Stream, Loads]:
    """Return the rates of h, v, γ and φ at x + C(101..104). The quasi-static model overwrites v in x."""
    world = context.world
    c = world.c
    altitude, speed, gamma = x[0] + c[ALTITUDE], x[1] + c[SPEED], x[2] + c[GAMMA]
    stream = free_stream(world, altitude, speed, gamma)
    alpha = c[ATTITUDE]
    if context.settings.state_turns_alpha:
        alpha = alpha_shift(world, altitude, speed, gamma, stream.wind, stream.relative_speed)
    loads = aerodynamic_loads(world, alpha, stream.mach, stream.dynamic_pressure)
    if world.quasi_static:
        x[1] = speed = terminal_speed(world, stream, loads, gamma) + c[SPEED]
    # The fifth rate gives the result the type of DERIVE's.
    return (*translation(world, stream, loads, altitude, speed, gamma), 0.0), stream, loads
