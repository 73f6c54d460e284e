"""The atmosphere along a recorded flight through a known atmosphere. The drag then gives the CD, as in LTR's mode B."""

from __future__ import annotations

import numpy as np

from ltr.flight.atmosphere.flow import DETECTED, Flow, air_of, with_flow_numbers
from ltr.flight.atmosphere.table import Atmosphere
from ltr.flight.case.flight import RecordedFlight
from ltr.flight.case.quantity import Conditions
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.flight.trajectory.motion import Motion, Trajectory
from ltr.flight.trajectory.planet import Planet
from ltr.kit.arrays import Array


class KnownAtmosphere:
    def __init__(self, atmosphere: Atmosphere, trajectory: Trajectory) -> None:
        self._atmosphere = atmosphere
        self._signal_times = trajectory.axial.times
        _, self._force_sigmas = trajectory.deceleration()
        self.unknowns: list[str] = []
        self.needed_times = np.zeros(0)

    def flow(self, flight: RecordedFlight, times: Array, motion: Motion) -> Flow:
        body, aerodynamics, track = flight.body, Aerodynamics(flight.phases), motion.track
        density, temperature = self._atmosphere.at(Planet(flight), track.position)
        angle = motion.attitude.angle_of_attack if motion.attitude else 0.0
        conditions = Conditions(flight.entry.time + times[:, None], track.altitude, angle_of_attack=angle)
        conditions = with_flow_numbers(body, aerodynamics, conditions, track.airspeed, density, temperature)
        air = air_of(body, aerodynamics.nose_radius(conditions), conditions, track.airspeed, density, temperature)

        forces = motion.forces(conditions)
        is_detected = forces.drag[:, 0] > DETECTED * np.interp(times, self._signal_times, self._force_sigmas)
        is_drag = is_detected & ~aerodynamics.has_thrust(flight.entry.time + times)
        cd = forces.drag / (air.dynamic_pressure * aerodynamics.area_per_mass(conditions))  # (13)
        cd = np.where(is_drag[:, None] & np.isfinite(cd), cd, np.nan)
        has_size = np.isfinite(air.heat_flux).any()
        heat_load = air.heat_load if has_size else np.full_like(cd, np.nan)
        return Flow(air._replace(deceleration=forces.deceleration, cd=cd, heat_load=heat_load), conditions)
