"""The air from the drag: density by the drag equation, pressure by hydrostatics, and temperature by the gas law."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ltr.flight.air.flow import Air, gas_constant, heating, running_integral, with_flow_numbers
from ltr.flight.air.legs import ABOVE_NOISE, Leg, Sensed, legs_of
from ltr.flight.case.flight import Flight
from ltr.flight.case.quantity import Conditions, midpoints
from ltr.flight.path.aerodynamics import Aerodynamics
from ltr.flight.path.motion import Motion, Path
from ltr.flight.path.planet import Planet, Track
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError

_DETECTED = 5.0  # σ of the smoothed deceleration, from which it gives a density
_TOP_SIGMA = 0.15  # of the pressure at a top: by so much the temperature of a thermosphere changes in a scale height
_TOP_POINTS = 30
_RELAXATION = 0.7  # of each change of the Mach number: a steep table of CD would swing
_MOST_ITERATIONS, _SETTLED, _UNSETTLED = 100, 1e-7, 1e-3
_LEAST_DENSITY = 1e-30
_STAND_IN_TEMPERATURE = 200.0  # for the Mach number alone, in rows that have no air


class Retrieved(NamedTuple):
    air: Air  # blank where it is not known
    conditions: Conditions  # never blank
    settled: bool


@dataclass(frozen=True)
class _Column:
    """What the hydrostatic integral needs, by time and variant."""

    times: Array
    density: Array
    weight: Array  # of the air from the first row down to each (15)
    gas_constant: Array


def _geopotential_falls(flight: Flight, track: Track) -> Array:
    planet, radius, sine = Planet(flight), track.radius, np.sin(track.latitude)
    later_sine = sine[:-1] if flight.pressure_over_radius else sine[1:]
    falls: Array = planet.geopotential(radius[:-1], sine[:-1]) - planet.geopotential(radius[1:], later_sine)
    return falls


def _bridged(mean_density: Array, falls: Array) -> Array:
    """Return layers' densities, exponential across those without a known drag, and zero beyond all that have one."""
    known = np.isfinite(mean_density[:, 0])
    if known.all() or not known.any():
        return np.nan_to_num(mean_density)
    depth = falls[:, 0].cumsum()
    rows = np.flatnonzero(known)
    bridged = np.nan_to_num(mean_density)
    for gap in np.flatnonzero(np.diff(rows) > 1):
        above, below = rows[gap], rows[gap + 1]
        part = ((depth[above:below] - depth[above]) / (depth[below] - depth[above])).clip(0, 1)[:, None]
        upper, lower = (np.maximum(mean_density[row], _LEAST_DENSITY) for row in (above, below))
        bridged[above:below] = upper * (lower / upper) ** part
    return bridged


class Retrieval:
    """Finds the air along any variant of a path. What counts as signal, and where the legs lie, is the nominal's."""

    def __init__(self, flight: Flight, path: Path) -> None:
        self._signal = signal = path.axial
        deceleration, sigmas = path.sensed(flight)
        self._scale = path.scale
        has_drag = Aerodynamics(flight.phases).has_drag(flight.entry.time + signal.times)
        self._detected = (deceleration > _DETECTED * sigmas) & (deceleration > 0) & has_drag
        self.noise_shares = sigmas / np.where(self._detected, deceleration, np.nan)

        track = path.fly(flight, path.nodes).track
        speed, altitude = (
            np.interp(signal.times, path.nodes, one[:, 0]) for one in (track.relative_speed, track.altitude)
        )
        sensed = Sensed(*(part[has_drag] for part in (signal.times, deceleration, self._detected, speed, altitude)))
        self.legs = legs_of(sensed, signal, sigmas, bool(flight.entry.temperature or flight.entry.pressure))
        if not has_drag[0]:
            self.legs = [leg._replace(at_entry=False) for leg in self.legs]
        self.unknowns = [f"pressure at the top[{k}]" for k in range(len(self.legs))]
        self.needed_times = np.array([np.linspace(leg.top, leg.fitted_to, _TOP_POINTS) for leg in self.legs]).ravel()

    def _top(self, flight: Flight, leg: Leg, move: Array, column: _Column) -> tuple[Array, Array]:
        """Return the pressure at a leg's top less the weight down to there, and the temperature (16)."""
        rows = leg.rows(column.times, leg.fitted_to)
        top, deepest = (rows[0], rows[-1]) if leg.top <= leg.bottom else (rows[-1], rows[0])
        density, weight = column.density[rows], column.weight[rows] - column.weight[top]
        signal = self._signal.at(column.times[rows])[:, None] / self._scale
        weights = np.gradient(column.times[rows])[:, None] / (signal**2 + leg.noise_floor**2)
        weights = np.where(np.isfinite(density[:, :1]), weights, 0.0)
        weights /= weights.sum()
        density = np.nan_to_num(density)
        mean_density = (weights * density).sum(axis=0)
        mean_weight = (weights * weight).sum(axis=0)
        offsets = weight - mean_weight
        energy = (weights * offsets**2).sum(axis=0) / (weights * offsets * density).sum(axis=0)  # R T

        entry, gas = flight.entry, column.gas_constant[top]
        given_temperature, given_pressure = (entry.temperature, entry.pressure) if leg.at_entry else (None, None)
        if given_temperature:
            energy = gas * given_temperature.value
        pressure = np.maximum(mean_density * energy - mean_weight, 0.0)
        if given_pressure:
            pressure = np.broadcast_to(given_pressure.value, pressure.shape)
            energy = (pressure + mean_weight) / mean_density
        elif not energy[0] > 0 and leg.at_entry and not flight.imu:  # whose path stands without the air
            fault = "the density does not rise from the entry on, so give the air's temperature_k or pressure_pa there"
            raise InputError(fault, flight.source.place("entry"))
        density_per_signal = column.density[deepest] / signal[-1 if deepest > top else 0]
        of_noise = np.nan_to_num(density_per_signal * leg.noise_floor / ABOVE_NOISE * energy)
        of_assumption = 0.0 if given_temperature or given_pressure else _TOP_SIGMA * pressure
        pressure = np.where(energy > 0, pressure + move * np.hypot(of_assumption, of_noise), np.nan)
        return pressure - column.weight[top], energy / gas

    def _pressure(self, flight: Flight, column: _Column) -> tuple[Array, Array]:
        """Return the pressure (15), and in each row the temperature at the top of its leg."""
        pressure = np.full_like(column.density, np.nan)
        top_temperature = np.full_like(column.density, _STAND_IN_TEMPERATURE)
        for leg, name in zip(self.legs, self.unknowns, strict=True):
            # Each leg holds from its start on, until the next one overwrites it.
            first = 0 if leg is self.legs[0] else column.times.searchsorted(min(leg.top, leg.bottom) - 1e-6)
            rows = slice(first, None)
            constant, temperature = self._top(flight, leg, flight.move(name), column)
            pressure[rows] = constant + column.weight[rows]
            top_temperature[rows] = np.where(temperature > 0, temperature, _STAND_IN_TEMPERATURE)
        return pressure, top_temperature

    def retrieve(self, flight: Flight, times: Array, motion: Motion) -> Retrieved:
        """Find the density with CD at the last Mach and Knudsen numbers, and those anew, until they settle."""
        body, aerodynamics, track = flight.body, Aerodynamics(flight.phases), motion.track
        angle = motion.attitude.angle_of_attack if motion.attitude else 0.0
        conditions = Conditions(flight.entry.time + times[:, None], track.altitude, angle_of_attack=angle)
        detected = np.interp(times, self._signal.times, ~self._detected)[:, None] < 1e-3
        falls = _geopotential_falls(flight, track)
        gas = np.broadcast_to(gas_constant(body, conditions), track.radius.shape)
        density = np.zeros_like(track.radius)
        for iteration in range(_MOST_ITERATIONS if aerodynamics.depends_on_air else 1):
            forces = motion.forces(conditions)
            density_per_drag = 1 / aerodynamics.drag_per_density(conditions, track.airspeed)
            last_density, density = density, forces.drag * density_per_drag  # (13)
            weight = running_integral(_bridged(forces.mean_drag * midpoints(density_per_drag), falls), falls)
            pressure, top_temperature = self._pressure(flight, _Column(times, density, weight, gas))
            temperature = pressure / (density * gas)  # (17)

            plausible = np.where(detected & (temperature > 0), temperature, top_temperature)
            found = with_flow_numbers(
                body, aerodynamics, conditions, track.airspeed, np.fmax(density, _LEAST_DENSITY), plausible
            )
            share = _RELAXATION if iteration else 1.0
            mach, knudsen = (
                old * np.nan_to_num(new / old, nan=1.0) ** share
                for old, new in ((conditions.mach, found.mach), (conditions.knudsen, found.knudsen))
            )
            conditions = replace(conditions, mach=mach, knudsen=knudsen)
            changes = np.abs(density - last_density)
            if not (changes > _SETTLED * np.abs(density)).any():
                break
        settled = not (aerodynamics.depends_on_air and (detected & (changes > _UNSETTLED * np.abs(density))).any())

        flux, load = heating(body, aerodynamics.nose_radius(conditions), times, track.airspeed, density)
        known = detected & (pressure[:, :1] > 0) & np.isfinite(density)

        def where_known(values: Array) -> Array:
            return np.where(known, values, np.nan)

        air = Air(
            density=where_known(density),
            pressure=where_known(pressure),
            temperature=where_known(temperature),
            mach=where_known(found.mach),
            knudsen=where_known(found.knudsen),
            dynamic_pressure=where_known(density * track.airspeed**2 / 2),
            deceleration=forces.deceleration,
            cd=where_known(aerodynamics.coefficients(conditions).cd),
            heat_flux=where_known(flux),
            heat_load=load if self.legs else np.full_like(load, np.nan),
        )
        return Retrieved(air, conditions, settled)
