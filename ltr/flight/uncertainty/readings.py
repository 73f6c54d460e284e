"""What a sensor would read along a profile (26)."""

from __future__ import annotations

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.case.geodesy import geodetic_coordinates
from ltr.flight.case.instruments import Axes, Kind, Sensor
from ltr.flight.case.quantity import Conditions
from ltr.flight.profile import Profile
from ltr.flight.trajectory import frames
from ltr.flight.trajectory.planet import Planet
from ltr.flight.trajectory.vectors import about_pole, dot
from ltr.kit import gas
from ltr.kit.arrays import Array, Reals


def _stagnation_pressure(sensor: Sensor, profile: Profile, conditions: Conditions, heat_ratio: Reals) -> Reals:
    air = profile.air
    pressure = gas.rayleigh_pressure(air.pressure, np.maximum(air.mach, 1), heat_ratio)
    if sensor.density_ratio:
        newtonian = gas.newtonian_pressure(air.pressure, air.dynamic_pressure, sensor.density_ratio.at(conditions))
        pressure = np.where(air.mach >= gas.NEWTONIAN_MACH, newtonian, pressure)
    return np.where(air.mach < 1, gas.isentropic_pressure(air.pressure, air.mach, heat_ratio), pressure)


def _range_rate(flight: Flight, sensor: Sensor, profile: Profile) -> Reals:
    direction = frames.at_entry(flight, sensor.frame).apply(sensor.direction)
    velocity = profile.track.velocity
    if sensor.frame.axes is Axes.J2000:
        planet = Planet(flight)
        velocity = about_pole(
            velocity + planet.spin_cross(profile.track.position), planet.spin * profile.times[:, None]
        )
    return -dot(velocity, direction)


def _truth(flight: Flight, sensor: Sensor, profile: Profile) -> Reals:
    air = profile.air
    conditions = Conditions(flight.entry.time + profile.times[:, None], profile.track.altitude, air.mach, air.knudsen)
    heat_ratio = flight.body.heat_ratio.at(conditions)
    match sensor.kind:
        case Kind.ALTIMETER:
            return profile.track.altitude - sensor.terrain.at(conditions)
        case Kind.PRESSURE:
            return _stagnation_pressure(sensor, profile, conditions, heat_ratio) if sensor.stagnation else air.pressure
        case Kind.TEMPERATURE:
            return air.temperature * (gas.stagnation_heating(air.mach, heat_ratio) if sensor.stagnation else 1.0)
    return _range_rate(flight, sensor, profile)


def metres_per_unit(latitude: Reals, radius: Reals) -> list[Reals]:
    """Return the length of a unit of longitude, of latitude and of radius."""
    return [radius * np.cos(latitude), radius * np.ones_like(latitude), np.ones_like(latitude)]


def reading(flight: Flight, sensor: Sensor, component: int, profile: Profile) -> Array:
    """Return one component as (time, variant), without noise and drift."""
    bias = sensor.bias[component].value
    if sensor.kind is not Kind.POSITION:
        return np.array(sensor.scale.value * _truth(flight, sensor, profile) + bias)
    track = profile.track
    truth = (track.longitude, track.latitude, track.radius)[component]
    if component == 1 and sensor.geodetic_latitude:
        _, truth, _ = geodetic_coordinates(flight.body, track.position)
    return np.array(truth + bias / metres_per_unit(track.latitude, track.radius)[component])
