"""The vehicle's coefficients, drag and lift, in whichever phase it is. What is not known is NaN."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Vehicle
from ltr.flight.case.quantity import Conditions, Quantity
from ltr.flight.trajectory.vectors import cross, dot, length, scaled
from ltr.kit.arrays import Array, Reals

_VERTICAL = 1e-6  # m: keeps the lift of a vertical flight at zero, where it has no upward


class Coefficients(NamedTuple):
    cd: Reals
    lift_to_drag: Reals
    trim: Reals
    cd_over_ca: Reals  # NaN unless CA is given


def body_axis_forces(trim: Reals, along: Reals, across: Reals) -> tuple[Reals, Reals]:
    """Turn drag and lift into the axial deceleration and the normal acceleration, or those back (11)."""
    return along * np.cos(trim) - across * np.sin(trim), -along * np.sin(trim) - across * np.cos(trim)


def lift_axes(position: Array, ahead: Array) -> tuple[Array, Array]:
    """Return the unit vectors across the airspeed: upward, and to the right. All are (..., 3)."""
    upward: Array = position - scaled(dot(position, ahead), ahead)
    upward = scaled(1 / (length(upward) + _VERTICAL), upward)
    return upward, cross(ahead, upward)


def _at(quantity: Quantity | None, conditions: Conditions, otherwise: Reals = math.nan) -> Reals:
    return quantity.at(conditions) if quantity else otherwise


def _coefficients(vehicle: Vehicle, conditions: Conditions) -> Coefficients:
    """(12). With one of L/D and the trim alone, the force lies along the axis."""
    lift_to_drag = _at(vehicle.lift_to_drag, conditions, 0.0)
    trim = _at(vehicle.trim, conditions, -np.arctan(lift_to_drag))
    if vehicle.trim or vehicle.lift_to_drag:
        conditions = replace(conditions, angle_of_attack=np.abs(trim))
    factor, angle = vehicle.cd_factor.at(conditions), conditions.angle_of_attack
    if not vehicle.ca:
        lift_to_drag = lift_to_drag if vehicle.lift_to_drag else -np.tan(trim)
        return Coefficients(_at(vehicle.cd, conditions) * factor, lift_to_drag, trim, math.nan)
    ca, cn = vehicle.ca.at(conditions), _at(vehicle.cn, conditions, 0.0)
    if vehicle.lift_to_drag:
        cd = ca / body_axis_forces(trim, 1.0, lift_to_drag)[0]
    else:
        cd = ca * np.cos(angle) + cn * np.sin(angle)
        lift_to_drag = (cn * np.sign(trim) * np.cos(trim) - ca * np.sin(trim)) / cd
    return Coefficients(cd * factor, lift_to_drag, trim, cd / ca)


def _area(vehicle: Vehicle, conditions: Conditions) -> Reals:
    return vehicle.area.at(conditions) if vehicle.area else np.pi / 4 * _at(vehicle.diameter, conditions) ** 2


def _diameter(vehicle: Vehicle, conditions: Conditions) -> Reals:
    return vehicle.diameter.at(conditions) if vehicle.diameter else np.sqrt(4 / np.pi * _area(vehicle, conditions))


def _nose_radius(vehicle: Vehicle, conditions: Conditions) -> Reals:
    return vehicle.nose_radius.at(conditions) if vehicle.nose_radius else _diameter(vehicle, conditions) / 4


class Aerodynamics:
    def __init__(self, phases: Sequence[Vehicle]) -> None:
        self._phases = phases
        self.lifts = any(phase.lift_to_drag or phase.trim for phase in phases)
        self.size_depends_on_air = self._depend_on_air(lambda phase: (phase.area, phase.diameter))
        self.lift_depends_on_air = self.lifts and self._depend_on_air(
            lambda phase: (phase.lift_to_drag, phase.trim, phase.bank, phase.cn, phase.ca if phase.cn else None)
        )
        self.depends_on_air = self._depend_on_air(
            lambda one: (
                one.mass,
                one.area,
                one.diameter,
                one.cd,
                one.ca,
                one.cn,
                one.cd_factor,
                one.lift_to_drag,
                one.trim,
            )
        )

    def _depend_on_air(self, chosen: Callable[[Vehicle], Sequence[Quantity | None]]) -> bool:
        return any(one.depends_on_air for phase in self._phases for one in chosen(phase) if one)

    def _by_phase(self, function: Callable[[Vehicle, Conditions], Reals], conditions: Conditions) -> Reals:
        value = function(self._phases[0], conditions)
        for phase in self._phases[1:]:
            value = np.where(conditions.time >= phase.start, function(phase, conditions), value)
        return value

    def coefficients(self, conditions: Conditions) -> Coefficients:
        found = _coefficients(self._phases[0], conditions)
        for phase in self._phases[1:]:
            pairs = zip(_coefficients(phase, conditions), found, strict=True)
            found = Coefficients(*(np.where(conditions.time >= phase.start, own, earlier) for own, earlier in pairs))
        return found

    def has_drag(self, times: Array) -> np.ndarray:
        """Tell at which times of the data's clock the drag is known."""
        known = self._by_phase(lambda phase, _: bool(phase.cd or phase.ca), Conditions(times))
        return np.broadcast_to(known, times.shape)

    def has_thrust(self, times: Array) -> np.ndarray:
        return np.broadcast_to(self._by_phase(lambda phase, _: phase.thrust, Conditions(times)), times.shape)

    def area_per_mass(self, conditions: Conditions) -> Reals:
        return self._by_phase(lambda phase, where: _area(phase, where) / _at(phase.mass, where), conditions)

    def diameter(self, conditions: Conditions) -> Reals:
        return self._by_phase(_diameter, conditions)

    def nose_radius(self, conditions: Conditions) -> Reals:
        return self._by_phase(_nose_radius, conditions)

    def bank(self, conditions: Conditions) -> Reals:
        return self._by_phase(lambda phase, where: phase.bank.at(where), conditions)

    def drag_per_density(self, conditions: Conditions, airspeed: Reals) -> Reals:
        """(13)."""
        return 0.5 * airspeed**2 * self.coefficients(conditions).cd * self.area_per_mass(conditions)

    def drag_and_lift(self, conditions: Conditions, axial: Reals, normal: Reals | None) -> tuple[Reals, Reals]:
        """Return what the accelerometers' readings mean (11). With the trim, two of them give the lift themselves."""
        if not self.lifts:
            return axial, np.zeros_like(axial)
        _, lift_to_drag, trim, _ = self.coefficients(conditions)
        total = axial if normal is None else np.hypot(axial, normal) * np.sign(axial)
        drag = total / body_axis_forces(trim, 1.0, lift_to_drag)[0]
        if normal is None:
            return drag, drag * lift_to_drag
        has_trim = self._by_phase(lambda phase, _: bool(phase.trim), conditions)
        measured = body_axis_forces(trim, axial, normal)
        return np.where(has_trim, measured[0], drag), np.where(has_trim, measured[1], drag * lift_to_drag)
