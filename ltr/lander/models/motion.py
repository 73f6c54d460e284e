"""The flow, the forces and the kinematics that DERIV1, DERIV3 and DERIVE share."""

from math import atan2, copysign, cos, sin, sqrt
from typing import NamedTuple

from ltr.kit.kernel import kernel
from ltr.lander.models.atmset import atmdat, layer_at
from ltr.lander.models.parameters import (
    CA_BIAS,
    CA_SCALE,
    CG_X,
    CG_Z,
    CHUTE_BIAS,
    CHUTE_SCALE,
    CMQ_BIAS,
    CMQ_SCALE,
    CN_BIAS,
    CN_SCALE,
    MASS,
    VRU_X,
    VRU_Z,
    XP_BIAS,
    XP_SCALE,
)
from ltr.lander.models.tab import dtab, tab
from ltr.lander.models.world import World
from ltr.lander.units import DEGREE

_TRIM_STRIDE, _TRIM_STRIDES, _TRIM_ITERATIONS = 2 * DEGREE, 45, 6


class Stream(NamedTuple):
    """The air as the vehicle meets it."""

    wind: float
    relative_speed: float
    epsilon: float
    gravity: float
    pressure: float
    density: float
    temperature: float
    molecular_weight: float
    heat_ratio: float
    mach: float
    dynamic_pressure: float


class Loads(NamedTuple):
    """The aerodynamic forces. Only the drag area and the two accelerations include the parachute."""

    alpha: float
    ca: float
    cn: float
    cmq: float
    center_of_pressure: float
    drag_area: float
    axial_force: float
    normal_force: float
    axial_accel: float
    normal_accel: float


@kernel
def air_speed(world: World, altitude: float, wind: float) -> float:
    """Return the air's inertial speed in the entry plane (II-4)."""
    return world.planet.spin * (world.planet.radius + altitude) + wind


@kernel
def surroundings(world: World, altitude: float, speed: float, gamma: float) -> tuple[float, float, float, float]:
    """Return the wind, the speed through the air, its angle ε to the velocity (II-2, II-3) and gravity (II-17)."""
    planet = world.planet
    radius = planet.radius + altitude
    wind = tab(world.winds, altitude)
    air = air_speed(world, altitude, wind)
    along, across = speed - air * cos(gamma), air * sin(gamma)
    return wind, sqrt(along * along + across * across), atan2(across, along), planet.mu / (radius * radius)


@kernel
def free_stream(world: World, altitude: float, speed: float, gamma: float) -> Stream:
    """Return the stream in the model atmosphere (II-10, II-22)."""
    planet = world.planet
    wind, relative_speed, epsilon, gravity = surroundings(world, altitude, speed, gamma)
    layer = layer_at(world.layers, altitude)
    pressure, temperature, weight = atmdat(layer, altitude, planet.air_gravity)
    pressure_over_density = planet.gas_constant * temperature / weight
    density = pressure / pressure_over_density
    mach = relative_speed / sqrt(planet.heat_ratio * pressure_over_density)
    q = 0.5 * density * relative_speed * relative_speed
    return Stream(
        wind, relative_speed, epsilon, gravity, pressure, density, temperature, weight, planet.heat_ratio, mach, q
    )


@kernel
def aerodynamic_loads(world: World, alpha: float, mach: float, dynamic_pressure: float) -> Loads:
    """Return coefficients and forces (II-6, II-7, II-9). The printout has +CN q S where the manual has a minus."""
    c, vehicle = world.c, world.vehicle
    ca, cn, cmq, xp = dtab(world.aerodynamics, abs(alpha) / DEGREE, mach)
    ca = ca * c[CA_SCALE] + c[CA_BIAS]
    cn = (-cn if alpha < 0.0 else cn) * c[CN_SCALE] + c[CN_BIAS]
    axial = total_axial = -ca * dynamic_pressure * vehicle.area
    normal = total_normal = cn * dynamic_pressure * vehicle.area
    drag_area = ca * vehicle.area
    if vehicle.parachute:
        chute_area = (tab(world.chute_drag, mach) * c[CHUTE_SCALE] + c[CHUTE_BIAS]) * vehicle.chute_area
        drag_area += chute_area
        total_axial -= chute_area * dynamic_pressure * cos(alpha)
        total_normal -= chute_area * dynamic_pressure * sin(alpha)
    cmq = cmq * c[CMQ_SCALE] + c[CMQ_BIAS]
    center = xp * c[XP_SCALE] * vehicle.diameter + c[XP_BIAS]
    mass = vehicle.mass + c[MASS]
    return Loads(alpha, ca, cn, cmq, center, drag_area, axial, normal, total_axial / mass, total_normal / mass)


@kernel
def static_moment(world: World, loads: Loads, dynamic_pressure: float) -> tuple[float, float]:
    """Return the moments of the axial and the normal force about the centre of gravity (II-16)."""
    c, vehicle = world.c, world.vehicle
    normal_arm = loads.center_of_pressure - vehicle.cg_x - c[CG_X]
    return (vehicle.cg_z + c[CG_Z]) * (loads.drag_area * dynamic_pressure), -normal_arm * loads.normal_force


@kernel
def unit_moment(world: World, alpha: float, mach: float) -> float:
    """Return the static moment at a unit dynamic pressure."""
    axial, normal = static_moment(world, aerodynamic_loads(world, alpha, mach, 1.0), 1.0)
    return axial + normal


@kernel
def trim_angle(world: World, mach: float) -> float:
    """Return the angle of attack at which a vehicle let go at zero comes to rest; zero if it tumbles."""
    near, near_moment = 0.0, unit_moment(world, 0.0, mach)
    for _ in range(_TRIM_STRIDES if near_moment else 0):
        far = near + copysign(_TRIM_STRIDE, near_moment)
        far_moment = unit_moment(world, far, mach)
        if (far_moment < 0.0) != (near_moment < 0.0):
            for _ in range(_TRIM_ITERATIONS):  # the false position, on a moment that is nearly straight
                near -= near_moment * (far - near) / (far_moment - near_moment)
                near_moment = unit_moment(world, near, mach)
                if near_moment == far_moment:
                    break
            return near
        near, near_moment = far, far_moment
    return 0.0


@kernel
def _weight_along(world: World, stream: Stream, gamma: float) -> float:
    return float((world.vehicle.mass + world.c[MASS]) * stream.gravity * abs(sin(gamma)))


@kernel
def terminal_speed(
    world: World, stream: Stream, density: float, drag_area: float, altitude: float, gamma: float
) -> float:
    """Return the speed at which drag balances the weight's part along the path: in 1971, as if in still air (II-18)."""
    square = 2.0 * _weight_along(world, stream, gamma) / (density * drag_area)
    if not world.corrections.quasi_static_wind:
        return sqrt(square)
    # With u and w the relative velocity's parts along and across the path, u √(u² + w²) equals that square.
    air = air_speed(world, altitude, stream.wind)
    half = 0.5 * (air * sin(gamma)) ** 2
    return square / sqrt(half + sqrt(half * half + square * square)) + air * cos(gamma)


@kernel
def terminal_density(
    world: World, stream: Stream, drag_area: float, altitude: float, speed: float, gamma: float
) -> float:
    """Return the density in which a speed is the terminal one."""
    square = speed * speed
    if world.corrections.quasi_static_wind:
        square = (speed - air_speed(world, altitude, stream.wind) * cos(gamma)) * stream.relative_speed
    return 2.0 * _weight_along(world, stream, gamma) / (square * drag_area)


@kernel
def translation(
    world: World, stream: Stream, loads: Loads, altitude: float, speed: float, gamma: float
) -> tuple[float, float, float, float]:
    """Return the rates of h, v, γ and φ (II-11 to II-14); the quasi-static model holds v."""
    sin_gamma, cos_gamma = sin(gamma), cos(gamma)
    sin_body, cos_body = sin(loads.alpha + stream.epsilon), cos(loads.alpha + stream.epsilon)
    along = loads.axial_accel * cos_body + loads.normal_accel * sin_body - stream.gravity * sin_gamma
    across = loads.axial_accel * sin_body - loads.normal_accel * cos_body - stream.gravity * cos_gamma
    phi_rate = speed * cos_gamma / (world.planet.radius + altitude)
    gamma_rate = phi_rate + across / speed
    if world.quasi_static and world.corrections.quasi_static_wind:
        # In a strong wind γ settles twice as fast as in still air, which long steps cannot follow. Only where it
        # settles matters.
        gamma_rate /= 1.0 + min(1.0, (air_speed(world, altitude, stream.wind) / speed) ** 2)
    return speed * sin_gamma, 0.0 if world.quasi_static else along, gamma_rate, phi_rate


@kernel
def lever_arm(world: World, omega: float, omega_rate: float) -> tuple[float, float]:
    """Return what the accelerometers measure beyond the centre of gravity's acceleration (II-29 to II-32)."""
    c, vehicle = world.c, world.vehicle
    x = vehicle.vru_x + c[VRU_X] - vehicle.cg_x - c[CG_X]
    z = vehicle.vru_z + c[VRU_Z] - vehicle.cg_z - c[CG_Z]
    return omega_rate * z - omega * omega * x, -omega_rate * x - omega * omega * z
