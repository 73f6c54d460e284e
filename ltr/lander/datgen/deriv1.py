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
    terminal_speed,
    translation,
)
from ltr.lander.models.parameters import AXIAL_TILT, CG_X, CG_Z, GYRO_TILT, INERTIA, NORMAL_TILT
from ltr.lander.models.world import World
from ltr.lander.tapes.record import ALTITUDE, GAMMA, OMEGA, PHI, SPEED, THETA


@kernel
def deriv1(context: tuple[World, float], node: int, x: Table) -> tuple[Rates, Stream, Loads, float]:
    """Return the rates of the state, the stream, the loads and the damping moment, given the world and ODB.

    As in 1971, it overwrites in x what it does not integrate: θ and ω of a point mass, v of the quasi-static model.
    """
    world, point_mass_pressure = context
    c, vehicle = world.c, world.vehicle
    altitude, speed, gamma = x[ALTITUDE], x[SPEED], x[GAMMA]
    phi, omega = x[PHI], x[OMEGA]
    stream = free_stream(world, altitude, speed, gamma)
    trim = gamma - phi + stream.epsilon  # (II-19)
    point_mass = vehicle.parachute or stream.dynamic_pressure > point_mass_pressure
    alpha = 0.0 if point_mass else x[THETA] - trim
    loads = aerodynamic_loads(world, alpha, stream.mach, stream.dynamic_pressure)
    if world.quasi_static:
        x[SPEED] = speed = terminal_speed(world, stream, loads, gamma)
    climb, speed_rate, gamma_rate, phi_rate = translation(world, stream, loads, altitude, speed, gamma)

    # (II-8) and (II-16). Under the parachute α is zero, so the bridle's arm drops out.
    damping = loads.cmq * omega * vehicle.diameter * vehicle.diameter * vehicle.area
    moment = damping * stream.dynamic_pressure / stream.relative_speed
    axial_force = -loads.drag_area * stream.dynamic_pressure
    normal_arm = loads.center_of_pressure - vehicle.cg_x - c[CG_X]
    torque = moment - (vehicle.cg_z + c[CG_Z]) * axial_force - normal_arm * loads.normal_force
    omega_rate = torque / (vehicle.inertia + c[INERTIA])
    if point_mass:
        x[THETA] = trim
        x[OMEGA] = omega = gamma_rate - phi_rate  # (II-20)

    axial_arm_accel, normal_arm_accel = lever_arm(world, omega, omega_rate)
    axial, normal = along_sensor_axes(
        loads.axial_accel + axial_arm_accel,
        loads.normal_accel + normal_arm_accel,
        vehicle.axial_tilt + c[AXIAL_TILT],
        vehicle.normal_tilt + c[NORMAL_TILT],
    )
    turn = omega * cos(vehicle.gyro_tilt + c[GYRO_TILT])
    pressure_rate = -stream.density * stream.gravity * climb
    rates = (climb, speed_rate, gamma_rate, phi_rate, omega, omega_rate, axial, normal, turn, pressure_rate)
    return rates, stream, loads, moment
