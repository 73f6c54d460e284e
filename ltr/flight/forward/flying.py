"""Flies a point mass through a given atmosphere."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from ltr.flight.air.flow import Air, gas_constant, heating, with_flow_numbers
from ltr.flight.air.table import Atmosphere
from ltr.flight.case.flight import MOST_SECONDS, Flight
from ltr.flight.case.quantity import Conditions
from ltr.flight.path.aerodynamics import Aerodynamics
from ltr.flight.path.planet import Planet, length
from ltr.flight.path.point_mass import state_rates
from ltr.flight.profile import Profile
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
        self._ceiling = max(self.planet.altitude(first)[0], atmosphere.altitudes[-1]) + 1
        self._solution = self._solve(first, min(duration, MOST_SECONDS))
        self.steps: Array = self._solution.t

    @property
    def ending(self) -> str:
        if not self._solution.status:
            return "at its last time"
        altitude = self.planet.altitude(self._solution.y[:, -1].reshape(6, -1))[0]
        return "at the foot of the table" if altitude < (self._floor + self._ceiling) / 2 else "back in space"

    def loads(self, elapsed: Reals, states: Array) -> Loads:
        body, aerodynamics = self.flight.body, self._aerodynamics
        air_velocity = self.planet.air_velocity(elapsed, states)
        airspeed = length(air_velocity)
        (density, temperature) = self._atmosphere.at(self.planet, states)
        conditions = Conditions(self.flight.entry.time + elapsed, self.planet.altitude(states))
        for _ in range(1 + _SIZE_ITERATIONS if aerodynamics.size_depends_on_air else 1):
            conditions = with_flow_numbers(body, aerodynamics, conditions, airspeed, density, temperature)
        drag = density * aerodynamics.drag_per_density(conditions, airspeed)
        _, lift_to_drag, trim, _ = aerodynamics.coefficients(conditions) if aerodynamics.lifts else (0.0,) * 4
        return Loads(
            conditions,
            air_velocity,
            density,
            temperature,
            drag,
            drag * lift_to_drag,
            trim,
            aerodynamics.bank(conditions),
        )

    def _solve(self, first: Array, duration: float) -> Any:
        name = self.flight.source.name
        start = self.flight.entry.time
        evaluations = iter(range(_MOST_EVALUATIONS))

        def rates(elapsed: float, flat: Array) -> Array:
            if next(evaluations, None) is None:
                raise RunError(f"{name}: the flight takes too many steps by {start + elapsed:.12g} s")
            state = flat.reshape(6, -1)
            loads = self.loads(elapsed, state)
            lift = (
                (loads.lift * np.cos(loads.bank), loads.lift * np.sin(loads.bank)) if self._aerodynamics.lifts else None
            )
            return state_rates(self.planet, state, loads.air_velocity, loads.drag, lift).ravel()

        def room(elapsed: float, flat: Array) -> float:
            altitude = self.planet.altitude(flat.reshape(6, -1))[0]
            return float(min(altitude - self._floor, self._ceiling - altitude))

        if not room(0.0, first.ravel()) > 0:
            raise InputError("the entry lies below the atmosphere's table", self.flight.source.place("entry"))
        room.terminal = True  # type: ignore[attr-defined]
        solution = solve_ivp(rates, (0.0, duration), first.ravel(), events=room, dense_output=True, **_TOLERANCES)
        if not solution.success:
            raise RunError(f"{name}: the flight cannot be followed beyond {start + solution.t[-1]:.12g} s")
        return solution

    def states(self, times: Array) -> Array:
        states: Array = self._solution.sol(times).reshape(6, self.flight.variants, len(times)).transpose(0, 2, 1)
        return states

    def profile(self, times: Array) -> Profile:
        states = self.states(times)
        track, loads = self.planet.track(times, states), self.loads(times[:, None], states)
        conditions, density = loads.conditions, loads.density
        flux, load = heating(
            self.flight.body, self._aerodynamics.nose_radius(conditions), times, track.airspeed, density
        )
        air = Air(
            density=density,
            pressure=density * gas_constant(self.flight.body, conditions) * loads.temperature,
            temperature=loads.temperature,
            mach=conditions.mach,
            knudsen=conditions.knudsen,
            dynamic_pressure=density * track.airspeed**2 / 2,
            deceleration=np.hypot(loads.drag, loads.lift),
            cd=np.broadcast_to(self._aerodynamics.coefficients(conditions).cd, density.shape),
            heat_flux=flux,
            heat_load=load,
        )
        return Profile(times, track, air)
