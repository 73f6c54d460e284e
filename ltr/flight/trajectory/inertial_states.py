"""The fifteen states of an inertial navigator, from one node to the next (31).

The position and the velocity are inertial. The attitude error is the rotation vector from the nominal attitude to a
variant's, in the inertial axes; it need not be small. The two biases are what they have walked since the entry.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import ImuFlight
from ltr.flight.case.instruments import TriadErrors
from ltr.flight.case.quantity import Variants, errors_of, nominal_of
from ltr.flight.signal.inertial import GyroIncrements
from ltr.flight.signal.noise import integral_sigmas
from ltr.flight.trajectory.alignment import Alignment
from ltr.flight.trajectory.increments import running_product
from ltr.flight.trajectory.navigation import Navigation
from ltr.flight.trajectory.planet import VELOCITY, Planet, state_of
from ltr.flight.trajectory.vectors import composed, cross, rotated, transformed
from ltr.flight.trajectory.verlet import Gains, integrated, stepped
from ltr.kit.arrays import Array

SIZE = 15
MOTION, ATTITUDE_ERROR = np.s_[..., 0:6], np.s_[..., 6:9]
ACCEL_BIAS, GYRO_BIAS, BIASES = np.s_[..., 9:12], np.s_[..., 12:15], np.s_[..., 9:15]
# Of position, velocity, attitude and the two biases: far above the rounding, and far below any curvature.
_DIFFERENCE_STEPS = (1.0, 1e-2, 1e-5, 1e-4, 1e-5)
_SOURCES = ("accelerometer noise",) * 2 + ("gyro noise", "imu.accel_bias_walk_m_s2", "imu.gyro_bias_walk_rad_s")


def triad_errors(errors: TriadErrors, walked: Array) -> Array:
    """Return the nine errors of `error_partials` as (time, variant, 9), given the walked biases (time, variant, 3)."""
    count, scale = walked.shape[-2], nominal_of(errors.scale)
    bias = (errors_of(errors.bias, count) + walked) / scale
    all_nine = np.empty((*bias.shape[:-1], 9))
    all_nine[..., :3] = bias
    all_nine[..., 3:] = np.hstack((errors_of(errors.scale, count) / scale, errors_of(errors.misalignment, count)))
    return all_nine


def arm_offsets(flight: ImuFlight, navigation: Navigation, times: Array) -> Array:
    """Return the inertial state of the unit less what the nominal lever arm implies (21), as (time, variant, 6)."""
    arm = errors_of(flight.imu.position, flight.variants.number)
    if not arm.any():
        return np.zeros((len(times), len(arm), 6))
    matrices = navigation.attitude(times).as_matrix()
    velocity = cross(navigation.turn_rate(times)[:, None], arm)
    return state_of(transformed(matrices, arm[None]), transformed(matrices, velocity))


class InertialStates:
    sources: Sequence[str] = [source for source in _SOURCES for _ in "xyz"]
    difference_steps: Array = np.repeat(_DIFFERENCE_STEPS, 3)

    def __init__(self, flight: ImuFlight, navigation: Navigation, alignment: Alignment | None) -> None:
        self._flight = flight
        self._navigation = navigation
        self._alignment = alignment

    def noise_sigmas(self, nodes: Array) -> Array:
        """(32). Recorded quaternions have walked with their gyros' noise, if the user knows it."""
        imu, record = self._flight.imu, self._navigation.record
        force = record.accelerometers
        of_velocity = integral_sigmas(nodes, force.times, force.noise, force.interpolation_sigmas)
        of_velocity = np.hypot(of_velocity, self._navigation.unresolved_velocity(nodes))
        if isinstance(record.attitude, GyroIncrements):
            gyros = record.attitude.gyros
            of_attitude = integral_sigmas(nodes, gyros.times, gyros.noise, gyros.interpolation_sigmas)
        else:
            noise = np.full(len(record.times), imu.gyro_errors.noise or 0.0)
            of_attitude = integral_sigmas(nodes, record.times, noise, np.zeros_like(noise))
        root_spans = np.sqrt(np.diff(nodes))[:, None]
        sigmas = np.zeros((len(nodes), SIZE))
        sigmas[1:][VELOCITY] = of_velocity[:, None]
        sigmas[1:][ATTITUDE_ERROR] = of_attitude[:, None]
        sigmas[1:][ACCEL_BIAS] = root_spans * imu.accelerometer_errors.bias_walk
        sigmas[1:][GYRO_BIAS] = root_spans * imu.gyro_errors.bias_walk
        return sigmas

    def first(self, variants: Variants) -> Array:
        flight, navigation = self._flight.varied(variants), self._navigation
        states = np.zeros((variants.number, SIZE))
        states[MOTION] = Planet(flight).inertial_entry_state() + arm_offsets(flight, navigation, navigation.rows[:1])[0]
        states[ATTITUDE_ERROR] = navigation.attitudes[0].apply(errors_of(flight.imu.attitude_error, variants.number))
        if self._alignment:
            states[ATTITUDE_ERROR] = composed(self._alignment.attitude_errors(variants), states[ATTITUDE_ERROR])
        return states

    def _rotations(self, flight: ImuFlight, states: Array, starts: Array, ends: Array) -> Array:
        """Return the rotation that the gyros' errors add in each span, as (time, variant, 3)."""
        errors = triad_errors(flight.imu.gyro_errors, states[GYRO_BIAS])
        return transformed(self._navigation.rotation_partials(starts, ends), errors)

    def gains(self, flight: ImuFlight, states: Array, starts: Array, ends: Array) -> Gains:
        """Return what the force does to each variant of a flight in each span, given its states at the start."""
        nominal = self._navigation.gains(starts, ends)
        errors = triad_errors(flight.imu.accelerometer_errors, states[ACCEL_BIAS])
        of_errors = transformed(self._navigation.velocity_partials(starts, ends), errors)
        position = nominal.position + of_errors * (ends - starts)[:, None, None] / 2
        velocity = nominal.velocity + of_errors
        # The attitude error grows evenly, so on average the velocity has half of its growth, and the position a third.
        growth = self._rotations(flight, states, starts, ends)
        position = position + cross(growth / 3, position)
        velocity = velocity + cross(growth / 2, velocity)
        return Gains(rotated(states[ATTITUDE_ERROR], position), rotated(states[ATTITUDE_ERROR], velocity))

    def advanced(self, variants: Variants, states: Array, starts: Array, ends: Array) -> Array:
        flight = self._flight.varied(variants)
        spans = (ends - starts)[:, None, None]
        motion = stepped(Planet(flight), states[MOTION], spans, self.gains(flight, states, starts, ends))
        attitude_error = composed(states[ATTITUDE_ERROR], self._rotations(flight, states, starts, ends))
        return np.concatenate((motion, attitude_error, states[BIASES]), axis=-1)

    def propagated(self, variants: Variants, first: Array, nodes: Array) -> Array:
        flight, starts, ends = self._flight.varied(variants), nodes[:-1], nodes[1:]
        states = np.tile(first, (len(nodes), 1, 1))
        rotations = np.concatenate((states[:1][ATTITUDE_ERROR], self._rotations(flight, states[:-1], starts, ends)))
        for variant in range(variants.number):
            products = running_product(Rotation.from_rotvec(rotations[:, variant]))
            states[:, variant][ATTITUDE_ERROR] = products.as_rotvec()
        gains = self.gains(flight, states[:-1], starts, ends)
        states[MOTION] = integrated(Planet(flight), first[MOTION], ends - starts, gains)
        return states

    def plus(self, states: Array, changes: Array) -> Array:
        sums = states + changes
        sums[ATTITUDE_ERROR] = composed(changes[ATTITUDE_ERROR], states[ATTITUDE_ERROR])
        return sums

    def minus(self, states: Array, others: Array) -> Array:
        differences = states - others
        differences[ATTITUDE_ERROR] = composed(states[ATTITUDE_ERROR], -others[ATTITUDE_ERROR])
        return differences
