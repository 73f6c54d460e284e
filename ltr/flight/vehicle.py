"""The vehicle in the air: its drag, the flow's numbers, its heating, and what its accelerometers read."""

from __future__ import annotations

import numpy as np

from ltr.flight.case import Variants, Where
from ltr.kit.arrays import Reals

GAS_CONSTANT, AVOGADRO = 8314.462618, 6.02214076e26  # for a kilomole
DRAG_KEYS = tuple(f"vehicle.{name}" for name in ("mass_kg", "area_m2", "diameter_m", "cd", "cd_factor"))
LIFT_KEYS = ("vehicle.lift_to_drag", "vehicle.trim_deg")


def _area(inputs: Variants, where: Where) -> Reals:
    if "vehicle.area_m2" in inputs:
        return inputs("vehicle.area_m2", where)
    return np.pi / 4 * inputs("vehicle.diameter_m", where) ** 2


def _diameter(inputs: Variants, where: Where) -> Reals:
    if "vehicle.diameter_m" in inputs:
        return inputs("vehicle.diameter_m", where)
    return np.sqrt(4 / np.pi * _area(inputs, where))


def drag_coefficient(inputs: Variants, where: Where) -> Reals:
    return inputs("vehicle.cd", where) * inputs("vehicle.cd_factor", where)


def drag_per_density(inputs: Variants, where: Where, airspeed: Reals) -> Reals:
    return 0.5 * airspeed**2 * drag_coefficient(inputs, where) * _area(inputs, where) / inputs("vehicle.mass_kg", where)


def gas_constant(inputs: Variants, where: Where) -> Reals:
    return GAS_CONSTANT / inputs("body.molecular_weight", where)


def flow_numbers(inputs: Variants, where: Where, airspeed: Reals, density: Reals, temperature: Reals) -> Where:
    """Return the Mach and the Knudsen number. The mean free path is that of hard spheres."""
    sound = np.sqrt(inputs("body.heat_ratio", where) * gas_constant(inputs, where) * temperature)
    molecules = density * AVOGADRO / inputs("body.molecular_weight", where)
    free_path = 1 / (np.sqrt(2) * np.pi * inputs("body.molecule_m") ** 2 * molecules)
    return {"mach": airspeed / sound, "knudsen": free_path / _diameter(inputs, where)}


def heat_flux(inputs: Variants, where: Where, airspeed: Reals, density: Reals) -> Reals:
    """Return the convective heating at the stagnation point, after Sutton and Graves."""
    given = "vehicle.nose_radius_m" in inputs
    nose = inputs("vehicle.nose_radius_m", where) if given else _diameter(inputs, where) / 4
    return inputs("body.heating_constant") * np.sqrt(np.maximum(density, 0) / nose) * airspeed**3


def lifts(inputs: Variants) -> bool:
    return any(key in inputs for key in LIFT_KEYS)


def attitude(inputs: Variants, where: Where) -> tuple[Reals, Reals]:
    """Return L/D and the angle of attack. If only one is given, the force lies along the axis."""
    ratio, trim = (inputs(key, where) if key in inputs else None for key in LIFT_KEYS)
    if ratio is None:
        return (0.0, 0.0) if trim is None else (-np.tan(trim), trim)
    return ratio, -np.arctan(ratio) if trim is None else trim


def turned(trim: Reals, along: Reals, across: Reals) -> tuple[Reals, Reals]:
    """Turn drag and lift into the axial deceleration and the normal acceleration, or those back."""
    return along * np.cos(trim) - across * np.sin(trim), -along * np.sin(trim) - across * np.cos(trim)


def drag_and_lift(inputs: Variants, where: Where, axial: Reals, normal: Reals | None) -> tuple[Reals, Reals]:
    ratio, trim = attitude(inputs, where)
    if normal is not None and "vehicle.trim_deg" in inputs:
        return turned(trim, axial, normal)
    total = axial if normal is None else np.hypot(axial, normal) * np.sign(axial)
    drag = total / turned(trim, 1.0, ratio)[0]
    return drag, drag * ratio
