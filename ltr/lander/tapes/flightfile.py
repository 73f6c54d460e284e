"""CSV files of flight data: reading them, and exporting one from a generator run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import Message, Report
from ltr.kit.files import PathLike
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.sensors import SENSORS, Samples, samples_of
from ltr.kit.tables.writing import structured
from ltr.lander.models import codes
from ltr.lander.setup.inputs import Sensors
from ltr.lander.tapes.record import SMOOTHED
from ltr.lander.tapes.tapes import Tapes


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
    table = read_table(path, SENSORS, report)
    channels = samples_of(table, report)
    return FlightFile(table.name, channels, report.messages)


def export_table(tapes: Tapes, smoothed: Array) -> np.ndarray:
    """Return what a run's instruments read at each step: the smoothed sensors, and measurements without noise."""
    channels = tapes.records | dict(zip(SMOOTHED, smoothed.T, strict=True))
    table = {}
    for column in SENSORS:
        if column.channel in channels:
            size = next(iter(column.units.values()))
            table[column.heading] = channels.pop(column.channel) / (size * column.sign) + 0.0
    table["time_s"] = table["time_s"].round(9)
    return structured(table)
