"""What a vehicle carries, and what that recorded."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ltr.flight.case.quantity import Quantity, Triple
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import Place


class Record(NamedTuple):
    """Samples of one instrument. Its times count from the entry."""

    times: Array
    values: Array  # by time, and by component if there are several. NaN where a fill value stands
    file: Place


class Conditioning(NamedTuple):
    """How an accelerometer's samples become a signal."""

    noise: float | None  # σ of a sample, unless it is to be found from their scatter
    longest_window: float
    mend: bool


_AS_RECORDED = Conditioning(None, 0.0, mend=False)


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


class Frame(Enum):
    J2000 = "j2000"
    PLANET = "planet"
    NED = "ned"


class Triad(NamedTuple):
    """The record of three accelerometers or gyros, in their own axes."""

    record: Record
    increments: bool  # each over the span that ends at its time; or else rates
    mounting: Array  # the matrix from its axes to the vehicle's


@dataclass(frozen=True)
class TriadErrors:
    """A triad reads scale × (truth + misalignment × truth) + bias, in the vehicle's axes (23)."""

    bias: Triple
    scale: Triple
    misalignment: Triple
    noise: float | None  # σ of a sample's rate


@dataclass(frozen=True)
class Imu:
    """An inertial measurement unit. A forward flight has it without records."""

    frame: Frame
    axes: Array  # rows: the nose, the right side and the belly, in the vehicle's axes
    position: Triple  # from the centre of mass
    mounting: Array
    first_attitude: Array | None  # x, y, z, w
    attitude_error: Triple
    accelerometer_errors: TriadErrors
    gyro_errors: TriadErrors
    bias_from_record: bool
    rows_per_second: float
    accelerometers: Triad | None = None
    gyros: Triad | None = None
    quaternions: Record | None = None  # x, y, z, w
    before_entry: Record | None = None  # accelerations
    conditioning: Conditioning = _AS_RECORDED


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


@dataclass(frozen=True)
class Sensor:
    """An instrument beside the accelerometers. A position has three components: east, north and up."""

    name: str
    kind: Kind
    noise: tuple[Noise, ...]  # by component
    bias: tuple[Quantity, ...]
    scale: Quantity
    clock_offset: Quantity  # added to its times, to give the data's
    record: Record | None = None  # of a position: longitude, latitude and radius
    schedule: Schedule | None = None
    terrain: Quantity | None = None
    stagnation: bool = False
    density_ratio: Quantity | None = None
    direction: Array | None = None  # towards the station
    frame: Frame = Frame.PLANET
    in_data: bool = False  # a column of the accelerometers' own file


class Known(NamedTuple):
    """One value of the profile that is known. Without a time, it is the last."""

    time: float | None  # from the entry
    quantity: str
    value: float
    sigma: float
