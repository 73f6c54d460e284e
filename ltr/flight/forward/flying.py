"""Flies a point mass through a given atmosphere."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from ltr.flight.atmosphere.flow import air_of, with_flow_numbers
from ltr.flight.atmosphere.table import Atmosphere
from ltr.flight.case.flight import MOST_SECONDS, Flight
from ltr.flight.case.quantity import Conditions
from ltr.flight.profile import Profile
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.flight.trajectory.planet import POSITION, VELOCITY, Planet, state_of
from ltr.flight.trajectory.point_mass import aerodynamic_force
from ltr.flight.trajectory.vectors import length
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError, RunError

_MOST_EVALUATIONS = 200_000
_SIZE_ITERATIONS = 3  # where the diameter goes by the Knudsen number, which goes by the diameter
_TOLERANCES = {"rtol": 1e-9, "atol": 1e-4, "max_step": 2.0}  # the last, so that no step jumps over a table's row


class Loads(NamedTuple):
    conditions: Conditions
    air_velocity: Array
    density: Reals
    temperature: Reals
    drag: Reals
    lift: Reals
    trim: Reals
    bank: Reals


class Flown:
    """The variants of a flight, flown together for as long as the first stays within the table."""

    def __init__(self, flight: Flight, atmosphere: Atmosphere, duration: float) -> None:
        self.flight = flight
        self.planet = Planet(flight)
        self._aerodynamics = Aerodynamics(flight.phases)
        self._atmosphere = atmosphere
        first = self.planet.entry_state()
        self._floor = atmosphere.altitudes[0]
        self._ceiling = max(self.planet.altitude(first[POSITION])[0], atmosphere.altitudes[-1]) + 1
        self._solution = self._solve(first, min(duration, MOST_SECONDS))
        self.steps: Array = self._solution.t

    def _first_altitude(self, flat: Array) -> float:
        return float(self.planet.altitude(flat.reshape(-1, 6)[POSITION])[0])

    @property
    def ending(self) -> str:
        if not self._solution.status:
            return "at its last time"
        altitude = self._first_altitude(self._solution.y[:, -1])
        return "at the foot of the table" if altitude < (self._floor + self._ceiling) / 2 else "back in space"

    def loads(self, elapsed: Reals, states: Array) -> Loads:
        body, aerodynamics = self.flight.body, self._aerodynamics
        air_velocity = self.planet.air_velocity(elapsed, states)
        airspeed = length(air_velocity)
        density, temperature = self._atmosphere.at(self.planet, states[POSITION])
        conditions = Conditions(self.flight.entry.time + elapsed, self.planet.altitude(states[POSITION]))
        for _ in range(1 + _SIZE_ITERATIONS if aerodynamics.size_depends_on_air else 1):
            conditions = with_flow_numbers(body, aerodynamics, conditions, airspeed, density, temperature)
        drag = density * aerodynamics.drag_per_density(conditions, airspeed)
        _, lift_to_drag, trim, _ = aerodynamics.coefficients(conditions) if aerodynamics.lifts else (0.0,) * 4
        return Loads(
            conditions=conditions,
            air_velocity=air_velocity,
            density=density,
            temperature=temperature,
            drag=drag,
            lift=drag * lift_to_drag,
            trim=trim,
            bank=aerodynamics.bank(conditions),
        )

    def force(self, states: Array, loads: Loads) -> Array:
        """Return the aerodynamic force on each unit of mass, as (..., variant, 3)."""
        lift = loads.lift if self._aerodynamics.lifts else None
        return aerodynamic_force(states[POSITION], loads.air_velocity, loads.drag, lift, loads.bank)

    def _solve(self, first: Array, duration: float) -> Any:
        name = self.flight.source.name
        start = self.flight.entry.time
        evaluations = iter(range(_MOST_EVALUATIONS))

        def rates(elapsed: float, flat: Array) -> Array:
            if next(evaluations, None) is None:
                raise RunError(f"{name}: the flight takes too many steps by {start + elapsed:.12g} s")
            state = flat.reshape(-1, 6)
            acceleration = self.planet.free_fall(state) + self.force(state, self.loads(elapsed, state))  # (4)
            return state_of(state[VELOCITY], acceleration).ravel()

        def margin(elapsed: float, flat: Array) -> float:
            altitude = self._first_altitude(flat)
            return float(min(altitude - self._floor, self._ceiling - altitude))

        if not margin(0.0, first.ravel()) > 0:
            raise InputError("the entry lies below the atmosphere's table", self.flight.source.place("entry"))
        margin.terminal = True  # type: ignore[attr-defined]
        solution = solve_ivp(rates, (0.0, duration), first.ravel(), events=margin, dense_output=True, **_TOLERANCES)
        if not solution.success:
            raise RunError(f"{name}: the flight cannot be followed beyond {start + solution.t[-1]:.12g} s")
        return solution

    def states(self, times: Array) -> Array:
        """Return (time, variant, 6)."""
        states: Array = self._solution.sol(times).T.reshape(len(times), -1, 6)
        return states

    def profile(self, times: Array) -> Profile:
        body, states = self.flight.body, self.states(times)
        track, loads = self.planet.track(times, states), self.loads(times[:, None], states)
        nose_radius = self._aerodynamics.nose_radius(loads.conditions)
        air = air_of(body, nose_radius, loads.conditions, track.airspeed, loads.density, loads.temperature)
        cd = np.broadcast_to(self._aerodynamics.coefficients(loads.conditions).cd, loads.density.shape)
        return Profile(body, times, track, air._replace(deceleration=np.hypot(loads.drag, loads.lift), cd=cd))
