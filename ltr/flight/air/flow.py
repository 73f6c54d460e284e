"""The air around the vehicle: its state, the numbers of the flow, and the heating."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Body
from ltr.flight.case.quantity import Conditions, midpoints
from ltr.flight.path.aerodynamics import Aerodynamics
from ltr.kit.arrays import Array, Reals

GAS_CONSTANT, AVOGADRO = 8314.462618, 6.02214076e26  # for a kilomole, as the SI defines them


class Air(NamedTuple):
    """By time and variant."""

    density: Array
    pressure: Array
    temperature: Array
    mach: Array
    knudsen: Array
    dynamic_pressure: Array
    deceleration: Array
    cd: Array
    heat_flux: Array
    heat_load: Array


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
    """Return the convective heat flux at the stagnation point (18), and the load so far, where the air is known."""
    flux = body.heating_constant.value * np.sqrt(np.maximum(density, 0) / nose_radius) * airspeed**3
    return flux, running_integral(midpoints(np.nan_to_num(flux)), np.diff(times)[:, None])
