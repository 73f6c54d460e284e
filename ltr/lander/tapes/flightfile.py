"""CSV files of flight data: their columns and units, reading them, and exporting one from a generator run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Message, Place, Report
from ltr.kit.files import PathLike
from ltr.kit.tables.header import Column
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.writing import structured
from ltr.lander.models import codes
from ltr.lander.setup.inputs import Sensors
from ltr.lander.tapes.record import SMOOTHED
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE, METRE, MILLIBAR, PASCAL

_G = 9.80665 * METRE
_ACCELERATION = {"m_s2": METRE, "km_s2": 1.0, "g": _G, "mg": 1e-3 * _G, "ug": 1e-6 * _G}
_LENGTH = {"km": 1.0, "m": METRE}
_PRESSURE = {"pa": PASCAL, "hpa": MILLIBAR, "mbar": MILLIBAR, "kpa": 1e3 * PASCAL, "bar": 1e3 * MILLIBAR}
_TRACKING = (("range", _LENGTH), ("range_rate", {"km_s": 1.0, "m_s": METRE}))
COLUMNS = [
    Column(("time",), {"s": 1.0, "ms": 1e-3, "us": 1e-6}, "time", "time on the clock of TC and TF", required=True),
    Column(("axial_decel",), _ACCELERATION, "axial_accel", "axial accelerometer, positive when slowing", -1.0),
    Column(("axial_accel",), _ACCELERATION, "axial_accel", "or the same, negative when slowing"),
    Column(("normal_accel",), _ACCELERATION, "normal_accel", "normal accelerometer, positive towards the belly"),
    Column(("gyro_angle",), {"rad": 1.0, "deg": DEGREE}, "theta", "pitch attitude, positive nose up, from any origin"),
    Column(("gyro_rate", "gyro"), {"rad_s": 1.0, "deg_s": DEGREE}, "omega", "pitch rate, positive nose up"),
    Column(("stagnation_pressure", "pressure"), _PRESSURE, "stagnation_pressure", "stagnation pressure"),
    Column(("stagnation_temperature", "temperature"), {"k": 1.0}, "stagnation_temperature", "stagnation temperature"),
    Column(("altimeter",), _LENGTH, "altimeter", "radar altimeter"),
    *(
        Column((f"{name}_{k}", name)[: 1 + (k == 1)], units, f"{name}_{k}", f"{name.replace('_', ' ')}, station {k}")
        for k in range(1, codes.STATIONS + 1)
        for name, units in _TRACKING
    ),
]


class Samples(NamedTuple):
    times: Array
    values: Array


@dataclass
class FlightFile:
    """The samples of each channel that has any, in internal units."""

    name: str
    channels: dict[str, Samples]
    messages: list[Message]

    def samples(self, channel: str) -> Samples | None:
        """Return a channel; "gyro" stands for its angle or else its rate."""
        return (
            self.channels.get("theta", self.channels.get("omega")) if channel == "gyro" else self.channels.get(channel)
        )


def driving_channels(sensors: Sensors) -> list[str]:
    """Return the channels that drive the equations of motion."""
    return ["axial_accel", *["normal_accel"] * sensors.normal_accelerometer, *["gyro"] * sensors.gyro] * sensors.driving


def channels_of(code: int, sensors: Sensors) -> list[str]:
    if code == codes.ACCELEROMETER:
        return ["axial_accel", "normal_accel"][: 1 + sensors.normal_accelerometer]
    return ["normal_accel" if code == codes.ANGLE_OF_ATTACK else codes.MEASUREMENTS[code].name]


def read_flight_file(path: PathLike) -> FlightFile:
    report = Report()
    table = read_table(path, COLUMNS, report)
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
    return FlightFile(table.name, channels, report.messages)


def export_table(tapes: Tapes, smoothed: Array) -> np.ndarray:
    """Return what a run's instruments read at each step: the smoothed sensors, and measurements without noise."""
    channels = tapes.records | dict(zip(SMOOTHED, smoothed.T, strict=True))
    table = {}
    for column in COLUMNS:
        if column.channel in channels:
            size = next(iter(column.units.values()))
            table[column.heading] = channels.pop(column.channel) / (size * column.sign) + 0.0
    table["time_s"] = table["time_s"].round(9)
    return structured(table)
