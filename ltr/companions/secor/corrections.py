"""REF, IONCR, CORIC and the transit time: what is taken from a range, or added to it (Appendices G to J)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.companions.secor.earth import LIGHT
from ltr.kit.arrays import Array, Reals

_UP, _DOWN, _HALF = 420.0, 449.0, 224.5  # MHz
DUAL_FREQUENCY = (_UP**-2 + _DOWN**-2) / (_HALF**-2 - _DOWN**-2)
LISTED_DUAL_FREQUENCY = 2 / 3  # every IC of the sample listings moves in steps of this

# The report gives none of these. The first two are fitted to its orbital listing, and the others are assumed.
_ZENITH, _HORIZON, _SCALE_HEIGHT = 2.60, 0.026, 7000.0
_PEAK, _THICKNESS = 350e3, 300e3


class Ionosphere(NamedTuple):
    density: float  # at the peak, in 1e12 electrons/m³
    slope: float


def _slant(elevation: Reals, slope: float) -> Reals:
    angle = np.radians(np.maximum(elevation, 0))
    return np.sin(angle) + slope * np.cos(angle)


def ref(distance: Reals, elevation: Reals) -> Reals:
    """The troposphere's delay."""
    return _ZENITH * -np.expm1(-distance / _SCALE_HEIGHT) / _slant(elevation, _HORIZON)


def ioncr(height: Reals, elevation: Reals, ionosphere: Ionosphere) -> Reals:
    """The ionosphere's delay, the mean of the way up and the way down."""
    control = 2 * _PEAK / _THICKNESS
    layer = (
        _PEAK / control * (np.arctan(control) - np.arctan(control * (1 - height / _PEAK))) * -np.expm1(-height / 5e4)
    )
    return (
        40.3
        * ionosphere.density
        * (_UP**-2 + _DOWN**-2)
        / 2
        * layer
        / np.maximum(_slant(elevation, ionosphere.slope), 1e-3)
    )


def transit(rates: Array, first_range: Array) -> Array:
    """Return what brings ranges from the satellite's pulse to the time when the first station hears it."""
    return rates * first_range / LIGHT
