"""What an accelerometer reads before the entry, where it should read nothing (10)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ltr.flight.case.instruments import Record
from ltr.flight.case.quantity import Quantity, Sigma
from ltr.kit.arrays import Array

_LONGEST = 1000.0  # s before the entry; an offset drifts with the temperature
_FEWEST, _BLOCKS = 24, 8
_OUTLIER = 5.0  # σ
_LARGEST = 0.1  # m/s²: more is a force, such as the weight on a launch pad
_STEADY = 0.25  # of the offset, within which the blocks must agree; or else within their noise
_SIGNIFICANT = 5.0  # σ


class Offset(NamedTuple):
    value: float
    sigma: float
    seconds: float

    def is_missed_by(self, bias: Quantity) -> bool:
        """Tell whether a bias and its σ leave a real part of this offset."""
        return abs(self.value - bias.nominal) > max(_SIGNIFICANT * self.sigma, 2 * bias.sigma)

    def as_bias(self, given: Quantity, name: str) -> Quantity:
        """Return the offset with its σ, unless the user gave another."""
        return replace(given, values=np.array(self.value), sigmas=given.sigmas or (Sigma(name, self.sigma),))


def _offset(times: Array, values: Array) -> Offset | None:
    median = np.median(values)
    spread = np.median(np.abs(values - median)) / ndtri(0.75)
    kept = values[np.abs(values - median) <= _OUTLIER * spread] if spread else values
    means = np.array([block.mean() for block in np.array_split(kept, _BLOCKS)])
    mean, of_noise = float(kept.mean()), float(kept.std() / np.sqrt(len(kept) / _BLOCKS))
    within_block = np.diff(kept).std() / np.sqrt(2 * len(kept) / _BLOCKS)
    if abs(mean) > _LARGEST or means.std() > max(_STEADY * abs(mean), 3 * within_block):
        return None
    # The offset in flight is as far from the mean as one more block would be, less that block's own noise.
    drift_variance = max(float(means.var(ddof=1)) - of_noise**2, 0.0)
    return Offset(mean, float(np.sqrt(of_noise**2 / _BLOCKS + drift_variance)), float(times[-1] - times[0]))


def offsets_in(before_entry: Record) -> list[Offset | None]:
    """Return the offset of each component, if there are samples enough and they are small and steady."""
    recent = before_entry.times >= -_LONGEST
    if recent.sum() < _FEWEST:
        return [None] * before_entry.values.shape[1]
    return [_offset(before_entry.times[recent], values) for values in before_entry.values[recent].T]
