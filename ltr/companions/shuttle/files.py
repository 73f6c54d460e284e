"""The CSV files of tracking data and of a true trajectory. Their formats are ours."""

from __future__ import annotations

import math
import re

import numpy as np

from ltr.companions.shuttle.constants import EARTH_RADIUS, S_BAND, STATIONS, Inputs, Units
from ltr.companions.shuttle.main import INSTANT, Tracking
from ltr.companions.shuttle.meas import ANGLE, CHANNELS, COUNT, DOPPLER, RANGE
from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike
from ltr.kit.tables.cells import MISSING
from ltr.kit.tables.header import TEXT, Column
from ltr.kit.tables.measured import Measured, read_table
from ltr.kit.tables.writing import structured
from ltr.kit.units import DEGREE, FOOT, KILOMETRE

MOST_CYCLES = 500_000
_OFF_THE_STEP = 0.02  # of a step: the rounding of a time tag
_OFF_THE_RATE = 1e-4  # the rounding of P(2)
_MOST_JITTER = 0.1  # of a step
_WIDEST_ANGLE = 720.0  # degrees: a radar may count on as it turns through north

_TIME = Column(("time",), {"s": 1.0, "ms": 1e-3}, "time", required=True)
_UNITS = {
    RANGE: {"m": 1.0, "km": KILOMETRE, "ft": FOOT},
    ANGLE: {"deg": 1.0, "rad": 1 / DEGREE},
    COUNT: {"cycles": 1.0},
}
_TRACKING = [
    _TIME,
    *(Column((one.name,), _UNITS[one.unit], one.name) for one in CHANNELS),
    Column(("edit",), TEXT, "edit"),
]
_TRUTH = [
    _TIME,
    *(Column((axis,), _UNITS[RANGE], axis, required=True) for axis in "xyz"),
    *(Column((f"v{axis}",), {f"{unit}_s": size for unit, size in _UNITS[RANGE].items()}, f"v{axis}") for axis in "xyz"),
]


def in_file_units(units: Units) -> Array:
    """Return each channel's unit in the deck, in that of the files."""
    return np.array([{RANGE: units.length, ANGLE: 1 / DEGREE, COUNT: 1.0}[one.unit] for one in CHANNELS])


def _ascending(table: Measured, report: Report) -> Array:
    if (np.diff(table.columns["time"]) <= 0).any():
        table.drop_repeats(report)
    times: Array = table.columns["time"]
    table.check_ascending(times, np.arange(len(times)), report)
    report.raise_errors()
    return times


def _check_length(steps: float, name: str) -> None:
    if steps >= MOST_CYCLES:
        raise InputError(f"its times span {steps:,.0f} steps P(2), and the limit is {MOST_CYCLES:,}", Place(name))


def _check_grid(table: Measured, steps: Array, whole: Array, step: float, report: Report) -> None:
    """Judge the time tags, given the steps from each to the next, and the whole steps that the filter takes."""
    if not len(steps):
        return
    cycles = np.append(0, np.cumsum(whole))
    offsets = np.append(0, np.cumsum(steps - whole))
    drift = np.polyfit(cycles, offsets, 1)[0]
    jitter = np.ptp(offsets - drift * cycles) / 2
    row = first_row(np.abs(steps - whole) > _OFF_THE_STEP + _OFF_THE_RATE * whole)
    if row is not None and (jitter > _MOST_JITTER or abs(drift) > _OFF_THE_STEP):
        fault = f"this is {steps[row] * step:.6g} s after the last time: no multiple of the step P(2), {step:.6g} s"
        raise InputError(fault, table.place(row + 1))
    if row is not None or jitter > _MOST_JITTER:
        report.warn(
            f"the time tags are off by up to {1e3 * jitter * step:.2g} ms from the step P(2); the filter takes each "
            "line as if it lay on the step, and its σ do not allow for the motion in that time",
            table.place(0 if row is None else row + 1),
        )
    if abs(drift) > _OFF_THE_RATE and abs(drift) * cycles[-1] > _MOST_JITTER:
        text = f"the lines are {(1 + drift) * step:.6g} s apart, and the step P(2) is {step:.6g} s"
        report.warn(f"{text}, so every velocity is {abs(drift):.2%} off; correct P(2)", Place(table.name))


def _cycles(table: Measured, step: float, report: Report) -> np.ndarray:
    """Return each row's cycle."""
    steps = np.diff(_ascending(table, report)) / step
    _check_length(steps.sum(), table.name)
    whole = np.maximum(steps.round(), 1)
    _check_grid(table, steps, whole, step, report)
    if (whole > 1).any():
        text = f"{int((whole - 1).sum())} steps have no line, first before this one; they are run without data"
        report.warn(text, table.place(int((whole > 1).argmax()) + 1))
    return np.concatenate(([0], np.cumsum(whole))).astype(int)


def _edits(table: Measured, report: Report) -> np.ndarray:
    edits = np.zeros((len(table.rows), len(CHANNELS)), dtype=bool)
    for row, cell in enumerate(table.columns.get("edit", ())):
        for word in () if cell.lower() in MISSING else re.split(r"[\s,;]+", cell):
            if not re.fullmatch(r"([1-9]|10)(\.0*)?", word):
                fault = f"edit lists channels from 1 to {len(CHANNELS)} with blanks between them, and not {word[:20]}"
                raise InputError(fault, table.place(row))
            edits[row, int(float(word)) - 1] = True
    return edits


def _check_values(table: Measured, values: Array, inputs: Inputs, report: Report) -> None:
    times = table.columns["time"]
    for channel, column in zip(CHANNELS, values.T, strict=True):
        low, high = {RANGE: (1e-9, 100 * EARTH_RADIUS), ANGLE: (-_WIDEST_ANGLE, _WIDEST_ANGLE), COUNT: (-1e16, 1e16)}[
            channel.unit
        ]
        if (row := first_row((column < low) | (column > high))) is not None:
            fault = f"{channel.name} cannot be {column[row]:g} {channel.unit}; a missing sample is a blank cell"
            report.error(fault, table.place(row))
        named = [change.time for change in inputs.changes if change.constants.stations[channel.station].identity]
        if (row := first_row(np.isfinite(column) & (times + INSTANT < min(named, default=math.inf)))) is not None:
            fault = (
                f"{STATIONS[channel.station]} has data here, but the deck has no ID in NF({2 * channel.station + 2})"
            )
            report.error(fault, table.place(row))
    with_station = [change.constants for change in inputs.changes if change.constants.stations[S_BAND].identity]
    if np.isfinite(values[:, DOPPLER]).any() and not all(
        one.frequency_gain and one.doppler_sigma for one in with_station
    ):
        report.error("the Doppler count needs PS(52), PS(64), PS(65) and PS(66)", Place(inputs.name))


def read_tracking(path: PathLike, inputs: Inputs, report: Report) -> Tracking:
    """Read tracking data. A step that has no line becomes a cycle without data."""
    table = read_table(path, _TRACKING, report)
    cycles = _cycles(table, inputs.step_seconds, report)
    given = np.column_stack([table.columns.get(one.name, np.full(len(cycles), np.nan)) for one in CHANNELS])
    _check_values(table, given, inputs, report)
    report.raise_errors()
    given[((given < 0) | (given > 360)) & [one.unit == ANGLE for one in CHANNELS]] %= 360
    every = np.arange(cycles[-1] + 1)
    values = np.full((len(every), len(CHANNELS)), np.nan)
    edits = np.zeros((len(every), len(CHANNELS)), dtype=bool)
    values[cycles] = given / in_file_units(inputs.units)
    edits[cycles] = _edits(table, report)
    return Tracking(np.interp(every, cycles, table.columns["time"]).round(9), values, edits)


def tracking_table(tracking: Tracking, units: Units) -> np.ndarray:
    columns = zip(CHANNELS, (tracking.values * in_file_units(units)).T, strict=True)
    return structured({"time_s": tracking.times} | {f"{one.name}_{one.unit}": values for one, values in columns})


class Truth:
    """An earth-fixed trajectory, joined by cubic splines."""

    def __init__(self, path: PathLike, report: Report) -> None:
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        table = read_table(path, _TRUTH, report, name_others=False)
        self.name = table.name
        self.times = _ascending(table, report)
        if len(self.times) < 2:
            raise InputError("a trajectory needs two lines at least", Place(self.name))
        positions = np.column_stack([table.columns[axis] for axis in "xyz"])
        radii = np.hypot.reduce(positions, axis=1)
        if (row := first_row((radii < 0.99 * EARTH_RADIUS) | (radii > 100 * EARTH_RADIUS))) is not None:
            raise InputError(f"this point is {radii[row] / 1e3:.6g} km from the earth's centre", table.place(row))
        self._curve = CubicSpline(self.times, positions)
        velocities = np.column_stack([table.columns.get(f"v{axis}", np.nan * self.times) for axis in "xyz"])
        if np.isfinite(velocities).all():
            implied = self._curve(self.times, 1)
            with np.errstate(over="ignore"):
                miss = np.median(np.hypot.reduce(velocities - implied, axis=1))
            if miss > 1 + 0.02 * np.hypot.reduce(implied, axis=1).max() and len(self.times) > 3:
                fault = (
                    f"its velocities differ by {miss:.3g} m/s from the rate of its positions; both must be earth-fixed"
                )
                raise InputError(fault, Place(self.name))
            self._curve = CubicHermiteSpline(self.times, positions, velocities)
        elif np.isfinite(velocities).any():
            report.note("some velocities are missing, so all are taken from the positions", Place(self.name))

    def cycles(self, step: float) -> Array:
        steps = (self.times[-1] - self.times[0]) / step
        _check_length(steps, self.name)
        times: Array = (self.times[0] + step * np.arange(int(steps + 1e-3) + 1)).round(9)
        return times

    def at(self, times: Array) -> Array:
        """Return position and velocity in metres and seconds; NaN beyond the file's times."""
        states = np.hstack((self._curve(times), self._curve(times, 1)))
        states[(times < self.times[0] - 1e-3) | (times > self.times[-1] + 1e-3)] = np.nan
        return states
