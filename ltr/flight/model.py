"""The profile of a recorded flight, as a function of its unknowns and its states."""

from __future__ import annotations

import numpy as np

from ltr.flight.atmosphere.flow import Air
from ltr.flight.atmosphere.known import KnownAtmosphere
from ltr.flight.atmosphere.retrieval import Retrieval
from ltr.flight.case.flight import RecordedFlight
from ltr.flight.case.quantity import Conditions, Variants
from ltr.flight.profile import Profile, merged
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.flight.trajectory.motion import Trajectory
from ltr.flight.trajectory.states import GaussMarkov, JointProcess, Process, States
from ltr.kit.arrays import Array

_LIFT_PASSES = 3  # of trajectory and air in turn, where the lift goes by the Mach number; each gains a factor of 100


class Model:
    """Its unknowns z are constants with a standard normal prior. Its states are those of `process`, at the `nodes`.

    `times` are where the effect of both is found, and `rows` those of the profile. All count from the entry.
    """

    def __init__(
        self, flight: RecordedFlight, trajectory: Trajectory, atmosphere: Retrieval | KnownAtmosphere | None
    ) -> None:
        self.flight = flight
        self.trajectory = trajectory
        self.atmosphere = atmosphere
        self.unknowns = [*flight.uncertain, *trajectory.unknowns, *(atmosphere.unknowns if atmosphere else ())]
        self.rows = trajectory.rows
        later_nodes = trajectory.nodes[trajectory.nodes > self.rows[0]]
        self.times = merged(self.rows[:1], later_nodes, *([atmosphere.needed_times] if atmosphere else ()))

        drifts = [sensor.drift for sensor in flight.sensors if sensor.drift]
        of_sensors: list[Process] = [
            GaussMarkov(drift.name, drift.correlation_time) for drift in drifts for _ in drift.sizes
        ]
        self.process = JointProcess([*trajectory.processes, *of_sensors])
        self.nodes = trajectory.nodes if self.process.size else trajectory.nodes[[0, -1]]

    def variants(self, z: Array) -> Variants:
        """z is (variant, unknown)."""
        return Variants.of(self.unknowns, z)

    def _flow_at_nodes(self, times: Array, conditions: Conditions) -> Conditions:
        nodes = self.trajectory.nodes
        mach, knudsen = (
            np.column_stack([np.interp(nodes, times, variant) for variant in values.T])
            for values in (conditions.mach, conditions.knudsen)
        )
        return Conditions(self.flight.entry.time + nodes[:, None], mach=mach, knudsen=knudsen)

    def profile(self, z: Array, states: States, times: Array, *, with_air: bool = True) -> Profile:
        """Return the profile of each variant. For a retrieved atmosphere, the times must include the model's own."""
        variants = self.variants(z)
        flight = self.flight.varied(variants)
        lift_needs_air = Aerodynamics(flight.phases).lift_depends_on_air
        if not (self.atmosphere and (with_air or lift_needs_air)):
            track = self.trajectory.track(variants, states, times)
            return Profile(flight.body, times, track, Air.unknown(track.radius.shape))

        motion = self.trajectory.motion(variants, states, times)
        flow = self.atmosphere.flow(flight, times, motion)
        for _ in range(_LIFT_PASSES - 1 if lift_needs_air else 0):
            motion = self.trajectory.motion(variants, states, times, self._flow_at_nodes(times, flow.conditions))
            flow = self.atmosphere.flow(flight, times, motion)
        return Profile(flight.body, times, motion.track, flow.air, motion.attitude, flow.settled)
