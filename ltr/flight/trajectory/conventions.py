"""Finds the usual mistakes in how an IMU's record is described, by trying each the other way.

In unpowered flight, the force on a vehicle points roughly against its airspeed. A wrong convention turns it away.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import ImuFlight
from ltr.flight.case.instruments import Axes
from ltr.flight.case.quantity import midpoints
from ltr.flight.signal.inertial import GyroIncrements, InertialRecord, RecordedAttitudes
from ltr.flight.signal.triad import Rates
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.flight.trajectory.navigation import Navigation, every, navigate, stride_for
from ltr.flight.trajectory.planet import POSITION, VELOCITY, Planet
from ltr.flight.trajectory.vectors import angle_between, length, unit
from ltr.kit.arrays import Array
from ltr.kit.bodies import PRESETS
from ltr.kit.units import DEGREE

# Angles between the force and the oncoming air. Apollo's L/D of 0.36 gives 20°, and the Shuttle's 1.1 gives 48°.
_SUSPECT, _IMPOSSIBLE, _AS_BY_THRUST = 20 * DEGREE, 60 * DEGREE, 135 * DEGREE
_MUCH_BETTER = 2.0  # times smaller
_UNSTEADY, _MUCH_STEADIER = 2 * DEGREE, 4.0  # the range of that angle, and by how many times a trial must narrow it
_STRONG = 0.05  # of the largest force
_FAST = 0.1  # of the entry's speed: above it, no wind turns the air much
_ENTRY_SPEED = 1000.0  # m/s: anything slower may be a vehicle with wings, wheels or an engine
_COASTING_FORCE, _COASTING_SPEED = 1.0, 50.0  # m/s² and m/s: far above a cheap IMU's bias, and above the wind
_PERCENTILE = 90
_FEWEST_STEPS = 2
_NOSE_ACROSS, _NOSE_AWAY = 60 * DEGREE, 120 * DEGREE
_LEAST_LOSS = 0.1  # of the entry's speed, for a vehicle that reaches the ground through air
_TRIAL_RATE = 10.0  # Hz: enough to tell tens of degrees
_LEFT_HANDED = "count the other way, as they do where the axes are left-handed"
_CONJUGATE = np.array([-1, -1, -1, 1])
_FIXED_AND_MOVING = [(Axes.NED, Axes.LOCAL_NED), (Axes.ENU, Axes.LOCAL_ENU)]


class _Trial(NamedTuple):
    """A likely cause, and the inputs if it is the cause."""

    cause: str
    flight: ImuFlight
    record: InertialRecord


class _Evidence:
    """The steps in which a vehicle flies fast and without thrust, under a strong force. Vectors are (step, 3)."""

    def __init__(self, flight: ImuFlight, navigation: Navigation) -> None:
        planet, nodes, entry_speed = Planet(flight), navigation.nodes, flight.entry.speed.nominal
        states = midpoints(navigation.dead_reckoning)
        air = (states[VELOCITY] - planet.spin_cross(states[POSITION]))[:, 0]
        gained = navigation.gains(nodes[:-1], nodes[1:]).velocity[:, 0]
        force, speed = length(gained) / np.diff(nodes), length(air)
        has_thrust = Aerodynamics(flight.phases).has_thrust(flight.entry.time + nodes)
        steps = ~(has_thrust[:-1] | has_thrust[1:])
        if entry_speed > _ENTRY_SPEED:
            lost_before = length(gained).cumsum() - length(gained)
            steps &= (speed > _FAST * entry_speed) | (lost_before < (1 - _FAST) * entry_speed)
        else:  # only until it has first slowed down, since a cheap IMU soon diverges
            has_slowed = np.maximum.accumulate(speed < np.maximum.accumulate(speed * (speed > _COASTING_SPEED)) / 2)
            steps &= ~has_slowed & (force > _COASTING_FORCE) & (speed > _COASTING_SPEED)
        steps &= force > _STRONG * force[steps].max(initial=0)
        self.times = midpoints(nodes)[steps]
        self.air = air[steps]
        self.angles = angle_between(-gained[steps], self.air)
        is_below_datum = planet.altitude(navigation.dead_reckoning[POSITION]).min() < 0
        has_its_speed = length(gained.sum(axis=0)) < _LEAST_LOSS * entry_speed
        self.loses_too_little = bool(is_below_datum and has_its_speed)

    @property
    def angle(self) -> float:
        """Nearly the largest between the force and the oncoming air."""
        return float(np.percentile(self.angles, _PERCENTILE)) if len(self.angles) else math.nan

    @property
    def angle_range(self) -> float:
        return self.angle - float(np.percentile(self.angles, 100 - _PERCENTILE)) if len(self.angles) else math.nan


def _thinned(record: InertialRecord) -> InertialRecord:
    kept = every(stride_for(record.times, _TRIAL_RATE), len(record.times))

    def summed(increments: Array) -> Array:
        return np.array(np.add.reduceat(increments, kept[:-1]))

    attitude = record.attitude
    if isinstance(attitude, GyroIncrements):
        attitude = attitude._replace(delta_angle=summed(attitude.delta_angle))
    else:
        attitude = RecordedAttitudes(attitude.quaternions[kept])
    return record._replace(times=record.times[kept], delta_v=summed(record.delta_v), attitude=attitude)


def _evidence_of(trial: _Trial) -> _Evidence:
    return _Evidence(trial.flight, navigate(trial.flight, _thinned(trial.record)))


def _in_frame(flight: ImuFlight, record: InertialRecord, axes: Axes) -> _Trial:
    imu = replace(flight.imu, frame=flight.imu.frame._replace(axes=axes))
    name = "J2000" if axes is Axes.J2000 else axes.value
    return _Trial(f'the quaternion rotates into the frame "{name}"', replace(flight, imu=imu), record)


def _other_frames(flight: ImuFlight, record: InertialRecord) -> Iterator[_Trial]:
    lacking = [] if math.isfinite(flight.entry.date.tt) and flight.body.name in PRESETS else [Axes.J2000]
    if isinstance(record.attitude, GyroIncrements):  # at the entry, a moving frame is the fixed one
        lacking += [moving for _, moving in _FIXED_AND_MOVING]
    yield from (_in_frame(flight, record, axes) for axes in Axes if axes not in (flight.imu.frame.axes, *lacking))


def _other_quaternions(flight: ImuFlight, record: InertialRecord) -> Iterator[_Trial]:
    def trial(cause: str, shift: int, signs: Array) -> _Trial:
        if isinstance(record.attitude, GyroIncrements):
            return _Trial(cause, replace(flight, first_attitude=np.roll(flight.first_attitude, shift) * signs), record)
        mounting = Rotation.from_matrix(flight.records.attitude.mounting)
        in_file = (Rotation.from_quat(record.attitude.quaternions) * mounting).as_quat()
        corrected = Rotation.from_quat(np.roll(in_file, shift, axis=-1) * signs) * mounting.inv()
        return _Trial(cause, flight, record._replace(attitude=RecordedAttitudes(corrected.as_quat())))

    sense = "it rotates the frame into the vehicle's axes, so x, y and z need the other sign"
    yield trial(f"the quaternion has the wrong sense: {sense}", 0, _CONJUGATE)
    for where, shift in (("first", -1), ("last", 1)):
        order = f"the scalar part comes {where} in the file"
        yield trial(f"the quaternion has the wrong order: {order}", shift, np.ones(4))
        yield trial(f"the quaternion has the wrong order and sense: {order}; and {sense}", shift, _CONJUGATE)


def _mistakes_of_form(triad: Rates, spans: Array) -> dict[str, Array]:
    """Return each mistake of form that a triad may have, and the factor that corrects it."""
    # Increments may have been read as rates by us, or by whoever made new increments of them.
    mistakes: dict[str, Array] = {"are increments, and were read as rates": 1 / spans}
    if triad.edges is not None:
        mistakes["are rates, and were read as increments"] = spans
    return mistakes


def _other_units(flight: ImuFlight, record: InertialRecord) -> Iterator[_Trial]:
    spans = np.diff(record.times)[:, None]
    sign = "the accelerometers count the other way: they should read the force on the vehicle"
    yield _Trial(sign, flight, record._replace(delta_v=-record.delta_v))
    of_accelerometers = _mistakes_of_form(record.accelerometers, spans)
    for cause, factor in of_accelerometers.items():
        yield _Trial(f"the accelerometers' values {cause}", flight, record._replace(delta_v=record.delta_v * factor))

    angles = record.attitude
    # After a gap the attitude may be lost, and then any trial that rotates less does better.
    if not isinstance(angles, GyroIncrements) or any(one.cause != "left out" for _, one in angles.gyros.corrections):
        return
    of_gyros: dict[str, float | Array] = {
        "are degrees, and were read as radians": DEGREE,
        "are radians, and were read as degrees": 1 / DEGREE,
        **_mistakes_of_form(angles.gyros, spans),
        _LEFT_HANDED: -1.0,
    }
    for cause, size in of_gyros.items():
        changed = record._replace(attitude=angles._replace(delta_angle=angles.delta_angle * size))
        yield _Trial(f"the gyros' values {cause}", flight, changed)
        if cause in of_accelerometers:
            both = changed._replace(delta_v=record.delta_v * size)
            yield _Trial(f"the values of gyros and accelerometers {cause}", flight, both)


def _likeliest_cause(flight: ImuFlight, record: InertialRecord, evidence: _Evidence) -> str:
    """Return the mistake whose correction points the force against the air, if there is one."""
    trials = list(_other_units(flight, record))
    if not flight.rest:
        trials = [*_other_quaternions(flight, record), *_other_frames(flight, record), *trials]
    bound = _IMPOSSIBLE if evidence.loses_too_little else min(evidence.angle / _MUCH_BETTER, _IMPOSSIBLE)
    found = {trial.cause: _evidence_of(trial) for trial in trials}
    angles = {cause: one.angle for cause, one in found.items() if one.angle < bound and not one.loses_too_little}
    return min(angles, key=angles.__getitem__, default="")


def _thrust_advice(times: Array) -> str:
    pushed = f"the force pushes the vehicle forward from about {times[0]:.1f} to {times[-1]:.1f} s"
    return f"{pushed}; if that is thrust, give it a phase with thrust = true"


def _wrong_direction(flight: ImuFlight, record: InertialRecord, evidence: _Evidence) -> str:
    pushed_times = flight.entry.time + evidence.times[evidence.angles > _AS_BY_THRUST]
    if len(pushed_times) >= _FEWEST_STEPS and np.median(evidence.angles) < _SUSPECT:
        return _thrust_advice(pushed_times)
    if not (evidence.angle > _SUSPECT or evidence.loses_too_little):
        return ""
    symptom = f"the force lies up to {evidence.angle / DEGREE:.0f}° from the oncoming air"
    if evidence.loses_too_little:
        symptom = "the vehicle reaches the ground with nearly all of its speed"
    cause = _likeliest_cause(flight, record, evidence)
    if evidence.angle > _AS_BY_THRUST:
        advice = _thrust_advice(pushed_times)
        return f"{advice}. If not, most likely {cause}" if cause else advice
    if cause:
        return f"{symptom}. Most likely {cause}"
    if evidence.angle > _IMPOSSIBLE:
        return f"{symptom}; unless that is thrust, check the quaternion, its frame and date, the mounting and the units"
    return ""


def _wrong_motion_of_frame(flight: ImuFlight, record: InertialRecord, evidence: _Evidence) -> str:
    """A fixed frame and a moving one part by a few degrees only. That shows as a trim which does not hold still."""
    axes = flight.imu.frame.axes
    others = [other for pair in _FIXED_AND_MOVING if axes in pair for other in pair if other is not axes]
    if not (others and isinstance(record.attitude, RecordedAttitudes) and evidence.angle_range > _UNSTEADY):
        return ""
    trial = _in_frame(flight, record, others[0])
    if not _evidence_of(trial).angle_range < evidence.angle_range / _MUCH_STEADIER:
        return ""
    symptom = f"the force drifts by {evidence.angle_range / DEGREE:.1f}° against the oncoming air"
    return f"{symptom}. Most likely {trial.cause}, in which it holds still"


def _wrong_handedness(flight: ImuFlight, record: InertialRecord, evidence: _Evidence) -> str:
    """A vehicle that rotates little shows mirrored axes by a few degrees only."""
    if not (evidence.angle > _UNSTEADY and isinstance(record.attitude, GyroIncrements)):
        return ""
    for trial in _other_units(flight, record):
        if trial.cause.endswith(_LEFT_HANDED) and _evidence_of(trial).angle < evidence.angle / _MUCH_STEADIER:
            return (
                f"the force lies up to {evidence.angle / DEGREE:.1f}° from the oncoming air. Most likely {trial.cause}"
            )
    return ""


def _wrong_nose(flight: ImuFlight, navigation: Navigation, evidence: _Evidence) -> str:
    if not len(evidence.times):
        return ""
    oncoming = navigation.attitude(evidence.times).inv().apply(unit(evidence.air))
    angle = float(np.median(angle_between(oncoming, flight.imu.axes[0])))
    if angle <= _NOSE_ACROSS:
        return ""
    likely = ", ".join(f"{part + 0.0:g}" for part in unit(oncoming.mean(axis=0)).round(1))
    how = "faces away from" if angle > _NOSE_AWAY else "lies across"
    return f"the nose {how} the wind, at {angle / DEGREE:.0f}°; the air comes from nose = [{likely}]"


def likely_mistake(flight: ImuFlight, navigation: Navigation) -> str:
    """Return a warning, or nothing. A slow flight is judged only if its file speaks of its drag or its thrust."""
    is_described = flight.atmosphere or any(phase.cd or phase.ca or phase.thrust for phase in flight.phases)
    if not (is_described or flight.entry.speed.nominal > _ENTRY_SPEED):
        return ""
    evidence = _Evidence(flight, navigation)
    return (
        _wrong_direction(flight, navigation.record, evidence)
        or _wrong_motion_of_frame(flight, navigation.record, evidence)
        or _wrong_handedness(flight, navigation.record, evidence)
        or _wrong_nose(flight, navigation, evidence)
    )
