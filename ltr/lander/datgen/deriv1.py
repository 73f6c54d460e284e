"""DERIV1: the actual equations of motion."""

from math import cos

from ltr.kit.arrays import Rates, Table
from ltr.kit.kernel import kernel
from ltr.lander.models.instruments import along_sensor_axes
from ltr.lander.models.motion import (
    Loads,
    Stream,
    aerodynamic_loads,
    free_stream,
    lever_arm,
    static_moment,
    terminal_speed,
    translation,
    trim_angle,
)
from ltr.lander.models.parameters import AXIAL_TILT, GYRO_TILT, INERTIA, NORMAL_TILT
from ltr.lander.models.world import World
from ltr.lander.tapes.record import ALTITUDE, GAMMA, OMEGA, PHI, SPEED, THETA


@kernel
def is_point_mass(context: tuple[World, float], stream: Stream) -> bool:
    world, point_mass_pressure = context
    return world.vehicle.parachute or stream.dynamic_pressure > point_mass_pressure


@kernel
def _flow(context: tuple[World, float], x: Table) -> tuple[Stream, Loads, bool]:
    """Return the stream, the loads, and whether the vehicle is a point mass."""
    world = context[0]
    stream = free_stream(world, x[ALTITUDE], x[SPEED], x[GAMMA])
    point_mass = is_point_mass(context, stream)
    alpha = 0.0
    if not point_mass:
        alpha = x[THETA] - (x[GAMMA] - x[PHI] + stream.epsilon)  # (II-5)
    elif world.corrections.point_mass_trim and not world.vehicle.parachute:
        alpha = trim_angle(world, stream.mach)
    return stream, aerodynamic_loads(world, alpha, stream.mach, stream.dynamic_pressure), point_mass


@kernel
def deriv1(context: tuple[World, float], node: int, x: Table) -> tuple[Rates, Stream, Loads, float]:
    """Return the rates of the state, the stream, the loads and the damping moment, given the world and ODB.

    As in 1971, it overwrites in x what it does not integrate: θ and ω of a point mass, v of the quasi-static model.
    """
    world = context[0]
    c, vehicle = world.c, world.vehicle
    altitude, speed, gamma = x[ALTITUDE], x[SPEED], x[GAMMA]
    phi, omega = x[PHI], x[OMEGA]
    stream, loads, point_mass = _flow(context, x)
    if world.quasi_static:
        x[SPEED] = speed = terminal_speed(world, stream, stream.density, loads.drag_area, altitude, gamma)
        if world.corrections.quasi_static_wind:
            stream, loads, point_mass = _flow(context, x)
    climb, speed_rate, gamma_rate, phi_rate = translation(world, stream, loads, altitude, speed, gamma)

    # (II-8) and (II-16). Under the parachute α is zero, so the bridle's arm drops out.
    damping = loads.cmq * omega * vehicle.diameter * vehicle.diameter * vehicle.area
    moment = damping * stream.dynamic_pressure / stream.relative_speed
    axial_moment, normal_moment = static_moment(world, loads, stream.dynamic_pressure)
    torque = moment + axial_moment + normal_moment
    omega_rate = torque / (vehicle.inertia + c[INERTIA])
    if point_mass:
        x[THETA] = gamma - phi + stream.epsilon + loads.alpha  # (II-19)
        x[OMEGA] = omega = gamma_rate - phi_rate  # (II-20)

    axial_arm_accel, normal_arm_accel = lever_arm(world, omega, omega_rate)
    axial, normal = along_sensor_axes(
        loads.axial_accel + axial_arm_accel,
        loads.normal_accel + normal_arm_accel,
        vehicle.axial_tilt + c[AXIAL_TILT],
        vehicle.normal_tilt + c[NORMAL_TILT],
    )
    gyro_rate = omega * cos(vehicle.gyro_tilt + c[GYRO_TILT])
    pressure_rate = -stream.density * stream.gravity * climb
    rates = (climb, speed_rate, gamma_rate, phi_rate, omega, omega_rate, axial, normal, gyro_rate, pressure_rate)
    return rates, stream, loads, moment
