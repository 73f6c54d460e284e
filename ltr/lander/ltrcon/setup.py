"""BEGIN: a reconstruction job, ready to run."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Reals, Table
from ltr.kit.kernel import PLAIN, Engine
from ltr.lander.ltrcon import derive, ntm
from ltr.lander.ltrcon.cases import Nominal, no_atmospheres
from ltr.lander.ltrcon.context import STATE, Settings
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.ltrcon.source import Mounted, Source
from ltr.lander.mistakes import Mistake
from ltr.lander.models import parameters
from ltr.lander.models.atmset import GASES, molecular_weights
from ltr.lander.models.world import Model
from ltr.lander.setup.augmentation import Indices
from ltr.lander.setup.inputs import FilterInputs
from ltr.lander.tapes.tapes import Tapes

UNPERTURBED = (np.zeros(1, dtype=np.int64), np.zeros(1))
_OF_FLOW = (*STATE[:4], "time", *ntm.FLOW)
_MOST_KEPT = 4  # C arrays: the most recent nominal, the original and the estimate are used in turn


def _true_gases(tapes: Tapes) -> Array:
    """Return a gas table that gives the generator's molecular weights, errors and all."""
    profile = molecular_weights(PLAIN.table(tapes.inputs.entry.tables["gases"]), PLAIN.table(tapes.inputs.c))
    n = int(profile[0])
    first_gas = np.eye(GASES)[0]
    return np.concatenate((profile[: 1 + n], np.outer(profile[1 + n :], first_gas).ravel(), first_gas))


class Common(NamedTuple):
    """What the filters of a study's cases have in common: see `sharing`."""

    inputs: FilterInputs
    results: dict[Hashable, Any]


class Setup:
    """The constants of one reconstruction, and its calls into the kernels."""

    def __init__(
        self, inputs: FilterInputs, source: Source, engine: Engine, original: bool = True, common: Common | None = None
    ) -> None:
        self.common = common
        self.inputs = inputs
        self.source = source
        self.engine = engine
        self.mistakes = inputs.mistakes
        self.mode = inputs.mode
        self.layout = inputs.layout
        self.entry = inputs.entry
        self.tapes = source.tapes if isinstance(source, Mounted) else None
        self.central = Mistake.ONE_SIDED_DIFFERENCES not in self.mistakes
        self.dynamic_indices, self.observed_indices = self.layout.without("V"), self.layout.without("U")
        self._models: dict[tuple[int, bool], Model] = {}
        self._by_c: dict[bytes, tuple[Table, Table]] = {}
        self._no_sensors = engine.table(np.zeros(derive.SENSOR_WORDS))
        self._last_sensors: tuple[object, Table] = (None, self._no_sensors)
        self._last_flow: tuple[Snapshot | None, list[float]] = (None, [])

        mode_a, leftovers = self.mode == "A", Mistake.LEFTOVERS in self.mistakes
        tilt_sign = -1.0 if mode_a and Mistake.MISALIGNMENT_SIGN in self.mistakes else 1.0
        self.settings = Settings(
            mode_a=mode_a,
            gyro=inputs.sensors.gyro,
            normal_accelerometer=inputs.sensors.normal_accelerometer,
            initial_attitude=inputs.initial_attitude,
            tilt_sign=tilt_sign if inputs.apply_tilts else 0.0,
            leftovers=leftovers,
            holds_density=Mistake.HELD_AIR in self.mistakes,
            least_deceleration=inputs.least_deceleration,
        )
        # Only the listing shows the original nominal, but in mode A it leaves its density behind.
        self.inherits_density = mode_a and leftovers
        self.flies_original = original or self.inherits_density
        self.identity = np.eye(self.layout.states, self.layout.size)
        memory = np.array(derive.INITIAL_MEMORY)
        if mode_a:
            # Its layers serve only for the molecular weight.
            lowest = self.entry.tables["gases"][1]
            tables = self.entry.tables | {"temperatures": np.array([1, lowest, memory[derive.TEMPERATURE]])}
            if leftovers and self.tapes:
                tables["gases"] = _true_gases(self.tapes)
                memory[[derive.CA, derive.DYNAMIC_PRESSURE]] = [
                    self.tapes.records[k][-1] for k in ("ca", "dynamic_pressure")
                ]
            self.entry = replace(self.entry, tables=tables)

        self.speed_limit = self.entry.speed_limit(*inputs.state[:2])
        self.initial = Snapshot(
            time=inputs.start,
            phase=source.timeline.phase(inputs.start),
            quasi_static=source.timeline.quasi_static(inputs.start),
            nominal=inputs.state,
            original=inputs.original_state,
            c=inputs.c,
            memory=memory if inputs.memory is None else inputs.memory,
            estimate=inputs.estimate,
            covariance=inputs.covariance,
        )

    def _tables_of(self, c: Array) -> tuple[Table, Table]:
        """Return a C array as a table, to which no kernel writes, and the atmospheres that have been built for it."""
        key = c.tobytes()
        if key not in self._by_c:
            if len(self._by_c) == _MOST_KEPT:
                self._by_c.clear()
            self._by_c[key] = self.engine.table(c), self.engine.table(no_atmospheres())
        return self._by_c[key]

    def _sensors(self, time: float, h: float, steps: int) -> Table:
        """Return mode A's table of the half steps from a time. Most calls ask for the last one again."""
        if self._last_sensors[0] != (time, h, steps):
            times = time + h / 2 * np.arange(2 * steps + 1)
            rows = np.zeros((len(times), derive.SENSOR_WORDS))
            rows[:, : derive.ELAPSED] = self.source.sensors(times)
            rows[:, derive.ELAPSED] = times - self.inputs.epoch
            if not self.settings.holds_density:
                rows[:, derive.BLURRED] = self.source.timeline.near_change_of_phase(times)
            self._last_sensors = (time, h, steps), self.engine.table(rows)
        return self._last_sensors[1]

    def nominal(self, now: Snapshot, h: float = 0.0, steps: int = 0) -> Nominal:
        """Return the kernels' view of a snapshot, with the sensor data for some steps from it."""
        timeline, table = self.source.timeline, self.engine.table
        key = (timeline.phase(now.time), timeline.quasi_static(now.time)) if steps else (now.phase, now.quasi_static)
        if key not in self._models:
            self._models[key] = self.entry.model(*key, self.engine)
        c, atmospheres = self._tables_of(now.c)
        sensors = self._sensors(now.time, h, steps) if self.settings.mode_a else self._no_sensors
        return Nominal(self._models[key], self.settings, c, sensors, table(now.memory), atmospheres)

    def states(self, now: Snapshot, indices: Indices, deltas: Array) -> tuple[dict[str, Reals], Array]:
        """Return the time and the state of each perturbed case, by name, and the cases' C arrays as columns."""
        c = np.repeat(now.c[:, None], len(indices), axis=1)
        c[indices, np.arange(len(indices))] += deltas
        states = {name: now.nominal[k] + c[parameters.ALTITUDE + k] for k, name in enumerate(STATE[:4])}
        return states | {"time": np.array([now.time])}, c

    def _flows(self, now: Snapshot, indices: Indices, deltas: Array) -> Array:
        return self.engine(ntm.flows)(self.nominal(now), self.engine.table(now.nominal), indices, deltas)

    def flight(self, now: Snapshot, indices: Indices, deltas: Array) -> tuple[dict[str, Reals], Array]:
        """As `states`, with the flow of each case."""
        states, c = self.states(now, indices, deltas)
        return states | dict(zip(ntm.FLOW, self._flows(now, indices, deltas).T, strict=True)), c

    def flow(self, now: Snapshot) -> dict[str, float]:
        """Return the nominal state and flow by name."""
        if self._last_flow[0] is not now:
            state = now.nominal[:4] + now.c[parameters.ALTITUDE : parameters.PHI + 1]
            (flow,) = self._flows(now, *UNPERTURBED).tolist()
            self._last_flow = now, [*state.tolist(), float(now.time), *flow]
        return dict(zip(_OF_FLOW, self._last_flow[1], strict=True))

    def senses_air(self, now: Snapshot) -> bool:
        """Tell whether there is a density and temperature to speak of: in mode A, MACHNO."""
        return self.mode == "B" or bool(now.memory[derive.SENSED])

    def holds_air(self, now: Snapshot) -> bool:
        """Tell whether mode A's density and temperature are left from an earlier time, as ATMOSP cannot find them."""
        if self.mode != "A" or not self.senses_air(now):
            return False
        if not self.settings.holds_density and self.source.timeline.near_change_of_phase(now.time):
            return True
        return self.flow(now)["axial_accel"] >= -self.settings.least_deceleration

    def actual_deviation(self, now: Snapshot) -> Array | None:
        """Return how far the actual state and solve-for parameters lie from nominal, if they are known."""
        if self.tapes is None:
            return None
        row = self.tapes.row(now.time)
        state = [self.tapes.records[name][row] for name in STATE[: self.layout.states]]
        solved = self.layout.lists["Q"]
        return np.concatenate((state - now.nominal, self.tapes.actual_c[solved] - now.c[solved]))
