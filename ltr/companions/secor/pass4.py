"""PASS4 and PASS432: the unknown station, from three spans of satellite positions, or from two and its height."""

from __future__ import annotations

from functools import partial

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.earth import Spheroid, near, westward
from ltr.companions.secor.job import Job
from ltr.companions.secor.solut import solut, twbasec
from ltr.companions.secor.tapes import MOTION, PLACE, SP, columns, named
from ltr.kit.arrays import Array
from ltr.kit.errors import Place
from ltr.kit.tables.writing import structured

_WEAK = 30.0  # metres of the fix for each metre of range
_FAR = 100e3


def fixes_of(spheroid: Spheroid, positions: Array, ranges: Array, guess: Array) -> Array:
    """Return a place for each row of two or three positions that gives one."""
    if ranges.shape[1] == 3:
        # Three spheres meet in two points, mirrored in the plane of the satellite's positions.
        lower, upper = solut(positions, ranges)
        to_lower, to_upper = np.linalg.norm([lower, upper] - spheroid.eqcoor(guess), axis=2, keepdims=True)
        points = np.where(to_upper < to_lower, upper, lower)
    else:
        points = twbasec(spheroid, positions, ranges, guess)
    places = spheroid.ecgd(points[np.isfinite(points).all(axis=1)])
    places[:, 1] = near(places[:, 1], guess[1])
    return places


def statistics(fixes: Array, given: Array) -> dict[str, Array]:
    return {
        "FST INPUT": given,
        "FST AVER": fixes.mean(axis=0),
        "FST BIAS": fixes.mean(axis=0) - given,
        "RMS ERROR": fixes.std(axis=0),
    }


def list_fixes(job: Job, title: str, fixes: Array, given: Array, west: bool) -> None:
    printed = westward(given) if west else np.array([given[0], given[1] % 360, given[2]])
    fixes = printed + (fixes - given) * [1, -1 if west else 1, 1]
    rows = [
        {
            f"{label} {part}": (value, decimals)
            for part, value, decimals in zip(("LAT", "LONG", "H"), values, (5, 5, 1), strict=True)
        }
        for label, values in statistics(fixes, printed).items()
    ]
    job.print(sheets.FIX.summary(title, *rows, {"NUMBER OF SAMPLES": (len(fixes), 0)}))
    job.print(sheets.FIXES.pages(title, sheets.counted(fixes), fixes, fixes - printed, fixes - fixes.mean(axis=0)))


def _cautions(job: Job, positions: Array, fixes: Array, given: Array, card: Place) -> None:
    found = job.spheroid.eqcoor(fixes.mean(axis=0))
    sights = np.vstack((positions.mean(axis=0) - found, found))[:3]
    least = np.linalg.svd(sights / np.linalg.norm(sights, axis=1, keepdims=True))[1][-1]
    if least * _WEAK < 1:
        job.report.warn(f"weak geometry: a metre of range moves the fix by up to {1 / max(least, 1e-9):,.0f} m", card)
    if (distance := np.linalg.norm(found - job.spheroid.eqcoor(given))) > _FAR:
        job.report.warn(
            f"the fix is {distance / 1e3:,.0f} km from this place; check whether its longitude is east or west", card
        )


def _solution(count: int, deck: Deck, job: Job) -> None:
    parts = list[Array]()
    while deck.more or not parts:
        title, spans, cards = deck.title(), [], []
        for number in range(1, count + 1):
            span, unit = deck.span_on_tape()
            tape = job.units.read(unit, SP, deck.card)
            tape = tape[np.isfinite(tape["s4_corrected_m"])]
            spans.append(tape[span.select(tape["time_s"])])
            cards.append([number, *sheets.clock_columns(span[:3]).ravel(), unit])
        given = deck.station("the unknown station", west=count == 3).place
        length = min(map(len, spans))
        positions = np.stack([columns(span[:length], MOTION[:3]) for span in spans], axis=1)
        fixes = fixes_of(
            job.spheroid, positions, np.column_stack([span["s4_corrected_m"][:length] for span in spans]), given
        )
        deck.require(len(fixes), "the ranges of these spans never meet; the spans must lie well apart in the sky")
        if len(fixes) < length:
            job.report.warn(f"in {length - len(fixes)} of {length} samples the ranges do not meet", deck.card)
        _cautions(job, positions, fixes, given, deck.card)
        job.print(sheets.SPANS.pages(title, cards))
        list_fixes(job, title, fixes, given, west=count == 3)
        parts.append(
            np.column_stack((np.full(len(fixes), len(parts) + 1), fixes[:, 0], near(fixes[:, 1], 0), fixes[:, 2]))
        )
    job.tables["fixes"] = structured(named(("solution", *PLACE), np.vstack(parts)))


pass4, pass432 = partial(_solution, 3), partial(_solution, 2)
