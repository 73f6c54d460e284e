"""What a vehicle carries, and what that recorded."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from ltr.flight.case.quantity import Quantity, Triple
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import Place


class Record(NamedTuple):
    """Samples of one instrument. Its times count from the entry."""

    times: Array
    values: Array  # (time,), or (time, component). NaN where a fill value stands
    file: Place


class Conditioning(NamedTuple):
    """How an accelerometer's samples become a signal."""

    noise: float | None  # σ of a sample, unless it is to be found from their scatter
    longest_window: float
    correct: bool  # whether spikes and stuck samples are corrected


@dataclass(frozen=True)
class Accelerometers:
    """One or two of them, on a vehicle that flies at its trim."""

    axial: Record  # positive when slowing
    normal: Record | None
    before_entry: Record
    scale: Quantity
    bias: Quantity  # of the axial one
    bias_from_record: bool
    conditioning: Conditioning


class Axes(Enum):
    """docs/flight-imu.md defines each."""

    J2000 = "j2000"
    PLANET = "planet"
    NED = "ned"
    ENU = "enu"
    LOCAL_NED = "local_ned"
    LOCAL_ENU = "local_enu"


class Frame(NamedTuple):
    axes: Axes
    geodetic: bool = False  # whether its vertical is the ellipsoid's normal, or the radius

    @property
    def follows_vehicle(self) -> bool:
        return self.axes in (Axes.LOCAL_NED, Axes.LOCAL_ENU)


_OF_PLANET = Frame(Axes.PLANET)


@dataclass(frozen=True)
class TriadErrors:
    """A triad reads scale × (truth + misalignment × truth) + bias, in the vehicle's axes (23)."""

    bias: Triple
    scale: Triple
    misalignment: Triple
    noise: float | None  # σ of a sample's rate
    bias_walk: Array  # (3,): σ of the bias's change in one second


@dataclass(frozen=True)
class Imu:
    """An inertial measurement unit."""

    frame: Frame
    axes: Array  # rows: the nose, the right side and the belly, in the vehicle's axes
    position: Triple  # from the centre of mass
    mounting: Array  # the matrix from the unit's axes to the vehicle's
    attitude_error: Triple
    accelerometer_errors: TriadErrors
    gyro_errors: TriadErrors
    rows_per_second: float


class Triad(NamedTuple):
    """The record of three accelerometers or gyros, in their own axes."""

    record: Record
    increments: bool  # each over the span that ends at its time; or else rates
    mounting: Array  # the matrix from its axes to the vehicle's
    before_entry: Record  # as rates, in the vehicle's axes


class Quaternions(NamedTuple):
    record: Record  # x, y, z, w, from the unit's axes to the frame
    mounting: Array


class ImuRecords(NamedTuple):
    accelerometers: Triad
    attitude: Triad | Quaternions
    conditioning: Conditioning
    bias_from_record: bool


@dataclass(frozen=True)
class Rest:
    """The IMU's samples before a start at rest, which give all of the first attitude but its azimuth."""

    accelerations: Record
    turn_rates: Record
    azimuth: Quantity
    axis: Array | None  # of the vehicle, which points that way. Where the azimuth is unknown, any will do


class Kind(Enum):
    """What a sensor reads."""

    ALTIMETER = "altimeter"
    PRESSURE = "pressure"
    TEMPERATURE = "temperature"
    RANGE_RATE = "range_rate"
    POSITION = "position"


class Noise(NamedTuple):
    size: float
    relative: bool = False

    def sigma(self, readings: Reals) -> Reals:
        return self.size * (np.abs(readings) if self.relative else np.ones_like(readings))


class Schedule(NamedTuple):
    """When a sensor of a forward flight reads, on the data's clock."""

    rate: float
    start: float
    end: float


class Drift(NamedTuple):
    """An error of a sensor that is correlated in time: a Gauss-Markov process of the first order (33)."""

    sizes: tuple[Noise, ...]  # by component
    correlation_time: float
    name: str  # in the budget


@dataclass(frozen=True)
class Sensor:
    """An instrument beside the accelerometers. A position has the components east, north, and perhaps up."""

    name: str
    kind: Kind
    noise: tuple[Noise, ...]  # by component
    bias: tuple[Quantity, ...]
    scale: Quantity = field(default_factory=lambda: Quantity.of(1))
    clock_offset: Quantity = field(default_factory=lambda: Quantity.of(0))  # added to its times, to give the data's
    drift: Drift | None = None
    terrain: Quantity = field(default_factory=lambda: Quantity.of(0))
    stagnation: bool = False
    density_ratio: Quantity | None = None
    direction: Array = field(default_factory=lambda: np.zeros(3))  # towards the station
    frame: Frame = _OF_PLANET
    geodetic_latitude: bool = False  # as it stays in a fix without a height
    in_data: bool = False  # a column of the accelerometers' own file


class Known(NamedTuple):
    """One value of the profile that is known. Without a time, it is the last."""

    time: float | None  # from the entry
    quantity: str
    value: float
    sigma: float
