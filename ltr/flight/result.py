"""A finished flight, as the summary, the tables and the plots see it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.signal.correction import Correction
from ltr.flight.signal.signal import Signal
from ltr.flight.uncertainty.error_bars import ErrorBars
from ltr.flight.uncertainty.fit import Fit
from ltr.kit.arrays import Array

LOADS = ("deceleration", "dynamic_pressure", "heat_flux")
AT_HIGHEST_POINT = ("altitude", "geodetic_height", "range")


class Peak(NamedTuple):
    time: float
    altitude: float
    value: float
    sigma: float


def highest_row(values: Array) -> int:
    return int(np.nan_to_num(values, nan=-np.inf).argmax())


def peaks_of(times: Array, values: Mapping[str, Array], sigmas: Mapping[str, Array]) -> dict[str, Peak]:
    rows = {name: highest_row(values[name]) for name in LOADS}
    rows |= dict.fromkeys(AT_HIGHEST_POINT, highest_row(values["altitude"]))
    return {name: Peak(times[k], values["altitude"][k], values[name][k], sigmas[name][k]) for name, k in rows.items()}


@dataclass
class Result:
    """Values and σ go by the names of the profile's quantities, at `times` on the data's clock."""

    flight: Flight
    times: Array
    values: dict[str, Array]
    sigmas: dict[str, Array]
    error_bars: ErrorBars
    peaks: dict[str, Peak]
    remarks: list[str]
    own_noise: dict[str, dict[str, Array]] = field(default_factory=dict)  # σ of each row alone, by source and quantity
    signal: Signal | None = None  # the axial accelerometer's
    corrections: list[tuple[str, Correction]] = field(default_factory=list)  # by channel, on the data's clock
    interpolated: np.ndarray | None = None
    fit: Fit | None = None  # unless there was nothing to fit
    drag: Mapping[str, Array] | None = None  # the columns of drag.csv
    quaternions: Array | None = None  # x, y, z, w, from the vehicle's axes to the IMU's frame
    records: dict[str, Mapping[str, Array]] = field(default_factory=dict)  # of a forward flight, by file and heading
    reconstruction_toml: Callable[[], str] | None = None  # gives the TOML that reconstructs from those records
