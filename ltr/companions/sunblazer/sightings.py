"""SPADAF's sightings: their CSV file, whose format is ours, and their simulation."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ltr.companions.sunblazer.constants import JULIAN_1950, SPEED_M_S, YEAR_DAYS
from ltr.companions.sunblazer.deck import MOST_YEARS, Inputs
from ltr.companions.sunblazer.frames import tr6
from ltr.companions.sunblazer.spadaf import Schedule, nominal_of
from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike
from ltr.kit.kepler import ellipse_of
from ltr.kit.streams import stream
from ltr.kit.tables.header import PLAIN, Column
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.writing import structured
from ltr.kit.units import DAY, DEGREE

DEFAULT_SEED = 1966
MOST_SIGHTINGS = 20_000  # in all cases together

_DAY = 1 / YEAR_DAYS
_ANGLE = {"deg": DEGREE, "rad": 1.0}
_TIME = {"yr": 1.0, "years": 1.0, "d": _DAY, "days": _DAY, "h": _DAY / 24, "s": _DAY / DAY, "jd": _DAY}
_MEASURED = [
    Column(("azimuth",), _ANGLE, "azimuth"),
    Column(("elevation",), _ANGLE, "elevation"),
    Column(("range_rate",), {"m_s": 1 / SPEED_M_S, "km_s": 1e3 / SPEED_M_S, "au_yr": 1.0}, "range_rate"),
]
_COLUMNS = [Column(("time",), _TIME, "time", required=True), *_MEASURED, Column(("case",), PLAIN, "case")]
_LARGEST = 2 * math.pi + 1e-3, math.pi / 2 + 1e-3, 2e5 / SPEED_M_S
FILE_UNITS = {column.heading: next(iter(column.units.values())) for column in _MEASURED}


class Sightings(NamedTuple):
    """The sightings of one case. A simulation adds the true state at each time of the schedule."""

    schedule: Schedule
    values: Array
    truth: Array | None = None


def _check_count(count: int, name: str) -> None:
    if count > MOST_SIGHTINGS:
        raise InputError(
            f"all cases together have {count:,} sightings, and the limit is {MOST_SIGHTINGS:,}", Place(name)
        )


def read_sightings(path: PathLike, inputs: Inputs, report: Report) -> list[Sightings]:
    table = read_table(path, _COLUMNS, report)
    table.drop_repeats(report)
    times, blank = table.columns["time"], np.full(len(table.rows), np.nan)
    if (times > 1e6 * _DAY).all():  # Julian dates
        times = times - (JULIAN_1950 + inputs.mission.day) * _DAY
    values = np.column_stack([table.columns.get(column.channel, blank) for column in _MEASURED])
    cases, numbers = table.columns.get("case", blank), np.arange(1, len(inputs.cases) + 1)
    faults = {
        f"this time is not within {MOST_YEARS} years after the injection": (times <= 0) | (times >= MOST_YEARS),
        f"the deck has the cases 1 to {len(numbers)} only": np.isfinite(cases) & ~np.isin(cases, numbers),
    }
    for column, is_impossible in zip(_MEASURED, (np.abs(values) > _LARGEST).T, strict=True):
        faults[f"this {column.channel} is impossible; check its unit, and leave a missing one blank"] = is_impossible
    for fault, rows in faults.items():
        if (row := first_row(rows)) is not None:
            report.error(fault, table.place(row))
    report.raise_errors()
    _check_count(int(np.where(np.isnan(cases), len(numbers), 1).sum()), table.name)
    found = []
    for number in numbers:
        if not (own := np.isnan(cases) | (cases == number)).any():
            raise InputError(f"there is no sighting for case {number} of the deck", Place(table.name))
        found.append(Sightings(Schedule(inputs.mission, times[own]), values[own]))
    return found


def simulate(inputs: Inputs, schedule: Schedule, seed: int, linear: bool) -> list[Sightings]:
    """Draw an injection, and the noise of each sighting. The cases share the draws, each at its own scale."""
    _check_count(len(inputs.times) * len(inputs.cases), inputs.name)
    random, nominal = stream(seed), schedule.nominal
    miss = np.sqrt(inputs.injection) * random.standard_normal(6)
    noise = random.standard_normal((len(inputs.times), 3))
    if linear:
        deviations = nominal.transitions @ miss
        states = nominal.states + np.einsum("ti,tij->tj", deviations, nominal.frames)
        exact = nominal.sightings + np.einsum("tij,tj->ti", nominal.partials, deviations)
    else:
        injection = nominal.injection + miss @ tr6(nominal.injection[None])[0]
        if not ellipse_of(injection, nominal.sun).eccentricity < 0.99:
            raise InputError("the injection's variances are so large that the probe leaves the sun", Place(inputs.name))
        flown = nominal_of(injection, schedule.times, schedule.observer, nominal.sun)
        states, exact = flown.states, flown.sightings
    return [Sightings(schedule, exact[schedule.rows] + noise * np.sqrt(case), states) for case in inputs.cases]


def sightings_table(times: Array, cases: list[Sightings]) -> np.ndarray:
    azimuth, elevation, rate = np.vstack([case.values for case in cases]).T
    values = azimuth % (2 * np.pi), np.minimum(elevation, np.pi / 2), rate
    columns = {"time_yr": np.tile(times, len(cases)), "case": np.repeat(np.arange(len(cases)) + 1, len(times))}
    return structured(
        columns | {name: one / size for (name, size), one in zip(FILE_UNITS.items(), values, strict=True)}
    )
