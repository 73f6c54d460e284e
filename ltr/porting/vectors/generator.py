"""Vectors for the routines of the data generator and the preprocessor."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ltr.kit.arrays import Array, Table
from ltr.lander.datgen.deriv1 import deriv1
from ltr.lander.datgen.sensor import sensor
from ltr.lander.models import codes
from ltr.lander.models.chai import step
from ltr.lander.models.motion import free_stream
from ltr.lander.models.tab import dtab, tab
from ltr.lander.prpros import REACH, prpros, smoot2
from ltr.lander.setup.inputs import generator_inputs
from ltr.lander.tapes.record import REGISTERS, SMOOTHED, STATE
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE
from ltr.porting.generator_replay import Worlds
from ltr.porting.vectors.astronomy import MOTION, astronomy_routines
from ltr.porting.vectors.routine import MACH_REGIMES, Routine, Values, covering

_AIR = ("pressure", "density", "temperature", "molecular_weight")
_FLOW = (
    *("wind", "relative_speed", "epsilon", "gravity", *_AIR, "mach", "dynamic_pressure"),
    *("alpha", "ca", "cn", "cmq", "center_of_pressure", "axial_force", "normal_force"),
)
_PROBED = ("relative_speed", "mach", "pressure", "temperature", "dynamic_pressure", "heat_ratio")
_OF_ALTIMETER, _OF_RANGE, _OF_RANGE_RATE = 1e-6, 3e-3, 1e-8  # a search of the terrain, and a Julian date's last place


def _regimes(tapes: Tapes, worlds: Worlds) -> list[set[tuple[str, object]]]:
    """Return for each record the branches of the equations and the intervals of the tables that it lies in."""
    records, inputs = tapes.records, tapes.inputs
    grid, world = inputs.entry.grids["CA"], worlds[1, False][0]
    kinds = {
        "model": records["phase"]
        + 4 * (records["time"] > tapes.timeline.quasi_static_time)
        + 8 * (records["dynamic_pressure"] > inputs.point_mass_pressure),
        "sign": np.sign(records["alpha"]),
        "probe": np.searchsorted(MACH_REGIMES, records["mach"]),
        "layer": np.searchsorted(world.layers[::6], records["altitude"]),
        "wind": np.searchsorted(world.winds[1 : 1 + int(world.winds[0])], records["altitude"]),
        "mach": grid.machs.searchsorted(records["mach"]),
        "alpha": grid.alphas.searchsorted(np.abs(records["alpha"]) / DEGREE),
        "peak": records["dynamic_pressure"] == records["dynamic_pressure"].max(),
    }
    return [set(zip(kinds, own, strict=True)) for own in zip(*(one.tolist() for one in kinds.values()), strict=True)]


def _around(breakpoints: Array) -> list[float]:
    """Return a point within each interval, and one just beyond either end."""
    margin = 0.05 * (np.ptp(breakpoints) or 1.0) / len(breakpoints)
    inside = 0.6 * breakpoints[:-1] + 0.4 * breakpoints[1:]
    return [float(breakpoints[0] - margin), *inside.tolist(), float(breakpoints[-1] + margin)]


class Generator:
    """The routines of one generator job, at records of its flight."""

    def __init__(self, tapes: Tapes) -> None:
        self.tapes = tapes
        self.inputs = tapes.inputs
        self.worlds = Worlds(tapes.inputs)
        self.rows = covering(_regimes(tapes, self.worlds))
        self.records = [tapes.record(row) for row in self.rows]

    def _pick(self, *names: str) -> list[Values]:
        return [{name: record[name] for name in names} for record in self.records]

    def _state(self, row: int, suffix: str = "") -> Array:
        return np.array([self.tapes.records[name + suffix][row] for name in STATE])

    def _regime(self, row: int) -> dict[str, Any]:
        quasi_static = self.tapes.records["time"][row] > self.tapes.timeline.quasi_static_time
        return {"phase": int(self.tapes.records["phase"][row]), "quasi_static": int(quasi_static)}

    def _context(self, given: Values) -> Any:
        return self.worlds[given["phase"], bool(given["quasi_static"])]

    def _setup1(self) -> Routine:
        def initial_state(given: Values) -> Values:
            job = replace(self.inputs.cards, eran=self.inputs.cards.eran.copy())
            job["XN"] = given["xn"]
            return {"x": generator_inputs(job, self.inputs.mistakes).state}

        points = [{"xn": np.array(self.inputs.cards["XN"])}]
        return Routine("SETUP1", "XN as on the cards, to the actual initial state", initial_state, points)

    def _tables(self) -> Iterator[Routine]:
        entry, world = self.inputs.entry, self.worlds[1, False][0]
        drags, grid = entry.tables["chute_drag"], entry.grids["CA"]
        machs = _around(drags[1 : 1 + int(drags[0])])
        yield Routine("TAB", "CDTBL at a Mach number", lambda given: {"cd": tab(drags, given["mach"])},
                      [{"mach": mach} for mach in machs])  # fmt: skip

        def coefficients(given: Values) -> Values:
            values = dtab(entry.tables["aerodynamics"], given["alpha_deg"], given["mach"])
            return dict(zip(("ca", "cn", "cmq", "xp"), values, strict=True))

        cells = [(alpha, mach) for alpha in _around(grid.alphas) for mach in _around(grid.machs)]
        points = [{"alpha_deg": alpha, "mach": mach} for alpha, mach in cells if alpha >= 0 and mach >= 0]
        yield Routine("DTAB", "the four columns of AROTBL, without any C(j)", coefficients, points)

        def air(given: Values) -> Values:
            stream = free_stream(world, given["altitude"], 1.0, 0.0)
            return {name: getattr(stream, name) for name in _AIR} | {"sound_speed": stream.relative_speed / stream.mach}

        bases = np.array(world.layers[::6])
        altitudes = [{"altitude": altitude} for altitude in _around(bases[np.isfinite(bases)])]
        yield Routine("ATMSET", "ATMSET and ATMDAT: the actual air", air, [*altitudes, *self._pick("altitude")])
        altitudes = [{"altitude": altitude} for altitude in _around(np.array(world.winds[1 : 1 + int(world.winds[0])]))]
        yield Routine(
            "WINDV", "the actual wind", lambda given: {"wind": tab(world.winds, given["altitude"])}, altitudes
        )

    def _deriv1(self, given: Values) -> Values:
        x = given["x"].tolist()
        rates, stream, loads, moment = deriv1(self._context(given), 0, x)
        flow = stream._asdict() | loads._asdict()
        return {name: flow[name] for name in _FLOW} | {
            "moment": moment,
            "rates": np.array(rates),
            "x_left": np.array(x),
        }

    def _step(self, given: Values) -> Values:
        """Take a step, and note each call of DERIV1 within it."""
        starts = "last_change" not in given
        stages: dict[str, Array] = {}

        def noting(context: Any, node: int, trial: Table) -> Any:
            number = len(stages) // 2 + (2 if starts else 3)
            stages[f"x{number}"] = np.array(trial)
            derived = deriv1(context, node, trial)
            stages[f"rates{number}"] = np.array(derived[0])
            return derived

        x, unset = given["x"].tolist(), np.zeros(len(STATE))
        work = (given.get("last_change", unset).tolist(), given.get("last_rates", unset).tolist(), unset.tolist())
        step(noting, self._context(given), 0, x, given["h"], given["rates"].tolist(), work, starts)
        return stages | {"x_new": np.array(x)}

    def _steps(self) -> Iterator[Routine]:
        def start_at(row: int) -> dict[str, Any]:
            size = float(self.tapes.records["step"][row])
            return self._regime(row) | {"h": size, "x": self._state(row), "rates": self._state(row, "_rate")}

        def later_at(row: int) -> Values:
            change = self._state(row) - self._state(row - 1)
            return start_at(row) | {"last_rates": self._state(row - 1, "_rate"), "last_change": change}

        stages = "each state that DERIV1 is given, its rates there, and the new state"
        yield Routine("RKUTDG_START", f"a classical step: {stages}", self._step, [start_at(row) for row in self.rows])
        yield Routine("RKUTDG", f"Chai's step: {stages}", self._step, [later_at(row) for row in self.rows if row])

    def _measurements(self) -> Iterator[Routine]:
        inputs = self.inputs

        def registers(given: Values) -> Values:
            flight = {name: np.array([0.0, value]) for name, value in given.items()}
            flight["time"] = flight["elapsed"]
            return {name: values[1] for name, values in sensor(flight, inputs.c, inputs.quanta).items()}

        def measuring(*wanted: int) -> Any:
            def measure(given: Values) -> Values:
                values = inputs.entry.instruments.measure(list(wanted), given, inputs.c)
                return {codes.MEASUREMENTS[code].name: float(value) for code, value in values.items()}

            return measure

        integrals = self._pick("vru_axial", "vru_normal", "aru")
        elapsed = [{"elapsed": record["time"] - inputs.start} for record in self.records]
        points: list[Values] = [time | dict(own) for time, own in zip(elapsed, integrals, strict=True)]
        yield Routine("SENSOR", "the quantised registers, some time after TC", registers, points)
        yield Routine(
            "OBSM1",
            "the measurements on board",
            measuring(codes.ALTIMETER, codes.PRESSURE, codes.TEMPERATURE),
            self._pick("time", "altitude", "phi", *_PROBED),
            floors=lambda _: {"altimeter": _OF_ALTIMETER * (inputs.entry.instruments.terrain is not None)},
        )
        stations = range(1, codes.STATIONS + 1)
        floors = {f"range_{k}": _OF_RANGE for k in stations} | {f"range_rate_{k}": _OF_RANGE_RATE for k in stations}
        yield Routine(
            "OBSM1_TRACKING",
            "range rate and range from each station",
            measuring(*range(codes.DOPPLER, codes.DOPPLER + 2 * codes.STATIONS)),
            self._pick("time", *MOTION),
            floors=lambda _: floors,
        )

    def _smoothing(self) -> Iterator[Routine]:
        records = self.tapes.records
        registers = np.column_stack([records[name] for name in REGISTERS])
        windows = [slice(row - REACH, row + REACH + 1) for row in self.rows if REACH <= row < len(registers) - REACH]
        points = [{"times": records["time"][window], "registers": registers[window]} for window in windows]

        def quadratic(given: Values) -> Values:
            return {"a": smoot2(given["times"], given["values"][:, None], None, 1.0, True)[REACH, :, 0]}

        def smoothed(given: Values) -> Values:
            return dict(zip(SMOOTHED, prpros(given["times"], given["registers"], None, 1.0, True)[REACH], strict=True))

        axial = [{"times": point["times"], "values": point["registers"][:, 0]} for point in points]
        yield Routine("SMOOT2", "a(1) + a(2) t + a(3) t² through five points, t from the third", quadratic, axial)
        yield Routine("PRPROS", "tape 16 at the third of five times, from the three registers", smoothed, points)

    def routines(self) -> Iterator[Routine]:
        """Yield each routine after those that it calls."""
        yield self._setup1()
        yield from self._tables()
        states = [self._regime(row) | {"x": self._state(row)} for row in self.rows]
        yield Routine("DERIV1", "the flow, the rates, and the state as DERIV1 leaves it", self._deriv1, states)
        yield from self._steps()
        yield from astronomy_routines(self.inputs, self.records)
        yield from self._measurements()
        yield from self._smoothing()
