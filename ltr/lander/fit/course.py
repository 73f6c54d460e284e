"""The times at which the fit knows the flight, and flying through them (7)."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Table
from ltr.kit.workers import Done, in_forks
from ltr.lander.fit.arc import SPEED, Leg, arc
from ltr.lander.fit.inertial import Sensed, sensed_along
from ltr.lander.ltrcon import derive
from ltr.lander.ltrcon.cases import Nominal
from ltr.lander.ltrcon.context import STATE
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.mistakes import Mistake
from ltr.lander.models.motion import Loads, Stream
from ltr.lander.models.world import Model

_SPEED_OF_SOUND = 0.25  # km/s, about that at Venus and Mars; it gives only the first Mach number
_LONGEST_STEP = 0.5  # in time constants, or in scale heights: the error of Runge-Kutta's step is then 3e-4
_WORTH_FORKING = 3000  # intervals to fly

# The columns of the steering: what α counts from, α, and from there on the increment of the state.
REFERENCE, ALPHA, INCREMENT = range(3)


@dataclass(frozen=True)
class Flow:
    """What the disturbances depend on, by node. The names are those of the state, the Stream and the Loads."""

    speed: Array
    gamma: Array
    relative_speed: Array
    epsilon: Array  # the angle by which the wind turns the path through the air
    gravity: Array
    pressure: Array
    density: Array
    heat_ratio: Array
    mach: Array
    dynamic_pressure: Array
    axial_accel: Array
    drag_area: Array


class _FlownLeg(NamedTuple):
    """A leg, which is the nodes that have one vehicle and one model, with all that `arc` needs to fly it."""

    nodes: slice
    model: Model
    sensors: Table
    leg: Leg
    sensed: Sensed


def _gravity_on_air(setup: Setup) -> float:
    """The generator's air rests under GO. Zero stands for the local gravity, under which real air rests."""
    if setup.tapes is None or Mistake.CONSTANT_GRAVITY not in setup.mistakes:
        return 0.0
    planet = setup.entry.planet
    return planet.air_gravity[0] * planet.gas_constant


class Course:
    """The nodes of a flight. Interval k ends at node k, so the first has no length."""

    def __init__(self, setup: Setup, times: Array) -> None:
        self.setup = setup
        self.times = times
        self.states = setup.layout.states

        timeline = setup.source.timeline
        self._starts = np.concatenate((times[:1], times[:-1]))
        self.spans = times - self._starts
        self.phases = np.array([timeline.phase(time) for time in self._starts.tolist()])
        self.quasi_static = np.array([timeline.quasi_static(time) for time in self._starts.tolist()])
        # The quasi-static speed lags by a step, so on tapes mode B takes the generator's own steps.
        self._steps_as_generator = setup.tapes is not None and setup.mode == "B"

        self._step_counts = self._full_step_counts()
        self.legs = [self._leg(nodes, self._step_counts[nodes]) for nodes in self._nodes_by_leg()]
        self.sensors = np.vstack([leg.sensed.at_nodes for leg in self.legs])
        self.sensor_variances = np.vstack([leg.sensed.variances for leg in self.legs])
        # Mode A knows the atmosphere only where the deceleration is above AXMIN.
        self.air_detected = (-self.sensors[:, 0] > setup.inputs.least_deceleration) | (setup.mode == "B")

        # A row of `arc` starts with the state as flown: f of (7), before the increment. The named columns come after
        # that, and start with the state at the node, which has the increment.
        names = (*STATE[: self.states], *Stream._fields, *Loads._fields)
        self.columns = {name: self.states + k for k, name in enumerate(names)}
        self.state_columns = slice(self.states, 2 * self.states)
        self._row_length = self.states + len(names)

    def _nodes_by_leg(self) -> list[slice]:
        legs, first = [], 0
        for _, members in groupby(zip(self.phases, self.quasi_static, strict=True)):
            end = first + len(list(members))
            legs.append(slice(first, end))
            first = end
        return legs

    def _full_step_counts(self) -> np.ndarray:
        timeline = self.setup.source.timeline
        intervals = zip(self._starts.tolist(), self.spans.tolist(), strict=True)
        counts: np.ndarray = np.array([timeline.steps(start, span) if span else 0 for start, span in intervals])
        if self._steps_as_generator:
            counts[self.quasi_static] *= 2
        return counts

    def with_long_steps(self, rows: Array) -> Course:
        """Return this course with the longest steps that give three digits near a flight, as its partials need (24)."""
        flow, spans = self.flow(rows), self.spans[: len(rows)]
        rates = (2 * np.abs(flow.axial_accel) * ~self.quasi_static[: len(rows)] + flow.gravity) / flow.relative_speed
        fastest_rates = np.maximum(rates, np.append(rates[:1], rates[:-1]))
        log_densities = np.log(flow.density)
        scale_heights = np.abs(np.diff(log_densities, prepend=log_densities[0])) * self.air_detected[: len(rows)]
        needed = np.ceil(np.maximum(fastest_rates * spans, scale_heights) / _LONGEST_STEP)

        counts = self._step_counts.copy()
        counts[: len(rows)] = np.fmin(needed, counts[: len(rows)])
        course = copy.copy(self)
        course.legs = [self._leg(leg.nodes, counts[leg.nodes]) for leg in self.legs if leg.nodes.start < len(rows)]
        return course

    def _leg(self, nodes: slice, counts: np.ndarray) -> _FlownLeg:
        setup, table = self.setup, self.setup.engine.table
        first = nodes.start
        phase = int(self.phases[first])
        quasi_static = bool(self.quasi_static[first])

        sizes = self.spans[nodes] / np.maximum(counts, 1)
        half_sizes = np.repeat(sizes / 2, 2 * counts)
        half_steps = self._starts[first] + np.concatenate(([0.0], np.cumsum(half_sizes)))

        # The kernel's table has a row for each half step, then one for each node. DERIVE's last column is not needed.
        sensed = sensed_along(setup, setup.entry.vehicles[phase - 1], half_steps, self.times[nodes])
        elapsed = np.concatenate((half_steps, self.times[nodes])) - setup.inputs.epoch
        readings = np.vstack((sensed.at_half_steps, sensed.at_nodes))
        sensors = table(np.column_stack((readings, elapsed, np.zeros_like(elapsed))))

        starts_fall = quasi_static and first > 0 and not self.quasi_static[first - 1]
        leg = Leg(
            steps=table(counts),
            sizes=table(sizes),
            first_node_row=len(half_steps),
            without_gyro=setup.settings._replace(gyro=False),
            air_gravity=_gravity_on_air(setup),
            speed_limit=setup.speed_limit,
            starts_fall=starts_fall,
            # The generator starts its first quasi-static step from the rates of the step before.
            reuses_rates=bool(starts_fall and self._steps_as_generator and self.phases[first - 1] == phase),
        )
        model = setup.entry.model(phase, quasi_static, setup.engine)
        return _FlownLeg(nodes, model, sensors, leg, sensed)

    def fly(self, state: Array, c: Array, steering: Array, restarts: bool = False) -> Array:
        """Return `arc`'s rows for as many nodes as `steering` has rows. They are NaN from where the flight fails.

        With `restarts`, the steering holds the whole state in the increment's place, and each interval starts from it.
        """
        engine = self.setup.engine
        rows = np.full((len(steering), self._row_length), np.nan)
        x = engine.table(state)
        parameters = engine.table(c)
        last_rates = engine.table(np.zeros(len(STATE)))
        atmospheres = engine.table([])  # `arc` builds its own, and flies none of JACOBN's cases
        memory = engine.table(derive.INITIAL_MEMORY)
        memory[derive.MACH] = float(state[SPEED]) / _SPEED_OF_SOUND
        with suppress(ArithmeticError, ValueError):  # plain Python raises where compiled code gives NaN
            for nodes, model, sensors, leg, _ in self.legs:
                if nodes.start >= len(rows):
                    break
                if nodes.start > 0 and np.isnan(rows[nodes.start - 1, -1]):
                    break
                own = Nominal(model, self.setup.settings, parameters, sensors, memory, atmospheres)
                engine(arc)(own, leg, x, last_rates, engine.table(steering[nodes]), restarts, rows[nodes])
        return rows

    def side_by_side(self, flights: Sequence[Callable[[], Done]], nodes: int) -> list[Done]:
        """Return the results of some flights through so many nodes. Plain Python is slow enough to share them out."""
        if self.setup.engine.compiler or len(flights) * nodes < _WORTH_FORKING:
            return [flight() for flight in flights]
        return in_forks(flights)

    def named(self, rows: Array) -> dict[str, Array]:
        """Return every column by its name, which is how the instruments take a flight."""
        return {name: rows[..., k] for name, k in self.columns.items()}

    def flow(self, rows: Array) -> Flow:
        return Flow(*(rows[:, self.columns[field.name]] for field in fields(Flow)))
