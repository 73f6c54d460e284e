"""The dump of their input that PCMPTJ and PVCMPT print "for reference", as their write-ups say, in the cards' units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.atmosphere import Vehicle
from ltr.companions.secor.earth import FOOT
from ltr.companions.secor.job import Job
from ltr.kit.arrays import Array

Row = dict[str, tuple[float, int]]


def _row(labels: str, values: Iterable[float], decimals: int) -> Row:
    return {label: (value, decimals) for label, value in zip(labels.split(), values, strict=True)}


def _place(name: str, place: Array) -> Row:
    return {
        f"{name} LATITUDE": (place[0], 6),
        f"{name} LONGITUDE": (place[1], 6),
        f"{name} HEIGHT": (place[2] / FOOT, 2),
    }


def options(job: Job, title: str, words: Mapping[str, int]) -> None:
    job.print(sheets.CARDS.summary(title, *({name: (word, 0)} for name, word in words.items())))


def two_points(job: Job, first: Array, second: Array, apogee: float) -> None:
    job.print(
        sheets.CARDS.summary("", _place("FIRST", first), _place("SECOND", second), {"APOGEE": (apogee / FOOT, 2)})
    )


def injection(job: Job, epoch: float, state: Array) -> None:
    job.print(
        sheets.CARDS.summary("", {"EPOCH": (epoch, 3)}, _row("X Y Z", state[:3], 4), _row("XD YD ZD", state[3:], 6))
    )


def vehicle(job: Job, given: Vehicle) -> None:
    job.print(sheets.DRAG.pages("", sheets.counted(given.mach), given.mach, given.coefficients))
    job.print(sheets.DENSITY.pages("", sheets.counted(given.density), given.density))
    job.print(sheets.CARDS.summary("", _row("FMASS EA", (given.mass, given.area), 4)))


def points(job: Job, rows: list[list[float]]) -> None:
    sheet = sheets.GIVEN_POSITIONS if len(rows[0]) == 4 else sheets.GIVEN_STATES
    job.print(sheet.pages("", sheets.counted(rows), np.array(rows)))


def instruments(job: Job, origin: Array, rows: list[list[float]]) -> None:
    job.print(sheets.CARDS.summary("", _place("ORIGIN", origin)))
    job.print(sheets.INSTRUMENTS.pages("", sheets.counted(rows), np.array(rows)))


def prediction(job: Job, times: Iterable[float], punch: int, units: int) -> None:
    job.print(sheets.CARDS.summary("", _row("TO DT TF", times, 3), _row("IPUNCH IUNITS", (punch, units), 0)))


def site(job: Job, name: str, place: Array) -> None:
    job.print(sheets.CARDS.summary(name, _place("SITE", place)))
