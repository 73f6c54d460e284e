"""A point mass in the frame that turns with the body. Vectors have their three components first."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ltr.flight.case import Variants, Where
from ltr.kit.arrays import Array, Reals


def length(vector: Array) -> Reals:
    return np.sqrt(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2])


def _axes(latitude: Reals, longitude: Reals) -> tuple[Array, Array, Array]:
    """Return the unit vectors up, east and north."""
    sin_lat, cos_lat, sin_lon, cos_lon = np.sin(latitude), np.cos(latitude), np.sin(longitude), np.cos(longitude)
    return (
        np.array([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]),
        np.array([-sin_lon, cos_lon, 0 * sin_lon]),
        np.array([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]),
    )


def _angles(position: Array) -> tuple[Reals, Reals]:
    return np.arctan2(position[2], np.hypot(position[0], position[1])), np.arctan2(position[1], position[0])


class Body:
    def __init__(self, inputs: Variants) -> None:
        self.inputs, radius = inputs, inputs("body.radius_km")
        self.gm, self.spin, self.bulge = (
            inputs("body.gm_km3_s2"),
            inputs("body.spin_rad_s"),
            inputs("body.j2") * radius**2,
        )
        self.datum = inputs("body.datum_km") if "body.datum_km" in inputs else radius
        self.squeeze = 1 / (1 - inputs("body.flattening")) ** 2 - 1
        self.windy = any(key.startswith("wind.") for key in (*inputs.case.given, *inputs.moves))

    def surface(self, sine: Reals) -> Reals:
        """Return the datum's radius at the sine of a latitude."""
        return self.datum / np.sqrt(1 + self.squeeze * sine * sine)

    def altitude(self, position: Array) -> Reals:
        radius = length(position)
        return radius - self.surface(position[2] / radius)

    def geopotential(self, radius: Reals, sine: Reals) -> Reals:
        """Return the potential of gravity with J2, and of the spin."""
        gravity = -self.gm / radius * (1 - self.bulge / radius**2 * (1.5 * sine * sine - 0.5))
        return gravity - 0.5 * (self.spin * radius) ** 2 * (1 - sine * sine)

    def entry(self) -> Array:
        """Return position and velocity, with a column for each variant."""
        inputs, each = self.inputs, np.ones(self.inputs.count)
        latitude, longitude, speed, path, heading = (
            inputs(f"entry.{name}") * each
            for name in ("latitude_deg", "longitude_deg", "speed_km_s", "flight_path_deg", "heading_deg")
        )
        up, east, north = _axes(latitude, longitude)
        by_radius = "entry.radius_km" in inputs
        radius = inputs("entry.radius_km") if by_radius else inputs("entry.altitude_km") + self.surface(up[2])
        velocity = speed * (np.sin(path) * up + np.cos(path) * (np.sin(heading) * east + np.cos(heading) * north))
        if inputs.case.others["entry.frame"] == "inertial":
            velocity -= self.spin * radius * np.cos(latitude) * east
        return np.concatenate((radius * up, velocity))

    def through_air(self, time: Reals, state: Array) -> Array:
        """Return the velocity relative to the air."""
        if not self.windy:
            return state[3:]
        where, (_, east, north) = {"time_s": time, "altitude_km": self.altitude(state)}, _axes(*_angles(state))
        moving: Array = state[3:] - self.inputs("wind.east_m_s", where) * east
        moving -= self.inputs("wind.north_m_s", where) * north
        return moving

    def rates(self, state: Array, moving: Array, drag: Reals, lift: tuple[Reals, Reals] | None) -> Array:
        """Return the state's rates, given the velocity through the air and the accelerations by drag and lift.

        The lift has a part upward and one to the right.
        """
        x, y, z, vx, vy, _ = state
        square = x * x + y * y + z * z
        central, flat = self.gm / (square * np.sqrt(square)), 1.5 * self.bulge / square
        pull = central * (flat * (5 * z * z / square - 1) - 1)
        outward, ahead = pull + self.spin * self.spin, moving / length(moving)
        push = np.array(
            [outward * x + 2 * self.spin * vy, outward * y - 2 * self.spin * vx, (pull - 2 * central * flat) * z]
        )
        push -= drag * ahead
        if lift:
            up = state[:3] - (state[:3] * ahead).sum(axis=0) * ahead
            up /= length(up) + 1e-6  # a vertical flight has no upward lift
            right = ahead[[1, 2, 0]] * up[[2, 0, 1]] - ahead[[2, 0, 1]] * up[[1, 2, 0]]
            push += lift[0] * up + lift[1] * right
        return np.concatenate((state[3:], push))

    def track(self, times: Array, states: Array) -> dict[str, Array]:
        """Return the path's columns of the profile. States go by component, time and variant."""
        (latitude, longitude), radius = _angles(states), length(states)
        up, east, north = ((axis * states[3:]).sum(axis=0) for axis in _axes(latitude, longitude))

        def continuous(angle: Array, key: str) -> Array:
            first = np.full_like(angle[:1], self.inputs.case.number(key))
            return np.unwrap(np.vstack((first, angle)), axis=0)[1:]

        return {
            "radius": radius,
            "altitude": self.altitude(states),
            "latitude": latitude,
            "longitude": continuous(longitude, "entry.longitude_deg"),
            "relative_speed": length(states[3:]),
            "flight_path": np.arctan2(up, np.hypot(east, north)),
            "heading": continuous(np.arctan2(east, north), "entry.heading_deg"),
            "airspeed": length(self.through_air(times[:, None], states)),
        }


def where_on(times: Array, track: Mapping[str, Array]) -> dict[str, Array]:
    return {"time_s": times[:, None], "altitude_km": track["altitude"]}


def banked(inputs: Variants, where: Where, lift: Reals) -> tuple[Reals, Reals]:
    bank = inputs("vehicle.bank_deg", where)
    return lift * np.cos(bank), lift * np.sin(bank)
