"""A flight's measurements, all at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.course import Course
from ltr.lander.fit.inertial import NORMAL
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


def _reading(course: Course, event: Event, node: int) -> Array:
    """Return a measurement's components, before any noise is added."""
    setup = course.setup
    components = 2 if event.code == codes.ACCELEROMETER and setup.settings.normal_accelerometer else 1
    if isinstance(setup.source, NoData):
        return np.full(components, np.nan)
    if event.code == codes.ANGLE_OF_ATTACK:
        return np.zeros(1)  # ATTACK's angle depends on the unknowns, so it is on the model's side
    if event.code == codes.ACCELEROMETER and setup.tapes:
        return course.sensors[node, :components]
    values = setup.source.measurement(event.code, event.time)
    assert values is not None
    return values[:components]


def _draws_though_unused(course: Course, code: int, node: int, draws_in_vacuum: bool) -> bool:
    """Tell whether the filter draws noise for a measurement that it skips. The fit must keep step with that."""
    if code == codes.ANGLE_OF_ATTACK:
        return False
    return draws_in_vacuum or bool(course.air_detected[:node].any())


def observe(course: Course, events: list[Event], noise: Normnz, draws_in_vacuum: bool) -> list[Observation]:
    """Return what was measured, with the noise that the filter's run of the same deck gets."""
    setup = course.setup
    observations = []
    for event in events:
        if event.code not in codes.MEASUREMENTS:
            continue
        node = int(course.times.searchsorted(event.time - INSTANT))
        values = _reading(course, event, node)
        usable = course.air_detected[node] or event.code not in _OF_THE_AIR
        if setup.tapes and (usable or _draws_though_unused(course, event.code, node, draws_in_vacuum)):
            values = values + obsm.added_noise(setup.inputs, event.code, len(values), noise)
        if usable:
            observations += [Observation(node, event.code, k, value) for k, value in enumerate(values.tolist())]
    return observations


class Observations:
    """The measurements up to some node, and what the model makes of them."""

    def __init__(self, course: Course, observations: list[Observation], nodes: int) -> None:
        self.course = course
        self.each = [one for one in observations if one.node < nodes]
        self.nodes = np.array([one.node for one in self.each], int)
        self.codes = np.array([one.code for one in self.each], int)
        self.components = np.array([one.component for one in self.each], int)
        self.actual = np.array([one.actual for one in self.each])

    def _predict_kind(self, code: int, chosen: np.ndarray, rows: Array, c: Array) -> Array:
        """Return the chosen measurements, which all have one code, by flight and measurement."""
        course, setup = self.course, self.course.setup
        flight = course.named(rows[:, chosen])
        flight["time"] = course.times[None, self.nodes[chosen]]
        if code == codes.ACCELEROMETER:
            axial, normal = obsm.accelerometers(setup, flight, c)
            return np.where(self.components[chosen] == NORMAL, normal, axial)
        if code == codes.ANGLE_OF_ATTACK:
            ratios = flight["normal_accel"] / flight["axial_accel"]
            implied_attack = np.vectorize(obsm.implied_attack, excluded={0})
            return np.asarray(flight["alpha"] - implied_attack(setup.inputs.lift_slopes, ratios, flight["mach"]))
        return np.asarray(setup.entry.instruments.measure([code], flight, c)[code])

    def predict(self, rows: Array, c: Array) -> Array:
        """Return the measurements of several flights, given their rows at the measurements' nodes, and their C."""
        values = np.full(rows.shape[:2], np.nan)
        whole = np.isfinite(rows).all(axis=(1, 2))
        if not whole.any():
            return values
        rows = rows[whole]
        c = c[whole].T[:, :, None]  # the instruments take it by j, flight and time
        for code in np.unique(self.codes).tolist():
            chosen = np.flatnonzero(self.codes == code)
            values[np.ix_(whole, chosen)] = self._predict_kind(code, chosen, rows, c)
        return self.course.setup.inputs.perturbation(values)

    def variances(self, rows: Array, predicted: Array) -> Array:
        """Return the variances of the instruments' own noise along one flight: R in (9)."""
        course = self.course
        machs = rows[:, course.columns["mach"]]
        variances = []
        for one, value, mach in zip(self.each, predicted.tolist(), machs.tolist(), strict=True):
            variance = obsm.noise_variances(course.setup.inputs, one.code, value, mach)[one.component]
            if one.code == codes.ACCELEROMETER:
                variance += course.sensor_variances[one.node, one.component]
            variances.append(variance)
        return np.array(variances)
