"""DATGEN: flies a generator job, leg by leg, and writes tape 10."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import RunError
from ltr.kit.kernel import PLAIN, Engine
from ltr.kit.progress import Progress, silent
from ltr.lander.datgen import rkutdg
from ltr.lander.datgen.sensor import sensor
from ltr.lander.models import codes
from ltr.lander.setup.entry import Entry
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.setup.timeline import Timeline
from ltr.lander.tapes.record import ALTITUDE, COLUMNS, FLOWN, RECORD, RECORDED, SPEED, STATE
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import INSTANT

_STEPS_PER_CALL = 2000
_INTEGRATED = slice(len(FLOWN) - len(RECORD), len(FLOWN))  # the rows that RKUTDG fills

_TRANSLATION_REMEDY = "take a smaller DT"
_FAILURES = {
    rkutdg.BAD_SPEED: ("the velocity V left its physical range", _TRANSLATION_REMEDY),
    rkutdg.BAD_PATH: ("the flight path angle GAMMA changes faster than the step can follow", _TRANSLATION_REMEDY),
    rkutdg.BAD_ROTATION: (
        "the angular velocity OMEGA grew faster than the step can follow",
        "lower ODB, so that the vehicle is a point mass sooner, or take a smaller DT",
    ),
}


_PHASE_STARTS = {2: "deploy_time", 3: "release_time"}


def last_tick(inputs: GeneratorInputs) -> int:
    """Return the last count of DT from which a step sets out."""
    return math.floor((inputs.end - inputs.start) / inputs.dt + 1e-6)


def next_change(
    inputs: GeneratorInputs, phase: int, quasi_static: bool, altitude: float, tick: int
) -> tuple[int, bool] | None:
    """Return the phase and the model after the next change that is due at an even step, if one is."""
    if altitude <= inputs.phase_altitudes[phase - 1]:
        return phase + 1, quasi_static
    if not quasi_static and altitude <= inputs.quasi_static_altitude and tick % (2 * inputs.quasi_static_ticks) == 0:
        return phase, True
    return None


@dataclass
class _Flight:
    """The generator between legs."""

    inputs: GeneratorInputs
    engine: Engine
    tick: int = 0
    quasi_static: bool = False
    changes: dict[str, float] = field(default_factory=dict)
    count: int = 0

    def __post_init__(self) -> None:
        inputs = self.inputs
        self.entry = inputs.entry
        self.c = inputs.c
        self.phase = inputs.first_phase
        self.start = inputs.start
        self.dt = inputs.dt
        self.slow_ticks = inputs.quasi_static_ticks
        self.last_tick = last_tick(inputs)
        self.records = np.empty((len(COLUMNS), self.last_tick + 2))  # of which `count` columns are filled
        self.x = self.engine.table(inputs.state)
        self.rates, *work = (self.engine.table(np.zeros(len(STATE))) for _ in range(4))
        self.work = (work[0], work[1], work[2])
        self.speed_limit = self.entry.speed_limit(self.x[ALTITUDE], self.x[SPEED])

    @property
    def time(self) -> float:
        return float(self.start + self.tick * self.dt)

    def leg(self) -> rkutdg.Leg:
        return rkutdg.Leg(
            self.dt,
            self.slow_ticks if self.quasi_static else 1,
            self.inputs.point_mass_pressure,
            self.speed_limit,
            self.inputs.phase_altitudes[self.phase - 1],
            -math.inf if self.quasi_static else self.inputs.quasi_static_altitude,
            2 * self.slow_ticks,
            self.engine.table(self.entry.instruments.terrain_coefficients(self.c)),
        )

    def evaluate(self) -> Array:
        """Return the record of the present state, and take its rates for the next step."""
        model = self.entry.model(self.phase, self.quasi_static, PLAIN)
        record = rkutdg.record_at(model, PLAIN.table(self.c), self.inputs.point_mass_pressure, self.x)
        self.rates = self.engine.table(record[len(STATE) : 2 * len(STATE)])
        return record

    def switch(self) -> None:
        """Make the changes of phase and model that are due."""
        while changed := next_change(self.inputs, self.phase, self.quasi_static, self.x[ALTITUDE], self.tick):
            new_phase = changed[0] != self.phase
            self.phase, self.quasi_static = changed
            self.changes[_PHASE_STARTS[self.phase] if new_phase else "quasi_static_time"] = self.time
            if new_phase:
                self.evaluate()

    def keep(self, count: int, first_tick: int, leg: rkutdg.Leg) -> None:
        """Take in some new records, and give them their times, step and phase."""
        block = self.records[:, self.count : self.count + count]
        block[0] = self.start + (first_tick + leg.ticks_per_step * np.arange(count)) * self.dt
        block[1], block[2] = leg.dt * leg.ticks_per_step, self.phase
        self.count += count

    def fly(self, progress: Progress) -> int:
        """Fly to the ground, or one step past TF as 1971 did; return why the flight ended."""
        self.switch()
        self.records[_INTEGRATED, 0] = self.evaluate()
        self.keep(1, 0, self.leg())
        reason, c = rkutdg.SWITCH, self.engine.table(self.c)
        while reason in (rkutdg.FLYING, rkutdg.SWITCH) and self.tick <= self.last_tick:
            leg, model = self.leg(), self.entry.model(self.phase, self.quasi_static, self.engine)
            steps = min(_STEPS_PER_CALL, (self.last_tick - self.tick) // leg.ticks_per_step + 1)
            block, done = self.records[_INTEGRATED, self.count : self.count + steps], np.zeros(1)
            try:
                start = reason == rkutdg.SWITCH
                reason = self.engine(rkutdg.rkutdg)(
                    model, c, leg, self.tick, self.x, self.rates, self.work, start, block, done
                )
            finally:
                count = int(done[0])
                self.keep(count, self.tick + leg.ticks_per_step, leg)
                self.tick += count * leg.ticks_per_step
            if reason == rkutdg.SWITCH:
                self.switch()
            progress("generating", self.tick / (self.last_tick + 1))
        return reason


def measured_columns(entry: Entry, flight: dict[str, Array], c: Array) -> dict[str, Array]:
    """OBSM1: return the measurements of tape 10."""
    measured = entry.instruments.measure(RECORDED, flight, c)
    return {codes.MEASUREMENTS[code].name: values for code, values in measured.items()}


def _measure(inputs: GeneratorInputs, columns: dict[str, Array], times: Array | None) -> None:
    """Fill in the registers and the measurements. Given some times, the measurements at others are not to be read."""
    rows: Any = slice(None)
    if times is not None:
        flown = times[times - INSTANT <= columns["time"][-1]]
        highest = columns["altitude"].argmax()  # it sets how finely the altimeter searches the terrain, in every row
        rows = np.append(columns["time"].searchsorted(flown - INSTANT), highest)
    flight = {name: columns[name][rows] for name in FLOWN}
    for name, values in measured_columns(inputs.entry, flight, inputs.c).items():
        columns[name][:] = 0.0
        columns[name][rows] = values
    for name, values in sensor(columns, inputs.c, inputs.quanta).items():
        columns[name][:] = values


def datgen(
    inputs: GeneratorInputs, engine: Engine, progress: Progress = silent, measuring_times: Array | None = None
) -> Tapes:
    """Run a generator job, which the tapes then keep. If it diverges, the RunError holds any tapes so far."""
    with np.errstate(all="ignore"):
        flight = _Flight(inputs, engine)
        try:
            reason = flight.fly(progress)
        except (ArithmeticError, ValueError):  # plain Python raises where compiled code gives NaN
            reason = rkutdg.BAD_SPEED
        records = flight.records[:, : flight.count]
        columns = dict(zip(COLUMNS, records, strict=True))
        if records.size:
            _measure(inputs, columns, measuring_times)

    failure = _FAILURES.get(reason)
    good = records.shape[1]
    for name, values in () if np.isfinite(records).all() else columns.items():
        if not np.isfinite(values[:good]).all():
            good = int(np.argmin(np.isfinite(values)))
            remedy = _TRANSLATION_REMEDY if name in STATE else "check the magnitudes of the deck's values"
            failure = (f"the {name.replace('_', ' ')} is no longer a finite number", remedy)
    columns = {name: values[:good] for name, values in columns.items()}
    end = float(columns["time"][-1]) if good else flight.start
    timeline = Timeline(
        flight.start, end, flight.dt, flight.dt * flight.slow_ticks, inputs.first_phase, **flight.changes
    )
    tapes = Tapes(inputs, timeline, columns, reason == rkutdg.GROUND) if good else None
    if failure or tapes is None:
        cause, remedy = failure or _FAILURES[rkutdg.BAD_SPEED]
        if flight.quasi_static and good:
            remedy = "take a smaller QSDT, or lower QSALT" + (" or ODB" if reason == rkutdg.BAD_ROTATION else "")
        where = f", at an altitude of {columns['altitude'][-1]:.2f} km" if good else ""
        raise RunError(f"the data generator diverged after {end:.2f} s{where}: {cause}; {remedy}", tapes)
    return tapes
