"""STM and PREM over many intervals in one call, for mode B's cases of a study, where Python's share was two thirds.

Its sums round otherwise than NumPy's. That would show in a listing's last digit, so a run that prints does without it.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.kernel import building_kernel
from ltr.lander.ltrcon.history import Counters, Step
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.ltrcon.ntm import Nominal, fly
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot


@building_kernel
def _prem(transition: Array, noise: Array, span: float, estimates: Array, covariances: Array) -> None:
    """Fill in the second of two estimates and covariances, which start as copies of the first."""
    n, size = transition.shape
    top = np.zeros((n, size))
    for i in range(n):
        estimates[1, i] = 0.0
        for k in range(size):
            estimates[1, i] += transition[i, k] * estimates[0, k]
            for j in range(size):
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


def coast(setup: Setup, now: Snapshot, events: list[Event], counters: Counters) -> list[Step]:
    """Return the steps of some propagation events in a row; none if this cannot be done, or the filter diverges."""
    if setup.mode != "B" or setup.flies_original or not setup.engine.compiler:
        return []
    timeline, noise = setup.source.timeline, setup.inputs.dynamic_noise
    spans = np.diff([now.time, *(event.time for event in events)])
    steps = np.array([timeline.steps(now.time, span) for span in spans.tolist()])
    firsts = (now.nominal, now.estimate, now.covariance, setup.identity)
    run = states, estimates, covariances, transitions = tuple(
        np.repeat(first[None], len(events) + 1, axis=0) for first in firsts
    )
    nominal = setup.nominal(now, 0.0, 1)
    setup.engine(coasts)(nominal, setup.dynamic_indices, setup.central, np.array(noise, order="C"), spans, steps, run)
    speeds, total = states[:, 1], states.sum() + estimates.sum() + covariances.sum()
    if not (np.isfinite(total) and speeds.min() > 0 and speeds.max() < setup.speed_limit):
        return []
    flown, done = (timeline.phase(now.time), timeline.quasi_static(now.time)), []
    rows = zip(
        events, states[1:], estimates[1:], covariances[1:], transitions, spans[:, None, None] * noise, strict=False
    )
    for event, state, estimate, covariance, transition, gathered in rows:
        later = Snapshot(event.time, *flown, state, state, now.c, now.memory, estimate, covariance)
        done.append(Step(event, later, later, transition, gathered, counters, False))
    return done
