"""The air around the vehicle: its state, the numbers of the flow, and the heating."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Body
from ltr.flight.case.quantity import Conditions, midpoints
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.kit.arrays import Array, Reals

GAS_CONSTANT, AVOGADRO = 8314.462618, 6.02214076e26  # for a kilomole, as the SI defines them
# The coldest air of the presets is Uranus's, at 50 K, and the hottest the Earth's thermosphere, at 2000 K.
PLAUSIBLE_KELVINS = (20.0, 2500.0)
DETECTED = 5.0  # σ of the smoothed deceleration, from which it gives a density or a CD


class Air(NamedTuple):
    """Each is (time, variant)."""

    density: Array
    pressure: Array
    temperature: Array
    mach: Array
    knudsen: Array
    dynamic_pressure: Array
    deceleration: Array
    cd: Array
    heat_flux: Array  # convective
    heat_load: Array

    @classmethod
    def unknown(cls, shape: tuple[int, ...]) -> Air:
        return cls(*[np.broadcast_to(np.nan, shape)] * len(cls._fields))


class Flow(NamedTuple):
    """The atmosphere along a trajectory."""

    air: Air  # blank where it is not known
    conditions: Conditions  # never blank
    settled: bool = True  # whether the density has settled against the table of CD


def gas_constant(body: Body, conditions: Conditions) -> Reals:
    return GAS_CONSTANT / body.molecular_weight.at(conditions)


def with_flow_numbers(
    body: Body, aerodynamics: Aerodynamics, conditions: Conditions, airspeed: Reals, density: Reals, temperature: Reals
) -> Conditions:
    """Return some conditions with their Mach and Knudsen numbers (14)."""
    sound_speed = np.sqrt(body.heat_ratio.at(conditions) * gas_constant(body, conditions) * temperature)
    molecules = density * AVOGADRO / body.molecular_weight.at(conditions)
    free_path = 1 / (np.sqrt(2) * np.pi * body.collision_diameter.value**2 * molecules)
    return replace(conditions, mach=airspeed / sound_speed, knudsen=free_path / aerodynamics.diameter(conditions))


def running_integral(means: Array, steps: Array) -> Array:
    """Return an integral from zero, given its integrand's mean over each step."""
    parts = means * steps
    return np.concatenate((np.zeros_like(parts[:1]), parts.cumsum(axis=0)))


def heating(body: Body, nose_radius: Reals, times: Array, airspeed: Array, density: Array) -> tuple[Array, Array]:
    """Return the convective heat flux at the stagnation point (18), and the load so far, where ρ is known."""
    flux = body.heating_constant.value * np.sqrt(np.maximum(density, 0) / nose_radius) * airspeed**3
    return flux, running_integral(midpoints(np.nan_to_num(flux)), np.diff(times)[:, None])


def air_of(
    body: Body, nose_radius: Reals, conditions: Conditions, airspeed: Array, density: Array, temperature: Array
) -> Air:
    """Return all that follows from a known density and temperature; the deceleration and CD are left blank."""
    flux, load = heating(body, nose_radius, conditions.time[:, 0], airspeed, density)
    return Air.unknown(density.shape)._replace(
        density=density,
        pressure=density * gas_constant(body, conditions) * temperature,  # (17)
        temperature=temperature,
        mach=conditions.mach,
        knudsen=conditions.knudsen,
        dynamic_pressure=density * airspeed**2 / 2,
        heat_flux=flux,
        heat_load=load,
    )
