"""A flight's own record as the source of a reconstruction."""

from __future__ import annotations

from typing import Any

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.tables.sensors import Samples, curve_through
from ltr.lander.setup.inputs import FilterInputs
from ltr.lander.tapes.flightfile import FlightFile, channels_of, driving_channels
from ltr.lander.tapes.record import SMOOTHED
from ltr.lander.units import INSTANT


class Flight:
    """Interpolates the inertial sensors, and picks the sample nearest to each scheduled measurement."""

    def __init__(self, inputs: FilterInputs, data: FlightFile) -> None:
        self._sensors = inputs.sensors
        self._channels = data.channels
        driving = [samples for channel in driving_channels(inputs.sensors) if (samples := data.samples(channel))]
        end = min([inputs.end, *(float(samples.times[-1]) for samples in driving)])
        self.timeline = inputs.timeline._replace(end=end)
        self._curves = {
            name: curve_through(Samples(samples.times, np.unwrap(samples.values)) if name == "theta" else samples)
            for name, samples in data.channels.items()
            if name in ("axial_accel", "normal_accel", "theta", "omega") and len(samples.times) > 1
        }
        if "omega" in self._curves:
            self._curves.setdefault("theta", self._curves["omega"].antiderivative())
        elif "theta" in self._curves:
            self._curves["omega"] = self._curves["theta"].derivative()
        if "omega" in self._curves:
            self._curves["omega_rate"] = self._curves["omega"].derivative()
        self._integrals = {name: curve.antiderivative() for name, curve in self._curves.items()}
        self._spacings = {name: float(np.median(np.diff(curve.x))) for name, curve in self._curves.items()}
        self._first_theta = self._at("theta", np.array([self.timeline.start]), 0.0)[0]

    def last_time(self, limit: float) -> float:
        return min(limit, self.timeline.end)

    def _at(self, name: str, times: Array, spacing: float) -> Any:
        """Return a channel's values, averaged over `spacing` if it is sampled faster, so that every sample counts."""
        if name not in self._curves:
            return np.zeros(len(times))
        curve = self._curves[name]
        times = np.clip(times, curve.x[0], curve.x[-1])
        if self._spacings[name] > 0.75 * spacing:
            return curve(times)
        low, high = np.maximum(times - spacing / 2, curve.x[0]), np.minimum(times + spacing / 2, curve.x[-1])
        return (self._integrals[name](high) - self._integrals[name](low)) / (high - low)

    def sensors(self, times: Array) -> Array:
        spacing = self.timeline.step(times[0]) / 2
        rows = np.column_stack([self._at(name, times, spacing) for name in SMOOTHED])
        rows[:, 2] -= self._first_theta
        return rows

    def _nearest(self, channel: str, time: float) -> int:
        times = self._channels[channel].times
        k = min(int(times.searchsorted(time)), len(times) - 1)
        return k - 1 if k and time - times[k - 1] <= times[k] - time else k

    def sample_time(self, code: int, time: float, spacing: float) -> float | None:
        channels = channels_of(code, self._sensors)
        if not all(channel in self._channels for channel in channels):
            return None
        taken = float(self._channels[channels[0]].times[self._nearest(channels[0], time)])
        if abs(taken - time) <= INSTANT:
            return time
        return taken if abs(taken - time) <= spacing / 2 else None

    def measurement(self, code: int, time: float) -> Array:
        first, *others = channels_of(code, self._sensors)
        value = self._channels[first].values[self._nearest(first, time)]
        return np.array([value, *(np.interp(time, *self._channels[channel]) for channel in others)])
