"""One accelerometer's signal: smoothed for the atmosphere, and with its exact integral for the trajectory."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ltr.flight.case.instruments import Conditioning
from ltr.flight.signal.correction import correct, faults_of
from ltr.flight.signal.noise import quantisation_sigma, scatter_sigma, step_sigma
from ltr.flight.signal.smoothing import smoothed
from ltr.kit.arrays import Array
from ltr.kit.tables.sensors import Samples, curve_through

_END_SECONDS = 5.0  # over which the noise at the top of the atmosphere is taken


class Signal:
    """`values` are corrected and smoothed, and have `sigmas`. `noise` is the σ of a sample before smoothing."""

    def __init__(self, raw: Samples, conditioning: Conditioning) -> None:
        self.raw = raw
        self.corrected = corrected = correct(raw, faults_of(raw, find_spikes=conditioning.correct))
        self.times = corrected.times
        good = corrected.good
        scatter = scatter_sigma(good)
        if conditioning.noise is None:
            self.noise = np.interp(self.times, good.times, scatter)
        else:
            self.noise = np.full(len(self.times), conditioning.noise)
        self.systematic_sigmas = corrected.sigmas.copy()
        self.systematic_sigmas[~corrected.interpolated] = quantisation_sigma(good.values, scatter)

        spacing = float(np.median(np.diff(good.times)))
        self.values, of_noise = smoothed(corrected.values, self.noise, conditioning.longest_window / 2 / spacing)
        self.sigmas = np.hypot(of_noise, self.systematic_sigmas)
        # When a step came is an error of the integral alone, and of no sample's value.
        self.systematic_sigmas += step_sigma(corrected.values)

    @cached_property
    def _smooth(self) -> Any:
        return curve_through(Samples(self.times, self.values))

    @cached_property
    def _integrals(self) -> tuple[Any, Any]:
        once = curve_through(Samples(self.times, self.corrected.values)).antiderivative()
        return once, once.antiderivative()

    def near(self, time: float) -> np.ndarray:
        """Return the samples within a few seconds of a time, or else the three nearest."""
        distances = np.abs(self.times - time)
        rows: np.ndarray = distances <= max(_END_SECONDS, np.partition(distances, 2)[2])
        return rows

    def at(self, times: Array) -> Array:
        values: Array = self._smooth(times.clip(self.times[0], self.times[-1]))
        return values

    def integrals(self, times: Array) -> tuple[Array, Array]:
        """Return the first and the second integral of the samples as corrected. Outside them the signal is zero."""
        within = times.clip(self.times[0], self.times[-1])
        once, twice = (integral(within) for integral in self._integrals)
        return once, twice + once * (times - within)

    def lines(self, times: Array) -> tuple[Array, Array]:
        """Return the mean from each time to the next, and the rise of the line that has the same two integrals (5)."""
        (once, twice), spans = self.integrals(times), np.diff(times)
        return np.diff(once) / spans, 6 * (once[1:] + once[:-1] - 2 * np.diff(twice) / spans) / spans
