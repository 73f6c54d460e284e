"""A body's gravity and its rotating frame.

A position or a velocity is (..., variant, 3). A state is the two together, (..., variant, 6). They are in the body's
rotating axes, unless they are called inertial: those axes are the body's own at the entry.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.case.quantity import Conditions
from ltr.flight.trajectory.vectors import about_pole, dot, length, scaled, vector_of
from ltr.kit.arrays import Array, Reals

POSITION, VELOCITY = np.s_[..., 0:3], np.s_[..., 3:6]
_POLE_CROSS = np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])  # v @ this is z × v


def state_of(position: Array, velocity: Array) -> Array:
    return np.concatenate((position, velocity), axis=-1)


def local_axes(latitude: Reals, longitude: Reals) -> tuple[Array, Array, Array]:
    """Return the unit vectors up, east and north."""
    sin_lat = np.sin(latitude)
    cos_lat = np.cos(latitude)
    sin_lon = np.sin(longitude)
    cos_lon = np.cos(longitude)
    return (
        vector_of(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
        vector_of(-sin_lon, cos_lon, 0.0),
        vector_of(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
    )


def latitude_and_longitude(position: Array) -> tuple[Reals, Reals]:
    x, y, z = np.moveaxis(position, -1, 0)
    return np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)


def _continuous(angles: Array, first: float) -> Array:
    """Return angles (time, variant) that start near a given one, and never jump by 2π."""
    return np.unwrap(np.vstack((np.full_like(angles[:1], first), angles)), axis=0)[1:]


class Track(NamedTuple):
    """A trajectory, by time and variant."""

    position: Array
    velocity: Array
    air_velocity: Array
    radius: Array
    altitude: Array
    latitude: Array
    longitude: Array
    relative_speed: Array
    flight_path: Array
    heading: Array
    airspeed: Array


class Planet:
    """The body of a flight, with its constants worked out for each variant."""

    def __init__(self, flight: Flight) -> None:
        self.flight = flight
        self.gm = flight.body.gm.value
        self.spin = flight.body.spin.value
        self._j2_radius_squared = flight.body.j2.value * flight.body.radius.value**2

    def altitude(self, position: Array) -> Reals:
        radius = length(position)
        return radius - self.flight.body.surface(position[..., 2] / radius)

    def geopotential(self, radius: Reals, latitude_sine: Reals) -> Reals:
        """Return the potential of gravity with J2, and of the spin (1)."""
        oblateness = self._j2_radius_squared / radius**2 * (1.5 * latitude_sine**2 - 0.5)
        return -self.gm / radius * (1 - oblateness) - 0.5 * (self.spin * radius) ** 2 * (1 - latitude_sine**2)

    def gravity(self, position: Array) -> Array:
        """Return the gradient of (1), without the spin."""
        radius_squared = dot(position, position)
        z = position[..., 2]
        central = self.gm / (radius_squared * np.sqrt(radius_squared))
        oblateness = 1.5 * self._j2_radius_squared / radius_squared
        gravity = scaled(central * (oblateness * (5 * z**2 / radius_squared - 1) - 1), position)
        gravity[..., 2] -= 2 * central * oblateness * z
        return gravity

    def spin_cross(self, vector: Array) -> Array:
        """Return Ω × a vector. Of a position, that is the inertial velocity of the ground there."""
        return scaled(self.spin, vector @ _POLE_CROSS)

    def free_fall(self, state: Array) -> Array:
        """Return the acceleration in the rotating frame, without drag and lift (4)."""
        return self.gravity(state[POSITION]) - self.spin_cross(self.spin_cross(state[POSITION]) + 2 * state[VELOCITY])

    def entry_state(self) -> Array:
        """Return the first state, as (variant, 6) (3)."""
        entry = self.flight.entry
        latitude, longitude, speed, path, heading = (
            np.broadcast_to(quantity.value, self.flight.variants.number)
            for quantity in (entry.latitude, entry.longitude, entry.speed, entry.flight_path, entry.heading)
        )
        datum = 0.0 if entry.height_is_radius else self.flight.body.surface(np.sin(latitude))
        position = scaled(datum + entry.height.value, local_axes(latitude, longitude)[0])

        up, east, north = local_axes(latitude + entry.deflection if entry.geodetic_horizon else latitude, longitude)
        level = scaled(np.sin(heading), east) + scaled(np.cos(heading), north)
        velocity = scaled(speed * np.sin(path), up) + scaled(speed * np.cos(path), level)
        if entry.inertial:
            velocity -= self.spin_cross(position)
        return state_of(position, velocity)

    def inertial_entry_state(self) -> Array:
        state = self.entry_state()
        return state_of(state[POSITION], state[VELOCITY] + self.spin_cross(state[POSITION]))

    def rotating_states(self, times: Array, inertial: Array) -> Array:
        """Return inertial states (time, variant, 6) in the rotating frame."""
        angles = -self.spin * times[:, None]
        relative = inertial[VELOCITY] - self.spin_cross(inertial[POSITION])
        return state_of(about_pole(inertial[POSITION], angles), about_pole(relative, angles))

    def air_velocity(self, elapsed: Reals, state: Array) -> Array:
        """Return the velocity through the air, some time after the entry."""
        if not (wind := self.flight.wind):
            return state[VELOCITY]
        conditions = Conditions(self.flight.entry.time + elapsed, self.altitude(state[POSITION]))
        _, east, north = local_axes(*latitude_and_longitude(state[POSITION]))
        return state[VELOCITY] - scaled(wind.east.at(conditions), east) - scaled(wind.north.at(conditions), north)

    def track(self, times: Array, states: Array) -> Track:
        position, velocity = states[POSITION], states[VELOCITY]
        latitude, longitude = latitude_and_longitude(position)
        up, east, north = (dot(axis, velocity) for axis in local_axes(latitude, longitude))
        air_velocity = self.air_velocity(times[:, None], states)
        return Track(
            position=position,
            velocity=velocity,
            air_velocity=air_velocity,
            radius=length(position),
            altitude=self.altitude(position),
            latitude=latitude,
            longitude=_continuous(longitude, self.flight.entry.longitude.nominal),
            relative_speed=length(velocity),
            flight_path=np.arctan2(up, np.hypot(east, north)),
            heading=_continuous(np.arctan2(east, north), self.flight.entry.heading.nominal),
            airspeed=length(air_velocity),
        )
