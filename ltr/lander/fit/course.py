"""The times at which the fit knows the flight, and flying through them."""

from __future__ import annotations

from contextlib import suppress
from itertools import groupby

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.arc import Leg, arc
from ltr.lander.fit.inertial import sensed_along
from ltr.lander.ltrcon import derive
from ltr.lander.ltrcon.context import STATE
from ltr.lander.ltrcon.ntm import Nominal
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.mistakes import Mistake
from ltr.lander.models.motion import Loads, Stream

_SPEED_OF_SOUND = 0.25  # km/s: for a first Mach number


class Course:
    """The nodes of a flight. Interval k ends at node k, so the first has no length."""

    def __init__(self, setup: Setup, times: Array) -> None:
        self.setup, self.times, self.states = setup, times, setup.layout.states
        timeline, planet, table = setup.source.timeline, setup.entry.planet, setup.engine.table
        starts = np.concatenate((times[:1], times[:-1]))
        self.spans = times - starts
        pairs = zip(starts.tolist(), self.spans.tolist(), strict=True)
        steps = np.array([timeline.steps(start, span) if span else 0 for start, span in pairs])
        kinds = [(timeline.phase(time), timeline.quasi_static(time)) for time in starts.tolist()]
        self.phases, self.quasi_static = (np.array(column) for column in zip(*kinds, strict=True))
        # The quasi-static speed lags by a step, so mode B takes the generator's own.
        as_generator = setup.tapes is not None and setup.mode == "B"
        steps = np.where(self.quasi_static & as_generator, 2 * steps, steps)
        sizes = self.spans / np.maximum(steps, 1)
        # The generator's air rests under GO. Real air does not.
        constant = setup.tapes is not None and Mistake.CONSTANT_GRAVITY in setup.mistakes
        gravity = planet.air_gravity[0] * planet.gas_constant * constant

        self._legs: list[tuple[slice, Nominal, Leg]] = []
        at_nodes, variances, first = [], [], 0
        for (phase, quasi_static), members in groupby(kinds):
            part = slice(first, first := first + len(list(members)))
            halves = np.repeat(sizes[part] / 2, 2 * steps[part])
            half_steps = starts[part.start] + np.concatenate(([0.0], np.cumsum(halves)))
            sensed = sensed_along(setup, setup.entry.vehicles[phase - 1], half_steps, times[part])
            at_nodes.append(sensed.at_nodes)
            variances.append(sensed.variances)
            elapsed = np.concatenate((half_steps, times[part])) - setup.inputs.epoch
            sensors = table(np.column_stack((np.vstack(sensed[:2]), elapsed, np.zeros_like(elapsed))))
            model = setup.entry.model(phase, quasi_static, setup.engine)
            starts_fall = bool(quasi_static and part.start and not self.quasi_static[part.start - 1])
            reuses_rates = bool(starts_fall and as_generator and self.phases[part.start - 1] == phase)
            plain = setup.settings._replace(gyro=False)
            leg = Leg(
                table(steps[part]),
                table(sizes[part]),
                len(half_steps),
                plain,
                gravity,
                setup.speed_limit,
                starts_fall,
                reuses_rates,
            )
            self._legs.append((part, Nominal(model, setup.settings, sensors, sensors, sensors), leg))
        self.sensors, self.sensor_variances = np.vstack(at_nodes), np.vstack(variances)
        self.felt = (-self.sensors[:, 0] > setup.inputs.least_deceleration) | (setup.mode == "B")
        names = (*STATE[: self.states], *Stream._fields, *Loads._fields)
        self.columns = {name: k for k, name in enumerate(names, self.states)}
        self.state_columns = slice(self.states, 2 * self.states)

    def fly(self, state: Array, c: Array, steering: Array, restarts: bool = False) -> Array:
        """Return `arc`'s rows for as many nodes as `steering` has rows. They are NaN from where the flight fails."""
        engine = self.setup.engine
        rows = np.full((len(steering), 2 * self.states + len(Stream._fields + Loads._fields)), np.nan)
        x, parameters, memory = engine.table(state), engine.table(c), engine.table(derive.INITIAL_MEMORY)
        memory[derive.MACH] = float(state[1]) / _SPEED_OF_SOUND
        last_rates = engine.table(np.zeros(len(STATE)))
        with suppress(ArithmeticError, ValueError):  # plain Python raises where compiled code gives NaN
            for part, nominal, leg in self._legs:
                if part.start < len(rows) and not np.isnan(rows[part.start - 1, -1] if part.start else 0):
                    own = nominal._replace(c=parameters, memory=memory)
                    engine(arc)(own, leg, x, last_rates, engine.table(steering[part]), restarts, rows[part])
        return rows

    def named(self, rows: Array) -> dict[str, Array]:
        return {name: rows[..., k] for name, k in self.columns.items()}
