"""What an IMU records on a forward flight, whose attitude follows from its trim, its bank and a steady roll."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import Flight
from ltr.flight.case.instruments import TriadErrors
from ltr.flight.case.quantity import Triple, midpoints
from ltr.flight.forward.flying import Flown
from ltr.flight.path import frames, increments
from ltr.flight.path.aerodynamics import lift_axes
from ltr.flight.path.motion import Attitude
from ltr.flight.path.planet import length
from ltr.flight.path.strapdown import attitude_angles
from ltr.kit.arrays import Array

_LONGEST_SUBSTEP = 0.02  # s: in which a roll of 100°/s turns by 2°
_OFF_VERTICAL = np.array([1.0, 2.0, 3.0])[:, None, None]  # m: gives a vertical flight an upward too


class ImuRecord(NamedTuple):
    columns: dict[str, Array]  # of its file
    first_attitude: Array  # as the user would know it
    quaternions: Array  # the true ones, in the IMU's frame
    attitude: Attitude


def _motion(flown: Flown, times: Array) -> tuple[Rotation, Array, Array, Array]:
    """Return the inertial attitude; and in the vehicle's axes the force, the direction of flight and the vertical."""
    imu = flown.flight.imu
    assert imu and flown.flight.recording
    states = flown.states(times)
    loads = flown.loads(times[:, None], states)
    ahead = loads.air_velocity / length(loads.air_velocity)
    upward, rightward = lift_axes(states[:3] + _OFF_VERTICAL, ahead)
    unbanked = Rotation.from_matrix(np.stack((ahead, rightward, -upward))[..., 0].transpose(2, 1, 0))
    bank, trim = (np.broadcast_to(angle, (len(times), 1))[:, 0] for angle in (loads.bank, loads.trim))
    turns = Rotation.from_euler("XYX", np.column_stack((bank, trim, flown.flight.recording.roll_rate * times)))
    to_planet = unbanked * turns * Rotation.from_matrix(imu.axes)
    force = -loads.drag * ahead + loads.lift * (np.cos(loads.bank) * upward + np.sin(loads.bank) * rightward)
    in_vehicle = (to_planet.inv().apply(vector[:, :, 0].T) for vector in (force, ahead, states[:3] / length(states)))
    return frames.spun(flown.flight, times) * to_planet, *in_vehicle


def _gained(flown: Flown, times: Array) -> Array:
    """Return the integral of the force up to each time, by Gauss's rule on spans that end where a phase begins."""
    starts = np.array([phase.start for phase in flown.flight.phases]) - flown.flight.entry.time
    edges = np.union1d(times, starts[(starts > times[0]) & (starts < times[-1])])
    spans = np.diff(edges)
    forces = [_motion(flown, midpoints(edges) + side * spans / np.sqrt(12))[1] for side in (-1, 1)]
    return increments.running_sum(np.mean(forces, axis=0) * spans[:, None])[edges.searchsorted(times)]


def _drawn(triple: Triple) -> Array:
    return np.array([np.ravel(part.value)[0] for part in triple])


def _read(rates: Array, errors: TriadErrors, random: np.random.Generator) -> Array:
    """(23), with noise."""
    seen = Rotation.from_rotvec(_drawn(errors.misalignment)).apply(rates)
    readings: Array = (
        _drawn(errors.scale) * seen + _drawn(errors.bias) + random.normal(0, errors.noise or 0.0, rates.shape)
    )
    return readings


def imu_record(flown: Flown, drawn: Flight, times: Array, random: np.random.Generator) -> ImuRecord:
    """Return the record at evenly spaced times. `drawn` is the flight with its instruments' errors."""
    imu = drawn.imu
    assert imu and drawn.recording
    span, form = float(times[1] - times[0]), drawn.recording.imu_form
    substeps = 2 * int(np.ceil(span / _LONGEST_SUBSTEP / 2))
    fine = np.linspace(times[0], times[-1], substeps * (len(times) - 1) + 1)
    attitudes, force, ahead, up = _motion(flown, fine)
    angle = increments.running_sum(increments.turns_between(attitudes))
    turn_rate = np.gradient(angle, fine, axis=0, edge_order=2)
    swing = np.cross(turn_rate, _drawn(imu.position))
    centripetal = np.cross(turn_rate, swing)  # (21)

    rows = slice(None, None, substeps)
    mean_turn_rate = np.diff(angle[rows], axis=0) / span
    if form == "increments":
        gained = _gained(flown, fine) + cumulative_simpson(centripetal, x=fine, axis=0, initial=0) + swing
        mean_force = np.diff(gained[rows], axis=0) / span
        accelerometers = np.vstack((np.zeros(3), span * _read(mean_force, imu.accelerometer_errors, random)))
        gyros = np.vstack((np.zeros(3), span * _read(mean_turn_rate, imu.gyro_errors, random)))
        triads = {"delta_v_{}_m_s": accelerometers, "delta_angle_{}_rad": gyros}
    else:
        felt = force + centripetal + np.gradient(swing, fine, axis=0, edge_order=2)
        triads = {"accel_{}_m_s2": _read(felt[rows], imu.accelerometer_errors, random)}
    if form == "rates":
        triads["rate_{}_rad_s"] = _read(turn_rate[rows], imu.gyro_errors, random)
    columns = {
        name.format(axis): values
        for name, triad in triads.items()
        for axis, values in zip("xyz", (triad @ imu.mounting).T, strict=True)
    }

    from_inertial = frames.to_inertial(drawn, imu.frame, times).inv()
    first = attitudes[0] * Rotation.from_rotvec(_drawn(imu.attitude_error)).inv()
    if form == "quaternions":  # as a flight computer would integrate them from its gyros
        drift = span * (_read(mean_turn_rate, imu.gyro_errors, random) - mean_turn_rate)
        turns = Rotation.from_rotvec(increments.turns_between(attitudes[rows]) + drift)
        computed = increments.running_product(Rotation.from_quat(np.vstack((first.as_quat(), turns.as_quat()))))
        parts = (from_inertial * computed * Rotation.from_matrix(imu.mounting)).as_quat().T
        columns |= {f"quaternion_{part}": values for part, values in zip("xyzw", parts, strict=True)}
    attitude = attitude_angles(imu.axes @ ahead[rows].T, imu.axes @ up[rows].T, turn_rate[rows] @ imu.axes[0])
    return ImuRecord(
        columns, (from_inertial[0] * first).as_quat(), (from_inertial * attitudes[rows]).as_quat(), attitude
    )
