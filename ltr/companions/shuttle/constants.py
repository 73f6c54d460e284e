"""The words of PS, P and NF that a deck gives, under names. Their units are the deck's own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.units import HOUR as HOUR

EARTH_RADIUS = 6378165.0  # metres: the report's unit of length, beside the hour
STATIONS = ("C-BAND 1", "C-BAND 2", "S-BAND")
S_BAND = 2
WORDS_A_STATION = 20
NORTH_SOUTH, EAST_WEST = 0, 1
FROM_TRACKING, FROM_TELEMETRY, RUNNING = 0, 1, 2  # NF(19)


class Units(NamedTuple):
    """The deck's units of length and time, in metres and seconds."""

    length: float = EARTH_RADIUS
    time: float = HOUR

    @property
    def state(self) -> Array:
        """Of position, velocity and acceleration."""
        return np.repeat(self.length / self.time ** np.arange(3), 3)


class Station(NamedTuple):
    """A row of the station characteristics table. The σ are of the range and the two angles."""

    identity: int
    altitude: float
    latitude: float
    longitude: float
    modulus: float  # of refraction
    scale_height: float
    bias_sigmas: Array
    noise_sigmas: Array


class Constants(NamedTuple):
    """Everything that the deck has said by some time."""

    stations: tuple[Station, ...]
    keyhole: int
    doppler_sigma: float
    bias_frequency: float
    frequency_gain: float  # 2 kS kV ftr: the count's change for each second of light time
    doppler_walk: float
    bias_time: float
    step: float
    acceleration_time: float
    acceleration_sigma: float
    tracking_variance: float  # of the position, at each kind of restart
    telemetry_variance: float
    velocity_variance: float
    edit_limit: float
    radius: float
    flattening: float
    light_speed: float
    spin: float
    rnp_time: float
    rnp: Array
    underweighting_variance: float
    telemetry: Array  # position and velocity in M50


def named(ps: Sequence[float], p: Sequence[float], nf: Sequence[int]) -> Constants:
    """Name the words of section 10 and 11 of the report. The arrays count from 1."""

    def station(k: int) -> Station:
        altitude, latitude, longitude, modulus, height, *sigmas = ps[WORDS_A_STATION * k + 1 :][:11]
        return Station(nf[2 * k + 2], altitude, latitude, longitude, modulus, height, *np.reshape(sigmas, (2, 3)))

    phase = 8 if nf[20] == 1 else 6
    return Constants(
        stations=tuple(map(station, range(len(STATIONS)))),
        keyhole=nf[1],
        doppler_sigma=ps[52],
        bias_frequency=ps[63],
        frequency_gain=2 * ps[65] * ps[64] * ps[66],
        doppler_walk=ps[68],
        bias_time=ps[70],
        step=p[2],
        acceleration_time=p[phase],
        acceleration_sigma=p[phase + 1],
        tracking_variance=p[13],
        telemetry_variance=p[14],
        velocity_variance=p[15],
        edit_limit=p[16],
        radius=p[17],
        flattening=p[18],
        light_speed=p[19],
        spin=p[20],
        rnp_time=p[21],
        rnp=np.reshape(p[22:31], (3, 3), order="F"),
        underweighting_variance=p[31],
        telemetry=np.array([p[53:56], p[56:59]]),
    )


class Change(NamedTuple):
    """One group of the deck: its time in seconds, all constants from then on, and NF(19) if it gives that."""

    time: float
    constants: Constants
    restart: int | None


class Inputs(NamedTuple):
    """A checked deck. The first change holds from the start."""

    name: str
    title: str
    units: Units
    changes: list[Change]

    @property
    def step_seconds(self) -> float:
        return self.changes[0].constants.step * self.units.time
