"""The body, the entry, the vehicle, and the three kinds of flight that they make up."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ltr.flight.case.instruments import Accelerometers, Imu, ImuRecords, Known, Record, Rest, Schedule, Sensor
from ltr.flight.case.quantity import NOMINAL, Quantity, Variants, with_moves
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import Place

MOST_SECONDS = 20_000
MOST_SAMPLES = 500_000  # of one accelerometer, and rows of a profile
FEWEST_SAMPLES = 5  # of any record: enough for a cubic and its residuals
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


class Date(NamedTuple):
    """Seconds from J2000, or NaN where no date is given."""

    tt: float = math.nan
    utc: float = math.nan  # without its leap seconds


@dataclass(frozen=True)
class Entry:
    time: float  # on the data's clock
    date: Date
    height: Quantity
    height_is_radius: bool  # or else the altitude
    latitude: Quantity  # planetocentric
    longitude: Quantity  # east
    deflection: float  # the geodetic latitude less the planetocentric one
    speed: Quantity  # zero for a start at rest
    flight_path: Quantity
    heading: Quantity
    inertial: bool  # whether speed and angles are, or are relative to the body
    geodetic_horizon: bool  # whether the angles count from that, or from the plane normal to the radius
    temperature: Quantity | None
    pressure: Quantity | None

    @property
    def at_rest(self) -> bool:
        return not self.speed.nominal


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
    thrust: bool = False


@dataclass(frozen=True)
class Wind:
    east: Quantity
    north: Quantity


@dataclass(frozen=True)
class AtmosphereTable:
    """A known atmosphere, by rising altitude. It has a density, or a temperature and a pressure."""

    altitudes: Array
    temperatures: Array  # empty where they are not given, like the next two
    densities: Array
    pressures: Array  # one value alone is the lowest row's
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


@dataclass(frozen=True, kw_only=True)
class Flight:
    """What every kind of flight has."""

    title: str
    source: Source
    body: Body
    entry: Entry
    phases: tuple[Vehicle, ...]
    wind: Wind | None
    uncertain: Sequence[str]  # the name of every σ
    sensors: tuple[Sensor, ...] = ()
    reference: Reference | None = None
    variants: Variants = NOMINAL

    def varied(self, variants: Variants) -> Self:
        """Return the flight with a value of each uncertain input for each variant."""
        return replace(with_moves(self, variants.moves), variants=variants)


@dataclass(frozen=True, kw_only=True)
class ForwardFlight(Flight):
    """It is flown through a known atmosphere, and records what its instruments would."""

    atmosphere: AtmosphereTable
    recording: Recording
    imu: Imu | None
    schedules: Sequence[Schedule]  # one for each sensor


@dataclass(frozen=True, kw_only=True)
class RecordedFlight(Flight):
    """It is reconstructed from its records. Its drag gives the atmosphere; or where that is known, the CD."""

    atmosphere: AtmosphereTable | None
    samples: Sequence[Record]  # one for each sensor
    known: Sequence[Known]
    pressure_over_radius: bool


@dataclass(frozen=True, kw_only=True)
class AccelerometerFlight(RecordedFlight):
    accelerometers: Accelerometers


@dataclass(frozen=True, kw_only=True)
class ImuFlight(RecordedFlight):
    imu: Imu
    records: ImuRecords
    first_attitude: Array  # x, y, z, w, from the vehicle's axes to the IMU's frame. Recorded quaternions overrule it
    rest: Rest | None  # from which that attitude is still to be found
