"""SECOR's routines against the report's listings and tables. `inputs.csv` feeds them, and `results.csv` is scored."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from itertools import islice, permutations
from pathlib import Path

import numpy as np

from ltr.companions.secor import corrections
from ltr.companions.secor.atmosphere import acvel, aden
from ltr.companions.secor.crossing import least_sum
from ltr.companions.secor.earth import FOOT, INTERNATIONAL, SPHEROIDS, SPIN, westward
from ltr.companions.secor.gdsic import gdsic
from ltr.companions.secor.pass4 import statistics
from ltr.companions.secor.ptrjft import ptrjft
from ltr.companions.secor.resolve import join, resolve
from ltr.companions.secor.run import run
from ltr.companions.secor.scr import scr
from ltr.companions.secor.solut import solut
from ltr.companions.secor.tbwpt import GRAVITY, KOZAI, Method, tbwpt
from ltr.kit import golden
from ltr.kit.arrays import Array, Reals
from ltr.kit.bundled import bundled
from ltr.kit.formats import formatted
from ltr.verify.unprinted.scoring import REMARKS, stored_runs
from ltr.verify.unprinted.secor import closed_forms
from ltr.verify.unprinted.secor_runs import runs

_REMARKS = """\
A table called fitted is partly circular: the base stations, the constants of refraction and one band of the speed of
sound were fitted to those same cells. No printed station or orbit can be run again: their ranges were never printed."""

Found = Iterator[tuple[golden.Key, float]]


class Inputs:
    def __init__(self, cells: list[golden.Cell]) -> None:
        self.cells = cells
        self.values = {cell[:3]: cell.printed.value for cell in cells}

    def rows(self, table: str, columns: str) -> tuple[list[str], Array]:
        """Return the rows that have some columns, and their values."""
        names = columns.split(",")
        rows = [row for own, row, column in self.values if (own, column) == (table, names[0])]
        return rows, np.array([[self.values[table, row, name] for name in names] for row in rows])


def _cells(table: str, rows: list[str], columns: str, *values: Reals) -> Found:
    for row, numbers in zip(rows, np.column_stack(values).tolist(), strict=True):
        yield from zip(((table, row, column) for column in columns.split(",")), numbers, strict=True)


def _constants(given: Inputs) -> Found:
    for name in ("Kozai", "International", "Clarke"):
        a, flattening = SPHEROIDS[name.lower()]
        yield from _cells(
            "Table A-1", [name], "a in feet,b,b in feet", a / FOOT, a * (1 - flattening), a * (1 - flattening) / FOOT
        )
    yield ("Table A-1", "Earth", "spin"), SPIN
    yield ("Table A-1", "Kozai", "G in feet"), GRAVITY / KOZAI.radius**2 / FOOT
    table = "Appendices B and I"
    fine, coarse = (int(f"{word:.0f}", 2) for word in given.rows(table, "fine,coarse")[1][0])
    yield (table, "example 2", "range in binary"), float(f"{join(fine, 8, coarse, 3)[0]:b}")
    yield (table, "dual frequency", "factor"), corrections.DUAL_FREQUENCY


def _ranges(given: Inputs) -> Found:
    rows, channels = given.rows("Raw listing", "VF,FN,CS,VC,ER")
    ranges, overlaps = resolve(channels)
    yield from _cells("Raw listing", rows, "RANGE,VF-F,F-C,C-VC", ranges, overlaps[:, :3])
    rows, raw = given.rows("Smoothing", "RAW")
    indicators = (1, 2, 132, 2, 1, 5, 25, 10, 5, 13, 25, 2, 2)
    span = (0, 0, 0, 0, 0, 1, *[0] * 6)
    cards = ["SAN DIEGO", *formatted("(16I5)", indicators), *formatted("(12I5)", span)]
    cards += formatted("(2(E17.10,3X))", given.values["Smoothing", "calibration", "range"], 0.0)
    with tempfile.TemporaryDirectory() as scratch:
        deck, tape = Path(scratch, "deck"), Path(scratch, "tape.csv")
        deck.write_text("\n".join(cards), "utf-8")
        tape.write_text(
            "time_s,range_m\n" + "".join(f"{k / 10},{value}\n" for k, value in enumerate(raw[:, 0])), "utf-8"
        )
        found = run("pass2", [deck], {"tapes": [tape]}).tables["es"]
    words = (found[name] for name in ("correction_m", "smoothed_m", "rate_m_s", "acceleration_m_s2"))
    yield from _cells("Smoothing", rows, "EDIT CORR.,SM. RANGE,RD,RDD", *words)


def _geometry(given: Inputs) -> Found:
    stations = dict(zip(*given.rows("Stations", "latitude,longitude,height"), strict=True))
    rows, positions = given.rows("Satellite position", "XE,YE,ZE")
    yield from _cells("Satellite position", rows, "LATITUDE,LONGITUDE,HEIGHT", westward(INTERNATIONAL.ecgd(positions)))
    for k, name in enumerate(("Austin", "Grand Forks", "San Diego", "Larson"), 1):
        table = "Larson, as printed" if name == "Larson" else "Base stations, fitted"
        yield from _cells(table, rows, f"RANGE {k},AZ {k},EL {k}", *INTERNATIONAL.look(stations[name], positions))
    seconds, method = 0.2 * np.arange(len(rows)), Method(10.0, degree=4)
    start = np.append(positions[0], (positions[1] - positions[0]) / 0.2)
    weights = np.tile(np.eye(3), (len(rows), 1, 1))
    injection, _ = next(islice(ptrjft(start, seconds, positions, weights, method), 3, None))
    yield from _cells("Velocity, by an orbit fit", rows, "XDE,YDE,ZDE", tbwpt(injection, seconds, method)[:, 3:])
    for first, second in permutations(stations, 2):
        length = gdsic(INTERNATIONAL, stations[first], stations[second])[0]
        yield from (
            ((f"Table 3-5, {kind}", f"{first} to {second}", "SURVEY"), length) for kind in ("as printed", "fitted")
        )
    for label, values in statistics(given.rows("3-3 solution", "HEIGHT")[1], stations["Larson"][2:]).items():
        yield ("3-3 solution", label, "HEIGHT"), float(values[0])
    sums = given.rows("Line crossing", "GEOD. SUM")[1][:, 0]
    least, residuals = least_sum(0.4 * np.arange(len(sums)), sums)
    yield from _cells("Line crossing", ["fit"], "MEAS. MIN. SUM,RMS", least, np.sqrt(np.mean(residuals**2)))


def _trilateration(given: Inputs, cells: list[golden.Cell]) -> tuple[list[golden.Cell], dict[golden.Key, float]]:
    """Score SOLUT on the printed ranges of the three base stations, against the printed positions."""
    printed = {cell[:3]: cell.printed.value for cell in cells if cell.mark != "damaged"}
    stations = dict(zip(*given.rows("Stations", "latitude,longitude,height"), strict=True))
    sites = INTERNATIONAL.eqcoor([stations[name] for name in ("Austin", "Grand Forks", "San Diego")])
    ours, scored = {}, []
    for cell in given.cells:
        ranges = np.array([printed.get(("Base stations, fitted", cell.row, f"RANGE {k}"), np.nan) for k in (1, 2, 3)])
        if cell.table == "Satellite position" and np.isfinite(ranges).all():
            scored.append(cell._replace(table="SOLUT, on fitted stations"))
            ours[scored[-1][:3]] = float(solut(sites, ranges)[1]["XYZ".index(cell.column[0])])
    return scored, ours


def _corrections(given: Inputs) -> Found:
    rows, values = given.rows("Transit time", "RDM,RM")
    yield from _cells("Transit time", rows, "CORT", corrections.transit(*values.T))
    table = "Refraction, fitted"
    (rows, elevations) = given.rows(table, "EL")
    (height, distance) = given.rows(table, "HEIGHT,RC")[1][0]
    ionosphere = corrections.Ionosphere(*given.rows(table, "density,slope")[1][0])
    yield from _cells(
        table,
        rows,
        "COR,CORI",
        corrections.ref(distance, elevations),
        corrections.ioncr(height, elevations, ionosphere),
    )


def _tabulated(cells: list[golden.Cell]) -> Found:
    """Yield the cells whose rows and columns name their arguments."""
    for cell in cells:
        numbers = [int(word) for word in re.findall(r"\d+", f"{cell.row} {cell.column}")]
        if cell.table == "Table D-1":
            span, lead, order, degree, place = numbers
            yield cell[:3], scr(span, order, degree, lead)[place - 1]
        elif cell.table in ("Table D-2", "Table D-3"):
            span, lead, degree = numbers
            yield cell[:3], float(np.linalg.norm(scr(span, int(cell.table == "Table D-3"), degree, lead)))
        elif cell.table.startswith("Table P-"):
            yield cell[:3], (aden if cell.column == "density" else acvel)(numbers[0])


def verdicts(folder: Path) -> list[golden.Verdict]:
    given = Inputs(golden.read_cells(folder / "inputs.csv"))
    cells = golden.read_cells(folder / "results.csv")
    ours = dict([*_constants(given), *_ranges(given), *_geometry(given), *_corrections(given), *_tabulated(cells)])
    positions, solved = _trilateration(given, cells)
    return golden.judge(cells + positions, ours | solved, golden.read_rules(folder / "tolerances.toml"))


def verify(verbose: bool) -> golden.Scoreboard:
    folder = bundled("golden") / "secor"
    found = [*verdicts(folder), *closed_forms(), *stored_runs(folder / "stored.csv", runs())]
    return golden.scoreboard(found, verbose, f"{_REMARKS}\n{REMARKS}")
