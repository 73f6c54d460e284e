"""From the accelerometers to the path and the air."""

from __future__ import annotations

import numpy as np

from ltr.flight import vehicle
from ltr.flight.case import Case, Variants
from ltr.flight.motion import Body, where_on
from ltr.flight.trajectory import NOISE, Sensors, between, comes_to_rest, integrate, states_at
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError

TOP = "top"
OF_THE_AIR = ("density", "pressure", "temperature", "mach", "knudsen", "dynamic_pressure", "cd", "heat_flux")
_FELT = 5.0  # σ of the smoothed deceleration, from which it gives a density
_FIRST_RISE, _ABOVE_NOISE = 3.0, 10.0  # the top's temperature is that of the first threefold rise above 10 σ
_TOP_DOUBT = 0.15  # of the pressure there, as the air is not isothermal
_RELAXATION, _MOST_ITERATIONS, _SETTLED = 0.7, 100, 1e-7
_LIFT_PASSES = 3

Profile = dict[str, Array]  # by time and variant


class Reconstruction:
    """`names` are the uncertain things. `times` are where their effect is found, and count from the entry."""

    def __init__(self, case: Case, sensors: Sensors) -> None:
        self.case, self.sensors, signal = case, sensors, sensors.axial
        self.names = [*case.sigmas, *NOISE, TOP]
        self.unsettled = False
        body = Body(Variants(case, [], np.zeros((1, 0))))
        self._nominal = states = integrate(body, sensors, self._first_guess(sensors.nodes))
        self.rest = comes_to_rest(body, sensors, states)
        axial = sensors.calibrated(body.inputs, signal.times)[0][:, 0]
        noise, speed = signal.sigmas / case.number("data.scale"), np.linalg.norm(states[3:, :, 0], axis=0)
        self._felt = (axial > _FELT * noise) & (axial > 0)
        self.share_of_noise = noise / np.where(self._felt, axial, np.nan)

        # The stretch at the top from which the first pressure is found.
        slowness = np.interp(signal.times, sensors.nodes, speed) ** -2
        self._floor = _ABOVE_NOISE * signal.first_sigma / case.number("data.scale") + 1e-30
        risen = np.maximum.accumulate(
            self._felt & (axial * slowness > _FIRST_RISE * max(axial[0], self._floor) * slowness[0])
        )
        self._top = float(signal.times[min(max(int((~risen).sum()), 3), len(axial) - 1)])
        tops = np.linspace(signal.times[0], self._top, 30)
        self.times = spaced(np.concatenate((tops, sensors.nodes[sensors.nodes > signal.times[0]])))

    def _first_guess(self, times: Array) -> dict[str, Array]:
        ones = np.ones((len(times), 1))
        return {"time_s": self.sensors.start + times[:, None], "mach": 100 * ones, "knudsen": 1e-9 * ones}

    def _top_air(
        self, inputs: Variants, times: Array, density: Array, weight: Array, gas: Reals
    ) -> tuple[Array, Array]:
        """Return the first pressure and temperature. In isothermal air, density is linear in the weight above."""
        rows, gas = times <= self._top + 1e-9, (gas + 0 * density)[0]
        signal = self.sensors.axial.at(times[rows])[:, None]
        shares = np.gradient(times[rows])[:, None] / (signal**2 + (self._floor * self.case.number("data.scale")) ** 2)
        shares /= shares.sum()
        mean_density, mean_weight = ((shares * part[rows]).sum(axis=0) for part in (density, weight))
        offsets = weight[rows] - mean_weight
        energy = (shares * offsets**2).sum(axis=0) / (shares * offsets * density[rows]).sum(axis=0)  # R T
        if "entry.temperature_k" in inputs:
            energy = gas * inputs("entry.temperature_k")
        pressure = np.maximum(mean_density * energy - mean_weight, 0.0)
        if "entry.pressure_pa" in inputs:
            pressure = inputs("entry.pressure_pa") + 0 * pressure
            energy = (pressure + mean_weight) / mean_density
        elif not energy[0] > 0:
            fault = "the density does not rise from the entry on, so give the air's temperature_k or pressure_pa there"
            raise InputError(fault, self.case.place("entry"))
        assumed = not ("entry.temperature_k" in inputs or "entry.pressure_pa" in inputs)
        of_noise = (density[rows][-1] / signal[-1] * self._floor / _ABOVE_NOISE * energy) * inputs("data.scale")
        doubt = np.hypot(_TOP_DOUBT * pressure * assumed, of_noise)
        return pressure + inputs.moves.get(TOP, 0.0) * doubt, energy / gas

    def _air(self, body: Body, times: Array, track: Profile) -> Profile:
        """Find the density with CD at the last Mach and Knudsen numbers, and those anew, until they settle."""
        inputs, sensors, airspeed = body.inputs, self.sensors, track["airspeed"]
        where = where_on(sensors.start + times, track) | self._first_guess(times)
        felt = np.interp(times, sensors.axial.times, self._felt)[:, None] > 0.999
        readings, means = sensors.calibrated(inputs, times), sensors.means(inputs, times)
        radius, sine = track["radius"], np.sin(track["latitude"])
        later = sine[:-1] if self.case.others.get("data.over_radius") else sine[1:]
        falls = body.geopotential(radius[:-1], sine[:-1]) - body.geopotential(radius[1:], later)
        gas, density = vehicle.gas_constant(inputs, where), np.zeros(1)
        iterated = inputs.depends_on_air(*vehicle.DRAG_KEYS, *vehicle.LIFT_KEYS)
        for count in range(_MOST_ITERATIONS if iterated else 1):
            drag, lift = vehicle.drag_and_lift(inputs, where, *readings)
            thinness = 1 / vehicle.drag_per_density(inputs, where, airspeed)
            last, density = density, drag * thinness
            layers = (
                vehicle.drag_and_lift(inputs, between(where), *means)[0] * (thinness[1:] + thinness[:-1]) / 2 * falls
            )
            weight = np.vstack((0 * layers[:1], layers.cumsum(axis=0)))
            top_pressure, top_temperature = self._top_air(inputs, times, density, weight, gas)
            pressure = top_pressure + weight
            temperature = pressure / (density * gas)
            plausible = np.where(felt & (temperature > 0), temperature, top_temperature)
            numbers = vehicle.flow_numbers(inputs, where, airspeed, np.maximum(density, 1e-30), plausible)
            for name, new in numbers.items():
                where[name] = where[name] * (new / where[name]) ** (_RELAXATION if count else 1.0)
            if not (change := np.abs(density - last) > _SETTLED * np.abs(density)).any():
                break
        self.unsettled = iterated and bool((change & (np.abs(density - last) > 1e-3 * np.abs(density)) & felt).any())
        flux = vehicle.heat_flux(inputs, where, airspeed, density)
        loads = (flux[1:] + flux[:-1]) / 2 * np.diff(times)[:, None]
        found = {"density": density, "pressure": pressure, "temperature": temperature, **numbers}
        found |= {"dynamic_pressure": density * airspeed**2 / 2, "deceleration": np.hypot(drag, lift) * np.sign(drag)}
        found |= {"cd": vehicle.drag_coefficient(inputs, where) + 0 * density, "heat_flux": flux}
        return found | {
            "heat_load": np.vstack((0 * loads[:1], loads.cumsum(axis=0))),
            "felt": felt & (pressure[:, :1] > 0),
        }

    def profile(self, z: Array, times: Array | None = None) -> Profile:
        """Return the profile of each row of z, at some ascending times that start with the first sample."""
        inputs, sensors = Variants(self.case, self.names, z), self.sensors
        body, where = Body(inputs), self._first_guess(sensors.nodes)
        times = self.times if times is None else times
        passes = _LIFT_PASSES if inputs.depends_on_air(*vehicle.LIFT_KEYS, "vehicle.bank_deg") else 1
        for count in range(passes):
            known = not count and len(z) == 1 and not z.any()
            states = self._nominal if known else integrate(body, sensors, where)
            track = body.track(sensors.start + times, states_at(body, sensors, states, times))
            found = track | self._air(body, times, track)
            for name in ("mach", "knudsen") if passes > 1 else ():
                where[name] = np.column_stack([np.interp(sensors.nodes, times, one) for one in found[name].T])
        felt = found.pop("felt")
        return found | {name: np.where(felt, found[name], np.nan) for name in OF_THE_AIR}


def spaced(times: Array) -> Array:
    """Return times in order, without those that all but repeat the one before."""
    times = np.sort(times)
    return times[np.diff(times, prepend=-np.inf) > 1e-6]
