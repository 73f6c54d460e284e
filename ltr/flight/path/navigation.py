"""An IMU's record, integrated at its full rate: the attitude, and what the force does to the centre of mass."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.spatial.transform import Rotation, Slerp

from ltr.flight.case.flight import Flight
from ltr.flight.case.instruments import TriadErrors
from ltr.flight.case.quantity import errors_of, midpoints, nominal_of
from ltr.flight.path import frames, increments
from ltr.flight.path.motion import hermite_positions
from ltr.flight.path.planet import Planet, about_pole, cross
from ltr.flight.path.point_mass import LONGEST_STEP
from ltr.flight.signal.inertial import InertialRecord
from ltr.kit.arrays import Array

_QUINTIC = 5  # the lever arm needs the angle's second derivative, which a cubic has to 0.5 % only


def stride_for(times: Array, rows_per_second: float) -> int:
    """Return every how many samples one must be taken, to stay within a rate."""
    return max(1, int(np.ceil(1 / np.median(np.diff(times)) / rows_per_second - 0.01)))


def _every(times: Array, stride: int) -> np.ndarray:
    return np.unique([*range(0, len(times), min(stride, len(times) // 5)), len(times) - 1])


def _attitudes(flight: Flight, record: InertialRecord) -> Rotation:
    """Return the rotations from the vehicle's axes to the inertial ones."""
    imu = flight.imu
    assert imu
    correction = Rotation.from_rotvec(nominal_of(imu.attitude_error))
    if record.delta_angle is not None:
        first = frames.at_entry(flight, imu.frame) * Rotation.from_quat(imu.first_attitude) * correction
        return increments.attitudes_from(first, record.times, record.delta_angle)
    recorded = frames.to_inertial(flight, imu.frame, record.times) * Rotation.from_quat(record.attitudes)
    return recorded[0] * correction * recorded[0].inv() * recorded


def triad_errors(errors: TriadErrors, variants: int) -> Array:
    """Return the nine errors that a triad's sensitivities go by, for each variant."""
    scale = nominal_of(errors.scale)[:, None]
    parts = errors_of(errors.bias, variants) / scale, errors_of(errors.scale, variants) / scale
    return np.concatenate((*parts, errors_of(errors.misalignment, variants)))


def rate_errors(rates: Array, errors: Array) -> Array:
    """Return what a triad's errors add to its calibrated rates (23), by axis, time and variant."""
    bias, scale, misalignment = errors.reshape(3, 3, 1, -1)
    along = rates.T[:, :, None]
    changes: Array = cross(along, misalignment) - bias - scale * along
    return changes


class Navigation:
    """The nominal solution. `rows` are the record's times, thinned to the profile's rate."""

    def __init__(self, flight: Flight, record: InertialRecord) -> None:
        assert flight.imu
        self.record = record
        self._kept = _every(record.times, stride_for(record.times, flight.imu.rows_per_second))
        self.rows = record.times[self._kept]
        self.nodes = np.linspace(0, self.rows[-1], int(self.rows[-1] / LONGEST_STEP) + 2)
        self.attitudes = _attitudes(flight, record)
        self.delta_angle = (
            increments.turns_between(self.attitudes) if record.delta_angle is None else record.delta_angle
        )
        self.turn_rate = make_interp_spline(
            record.times, increments.running_sum(self.delta_angle), _QUINTIC
        ).derivative()

        gained = increments.inertial_increments(self.attitudes, record.times, self.delta_angle, record.delta_v)
        swing = self.attitudes[self._kept].apply(np.cross(self.turn_rate(self.rows), nominal_of(flight.imu.position)))
        at_centre = increments.running_sum(gained)[self._kept] - (swing - swing[0])  # (21)
        self._velocity = CubicSpline(self.rows, at_centre)
        self._displacement = self._velocity.antiderivative()

    def within(self, times: Array) -> Array:
        return times.clip(self.rows[0], self.rows[-1])

    @cached_property
    def _slerp(self) -> Any:
        return Slerp(self.record.times, self.attitudes)

    def attitude(self, times: Array) -> Rotation:
        return self._slerp(self.within(times))

    def gained(self, times: Array) -> Array:
        """Return the velocity that the force has given, by axis and time, for any variant."""
        gained: Array = self._velocity(self.within(times)).T[:, :, None]
        return gained

    def _sensitivities(self, delta: Array) -> Any:
        """Return the integral of `rate_errors` in the inertial axes, for each of the nine errors alone."""
        times = self.record.times
        spans = np.diff(times)
        matrices = midpoints(self.attitudes.as_matrix()) * spans[:, None, None]
        sums = []
        for errors in np.eye(9)[:, :, None]:
            changes = rate_errors(delta / spans[:, None], errors)[:, :, 0]
            sums.append(increments.running_sum(np.einsum("tij,jt->ti", matrices, changes))[self._kept])
        return make_interp_spline(self.rows, np.stack(sums, axis=-1), k=1)

    @cached_property
    def _of_accelerometers(self) -> Any:
        return self._sensitivities(self.record.delta_v)

    @cached_property
    def _of_gyros(self) -> Any:
        return self._sensitivities(self.delta_angle)

    def velocity_errors(self, errors: Array, times: Array) -> Array:
        if not errors.any():
            return np.zeros((3, len(times), errors.shape[1]))
        return np.array(self._of_accelerometers(self.within(times)) @ errors).swapaxes(0, 1)

    def attitude_errors(self, errors: Array, times: Array) -> Array:
        if not errors.any():
            return np.zeros((3, len(times), errors.shape[1]))
        return np.array(self._of_gyros(self.within(times)) @ errors).swapaxes(0, 1)

    def states(self, planet: Planet, times: Array, extra_velocity: Array) -> Array:
        """Return inertial states (22), given at the nodes what each variant gains beyond the nominal.

        The force's own share is known, so only gravity is integrated, which is smooth enough for Verlet's step.
        """
        entry = planet.entry_state()
        pushed = self._displacement(self.within(self.nodes)).T[:, :, None]
        position: Array = entry[:3]
        velocity: Array = entry[3:] + planet.carried(position)
        mean_extra = (extra_velocity[:, 1:] + extra_velocity[:, :-1]) / 2
        positions, velocities = [position], [velocity]
        gravity = planet.gravity(position)
        for k, step in enumerate(np.diff(self.nodes).tolist()):
            velocity = velocity + step / 2 * gravity
            position = position + step * (velocity + mean_extra[:, k])
            gravity = planet.gravity(position + pushed[:, k + 1])
            velocity = velocity + step / 2 * gravity
            positions.append(position)
            velocities.append(velocity)
        at_nodes = np.stack(positions, axis=1), np.stack(velocities, axis=1) + extra_velocity
        position, velocity = hermite_positions(self.nodes, *at_nodes, times)
        return np.concatenate(
            (position + self._displacement(self.within(times)).T[:, :, None], velocity + self.gained(times))
        )


def turning_states(planet: Planet, times: Array, inertial: Array) -> Array:
    """Return inertial states in the body's turning frame."""
    angles = -planet.spin * times[:, None]
    return np.concatenate(
        (about_pole(inertial[:3], angles), about_pole(inertial[3:] - planet.carried(inertial[:3]), angles))
    )
