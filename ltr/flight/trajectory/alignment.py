"""The first attitude of a vehicle at rest: level from its accelerometers, and in azimuth as it is given (34)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import ImuFlight
from ltr.flight.case.instruments import Rest, TriadErrors
from ltr.flight.case.quantity import NOMINAL, Variants, nominal_of, sigmas_of, values_of, with_moves
from ltr.flight.signal.rest import last_force, means_at_rest
from ltr.flight.trajectory import frames
from ltr.flight.trajectory.planet import Planet, local_axes
from ltr.flight.trajectory.vectors import angle_between, cross, dot, length, rotated, scaled, unit
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError
from ltr.kit.units import DEGREE

_GRAVITY_ANOMALY = 5e-4  # m/s², or 50 mGal: what a field with J2 alone misses on the Earth
_NOT_AT_REST = 0.1  # of gravity: no accelerometer is off by so much
_MOVING = 0.4  # of gravity: no vibration on a launch pad lasts for several samples at that
_NEAR_VERTICAL = 2 * DEGREE  # within which an axis has no azimuth to speak of
_LEAST_RATE_SIGMA = 1e-10  # rad/s, so that a record without noise has a weight
_POLE = np.array([0.0, 0.0, 1.0])


class Misses(NamedTuple):
    """By how much the calibrated IMU misses gravity and the body's rotation, at any azimuth; and the σ of that."""

    force: float
    force_sigma: float
    rate: float
    rate_sigma: float


def _calibrated(reading: Array, errors: TriadErrors, count: int) -> Array:
    """Undo (23) for some variants, as (variant, 3)."""
    unbiased = (reading - values_of(errors.bias, count)) / values_of(errors.scale, count)
    return rotated(-values_of(errors.misalignment, count), unbiased)


def _triad(first: Array, second: Array) -> Array:
    """Return orthogonal unit vectors as columns (variant, 3, 3): along one vector, then normal to it and another."""
    normal = unit(cross(first, second))
    return np.stack((unit(first), normal, cross(unit(first), normal)), axis=-1)


def _reaction(flight: ImuFlight) -> Array:
    """Return the force that holds the vehicle at rest, as (variant, 3) in the inertial axes."""
    planet = Planet(flight)
    return -planet.free_fall(planet.entry_state())


def _check_rest(flight: ImuFlight, force: Array, tolerance: float, when: str) -> None:
    gravity = float(length(_reaction(flight))[0])
    if abs(length(force) - gravity) > tolerance * gravity:
        fault = f"{when} entry.time_s the accelerometers read {length(force):.3g} m/s², and gravity is {gravity:.3g}"
        advice = "check their unit, and that the vehicle rests until then"
        raise InputError(f"{fault}; {advice}", flight.source.place("entry.at_rest"))


class Alignment:
    """Its unknowns are the noise of the mean force."""

    def __init__(self, flight: ImuFlight, rest: Rest) -> None:
        self._flight = flight
        self._rest = rest
        self.unknowns = [f"accelerometer noise[{k}]" for k in range(3)]
        self.means = means_at_rest(rest, flight.imu, flight.source.place("entry.at_rest"))
        force = self._force(flight)[0]
        _check_rest(flight, force, _NOT_AT_REST, "before")
        _check_rest(
            flight, _calibrated(last_force(rest), flight.imu.accelerometer_errors, 1)[0], _MOVING, "just before"
        )
        self._axis = np.eye(3)[np.abs(force).argmin()] if rest.axis is None else rest.axis
        if np.sin(angle_between(self._axis, force)) < np.sin(_NEAR_VERTICAL):
            fault = "the axis whose azimuth is given stands vertical; name a level one as azimuth_axis"
            raise InputError(fault, flight.source.place("imu.azimuth_deg"))
        self._nominal = self._attitudes(flight)[0]

    def _force(self, flight: ImuFlight) -> Array:
        noise = np.column_stack([flight.variants.move(name) for name in self.unknowns]) * self.means.force_sigmas
        return _calibrated(self.means.force + noise, flight.imu.accelerometer_errors, flight.variants.number)

    def _attitudes(self, flight: ImuFlight) -> Rotation:
        """Return each variant's rotation from the vehicle's axes to the inertial ones, by the TRIAD method."""
        up = unit(_reaction(flight))
        _, east, _ = local_axes(flight.entry.latitude.value, flight.entry.longitude.value)
        azimuth = with_moves(self._rest.azimuth, flight.variants.moves).value
        pointing = scaled(np.cos(azimuth), cross(up, east)) + scaled(np.sin(azimuth), east)
        return Rotation.from_matrix(_triad(up, pointing) @ _triad(self._force(flight), self._axis).swapaxes(1, 2))

    @property
    def first_attitude(self) -> Array:
        """The nominal quaternion, from the vehicle's axes to the IMU's frame."""
        return np.array((frames.at_entry(self._flight, self._flight.imu.frame).inv() * self._nominal).as_quat())

    def attitude_errors(self, variants: Variants) -> Array:
        """Return the rotation vector from the nominal attitude to each variant's, as (variant, 3)."""
        return np.array((self._attitudes(self._flight.varied(variants)) * self._nominal.inv()).as_rotvec())

    def residuals(self, variants: Variants) -> Array:
        """Return what the IMU reads less what it should: the size of the force, then the rates. It is (variant, 4)."""
        flight = self._flight.varied(variants)
        of_force = length(self._force(flight)) - length(_reaction(flight))
        spin = scaled(np.broadcast_to(flight.body.spin.value, variants.number), _POLE)
        rate = _calibrated(self.means.rate, flight.imu.gyro_errors, variants.number)
        return np.column_stack((of_force, rate - self._attitudes(flight).inv().apply(spin)))

    @property
    def residual_sigmas(self) -> Array:
        return np.array([_GRAVITY_ANOMALY, *np.maximum(self.means.rate_sigmas, _LEAST_RATE_SIGMA)])

    def misses(self) -> Misses:
        flight, imu = self._flight, self._flight.imu
        force = self._force(flight)[0]
        of_calibration = np.hypot(
            sigmas_of(imu.accelerometer_errors.bias), sigmas_of(imu.accelerometer_errors.scale) * force
        )
        of_force = np.hypot(of_calibration, self.means.force_sigmas) / nominal_of(imu.accelerometer_errors.scale)

        def vertical_and_level(vector: Array, up: Array) -> Array:
            return np.array([dot(vector, up), length(cross(vector, up))])

        read = vertical_and_level(_calibrated(self.means.rate, imu.gyro_errors, 1)[0], unit(force))
        expected = vertical_and_level(flight.body.spin.nominal * _POLE, unit(_reaction(flight))[0])
        return Misses(
            force=float(self.residuals(NOMINAL)[0, 0]),
            force_sigma=float(np.hypot(length(of_force * unit(force)), _GRAVITY_ANOMALY)),
            rate=float(np.linalg.norm(read - expected)),
            rate_sigma=float(np.hypot(sigmas_of(imu.gyro_errors.bias), self.residual_sigmas[1:]).max()),
        )
