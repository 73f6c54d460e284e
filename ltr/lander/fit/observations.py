"""A flight's measurements, all at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.course import Course
from ltr.lander.ltrcon import obsm
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.source import NoData
from ltr.lander.models import codes
from ltr.lander.units import INSTANT

_OF_THE_AIR = (codes.PRESSURE, codes.TEMPERATURE, codes.ANGLE_OF_ATTACK)


class Observation(NamedTuple):
    """One component of a measurement. `actual` is NaN in an error analysis."""

    node: int
    code: int
    component: int
    actual: float


def _values(course: Course, event: Event, node: int) -> Array:
    setup = course.setup
    count = 1 + (event.code == codes.ACCELEROMETER and setup.settings.normal_accelerometer)
    if isinstance(setup.source, NoData):
        return np.full(count, np.nan)
    if event.code == codes.ANGLE_OF_ATTACK:
        return np.zeros(1)  # ATTACK's angle depends on the unknowns, so it is on the model's side
    values = setup.source.measurement(event.code, event.time)
    assert values is not None
    return (course.sensors[node] if event.code == codes.ACCELEROMETER and setup.tapes else values)[:count]


def observe(course: Course, events: list[Event], noise: Normnz, draws_in_vacuum: bool) -> list[Observation]:
    """Return what was measured, with the noise that the filter's run of the same deck gets."""
    setup, found = course.setup, []
    for event in (event for event in events if event.code in codes.MEASUREMENTS):
        node = int(course.times.searchsorted(event.time - INSTANT))
        values, usable = _values(course, event, node), course.felt[node] or event.code not in _OF_THE_AIR
        drawn = usable or (event.code != codes.ANGLE_OF_ATTACK and (draws_in_vacuum or course.felt[:node].any()))
        if setup.tapes and drawn:
            values = values + obsm.added_noise(setup.inputs, event.code, len(values), noise)
        found += [Observation(node, event.code, k, value) for k, value in enumerate(values.tolist()) if usable]
    return found


class Observations:
    """The measurements up to some node, and what the model makes of them."""

    def __init__(self, course: Course, observations: list[Observation], nodes: int) -> None:
        self.course, self.each = course, [one for one in observations if one.node < nodes]
        self.nodes, self.codes, self.components = np.array([one[:3] for one in self.each], int).reshape(-1, 3).T
        self.actual = np.array([one.actual for one in self.each])

    def predict(self, rows: Array, c: Array) -> Array:
        """Return the measurements of several flights, given their C and their rows at the measurements' nodes."""
        course, setup = self.course, self.course.setup
        values, flown = np.full(rows.shape[:2], np.nan), np.isfinite(rows).all(axis=(1, 2))
        rows, c = rows[flown], c[flown].T[:, :, None]
        for code in np.unique(self.codes).tolist() if flown.any() else ():
            own = np.flatnonzero(self.codes == code)
            flight = course.named(rows[:, own]) | {"time": course.times[None, self.nodes[own]]}
            if code == codes.ACCELEROMETER:
                axial, normal = obsm.accelerometers(setup, flight, c)
                found = np.where(self.components[own], normal, axial)
            elif code == codes.ANGLE_OF_ATTACK:
                ratios = flight["normal_accel"] / flight["axial_accel"]
                implied = np.vectorize(obsm.implied_attack, excluded={0})
                found = flight["alpha"] - implied(setup.inputs.lift_slopes, ratios, flight["mach"])
            else:
                found = setup.entry.instruments.measure([code], flight, c)[code]
            values[np.ix_(flown, own)] = found
        return values

    def variances(self, rows: Array, predicted: Array) -> Array:
        """Return the variances of the instruments' own noise along one flight."""
        course, inputs = self.course, self.course.setup.inputs
        machs = course.named(rows)["mach"]
        return np.array(
            [
                obsm.noise_variances(inputs, one.code, value, mach)[one.component]
                + (course.sensor_variances[one.node, one.component] if one.code == codes.ACCELEROMETER else 0.0)
                for one, value, mach in zip(self.each, predicted.tolist(), machs.tolist(), strict=True)
            ]
        )
