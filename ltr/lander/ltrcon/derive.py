"""DERIVE and ATMOSP: mode A's equations of motion, driven by the inertial sensors."""

from math import cos, sin, sqrt

from ltr.kit.arrays import Rates, Table
from ltr.kit.kernel import kernel
from ltr.lander.ltrcon.context import Context
from ltr.lander.models.atmset import layer_at
from ltr.lander.models.motion import (
    Loads,
    Stream,
    aerodynamic_loads,
    air_speed,
    lever_arm,
    surroundings,
    terminal_speed,
    translation,
)
from ltr.lander.models.parameters import (
    ALTITUDE,
    ATTITUDE,
    AXIAL_BIAS,
    AXIAL_SCALE,
    AXIAL_TILT,
    GAMMA,
    GYRO_DRIFT,
    GYRO_SCALE,
    GYRO_TILT,
    MASS,
    NORMAL_BIAS,
    NORMAL_SCALE,
    NORMAL_TILT,
    PHI,
    PRESSURE,
    SPEED,
)
from ltr.lander.models.tab import tab
from ltr.lander.models.world import World

SENSOR_WORDS = 7
ELAPSED, BLURRED = 5, 6  # the words after those of tape 16
# ATMOSP's memory. SENSED is MACHNO: 1 once the deceleration has been large enough to give a density.
MACH, DENSITY, TEMPERATURE, CA, DYNAMIC_PRESSURE, SENSED = range(6)
INITIAL_MEMORY = (1.0, 0.01, 300.0, 0.0, 0.0, 0.0)
_MACH_ITERATIONS = 30


@kernel
def alpha_shift(world: World, altitude: float, speed: float, gamma: float, wind: float, relative_speed: float) -> float:
    """Return the angle of attack that the perturbations give a vehicle whose nominal one is zero (DERIVE 21, 22)."""
    c, spin = world.c, world.planet.spin
    air = air_speed(world, altitude, wind)
    epsilon_shift = (
        speed * spin * sin(gamma) * c[ALTITUDE]
        + (speed * cos(gamma) - air) * air * c[GAMMA]
        - air * sin(gamma) * c[SPEED]
    ) / (relative_speed * relative_speed)
    return c[ATTITUDE] + c[PHI] - c[GAMMA] - epsilon_shift


@kernel
def calibrate(context: Context, node: int) -> tuple[float, float, float, float]:
    """Return the axial and normal acceleration, the change of attitude and its rate (DERIVE 11 to 15)."""
    world, settings, sensors = context.world, context.settings, context.sensors
    c, vehicle, first = world.c, world.vehicle, SENSOR_WORDS * node
    theta = omega = omega_rate = 0.0
    if settings.gyro:
        scale = c[GYRO_SCALE] * cos(vehicle.gyro_tilt + settings.tilt_sign * c[GYRO_TILT])
        theta = (sensors[first + 2] - c[GYRO_DRIFT] * sensors[first + ELAPSED]) / scale
        omega, omega_rate = (sensors[first + 3] - c[GYRO_DRIFT]) / scale, sensors[first + 4] / scale
    axial = (sensors[first] - c[AXIAL_BIAS]) / c[AXIAL_SCALE]
    axial_tilt = vehicle.axial_tilt + settings.tilt_sign * c[AXIAL_TILT]
    normal, normal_tilt = -c[NORMAL_BIAS], 0.0
    if settings.normal_accelerometer:
        normal = (sensors[first + 1] - c[NORMAL_BIAS]) / c[NORMAL_SCALE]
        normal_tilt = vehicle.normal_tilt + settings.tilt_sign * c[NORMAL_TILT]
    skew = cos(axial_tilt - normal_tilt)
    axial_arm_accel, normal_arm_accel = lever_arm(world, omega, omega_rate)
    return (
        (axial * cos(normal_tilt) + normal * sin(axial_tilt)) / skew - axial_arm_accel,
        (normal * cos(axial_tilt) - axial * sin(normal_tilt)) / skew - normal_arm_accel,
        theta,
        omega,
    )


@kernel
def atmosp(
    context: Context, alpha: float, axial: float, speed: float, pressure: float, weight: float, heat_ratio: float
) -> None:
    """Store the atmosphere that explains a deceleration (IV-17 to IV-19), starting from the last Mach number."""
    world, memory = context.world, context.memory
    force = -(world.vehicle.mass + world.c[MASS]) * axial
    for _ in range(1 if context.settings.leftovers else _MACH_ITERATIONS):
        last_mach = memory[MACH]
        loads = aerodynamic_loads(world, alpha, last_mach, 0.0)
        memory[CA], memory[DYNAMIC_PRESSURE] = loads.ca, force / loads.drag_area
        if pressure > 0.0:
            memory[MACH] = sqrt(2.0 * memory[DYNAMIC_PRESSURE] / (heat_ratio * pressure))
        if abs(memory[MACH] - last_mach) < 1e-9 * last_mach:
            break
    memory[DENSITY] = 2.0 * memory[DYNAMIC_PRESSURE] / (speed * speed)
    memory[TEMPERATURE] = pressure * weight / (memory[DENSITY] * world.planet.gas_constant)
    memory[SENSED] = 1.0


@kernel
def _carry_on(context: Context, speed: float, pressure: float, weight: float, heat_ratio: float) -> None:
    """Put air of the last temperature into the memory, by the gas law (IV-19)."""
    memory = context.memory
    pressure_over_density = context.world.planet.gas_constant * memory[TEMPERATURE] / weight
    if pressure_over_density > 0.0:
        memory[DENSITY] = pressure / pressure_over_density
        memory[DYNAMIC_PRESSURE] = 0.5 * memory[DENSITY] * speed * speed
        memory[MACH] = speed / sqrt(heat_ratio * pressure_over_density)


@kernel
def sensed_flow(context: Context, node: int, x: Table, speed: float) -> tuple[Stream, Loads]:
    """Return the stream and the loads that the inertial sensors give at a speed."""
    world, settings, memory = context.world, context.settings, context.memory
    c = world.c
    altitude, gamma, pressure = x[0] + c[ALTITUDE], x[2] + c[GAMMA], x[4] + c[PRESSURE]
    axial, normal, theta, _ = calibrate(context, node)
    wind, relative_speed, epsilon, gravity = surroundings(world, altitude, speed, gamma)
    if settings.gyro and not world.vehicle.parachute:
        alpha = theta + settings.initial_attitude + c[ATTITUDE] + x[3] + c[PHI] - gamma - epsilon
    else:
        alpha = alpha_shift(world, altitude, speed, gamma, wind, relative_speed)
    layer = layer_at(world.layers, altitude)
    weight = layer[3] + layer[4] * (altitude - layer[0])
    heat_ratio = tab(context.heat_ratios, weight)
    if axial < -settings.least_deceleration and not context.sensors[SENSOR_WORDS * node + BLURRED]:
        atmosp(context, alpha, axial, relative_speed, pressure, weight, heat_ratio)
    elif memory[SENSED] and not settings.holds_density:
        _carry_on(context, relative_speed, pressure, weight, heat_ratio)
    density, temperature, mach, q = memory[DENSITY], memory[TEMPERATURE], memory[MACH], memory[DYNAMIC_PRESSURE]
    stream = Stream(wind, relative_speed, epsilon, gravity, pressure, density, temperature, weight, heat_ratio, mach, q)
    drag_area = -(world.vehicle.mass + c[MASS]) * axial / q if q > 0.0 else 0.0
    return stream, Loads(alpha, memory[CA], 0.0, 0.0, 0.0, drag_area, 0.0, 0.0, axial, normal)


@kernel
def derive(context: Context, node: int, x: Table) -> tuple[Rates, Stream, Loads]:
    """Return the rates of h, v, γ, φ and p at x + C(101..105). The quasi-static model overwrites v in x."""
    world = context.world
    c = world.c
    altitude, speed, gamma = x[0] + c[ALTITUDE], x[1] + c[SPEED], x[2] + c[GAMMA]
    stream, loads = sensed_flow(context, node, x, speed)
    if world.quasi_static and loads.axial_accel < -context.settings.least_deceleration:
        x[1] = speed = terminal_speed(world, stream, stream.density, loads.drag_area, altitude, gamma) + c[SPEED]
        if world.corrections.quasi_static_wind:
            stream, loads = sensed_flow(context, node, x, speed)
    climb, speed_rate, gamma_rate, phi_rate = translation(world, stream, loads, altitude, speed, gamma)
    return (climb, speed_rate, gamma_rate, phi_rate, -stream.gravity * stream.density * climb), stream, loads
