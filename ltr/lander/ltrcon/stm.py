"""STM, NTM2 and PREM: carries the nominal trajectories, the estimate and the covariance over one interval."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon import ntm
from ltr.lander.ltrcon.derive import DENSITY
from ltr.lander.ltrcon.filter import prem
from ltr.lander.ltrcon.jacobn import step_sizes
from ltr.lander.ltrcon.setup import UNPERTURBED, Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.mistakes import Mistake
from ltr.lander.units import INSTANT


def carried_estimate(estimate: Array, transition: Array) -> Array:
    """Return the augmented estimate at the end of an interval (III-2)."""
    carried = estimate.copy()
    carried[: len(transition)] = transition.dot(estimate)
    return carried


def ntm2(setup: Setup, now: Snapshot, h: float, steps: int) -> tuple[Array, Array]:
    """Return the original nominal after some steps of h, and ATMOSP's memory as that flight leaves it."""
    n, table = setup.layout.states, setup.engine.table
    c = now.c if Mistake.ORIGINAL_NOMINAL in setup.mistakes else setup.inputs.original_c
    flight = (setup.nominal(now._replace(c=c), h, steps), table(now.original), h, steps)
    row = setup.engine(ntm.ntm)(flight, UNPERTURBED[0], table(now.covariance.diagonal()), False, setup.identity.copy())
    return row[n : 2 * n], row[2 * n :]


def propagate(setup: Setup, now: Snapshot, time: float) -> tuple[Snapshot, Array, Array]:
    """Return the snapshot at a later time, the state's rows of the transition matrix, and the dynamic noise."""
    layout, timeline = setup.layout, setup.source.timeline
    n, span = layout.states, time - now.time
    transition = setup.identity.copy()
    if span < INSTANT:
        return now, transition, np.zeros_like(setup.inputs.dynamic_noise)
    steps = timeline.steps(now.time, span)
    h = span / steps
    fly, table, nominal = setup.engine(ntm.ntm), setup.engine.table, setup.nominal(now, h, steps)

    original, variances = None, table(now.covariance.diagonal())
    if setup.flies_original and (now.original is not now.nominal or setup.inherits_density):  # NTM2 goes first
        original, memory = ntm2(setup, now, h, steps)
        if setup.inherits_density:
            nominal.memory[DENSITY] = float(memory[DENSITY])

    row = fly((nominal, table(now.nominal), h, steps), setup.dynamic_indices, variances, setup.central, transition)
    state, memory = row[n : 2 * n], row[2 * n :]
    if setup.inputs.perturbation:  # JACOBN's differences magnify the rounding of XADD, and of the state within it
        sizes = np.abs(row[:n]) + np.abs(transition - setup.identity)[:, :n] @ np.abs(state)
        per_step = (setup.dynamic_indices > 0) / step_sizes(now.covariance)
        transition += setup.inputs.perturbation.errors(np.outer(sizes, per_step))
    estimate = carried_estimate(now.estimate, transition)
    noise = setup.inputs.dynamic_noise * span
    covariance = prem(now.covariance, transition, noise)
    flown = timeline.phase(now.time), timeline.quasi_static(now.time)
    later = Snapshot(time, *flown, state, state if original is None else original, now.c, memory, estimate, covariance)
    return later, transition, noise
