"""NTM, RKUT3 and RKUTL3: the nominal trajectory and its perturbed companions, over one interval or at one time.

Case k of a call has deltas[k] added to C(indices[k]); index 0 leaves C as it is.
"""

from typing import Any

import numpy as np

from ltr.kit.arrays import Array, Rates, Table
from ltr.kit.kernel import building_kernel, kernel
from ltr.lander.ltrcon.cases import Nominal, change_case, has_nominal_atmosphere, nominal_case, shapes_atmosphere
from ltr.lander.ltrcon.context import Context
from ltr.lander.ltrcon.deriv3 import deriv3
from ltr.lander.ltrcon.derive import DENSITY, calibrate, derive
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.models.chai import Work, step
from ltr.lander.models.motion import Loads, Stream
from ltr.lander.models.parameters import PHI

FLOW = (*Stream._fields, *Loads._fields, "theta_change", "omega")

Interval = tuple[Nominal, Table, float, int]  # with the state at its start, the step, and the number of steps
_Room = tuple[Table, Table, Work]  # for a state, the sum of its changes, and the steps


@kernel
def derivative(context: Context, node: int, x: Table) -> tuple[Rates, Stream, Loads]:
    return derive(context, node, x) if context.settings.mode_a else deriv3(context, x)


@kernel
def _flies_as_nominal(context: Context, nominal: Nominal, index: int) -> bool:
    """Tell whether a case of mode B changes nothing that its equations see, such as the atmosphere far above."""
    if context.settings.mode_a:
        return False
    return index == PHI or (shapes_atmosphere(index) and has_nominal_atmosphere(context, nominal))


@kernel
def _fly_case(context: Context, x0: Table, h: float, steps: int, x: Table, total: Table, work: Work) -> None:
    """Leave the final state in `x`, and the sum of the steps' changes in `total`."""
    elements, change = range(len(x0)), work[0]
    for k in elements:
        x[k], total[k] = x0[k], 0.0
    for count in range(steps):
        rates = derivative(context, 2 * count, x)[0]  # the step sets out from what this leaves in x
        step(derivative, context, 2 * count, x, h, rates, work, count == 0)
        for k in elements:
            total[k] += change[k]


@kernel
def _fill_row(rows: Array, case: int, total: Table, x: Table, memory: Table) -> None:
    n = len(x)
    for k in range(n):
        rows[case, k], rows[case, n + k] = total[k], x[k]
    for k in range(len(memory)):
        rows[case, 2 * n + k] = memory[k]


@kernel
def _fly_cases(interval: Interval, context: Context, indices: Any, deltas: Any, room: _Room, rows: Array) -> None:
    nominal, x0, h, steps = interval
    x, total, work = room
    # A perturbed atmosphere is built only as high as the vehicle could climb, which in a descent saves most of it.
    ceiling = x0[0] + (2.0 * x0[1] + 1.0) * h * steps
    index = 0
    for case in range(len(indices)):
        density = context.memory[DENSITY]
        last_index, index = index, int(indices[case])
        change_case(context, nominal, last_index, index, float(deltas[case]), ceiling)
        if nominal.settings.leftovers:  # until ATMOSP runs, each case has the density of the case before it
            context.memory[DENSITY] = density
        if _flies_as_nominal(context, nominal, index) and indices[0] == 0:
            for k in range(rows.shape[1]):
                rows[case, k] = rows[0, k]
        else:
            _fly_case(context, x0, h, steps, x, total, work)
            # A last call refreshes the terminal speed (B-2 at 200 s shows it) and ATMOSP's memory (A-2's CA at 121 s).
            # Of mode B's perturbed cases only XADD is used, which it does not change.
            if context.settings.mode_a or (context.world.quasi_static and index == 0):
                derivative(context, 2 * steps, x)
            _fill_row(rows, case, total, x, context.memory)


@building_kernel
def fly(interval: Interval, indices: Any, deltas: Array) -> Array:
    """Return a row for each case: the sum of the steps' changes (XADD), the final state, and ATMOSP's memory."""
    nominal, x0, _, _ = interval
    rows = np.empty((len(indices), 2 * len(x0) + len(nominal.memory)))
    room = (x0.copy(), x0.copy(), (x0.copy(), x0.copy(), x0.copy()))
    _fly_cases(interval, nominal_case(nominal), indices, deltas, room, rows)
    return rows


def ntm(interval: Interval, indices: Any, variances: Table, central: bool, transition: Array) -> Array:
    """Fly from a state for some steps of h; return the nominal case's row, and add the partials of XADD (III-27)."""
    return jacobn(fly, interval, indices, variances, central, transition)


def flows(nominal: Nominal, x: Table, indices: Any, deltas: Array) -> Array:
    """Return a row of FLOW for each case, leaving x as it is."""
    rows = np.empty((len(indices), len(FLOW)))
    context, index = nominal_case(nominal), 0
    for case in range(len(indices)):
        last_index, index = index, int(indices[case])
        change_case(context, nominal, last_index, index, float(deltas[case]), x[0] + 1.0)
        _, stream, loads = derivative(context, 0, x.copy())
        for k in range(len(stream)):
            rows[case, k] = stream[k]
        for k in range(len(loads)):
            rows[case, len(stream) + k] = loads[k]
        _, _, rows[case, -2], rows[case, -1] = calibrate(context, 0)
    return rows
