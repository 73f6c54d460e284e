"""STM and PREM over many intervals in one call, for mode B's cases of a study, where Python's share was two thirds.

Its sums round otherwise than NumPy's. That would show in a listing's last digit, so a run that prints does without it.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.kernel import building_kernel, kernel
from ltr.lander.ltrcon.cases import Nominal
from ltr.lander.ltrcon.history import Counters, Estimates, Step, estimates_of
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.ltrcon.ntm import fly
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.sharing import shared
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.setup.augmentation import Indices


class _Stretch(NamedTuple):
    """Some intervals in a row. The first three go by time, from the start on; the others are those at the end."""

    states: Array
    transitions: Array  # the state's rows, from the start of the stretch
    covariances: Array  # of the state and the solve-for parameters
    last_covariance: Array
    last_transition: Array  # over the last interval


@kernel
def _chain(transition: Array, earlier: Array, chained: Array) -> None:
    """Fill in the state's rows of a transition matrix times an earlier one. Their other rows are the identity's."""
    n, size = transition.shape
    for i in range(n):
        for j in range(size):
            total = transition[i, j] if j >= n else 0.0
            for k in range(n):
                total += transition[i, k] * earlier[k, j]
            chained[i, j] = total


@building_kernel
def _prem(covariance: Array, transition: Array, noise: Array, span: float) -> None:
    """Carry the covariance (III-5) in place. Only the state's rows and columns change."""
    n, size = transition.shape
    top = np.zeros((n, size))
    for i in range(n):
        for k in range(size):
            if transition[i, k] != 0.0:
                for j in range(size):
                    top[i, j] += transition[i, k] * covariance[k, j]
    for i in range(n):
        for j in range(n, size):
            covariance[i, j] = covariance[j, i] = top[i, j]
        for j in range(i + 1):
            corner = noise[i, j] * span
            for k in range(size):
                corner += top[i, k] * transition[j, k]
            covariance[i, j] = covariance[j, i] = corner


def coasts(
    nominal: Nominal, indices: Indices, central: bool, noise: Array, spans: Array, steps: Indices, stretch: _Stretch
) -> None:
    """Fill in a stretch, which holds the values at its start. Each interval has its number of steps."""
    states, transitions, covariances, covariance, transition = stretch
    n, size = transition.shape
    estimated, variances = covariances.shape[1], np.empty(size)
    for k in range(len(spans)):
        for j in range(size):
            variances[j] = covariance[j, j]
            for i in range(n):
                transition[i, j] = 1.0 if i == j else 0.0
        row = jacobn(fly, (nominal, states[k], spans[k] / steps[k], steps[k]), indices, variances, central, transition)
        _chain(transition, transitions[k], transitions[k + 1])
        _prem(covariance, transition, noise, spans[k])
        for i in range(n):
            states[k + 1, i] = row[n + i]
        for i in range(estimated):
            for j in range(estimated):
                covariances[k + 1, i, j] = covariance[i, j]


def _flown(setup: Setup, now: Snapshot, times: Array) -> _Stretch | None:
    """Return the stretch through some times, of which the first is the snapshot's; or nothing if it diverges."""
    layout, count = setup.layout, len(times)
    spans = times[1:] - times[:-1]
    steps_in = {span: setup.source.timeline.steps(now.time, span) for span in set(spans.tolist())}
    steps = np.array([steps_in[span] for span in spans.tolist()])
    stretch = _Stretch(
        states=np.empty((count, layout.states)),
        transitions=np.empty((count, layout.states, layout.size)),
        covariances=np.zeros((count, layout.estimated, layout.estimated)),
        last_covariance=now.covariance.copy(),
        last_transition=setup.identity.copy(),
    )
    stretch.states[0], stretch.transitions[0] = now.nominal, setup.identity
    nominal, noise = setup.nominal(now, 0.0, 1), setup.inputs.dynamic_noise.copy()
    setup.engine(coasts)(nominal, setup.dynamic_indices, setup.central, noise, spans, steps, stretch)

    speeds = stretch.states[:, 1].tolist()
    is_finite = math.isfinite(stretch.states[-1].sum() + stretch.last_covariance.sum())
    return stretch if is_finite and min(speeds) > 0 and max(speeds) < setup.speed_limit else None


def coast(setup: Setup, now: Snapshot, events: list[Event], counters: Counters) -> tuple[Estimates, Step] | None:
    """Cross some propagation events in a row. Return the estimates on the way, and the step of the last event.

    Return nothing if this cannot be done, or if the filter diverges.
    """
    if setup.mode != "B" or setup.flies_original or not setup.engine.compiler:
        return None
    times, end = np.array([now.time, *[event.time for event in events]]), events[-1].time
    stretch = shared(setup, now, end, ("stretch", now.time), partial(_flown, setup, now, times))
    if stretch is None:
        return None
    estimates = np.empty((len(times), setup.layout.size))
    estimates[:] = now.estimate
    estimates[:, : setup.layout.states] = stretch.transitions @ now.estimate  # (III-2)
    if not math.isfinite(estimates[-1].sum()):
        return None

    timeline, state = setup.source.timeline, stretch.states[-1]
    flown = (timeline.phase(now.time), timeline.quasi_static(now.time))
    last = Snapshot(end, *flown, state, state, now.c, now.memory, estimates[-1].copy(), stretch.last_covariance)
    between = slice(1, -1)
    on_the_way = estimates_of(
        setup.layout, times[between], stretch.states[between], now.c, estimates[between], stretch.covariances[between]
    )
    noise = (end - times[-2]) * setup.inputs.dynamic_noise
    return on_the_way, Step(events[-1], last, last, stretch.last_transition, noise, counters, False)
