"""An accelerometer's samples, mended: spikes, fill values and gaps bridged, and noise smoothed where it matters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ltr.kit.arrays import Array
from ltr.kit.tables.bridging import bridge
from ltr.kit.tables.screening import flat_top, inside, misses_of_cubic, spikes
from ltr.kit.tables.sensors import Samples, curve_through

FEWEST = 5
_GAP = 4.5  # times the spacing on either side
_MOST_INSERTED = 200
_NOISE_SECONDS, _NOISE_SAMPLES = 20.0, (11, 401)  # over which the noise is judged
_TOP_SECONDS = 5.0
_MISS_PER_SIGMA = 0.6745 * np.sqrt(70) / 6  # the median miss of a cubic through four noisy neighbours
_QUIET = 5e-4  # of the signal: less noise than this is left alone
_AGREEMENT = 5.0  # σ of their difference, within which a wider window must agree with the one before


class Bridge(NamedTuple):
    cause: str
    first: float  # the good samples at its ends
    last: float
    replaced: int


def _gaps(times: Array) -> Array:
    """Return for each spacing the one that it should have been, or NaN if it is no gap. The rate may change."""
    spacings = np.diff(times)
    padded = median_filter(np.pad(spacings, 3, mode="reflect"), 5)
    usual = np.maximum(padded[:-6], padded[6:])
    return np.where(spacings > _GAP * usual, usual, np.nan)


def _smoothed(values: Array, noise: Array, widest: float) -> tuple[Array, Array]:
    """Return local cubics over windows that widen while the noise matters and the signal allows, and their σ."""
    smooth, sigmas, widening, half = values, noise, noise > _QUIET * np.abs(values), 3
    while half <= widest and 2 * half < len(values) and widening.any():
        powers, width = np.vander(np.linspace(-1, 1, 2 * half + 1), 4), 2 * half + 1
        fit = np.linalg.pinv(powers)  # the first and the last window serve the samples beyond their middles too
        head, tail = powers[:half] @ (fit @ values[:width]), powers[-half:] @ (fit @ values[-width:])
        wider = np.concatenate((head, np.convolve(values, fit[-1], "valid"), tail))
        gains = np.sqrt((powers * fit.T).sum(axis=1))
        gains = np.concatenate((gains[:half], np.full(len(values) - 2 * half, gains[half]), gains[-half:]))
        apart = np.sqrt(np.maximum(sigmas**2 - (noise * gains) ** 2, 0.3 * sigmas**2))
        widening &= ~maximum_filter1d(widening & (np.abs(wider - smooth) > _AGREEMENT * apart), width)
        smooth, sigmas = np.where(widening, wider, smooth), np.where(widening, noise * gains, sigmas)
        widening &= sigmas > _QUIET * np.abs(smooth)
        half = int(widest) if half < int(widest) < 2 * half else 2 * half
    return smooth, sigmas


class Signal:
    """`values` are mended and smoothed, with `sigmas`. The integrals are of the samples as mended, but not smoothed."""

    def __init__(self, samples: Samples, noise: float, window: float) -> None:
        """A `noise` of NaN is to be found from the samples."""
        self.raw, filled = samples, np.isnan(samples.values)
        wild = filled.copy()
        wild[~filled] = inside(spikes(*(part[~filled] for part in samples)), int((~filled).sum()))
        good = Samples(samples.times[~wild], samples.values[~wild])
        if len(good.times) < FEWEST:
            wild, good = filled, Samples(samples.times[~filled], samples.values[~filled])
        top = flat_top(good.values)
        self.clipped = (good.times[top[0]], good.times[top[1] - 1], good.values[top[0]]) if top else None
        spacing = float(np.median(np.diff(good.times)))
        nearby = min(int(np.clip(_NOISE_SECONDS / spacing, *_NOISE_SAMPLES)), len(good.times))
        scatter = median_filter(np.pad(np.abs(misses_of_cubic(*good))[2:-2], 2, "symmetric"), nearby, mode="mirror")
        noises = scatter / _MISS_PER_SIGMA if np.isnan(noise) else np.full(len(scatter), noise)

        rows, usual = np.flatnonzero(~wild), _gaps(good.times)
        self.bridges = [
            Bridge("left out", samples.times[first], samples.times[end - 1], end - first)
            for first, end in ((0, rows[0]), (rows[-1] + 1, len(wild)))
            if end > first
        ]
        # Where a digital reading stands still, it has no scatter, and is wrong by a part of its quantum.
        quantum = np.diff(np.unique(good.values)).min(initial=np.ptp(good.values))
        parts = [
            (
                *good,
                (scatter < 0.01 * quantum) * (np.diff(good.values, append=np.nan) == 0) * quantum / 12**0.5,
                0 * good.times,
            )
        ]
        for k in np.flatnonzero((np.diff(rows) > 1) | np.isfinite(usual)).tolist():
            (first, last), bad = good.times[k : k + 2], slice(rows[k] + 1, rows[k + 1])
            times = samples.times[bad]
            cause = "gap" if not len(times) else "fill value" if filled[bad].any() else "spike"
            self.bridges.append(Bridge(cause, first, last, len(times)))
            if cause == "gap":
                times = np.linspace(first, last, min(round((last - first) / usual[k]), _MOST_INSERTED) + 1)[1:-1]
            parts.append((times, *bridge(good, first, last, times), np.ones(len(times))))
        table = np.hstack(parts)
        self.times, mended, self.doubts, bridged = table[:, table[0].argsort()]
        self.bridged, self.noise = bridged > 0, np.interp(self.times, good.times, noises)
        self.values, sigmas = _smoothed(mended, self.noise, window / 2 / spacing)
        self.sigmas = np.hypot(sigmas, self.doubts)
        first = self.times <= max(self.times[0] + _TOP_SECONDS, self.times[2])
        self.first_sigma, self.first_noise = (float(np.median(part[first])) for part in (self.sigmas, self.noise))
        self._smooth = curve_through(Samples(self.times, self.values))
        self._once = curve_through(Samples(self.times, mended)).antiderivative()
        self._twice = self._once.antiderivative()

    def at(self, times: Array) -> Array:
        found: Array = self._smooth(times.clip(*self.times[[0, -1]]))
        return found

    def integrals(self, times: Array) -> tuple[Array, Array]:
        """Return the first and the second integral. Outside the samples the signal is zero."""
        within = times.clip(*self.times[[0, -1]])
        once = self._once(within)
        return once, self._twice(within) + once * (times - within)

    def drift(self, ends: Array) -> Array:
        """Return the σ of the integral over each stretch between some times."""
        spans, stretch = np.gradient(self.times), ends[1:-1].searchsorted(self.times)
        noise, doubt = (
            np.bincount(stretch, part, len(ends) - 1) for part in ((self.noise * spans) ** 2, self.doubts * spans)
        )
        sigmas: Array = np.sqrt(noise + doubt**2)
        return sigmas
