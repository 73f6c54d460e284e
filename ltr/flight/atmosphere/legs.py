"""Cuts a flight into legs, each of which has its pressure integrated down from a top of its own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.signal.signal import Signal
from ltr.kit.arrays import Array

# The top's temperature is that of the first threefold rise of the density, about a scale height, above 10 σ of noise.
_FIRST_RISE, ABOVE_NOISE = 3.0, 10.0
_FEWEST_FITTED = 3
# An error of the pressure grows as the density falls. From this factor on, a new top with its 15 % does better.
_THINNING = 5.0
_LEAST_FLOOR = 1e-30


class Leg(NamedTuple):
    """Times from the entry. On the way up, the top comes after the bottom."""

    top: float
    fitted_to: float  # the atmosphere is taken as isothermal from the top to here
    bottom: float
    noise_floor: float  # of the deceleration: ABOVE_NOISE times its σ at the top
    at_entry: bool

    def rows(self, times: Array, end: float) -> np.ndarray:
        """Return the times from its top to an end."""
        first, last = sorted((self.top, end))
        return np.flatnonzero((times >= first - 1e-6) & (times <= last + 1e-6))


class Drag(NamedTuple):
    """The nominal flight at the times of the axial signal at which the drag is known."""

    times: Array
    deceleration: Array
    detected: np.ndarray
    speed: Array
    altitude: Array


def _leg(drag: Drag, rows: np.ndarray, noise_floor: float, at_entry: bool) -> Leg:
    """Make a leg of some rows, the top first."""
    times, deceleration, detected, speed, _ = (part[rows] for part in drag)
    first_density = max(deceleration[0], noise_floor) / speed[0] ** 2  # but for a factor
    risen = detected & (deceleration / speed**2 > _FIRST_RISE * first_density)
    fitted = int(risen.argmax()) if risen.any() else len(rows)
    return Leg(times[0], times[min(max(fitted, _FEWEST_FITTED), len(rows) - 1)], times[-1], noise_floor, at_entry)


def _climbs(drag: Drag) -> list[tuple[int, int]]:
    """Return the first and the last row of each climb into much thinner air."""
    rising = np.diff(drag.altitude) > 0
    edges = np.diff(rising.astype(int), prepend=0, append=0)
    density = drag.deceleration / drag.speed**2
    return [
        (first, last)
        for first, last in zip(np.flatnonzero(edges > 0).tolist(), np.flatnonzero(edges < 0).tolist(), strict=True)
        if last - first > _FEWEST_FITTED and drag.detected[first] and _THINNING * density[last] < density[first]
    ]


def legs_of(drag: Drag, signal: Signal, sigmas: Array, entry_air_given: bool) -> list[Leg]:
    """Return the legs in order, given the σ of the signal's own samples."""

    def leg(top: int, bottom: int) -> Leg:
        step = 1 if bottom >= top else -1
        floor = ABOVE_NOISE * float(np.median(sigmas[signal.near(drag.times[top])])) + _LEAST_FLOOR
        return _leg(drag, np.arange(top, bottom + step, step), floor, at_entry=top == 0)

    if len(drag.times) <= _FEWEST_FITTED:
        return []
    legs, top = [], 0
    for first, last in _climbs(drag):
        if first - top > _FEWEST_FITTED or (top == 0 and entry_air_given):
            legs.append(leg(top, max(first, _FEWEST_FITTED)))
        legs.append(leg(last, first))
        top = last
    if top == 0 or len(drag.times) - top > _FEWEST_FITTED + 1:
        legs.append(leg(top, len(drag.times) - 1))
    return legs
