"""The table of [data], and the records of one or two accelerometers in it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ltr.flight.case.flight import FEWEST_SAMPLES, MOST_SAMPLES, MOST_SECONDS, Entry, Vehicle
from ltr.flight.case.instruments import Accelerometers, Conditioning, Record
from ltr.flight.reading.profiles import IN_M_S2, LENGTH
from ltr.flight.reading.section import Section
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError
from ltr.kit.tables.header import PLAIN, Column
from ltr.kit.tables.matching import name_unread, names_in, refuse_unknown_units
from ltr.kit.tables.sensors import SENSORS
from ltr.kit.tables.table import TIME, Table
from ltr.kit.units import DEGREE, KILOMETRE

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
OF_IMU = [Column((f"{name}_{axis}",), units, f"{name}_{axis}") for name, units in _TRIADS.items() for axis in "xyz"]
OF_IMU += [Column((f"quaternion_{part}",), PLAIN, f"quaternion_{part}") for part in "xyzw"]
_OF_1971 = [one for one in SENSORS if one.channel not in ("time", "axial_accel", "normal_accel", "altimeter")]


def open_data(data: Section, has_imu: bool) -> Table:
    used = [*OF_IMU, ALTIMETER] if has_imu else _OF_POINT_MASS
    table = data.table([TIME], [*used, *(_OF_POINT_MASS[:-1] if has_imu else OF_IMU), *_OF_1971])
    report, channels = data.reading.report, {column.channel for column in used}
    if not has_imu and "axial" not in table and any(column.channel in table for column in OF_IMU):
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


def record_of(table: Table, channels: Sequence[str], start: float, end: float, *, lead: bool = False) -> Record:
    """Return the samples between two times on the table's clock, with their times counted from the first."""
    times, values = table.series(channels, (start, end), lead)
    elapsed = times - start
    return Record(np.where(np.abs(elapsed) < 1e-9, 0.0, elapsed), values, table.place)


def checked_record(
    data: Section,
    table: Table,
    channels: Sequence[str],
    span: tuple[float, float],
    most_samples: int,
    *,
    lead: bool = False,
) -> Record:
    if (count := table.count(channels[0], span)) > most_samples:
        raise InputError(f"there are {count:,} samples, and the limit is {most_samples:,}; give end_s", table.place)
    if empty := table.empty_columns(["time", *channels]):
        raise InputError(f"the column {empty[0]} is empty", table.place)
    record = record_of(table, channels, *span, lead=lead)
    place = data.reading.document.place("entry.time_s")
    if np.isfinite(record.values).all(axis=1).sum() < FEWEST_SAMPLES:
        times = table.cells("time").values
        extent = f"{np.nanmin(times, initial=np.inf):.12g} to {np.nanmax(times, initial=-np.inf):.12g} s"
        before_end = " before data.end_s" if "end_s" in data else ""
        raise InputError(
            f"fewer than {FEWEST_SAMPLES} samples follow entry.time_s{before_end}; the data run from {extent}", place
        )
    if record.times[-1] > MOST_SECONDS:
        fault = f"the data end {record.times[-1]:,.0f} s after entry.time_s, and the limit is {MOST_SECONDS:,} s"
        raise InputError(f"{fault}; is it on the data's clock?", place)
    return record


def conditioning_of(data: Section, noise: float | None) -> Conditioning:
    return Conditioning(noise, data["smooth_s"], data["mend"])


def _slows(decelerations: Array) -> bool:
    large = np.abs(decelerations) >= np.nanmedian(np.abs(decelerations))
    return bool(np.sign(decelerations[large]).sum() > 0)


def read_accelerometers(data: Section, table: Table, entry: Entry, phases: Sequence[Vehicle]) -> Accelerometers:
    if "axial" not in table:
        example = 'columns = { time_s = "TIME", axial_decel_m_s2 = "Z_ACCEL" }'
        fault = f"the file has no axial accelerometer; name its column axial_decel_m_s2, or map it, as in {example}"
        raise InputError(f"{fault}; the table has {names_in(table.raw)}", data.place("columns"))
    span = span_of(data, entry)
    axial = checked_record(data, table, ["axial"], span, MOST_SAMPLES)
    phase = np.searchsorted([one.start for one in phases], entry.time + axial.times, "right") - 1
    without_thrust = axial.values[~np.array([one.thrust for one in phases])[phase], 0]
    sign = 1.0 if not len(without_thrust) or _slows(without_thrust) else -1.0
    if sign < 0 and table.matches["axial"].column is not _UNSIGNED:
        fault = "the vehicle speeds up; axial_decel is positive when slowing, and axial_accel is negative then"
        raise InputError(fault, table.place)

    normal = None
    if "normal" in table and not any(one.lift_to_drag or one.trim for one in phases):
        fault = "the normal accelerometer is used only with trim_deg or lift_to_drag; there is no lift"
        data.reading.report.warn(fault, table.place)
    elif "normal" in table and np.isfinite(table.cells("normal").values).any():
        normal = record_of(table, ["normal"], *span)
        normal = normal._replace(values=normal.values[:, 0])
        if np.isfinite(normal.values).sum() < FEWEST_SAMPLES:
            raise InputError(f"the normal accelerometer has fewer than {FEWEST_SAMPLES} samples", table.place)
    earlier_times, earlier = table.before(["axial"], entry.time)
    return Accelerometers(
        axial=axial._replace(values=sign * axial.values[:, 0]),
        normal=normal,
        before_entry=Record(earlier_times - entry.time, sign * earlier, table.place),
        scale=data["scale"],
        bias=data["bias_m_s2"],
        bias_from_record="bias_m_s2" in data.words,
        conditioning=conditioning_of(data, data["noise_m_s2"]),
    )
