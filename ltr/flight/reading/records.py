"""The records of the accelerometers or of an IMU, from [data] and [gyros]."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ltr.flight.case.flight import MOST_IMU_SAMPLES, MOST_SAMPLES, MOST_SECONDS, Entry
from ltr.flight.case.instruments import Accelerometers, Conditioning, Frame, Imu, Record, Triad, TriadErrors
from ltr.flight.reading.profiles import IN_M_S2, LENGTH
from ltr.flight.reading.section import Section
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError
from ltr.kit.tables.header import PLAIN, Column
from ltr.kit.tables.matching import name_unread, names_in, refuse_unknown_units
from ltr.kit.tables.sensors import SENSORS
from ltr.kit.tables.table import TIME, Table
from ltr.kit.units import DEGREE, KILOMETRE

FEWEST_SAMPLES = 5
ALTIMETER = Column(("altimeter",), LENGTH, "altimeter")
# These names do not say which way they count, so the data must.
_UNSIGNED = Column(("acceleration_axial", "axial_acceleration", "deceleration", "decel"), IN_M_S2, "axial")
_OF_POINT_MASS = [
    Column(("axial_decel",), IN_M_S2, "axial"),
    Column(("axial_accel",), IN_M_S2, "axial", sign=-1.0),
    _UNSIGNED,
    Column(("normal_accel",), IN_M_S2, "normal"),
    ALTIMETER,
]
_TRIADS = {
    "accel": IN_M_S2,
    "delta_v": {"m_s": 1.0, "km_s": KILOMETRE},
    "rate": {"rad_s": 1.0, "deg_s": DEGREE},
    "delta_angle": {"rad": 1.0, "deg": DEGREE},
}
_OF_IMU = [Column((f"{name}_{axis}",), units, f"{name}_{axis}") for name, units in _TRIADS.items() for axis in "xyz"]
_OF_IMU += [Column((f"quaternion_{part}",), PLAIN, f"quaternion_{part}") for part in "xyzw"]
_OF_1971 = [one for one in SENSORS if one.channel not in ("time", "axial_accel", "normal_accel", "altimeter")]
_ACCELERATIONS, _GYROS = ("accel", "delta_v"), ("rate", "delta_angle")
_OVERLAP = 1.0  # s: gyros in a file of their own have other times, and must reach past the accelerometers' last


def open_data(data: Section, has_imu: bool) -> Table:
    used = [*_OF_IMU, ALTIMETER] if has_imu else _OF_POINT_MASS
    table = data.table([TIME], [*used, *(_OF_POINT_MASS[:-1] if has_imu else _OF_IMU), *_OF_1971])
    report, channels = data.reading.report, {column.channel for column in used}
    if not has_imu and "axial" not in table and any(column.channel in table for column in _OF_IMU):
        raise InputError("these data are an IMU's, so they need [imu] with its frame and nose", data.place())
    if "columns" not in data:
        refuse_unknown_units(table.raw, table.matches, used)
        name_unread(table.raw, table.matches, used, report)
    if unused := [channel for channel in table.matches if channel not in (*channels, "time")]:
        advice = (
            "; a sensor such as [pressure] has a section of its own"
            if any("stagnation" in one for one in unused)
            else ""
        )
        report.note(
            (
                f"only accelerometers{', gyros' if has_imu else ''} and the altimeter are used, "
                f"not {', '.join(unused)}{advice}"
            ),
            table.place,
        )
    return table


def span_of(data: Section, entry: Entry) -> tuple[float, float]:
    return entry.time, math.inf if data["end_s"] is None else data["end_s"]


def _record(table: Table, channels: Sequence[str], entry: Entry, span: tuple[float, float], lead: bool) -> Record:
    times, values = table.series(channels, span, lead)
    elapsed = times - entry.time
    return Record(np.where(np.abs(elapsed) < 1e-9, 0.0, elapsed), values, table.place)


def _check_extent(record: Record, table: Table, data: Section, most_samples: int) -> None:
    place = data.reading.document.place("entry.time_s")
    if np.isfinite(record.values).all(axis=1).sum() < FEWEST_SAMPLES:
        times = table.cells("time").values
        span = f"{np.nanmin(times, initial=np.inf):.12g} to {np.nanmax(times, initial=-np.inf):.12g} s"
        before_end = " before data.end_s" if "end_s" in data else ""
        raise InputError(f"fewer than five samples follow entry.time_s{before_end}; the data run from {span}", place)
    if len(record.times) > most_samples:
        fault = f"there are {len(record.times):,} samples, and the limit is {most_samples:,}; give end_s"
        raise InputError(fault, table.place)
    if record.times[-1] > MOST_SECONDS:
        fault = f"the data end {record.times[-1]:,.0f} s after entry.time_s, and the limit is {MOST_SECONDS:,} s"
        raise InputError(f"{fault}; is it on the data's clock?", place)


def _conditioning(data: Section, noise: float | None) -> Conditioning:
    return Conditioning(noise, data["smooth_s"], data["mend"])


def _slows(decelerations: Array) -> bool:
    large = np.abs(decelerations) >= np.nanmedian(np.abs(decelerations))
    return bool(np.sign(decelerations[large]).sum() > 0)


def read_accelerometers(data: Section, table: Table, entry: Entry, lifts: bool) -> Accelerometers:
    if "axial" not in table:
        example = 'columns = { time_s = "TIME", axial_decel_m_s2 = "Z_ACCEL" }'
        fault = f"the file has no axial accelerometer; name its column axial_decel_m_s2, or map it, as in {example}"
        raise InputError(f"{fault}; the table has {names_in(table.raw)}", data.place("columns"))
    span = span_of(data, entry)
    axial = _record(table, ["axial"], entry, span, lead=False)
    _check_extent(axial, table, data, MOST_SAMPLES)
    sign = 1.0 if _slows(axial.values[:, 0]) else -1.0
    if sign < 0 and table.matches["axial"].column is not _UNSIGNED:
        fault = "the vehicle speeds up; axial_decel is positive when slowing, and axial_accel is negative then"
        raise InputError(fault, table.place)

    normal = None
    if "normal" in table and not lifts:
        fault = "the normal accelerometer is used only with trim_deg or lift_to_drag; there is no lift"
        data.reading.report.warn(fault, table.place)
    elif "normal" in table and np.isfinite(table.cells("normal").values).any():
        normal = _record(table, ["normal"], entry, span, lead=False)
        normal = normal._replace(values=normal.values[:, 0])
        if np.isfinite(normal.values).sum() < FEWEST_SAMPLES:
            raise InputError("the normal accelerometer has fewer than five samples", table.place)
    earlier_times, earlier = table.before(["axial"], entry.time)
    return Accelerometers(
        axial=axial._replace(values=sign * axial.values[:, 0]),
        normal=normal,
        before_entry=Record(earlier_times - entry.time, sign * earlier, table.place),
        scale=data["scale"],
        bias=data["bias_m_s2"],
        bias_from_record="bias_m_s2" in data.words,
        conditioning=_conditioning(data, data["noise_m_s2"]),
    )


def _matrix(quaternion: Array | None) -> Array:
    from scipy.spatial.transform import Rotation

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


def imu_of(imu: Section) -> Imu:
    """Return the unit without its records."""
    accelerometers = imu["accel_bias_m_s2"], imu["accel_scale"], imu["accel_misalignment_deg"], imu["accel_noise_m_s2"]
    gyros = imu["gyro_bias_rad_s"], imu["gyro_scale"], imu["gyro_misalignment_deg"], imu["gyro_noise_rad_s"]
    return Imu(
        frame=Frame(imu["frame"]),
        axes=_vehicle_axes(imu),
        position=imu["position_m"],
        mounting=_matrix(imu["mounting"]),
        first_attitude=imu["quaternion"],
        attitude_error=imu["attitude_deg"],
        accelerometer_errors=TriadErrors(*accelerometers),
        gyro_errors=TriadErrors(*gyros),
        bias_from_record="accel_bias_m_s2" in imu.words,
        rows_per_second=imu["profile_hz"],
    )


def _channels(table: Table, choices: Sequence[str], section: Section, what: str) -> tuple[str, list[str]]:
    """Return which of some kinds of column a table has, and their channels. What `columns` names comes first."""
    kinds = {kind: [one.channel for one in _OF_IMU if one.channel.rpartition("_")[0] == kind] for kind in choices}
    present = [kind for kind, channels in kinds.items() if any(channel in table for channel in channels)]
    present.sort(key=lambda kind: not any(heading.startswith(kind) for heading in table.keys.columns))
    if not present:
        examples = " or ".join(one.heading for one in _OF_IMU if one.channel in (f"{kind}_x" for kind in choices))
        fault = f"an IMU needs {what}: {examples}, and so on; the table has {names_in(table.raw)}"
        raise InputError(fault, section.place("columns"))
    if lacking := [channel for channel in kinds[present[0]] if channel not in table]:
        raise InputError(f"{table.raw.name} has no column for {', '.join(lacking)}", section.place("columns"))
    if len(present) > 1:
        section.reading.report.note(f"the columns {present[0]} are used, and not {present[1]}", table.place)
    return present[0], kinds[present[0]]


def _with_attitude(unit: Imu, imu: Section, source: Section, table: Table, entry: Entry, end: float) -> Imu:
    """Add the gyros or the quaternions of a table: that of [data], or that of [gyros]."""
    choices = (*_GYROS, "quaternion") if "quaternion" in imu else ("quaternion", *_GYROS)
    kind, channels = _channels(table, choices, source, "its attitude")
    offset, mounting = 0.0, unit.mounting
    if source.kind == "gyros":
        offset = source["clock_offset_s"]
        end += _OVERLAP
        if "mounting" in source:
            mounting = _matrix(source["mounting"])
    span = (entry.time - offset, end - offset)
    record = _record(table, channels, replace(entry, time=entry.time - offset), span, lead=True)
    _check_extent(record, table, source, MOST_IMU_SAMPLES)
    if kind != "quaternion":
        imu.require("quaternion", hint=", the attitude at the entry, since the data have gyros")
        return replace(unit, gyros=Triad(record, kind == "delta_angle", mounting))
    for name in ("quaternion", "gyro_bias_rad_s", "gyro_scale", "gyro_misalignment_deg"):
        if name in imu:
            imu.error(name, "has no use, since the data have quaternions; only a σ of the gyros counts then")
    return replace(unit, quaternions=record, mounting=mounting)


def read_imu(imu: Section, data: Section, table: Table, gyros: Section | None, entry: Entry) -> Imu:
    unit, span = imu_of(imu), span_of(data, entry)
    kind, channels = _channels(table, _ACCELERATIONS, data, "three accelerometers")
    record = _record(table, channels, entry, span, lead=True)
    _check_extent(record, table, data, MOST_IMU_SAMPLES)
    times, earlier = table.before(channels, entry.time)
    if kind == "delta_v":
        times, earlier = times[1:], earlier[1:] / np.diff(times)[:, None]
    unit = replace(
        unit,
        accelerometers=Triad(record, kind == "delta_v", unit.mounting),
        before_entry=Record(times - entry.time, earlier @ unit.mounting.T, table.place),
        conditioning=_conditioning(data, imu["accel_noise_m_s2"]),
    )
    end = entry.time + record.times[-1]
    if not gyros:
        return _with_attitude(unit, imu, data, table, entry, span[1])
    data.reading.epoch = table.epoch
    own_table = gyros.table([TIME], _OF_IMU)
    unit = _with_attitude(unit, imu, gyros, own_table, entry, end)
    if own_table.epoch and not (table.epoch or "epoch" in gyros):
        text = "its dates count from its own first row, since the data have none; give entry.utc to tie the two clocks"
        data.reading.report.warn(text, own_table.place)
    return unit
