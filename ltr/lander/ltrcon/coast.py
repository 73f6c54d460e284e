"""STM and PREM over many intervals in one call, for mode B's cases of a study, where Python's share was two thirds.

Its sums round otherwise than NumPy's. That would show in a listing's last digit, so a run that prints does without it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.kernel import building_kernel
from ltr.lander.ltrcon.cases import Nominal
from ltr.lander.ltrcon.history import Counters, Estimates, Step, estimates_of
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.ltrcon.ntm import fly
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.setup.augmentation import Indices


class _Filter(NamedTuple):
    """What is carried from interval to interval, in place. `transition` is that of the last."""

    state: Array
    estimate: Array
    covariance: Array
    transition: Array


class _Record(NamedTuple):
    """By interval, at its end. Estimates and covariances are of the state and the solve-for parameters alone."""

    states: Array
    estimates: Array
    covariances: Array


@building_kernel
def _prem(carried: _Filter, noise: Array, span: float) -> None:
    """Carry the estimate (III-2) and the covariance (III-5). Only the state's rows and columns change."""
    _, estimate, covariance, transition = carried
    n, size = transition.shape
    moved, top = np.zeros(n), np.zeros((n, size))
    for i in range(n):
        for k in range(size):
            if transition[i, k] != 0.0:
                moved[i] += transition[i, k] * estimate[k]
                for j in range(size):
                    top[i, j] += transition[i, k] * covariance[k, j]
    for i in range(n):
        estimate[i] = moved[i]
        for j in range(n, size):
            covariance[i, j] = covariance[j, i] = top[i, j]
        for j in range(i + 1):
            corner = noise[i, j] * span
            for k in range(size):
                corner += top[i, k] * transition[j, k]
            covariance[i, j] = covariance[j, i] = corner


def coasts(
    nominal: Nominal,
    indices: Indices,
    central: bool,
    noise: Array,
    spans: Array,
    steps: Indices,
    carried: _Filter,
    record: _Record,
) -> None:
    """Cross some intervals, each in its number of steps."""
    state, estimate, covariance, transition = carried
    n, size = transition.shape
    estimated, variances = record.estimates.shape[1], np.empty(size)
    for k in range(len(spans)):
        for j in range(size):
            variances[j] = covariance[j, j]
            for i in range(n):
                transition[i, j] = 1.0 if i == j else 0.0
        row = jacobn(fly, (nominal, state, spans[k] / steps[k], steps[k]), indices, variances, central, transition)
        _prem(carried, noise, spans[k])
        for i in range(n):
            state[i] = record.states[k, i] = row[n + i]
        for i in range(estimated):
            record.estimates[k, i] = estimate[i]
            for j in range(estimated):
                record.covariances[k, i, j] = covariance[i, j]


def coast(setup: Setup, now: Snapshot, events: list[Event], counters: Counters) -> tuple[Estimates, Step] | None:
    """Cross some propagation events in a row. Return the estimates on the way, and the step of the last event.

    Return nothing if this cannot be done, or if the filter diverges.
    """
    if setup.mode != "B" or setup.flies_original or not setup.engine.compiler:
        return None
    layout, timeline, noise = setup.layout, setup.source.timeline, setup.inputs.dynamic_noise.copy()
    times = np.array([now.time, *[event.time for event in events]])
    spans = times[1:] - times[:-1]
    steps_in = {span: timeline.steps(now.time, span) for span in set(spans.tolist())}
    steps = np.array([steps_in[span] for span in spans.tolist()])
    carried = _Filter(now.nominal.copy(), now.estimate.copy(), now.covariance.copy(), setup.identity.copy())
    count, estimated = len(events), layout.estimated
    record = _Record(
        np.empty((count, layout.states)), np.empty((count, estimated)), np.empty((count, estimated, estimated))
    )
    nominal = setup.nominal(now, 0.0, 1)
    setup.engine(coasts)(nominal, setup.dynamic_indices, setup.central, noise, spans, steps, carried, record)

    state, estimate, covariance, transition = carried
    speeds, total = record.states[:, 1].tolist(), sum(state.tolist() + estimate.tolist()) + covariance.sum()
    if not (math.isfinite(total) and min(speeds) > 0 and max(speeds) < setup.speed_limit):
        return None
    flown = (timeline.phase(now.time), timeline.quasi_static(now.time))
    last = Snapshot(events[-1].time, *flown, state, state, now.c, now.memory, estimate, covariance)
    states, estimates, covariances = (values[:-1] for values in record)
    on_the_way = estimates_of(layout, times[1:-1], states, now.c, estimates, covariances)
    return on_the_way, Step(events[-1], last, last, transition, spans[-1] * noise, counters, False)
