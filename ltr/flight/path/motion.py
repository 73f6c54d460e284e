"""What a path gives the air, whichever instruments it comes from."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.case.quantity import Conditions
from ltr.flight.path.planet import Track
from ltr.flight.signal.signal import Signal
from ltr.kit.arrays import Array


class Attitude(NamedTuple):
    """By time and variant (25)."""

    angle_of_attack: Array  # the total one
    alpha: Array
    sideslip: Array
    bank: Array
    roll_rate: Array


class Forces(NamedTuple):
    """For each unit of mass, by time and variant."""

    drag: Array
    mean_drag: Array  # from each time to the next
    deceleration: Array  # the whole force


class Motion(NamedTuple):
    track: Track
    attitude: Attitude | None
    forces: Callable[[Conditions], Forces]  # the trim, and CA against CD, may depend on the air


class Path(Protocol):
    """A flight's path from its records. Times count from the entry."""

    nodes: Array  # the ends of the integration's steps
    rows: Array  # the times of the profile
    axial: Signal  # the deceleration along the nose
    scale: float  # of that signal to the truth
    unknowns: list[str]  # those of its noise

    def sensed(self, flight: Flight) -> tuple[Array, Array]:
        """Return the calibrated axial signal and its σ, at that signal's own times."""

    def unresolved(self, times: Array) -> tuple[Array, Array, Array]:
        """Return the σ that its unknowns leave out: of the velocity, the attitude and the rate of turn."""

    def fly(self, flight: Flight, times: Array, flow: Conditions | None = None) -> Motion:
        """Return the motion of each variant. The `flow` at the nodes matters only to a lift that goes by it."""


def hermite_positions(nodes: Array, positions: Array, velocities: Array, times: Array) -> tuple[Array, Array]:
    """Return the position on Hermite's cubic between two nodes, and the velocity on a straight line."""
    k = (nodes.searchsorted(times) - 1).clip(0, len(nodes) - 2)
    step = np.diff(nodes)[k, None]
    part = (times - nodes[k])[:, None] / step
    chord = positions[:, k + 1] - positions[:, k]
    before, after = velocities[:, k], velocities[:, k + 1]
    bend = part * (1 - part) * ((1 - part) * (step * before - chord) - part * (step * after - chord))
    return positions[:, k] + part * chord + bend, before + part * (after - before)
