"""What a trajectory gives the rest of the reconstruction, whichever instruments it comes from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ltr.flight.case.quantity import Conditions, Variants
from ltr.flight.signal.signal import Signal
from ltr.flight.trajectory.attitude import Attitude
from ltr.flight.trajectory.planet import Track
from ltr.flight.trajectory.states import Process, States
from ltr.kit.arrays import Array

LONGEST_STEP = 0.5  # s, between two nodes of an integration (docs/flight-method.md)


class Forces(NamedTuple):
    """For each unit of mass, as (time, variant)."""

    drag: Array
    mean_drag: Array  # from each time to the next
    deceleration: Array  # the whole force


class Motion(NamedTuple):
    track: Track
    attitude: Attitude | None
    forces: Callable[[Conditions], Forces]  # the trim, and CA against CD, may depend on the atmosphere


class Trajectory(Protocol):
    """A flight's trajectory from its records. Times count from the entry."""

    nodes: Array  # the ends of the integration's steps
    rows: Array  # the times of the profile
    axial: Signal  # the deceleration along the nose
    scale: float  # of that signal to the truth
    unknowns: list[str]  # its own, beside the flight's uncertain inputs
    processes: Sequence[Process]  # whose states it is given, and comes first in

    def deceleration(self) -> tuple[Array, Array]:
        """Return the calibrated axial signal and its σ, at that signal's own times."""

    def velocity_variance(self, times: Array) -> Array:
        """Return what white noise has added to each axis by some times, unless that is among the unknowns."""

    def track(self, variants: Variants, states: States, times: Array) -> Track: ...

    def motion(self, variants: Variants, states: States, times: Array, flow: Conditions | None = None) -> Motion:
        """Return the track with the forces. The `flow` at the nodes matters only to a lift that goes by it."""
