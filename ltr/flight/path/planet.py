"""A body's gravity and its turning frame. A state is a position and a velocity in that frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.case.quantity import Conditions
from ltr.kit.arrays import Array, Reals


def length(vector: Array) -> Reals:
    return np.sqrt(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2])


def dot(one: Array, other: Array) -> Reals:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


def cross(one: Array, other: Array) -> Array:
    return one[[1, 2, 0]] * other[[2, 0, 1]] - one[[2, 0, 1]] * other[[1, 2, 0]]


def about_pole(vector: Array, angle: Reals) -> Array:
    """Return a vector turned eastward about the z axis."""
    cosine, sine = np.cos(angle), np.sin(angle)
    x, y = cosine * vector[0] - sine * vector[1], sine * vector[0] + cosine * vector[1]
    return np.array([x, y, np.broadcast_to(vector[2], np.shape(x))])


def local_axes(latitude: Reals, longitude: Reals) -> tuple[Array, Array, Array]:
    """Return the unit vectors up, east and north."""
    sin_lat = np.sin(latitude)
    cos_lat = np.cos(latitude)
    sin_lon = np.sin(longitude)
    cos_lon = np.cos(longitude)
    return (
        np.array([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]),
        np.array([-sin_lon, cos_lon, np.zeros_like(sin_lon)]),
        np.array([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]),
    )


def latitude_and_longitude(position: Array) -> tuple[Reals, Reals]:
    return np.arctan2(position[2], np.hypot(position[0], position[1])), np.arctan2(position[1], position[0])


def _continuous(angles: Array, first: float) -> Array:
    """Return angles that start near a given one, and never jump by a turn."""
    return np.unwrap(np.vstack((np.full_like(angles[:1], first), angles)), axis=0)[1:]


class Track(NamedTuple):
    """A path, by time and variant. Its vectors are in the body's turning axes."""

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
        return radius - self.flight.body.surface(position[2] / radius)

    def geopotential(self, radius: Reals, latitude_sine: Reals) -> Reals:
        """Return the potential of gravity with J2, and of the spin (1)."""
        oblateness = self._j2_radius_squared / radius**2 * (1.5 * latitude_sine**2 - 0.5)
        return -self.gm / radius * (1 - oblateness) - 0.5 * (self.spin * radius) ** 2 * (1 - latitude_sine**2)

    def gravity(self, position: Array) -> Array:
        """Return the gradient of (1), without the spin."""
        radius_squared = dot(position, position)
        central = self.gm / (radius_squared * np.sqrt(radius_squared))
        oblateness = 1.5 * self._j2_radius_squared / radius_squared
        gravity: Array = position * (central * (oblateness * (5 * position[2] ** 2 / radius_squared - 1) - 1))
        gravity[2] -= 2 * central * oblateness * position[2]
        return gravity

    def carried(self, position: Array) -> Array:
        """Return the inertial velocity of a point that turns with the body."""
        return np.array([-self.spin * position[1], self.spin * position[0], np.zeros_like(position[2])])

    def free_fall(self, state: Array) -> Array:
        """Return the acceleration in the turning frame, without drag and lift (4)."""
        acceleration = self.gravity(state[:3])
        acceleration[0] += self.spin * (self.spin * state[0] + 2 * state[4])
        acceleration[1] += self.spin * (self.spin * state[1] - 2 * state[3])
        return acceleration

    def entry_state(self) -> Array:
        """Return the first state, by component and variant (3)."""
        entry = self.flight.entry
        latitude, longitude, speed, path, heading = (
            np.broadcast_to(quantity.value, self.flight.variants)
            for quantity in (entry.latitude, entry.longitude, entry.speed, entry.flight_path, entry.heading)
        )
        up, east, north = local_axes(latitude, longitude)
        if entry.radius:
            position = entry.radius.value * up
        else:
            assert entry.altitude
            position = (entry.altitude.value + self.flight.body.surface(up[2])) * up
        velocity = speed * (np.sin(path) * up + np.cos(path) * (np.sin(heading) * east + np.cos(heading) * north))
        if entry.inertial:
            velocity -= self.carried(position)
        return np.concatenate((position, velocity))

    def air_velocity(self, elapsed: Reals, state: Array) -> Array:
        """Return the velocity through the air, some time after the entry."""
        if not (wind := self.flight.wind):
            return state[3:]
        conditions = Conditions(self.flight.entry.time + elapsed, self.altitude(state))
        _, east, north = local_axes(*latitude_and_longitude(state))
        through_air: Array = state[3:] - wind.east.at(conditions) * east - wind.north.at(conditions) * north
        return through_air

    def track(self, times: Array, states: Array) -> Track:
        latitude, longitude = latitude_and_longitude(states)
        up, east, north = (dot(axis, states[3:]) for axis in local_axes(latitude, longitude))
        air_velocity = self.air_velocity(times[:, None], states)
        return Track(
            position=states[:3],
            velocity=states[3:],
            air_velocity=air_velocity,
            radius=length(states),
            altitude=self.altitude(states),
            latitude=latitude,
            longitude=_continuous(longitude, self.flight.entry.longitude.nominal),
            relative_speed=length(states[3:]),
            flight_path=np.arctan2(up, np.hypot(east, north)),
            heading=_continuous(np.arctan2(east, north), self.flight.entry.heading.nominal),
            airspeed=length(air_velocity),
        )
