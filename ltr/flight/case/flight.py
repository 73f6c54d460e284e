"""The body, the entry, the vehicle, and the flight that they make up."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ltr.flight.case.instruments import Accelerometers, Imu, Known, Sensor
from ltr.flight.case.quantity import Quantity, with_moves
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import Place

MOST_SECONDS = 20_000
MOST_SAMPLES = 500_000  # of one accelerometer, and rows of a profile
MOST_IMU_SAMPLES = 2_000_000


@dataclass(frozen=True)
class Body:
    name: str  # of its preset, if it has one
    gm: Quantity
    radius: Quantity  # at the equator
    j2: Quantity
    spin: Quantity
    datum: Quantity  # the equatorial radius from which altitude counts
    flattening: Quantity  # of the datum
    molecular_weight: Quantity
    heat_ratio: Quantity
    collision_diameter: Quantity
    heating_constant: Quantity

    def surface(self, latitude_sine: Reals) -> Reals:
        """Return the datum's radius (2)."""
        second_eccentricity_squared = 1 / (1 - self.flattening.value) ** 2 - 1
        return self.datum.value / np.sqrt(1 + second_eccentricity_squared * latitude_sine**2)


@dataclass(frozen=True)
class Entry:
    time: float  # on the data's clock
    date: tuple[float, float] | None  # in seconds from J2000: of TT, and of UTC without its leap seconds
    inertial: bool  # whether speed and angles are, or are relative to the body
    radius: Quantity | None
    altitude: Quantity | None
    latitude: Quantity  # planetocentric
    longitude: Quantity  # east
    speed: Quantity
    flight_path: Quantity
    heading: Quantity
    temperature: Quantity | None
    pressure: Quantity | None
    vertical_latitude: float  # of north-east-down: the geodetic one, where that was given


@dataclass(frozen=True)
class Vehicle:
    """The vehicle in one phase. Its drag is not known without a mass, a size, and CD or CA."""

    start: float = -math.inf
    mass: Quantity | None = None
    area: Quantity | None = None
    diameter: Quantity | None = None
    nose_radius: Quantity | None = None
    cd: Quantity | None = None
    ca: Quantity | None = None
    cn: Quantity | None = None
    cd_factor: Quantity = field(default_factory=lambda: Quantity.of(1))
    lift_to_drag: Quantity | None = None
    trim: Quantity | None = None
    bank: Quantity = field(default_factory=lambda: Quantity.of(0))


@dataclass(frozen=True)
class Wind:
    east: Quantity
    north: Quantity


@dataclass(frozen=True)
class AtmosphereTable:
    """The air of a forward flight, by rising altitude. It has a density, or a temperature and a pressure."""

    altitudes: Array
    temperatures: Array | None
    densities: Array | None
    pressures: Array | None  # one value alone is the lowest row's
    level: bool
    density_factor: Quantity


class Recording(NamedTuple):
    """What a forward flight records."""

    rate: float
    end: float
    noise: float
    seed: int
    roll_rate: float
    imu_form: str


class Reference(NamedTuple):
    """Someone else's profile of the flight."""

    name: str
    columns: dict[str, Array]  # by the profile's names; "time" is on the data's clock
    unread: list[str]
    by_time: bool | None  # unless the user has not chosen


class Source(NamedTuple):
    """Where a flight was read from."""

    name: str
    place: Callable[[str], Place]  # of a key such as "entry.time_s", for a message
    document: Mapping[str, Any]
    files: list[Path]


@dataclass(frozen=True)
class Flight:
    """It has accelerometers or an IMU's records to reconstruct from, or else an atmosphere to fly through."""

    title: str
    source: Source
    body: Body
    entry: Entry
    phases: tuple[Vehicle, ...]
    wind: Wind | None
    uncertain: Sequence[str]  # the name of every σ
    accelerometers: Accelerometers | None = None
    imu: Imu | None = None
    sensors: tuple[Sensor, ...] = ()
    known: Sequence[Known] = ()
    pressure_over_radius: bool = False
    atmosphere: AtmosphereTable | None = None
    recording: Recording | None = None
    reference: Reference | None = None
    variants: int = 1
    moves: Mapping[str, Array] = field(default_factory=dict)

    def varied(self, names: Sequence[str], z: Array) -> Flight:
        """Return variants of this flight. Each row of z holds by how many σ each named unknown is moved."""
        moves = dict(zip(names, z.T, strict=True))
        return replace(with_moves(self, moves), variants=len(z), moves=moves)

    def move(self, name: str) -> Array:
        """Return by how many σ each variant moves an unknown."""
        return self.moves.get(name, np.zeros(self.variants))
