"""The CSV files of a campaign: its stations, and their ranges. The formats are ours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.companions.secor.cards import Station
from ltr.companions.secor.tapes import METRES, MOST_SAMPLES, TIME
from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike
from ltr.kit.tables.header import TEXT, Column, normalised
from ltr.kit.tables.measured import Measured, read_table
from ltr.kit.units import DEGREE

MOST_STATIONS, MOST_PASSES = 20, 1000
DEGREES = {"deg": 1.0, "rad": 1 / DEGREE}
PLACE_COLUMNS = [
    Column(("latitude", "lat"), DEGREES, "latitude", required=True),
    Column(("longitude", "lon", "long"), DEGREES, "longitude", required=True),
    Column(("height",), METRES, "height", required=True),
]
_STATIONS = [
    Column(("name", "station"), TEXT, "name", required=True),
    *PLACE_COLUMNS,
    Column(("known",), TEXT, "known", required=True),
    Column(("survey_sigma", "position_sigma", "sigma"), METRES, "survey"),
    Column(("calibration_sigma", "bias_sigma", "range_bias_sigma"), METRES, "calibration"),
]
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_RANGES = 1e4, 1e8
_LARGEST_SIGMA = 500.0  # metres; the adjustment is linear in these errors


class Network(NamedTuple):
    stations: list[Station]
    known: np.ndarray
    survey_sigmas: Array
    calibration_sigmas: Array

    @property
    def places(self) -> Array:
        return np.array([station.place for station in self.stations])


class Campaign(NamedTuple):
    """A row for each time, in order of pass and time, and a column for each station."""

    name: str
    passes: np.ndarray  # labels
    times: Array
    ranges: Array
    ic: Array  # the measured ionospheric corrections

    def by_pass(self) -> list[np.ndarray]:
        return np.split(np.arange(len(self.times)), np.flatnonzero(self.passes[1:] != self.passes[:-1]) + 1)


def places_in(table: Measured, lowest: float, highest: float, report: Report) -> Array:
    places = np.column_stack([table.columns[column.channel] for column in PLACE_COLUMNS])
    for row in np.flatnonzero(((places < [-90, -360, lowest]) | (places > [90, 360, highest])).any(axis=1)).tolist():
        report.error(
            f"a latitude lies within ±90°, a longitude ±360°, and this height from {lowest:g} to {highest:g} m",
            table.place(row),
        )
    return places


def read_network(path: PathLike, report: Report) -> Network:
    table = read_table(path, _STATIONS, report)
    table.drop_repeats(report)
    names = table.columns["name"]
    answers = [answer.lower() for answer in table.columns["known"]]
    if len(names) > MOST_STATIONS:
        raise InputError(f"a network may have {MOST_STATIONS} stations at most", table.place(MOST_STATIONS))
    places, taken = places_in(table, -1e4, 2e4, report), {"", "time", "pass"}
    for row, (name, answer) in enumerate(zip(names, answers, strict=True)):
        if answer not in _ANSWERS:
            report.error(f"known must be yes or no, not {answer[:20]}", table.place(row))
        if normalised(name) in taken:
            report.error(f"the name {name[:40]} cannot be told from another's, or from a column's", table.place(row))
        taken |= {normalised(name), normalised(f"{name}_ic")}
    sigmas = np.nan_to_num([table.columns.get(kind, np.zeros(len(names))) for kind in ("survey", "calibration")])
    for row in np.flatnonzero(((sigmas < 0) | (sigmas > _LARGEST_SIGMA)).any(axis=0)).tolist():
        report.error(f"a σ must be from 0 to {_LARGEST_SIGMA:g} m", table.place(row))
    report.raise_errors()
    known = np.array([_ANSWERS[answer] for answer in answers])
    if known.sum() < 3 or known.all():
        fault = f"three known stations and an unknown one are needed; there are {known.sum()} and {(~known).sum()}"
        raise InputError(fault, Place(table.name))
    stations = [
        Station(name, place, table.place(row)) for row, (name, place) in enumerate(zip(names, places, strict=True))
    ]
    return Network(stations, known, *sigmas)


def read_campaign(path: PathLike, network: Network, report: Report) -> Campaign:
    numbered = list(enumerate(station.name for station in network.stations))
    wanted = [Column((f"{name}{kind}",), METRES, f"{k}{kind}") for kind in ("", "_ic") for k, name in numbered]
    table = read_table(path, [TIME, *wanted, Column(("pass",), TEXT, "pass")], report)
    if len(table.rows) > MOST_SAMPLES:
        raise InputError(f"a campaign may have {MOST_SAMPLES:,} lines at most", table.place(MOST_SAMPLES))
    for k, name in numbered:
        if f"{k}" not in table.columns:
            report.error(f"there is no column {name}_m for the station {name}", Place(table.name))
    report.raise_errors()
    table.drop_repeats(report)
    times = table.columns["time"]
    ranges, ic = (
        np.column_stack([table.columns.get(f"{k}{kind}", np.nan * times) for k, _ in numbered]) for kind in ("", "_ic")
    )
    impossible = (ranges < _RANGES[0]) | (ranges > _RANGES[1]) | (np.abs(ic) > 1e3)
    if (row := first_row(impossible.any(axis=1))) is not None:
        name = network.stations[impossible[row].argmax()].name
        fault = f"{name}'s range or IC is impossible here; they are in metres, and a blank is no sample"
        report.error(fault, table.place(row))
    # Without labels, a pass ends where the time stands still, runs back or jumps by a minute.
    steps = np.diff(times, prepend=times[0] - 1)
    labels = table.columns.get("pass", np.cumsum((steps <= 0) | (steps > 60)) + 1).astype(str)
    _, firsts, groups = np.unique(labels, return_index=True, return_inverse=True)
    if len(firsts) > MOST_PASSES:
        raise InputError(f"it has {len(firsts):,} passes, and the limit is {MOST_PASSES:,}", Place(table.name))
    order = np.lexsort((times, firsts[groups]))
    if (repeat := first_row((np.diff(times[order]) == 0) & (np.diff(groups[order]) == 0))) is not None:
        report.error(
            f"line {table.place(order[repeat]).card} has the same pass and time, but other ranges",
            table.place(order[repeat + 1]),
        )
    report.raise_errors()
    return Campaign(table.name, labels[order], times[order], ranges[order], ic[order])
