"""The path of a vehicle that flies at its trim, from one or two accelerometers."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.case.quantity import Conditions
from ltr.flight.path.aerodynamics import Aerodynamics, lift_axes
from ltr.flight.path.motion import Forces, Motion, hermite_positions
from ltr.flight.path.planet import Planet, length
from ltr.flight.signal.noise import RandomWalk
from ltr.flight.signal.signal import Signal
from ltr.kit.arrays import Array, Reals

LONGEST_STEP = 0.5  # s; with the next, the steps leave less than 0.1 m (docs/flight-method.md)
_LARGEST_LOSS = 0.01  # of the entry's speed, in one step
_MOST_LOSSES = 3.0  # entry speeds: bounds the steps of a record in the wrong unit
_STRETCHES = 8
_STAGES = (-0.5, 0.0, 0.5)  # of a step, from its middle: where Runge and Kutta's stages lie

Readings = tuple[Array, Array | None]  # axial and normal


def state_rates(
    planet: Planet, state: Array, air_velocity: Array, drag: Reals, lift: tuple[Reals, Reals] | None
) -> Array:
    """(4). The lift has a part upward and one to the right."""
    ahead = air_velocity / length(air_velocity)
    acceleration = planet.free_fall(state) - drag * ahead
    if lift:
        upward, rightward = lift_axes(state[:3], ahead)
        acceleration += lift[0] * upward + lift[1] * rightward
    return np.concatenate((state[3:], acceleration))


def _nodes(axial: Signal, entry_speed: float) -> Array:
    """Return steps that are short enough both in time and in the speed that they lose."""
    times = np.union1d([0.0], axial.times)
    losses = np.abs(np.diff(axial.integrals(times)[0], prepend=0)).cumsum() / entry_speed
    steps = times / LONGEST_STEP + np.minimum(losses, _MOST_LOSSES) / _LARGEST_LOSS
    nodes: Array = np.interp(np.linspace(0, steps[-1], int(steps[-1]) + 2), steps, times)
    return nodes


class PointMassPath:
    def __init__(self, flight: Flight, axial: Signal, normal: Signal | None) -> None:
        assert flight.accelerometers
        self.axial = axial
        self.scale = flight.accelerometers.scale.nominal
        self.rows = axial.times
        self.nodes = _nodes(axial, flight.entry.speed.nominal * self.scale)
        self.unknowns = [f"accelerometer noise[{k}]" for k in range(_STRETCHES)]
        self._flight = flight
        self._normal = normal
        self._walk = RandomWalk.of(axial.times, axial.noise, axial.systematic_sigmas, _STRETCHES)

    def _error_levels(self, flight: Flight) -> Array:
        assert flight.accelerometers
        levels: Array = flight.accelerometers.bias.value + self._walk.levels(
            np.array([*map(flight.move, self.unknowns)])
        )
        return levels

    def _calibrated(self, flight: Flight, axial: Array, normal: Array | None, errors: Array) -> Readings:
        assert flight.accelerometers
        scale = flight.accelerometers.scale.value
        return (axial[:, None] - errors) / scale, None if normal is None else normal[:, None] / scale

    def _readings(self, flight: Flight, times: Array) -> Readings:
        errors = self._walk.at(self._error_levels(flight), times)
        return self._calibrated(flight, self.axial.at(times), self._normal.at(times) if self._normal else None, errors)

    def _lines(self, flight: Flight, times: Array, places: tuple[float, ...]) -> list[Readings]:
        """Return the readings at some places in each span between times, along the line that fits it (5)."""
        errors = np.diff(self._walk.integral(self._error_levels(flight), times), axis=0) / np.diff(times)[:, None]
        axial = self.axial.lines(times)
        normal = self._normal.lines(times) if self._normal else None
        return [
            self._calibrated(
                flight, axial[0] + place * axial[1], normal[0] + place * normal[1] if normal else None, errors
            )
            for place in places
        ]

    def sensed(self, flight: Flight) -> tuple[Array, Array]:
        return self._readings(flight, self.rows)[0][:, 0], self.axial.sigmas / self.scale

    def unresolved(self, times: Array) -> tuple[Array, Array, Array]:
        return np.zeros_like(times), np.zeros_like(times), np.zeros_like(times)

    def _integrate(self, flight: Flight, flow: Conditions | None) -> Array:
        """Return the states by component, node and variant, by the classical Runge-Kutta step."""
        planet = Planet(flight)
        aerodynamics = Aerodynamics(flight.phases)
        nodes = self.nodes
        middles = (flow or Conditions(flight.entry.time + nodes[:, None])).between()
        bank = aerodynamics.bank(middles)
        drags, lifts = [], []
        for readings in self._lines(flight, nodes, _STAGES):
            drag, lift = aerodynamics.drag_and_lift(middles, *readings)
            drags.append(drag)
            lifts.append((lift * np.cos(bank), lift * np.sin(bank)))

        def rates(state: Array, k: int, stage: int) -> Array:
            elapsed = nodes[k] + (nodes[k + 1] - nodes[k]) * stage / 2
            lift = (lifts[stage][0][k], lifts[stage][1][k]) if aerodynamics.lifts else None
            return state_rates(planet, state, planet.air_velocity(elapsed, state), drags[stage][k], lift)

        states = [planet.entry_state()]
        for k, step in enumerate(np.diff(nodes).tolist()):
            state = states[-1]
            first = rates(state, k, 0)
            second = rates(state + step / 2 * first, k, 1)
            third = rates(state + step / 2 * second, k, 1)
            fourth = rates(state + step * third, k, 2)
            states.append(state + step / 6 * (first + 2 * (second + third) + fourth))
        return np.stack(states, axis=1)

    @cached_property
    def _nominal_states(self) -> Array:
        return self._integrate(self._flight, None)

    def time_of_rest(self) -> float | None:
        """Return when the deceleration has taken all of the speed, if it does."""
        airspeed = length(Planet(self._flight).air_velocity(self.nodes[:, None], self._nominal_states))[:-1, 0]
        losses = self._lines(self._flight, self.nodes, (0.0,))[0][0][:, 0] * np.diff(self.nodes)
        stopped = ~(airspeed > losses)
        return float(self.nodes[stopped.argmax()]) if stopped.any() else None

    def _states_at(self, flight: Flight, states: Array, times: Array) -> Array:
        """Interpolate between the nodes. The speed follows every sample, and not just each step's mean."""
        assert flight.accelerometers
        between = np.concatenate(hermite_positions(self.nodes, states[:3], states[3:], times))
        lost, at_nodes = self.axial.integrals(times)[0], self.axial.integrals(self.nodes)[0]
        excess = (lost - np.interp(times, self.nodes, at_nodes))[:, None] / flight.accelerometers.scale.value
        air_velocity = Planet(flight).air_velocity(times[:, None], between)
        between[3:] -= air_velocity / length(air_velocity) * excess
        return between

    def fly(self, flight: Flight, times: Array, flow: Conditions | None = None) -> Motion:
        is_nominal = flow is None and flight.variants == 1 and not any(move.any() for move in flight.moves.values())
        states = self._nominal_states if is_nominal else self._integrate(flight, flow)
        aerodynamics = Aerodynamics(flight.phases)
        readings = self._readings(flight, times)
        (means,) = self._lines(flight, times, (0.0,))

        def forces(conditions: Conditions) -> Forces:
            drag, lift = aerodynamics.drag_and_lift(conditions, *readings)
            mean_drag, _ = aerodynamics.drag_and_lift(conditions.between(), *means)
            return Forces(drag, mean_drag, np.hypot(drag, lift) * np.sign(drag))

        return Motion(Planet(flight).track(times, self._states_at(flight, states, times)), None, forces)
