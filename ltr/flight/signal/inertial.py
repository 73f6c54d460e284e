"""An IMU's records on one grid of times, as increments."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from ltr.flight.case.instruments import Imu, Record, Triad
from ltr.flight.signal.triad import OF_ACCELEROMETERS, OF_GYROS, Rates, gaps_in, rates_of, zero_filled
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Report, listed
from ltr.kit.tables.screening import Run, flat_top, misses_of_cubic

_REACH = 2.0  # spacings, by which a record is carried on beyond its ends
_FEWEST = 5  # samples
_UNIT_LENGTH = 0.02  # by which a recorded quaternion may miss 1
_RESTING = 0.8  # of a flat top's samples, which are equal if it is clipped and not just quantised


class InertialRecord(NamedTuple):
    """Increments go from each time to the next, in the vehicle's axes. There are angles or else attitudes."""

    times: Array
    delta_v: Array
    delta_angle: Array | None
    attitudes: Array | None  # x, y, z, w, from the vehicle's axes to the frame
    accelerometers: Rates
    gyros: Rates | None


def _recorded_attitudes(record: Record) -> tuple[Array, Array]:
    """Return the times and the quaternions, without the rows that a fill value or zeros stand in."""
    lengths = np.linalg.norm(record.values, axis=1)
    good = np.abs(lengths - 1) < _UNIT_LENGTH
    good &= ~zero_filled(record.values[:, :3])
    if good.sum() < 2 or abs(np.median(lengths[lengths > 0]) - 1) > _UNIT_LENGTH:
        fault = (
            f"its quaternions have a length of {np.nanmedian(lengths):.3g}, not 1; are these the right four columns?"
        )
        raise InputError(fault, record.file)
    return record.times[good], record.values[good]


def _is_noisy(times: Array, values: Array) -> bool:
    """White noise misses a smooth curve to either side in turn, and a smooth signal keeps its side."""
    sides = np.sign(misses_of_cubic(times, values))
    return bool(np.mean(sides[1:] * sides[:-1] < 0) > 0.6)


def _clipped_run(values: Array, others_are_noisy: bool) -> Run | None:
    for side in (np.maximum(values, 0), np.minimum(values, 0)):
        top = flat_top(side)
        if top and np.mean(side[slice(*top)] == side[top[0]]) > _RESTING:
            return top
    if others_are_noisy and values[0] and (values == values[0]).all():
        return 0, len(values)
    return None


def _warn_of_clipping(triad: Triad, instrument: str, start: float, report: Report) -> None:
    times, readings, file = triad.record
    if triad.increments:  # the first one is not used
        times, readings = times[1:], readings[1:]
    good = np.isfinite(readings).all(axis=1)
    times, readings = times[good], readings[good]
    if len(times) < _FEWEST:
        return
    noisy_axes = sum(_is_noisy(times, values) for values in readings.T)
    for axis, values in zip("xyz", readings.T, strict=True):
        if run := _clipped_run(values, others_are_noisy=noisy_axes == 2):
            span = f"from {start + times[run[0]]:.12g} to {start + times[run[1] - 1]:.12g} s"
            symptom = f"the {axis} {instrument} rests at its largest value {span}"
            report.warn(f"{symptom}, as if it was clipped; all that follows is then wrong", file)


def _common_times(imu: Imu, force: Rates, attitude_times: Array, start: float, report: Report) -> Array:
    """Return the accelerometers' times, from the entry if the records reach it, for as long as there is an attitude."""
    assert imu.accelerometers
    file = imu.gyros.record.file if imu.gyros else imu.accelerometers.record.file
    times = force.times if force.edges is None else force.edges
    spacing = float(np.median(np.diff(times)))
    attitude_spacing = float(np.median(np.diff(attitude_times)))
    first = 0.0 if attitude_times[0] <= _REACH * attitude_spacing else float(attitude_times[0])
    if first and imu.gyros:
        fault = (
            f"the gyros start {first:.6g} s after entry.time_s, so the attitude cannot be carried there from the entry"
        )
        raise InputError(f"{fault}; give the state and the quaternion at {start + first:.12g} s", file)
    last = attitude_times[-1] + attitude_spacing / 2
    if times[-1] > last + _REACH * attitude_spacing:
        report.note(f"the attitude ends at {start + attitude_times[-1]:.12g} s, and the flight with it", file)
    coasting = attitude_times[attitude_times < times[0] - _REACH * spacing]
    times = np.concatenate((coasting, times))
    times = times[(times > first + spacing / 100) & (times <= last)]
    if len(times) < _FEWEST:
        raise InputError("the accelerometers and the attitude have fewer than five samples in common", file)
    return np.concatenate(([first], times))


def _increments(rates: Rates, times: Array) -> Array:
    """Beyond its reach a triad reads nothing."""
    (first, last), reach = rates.span, _REACH * float(np.median(np.diff(rates.times)))
    first = times[0] if first - reach <= times[0] else first
    return np.diff(rates.integral()(times.clip(first, last + reach)), axis=0)


def inertial_record(imu: Imu, start: float, report: Report) -> InertialRecord:
    """Condition an IMU's records. `start` is the entry's time on the data's clock."""
    assert imu.accelerometers
    force = rates_of(imu.accelerometers, imu.accelerometer_errors, OF_ACCELEROMETERS, imu.conditioning.mend)
    _warn_of_clipping(imu.accelerometers, "accelerometer", start, report)
    if imu.gyros:
        turning = rates_of(imu.gyros, imu.gyro_errors, OF_GYROS, imu.conditioning.mend)
        _warn_of_clipping(imu.gyros, "gyro", start, report)
        known = turning.times if turning.edges is None else turning.edges
        file = imu.gyros.record.file
        times = _common_times(imu, force, known, start, report)
        record = InertialRecord(times, _increments(force, times), _increments(turning, times), None, force, turning)
        gaps = sorted({(one.first, one.last) for _, one in turning.bridges if one.cause != "left out"})
        harm = "the turn within it is guessed, and all that follows rests on that"
        if any(one.cause in ("spike", "stuck") for _, one in turning.bridges):
            harm = f"a gyro spikes or sticks, so {harm}; if that was flight, set mend = false"
    else:
        assert imu.quaternions
        (known, quaternions) = _recorded_attitudes(imu.quaternions)
        file = imu.quaternions.file
        times = _common_times(imu, force, known, start, report)
        of_unit = Slerp(known, Rotation.from_quat(quaternions))(times.clip(known[0], known[-1]))
        attitudes = (of_unit * Rotation.from_matrix(imu.mounting).inv()).as_quat()
        record = InertialRecord(times, _increments(force, times), None, attitudes, force, None)
        gaps = [(known[k], known[k + 1]) for k in gaps_in(known).tolist()]
        harm = "it is taken to turn steadily there"
    gaps = [(first, last) for first, last in gaps if last > 0 and first < times[-1]]
    if spans := [f"from {start + first:.12g} to {start + last:.12g} s" for first, last in gaps]:
        report.warn(f"the attitude has a gap {listed(spans, 3)}; {harm}", file)
    return record
