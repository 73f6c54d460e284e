"""The columns of an entry probe's data, in km, kg, s and rad; and each channel's samples."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.tables.header import Column
from ltr.kit.tables.measured import Measured
from ltr.kit.units import DEGREE, STANDARD_GRAVITY

_METRE, _STATIONS = 1e-3, 3
_G = STANDARD_GRAVITY * _METRE
ACCELERATION = {"m_s2": _METRE, "km_s2": 1.0, "g": _G, "mg": 1e-3 * _G, "ug": 1e-6 * _G}
PRESSURE_IN_PASCALS = {"pa": 1.0, "hpa": 1e2, "mbar": 1e2, "kpa": 1e3, "bar": 1e5}
_LENGTH = {"km": 1.0, "m": _METRE}
_PRESSURE = {unit: 1e3 * size for unit, size in PRESSURE_IN_PASCALS.items()}
_TRACKING = (("range", _LENGTH), ("range_rate", {"km_s": 1.0, "m_s": _METRE}))
SENSORS = [
    Column(("time",), {"s": 1.0, "ms": 1e-3, "us": 1e-6}, "time", "time on the clock of TC and TF", required=True),
    Column(("axial_decel",), ACCELERATION, "axial_accel", "axial accelerometer, positive when slowing", -1.0),
    Column(("axial_accel",), ACCELERATION, "axial_accel", "or the same, negative when slowing"),
    Column(("normal_accel",), ACCELERATION, "normal_accel", "normal accelerometer, positive towards the belly"),
    Column(("gyro_angle",), {"rad": 1.0, "deg": DEGREE}, "theta", "pitch attitude, positive nose up, from any origin"),
    Column(("gyro_rate", "gyro"), {"rad_s": 1.0, "deg_s": DEGREE}, "omega", "pitch rate, positive nose up"),
    Column(("stagnation_pressure", "pressure"), _PRESSURE, "stagnation_pressure", "stagnation pressure"),
    Column(("stagnation_temperature", "temperature"), {"k": 1.0}, "stagnation_temperature", "stagnation temperature"),
    Column(("altimeter",), _LENGTH, "altimeter", "radar altimeter"),
    *(
        Column((f"{name}_{k}", name)[: 1 + (k == 1)], units, f"{name}_{k}", f"{name.replace('_', ' ')}, station {k}")
        for k in range(1, _STATIONS + 1)
        for name, units in _TRACKING
    ),
]


class Samples(NamedTuple):
    times: Array
    values: Array


def samples_of(table: Measured, report: Report) -> dict[str, Samples]:
    """Return the samples of each channel that has any."""
    if (np.diff(table.columns["time"]) <= 0).any():
        table.drop_repeats(report)
    times, channels = table.columns.pop("time"), {}
    for channel, values in table.columns.items():
        if len(rows := np.flatnonzero(np.isfinite(values))):
            table.check_ascending(times, rows, report)
            channels[channel] = Samples(times[rows], values[rows])
    report.raise_errors()
    if not channels:
        raise InputError("the file has a header but no data", Place(table.name))
    return channels


def curve_through(samples: Samples) -> Any:
    """Return a spline through the samples, with its slopes limited so that it cannot oscillate in a gap or on noise."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    rises, runs = np.abs(np.diff(samples.values)), np.diff(samples.times)
    # Two steps on each side, because those next to a peak may be level.
    rise = sliding_window_view(np.pad(rises, 2), 4).max(axis=1)
    limits = 3 * rise / sliding_window_view(np.pad(runs, 1), 2).max(axis=1)
    return CubicHermiteSpline(*samples, np.clip(CubicSpline(*samples)(samples.times, 1), -limits, limits))
