"""An IMU and its records, from [imu], [data] and [gyros]."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import MOST_IMU_SAMPLES, Entry
from ltr.flight.case.instruments import Imu, ImuRecords, Quaternions, Record, Rest, Triad, TriadErrors
from ltr.flight.case.quantity import Sigma
from ltr.flight.reading.entry import frame_of
from ltr.flight.reading.records import OF_IMU, checked_record, conditioning_of, span_of
from ltr.flight.reading.section import Section
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError
from ltr.kit.tables.matching import names_in
from ltr.kit.tables.table import TIME, Table

_ACCELERATIONS, _GYROS = ("accel", "delta_v"), ("rate", "delta_angle")
_INCREMENTS = ("delta_v", "delta_angle")
_OVERLAP = 1.0  # s: gyros in a file of their own have other times, and must reach past the accelerometers' last
_GAP = 2.5  # times the usual span
_ANY_AZIMUTH = Sigma("imu.azimuth_deg", math.pi / math.sqrt(3))  # that of an angle which is uniform on the circle


def _matrix(quaternion: Array | None) -> Array:
    return np.eye(3) if quaternion is None else np.array(Rotation.from_quat(quaternion).as_matrix())


def _vehicle_axes(imu: Section) -> Array:
    nose, belly = imu["nose"], imu["belly"]
    if belly is None:
        belly = np.eye(3)[0 if np.abs(nose).argmax() == 2 else 2]
    right = np.cross(belly, nose)
    if np.linalg.norm(right) < 0.1:
        raise InputError("imu.belly must lie across the nose, not along it", imu.place("belly"))
    right /= np.linalg.norm(right)
    return np.array([nose, right, np.cross(nose, right)])


def _triad_errors(imu: Section, kind: str, unit: str) -> TriadErrors:
    walk = f"{kind}_bias_walk_{unit}"
    if len(imu[walk]) == 2:
        raise InputError(f"imu.{walk} takes one number, or three", imu.place(walk))
    return TriadErrors(
        bias=imu[f"{kind}_bias_{unit}"],
        scale=imu[f"{kind}_scale"],
        misalignment=imu[f"{kind}_misalignment_deg"],
        noise=imu[f"{kind}_noise_{unit}"],
        bias_walk=np.broadcast_to(imu[walk], 3),
    )


def read_imu(imu: Section, entry: Section) -> Imu:
    return Imu(
        frame=frame_of(imu, entry),
        axes=_vehicle_axes(imu),
        position=imu["position_m"],
        mounting=_matrix(imu["mounting"]),
        attitude_error=imu["attitude_deg"],
        accelerometer_errors=_triad_errors(imu, "accel", "m_s2"),
        gyro_errors=_triad_errors(imu, "gyro", "rad_s"),
        rows_per_second=imu["profile_hz"],
    )


def _channels(table: Table, choices: Sequence[str], section: Section, what: str) -> tuple[str, list[str]]:
    """Return which of some kinds of column a table has, and their channels. What `columns` names comes first."""
    kinds = {kind: [one.channel for one in OF_IMU if one.channel.rpartition("_")[0] == kind] for kind in choices}
    present = [kind for kind, channels in kinds.items() if any(channel in table for channel in channels)]
    present.sort(key=lambda kind: not any(heading.startswith(kind) for heading in table.keys.columns))
    if not present:
        examples = " or ".join(one.heading for one in OF_IMU if one.channel in (f"{kind}_x" for kind in choices))
        fault = f"an IMU needs {what}: {examples}, and so on; the table has {names_in(table.raw)}"
        raise InputError(fault, section.place("columns"))
    if lacking := [channel for channel in kinds[present[0]] if channel not in table]:
        raise InputError(f"{table.raw.name} has no column for {', '.join(lacking)}", section.place("columns"))
    if len(present) > 1:
        section.reading.report.note(f"the columns {present[0]} are used, and not {present[1]}", table.place)
    return present[0], kinds[present[0]]


def _even_spans(times: Array) -> Array:
    """Return the spans between some times. All but the gaps get their mean, since the tags may be rounded."""
    spans = np.diff(times)
    if len(spans):
        is_regular = spans <= _GAP * np.median(spans)
        spans[is_regular] = spans[is_regular].mean()
    return spans


def _triad(table: Table, kind: str, channels: Sequence[str], record: Record, mounting: Array, start: float) -> Triad:
    """`start` is the entry's time on the table's clock."""
    times, earlier = table.before(channels, start)
    if kind in _INCREMENTS:
        times, earlier = times[1:], earlier[1:] / _even_spans(times)[:, None]
    return Triad(record, kind in _INCREMENTS, mounting, Record(times - start, earlier @ mounting.T, table.place))


def _attitude(imu: Section, source: Section, table: Table, span: tuple[float, float]) -> Triad | Quaternions:
    """Return the gyros or the quaternions of a table: that of [data], or that of [gyros]."""
    wants_gyros = "quaternion" in imu or "azimuth_deg" in imu
    choices = (*_GYROS, "quaternion") if wants_gyros else ("quaternion", *_GYROS)
    kind, channels = _channels(table, choices, source, "its attitude")
    mounting = _matrix(source["mounting"] if "mounting" in source else imu["mounting"])
    record = checked_record(source, table, channels, span, MOST_IMU_SAMPLES, lead=True)
    if kind != "quaternion":
        return _triad(table, kind, channels, record, mounting, span[0])
    for name in ("quaternion", "azimuth_deg", "gyro_bias_rad_s", "gyro_scale", "gyro_misalignment_deg"):
        if name in imu:
            imu.error(name, "has no use, since the data have quaternions; only a σ of the gyros counts then")
    imu.require("frame", hint=", into which the quaternions rotate")
    return Quaternions(record, mounting)


def read_records(imu: Section, data: Section, table: Table, gyros: Section | None, entry: Entry) -> ImuRecords:
    span = span_of(data, entry)
    kind, channels = _channels(table, _ACCELERATIONS, data, "three accelerometers")
    record = checked_record(data, table, channels, span, MOST_IMU_SAMPLES, lead=True)
    if gyros:
        data.reading.epoch = table.epoch
        own_table, start = gyros.table([TIME], OF_IMU), entry.time - gyros["clock_offset_s"]
        attitude = _attitude(imu, gyros, own_table, (start, start + record.times[-1] + _OVERLAP))
        if own_table.epoch and not (table.epoch or "epoch" in gyros):
            fault = "its dates count from its own first row, since the data have none"
            data.reading.report.warn(f"{fault}; give entry.utc to tie the two clocks", own_table.place)
    else:
        attitude = _attitude(imu, data, table, span)
    return ImuRecords(
        accelerometers=_triad(table, kind, channels, record, _matrix(imu["mounting"]), entry.time),
        attitude=attitude,
        conditioning=conditioning_of(data, imu["accel_noise_m_s2"]),
        bias_from_record="accel_bias_m_s2" in imu.words,
    )


def read_rest(imu: Section, records: ImuRecords, entry: Entry) -> Rest | None:
    """Return what levels the first attitude, unless quaternions give that."""
    if not isinstance(records.attitude, Triad) or "quaternion" in imu:
        return None
    if not entry.at_rest:
        imu.require("quaternion", hint=", the attitude at the entry, since the data have gyros")
        return None
    imu.require("azimuth_deg", hint=', in degrees or "unknown", for a start at rest; or else quaternion')
    azimuth, axis = imu["azimuth_deg"], imu["nose"] if imu["azimuth_axis"] is None else imu["azimuth_axis"]
    if "azimuth_deg" in imu.words:
        azimuth, axis = replace(azimuth, sigmas=(_ANY_AZIMUTH,)), None
        if _ANY_AZIMUTH.name not in imu.uncertain:
            imu.uncertain.append(_ANY_AZIMUTH.name)
    return Rest(records.accelerometers.before_entry, records.attitude.before_entry, azimuth, axis)
