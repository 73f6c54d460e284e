"""The atmosphere from the drag: its density, the pressure by hydrostatics, and the temperature by the gas law."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ltr.flight.atmosphere.flow import DETECTED, Air, Flow, gas_constant, heating, running_integral, with_flow_numbers
from ltr.flight.atmosphere.legs import ABOVE_NOISE, Drag, Leg, legs_of
from ltr.flight.case.flight import ImuFlight, RecordedFlight
from ltr.flight.case.quantity import Conditions, midpoints
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.flight.trajectory.motion import Motion, Trajectory
from ltr.flight.trajectory.planet import Planet, Track
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError

_TOP_SIGMA = 0.15  # of the pressure at a top: by so much the temperature of a thermosphere changes in a scale height
_TOP_POINTS = 30
_RELAXATION = 0.7  # of each change of the Mach number: a steep table of CD would oscillate
_MOST_ITERATIONS, _SETTLED, _UNSETTLED = 100, 1e-7, 1e-3
_LEAST_DENSITY = 1e-30
_STAND_IN_TEMPERATURE = 200.0  # for the Mach number alone, in rows that have no air


@dataclass(frozen=True)
class _Column:
    """What the hydrostatic integral needs, as (time, variant)."""

    times: Array
    density: Array
    weight: Array  # of the air from the first row down to each (15)
    gas_constant: Array


def _geopotential_falls(flight: RecordedFlight, track: Track) -> Array:
    planet, radius, sine = Planet(flight), track.radius, np.sin(track.latitude)
    later_sine = sine[:-1] if flight.pressure_over_radius else sine[1:]
    falls: Array = planet.geopotential(radius[:-1], sine[:-1]) - planet.geopotential(radius[1:], later_sine)
    return falls


def _with_gaps_filled(mean_density: Array, falls: Array) -> Array:
    """Return layers' densities, exponential across those without a known drag, and zero beyond all that have one."""
    known = np.isfinite(mean_density[:, 0])
    if known.all() or not known.any():
        return np.nan_to_num(mean_density)
    depth = falls[:, 0].cumsum()
    rows = np.flatnonzero(known)
    filled = np.nan_to_num(mean_density)
    for gap in np.flatnonzero(np.diff(rows) > 1):
        above, below = rows[gap], rows[gap + 1]
        part = ((depth[above:below] - depth[above]) / (depth[below] - depth[above])).clip(0, 1)[:, None]
        upper, lower = (np.maximum(mean_density[row], _LEAST_DENSITY) for row in (above, below))
        filled[above:below] = upper * (lower / upper) ** part
    return filled


class _Line(NamedTuple):
    """The weighted line (16) of the density against the weight of the air below a top. Each field is (variant,)."""

    mean_density: Array
    mean_weight: Array
    energy: Array  # R T, the inverse of its slope


def _fitted_line(density: Array, weight: Array, shares: Array) -> _Line:
    """All are (row, variant). A row's share in the fit need not be normalised."""
    shares = np.where(np.isfinite(density[:, :1]), shares, 0.0)
    shares = shares / shares.sum()
    density = np.nan_to_num(density)
    mean_weight = (shares * weight).sum(axis=0)
    offsets = weight - mean_weight
    energy = (shares * offsets**2).sum(axis=0) / (shares * offsets * density).sum(axis=0)
    return _Line((shares * density).sum(axis=0), mean_weight, energy)


class _Top(NamedTuple):
    """The atmosphere at the top of a leg, as (variant,)."""

    pressure: Array
    energy: Array  # R T
    assumption_sigma: Array | float  # of the pressure


def _top_of(flight: RecordedFlight, leg: Leg, line: _Line, gas: Array) -> _Top:
    """Return the top that lies on a line, with the entry's pressure or temperature if that is given."""
    entry = flight.entry
    if leg.at_entry and entry.pressure:
        pressure = np.broadcast_to(entry.pressure.value, gas.shape)
        return _Top(pressure, (pressure + line.mean_weight) / line.mean_density, 0.0)
    if leg.at_entry and entry.temperature:
        energy = gas * entry.temperature.value
        return _Top(np.maximum(line.mean_density * energy - line.mean_weight, 0.0), energy, 0.0)
    if leg.at_entry and not line.energy[0] > 0 and not isinstance(flight, ImuFlight):  # whose trajectory needs no air
        fault = "the density does not rise from the entry on, so give the ambient temperature_k or pressure_pa there"
        raise InputError(fault, flight.source.place("entry"))
    pressure = np.maximum(line.mean_density * line.energy - line.mean_weight, 0.0)
    return _Top(pressure, line.energy, _TOP_SIGMA * pressure)


class Retrieval:
    """Finds the atmosphere along any variant of a trajectory. The legs, and what counts as signal, stay fixed."""

    def __init__(self, flight: RecordedFlight, trajectory: Trajectory, track: Track) -> None:
        """`track` is a first estimate at the trajectory's nodes."""
        self._signal = signal = trajectory.axial
        deceleration, sigmas = trajectory.deceleration()
        self._scale = trajectory.scale
        has_drag = Aerodynamics(flight.phases).has_drag(flight.entry.time + signal.times)
        self._detected = (deceleration > DETECTED * sigmas) & (deceleration > 0) & has_drag
        self.noise_shares = sigmas / np.where(self._detected, deceleration, np.nan)

        speed = np.interp(signal.times, trajectory.nodes, track.relative_speed[:, 0])
        altitude = np.interp(signal.times, trajectory.nodes, track.altitude[:, 0])
        drag = Drag(*(part[has_drag] for part in (signal.times, deceleration, self._detected, speed, altitude)))
        self.legs = legs_of(drag, signal, sigmas, bool(flight.entry.temperature or flight.entry.pressure))
        if not has_drag[0]:
            self.legs = [leg._replace(at_entry=False) for leg in self.legs]
        self.unknowns = [f"pressure at the top[{k}]" for k in range(len(self.legs))]
        self.needed_times = np.array([np.linspace(leg.top, leg.fitted_to, _TOP_POINTS) for leg in self.legs]).ravel()

    def _leg_pressure(self, flight: RecordedFlight, leg: Leg, move: Array, column: _Column) -> tuple[Array, Array]:
        """Return a leg's pressure in every row (15), and the temperature at its top. `move` is that top's, in σ."""
        rows = leg.rows(column.times, leg.fitted_to)
        top_row, deepest_row = (rows[0], rows[-1]) if leg.top <= leg.bottom else (rows[-1], rows[0])
        weight = column.weight - column.weight[top_row]
        signal = self._signal.at(column.times) / self._scale
        # The density's error is about a fixed share of it, until the signal sinks into its noise.
        shares = np.gradient(column.times[rows]) / (signal[rows] ** 2 + leg.noise_floor**2)
        line = _fitted_line(column.density[rows], weight[rows], shares[:, None])
        top = _top_of(flight, leg, line, column.gas_constant[top_row])

        density_noise = column.density[deepest_row] / signal[deepest_row] * leg.noise_floor / ABOVE_NOISE
        sigma = np.hypot(top.assumption_sigma, np.nan_to_num(density_noise * top.energy))
        top_pressure = np.where(top.energy > 0, top.pressure + move * sigma, np.nan)
        return top_pressure + weight, top.energy / column.gas_constant[top_row]

    def _pressure(self, flight: RecordedFlight, column: _Column) -> tuple[Array, Array]:
        """Return the pressure (15), and in each row the temperature at the top of its leg."""
        pressure = np.full_like(column.density, np.nan)
        top_temperature = np.full_like(column.density, _STAND_IN_TEMPERATURE)
        for leg, name in zip(self.legs, self.unknowns, strict=True):
            # Each leg holds from its start on, until the next one overwrites it.
            first = 0 if leg is self.legs[0] else column.times.searchsorted(min(leg.top, leg.bottom) - 1e-6)
            rows = slice(first, None)
            of_leg, temperature = self._leg_pressure(flight, leg, flight.variants.move(name), column)
            pressure[rows] = of_leg[rows]
            top_temperature[rows] = np.where(temperature > 0, temperature, _STAND_IN_TEMPERATURE)
        return pressure, top_temperature

    def flow(self, flight: RecordedFlight, times: Array, motion: Motion) -> Flow:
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
            weight = running_integral(_with_gaps_filled(forces.mean_drag * midpoints(density_per_drag), falls), falls)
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
        return Flow(air, conditions, settled)
