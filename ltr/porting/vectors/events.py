"""Vectors for what LTRCON does between its routines: the schedule, the noise, the tapes, and the estimate's way."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ltr.lander.ltrcon.history import History, Step, Update
from ltr.lander.ltrcon.ltrcon import predicted, quasi
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.stm import carried_estimate
from ltr.lander.models import codes
from ltr.lander.units import INSTANT
from ltr.porting.vectors.routine import MOST_COMPONENTS, Routine, Values, padded

_DRAWS = 60
_MOST_EVENTS = 2000


def _numbered(count: int) -> list[Values]:
    return [{"number": k + 1} for k in range(min(count, _MOST_EVENTS))]


def _intervals(history: History) -> list[Values]:
    timeline, start, intervals = history.setup.source.timeline, history.setup.initial.time, list[Values]()
    flown_from = start  # an empty interval keeps the last one's phase and model
    for event in history.schedule:
        steps = timeline.steps(start, event.time - start) if event.time - start >= INSTANT else 0
        flown_from = start if steps else flown_from
        regime = {"phase": timeline.phase(flown_from), "quasi_static": int(timeline.quasi_static(flown_from))}
        intervals.append({"end": event.time, "code": event.code, "steps": steps} | regime)
        start = event.time
    return intervals


def schedule_routines(history: History) -> Iterator[Routine]:
    events = [event for event in history.schedule if event.code not in (codes.PROPAGATE, codes.FINAL)]
    yield Routine(
        "SCHED",
        "the scheduled measurements and events, in order",
        lambda given: {"time": events[given["number"] - 1].time, "code": events[given["number"] - 1].code},
        _numbered(len(events)),
    )
    intervals = _intervals(history)
    yield Routine(
        "NEXTIM",
        "every interval in order: its end, the event there, its steps, and the phase and model in which it is flown",
        lambda given: intervals[given["number"] - 1],
        _numbered(len(intervals)),
    )
    yield Routine(
        "NORMNZ",
        "the unit noise of 1971, after the one draw that SETUP takes",
        lambda given: {"draw": Normnz(None, skip=given["number"] - 1).draw()},
        _numbered(_DRAWS),
    )


def tape_routines(setup: Setup, times: Sequence[float]) -> Iterator[Routine]:
    components = 2 if setup.settings.normal_accelerometer else 1

    def readac(given: Values) -> Values:
        values = setup.source.measurement(given["code"], given["time"])
        assert values is not None
        return {"value": padded(values[:components], MOST_COMPONENTS)}

    taped = [code for code, kind in codes.MEASUREMENTS.items() if setup.mode in kind.modes]
    points = [{"code": code, "time": time} for time in times for code in taped if code != codes.ANGLE_OF_ATTACK]
    yield Routine("READAC", "a measurement from the tapes, without noise", readac, points, exact=("time",))
    if setup.mode == "A":
        yield Routine(
            "NEXTAA",
            "the row of tape 16 at a time",
            lambda given: {"tape16": setup.source.sensors(np.array([given["time"]]))[0]},
            [{"time": time} for time in times],
            exact=("time",),
        )


def _residual(given: Values) -> Values:
    estimated = predicted(given["nominal"], given["h"], given["estimate"])
    actual = given["taped"] + given["sd"] * given["draw"]
    return {"estimated": estimated, "actual": actual, "residual": estimated - actual}


def _measured(setup: Setup, step: Step, update: Update) -> Values:
    """Return a measurement's first component, with a draw of the noise that is the same for all."""
    assert update.actual is not None and update.added_noise is not None
    sigma = setup.inputs.noise_sigmas[codes.MEASUREMENTS[step.event.code].row - 1, 0]
    given = {"nominal": update.nominal[0], "h": update.partials[0], "estimate": step.before.estimate}
    return given | {"taped": update.actual[0] - update.added_noise[0], "sd": sigma, "draw": -0.75}


def estimate_routines(setup: Setup, steps: Sequence[Step]) -> Iterator[Routine]:
    layout, solved = setup.layout, setup.layout.lists["Q"]

    def moved(given: Values) -> Values:
        c = setup.initial.c.copy()
        c[solved] = given["solve_for"]
        after = quasi(setup, setup.initial._replace(nominal=given["x"], c=c, estimate=given["estimate"]))
        return {"x_new": after.nominal, "solve_for_new": after.c[solved], "estimate_new": after.estimate}

    def with_estimate(step: Step) -> dict[str, Any]:
        """A run's own estimate may be zero throughout, so move it by a σ."""
        sigmas = np.sqrt(step.before.covariance.diagonal())
        return {"estimate": step.before.estimate + sigmas * (np.arange(layout.size) < layout.estimated)}

    yield Routine(
        "FILTER_ESTIMATE",
        "the augmented estimate after an interval, given [PHI PSI THU 0 THW]",
        lambda given: {"estimate_after": carried_estimate(given["estimate"], given["transition"])},
        [with_estimate(step) | {"transition": step.transition} for step in steps],
    )
    yield Routine(
        "MEAZUR_RESIDUAL",
        "one component's estimated and actual value, and the residual as it is printed",
        _residual,
        [_measured(setup, step, step.update) for step in steps if step.update],
    )
    yield Routine(
        "QUASI",
        "a quasi event",
        moved,
        [{"x": step.before.nominal, "solve_for": step.before.c[solved]} | with_estimate(step) for step in steps],
    )
