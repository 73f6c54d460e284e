"""STM and PREM over many intervals in one call, for mode B's cases of a study, where Python's share was two thirds.

Its sums round otherwise than NumPy's. That would show in a listing's last digit, so a run that prints does without it.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.kernel import building_kernel
from ltr.lander.ltrcon.history import Counters, Estimates, Step, estimates_of
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.ltrcon.ntm import Nominal, fly
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot


@building_kernel
def _prem(transition: Array, noise: Array, span: float, estimates: Array, covariances: Array) -> None:
    """Fill in the second of two estimates and covariances."""
    n, size = transition.shape
    for i in range(size):
        estimates[1, i] = estimates[0, i]
        for j in range(size):
            covariances[1, i, j] = covariances[0, i, j]
    top = np.zeros((n, size))
    for i in range(n):
        estimates[1, i] = 0.0
        for k in range(size):
            estimates[1, i] += transition[i, k] * estimates[0, k]
            for j in range(size if transition[i, k] else 0):
                top[i, j] += transition[i, k] * covariances[0, k, j]
        for j in range(size):
            corner = noise[i, j] * span if j <= i else 0.0
            for k in range(size if j <= i else 0):
                corner += top[i, k] * transition[j, k]
            covariances[1, i, j] = covariances[1, j, i] = corner if j <= i else top[i, j]


def coasts(nominal: Nominal, indices: Any, central: bool, noise: Array, spans: Array, steps: Any, run: Any) -> None:
    """Fill in a run's states, estimates and covariances after the first, and its transition matrices."""
    states, estimates, covariances, transitions = run
    n, variances = states.shape[1], np.empty(len(indices))
    for k in range(len(spans)):
        for i in range(len(indices)):
            variances[i] = covariances[k, i, i]
        interval = (nominal, states[k], spans[k] / steps[k], steps[k])
        row = jacobn(fly, interval, indices, variances, central, transitions[k])
        for i in range(n):
            states[k + 1, i] = row[n + i]
        _prem(transitions[k], noise, spans[k], estimates[k : k + 2], covariances[k : k + 2])


def coast(setup: Setup, now: Snapshot, events: list[Event], counters: Counters) -> tuple[Estimates, Step] | None:
    """Cross some propagation events in a row. Return the estimates on the way, and the step of the last event.

    Return nothing if this cannot be done, or if the filter diverges.
    """
    if setup.mode != "B" or setup.flies_original or not setup.engine.compiler:
        return None
    timeline, noise = setup.source.timeline, setup.inputs.dynamic_noise
    times = np.array([now.time, *(event.time for event in events)])
    spans = times[1:] - times[:-1]
    steps_in = {span: timeline.steps(now.time, span) for span in set(spans.tolist())}
    steps = np.array([steps_in[span] for span in spans.tolist()])
    states, estimates, covariances = (
        np.empty((len(times), *first.shape)) for first in (now.nominal, now.estimate, now.covariance)
    )
    states[0], estimates[0], covariances[0] = now.nominal, now.estimate, now.covariance
    transitions = np.repeat(setup.identity[None], len(events), axis=0)
    run = (states, estimates, covariances, transitions)
    nominal = setup.nominal(now, 0.0, 1)
    setup.engine(coasts)(nominal, setup.dynamic_indices, setup.central, np.array(noise, order="C"), spans, steps, run)

    flown = (timeline.phase(now.time), timeline.quasi_static(now.time))
    state = states[-1]
    last = Snapshot(events[-1].time, *flown, state, state, now.c, now.memory, estimates[-1], covariances[-1].copy())
    speeds, total = states[:, 1], state.sum() + last.estimate.sum() + last.covariance.sum()
    if not (math.isfinite(total) and speeds.min() > 0 and speeds.max() < setup.speed_limit):
        return None
    on_the_way = estimates_of(setup.layout, times[1:-1], states[1:-1], now.c, estimates[1:-1], covariances[1:-1])
    return on_the_way, Step(events[-1], last, last, transitions[-1], spans[-1] * noise, counters, False)
