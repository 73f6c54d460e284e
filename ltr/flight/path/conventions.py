"""Finds the usual mistakes in how an IMU's record is described, by trying each the other way.

In air, the force on a vehicle points roughly against its airspeed. A wrong convention turns it elsewhere.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import Flight
from ltr.flight.case.instruments import Frame
from ltr.flight.case.quantity import midpoints
from ltr.flight.path.navigation import Navigation
from ltr.flight.path.planet import Planet, dot, length
from ltr.flight.signal.inertial import InertialRecord
from ltr.flight.signal.triad import Rates
from ltr.kit.arrays import Array
from ltr.kit.bodies import PRESETS
from ltr.kit.units import DEGREE

# Angles between the force and the oncoming air. Apollo's L/D of 0.36 gives 20°, and the Shuttle's 1.1 gives 48°.
_SUSPECT, _IMPOSSIBLE = 20 * DEGREE, 60 * DEGREE
_MUCH_BETTER = 2.0  # times smaller
_FELT = 0.05  # of the largest force
_FAST = 0.1  # of the entry's speed: above it, no wind turns the air much
_PERCENTILE = 90
_NOSE_ACROSS, _NOSE_AWAY = 60 * DEGREE, 120 * DEGREE
_LEAST_LOSS = 0.1  # of the entry's speed, for a vehicle that reaches the ground through air
_CONJUGATE = np.array([-1, -1, -1, 1])

Trial = tuple[str, Flight, InertialRecord]  # a likely cause, and the inputs if it is the cause


def _force_and_air(flight: Flight, navigation: Navigation) -> tuple[Array, Array, Array]:
    """Return the times at which the force is felt at speed, that force, and the velocity through still air."""
    planet, nodes = Planet(flight), navigation.nodes
    times = midpoints(nodes)
    force = np.diff(navigation.gained(nodes), axis=1)[:, :, 0]
    states = navigation.states(planet, times, np.zeros((3, len(nodes), 1)))[:, :, 0]
    air = states[3:] - planet.carried(states[:3])
    speed = flight.entry.speed.nominal
    spent = length(force).cumsum() - length(force)
    rows = (length(air) > _FAST * speed) | (spent < (1 - _FAST) * speed)
    rows &= length(force) > _FELT * length(force)[rows].max(initial=0)
    return times[rows], force[:, rows], air[:, rows]


def _angles(one: Array, other: Array) -> Array:
    angles: Array = np.arccos((dot(one, other) / (length(one) * length(other))).clip(-1, 1))
    return angles


def _force_angle(flight: Flight, navigation: Navigation) -> float:
    _, force, air = _force_and_air(flight, navigation)
    return float(np.percentile(_angles(-force, air), _PERCENTILE)) if force.size else 0.0


def _of_quaternions(flight: Flight, record: InertialRecord) -> Iterator[Trial]:
    imu = flight.imu
    assert imu
    mounting = Rotation.from_matrix(imu.mounting)
    recorded = record.attitudes is not None
    given = (Rotation.from_quat(record.attitudes) * mounting).as_quat() if recorded else imu.first_attitude
    orders = {"": 0, "the scalar part comes first in the file": -1, "the scalar part comes last in the file": 1}
    for order, shift in orders.items():
        for sense, signs in (
            ("", 1),
            ("it turns the frame into the vehicle's axes, so x, y and z need the other sign", _CONJUGATE),
        ):
            what = " and ".join(name for name, wrong in (("order", order), ("sense", sense)) if wrong)
            cause = f"the quaternion has the wrong {what}: {'; and '.join(filter(None, (order, sense)))}"
            mended = np.roll(np.array(given), shift, axis=-1) * signs
            if what and recorded:
                yield cause, flight, record._replace(attitudes=(Rotation.from_quat(mended) * mounting.inv()).as_quat())
            elif what:
                yield cause, replace(flight, imu=replace(imu, first_attitude=mended)), record
    for frame in Frame:
        if frame is not imu.frame and (frame is not Frame.J2000 or (flight.entry.date and flight.body.name in PRESETS)):
            cause = f'the quaternion turns into the frame "{frame.value.replace("j2000", "J2000")}"'
            yield cause, replace(flight, imu=replace(imu, frame=frame)), record


def _mistakes_of_form(triad: Rates, spans: Array) -> dict[str, Array]:
    """Return each mistake of form that a triad may have, and the factor that mends it."""
    # Increments may have been read as rates by us, or by whoever made new increments of them.
    mistakes: dict[str, Array] = {"are increments, and were read as rates": 1 / spans}
    if triad.edges is not None:
        mistakes["are rates, and were read as increments"] = spans
    return mistakes


def _of_units(flight: Flight, record: InertialRecord) -> Iterator[Trial]:
    spans = np.diff(record.times)[:, None]
    yield (
        "the accelerometers count the other way: they should read the force on the vehicle",
        flight,
        record._replace(delta_v=-record.delta_v),
    )
    of_accelerometers = _mistakes_of_form(record.accelerometers, spans)
    for cause, factor in of_accelerometers.items():
        yield f"the accelerometers' values {cause}", flight, record._replace(delta_v=record.delta_v * factor)
    # After a gap the attitude may be lost, and then any trial that turns less does better.
    if (
        record.delta_angle is None
        or not record.gyros
        or any(one.cause != "left out" for _, one in record.gyros.bridges)
    ):
        return
    of_gyros = _mistakes_of_form(record.gyros, spans)
    sizes: dict[str, float | Array] = {
        "are degrees, and were read as radians": DEGREE,
        "are radians, and were read as degrees": 1 / DEGREE,
        **of_gyros,
        "count the other way": -1.0,
    }
    for cause, size in sizes.items():
        yield f"the gyros' values {cause}", flight, record._replace(delta_angle=record.delta_angle * size)
    for cause, factor in of_gyros.items():
        if cause in of_accelerometers:
            both = record._replace(delta_v=record.delta_v * factor, delta_angle=record.delta_angle * factor)
            yield f"the values of gyros and accelerometers {cause}", flight, both


def _loses_too_little(flight: Flight, navigation: Navigation) -> bool:
    """Tell whether the path goes below the datum with nearly all of its speed."""
    planet, nodes = Planet(flight), navigation.nodes
    lowest = planet.altitude(navigation.states(planet, nodes, np.zeros((3, len(nodes), 1)))).min()
    return bool(lowest < 0 and length(navigation.gained(nodes[-1:])) < _LEAST_LOSS * flight.entry.speed.nominal)


def _of_nose(flight: Flight, navigation: Navigation) -> Iterator[str]:
    assert flight.imu
    times, _, air = _force_and_air(flight, navigation)
    if not len(times):
        return
    oncoming = navigation.attitude(times).inv().apply((air / length(air)).T)
    angle = float(np.median(_angles(oncoming.T, flight.imu.axes[0])))
    if angle > _NOSE_ACROSS:
        likely = ", ".join(
            f"{part + 0.0:g}" for part in (oncoming.mean(axis=0) / length(oncoming.mean(axis=0))).round(1)
        )
        how = "faces away from" if angle > _NOSE_AWAY else "lies across"
        yield f"the nose {how} the wind, at {angle / DEGREE:.0f}°; the air comes from nose = [{likely}]"


def likely_mistakes(flight: Flight, navigation: Navigation) -> Iterator[str]:
    angle, record = _force_angle(flight, navigation), navigation.record
    too_little = _loses_too_little(flight, navigation)
    if angle > _SUSPECT or too_little:
        angles = {}
        for cause, other, changed in (*_of_quaternions(flight, record), *_of_units(flight, record)):
            trial = Navigation(other, changed)
            angles[cause] = np.inf if _loses_too_little(other, trial) else _force_angle(other, trial)
        cause = min(angles, key=angles.__getitem__)
        symptom = f"the force lies up to {angle / DEGREE:.0f}° from the oncoming air"
        if too_little:
            symptom = "the vehicle reaches the ground with nearly all of its speed"
        if angles[cause] < (_IMPOSSIBLE if too_little else min(angle / _MUCH_BETTER, _IMPOSSIBLE)):
            yield f"{symptom}. Most likely {cause}"
            return
        if angle > _IMPOSSIBLE:
            yield (
                f"{symptom}; unless that is thrust, check the quaternion, "
                "its frame and date, the mounting and the units"
            )
            return
    yield from _of_nose(flight, navigation)
