"""SCHED: puts measurements and events in order, with propagation events between them."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from ltr.kit.errors import InputError
from ltr.lander.ltrcon.source import Mounted, Source
from ltr.lander.models import codes
from ltr.lander.setup.inputs import FilterInputs
from ltr.lander.setup.jobs import occurrences
from ltr.lander.setup.timeline import Timeline
from ltr.lander.units import INSTANT

# The longest interval, in the generator's basic steps.
STEPS_PER_INTERVAL = 10
_REMEMBERED = 64  # stretches between events


class Event(NamedTuple):
    time: float
    code: int
    value: float = 0.0  # the new ICNTR of an event 13, or the time that an event 11 predicts to


def _from_cards(inputs: FilterInputs, source: Source, end: float) -> list[Event]:
    events, licntr = [], inputs.print_increments is not None
    for card in inputs.schedule:
        last = -math.inf
        if card.code != codes.GYRO:
            for k in occurrences(card, licntr, source.timeline.start, end):
                time: float | None = round(card.start + k * card.interval, 9)
                assert time is not None
                if isinstance(source, Mounted) and source.tapes.row(time) is None:
                    raise InputError(
                        f"the tapes have no record at {time:g} s: "
                        f"from {source.timeline.quasi_static_time:g} s on the step is "
                        f"QSDT, and times must be multiples of {2 * source.timeline.quasi_static_dt:g} s",
                        card.field(0),
                    )
                if card.code in codes.MEASUREMENTS:
                    time = source.sample_time(card.code, time, card.interval)
                if time is not None and last < time <= end + INSTANT:
                    events.append(Event(last := time, card.code, card.interval))
    events.sort(key=lambda event: round(event.time / INSTANT))  # stable, so ties keep the order of their cards

    listed = {codes.SET_PRINT: iter(inputs.print_increments or ()), codes.PREDICTION: iter(inputs.prediction_times)}
    for k, event in enumerate(events):
        if event.code == codes.PREDICTION:
            events[k] = event._replace(value=max(event.time, min(next(listed[event.code], end), end)))
        elif event.code == codes.SET_PRINT and licntr:
            events[k] = event._replace(value=next(listed[event.code], 0))
    return events


@lru_cache(maxsize=_REMEMBERED)
def _strides(start: float, stride: float, limit: float) -> tuple[Event, ...]:
    """Return a propagation event after each stride up to a limit. The cases of a study share most of them."""
    events, time = [], start
    while time + INSTANT < limit:
        time = min(round(time + stride, 9), limit)
        events.append(Event(time, codes.PROPAGATE))
    return tuple(events)


def propagations(timeline: Timeline, start: float, end: float) -> list[Event]:
    """Return an event at the end of each interval from one time to another, the last one apart."""
    events: list[Event] = []
    for limit in [*(change for change in timeline.changes if change < end - INSTANT), end]:
        time = events[-1].time if events else start
        step = timeline.step(time)
        events += _strides(time, step * math.ceil(STEPS_PER_INTERVAL * timeline.dt / step - INSTANT), limit)
    return events[:-1]


def sched(inputs: FilterInputs, source: Source, start: float, end: float) -> list[Event]:
    """Return the events from `start` to `end`. A restart leaves out those at its start, which are done."""
    first = start + (INSTANT if inputs.restart else -INSTANT)
    events = [event for event in _from_cards(inputs, source, end) if event.time >= first]
    events += [Event(time, codes.PRINT) for time in source.timeline.changes if start + INSTANT < time <= end]
    events.sort(key=lambda event: round(event.time / INSTANT))
    schedule, time = [], start
    for event in [*events, Event(end, codes.FINAL)]:
        schedule += propagations(source.timeline, time, event.time)
        schedule.append(event)
        time = event.time
    return schedule
