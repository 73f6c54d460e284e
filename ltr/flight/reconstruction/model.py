"""The profile of a flight as a function of its unknowns."""

from __future__ import annotations

import numpy as np

from ltr.flight.air.retrieval import Retrieval
from ltr.flight.case.flight import Flight
from ltr.flight.case.quantity import Conditions
from ltr.flight.path.aerodynamics import Aerodynamics
from ltr.flight.path.motion import Path
from ltr.flight.profile import Profile, merged
from ltr.kit.arrays import Array

_LIFT_PASSES = 3  # of path and air in turn, where the lift goes by the Mach number; each gains a factor of 100


class Reconstruction:
    """`times` are where the unknowns' effect is found, and `rows` those of the profile. Both count from the entry."""

    def __init__(self, flight: Flight, path: Path) -> None:
        self.flight = flight
        self.path = path
        self.retrieval = Retrieval(flight, path)
        self.unknowns = [*flight.uncertain, *path.unknowns, *self.retrieval.unknowns]
        self.rows = path.rows
        self.times = merged(self.rows[:1], self.retrieval.needed_times, path.nodes[path.nodes > self.rows[0]])

    def _flow_at_nodes(self, times: Array, conditions: Conditions) -> Conditions:
        mach, knudsen = (
            np.column_stack([np.interp(self.path.nodes, times, variant) for variant in values.T])
            for values in (conditions.mach, conditions.knudsen)
        )
        return Conditions(self.flight.entry.time + self.path.nodes[:, None], mach=mach, knudsen=knudsen)

    def profile(self, z: Array, times: Array | None = None) -> Profile:
        """Return the profile for each row of z; at other times, if they include the model's own."""
        flight = self.flight.varied(self.unknowns, z)
        times = self.times if times is None else times
        motion = self.path.fly(flight, times)
        retrieved = self.retrieval.retrieve(flight, times, motion)
        for _ in range(_LIFT_PASSES - 1 if Aerodynamics(flight.phases).lift_depends_on_air else 0):
            motion = self.path.fly(flight, times, self._flow_at_nodes(times, retrieved.conditions))
            retrieved = self.retrieval.retrieve(flight, times, motion)
        return Profile(times, motion.track, retrieved.air, motion.attitude, retrieved.settled)
