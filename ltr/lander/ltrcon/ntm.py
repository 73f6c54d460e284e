"""NTM, RKUT3 and RKUTL3: the nominal trajectory and its perturbed companions, over one interval or at one time.

Case k of a call has deltas[k] added to C(indices[k]); index 0 leaves C as it is.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Rates, Table
from ltr.kit.kernel import building_kernel, kernel
from ltr.lander.ltrcon.context import Context, Settings
from ltr.lander.ltrcon.deriv3 import deriv3
from ltr.lander.ltrcon.derive import DENSITY, calibrate, derive
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.models.atmset import starts_as
from ltr.lander.models.chai import step
from ltr.lander.models.motion import Loads, Stream
from ltr.lander.models.parameters import CA_BIAS, MOLE_ALTITUDE, PHI, WIND_PROFILE
from ltr.lander.models.world import Model, World, build_layers, build_world, with_layers

FLOW = (*Stream._fields, *Loads._fields, "theta_change", "omega")


class Nominal(NamedTuple):
    """All that the cases of one call share."""

    model: Model
    settings: Settings
    c: Table
    sensors: Table
    memory: Table


@kernel
def derivative(context: Context, node: int, x: Table) -> tuple[Rates, Stream, Loads]:
    return derive(context, node, x) if context.settings.mode_a else deriv3(context, x)


@kernel
def shapes_atmosphere(index: int) -> bool:
    return 0 < index < CA_BIAS or MOLE_ALTITUDE <= index < WIND_PROFILE


@building_kernel
def _perturbed(nominal: Nominal, unperturbed: World, ceiling: float, index: int, delta: float) -> Context:
    """Return one case. To save a copy it changes the world's C, which the caller must put back."""
    world = unperturbed
    world.c[index] += delta
    if shapes_atmosphere(index):
        world = with_layers(world, build_layers(nominal.model, world.c, ceiling))
    elif index >= WIND_PROFILE:
        world = build_world(nominal.model, world.c, world.layers)
    return Context(world, nominal.settings, nominal.model.heat_ratios, nominal.sensors, nominal.memory.copy())


@building_kernel
def _unperturbed(nominal: Nominal) -> World:
    return build_world(nominal.model, nominal.c.copy(), build_layers(nominal.model, nominal.c, inf))


@kernel
def _flies_as_nominal(context: Context, nominal_layers: Table, index: int) -> bool:
    """Tell whether a case of mode B changes nothing that its equations see, such as the atmosphere far above."""
    if context.settings.mode_a:
        return False
    return index == PHI or (shapes_atmosphere(index) and starts_as(context.world.layers, nominal_layers))


@building_kernel
def fly(interval: tuple[Nominal, Table, float, int], indices: Any, deltas: Array) -> Array:
    """Return a row for each case: the sum of the steps' changes (XADD), the final state, and ATMOSP's memory."""
    nominal, x0, h, steps = interval
    n = len(x0)
    rows = np.empty((len(indices), 2 * n + len(nominal.memory)))
    world = _unperturbed(nominal)
    # A perturbed atmosphere is built only as high as the vehicle could climb, which in a descent saves most of it.
    density, ceiling = nominal.memory[DENSITY], x0[0] + (2.0 * x0[1] + 1.0) * h * steps
    x, total, work = x0.copy(), x0.copy(), (x0.copy(), x0.copy(), x0.copy())
    for case in range(len(indices)):
        index = int(indices[case])
        context = _perturbed(nominal, world, ceiling, index, float(deltas[case]))
        if indices[0] == 0 and _flies_as_nominal(context, world.layers, index):
            for k in range(rows.shape[1]):
                rows[case, k] = rows[0, k]
            world.c[index] = nominal.c[index]
            continue
        if nominal.settings.leftovers:  # until ATMOSP runs, each case has the density of the case before it
            context.memory[DENSITY] = density
        for k in range(n):
            x[k], total[k] = x0[k], 0.0
        for count in range(steps):
            rates = derivative(context, 2 * count, x)[0]  # the step sets out from what this leaves in x
            step(derivative, context, 2 * count, x, h, rates, work, count == 0)
            for k in range(n):
                total[k] += work[0][k]
        # A last call refreshes the terminal speed (B-2 at 200 s shows it) and ATMOSP's memory (A-2's CA at 121 s).
        if nominal.model.quasi_static or nominal.settings.mode_a:
            derivative(context, 2 * steps, x)
        for k in range(n):
            rows[case, k], rows[case, n + k] = total[k], x[k]
        for k in range(len(context.memory)):
            rows[case, 2 * n + k] = context.memory[k]
        density = context.memory[DENSITY]
        world.c[index] = nominal.c[index]
    return rows


def ntm(
    interval: tuple[Nominal, Table, float, int], indices: Any, variances: Table, central: bool, transition: Array
) -> Array:
    """Fly from a state for some steps of h; return the nominal case's row, and add the partials of XADD (III-27)."""
    return jacobn(fly, interval, indices, variances, central, transition)


def flows(nominal: Nominal, x: Table, indices: Any, deltas: Array) -> Array:
    """Return a row of FLOW for each case, leaving x as it is."""
    rows = np.empty((len(indices), len(FLOW)))
    world = _unperturbed(nominal)
    for case in range(len(indices)):
        index = int(indices[case])
        context = _perturbed(nominal, world, x[0] + 1.0, index, float(deltas[case]))
        _, stream, loads = derivative(context, 0, x.copy())
        for k in range(len(stream)):
            rows[case, k] = stream[k]
        for k in range(len(loads)):
            rows[case, len(stream) + k] = loads[k]
        _, _, rows[case, -2], rows[case, -1] = calibrate(context, 0)
        world.c[index] = nominal.c[index]
    return rows
