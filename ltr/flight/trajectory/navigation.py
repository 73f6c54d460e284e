"""An IMU's record, integrated once at its full rate with the nominal calibration.

Vectors are (time, 3) in the inertial axes, unless they are said to be in the vehicle's.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.spatial.transform import Rotation, Slerp

from ltr.flight.case.flight import ImuFlight
from ltr.flight.case.quantity import midpoints, nominal_of
from ltr.flight.signal.inertial import GyroIncrements, InertialRecord
from ltr.flight.trajectory import frames, increments
from ltr.flight.trajectory.motion import LONGEST_STEP
from ltr.flight.trajectory.planet import POSITION, Planet
from ltr.flight.trajectory.verlet import Gains, integrated
from ltr.kit.arrays import Array

_QUINTIC = 5  # the lever arm needs the angle's second derivative, which a cubic has to 0.5 % only
_FEWEST_ROWS = 5
_ROWS_AT_ONCE = 5000  # bounds the memory
_MOST_PASSES, _SAME_POSITION = 20, 0.1  # m: for a frame that follows the vehicle


def stride_for(times: Array, rows_per_second: float) -> int:
    """Return every how many samples one must be taken, to stay within a rate."""
    stride = int(np.ceil(1 / np.median(np.diff(times)) / rows_per_second - 0.01))
    return max(1, min(stride, len(times) // _FEWEST_ROWS))


def every(stride: int, count: int) -> np.ndarray:
    """Return the numbers of every so-manieth of some samples, and of the last."""
    return np.unique(np.append(np.arange(0, count, stride), count - 1))


def error_partials(rates: Array) -> Array:
    """Return how a triad's calibrated rates (time, 3) change with its errors (23), as (time, 3, 9).

    The nine errors are the biases, the relative errors of scale, and the angles of misalignment.
    """
    x, y, z = rates.T
    partials = np.zeros((len(rates), 3, 9))
    for axis in range(3):
        partials[:, axis, axis] = -1.0
        partials[:, axis, 3 + axis] = -rates[:, axis]
    partials[:, 0, 7], partials[:, 0, 8] = -z, y
    partials[:, 1, 6], partials[:, 1, 8] = z, -x
    partials[:, 2, 6], partials[:, 2, 7] = -y, x
    return partials


class Navigation:
    """`attitudes` rotate the vehicle's axes into the inertial ones. `rows` are the record's times, thinned."""

    def __init__(self, flight: ImuFlight, record: InertialRecord, attitudes: Rotation) -> None:
        self.record = record
        self.attitudes = attitudes
        self._kept = every(stride_for(record.times, flight.imu.rows_per_second), len(record.times))
        self.rows = record.times[self._kept]
        self.nodes = np.linspace(0, self.rows[-1], int(self.rows[-1] / LONGEST_STEP) + 2)
        self._planet = Planet(flight)
        if isinstance(record.attitude, GyroIncrements):
            self._delta_angle = record.attitude.delta_angle
        else:
            self._delta_angle = increments.rotations_between(attitudes)

        delta_v = increments.inertial_increments(attitudes, record.times, self._delta_angle, record.delta_v)
        gained = increments.running_sum(delta_v)[self._kept]
        self._arm = arm = nominal_of(flight.imu.position)
        if arm.any():
            about_centre = attitudes[self._kept].apply(np.cross(self.turn_rate(self.rows), arm))
            gained -= about_centre - about_centre[0]  # (21)
        self._velocity = CubicSpline(self.rows, gained)
        self._displacement = self._velocity.antiderivative()

    def _within(self, times: Array) -> Array:
        return times.clip(self.rows[0], self.rows[-1])

    @cached_property
    def turn_rate(self) -> Any:
        """A spline of the angular velocity, in the vehicle's axes."""
        return make_interp_spline(self.record.times, increments.running_sum(self._delta_angle), _QUINTIC).derivative()

    def attitude(self, times: Array) -> Rotation:
        times = self._within(times)
        after = self.record.times.searchsorted(times).clip(1, len(self.record.times) - 1)
        needed = np.union1d(after - 1, after)
        return Slerp(self.record.times[needed], self.attitudes[needed])(times)

    def gains(self, starts: Array, ends: Array) -> Gains:
        """Return what the force does to the centre of mass from each start to its end, for any variant."""
        first, last = self._within(starts), self._within(ends)
        velocity = self._velocity(last) - self._velocity(first)
        position = (
            self._displacement(last) - self._displacement(first) - self._velocity(first) * (last - first)[:, None]
        )
        return Gains(position[:, None], velocity[:, None])

    def unresolved_velocity(self, nodes: Array) -> Array:
        """Return the σ that (21) leaves in each step, where the vehicle jerks round within one sample (32)."""
        spans = np.diff(self.record.times)
        rates = self._delta_angle / spans[:, None]
        jerks = np.linalg.norm(np.diff(rates, 2, axis=0), axis=1) * spans[1:-1] / 2
        sigmas = jerks**2 * np.linalg.norm(self._arm) / spans[1:-1]
        steps = nodes.searchsorted(midpoints(self.record.times)[1:-1]).clip(1, len(nodes) - 1) - 1
        return np.array(np.sqrt(np.bincount(steps, sigmas**2, len(nodes) - 1)))

    def _error_integrals(self, deltas: Array) -> Any:
        """Return a spline (time, 3, 9) of the integral of `error_partials` in the inertial axes."""
        spans = np.diff(self.record.times)
        sums = []
        for first in range(0, len(self._kept) - 1, _ROWS_AT_ONCE):
            kept = self._kept[first : first + _ROWS_AT_ONCE + 1]
            own = slice(kept[0], kept[-1])
            matrices = midpoints(self.attitudes[kept[0] : kept[-1] + 1].as_matrix()) * spans[own, None, None]
            sums.append(np.add.reduceat(matrices @ error_partials(deltas[own] / spans[own, None]), kept[:-1] - kept[0]))
        return make_interp_spline(self.rows, increments.running_sum(np.concatenate(sums)), k=1)

    @cached_property
    def _accelerometer_terms(self) -> Any:
        return self._error_integrals(self.record.delta_v)

    @cached_property
    def _gyro_terms(self) -> Any:
        return self._error_integrals(self._delta_angle)

    def velocity_partials(self, starts: Array, ends: Array) -> Array:
        """Return how the velocity gained in each span changes with the accelerometers' errors, as (time, 3, 9)."""
        return np.array(self._accelerometer_terms(self._within(ends)) - self._accelerometer_terms(self._within(starts)))

    def rotation_partials(self, starts: Array, ends: Array) -> Array:
        """Return how the rotation in each span changes with the gyros' errors, as (time, 3, 9)."""
        return np.array(self._gyro_terms(self._within(ends)) - self._gyro_terms(self._within(starts)))

    @cached_property
    def dead_reckoning(self) -> Array:
        """The nominal inertial states, as (node, 1, 6)."""
        gains = self.gains(self.nodes[:-1], self.nodes[1:])
        return integrated(self._planet, self._planet.inertial_entry_state(), np.diff(self.nodes), gains)


def navigate(flight: ImuFlight, record: InertialRecord) -> Navigation:
    imu, times = flight.imu, record.times
    correction = Rotation.from_rotvec(nominal_of(imu.attitude_error))
    if isinstance(record.attitude, GyroIncrements):
        first = frames.at_entry(flight, imu.frame) * Rotation.from_quat(flight.first_attitude) * correction
        return Navigation(flight, record, increments.attitudes_from(first, times, record.attitude.delta_angle))

    # A frame that follows the vehicle depends on the trajectory, so the two are found in turn.
    in_frame = Rotation.from_quat(record.attitude.quaternions)
    positions = np.tile(Planet(flight).entry_state()[POSITION], (len(times), 1))
    for _ in range(_MOST_PASSES):
        recorded = frames.to_inertial(flight, imu.frame, times, positions) * in_frame
        navigation = Navigation(flight, record, recorded[0] * correction * recorded[0].inv() * recorded)
        if not imu.frame.follows_vehicle:
            break
        earlier = positions
        positions = make_interp_spline(navigation.nodes, navigation.dead_reckoning[POSITION][:, 0], k=1)(times)
        if np.abs(positions - earlier).max() < _SAME_POSITION:
            break
    return navigation
