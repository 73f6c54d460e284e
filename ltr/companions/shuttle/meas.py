"""MEAS1 to MEAS10: each measurement without its bias, and its partials by position, which omit the corrections."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import atan2, hypot
from typing import NamedTuple

from ltr.companions.shuttle.constants import NORTH_SOUTH, S_BAND, Constants
from ltr.companions.shuttle.geometry import refrac, sef, st5
from ltr.kit.arrays import Array

_PRECORRECTED = 1e-6  # below this modulus, a C-band station has removed refraction and light time itself


class Site(NamedTuple):
    """What BLK3 derives from a station's characteristics when its ID changes."""

    number: int
    identity: int
    position: Array
    axes: Array
    bias_sigmas: Array
    noise_sigmas: tuple[float, ...]
    doppler_scale: float  # cycles for each unit of range


def site(constants: Constants, number: int) -> Site:
    one = constants.stations[number]
    position = sef(one.altitude, one.latitude, one.longitude, constants.radius, constants.flattening)
    sigmas = (*one.noise_sigmas.tolist(), constants.doppler_sigma)
    scale = constants.frequency_gain / constants.light_speed
    return Site(number, one.identity, position, st5(one.latitude, one.longitude), one.bias_sigmas, sigmas, scale)


class Sight:
    """The vehicle as one station sees it. `corrected` corrects the Doppler count's light time."""

    def __init__(self, state: Array, site: Site, constants: Constants, corrected: bool) -> None:
        self.site = site
        self.constants = constants
        self.corrected = corrected
        self.state = state
        self.line = state[:3] - site.position
        self.east, self.north, self.up = (site.axes @ self.line).tolist()
        self.distance = hypot(self.east, self.north, self.up)
        self.ground = hypot(self.east, self.north)
        self.raw = site.number == S_BAND or constants.stations[site.number].modulus >= _PRECORRECTED

    def refraction(self) -> tuple[float, float]:
        station = self.constants.stations[self.site.number]
        sine = self.up / self.distance
        return refrac(self.distance, sine, station.modulus * self.raw, station.scale_height, self.constants.radius)

    def path(self, velocity: Array) -> float:
        """Return the range that the signal takes, with light time and refraction."""
        return (
            self.distance - self.raw * float(self.line @ velocity) / self.constants.light_speed + self.refraction()[0]
        )


# A value, and its partials by east, north and up.
Prediction = tuple[float, Sequence[float]]


def _toward(sight: Sight, scale: float) -> Sequence[float]:
    return [scale * part / sight.distance for part in (sight.east, sight.north, sight.up)]


def meas1(sight: Sight) -> Prediction:
    """Range."""
    return sight.path(sight.state[3:6]), _toward(sight, 1.0)


def meas2(sight: Sight) -> Prediction:
    """Azimuth."""
    return atan2(sight.east, sight.north), (sight.north / sight.ground**2, -sight.east / sight.ground**2, 0.0)


def _out_of_plane(out: float, first: float, second: float) -> tuple[float, float, float, float]:
    """Return the angle from the plane of two axes, and its partials by the third axis and by those two."""
    within = hypot(first, second)
    square = within * within + out * out
    return atan2(out, within), within / square, -first * out / (square * within), -second * out / (square * within)


def meas3(sight: Sight) -> Prediction:
    """Elevation."""
    angle, by_up, by_east, by_north = _out_of_plane(sight.up, sight.east, sight.north)
    return angle + sight.refraction()[1], (by_east, by_north, by_up)


def _mount(sight: Sight) -> tuple[float, float, Callable[[float, float, float], Sequence[float]]]:
    """Return the horizontal parts across an X-Y mount's fixed axis and along it, and the way back to east and north."""
    if sight.constants.keyhole == NORTH_SOUTH:
        return sight.east, sight.north, lambda across, along, up: (across, along, up)
    return -sight.north, sight.east, lambda across, along, up: (along, -across, up)


def meas8(sight: Sight) -> Prediction:
    """The X angle, for either keyhole."""
    across, _, back = _mount(sight)
    square = across * across + sight.up * sight.up
    bending = sight.distance**2 * across * sight.refraction()[1] / (sight.ground * square)
    return atan2(across, sight.up) - bending, back(sight.up / square, 0.0, -across / square)


def meas9(sight: Sight) -> Prediction:
    """The Y angle, for either keyhole. Its first page is lost, and rebuilt from the report's sections 5.4 and 5.5."""
    across, along, back = _mount(sight)
    angle, by_along, by_across, by_up = _out_of_plane(along, across, sight.up)
    bending = along / sight.ground * sight.up / hypot(across, sight.up) * sight.refraction()[1]
    return angle - bending, back(by_across, by_along, by_up)


def meas10(sight: Sight) -> Prediction:
    """The Doppler count, less the bias frequency's.

    Card 16 takes X(4), X(6) and X(7) for the velocity, where the ranges have X(4), X(5) and X(6).
    """
    velocity = sight.state[3:6] if sight.corrected else sight.state[[3, 5, 6]]
    return -sight.site.doppler_scale * sight.path(velocity), _toward(sight, -sight.site.doppler_scale)


meas4 = meas7 = meas1  # the second C-band station's range, and the S-band station's
meas5, meas6 = meas2, meas3  # the second C-band station's angles

RANGE, ANGLE, COUNT = "m", "deg", "cycles"  # the kinds of measurement, by their units in files


class Channel(NamedTuple):
    """One of the ten measurements. Its bias is the state's element 9 + its position."""

    name: str
    station: int
    component: int
    unit: str
    predict: Callable[[Sight], Prediction]

    @property
    def label(self) -> str:
        return self.name.upper().replace("_", " ")


CHANNELS = (
    Channel("c1_range", 0, 0, RANGE, meas1),
    Channel("c1_azimuth", 0, 1, ANGLE, meas2),
    Channel("c1_elevation", 0, 2, ANGLE, meas3),
    Channel("c2_range", 1, 0, RANGE, meas4),
    Channel("c2_azimuth", 1, 1, ANGLE, meas5),
    Channel("c2_elevation", 1, 2, ANGLE, meas6),
    Channel("s_range", 2, 0, RANGE, meas7),
    Channel("s_x_angle", 2, 1, ANGLE, meas8),
    Channel("s_y_angle", 2, 2, ANGLE, meas9),
    Channel("s_doppler", 2, 3, COUNT, meas10),
)
DOPPLER = len(CHANNELS) - 1
