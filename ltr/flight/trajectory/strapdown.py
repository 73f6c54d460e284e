"""The trajectory and the attitude from an IMU, with no aerodynamics.

`navigation` has integrated the nominal record. A variant has its own states at the nodes, and is carried from the last
node to each time that is asked for. Vectors are (time, variant, 3).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import ImuFlight
from ltr.flight.case.quantity import Conditions, Variants, errors_of, midpoints
from ltr.flight.signal.inertial import GyroIncrements
from ltr.flight.trajectory import frames
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.flight.trajectory.alignment import Alignment
from ltr.flight.trajectory.attitude import attitude_angles
from ltr.flight.trajectory.inertial_states import (
    ACCEL_BIAS,
    ATTITUDE_ERROR,
    GYRO_BIAS,
    MOTION,
    SIZE,
    InertialStates,
    arm_offsets,
    triad_errors,
)
from ltr.flight.trajectory.motion import Forces, Motion
from ltr.flight.trajectory.navigation import Navigation, error_partials
from ltr.flight.trajectory.planet import POSITION, VELOCITY, Planet, Track
from ltr.flight.trajectory.specific_force import force_signals, lever_arm_sigmas
from ltr.flight.trajectory.states import Process, States
from ltr.flight.trajectory.vectors import about_pole, cross, dot, length, rotated, transformed, unit
from ltr.kit.arrays import Array

_REACH = 2.0  # spacings of the force's signal, by which the profile may start before it


class StrapdownTrajectory:
    scale = 1.0

    def __init__(self, flight: ImuFlight, navigation: Navigation, alignment: Alignment | None) -> None:
        self._flight = flight
        self._navigation = navigation
        self._process = InertialStates(flight, navigation, alignment)
        self._signals = force_signals(flight, navigation)
        self.processes: Sequence[Process] = [self._process]
        self.unknowns = alignment.unknowns if alignment else []
        self.nodes = navigation.nodes
        self.axial = self._signals[0]
        earliest = navigation.record.accelerometers.span[0] - _REACH * (self.axial.times[1] - self.axial.times[0])
        self.rows = navigation.rows[navigation.rows >= earliest]

    def deceleration(self) -> tuple[Array, Array]:
        of_arm = lever_arm_sigmas(self._flight.imu, self._navigation, self.axial.times)
        return self.axial.values, np.hypot(self.axial.sigmas, of_arm)

    def velocity_variance(self, times: Array) -> Array:
        sigmas = self._process.noise_sigmas(self.nodes)[VELOCITY][:, 0]
        return np.interp(times, self.nodes, np.cumsum(sigmas**2))

    def gyro_noise(self, times: Array) -> Array:
        attitude = self._navigation.record.attitude
        if isinstance(attitude, GyroIncrements):
            return np.interp(times, attitude.gyros.times, attitude.gyros.noise)
        return np.zeros_like(times)

    def _carried(self, variants: Variants, states: States, times: Array) -> Array:
        """Return the navigator's states at some times, as (time, variant, 15)."""
        last = states.last_node(times)
        return self._process.advanced(variants, states.values[last, :, :SIZE], states.nodes[last], times)

    def _track(self, flight: ImuFlight, carried: Array, times: Array) -> Track:
        planet = Planet(flight)
        of_centre = carried[MOTION] - arm_offsets(flight, self._navigation, times)
        return planet.track(times, planet.rotating_states(times, of_centre))

    def track(self, variants: Variants, states: States, times: Array) -> Track:
        return self._track(self._flight.varied(variants), self._carried(variants, states, times), times)

    def quaternions(self, variants: Variants, states: States, times: Array) -> Array:
        """Return the first variant's attitude in the IMU's frame, as (time, 4)."""
        carried = self._carried(variants, states, times)[:, 0]
        inertial = Rotation.from_rotvec(carried[ATTITUDE_ERROR]) * self._navigation.attitude(times)
        of_frame = frames.to_inertial(self._flight, self._flight.imu.frame, times, carried[POSITION])
        return np.array((of_frame.inv() * inertial).as_quat(canonical=True))

    def _turn_rate(self, flight: ImuFlight, carried: Array, times: Array) -> Array:
        """Return the angular velocity in the vehicle's axes."""
        nominal = self._navigation.turn_rate(times)
        errors = triad_errors(flight.imu.gyro_errors, carried[GYRO_BIAS])
        return np.array(nominal[:, None] + transformed(error_partials(nominal), errors))

    def _force(self, flight: ImuFlight, carried: Array, times: Array) -> tuple[Array, Array]:
        """Return the force in the vehicle's axes: the nominal one, and what each variant has beyond it."""
        imu = flight.imu
        nominal = -np.column_stack([signal.at(times) for signal in self._signals]) @ imu.axes
        of_errors = transformed(error_partials(nominal), triad_errors(imu.accelerometer_errors, carried[ACCEL_BIAS]))
        turn_rate = self._navigation.turn_rate(times)[:, None]
        of_arm = cross(turn_rate, cross(turn_rate, errors_of(imu.position, flight.variants.number)))
        return nominal[:, None], of_errors - of_arm

    def motion(self, variants: Variants, states: States, times: Array, flow: Conditions | None = None) -> Motion:
        flight = self._flight.varied(variants)
        carried = self._carried(variants, states, times)
        track = self._track(flight, carried, times)
        axes, nose = flight.imu.axes, flight.imu.axes[0]

        from_inertial = self._navigation.attitude(times).inv().as_matrix()
        inertial_ahead = about_pole(unit(track.air_velocity), Planet(flight).spin * times[:, None])
        ahead = transformed(from_inertial, rotated(-carried[ATTITUDE_ERROR], inertial_ahead))
        up = transformed(from_inertial, rotated(-carried[ATTITUDE_ERROR], unit(carried[POSITION])))
        attitude = attitude_angles(ahead @ axes.T, up @ axes.T, self._turn_rate(flight, carried, times) @ axes.T)

        nominal_force, force_errors = self._force(flight, carried, times)
        force = nominal_force + force_errors
        drag, axial, total = -dot(force, ahead), -dot(force, nose), length(force)
        gained = self._process.gains(flight, carried[:-1], times[:-1], times[1:]).velocity
        mean_drag = -dot(gained, midpoints(inertial_ahead)) / np.diff(times)[:, None]
        mean_axial = self.axial.lines(times)[0][:, None] - midpoints(dot(force_errors, nose))
        aerodynamics = Aerodynamics(flight.phases)

        def forces(conditions: Conditions) -> Forces:
            """Where CA is given, the drag is that which the axial force implies (12)."""
            cd_over_ca = np.broadcast_to(aerodynamics.coefficients(conditions).cd_over_ca, drag.shape)
            return Forces(
                drag=np.where(np.isnan(cd_over_ca), drag, axial * cd_over_ca),
                mean_drag=np.where(np.isnan(midpoints(cd_over_ca)), mean_drag, mean_axial * midpoints(cd_over_ca)),
                deceleration=np.where(drag < 0, -total, total),
            )

        return Motion(track, attitude, forces)
