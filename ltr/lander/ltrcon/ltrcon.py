"""LTRCON and MEAZUR: runs a reconstruction, event by event."""

from __future__ import annotations

import math
from functools import partial
from itertools import groupby, zip_longest
from operator import attrgetter

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import RunError
from ltr.kit.progress import Progress, silent
from ltr.lander.ltrcon import obsm
from ltr.lander.ltrcon.coast import coast
from ltr.lander.ltrcon.filter import film
from ltr.lander.ltrcon.history import Counters, History, Step, Update
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.sched import Event, propagations, sched
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.sharing import shared
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.ltrcon.source import Mounted, NoData
from ltr.lander.ltrcon.stm import propagate
from ltr.lander.mistakes import Mistake
from ltr.lander.models import codes

_STEP_REMEDY = (
    "the reconstructor steps by twice the generator's step, so take a smaller DT or QSDT; "
    "very large variances, or a quasi event on a bad estimate, can do this too"
)


class Divergence(Exception):
    """Holds the quantity that failed, and the remedy."""


def _usable(setup: Setup, now: Snapshot, code: int) -> bool:
    """Tell whether mode A can predict a measurement yet. In 1971 it used pressure and temperature regardless."""
    if code == codes.ANGLE_OF_ATTACK:
        return setup.flow(now)["axial_accel"] < -setup.settings.least_deceleration
    needs_air = code in (codes.PRESSURE, codes.TEMPERATURE) and Mistake.LEFTOVERS not in setup.mistakes
    return not needs_air or setup.senses_air(now)


def predicted(nominal: Array, partials: Array, estimate: Array) -> Array:
    """Return the estimated value of a measurement (III-7)."""
    return nominal + partials @ estimate


def updated(setup: Setup, now: Snapshot, measured: Update) -> tuple[Snapshot, Update]:
    """Return the filter after a measurement (III-13, III-14), and the measurement with its J and gain filled in."""
    j, gain, covariance = film(now.covariance, measured.partials, measured.noise, setup.layout.estimated)
    update = measured._replace(residual_covariance=j, gain=gain)
    return now._replace(estimate=now.estimate + gain @ update.innovation, covariance=covariance), update


def meazur(setup: Setup, now: Snapshot, code: int, noise: Normnz) -> tuple[Snapshot, Update]:
    """Process one measurement (III-6 to III-14)."""
    key = (code, now.time, now.covariance.diagonal().tobytes())  # JACOBN's steps differ before and after an update
    nominal, partials = shared(setup, now, now.time, key, partial(obsm.hmm, setup, now, code))
    actual = obsm.attack(setup, now) if code == codes.ANGLE_OF_ATTACK else setup.source.measurement(code, now.time)
    added = None
    if actual is not None:
        actual = actual[: len(nominal)]
        if setup.tapes:
            added = obsm.added_noise(setup.inputs, code, len(nominal), noise)
            actual = actual + added
    r = obsm.noise_covariance(setup, now, code, nominal)
    try:
        return updated(
            setup, now, Update(nominal, predicted(nominal, partials, now.estimate), actual, added, partials, r)
        )
    except np.linalg.LinAlgError:
        raise Divergence(
            f"the residual covariance J of the {codes.heading(code)} is singular", "give it a variance in RR"
        ) from None


def quasi(setup: Setup, now: Snapshot) -> Snapshot:
    """Move the nominal state and solve-for parameters to their estimates (III-33)."""
    layout = setup.layout
    c = now.c.copy()
    c[layout.lists["Q"]] += now.estimate[layout.part["Q"]]
    return now._replace(nominal=now.nominal + now.estimate[: layout.states], c=c, estimate=np.zeros(layout.size))


def predic(setup: Setup, now: Snapshot, time: float) -> Snapshot:
    """Carry estimate and covariance to a later time without measurements."""
    for stop in [*(event.time for event in propagations(setup.source.timeline, now.time, time)), time]:
        now = _sound(setup, propagate(setup, now, stop)[0], _STEP_REMEDY)
    return now


def _sound(setup: Setup, now: Snapshot, remedy: str) -> Snapshot:
    if not 0 < now.nominal[1] < setup.speed_limit:
        raise Divergence("the nominal velocity V left its physical range", remedy)
    vectors = (now.nominal, now.original, now.memory, now.estimate, now.covariance.diagonal())
    if not all(map(math.isfinite, np.concatenate(vectors).tolist())):
        names = ("nominal state", "original nominal", "density", "estimate", "covariance")
        quantity = next(name for name, vector in zip(names, vectors, strict=True) if not np.isfinite(vector).all())
        raise Divergence(f"the {quantity} is no longer finite", remedy)
    return now


def execute(setup: Setup, now: Snapshot, event: Event, noise: Normnz, counters: Counters, same_group: bool) -> Step:
    """Propagate to an event, and carry it out. Measurements at one time are the `same_group`, and print together."""
    before, transition, dynamic_noise = propagate(setup, now, event.time)
    after, update, prediction = _sound(setup, before, _STEP_REMEDY), None, None
    every, since, _ = counters
    printed = event.code in (codes.QUASI, codes.PREDICTION, codes.PRINT, codes.FINAL)
    if event.code in codes.MEASUREMENTS and _usable(setup, before, event.code):
        after, update = meazur(setup, before, event.code, noise)
        _sound(setup, after, "check the variances in RR and the covariances")
        since = since if same_group else (since + 1) % every
        printed = since == 0
    elif event.code == codes.QUASI:
        after = _sound(setup, quasi(setup, before), "the estimate was too far off to move the nominal to; schedule "
                       "quasi events earlier and more often, or check the covariances")  # fmt: skip
    elif event.code == codes.PREDICTION:
        prediction = predic(setup, before, event.value)
    elif event.code == codes.SET_PRINT and event.value:  # SETICN
        every, since = int(event.value), 0
    counters = Counters(every, since, noise.count)
    return Step(event, before, after, transition, dynamic_noise, counters, printed, update, prediction)


def _diverged(history: History, event: Event, error: Exception) -> RunError:
    setup = history.setup
    # Plain Python raises where compiled code gives NaN.
    plain = ("the nominal state is no longer finite", _STEP_REMEDY)
    cause, remedy = error.args if isinstance(error, Divergence) else plain
    if setup.mode == "A" and history.final.quasi_static:
        remedy = "mode A's velocity drifts in the quasi-static model, so set QSALT=0, or use mode B"
    if not isinstance(setup.source, Mounted | NoData):
        remedy = "look for a fill value, a spike or a wrong unit in the data by then; else take a smaller SDT"
    return RunError(f"the reconstruction diverged at {event.time:.2f} s: {cause}; {remedy}", history)


@np.errstate(all="ignore")
def ltrcon(setup: Setup, noise: Normnz, progress: Progress = silent) -> History:
    """Run a reconstruction. If it diverges, the RunError holds the history so far."""
    inputs, now = setup.inputs, setup.initial
    start, end = now.time, max(now.time, setup.source.last_time(inputs.end))
    history = History(setup, sched(inputs, setup.source, start, end), noise.seed)
    counters, measured = Counters(inputs.print_every, inputs.since_print, noise.count), None
    groups = [list(group) for _, group in groupby(history.schedule, attrgetter("code"))]
    for events, following in zip_longest(groups, groups[1:]):
        if events[0].code == codes.PROPAGATE:
            up_to_next_event = [*events, Event(following[0].time, codes.PROPAGATE)]
            if coasted := coast(setup, now, up_to_next_event, counters):
                history.coasted.append(coasted[0])
                history.steps.append(coasted[1])
                now = history.final
                continue
        for event in events:
            try:
                step = execute(setup, now, event, noise, counters, same_group=event.time == measured)
            except (Divergence, ArithmeticError, ValueError) as error:
                raise _diverged(history, event, error) from None
            history.steps.append(step)
            now, counters, measured = step.after, step.counters, event.time if step.update else measured
            progress("reconstructing", (now.time - start) / (end - start or 1))
    return history
