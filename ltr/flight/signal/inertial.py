"""An IMU's records on one grid of times, as increments."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from ltr.flight.case.flight import FEWEST_SAMPLES, ImuFlight
from ltr.flight.case.instruments import Quaternions, Triad
from ltr.flight.signal.clipping import warn_of_clipping
from ltr.flight.signal.quaternions import interpolation_errors, screened
from ltr.flight.signal.time_tags import with_even_spans
from ltr.flight.signal.triad import OF_ACCELEROMETERS, OF_GYROS, Rates, gaps_in, rates_of
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report, listed

_REACH = 2.0  # spacings, by which a record is carried on beyond its ends
_SHORTEST_SPAN = 0.01  # of the usual one


class GyroIncrements(NamedTuple):
    delta_angle: Array  # (span, 3)
    gyros: Rates


class RecordedAttitudes(NamedTuple):
    quaternions: Array  # (time, 4): x, y, z, w, from the vehicle's axes to the frame


class InertialRecord(NamedTuple):
    """Increments go from each time to the next, in the vehicle's axes."""

    times: Array
    delta_v: Array  # (span, 3)
    accelerometers: Rates
    attitude: GyroIncrements | RecordedAttitudes


def _spacing(times: Array) -> float:
    return float(np.median(np.diff(times)))


def _first_time(attitude_times: Array) -> float:
    """Return the entry's time if the attitude's record reaches it, and else that record's first."""
    return 0.0 if attitude_times[0] <= _REACH * _spacing(attitude_times) else float(attitude_times[0])


def _common_times(force_times: Array, attitude_times: Array, start: float, file: Place, report: Report) -> Array:
    """Return the accelerometers' times, for as long as there is an attitude. Before they start, it has its own."""
    first = _first_time(attitude_times)
    last = attitude_times[-1] + _spacing(attitude_times) / 2
    if force_times[-1] > last + _REACH * _spacing(attitude_times):
        report.note(f"the attitude ends at {start + attitude_times[-1]:.12g} s, and the flight with it", file)

    spacing = _spacing(force_times)
    before_force = attitude_times[attitude_times < force_times[0] - _REACH * spacing]
    times = np.concatenate((before_force, force_times))
    later = times[(times > first + _SHORTEST_SPAN * spacing) & (times <= last)]
    if len(later) < FEWEST_SAMPLES:
        raise InputError(
            f"the accelerometers and the attitude have fewer than {FEWEST_SAMPLES} samples in common", file
        )
    return np.concatenate(([first], later))


def _increments(rates: Rates, times: Array) -> Array:
    """Beyond its reach a triad reads nothing."""
    (first, last), reach = rates.span, _REACH * _spacing(rates.times)
    first = times[0] if first - reach <= times[0] else first
    return np.diff(rates.integral()(times.clip(first, last + reach)), axis=0)


def _warn_of_gaps(
    gaps: list[tuple[float, float]], harm: str, start: float, end: float, file: Place, report: Report
) -> None:
    spans = [f"from {start + first:.12g} to {start + last:.12g} s" for first, last in gaps if last > 0 and first < end]
    if spans:
        report.warn(f"the attitude has a gap {listed(spans, 3)}; {harm}", file)


def _with_gyros(flight: ImuFlight, force: Rates, triad: Triad, report: Report) -> InertialRecord:
    start, file = flight.entry.time, triad.record.file
    gyros = rates_of(triad, flight.imu.gyro_errors, OF_GYROS, flight.records.conditioning.correct)
    warn_of_clipping(triad, "gyro", start, report)
    if late := _first_time(gyros.recorded_times):
        fault = (
            f"the gyros start {late:.6g} s after entry.time_s, so the attitude cannot be carried there from the entry"
        )
        raise InputError(f"{fault}; give the state and the quaternion at {start + late:.12g} s", file)
    times = _common_times(force.recorded_times, gyros.recorded_times, start, file, report)

    harm = "the rotation within it is guessed, and all that follows rests on that"
    if any(one.cause in ("spike", "stuck") for _, one in gyros.corrections):
        harm = f"a gyro spikes or sticks, so {harm}; if that was flight, set mend = false"
    gaps = sorted({(one.first, one.last) for _, one in gyros.corrections if one.cause != "left out"})
    _warn_of_gaps(gaps, harm, start, times[-1], file, report)
    return InertialRecord(times, _increments(force, times), force, GyroIncrements(_increments(gyros, times), gyros))


def _with_quaternions(flight: ImuFlight, force: Rates, recorded: Quaternions, report: Report) -> InertialRecord:
    start = flight.entry.time
    (known, quaternions, file), faulty = screened(recorded.record, start, flight.records.conditioning.correct, report)
    times = _common_times(force.recorded_times, known, start, file, report)
    attitudes = Rotation.from_quat(quaternions) * Rotation.from_matrix(recorded.mounting).inv()
    at_times = Slerp(known, attitudes)(times.clip(known[0], known[-1]))

    lost = np.setdiff1d(gaps_in(known), faulty)
    gaps = [(known[k], known[k + 1]) for k in lost.tolist()]
    _warn_of_gaps(gaps, "it is taken to rotate steadily there", start, times[-1], file, report)
    # An attitude that is interpolated rotates the force by its error.
    angles = interpolation_errors(known, attitudes, np.union1d(lost, faulty), force.times)
    sigmas = np.hypot(force.interpolation_sigmas, angles * np.linalg.norm(force.values, axis=1))
    force = force._replace(interpolation_sigmas=sigmas)
    return InertialRecord(times, _increments(force, times), force, RecordedAttitudes(at_times.as_quat()))


def inertial_record(flight: ImuFlight, report: Report) -> InertialRecord:
    """Correct and calibrate an IMU's records."""
    records = with_even_spans(flight.records, report)
    triad = records.accelerometers
    force = rates_of(triad, flight.imu.accelerometer_errors, OF_ACCELEROMETERS, records.conditioning.correct)
    warn_of_clipping(triad, "accelerometer", flight.entry.time, report)
    if isinstance(records.attitude, Triad):
        return _with_gyros(flight, force, records.attitude, report)
    return _with_quaternions(flight, force, records.attitude, report)
