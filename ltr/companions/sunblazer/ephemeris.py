"""The earth and the moon: from program B's cards, or from ERFA in place of the JPL tapes."""

from __future__ import annotations

import math

import numpy as np

from ltr.companions.sunblazer.constants import AU_KM, EARTH_RADII, JULIAN_1950, MOON_SHARE, OBLIQUITY, YEAR_DAYS
from ltr.kit.arrays import Array

_EPOCH_1950 = 2433282.423357
_CARD_UNITS = np.array([[1], [YEAR_DAYS], [1 / EARTH_RADII], [YEAR_DAYS / EARTH_RADII]])
_COS, _SIN = math.cos(OBLIQUITY), math.sin(OBLIQUITY)
_TO_EQUATOR = np.array([[1, 0, 0], [0, _COS, -_SIN], [0, _SIN, _COS]])


def from_cards(cards: Array) -> Array:
    """Return the states of the barycentre and the moon in frame 1, from four ecliptic vectors for each time."""
    return np.reshape(cards * _CARD_UNITS @ _TO_EQUATOR.T, (-1, 2, 6))


def computed_cards(days: Array) -> Array:
    """Return what the cards would hold on some days of ET from 1950."""
    import erfa

    earth, moon = erfa.epv00(JULIAN_1950, days)[0], erfa.moon98(JULIAN_1950, days)
    vectors = [earth[part] + MOON_SHARE * moon[part] for part in "pv"] + [moon[part] for part in "pv"]
    in_1950 = np.stack(vectors, axis=1) @ erfa.pmat76(_EPOCH_1950, 0).T * erfa.DAU / (1e3 * AU_KM)
    cards: Array = in_1950 @ _TO_EQUATOR * np.array([[1], [1], [EARTH_RADII], [EARTH_RADII]])
    return cards
