"""From a flight's records to its trajectory, with a word on each thing that was done to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import AccelerometerFlight, Flight, ImuFlight, RecordedFlight
from ltr.flight.case.instruments import Record
from ltr.flight.case.quantity import Quantity
from ltr.flight.signal.correction import Correction
from ltr.flight.signal.inertial import inertial_record
from ltr.flight.signal.offset import offsets_in
from ltr.flight.signal.signal import Signal
from ltr.flight.trajectory.alignment import Alignment
from ltr.flight.trajectory.conventions import likely_mistake
from ltr.flight.trajectory.motion import Trajectory
from ltr.flight.trajectory.navigation import navigate
from ltr.flight.trajectory.point_mass import PointMassTrajectory
from ltr.flight.trajectory.strapdown import StrapdownTrajectory
from ltr.flight.uncertainty.series import Series, series_at_rest
from ltr.kit.errors import InputError, Place, Report, RunError, listed
from ltr.kit.fitting import OUTLIER
from ltr.kit.tables.screening import flat_top
from ltr.kit.tables.sensors import Samples
from ltr.kit.units import KILOMETRE

_HARMLESS_LOSS = 1e-4  # of the entry's speed, which a late start of the data may hide
_SAME_SPAN = 0.02  # of the record, within which two accelerometers must start and end together
LANDED = 0.05  # of the entry's speed: a vehicle that slow, a while before it stops, has come down as it should


class Prepared(NamedTuple):
    flight: RecordedFlight  # with any bias and first attitude that were taken from the record
    trajectory: Trajectory
    corrections: list[tuple[str, Correction]]  # by channel, on the data's clock
    remarks: list[str]
    series: Sequence[Series] = ()  # that the record itself gives to the fit


class _Biases(NamedTuple):
    biases: tuple[Quantity, ...]
    uncertain: Sequence[str]  # the flight's, with any new σ
    remarks: list[str]


def _biases(
    flight: Flight, given: tuple[Quantity, ...], before: Record, key: str, *, from_record: bool, report: Report
) -> _Biases:
    """Take the biases from before the entry; or else warn if that shows others than the given ones."""
    offsets = offsets_in(before)
    found = [offset for offset in offsets if offset]
    values = ", ".join(f"{offset.value:.3g} ± {offset.sigma:.1g}" for offset in found) + " m/s²"
    if from_record and len(found) < len(offsets):
        fault = f"{key} needs some dozen small and steady samples before entry.time_s, and the data lack them"
        raise InputError(fault, flight.source.place(key))
    if from_record:
        names = [key] if len(given) == 1 else [f"{key}[{k}]" for k in (1, 2, 3)]
        biases = tuple(offset.as_bias(bias, name) for offset, bias, name in zip(found, given, names, strict=True))
        uncertain = list(dict.fromkeys([*flight.uncertain, *(sigma.name for bias in biases for sigma in bias.sigmas)]))
        remark = f"An offset of {values} is taken off, from {found[0].seconds:.0f} s before the entry"
        return _Biases(biases, uncertain, [remark])
    if len(found) == len(offsets) and any(offset.is_missed_by(bias) for offset, bias in zip(found, given, strict=True)):
        symptom = f"the {found[0].seconds:.0f} s before the entry show an offset of {values}"
        cure = f'{key.partition(".")[2]} = "before entry" takes it off'
        report.warn(f"{symptom}, which spoils the upper atmosphere; {cure}", before.file)
    return _Biases(given, flight.uncertain, [])


def _reported(
    flight: Flight, corrections: list[tuple[str, Correction]], file: Place, report: Report
) -> list[tuple[str, Correction]]:
    """Warn of some corrections, and return them on the data's clock."""
    start = flight.entry.time
    shifted = [(name, one._replace(first=start + one.first, last=start + one.last)) for name, one in corrections]
    for channel in dict.fromkeys(channel for channel, _ in shifted):
        own = [one for name, one in shifted if name == channel]
        times = listed([f"{one.first:.12g} s ({one.cause}, {one.change:+.3g} m/s)" for one in own], 3)
        advice = "; if that was flight, set mend = false" if any(one.cause in ("spike", "stuck") for one in own) else ""
        report.warn(f"the {channel} is interpolated after {times}{advice}", file)
    return shifted


def _warn_of_late_start(flight: Flight, trajectory: Trajectory, report: Report) -> None:
    axial = trajectory.axial
    if trajectory.rows[0] > 0 and axial.values[0] * axial.times[0] > _HARMLESS_LOSS * flight.entry.speed.nominal:
        late = f"the data start {axial.times[0]:.6g} s after the entry, already at {axial.values[0]:.3g} m/s²"
        report.warn(f"{late}; until then the vehicle is flown without drag", flight.source.place("entry.time_s"))


def _signal(flight: AccelerometerFlight, name: str, record: Record, report: Report) -> Signal:
    signal = Signal(Samples(record.times, record.values), flight.accelerometers.conditioning)
    times, values = signal.corrected.good
    if top := flat_top(values):
        span = f"from {flight.entry.time + times[top[0]]:.12g} to {flight.entry.time + times[top[1] - 1]:.12g} s"
        symptom = f"the {name} accelerometer rests at {values[top[0]]:g} m/s² {span}"
        report.warn(f"{symptom}, as if it was clipped; all that follows is then wrong", record.file)
    return signal


def _refuse_rest(flight: Flight, trajectory: PointMassTrajectory) -> None:
    if (rest := trajectory.time_of_rest()) is None:
        return
    track = trajectory.nominal_track(np.array([0.9 * rest, rest]))
    where = f"by {flight.entry.time + rest:.12g} s, {rest:.0f} s after the entry"
    where += f" and at {track.altitude[-1, 0] / KILOMETRE:.1f} km"
    advice = "check the speed, its frame and the data's unit, or give end_s"
    if track.airspeed[0, 0] < LANDED * flight.entry.speed.nominal:
        advice = "the record seems to go on into rockets or the landing, so give an end_s before that"
    raise RunError(f"{flight.source.name}: the deceleration brings the vehicle to rest {where}; {advice}")


def prepare_accelerometers(flight: AccelerometerFlight, report: Report) -> Prepared:
    given = flight.accelerometers
    (bias,), uncertain, remarks = _biases(
        flight, (given.bias,), given.before_entry, "data.bias_m_s2", from_record=given.bias_from_record, report=report
    )
    flight = replace(flight, accelerometers=replace(given, bias=bias), uncertain=uncertain)
    records = {"axial": given.axial, "normal": given.normal}
    signals = {name: _signal(flight, name, record, report) for name, record in records.items() if record}
    axial, normal = signals["axial"], signals.get("normal")
    if normal and np.abs(normal.times[[0, -1]] - axial.times[[0, -1]]).max() > _SAME_SPAN * axial.times[-1]:
        raise InputError("the normal accelerometer must cover the same times as the axial one", given.axial.file)
    corrections = [
        (f"{name} accelerometer", one) for name, signal in signals.items() for one in signal.corrected.corrections
    ]
    corrections = _reported(flight, corrections, given.axial.file, report)
    trajectory = PointMassTrajectory(flight, axial, normal)
    _refuse_rest(flight, trajectory)
    _warn_of_late_start(flight, trajectory, report)
    return Prepared(flight, trajectory, corrections, remarks)


def _usable_at_rest(flight: Flight, alignment: Alignment, report: Report) -> list[int]:
    """Return which of the readings at rest agree with their σ. The others would drag the fit along."""
    misses, place = alignment.misses(), flight.source.place("imu")
    usable = []
    if abs(misses.force) <= OUTLIER * misses.force_sigma:
        usable += [0]
    else:
        fault = f"at rest the accelerometers miss gravity by {misses.force:+.2g} m/s², which no σ allows"
        report.warn(f"{fault}; give accel_bias_m_s2 a σ of that size", place)
    if misses.rate <= OUTLIER * misses.rate_sigma:
        usable += [1, 2, 3]
    else:
        fault = f"at rest the gyros miss the body's rotation by {misses.rate:.2g} rad/s, which no σ allows"
        report.warn(f"{fault}; give gyro_bias_rad_s a σ of that size", place)
    return usable


def prepare_imu(flight: ImuFlight, report: Report) -> Prepared:
    errors, accelerometers = flight.imu.accelerometer_errors, flight.records.accelerometers
    key, from_record = "imu.accel_bias_m_s2", flight.records.bias_from_record
    biases, uncertain, remarks = _biases(
        flight, errors.bias, accelerometers.before_entry, key, from_record=from_record, report=report
    )
    imu = replace(flight.imu, accelerometer_errors=replace(errors, bias=biases))
    flight = replace(flight, imu=imu, uncertain=uncertain)

    alignment = Alignment(flight, flight.rest) if flight.rest else None
    series: list[Series] = []
    if alignment:
        flight = replace(flight, first_attitude=alignment.first_attitude)
        series += series_at_rest(alignment, _usable_at_rest(flight, alignment, report), time=0.0)
        remarks.append(f"Levelled from the {alignment.means.seconds:.3g} s before the start")

    record = inertial_record(flight, report)
    navigation = navigate(flight, record)
    if mistake := likely_mistake(flight, navigation):
        report.warn(mistake, flight.source.place("imu"))
    corrections = [
        (f"{axis} accelerometer" if axis else "accelerometer triad", one)
        for axis, one in record.accelerometers.corrections
        if one.last > 0 and one.first < record.times[-1]
    ]
    corrections = _reported(flight, corrections, accelerometers.record.file, report)
    trajectory = StrapdownTrajectory(flight, navigation, alignment)
    _warn_of_late_start(flight, trajectory, report)
    return Prepared(flight, trajectory, corrections, remarks, series)
