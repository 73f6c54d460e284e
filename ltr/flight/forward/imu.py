"""What an IMU records on a forward flight, whose attitude follows from its trim, its bank and a steady roll."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import ForwardFlight
from ltr.flight.case.instruments import Imu, TriadErrors
from ltr.flight.case.quantity import Triple, midpoints, values_of
from ltr.flight.forward.flying import Flown
from ltr.flight.trajectory import frames, increments
from ltr.flight.trajectory.aerodynamics import lift_axes
from ltr.flight.trajectory.attitude import Attitude, attitude_angles
from ltr.flight.trajectory.planet import POSITION
from ltr.flight.trajectory.point_mass import aerodynamic_force
from ltr.flight.trajectory.vectors import unit
from ltr.kit.arrays import Array

_LONGEST_SUBSTEP = 0.02  # s: in which a roll of 100°/s turns by 2°
_OFF_VERTICAL = np.array([1.0, 2.0, 3.0])  # m: gives a vertical flight an upward too


class ImuRecord(NamedTuple):
    columns: dict[str, Array]  # of its file
    first_attitude: Array  # as the user would know it
    quaternions: Array  # the true ones, in the IMU's frame
    attitude: Attitude


class _Motion(NamedTuple):
    """Vectors are (time, 3) in the vehicle's axes."""

    attitudes: Rotation  # from those to the inertial ones
    force: Array
    ahead: Array  # the direction of flight through the air
    up: Array


def _motion(flight: ForwardFlight, imu: Imu, flown: Flown, times: Array) -> _Motion:
    states = flown.states(times)
    loads = flown.loads(times[:, None], states)
    position = states[POSITION] + _OFF_VERTICAL
    ahead = unit(loads.air_velocity)
    upward, rightward = lift_axes(position, ahead)
    unbanked = Rotation.from_matrix(np.stack((ahead, rightward, -upward), axis=-1)[:, 0])
    bank, trim = (np.broadcast_to(angle, (len(times), 1))[:, 0] for angle in (loads.bank, loads.trim))
    to_unbanked = Rotation.from_euler("XYX", np.column_stack((bank, trim, flight.recording.roll_rate * times)))
    to_planet = unbanked * to_unbanked * Rotation.from_matrix(imu.axes)
    force = aerodynamic_force(position, loads.air_velocity, loads.drag, loads.lift, loads.bank)
    in_vehicle = (to_planet.inv().apply(vector[:, 0]) for vector in (force, ahead, unit(states[POSITION])))
    return _Motion(frames.body_rotations(flown.flight, times) * to_planet, *in_vehicle)


def _force_integral(flight: ForwardFlight, imu: Imu, flown: Flown, times: Array) -> Array:
    """Return it up to each time, by Gauss's rule on spans that end where a phase begins."""
    starts = np.array([phase.start for phase in flight.phases]) - flight.entry.time
    edges = np.union1d(times, starts[(starts > times[0]) & (starts < times[-1])])
    spans = np.diff(edges)
    forces = [_motion(flight, imu, flown, midpoints(edges) + side * spans / np.sqrt(12)).force for side in (-1, 1)]
    return increments.running_sum(np.mean(forces, axis=0) * spans[:, None])[edges.searchsorted(times)]


def _drawn(triple: Triple) -> Array:
    return np.array(values_of(triple, 1)[0])


def _read(rates: Array, span: float, errors: TriadErrors, random: np.random.Generator) -> Array:
    """(23), with noise and the bias's random walk, for rates (time, 3) that are some span apart."""
    misaligned = Rotation.from_rotvec(_drawn(errors.misalignment)).apply(rates)
    readings: Array = _drawn(errors.scale) * misaligned + _drawn(errors.bias)
    readings += random.normal(0, errors.noise or 0.0, rates.shape)
    if errors.bias_walk.any():
        readings += random.normal(0, errors.bias_walk * np.sqrt(span), rates.shape).cumsum(axis=0)
    return readings


def imu_record(drawn: ForwardFlight, imu: Imu, flown: Flown, times: Array, random: np.random.Generator) -> ImuRecord:
    """Return the record at evenly spaced times. `drawn` and its `imu` have the instruments' errors."""
    span, form = float(times[1] - times[0]), drawn.recording.imu_form
    substeps = 2 * int(np.ceil(span / _LONGEST_SUBSTEP / 2))
    fine = np.linspace(times[0], times[-1], substeps * (len(times) - 1) + 1)
    attitudes, force, ahead, up = _motion(drawn, imu, flown, fine)
    angle = increments.running_sum(increments.rotations_between(attitudes))
    turn_rate = np.gradient(angle, fine, axis=0, edge_order=2)
    about_centre = np.cross(turn_rate, _drawn(imu.position))
    centripetal = np.cross(turn_rate, about_centre)  # (21)

    rows = slice(None, None, substeps)
    mean_turn_rate = np.diff(angle[rows], axis=0) / span
    if form == "increments":
        gained = _force_integral(drawn, imu, flown, fine) + cumulative_simpson(centripetal, x=fine, axis=0, initial=0)
        mean_force = np.diff((gained + about_centre)[rows], axis=0) / span
        accelerometers = np.vstack((np.zeros(3), span * _read(mean_force, span, imu.accelerometer_errors, random)))
        gyros = np.vstack((np.zeros(3), span * _read(mean_turn_rate, span, imu.gyro_errors, random)))
        triads = {"delta_v_{}_m_s": accelerometers, "delta_angle_{}_rad": gyros}
    else:
        at_unit = force + centripetal + np.gradient(about_centre, fine, axis=0, edge_order=2)
        triads = {"accel_{}_m_s2": _read(at_unit[rows], span, imu.accelerometer_errors, random)}
    if form == "rates":
        triads["rate_{}_rad_s"] = _read(turn_rate[rows], span, imu.gyro_errors, random)
    columns = {
        name.format(axis): values
        for name, triad in triads.items()
        for axis, values in zip("xyz", (triad @ imu.mounting).T, strict=True)
    }

    positions = frames.body_rotations(flown.flight, times).apply(flown.states(times)[POSITION][:, 0])
    from_inertial = frames.to_inertial(flown.flight, imu.frame, times, positions).inv()
    first = attitudes[0] * Rotation.from_rotvec(_drawn(imu.attitude_error)).inv()
    if form == "quaternions":  # as a flight computer would integrate them from its gyros
        drift = span * (_read(mean_turn_rate, span, imu.gyro_errors, random) - mean_turn_rate)
        steps = Rotation.from_rotvec(increments.rotations_between(attitudes[rows]) + drift)
        computed = increments.running_product(Rotation.from_quat(np.vstack((first.as_quat(), steps.as_quat()))))
        parts = (from_inertial * computed * Rotation.from_matrix(imu.mounting)).as_quat().T
        columns |= {f"quaternion_{part}": values for part, values in zip("xyzw", parts, strict=True)}
    return ImuRecord(
        columns=columns,
        first_attitude=(from_inertial[0] * first).as_quat(),
        quaternions=(from_inertial * attitudes[rows]).as_quat(),
        attitude=attitude_angles(ahead[rows] @ imu.axes.T, up[rows] @ imu.axes.T, turn_rate[rows] @ imu.axes.T),
    )
