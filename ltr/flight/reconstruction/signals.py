"""From a flight's records to its path, with a word on each thing that was done to them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.case.instruments import Record
from ltr.flight.case.quantity import Quantity
from ltr.flight.path.motion import Path
from ltr.flight.path.planet import Planet
from ltr.flight.path.point_mass import PointMassPath
from ltr.flight.signal.mending import Bridge
from ltr.flight.signal.offset import offsets_in
from ltr.flight.signal.signal import Signal
from ltr.kit.errors import InputError, Place, Report, RunError, listed
from ltr.kit.tables.screening import flat_top
from ltr.kit.tables.sensors import Samples
from ltr.kit.units import KILOMETRE

_HARMLESS_LOSS = 1e-4  # of the entry's speed, which a late start of the data may hide
_SAME_SPAN = 0.02  # of the record, within which two accelerometers must start and end together
LANDED = 0.05  # of the entry's speed: a vehicle that slow, a while before it stops, has come down as it should


class Prepared(NamedTuple):
    flight: Flight  # with any bias that was taken from the record
    path: Path
    bridges: list[tuple[str, Bridge]]  # by channel, on the data's clock
    remarks: list[str]


def _biases(
    flight: Flight, given: tuple[Quantity, ...], before: Record, key: str, from_record: bool, report: Report
) -> tuple[Flight, tuple[Quantity, ...], list[str]]:
    """Return the flight with any new σ, the biases, and a remark if they come from before the entry."""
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
        return replace(flight, uncertain=uncertain), biases, [remark]
    if len(found) == len(offsets) and any(offset.is_missed_by(bias) for offset, bias in zip(found, given, strict=True)):
        symptom = (
            f"the {found[0].seconds:.0f} s before the entry show an offset of {values}, which spoils the upper air"
        )
        report.warn(f'{symptom}; {key.partition(".")[2]} = "before entry" takes it off', before.file)
    return flight, given, []


def _report_bridges(flight: Flight, bridges: list[tuple[str, Bridge]], file: Place, report: Report) -> None:
    for channel in dict.fromkeys(channel for channel, _ in bridges):
        own = [bridge for name, bridge in bridges if name == channel]
        places = listed([f"{one.first:.12g} s ({one.cause}, {one.change:+.3g} m/s)" for one in own], 3)
        advice = "; if that was flight, set mend = false" if any(one.cause in ("spike", "stuck") for one in own) else ""
        report.warn(f"the {channel} is mended after {places}{advice}", file)


def _on_data_clock(flight: Flight, bridge: Bridge) -> Bridge:
    return bridge._replace(first=flight.entry.time + bridge.first, last=flight.entry.time + bridge.last)


def _warn_of_late_start(flight: Flight, axial: Signal, report: Report) -> None:
    if axial.values[0] * axial.times[0] > _HARMLESS_LOSS * flight.entry.speed.nominal and axial.times[0] > 0:
        late = f"the data start {axial.times[0]:.6g} s after the entry, already at {axial.values[0]:.3g} m/s²"
        report.warn(f"{late}; until then the vehicle is flown without drag", flight.source.place("entry.time_s"))


def _signal(flight: Flight, name: str, record: Record, report: Report) -> Signal:
    assert flight.accelerometers
    signal = Signal(Samples(record.times, record.values), flight.accelerometers.conditioning)
    times, values = signal.mended.good
    if top := flat_top(values):
        span = f"from {flight.entry.time + times[top[0]]:.12g} to {flight.entry.time + times[top[1] - 1]:.12g} s"
        symptom = f"the {name} accelerometer rests at {values[top[0]]:g} m/s² {span}"
        report.warn(f"{symptom}, as if it was clipped; all that follows is then wrong", record.file)
    return signal


def _refuse_rest(flight: Flight, path: PointMassPath) -> None:
    if (rest := path.time_of_rest()) is None:
        return
    track = path.fly(flight, np.array([0.9 * rest, rest])).track
    where = f"by {flight.entry.time + rest:.12g} s, {rest:.0f} s after the entry"
    where += f" and at {Planet(flight).altitude(track.position)[-1, 0] / KILOMETRE:.1f} km"
    advice = "check the speed, its frame and the data's unit, or give end_s"
    if track.airspeed[0, 0] < LANDED * flight.entry.speed.nominal:
        advice = "the record seems to go on into rockets or the landing, so give an end_s before that"
    raise RunError(f"{flight.source.name}: the deceleration brings the vehicle to rest {where}; {advice}")


def _of_accelerometers(flight: Flight, report: Report) -> Prepared:
    given = flight.accelerometers
    assert given
    flight, (bias,), remarks = _biases(
        flight, (given.bias,), given.before_entry, "data.bias_m_s2", given.bias_from_record, report
    )
    flight = replace(flight, accelerometers=replace(given, bias=bias))
    signals = {
        name: _signal(flight, name, record, report)
        for name, record in (("axial", given.axial), ("normal", given.normal))
        if record
    }
    axial, normal = signals["axial"], signals.get("normal")
    if normal and np.abs(normal.times[[0, -1]] - axial.times[[0, -1]]).max() > _SAME_SPAN * axial.times[-1]:
        raise InputError("the normal accelerometer must cover the same times as the axial one", given.axial.file)
    bridges = [
        (f"{name} accelerometer", _on_data_clock(flight, bridge))
        for name, signal in signals.items()
        for bridge in signal.mended.bridges
    ]
    _report_bridges(flight, bridges, given.axial.file, report)
    path = PointMassPath(flight, axial, normal)
    _refuse_rest(flight, path)
    return Prepared(flight, path, bridges, remarks)


def _of_imu(flight: Flight, report: Report) -> Prepared:
    # SciPy's rotations take time to import.
    from ltr.flight.path.conventions import likely_mistakes
    from ltr.flight.path.navigation import Navigation
    from ltr.flight.path.strapdown import StrapdownPath
    from ltr.flight.signal.inertial import inertial_record

    imu = flight.imu
    assert imu and imu.before_entry
    errors = imu.accelerometer_errors
    flight, biases, remarks = _biases(
        flight, errors.bias, imu.before_entry, "imu.accel_bias_m_s2", imu.bias_from_record, report
    )
    flight = replace(flight, imu=(imu := replace(imu, accelerometer_errors=replace(errors, bias=biases))))
    record = inertial_record(imu, flight.entry.time, report)
    navigation = Navigation(flight, record)
    for text in likely_mistakes(flight, navigation):
        report.warn(text, flight.source.place("imu"))
    bridges = [
        (f"{axis} accelerometer" if axis else "accelerometer triad", _on_data_clock(flight, bridge))
        for axis, bridge in record.accelerometers.bridges
        if bridge.last > 0 and bridge.first < record.times[-1]
    ]
    assert imu.accelerometers
    _report_bridges(flight, bridges, imu.accelerometers.record.file, report)
    return Prepared(flight, StrapdownPath(flight, navigation), bridges, remarks)


def prepare(flight: Flight, report: Report) -> Prepared:
    prepared = _of_imu(flight, report) if flight.imu else _of_accelerometers(flight, report)
    if prepared.path.rows[0] > 0:
        _warn_of_late_start(flight, prepared.path.axial, report)
    return prepared
