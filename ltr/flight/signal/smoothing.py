"""Smooths a signal as far as its noise asks and its shape allows (9)."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d

from ltr.kit.arrays import Array

_NEGLIGIBLE = 5e-4  # of the signal: a tenth of a kelvin in the temperature
_AGREEMENT = 5.0  # σ of their difference, within which a wider window must agree with the one before
_LEAST_NEW_VARIANCE = 0.3  # of a window's, in its difference from the next; where both are alike, as at the ends
_FIRST_HALF_WIDTH = 3  # samples: the least for which a cubic smooths at all well


def _local_cubics(values: Array, half_width: int) -> tuple[Array, Array]:
    """Return Savitzky and Golay's smoothing, and the share of the noise that it leaves in each sample.

    SciPy's `savgol_filter` gives the first, but importing it takes as long as a whole flight.
    """
    width = 2 * half_width + 1
    powers = np.vander(np.linspace(-1, 1, width), 4)
    fit = np.linalg.pinv(powers)
    head = powers[:half_width] @ (fit @ values[:width])
    tail = powers[-half_width:] @ (fit @ values[-width:])
    smooth = np.concatenate((head, np.convolve(values, fit[-1], "valid"), tail))
    gains = np.sqrt((powers * fit.T).sum(axis=1))
    middle = np.full(len(values) - 2 * half_width, gains[half_width])
    return smooth, np.concatenate((gains[:half_width], middle, gains[-half_width:]))


def _half_widths(widest: int, count: int) -> list[int]:
    doubling = [_FIRST_HALF_WIDTH * 2**k for k in range(30) if _FIRST_HALF_WIDTH * 2**k < widest]
    return [half for half in (*doubling, widest) if half >= _FIRST_HALF_WIDTH and 2 * half < count]


def smoothed(values: Array, noise: Array, widest_half: float) -> tuple[Array, Array]:
    """Return the values and their σ. Each sample's window doubles while the noise matters and the result agrees."""
    smooth, sigmas = values, noise
    widening = noise > _NEGLIGIBLE * np.abs(values)
    for half_width in _half_widths(int(widest_half), len(values)):
        if not widening.any():
            break
        wider, gains = _local_cubics(values, half_width)
        difference_variance = np.maximum(sigmas**2 - (noise * gains) ** 2, _LEAST_NEW_VARIANCE * sigmas**2)
        disagrees = widening & (np.abs(wider - smooth) > _AGREEMENT * np.sqrt(difference_variance))
        widening &= ~maximum_filter1d(disagrees, 2 * half_width + 1)
        smooth = np.where(widening, wider, smooth)
        sigmas = np.where(widening, noise * gains, sigmas)
        widening &= sigmas > _NEGLIGIBLE * np.abs(smooth)
    return smooth, sigmas
