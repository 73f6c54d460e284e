"""A flight through a given atmosphere."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp

from ltr.flight import vehicle
from ltr.flight.case import Case, Variants
from ltr.flight.curves import Fault, ascending
from ltr.flight.motion import Body, banked, length
from ltr.flight.reconstruction import Profile
from ltr.flight.reference import COLUMNS
from ltr.flight.samples import MOST_SAMPLES
from ltr.flight.trajectory import MOST_SECONDS
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError, Report, RunError
from ltr.kit.tables.measured import read_table

_INLINE = {
    "altitude": "altitude_km",
    "temperature": "temperature_k",
    "density": "density_kg_m3",
    "pressure": "pressure_pa",
}
_HYDROSTATIC_ROWS = 2000
_MOST_EVALUATIONS = 200_000


def _rows(case: Case, report: Report) -> dict[str, Array]:
    table = {
        name: case.others[f"atmosphere.{key}"] for name, key in _INLINE.items() if f"atmosphere.{key}" in case.others
    }
    if "altitude" in table:
        table["altitude"] = table["altitude"] * 1e3
    if "atmosphere.file" in case.others:
        columns = [COLUMNS[name]._replace(required=name == "altitude") for name in _INLINE]
        read = read_table(case.file(case.others["atmosphere.file"]), columns, report).columns
        if both := read.keys() & table.keys():
            raise Fault(f"has {_INLINE[min(both)]} both here and in its file")
        table |= read
    if len(table.get("altitude", ())) < 2 or len(table) < 3:
        raise Fault("needs two rows or more of altitude_km, and two of temperature_k, density_kg_m3 and pressure_pa")
    order, count = ascending("altitude_km", table["altitude"] / 1e3), len(table["altitude"])
    for name, values in table.items():
        if len(values) != count and not (name == "pressure" and len(values) == 1 and "density" not in table):
            raise Fault(f"has {count} of altitude_km and {len(values)} of {_INLINE[name]}")
        if name != "altitude" and not (values > 0).all():
            raise Fault(f"needs {_INLINE[name]} above 0 in every row")
    return {name: values[order] for name, values in table.items()}


class _Atmosphere:
    def __init__(self, case: Case, report: Report) -> None:
        try:
            table = _rows(case, report)
        except Fault as fault:
            raise InputError(f"[atmosphere] {fault}", case.place("atmosphere")) from None
        inputs, heights = Variants(case, [], np.zeros((1, 0))), table["altitude"]
        body, sine = Body(inputs), np.sin(case.number("entry.latitude_deg"))
        self.heights = np.union1d(heights, np.linspace(heights[0], heights[-1], _HYDROSTATIC_ROWS))
        self.levels = body.geopotential(self.heights + body.surface(sine), sine)
        self.level = bool(case.others.get("atmosphere.level"))
        gas = vehicle.gas_constant(inputs, {"altitude_km": self.heights, "time_s": case.number("entry.time_s")})
        fine = {
            name: np.interp(self.heights, heights, values if name == "temperature" else np.log(values))
            for name, values in table.items()
            if name != "altitude" and len(values) > 1
        }
        if "temperature" not in fine:
            fine["temperature"] = np.exp(fine["pressure"] - fine["density"]) / gas
        self.temperatures, energy = fine["temperature"], gas * fine["temperature"]
        if "density" not in fine and "pressure" not in fine:
            fine["pressure"] = np.log(table["pressure"][0]) - cumulative_trapezoid(1 / energy, self.levels, initial=0)
        self.logs = fine["density"] if "density" in fine else fine["pressure"] - np.log(energy)

    def at(self, body: Body, position: Array) -> tuple[Reals, Reals]:
        """Return density and temperature. Beyond the table the density goes on exponentially."""
        radius, axis = length(position), self.levels if self.level else self.heights
        height = body.geopotential(radius, position[2] / radius) if self.level else body.altitude(position)
        log = np.interp(height, axis, self.logs)
        for end, inner, beyond in ((0, 1, np.minimum), (-1, -2, np.maximum)):
            slope = min((self.logs[end] - self.logs[inner]) / (axis[end] - axis[inner]), 0.0)
            log = log + slope * beyond(height - axis[end], 0.0)
        density = np.exp(log.clip(-600, 20)) * body.inputs("atmosphere.density_factor")
        return density, np.interp(height, axis, self.temperatures)


class Forward:
    """`times` count from the entry. They and `ending` are known once the flight is flown."""

    def __init__(self, case: Case, report: Report) -> None:
        self.case, self.atmosphere, self.names = case, _Atmosphere(case, report), list(case.sigmas)
        self.start, self.times, self.ending = case.number("entry.time_s"), np.zeros(0), ""
        self.longest = min(case.number("record.end_s", np.inf) - self.start, MOST_SECONDS)
        if self.longest <= 0:
            raise InputError("record.end_s must come after entry.time_s", case.place("record.end_s"))

    def _air(self, body: Body, times: Reals, states: Array) -> tuple[Array, dict[str, Any], Profile]:
        inputs, moving = body.inputs, body.through_air(self.start + times, states)
        airspeed, (density, temperature) = length(moving), self.atmosphere.at(body, states)
        where = {"time_s": self.start + times, "altitude_km": body.altitude(states), "mach": 100.0, "knudsen": 1e-9}
        for _ in range(1 + 3 * inputs.depends_on_air("vehicle.area_m2", "vehicle.diameter_m")):
            where |= vehicle.flow_numbers(inputs, where, airspeed, density, temperature)
        drag = density * vehicle.drag_per_density(inputs, where, airspeed)
        lift = drag * vehicle.attitude(inputs, where)[0]
        return moving, where, {"density": density, "temperature": temperature, "drag": drag, "lift": lift}

    def _fly(self, body: Body) -> Any:
        inputs, first, evaluations = body.inputs, body.entry(), iter(range(_MOST_EVALUATIONS))
        floor, ceiling = self.atmosphere.heights[0], max(body.altitude(first)[0], self.atmosphere.heights[-1]) + 1

        def rates(time: float, flat: Array) -> Array:
            if next(evaluations, None) is None:
                raise RunError(f"{self.case.name}: the flight takes too many steps by {self.start + time:g} s")
            moving, where, air = self._air(body, time, state := flat.reshape(6, -1))
            lift = banked(inputs, where, air["lift"]) if vehicle.lifts(inputs) else None
            return body.rates(state, moving, air["drag"], lift).ravel()

        def inside(time: float, flat: Array) -> float:
            altitude = body.altitude(flat.reshape(6, -1))[0]
            return float(min(altitude - floor, ceiling - altitude))

        if not inside(0.0, first.ravel()) > 0:
            raise InputError("the entry lies below the atmosphere's table", self.case.place("entry"))
        inside.terminal = True  # type: ignore[attr-defined]
        span = (0.0, self.longest)
        flown = solve_ivp(
            rates, span, first.ravel(), events=inside, dense_output=True, rtol=1e-9, atol=1e-4, max_step=2
        )
        if not flown.success:
            raise RunError(f"{self.case.name}: the flight cannot be followed beyond {self.start + flown.t[-1]:g} s")
        low = body.altitude(flown.y[:, -1].reshape(6, -1))[0] < (floor + ceiling) / 2
        self.ending = "at its last time" if not flown.status else "at the foot of the table" if low else "back in space"
        return flown

    def profile(self, z: Array) -> Profile:
        """Return the profile of each row of z, for as long as the first flies, with what the accelerometers read."""
        inputs, rate = Variants(self.case, self.names, z), self.case.number("record.rate_hz")
        flown = self._fly(body := Body(inputs))
        if (count := int(flown.t[-1] * rate + 1e-9) + 1) * len(z) > 4 * MOST_SAMPLES or count > MOST_SAMPLES:
            raise InputError(f"the flight would have {count:,} rows; lower rate_hz", self.case.place("record.rate_hz"))
        self.times = np.arange(count) / rate
        states = flown.sol(self.times).reshape(6, len(z), count).transpose(0, 2, 1)
        found, (_, where, air) = (
            body.track(self.start + self.times, states),
            self._air(body, self.times[:, None], states),
        )
        density, temperature, drag, lift = air.values()
        flux = vehicle.heat_flux(inputs, where, found["airspeed"], density)
        found |= {"density": density, "pressure": density * vehicle.gas_constant(inputs, where) * temperature}
        found |= {"temperature": temperature, "mach": where["mach"], "knudsen": where["knudsen"]}
        found |= {"dynamic_pressure": density * found["airspeed"] ** 2 / 2, "deceleration": np.hypot(drag, lift)}
        found |= {"cd": vehicle.drag_coefficient(inputs, where) + 0 * drag, "heat_flux": flux}
        found["heat_load"] = cumulative_trapezoid(flux, self.times, axis=0, initial=0)
        found["axial"], found["normal"] = vehicle.turned(vehicle.attitude(inputs, where)[1], drag, lift)
        return found
