"""CSV files of flight data: reading them, and exporting one from a generator run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import Message, Place, Report, listed
from ltr.kit.files import PathLike
from ltr.kit.tables.interpolation import interpolate_gap
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.screening import inside, stuck
from ltr.kit.tables.sensors import SENSORS, Samples, samples_of
from ltr.kit.tables.writing import structured
from ltr.lander.models import codes
from ltr.lander.setup.inputs import Sensors
from ltr.lander.tapes.record import SMOOTHED
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import METRE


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


def _without_stuck(channel: str, samples: Samples, file: Place, report: Report) -> Samples:
    """Interpolate what an inertial sensor repeats while it is stuck, and leave out what another does."""
    times, values = samples.times, samples.values.copy()
    if not (runs := stuck(values)):
        return samples
    kept = ~inside(runs, len(times))
    good, inertial = Samples(times[kept], values[kept]), channel in SMOOTHED
    sigmas = np.zeros(len(times))
    for first, end in runs:
        if inertial and end < len(times):
            values[first:end], sigmas[first:end] = interpolate_gap(good, times[first - 1], times[end], times[first:end])
            kept[first:end] = True
    name = next(column.names[0] for column in SENSORS if column.channel == channel)
    spans = listed([f"from {times[first - 1]:.12g} to {times[end - 1]:.12g} s" for first, end in runs], 3)
    done = "interpolated by a curve, for which the error bars do not allow" if kept.all() else "left out"
    if kept.all() and channel.endswith("accel"):
        lost_speed = float(sigmas @ np.gradient(times)) / METRE
        done += f": the speed may be off by {lost_speed:,.1f} m/s or more from there on"
    report.warn(f"{name} is stuck at one value {spans}; those samples are {done}", file)
    return Samples(times[kept], values[kept])


def read_flight_file(path: PathLike) -> FlightFile:
    report = Report()
    table = read_table(path, SENSORS, report)
    channels = samples_of(table, report)
    for channel, samples in channels.items():
        channels[channel] = _without_stuck(channel, samples, Place(table.name), report)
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
