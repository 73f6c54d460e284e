"""The listings: Appendix S's columns, in its order and with its decimals. Their spacing is ours."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.listing.pages import Listing
from ltr.kit.listing.tabular import Table, tabular_dialect
from ltr.kit.page import Page, column_pages

_HEADING = "GEODETIC SECOR"


class Sheet(NamedTuple):
    name: str
    routine: str
    columns: str = ""  # each head with its width and decimals, such as "RANGE 12.2"
    length: int = 50  # rows a page

    @property
    def layout(self) -> list[tuple[str, str]]:
        parts = [column.strip().rpartition(" ") for column in self.columns.split(",") if column]
        return [(head, spec + ("f" if "." in spec else "s" if head == "C" else ".0f")) for head, _, spec in parts]

    def pages(self, title: str, *values: Any) -> Iterator[Page]:
        """Print columns, and arrays that hold several."""
        parts = [np.asarray(value).reshape(len(value), -1).T.tolist() for value in values if len(value)]
        rows = zip(*(column for part in parts for column in part), strict=True)
        return column_pages(f"{_HEADING} {self.name}", self.layout, rows, title and f"TITLE: {title}", self.length)

    def summary(self, title: str, *rows: Mapping[str, tuple[float, int]]) -> Page:
        """Print rows of labelled values, each with its decimals."""
        page = Page()
        page.add(f" {_HEADING} {self.name}")
        if title:
            page.add(f" TITLE: {title}")
        page.add("")
        for row in rows:
            cells = (
                f"{label:>24} = " + (f"{value:15.{decimals}f}" if math.isfinite(value) else f"{'*' * 5:>15}")
                for label, (value, decimals) in row.items()
            )
            page.add(" " + "".join(cells))
        return page


def clock_columns(seconds: Any) -> np.ndarray:
    """TIMEC: hours, minutes, seconds and milliseconds."""
    parts: np.ndarray = np.round(1000 * np.asarray(seconds))[:, None] // [3600000, 60000, 1000, 1]
    parts[:, 1:] %= [60, 60, 1000]
    return parts


def counted(values: Any) -> np.ndarray:
    return np.arange(1, len(values) + 1)


def _each(columns: str, keys: Any = "1234") -> str:
    return ", ".join(columns.format(key) for key in keys)


_TIME, _PLACE = "H 3, M 2, S 2, MS 3", "LATITUDE 9.4, LONGITUDE 9.4, HEIGHT 9"
_VECTORS = "X 13.3, Y 13.3, Z 13.3, XD 10.3, YD 10.3, ZD 10.3"

CARDS = Sheet("INPUT", "the reading of the cards")
RAW = Sheet(
    "RAW DATA",
    "RESOLVE",
    "T 2, Q 1, ST 2, R 2, MO 2, DA 2, HR 3, M 2, S 2, MS 3, RANGE 12.2, DIF 11.2, VF 4, FN 5, CS 6, VC 7, ER 8,"
    " D1-IC 5, VF-F 4, F-C 4, C-VC 4",
)
RAW_MAIN = Sheet(
    "RAW DATA AND PHASES", "RESOLVE", RAW.columns.replace("VF-F 4, F-C 4, C-VC 4", "R-D2 4, R-D3 4, R-D4 4")
)
SMOOTHED = Sheet(
    "EDITED AND SMOOTHED DATA",
    "EDITSR or SCR",
    "HR 3, M 2, S 2, MS 3, RAW RANGE 12.2, ED. RANGE 12.2, SM. RANGE 12.2, RESIDUAL 9.2, EDIT CORR. 11.2,"
    " ED. DIFF. 10.2, SM. DIFF. 10.2, RD 6, RDD 5, I.C. 7.2, C 1",
)
BLOCK = Sheet("END OF BLOCK", "EDITSR")
LOOKS = Sheet("STATION DATA", "SOLUT", f"SAMP 6, {_TIME}, TRACKERS 8, " + _each("RANGE {0} 9, AZ {0} 6.1, EL {0} 5.1"))
POSITIONS = Sheet(
    "SATELLITE POSITION", "SOLUT or TSTVA", f"SAMP 6, {_TIME}, {_PLACE}, XE 13.2, YE 13.2, ZE 13.2, XDE 7, YDE 7, ZDE 7"
)
CORRECTIONS = Sheet(
    "CORRECTIONS",
    "REF, IONCR or PASS3",
    ", ".join(["SAMP 6", *map(_each, ("TROPO {} 7.1", "MEAS {} 7.1", "COMP {} 7.1", "TRANS {} 7.1"))]),
)
PERMUTED = Sheet(
    "PERMUTED SOLUTIONS",
    "PERMUT",
    f"SAMP 6, {_PLACE}, " + _each("LAT {0} 7.4, LON {0} 7.4, H {0} 6", (123, 124, 134, 234)),
)
IONOSPHERE = Sheet(
    "IONOSPHERE", "IONITR", "SAMP 6, RANGE 12.2, HEIGHT 12.2, EL 7.2, MEASURED 9.2, MODEL 9.2, RESIDUAL 9.2"
)
FIX = Sheet("UNKNOWN STATION LOCATION", "PASS4 or PASS432")
SPANS = Sheet("TIME SPANS", "PASS4 or PASS432", "TM 3, " + _each("H{0} 4, M{0} 2, S{0} 2, MS{0} 3", "123") + ", TAPE 5")
FIXES = Sheet(
    "DISCRETE SOLUTIONS",
    "SOLUT or TWBASEC",
    "SAMP 6, LATITUDE 10.5, LONGITUDE 10.5, HEIGHT 9.1, "
    + _each("LAT FROM {0} 15.5, LONG FROM {0} 15.5, H FROM {0} 13.1", ("INPUT", "AVER")),
)
LEAST_SQUARES = Sheet("LEAST-SQUARES LOCATION", "the least-squares fix")
CROSSING = Sheet(
    "LINE CROSSING",
    "the line crossing",
    f"{_TIME}, RANGE1 11.2, RANGE2 11.2, HEIGHT 11.2, GEOD. SUM 11.2, RANGE SUM 11.2, ANGLE SUM 11.8, E1 5.1, E2 5.1,"
    " RESIDUAL 9.2, LAT 7.2, LONG 7.2",
)
LINE = Sheet("LINE DISTANCE", "GDSIC")
PREDICTED = Sheet(
    "PREDICTED POSITION",
    "TBWPT",
    f"SAMPL 6, {_TIME}, LATITUDE 9.4, LONGITUDE 9.4, HEIGHT 12.2, RC 12.2, AZ 7.2, EL 6.2, RDC 9.2",
)
COMPARED = Sheet(
    "MEASURED AND PREDICTED",
    "GSORB",
    f"SAMPL 6, {_TIME}, RM 12.2, RM-RC 10.2, RDM 9.2, RDM-RDC 8.2, CORT 7.2, IC 7.2, CORI 7.2, COR 7.2",
)
INJECTION = Sheet("INJECTION VECTORS", "PTRJFT", f"ITERATION 9, {_VECTORS}, RMS 14.4")
MISFIT = Sheet(
    "FIT RESIDUALS",
    "PTRJFT",
    "POINT 6, SECONDS 11.3, " + _each("{0}X 11.3, {0}Y 11.3, {0}Z 11.3", ("RESIDUAL ", "PERTURB ", "WEIGHT ")),
)
PERTURBED = Sheet("VELOCITY PERTURBATIONS", "TBWPT", "POINT 6, SECONDS 11.3, " + _each("PERTURB {}D 14.6", "XYZ"))
VELOCITY_MISFIT = Sheet("VELOCITY RESIDUALS", "PTRJFT", "POINT 6, SECONDS 11.3, " + _each("RESIDUAL {}D 14.6", "XYZ"))
_READING = "the reading of the cards"
DRAG = Sheet("DRAG TABLE", _READING, "ENTRY 6, MACH 10.4, COEFFICIENT 12.5")
DENSITY = Sheet("DENSITY TABLE", _READING, "BAND 6, B1 18.11, B2 18.13, B3 20.16, B0 18.9")
GIVEN_POSITIONS = Sheet("GIVEN POSITIONS", _READING, "POINT 6, SECONDS 11.3, X 13.3, Y 13.3, Z 13.3")
GIVEN_STATES = Sheet("GIVEN POSITIONS AND VELOCITIES", _READING, f"POINT 6, SECONDS 11.3, {_VECTORS}")
INSTRUMENTS = Sheet(
    "INSTRUMENTS",
    _READING,
    "SITE 5, IEQU 5, LATITUDE 11.6, LONGITUDE 11.6, HEIGHT 10.2, " + _each("EM({}) 14.8", "12345"),
)
DIRECT = Sheet(
    "DIRECT GEODETIC PROBLEM",
    "DIRECT",
    "LINE 5, LATITUDE 1 13.8, LONGITUDE 1 13.8, AZIMUTH 1 TO 2 14.8, GEODESIC 14.4, LATITUDE 2 13.8, LONGITUDE 2 13.8,"
    " AZIMUTH 2 TO 1 14.8",
)
PUNCHED_POSITIONS = Sheet("PUNCHED POSITIONS", "SPUNCH", GIVEN_POSITIONS.columns)
PUNCHED_STATES = Sheet("PUNCHED POSITIONS AND VELOCITIES", "VUNCH", GIVEN_STATES.columns)
COUNT = Sheet("END OF TAPE", "the choice of samples")
SYNCHRONISED = Sheet("TAPE SYNCH", "PACKES", "UNIT 5, SAMPLES 9, LACKING 9, RANGE CAL 11.2, IC CAL 9.2, TIME CAL 10.4")
PACKED = Sheet(
    "PACKED DATA", "PACKES", f"SAMP 6, {_TIME}, MARK 5, RANGE 12.2, RD 9.2, RDD 8.2, RESIDUAL 9.2, I.C. 7.2", length=55
)
EQUATORIAL = Sheet(
    "EQUATORIAL COORDINATES", "TBWPT", f"POINT 5, H 2, M 2, S 5.2, SECONDS 9.2, {_VECTORS}, LAT 7.3, LONG 8.3, HEIGHT 8"
)
TOPOCENTRIC = Sheet(
    "TOPOCENTRIC COORDINATES",
    "TBWPT",
    "POINT 5, H 2, M 2, S 5.2, EAST 10.1, NORTH 10.1, UP 10.1, ED 8.1, ND 8.1, UD 8.1, RANGE 10.1, SURFACE 10.1,"
    " RATE 8.1, AZ 6.2, EL 6.2, HEIGHT 9",
)
SIMULATED = Sheet(
    "SIMULATED PASSES", "the simulator", f"PASS 5, {_TIME}, DURATION 9.1, {_PLACE}, HEADING 8.1, DENSITY 8.3, SLOPE 6.3"
)

SHEETS = [sheet for sheet in globals().values() if isinstance(sheet, Sheet)]
_TABULAR = tabular_dialect(
    "SECOR",
    [
        Table(one.name, f"{_HEADING} {one.name}", [head for head, _ in one.layout[1:]], {"": one.routine}, unit="")
        for one in SHEETS
    ],
)


def _read(lines: list[str]) -> Listing:
    """Read PASS2's letters A and B as 1 and 2, and no title as a value."""
    numbered = (re.sub(r"(?<=[\d-] )[AB]\s*$", lambda flag: str(" AB".index(flag[0][0])), line) for line in lines)
    return _TABULAR.read(["" if "TITLE:" in line else line for line in numbered])


DIALECT = _TABULAR._replace(read=_read, knows=lambda text: text.startswith("TITLE:"))
