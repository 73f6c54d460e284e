"""The path and the attitude from an IMU, with no aerodynamics.

The nominal is integrated once, at the record's full rate. A variant's errors are added to it at the nodes (23).
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import Flight
from ltr.flight.case.instruments import Imu
from ltr.flight.case.quantity import Conditions, errors_of, midpoints, nominal_of
from ltr.flight.path import frames
from ltr.flight.path.aerodynamics import Aerodynamics
from ltr.flight.path.motion import Attitude, Forces, Motion
from ltr.flight.path.navigation import Navigation, rate_errors, stride_for, triad_errors, turning_states
from ltr.flight.path.planet import Planet, about_pole, cross, dot, length
from ltr.flight.signal.noise import RandomWalk
from ltr.flight.signal.signal import Signal
from ltr.flight.signal.triad import Rates
from ltr.kit.arrays import Array
from ltr.kit.tables.sensors import Samples

_STRETCHES = 12  # of each axis's random walk; a fix every second resolves little more of it
_SWING_SECONDS = 2.0  # longer than a capsule's swing, and shorter than its change


def _applied(matrices: Array, vectors: Array) -> Array:
    """Return vectors by axis, time and variant, each times the matrix of its time."""
    return np.moveaxis(matrices @ np.moveaxis(vectors, 0, 1), 1, 0)


def _rotated(turn: Array, vectors: Array) -> Array:
    """Return vectors turned by rotation vectors, by Rodrigues's formula. SciPy's Rotation has no axis for variants."""
    if not turn.any():
        return np.broadcast_to(vectors, np.broadcast_shapes(turn.shape, vectors.shape))
    angle, across = length(turn), cross(turn, vectors)
    turned: Array = (
        vectors + np.sinc(angle / np.pi) * across + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * cross(turn, across)
    )
    return turned


def attitude_angles(air_direction: Array, up: Array, roll_rate: Array) -> Attitude:
    """(25), given unit vectors along the nose, the right side and the belly."""
    forward, sideways, downward = air_direction
    alpha = np.arctan2(downward, forward)
    wind_z = np.array([-np.sin(alpha), np.zeros_like(alpha), np.cos(alpha)])
    wind_y = cross(wind_z, air_direction)
    return Attitude(
        angle_of_attack=np.arctan2(np.hypot(sideways, downward), forward),
        alpha=alpha,
        sideslip=np.arcsin(sideways.clip(-1, 1)),
        bank=np.arctan2(-dot(wind_y, up), -dot(wind_z, up)),
        roll_rate=np.broadcast_to(roll_rate, alpha.shape),
    )


def _block_means(values: Array, stride: int) -> Array:
    starts = np.arange(0, len(values) - stride + 1, stride)
    means: Array = np.add.reduceat(values[: starts[-1] + stride], starts, axis=0) / stride
    return means


def _force_signals(imu: Imu, navigation: Navigation) -> list[Signal]:
    """Return the force at the centre of mass (21), against the nose, the right side and the belly."""
    rates, arm = navigation.record.accelerometers, nominal_of(imu.position)
    used = (rates.times >= navigation.rows[0]) & (rates.times <= navigation.rows[-1])
    times, turn_rate = rates.times[used], navigation.turn_rate

    def centripetal(when: Array) -> Array:
        return np.cross(turn_rate(when), np.cross(turn_rate(when), arm))

    if rates.edges is None:
        of_arm = centripetal(times) + np.cross(turn_rate(times, 1), arm)
    else:  # the mean over each span, by Simpson's rule
        mean_centripetal = (midpoints(centripetal(rates.edges)) + 2 * centripetal(rates.times)) / 3
        turn_acceleration = np.diff(turn_rate(rates.edges), axis=0) / np.diff(rates.edges)[:, None]
        of_arm = (mean_centripetal + np.cross(turn_acceleration, arm))[used]
    force = rates.values[used] - of_arm
    stride = min(stride_for(times, imu.rows_per_second), len(times) // 5)
    noise = imu.conditioning.noise
    # Through an arm, the gyros' noise adds to that of the accelerometers.
    conditioning = imu.conditioning._replace(
        noise=None if noise is None or arm.any() else noise / stride**0.5, mend=False
    )
    means = _block_means(-force @ imu.axes.T, stride)
    return [Signal(Samples(_block_means(times, stride), values), conditioning) for values in means.T]


def _walk(rates: Rates | None, noise: float | None, times: Array) -> RandomWalk:
    """Recorded quaternions have walked with their gyros' noise, if the user knows it."""
    if rates is None:
        return RandomWalk.of(times, np.full(len(times), noise or 0.0), np.zeros(len(times)), _STRETCHES)
    return RandomWalk.of(rates.times, rates.noise, rates.bridge_sigmas, _STRETCHES)


def _names(source: str, walk: RandomWalk) -> list[str]:
    return [f"{source}[{k}]" for k in range(3 * _STRETCHES)] if walk.sigmas.any() else []


class StrapdownPath:
    def __init__(self, flight: Flight, navigation: Navigation) -> None:
        imu = flight.imu
        assert imu
        record = navigation.record
        self.navigation = navigation
        self.nodes = navigation.nodes
        self._signals = _force_signals(imu, navigation)
        self.axial = self._signals[0]
        self.scale = 1.0
        self.rows = navigation.rows[
            navigation.rows >= record.accelerometers.span[0] - 2 * np.diff(self.axial.times[:2])
        ]
        self._velocity_walk = _walk(record.accelerometers, None, record.times)
        self._attitude_walk = _walk(record.gyros, imu.gyro_errors.noise, record.times)
        self._of_velocity = _names("accelerometer noise", self._velocity_walk)
        self._of_attitude = _names("gyro noise", self._attitude_walk)
        self.unknowns = [*self._of_velocity, *self._of_attitude]

    def sensed(self, flight: Flight) -> tuple[Array, Array]:
        """An error of the arm adds a swing that is too quick for the nodes, so it counts as noise."""
        assert flight.imu
        arm_sigmas = np.array(
            [
                sum(one.size * (abs(part.nominal) if one.relative else 1) for one in part.sigmas)
                for part in flight.imu.position
            ]
        )
        across = np.cross(flight.imu.axes[0], self.navigation.turn_rate(self.axial.times, 1))
        window = 1 + int(_SWING_SECONDS / np.median(np.diff(self.axial.times)))
        variances = uniform_filter1d(across**2 @ arm_sigmas**2, window)
        return self.axial.values, np.sqrt(self.axial.sigmas**2 + np.maximum(variances, 0))

    def unresolved(self, times: Array) -> tuple[Array, Array, Array]:
        gyros = self.navigation.record.gyros
        of_rate = np.interp(times, gyros.times, gyros.noise) if gyros else np.zeros_like(times)
        return self._velocity_walk.unresolved(times), self._attitude_walk.unresolved(times), of_rate

    @staticmethod
    def _levels(flight: Flight, walk: RandomWalk, names: list[str]) -> Array:
        """Return a walk's error by inertial axis, stretch and variant."""
        moves = np.array([*map(flight.move, names)]) if names else np.zeros((3 * _STRETCHES, flight.variants))
        return walk.levels(moves.reshape(3, _STRETCHES, -1))

    def _tilt(self, flight: Flight, times: Array) -> Array:
        """Return the rotation vector from the nominal attitude to each variant's, in the inertial axes."""
        imu = flight.imu
        assert imu
        first = self.navigation.attitudes[0].as_matrix() @ errors_of(imu.attitude_error, flight.variants)
        drift = self.navigation.attitude_errors(triad_errors(imu.gyro_errors, flight.variants), times)
        walked = self._attitude_walk.integral(self._levels(flight, self._attitude_walk, self._of_attitude), times)
        tilt: Array = first[:, None] + drift + walked
        return tilt

    def _extra_velocity(self, flight: Flight) -> Array:
        """Return at the nodes what each variant has gained beyond the nominal."""
        imu = flight.imu
        assert imu
        errors = self.navigation.velocity_errors(triad_errors(imu.accelerometer_errors, flight.variants), self.nodes)
        walked = self._velocity_walk.integral(self._levels(flight, self._velocity_walk, self._of_velocity), self.nodes)
        nominal = np.diff(self.navigation.gained(self.nodes), axis=1)
        own = _rotated(self._tilt(flight, midpoints(self.nodes)), nominal + np.diff(errors + walked, axis=1))
        return np.concatenate((np.zeros_like(own[:, :1]), (own - nominal).cumsum(axis=1)), axis=1)

    def _arm_states(self, flight: Flight, times: Array, matrices: Array) -> Array:
        """Return what an error of the unit's position does to the inertial state (21)."""
        assert flight.imu
        arm = errors_of(flight.imu.position, flight.variants)[:, None]
        turn_rate = self.navigation.turn_rate
        first = self.navigation.attitudes[:1].as_matrix()
        swing = _applied(matrices, cross(turn_rate(times).T[:, :, None], arm))
        first_swing = _applied(first, cross(turn_rate(self.navigation.rows[:1]).T[:, :, None], arm))
        moved = _applied(first, arm) - _applied(matrices, arm) + first_swing * times[:, None]
        return np.concatenate((moved, first_swing - swing))

    def _force(self, flight: Flight, times: Array, to_vehicle: Array) -> tuple[Array, Array]:
        """Return the force in the vehicle's axes: the nominal one, and what each variant has beyond it."""
        imu = flight.imu
        assert imu
        nominal = -np.column_stack([signal.at(times) for signal in self._signals]) @ imu.axes
        walk = self._velocity_walk.at(self._levels(flight, self._velocity_walk, self._of_velocity), times)
        turn_rate = self.navigation.turn_rate(times).T[:, :, None]
        centripetal = cross(turn_rate, cross(turn_rate, errors_of(imu.position, flight.variants)[:, None]))
        errors = rate_errors(nominal, triad_errors(imu.accelerometer_errors, flight.variants))
        return nominal.T[:, :, None], errors + _applied(to_vehicle, walk) - centripetal

    def quaternions(self, flight: Flight, times: Array) -> Array:
        """Return one variant's attitude in the IMU's frame."""
        assert flight.imu
        inertial = Rotation.from_rotvec(self._tilt(flight, times)[:, :, 0].T) * self.navigation.attitude(times)
        quaternions: Array = (frames.to_inertial(flight, flight.imu.frame, times).inv() * inertial).as_quat(
            canonical=True
        )
        return quaternions

    def fly(self, flight: Flight, times: Array, flow: Conditions | None = None) -> Motion:
        imu = flight.imu
        assert imu
        navigation = self.navigation
        planet = Planet(flight)
        aerodynamics = Aerodynamics(flight.phases)
        matrices = navigation.attitude(times).as_matrix()
        to_vehicle = matrices.transpose(0, 2, 1)
        extra = self._extra_velocity(flight)
        inertial = navigation.states(planet, times, extra) + self._arm_states(flight, times, matrices)
        track = planet.track(times, turning_states(planet, times, inertial))

        untilt = -self._tilt(flight, times)
        ahead = about_pole(track.air_velocity / track.airspeed, planet.spin * times[:, None])
        ahead_in_vehicle, up_in_vehicle = (
            _applied(to_vehicle, _rotated(untilt, vector)) for vector in (ahead, inertial[:3] / track.radius)
        )
        turn_rate = navigation.turn_rate(times)
        roll_rate = dot(
            imu.axes[0],
            turn_rate.T[:, :, None] + rate_errors(turn_rate, triad_errors(imu.gyro_errors, flight.variants)),
        )
        attitude = attitude_angles(
            np.tensordot(imu.axes, ahead_in_vehicle, 1), np.tensordot(imu.axes, up_in_vehicle, 1), roll_rate
        )

        nominal, errors = self._force(flight, times, to_vehicle)
        force = nominal + errors
        drag, axial = -dot(force, ahead_in_vehicle), -dot(force, imu.axes[0])
        gained = navigation.gained(times) + make_interp_spline(self.nodes, extra, k=1, axis=1)(times)
        mean_ahead = (ahead[:, 1:] + ahead[:, :-1]) / 2
        mean_drag = -dot(np.diff(gained, axis=1), mean_ahead) / np.diff(times)[:, None]
        mean_axial = self.axial.lines(times)[0][:, None] - midpoints(dot(errors, imu.axes[0]))

        def forces(conditions: Conditions) -> Forces:
            """Where CA is given, the drag is that which the axial force implies (12)."""
            ratio = np.broadcast_to(aerodynamics.coefficients(conditions).cd_over_ca, drag.shape)
            means = np.where(np.isnan(midpoints(ratio)), mean_drag, mean_axial * midpoints(ratio))
            return Forces(np.where(np.isnan(ratio), drag, axial * ratio), means, length(force) * np.sign(drag))

        return Motion(track, attitude, forces)
