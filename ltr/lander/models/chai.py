"""The step of RKUTDG, RKUT3 and RKUTL3: Chai's modified Runge-Kutta method (Simulation, May 1968)."""

from collections.abc import Callable
from typing import Any

from ltr.kit.arrays import Rates, Table
from ltr.kit.kernel import kernel

# Called with a context, a count of half steps and a state, in which it may overwrite what it does not integrate.
Derivative = Callable[[Any, int, Table], tuple[Rates, *tuple[Any, ...]]]
# The last step's change and its first rates, and room for a trial state. Loops over these allocate nothing, and are
# faster than array expressions with or without Numba.
Work = tuple[Table, Table, Table]


@kernel
def step(derivative: Derivative, context: Any, node: int, x: Table, h: float, f1: Any, work: Work, start: bool) -> None:
    """Advance x by one step, given its rates f1. A start takes the classical fourth-order step.

    Where the manual has x - x*, this takes the last step's change. The two differ if the derivative overwrites part
    of x, and A-1's MOMENT at 24 s shows which 1971 took.
    """
    change, last_rates, trial = work
    elements = range(len(x))
    if start:
        for i in elements:
            trial[i] = x[i] + 0.5 * h * f1[i]
        f2 = derivative(context, node + 1, trial)[0]
        for i in elements:
            trial[i] = x[i] + 0.5 * h * f2[i]
        f3 = derivative(context, node + 1, trial)[0]
        for i in elements:
            trial[i] = x[i] + h * f3[i]
            change[i] = 2.0 * (f2[i] + f3[i])
    else:
        for i in elements:
            change[i] = h * (3.6 * f1[i] + 1.6 * last_rates[i]) - 4.2 * change[i]  # k2
            trial[i] = x[i] + 0.25 * (h * f1[i] + change[i])
        f3 = derivative(context, node + 1, trial)[0]
        for i in elements:
            trial[i] = x[i] - change[i] + 2.0 * h * f3[i]
            change[i] = 4.0 * f3[i]
    f4 = derivative(context, node + 2, trial)[0]
    for i in elements:
        change[i] = h * (f1[i] + change[i] + f4[i]) / 6.0
        last_rates[i] = f1[i]
        x[i] += change[i]
