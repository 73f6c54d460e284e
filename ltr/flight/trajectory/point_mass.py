"""The trajectory of a vehicle that flies at its trim, from one or two accelerometers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import AccelerometerFlight
from ltr.flight.case.quantity import Conditions, Variants
from ltr.flight.signal.noise import RandomWalk
from ltr.flight.signal.signal import Signal
from ltr.flight.trajectory.aerodynamics import Aerodynamics, lift_axes
from ltr.flight.trajectory.motion import LONGEST_STEP, Forces, Motion
from ltr.flight.trajectory.planet import POSITION, VELOCITY, Planet, Track, state_of
from ltr.flight.trajectory.states import Process, States
from ltr.flight.trajectory.vectors import length, scaled, unit
from ltr.kit.arrays import Array, Reals

_LARGEST_LOSS = 0.01  # of the entry's speed, in one step
_MOST_LOSSES = 3.0  # entry speeds: bounds the steps of a record in the wrong unit
_STRETCHES = 8
_STAGES = (-0.5, 0.0, 0.5)  # of a step, from its middle: where Runge and Kutta's stages lie


class Readings(NamedTuple):
    """Calibrated, as (time, variant)."""

    axial: Array
    normal: Array | None


def aerodynamic_force(position: Array, air_velocity: Array, drag: Reals, lift: Reals | None, bank: Reals) -> Array:
    """Return the last two terms of (4), for each unit of mass. The vectors are (..., 3)."""
    ahead = unit(air_velocity)
    if lift is None:
        return scaled(-drag, ahead)
    upward, rightward = lift_axes(position, ahead)
    return scaled(-drag, ahead) + scaled(lift * np.cos(bank), upward) + scaled(lift * np.sin(bank), rightward)


def _interpolated(nodes: Array, states: Array, times: Array) -> Array:
    """Return states between the nodes: the position on Hermite's cubic, and the velocity on a straight line."""
    k = (nodes.searchsorted(times) - 1).clip(0, len(nodes) - 2)
    step = np.diff(nodes)[k, None, None]
    part = (times - nodes[k])[:, None, None] / step
    before, after = states[k], states[k + 1]
    chord = after[POSITION] - before[POSITION]
    bend = (1 - part) * (step * before[VELOCITY] - chord) - part * (step * after[VELOCITY] - chord)
    position = before[POSITION] + part * chord + part * (1 - part) * bend
    return state_of(position, before[VELOCITY] + part * (after[VELOCITY] - before[VELOCITY]))


def _nodes(axial: Signal, entry_speed: float) -> Array:
    """Return steps that are short enough both in time and in the speed that they lose."""
    times = np.union1d([0.0], axial.times)
    losses = np.abs(np.diff(axial.integrals(times)[0], prepend=0)).cumsum() / entry_speed
    steps = times / LONGEST_STEP + np.minimum(losses, _MOST_LOSSES) / _LARGEST_LOSS
    nodes: Array = np.interp(np.linspace(0, steps[-1], int(steps[-1]) + 2), steps, times)
    return nodes


class PointMassTrajectory:
    """The accelerometer's noise is a few of the unknowns, so there are no states to smooth."""

    processes: Sequence[Process] = ()

    def __init__(self, flight: AccelerometerFlight, axial: Signal, normal: Signal | None) -> None:
        self.axial = axial
        self.scale = flight.accelerometers.scale.nominal
        self.rows = axial.times
        self.nodes = _nodes(axial, flight.entry.speed.nominal * self.scale)
        self.unknowns = [f"accelerometer noise[{k}]" for k in range(_STRETCHES)]
        self._flight = flight
        self._normal = normal
        self._walk = RandomWalk.of(axial.times, axial.noise, axial.systematic_sigmas, _STRETCHES)

    def _error_levels(self, flight: AccelerometerFlight) -> Array:
        """Return the axial accelerometer's error, as (stretch, variant)."""
        moves = np.array([flight.variants.move(name) for name in self.unknowns])
        levels: Array = flight.accelerometers.bias.value + self._walk.levels(moves)
        return levels

    @staticmethod
    def _calibrated(flight: AccelerometerFlight, axial: Array, normal: Array | None, errors: Array) -> Readings:
        scale = flight.accelerometers.scale.value
        return Readings((axial[:, None] - errors) / scale, None if normal is None else normal[:, None] / scale)

    def _readings(self, flight: AccelerometerFlight, times: Array) -> Readings:
        errors = self._walk.at(self._error_levels(flight), times)
        return self._calibrated(flight, self.axial.at(times), self._normal.at(times) if self._normal else None, errors)

    def _readings_within(self, flight: AccelerometerFlight, times: Array, part: float) -> Readings:
        """Return the readings at some part of each span from its middle, along the line that fits the span (5)."""

        def along_line(signal: Signal) -> Array:
            means, rises = signal.lines(times)
            return means + part * rises

        errors = np.diff(self._walk.integral(self._error_levels(flight), times), axis=0) / np.diff(times)[:, None]
        normal = along_line(self._normal) if self._normal else None
        return self._calibrated(flight, along_line(self.axial), normal, errors)

    def deceleration(self) -> tuple[Array, Array]:
        return self._readings(self._flight, self.rows).axial[:, 0], self.axial.sigmas / self.scale

    def velocity_variance(self, times: Array) -> Array:
        return np.zeros_like(times)

    def _integrated(self, flight: AccelerometerFlight, flow: Conditions | None) -> Array:
        """Return the states (node, variant, 6), by the classical Runge-Kutta step on (4)."""
        planet = Planet(flight)
        aerodynamics = Aerodynamics(flight.phases)
        nodes = self.nodes
        middles = (flow or Conditions(flight.entry.time + nodes[:, None])).between()
        banks = np.broadcast_to(aerodynamics.bank(middles), (len(nodes) - 1, flight.variants.number))
        loads = [aerodynamics.drag_and_lift(middles, *self._readings_within(flight, nodes, part)) for part in _STAGES]

        def rates(state: Array, k: int, stage: int) -> Array:
            elapsed = nodes[k] + (nodes[k + 1] - nodes[k]) * stage / 2
            drags, lifts = loads[stage]
            lift = lifts[k] if aerodynamics.lifts else None
            force = aerodynamic_force(state[POSITION], planet.air_velocity(elapsed, state), drags[k], lift, banks[k])
            return state_of(state[VELOCITY], planet.free_fall(state) + force)

        states = [planet.entry_state()]
        for k, step in enumerate(np.diff(nodes).tolist()):
            state = states[-1]
            first = rates(state, k, 0)
            second = rates(state + step / 2 * first, k, 1)
            third = rates(state + step / 2 * second, k, 1)
            fourth = rates(state + step * third, k, 2)
            states.append(state + step / 6 * (first + 2 * (second + third) + fourth))
        return np.array(states)

    @cached_property
    def _nominal_states(self) -> Array:
        return self._integrated(self._flight, None)

    def nominal_track(self, times: Array) -> Track:
        return self._track(self._flight, times, None)

    def time_of_rest(self) -> float | None:
        """Return when the deceleration has taken all of the speed, if it does."""
        airspeed = length(Planet(self._flight).air_velocity(self.nodes[:, None], self._nominal_states))[:-1, 0]
        losses = self._readings_within(self._flight, self.nodes, 0.0).axial[:, 0] * np.diff(self.nodes)
        stopped = ~(airspeed > losses)
        return float(self.nodes[stopped.argmax()]) if stopped.any() else None

    def _track(self, flight: AccelerometerFlight, times: Array, flow: Conditions | None) -> Track:
        """Between the nodes the speed follows every sample, and not just each step's mean."""
        planet = Planet(flight)
        is_nominal = flow is None and flight.variants.is_nominal
        states = _interpolated(
            self.nodes, self._nominal_states if is_nominal else self._integrated(flight, flow), times
        )
        lost, lost_at_nodes = self.axial.integrals(times)[0], self.axial.integrals(self.nodes)[0]
        excess = (lost - np.interp(times, self.nodes, lost_at_nodes))[:, None] / flight.accelerometers.scale.value
        states[VELOCITY] -= scaled(excess, unit(planet.air_velocity(times[:, None], states)))
        return planet.track(times, states)

    def track(self, variants: Variants, states: States, times: Array) -> Track:
        return self._track(self._flight.varied(variants), times, None)

    def motion(self, variants: Variants, states: States, times: Array, flow: Conditions | None = None) -> Motion:
        flight = self._flight.varied(variants)
        aerodynamics = Aerodynamics(flight.phases)
        readings = self._readings(flight, times)
        means = self._readings_within(flight, times, 0.0)

        def forces(conditions: Conditions) -> Forces:
            drag, lift = aerodynamics.drag_and_lift(conditions, *readings)
            mean_drag, _ = aerodynamics.drag_and_lift(conditions.between(), *means)
            return Forces(drag, mean_drag, np.hypot(drag, lift) * np.sign(drag))

        return Motion(self._track(flight, times, flow), None, forces)
