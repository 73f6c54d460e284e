"""The headings and labels by which LTR's pages are read."""

from __future__ import annotations

import re
from typing import NamedTuple

from ltr.kit.page import fixed
from ltr.lander.output import tables

GENERATOR_PAGE = "DATA GENERATOR"
PREDICTION = "PREDICTION FROM"
ACCELEROMETERS = "ACCELEROMETERS"  # the second one's value has a line of its own, without a label
UNPRINTED_IN_1971 = "PLANETO-GEOGRAPHIC .*"

_TIME = r"(-?\d{0,12}\.?\d{0,30}(?:[ED][-+]?\d{1,3})?)"
_STATE_VECTOR = re.compile(rf"ACTUAL STATE VECTOR AT ?{_TIME} ?SECONDS(.*)")
_EVENT = re.compile(rf"(.*?) ?\bAT (?:TRAJECTORY )?TIME ?=? ?{_TIME} ?S(?:EC|\b)")
_PREDICTION = re.compile(rf"{PREDICTION} ?{_TIME} ?SECONDS")
_INPUT_PAGES = {"INITIAL ACTUAL STATE": "GENERATOR INPUT", "MEASUREMENT NOISE VARIANCES": "RECONSTRUCTOR INPUT"}
# Pages that only repeat the cards or other pages.
_PASSED_OVER = re.compile(r"MEASUREMENT AND EVENT DATA CARDS$|RECONSTRUCTION PROBLEM\b|(RUN|FILTER) STOPPED")
_TABLE = re.compile(rf"(SUMMARY TABLE \d+|{'|'.join(tables.HEADINGS[1:])})\b")
# Every line that starts a page holds one of these.
PAGE_PHRASES = (
    "ACTUAL STATE VECTOR AT",
    "TRAJECTORY TIME",
    "AT TIME",
    *_INPUT_PAGES,
    "MEASUREMENT AND EVENT DATA CARDS",
    "RECONSTRUCTION PROBLEM",
    "RUN STOPPED",
    "FILTER STOPPED",
    *tables.HEADINGS,
)
_TITLE = re.compile(r"(DATA GENERATOR )?PROBLEM\b|PAGE \d+$|[#!](?!\d)")
_UNIT = re.compile(
    r"(KM(/SEC?)?|KG(-KM(/SEC)?|/KM|-MOL)?|DEGREES?(/SEC| K)?|MILLIBA?RS|UNIT FREE|RAD/SEC|SECONDS)"
    r"(\*\*\d)?(/SEC\*\*2)?(?![\w/-]) ?"
)
_COLUMN = re.compile(
    r"ORIGINAL NOMINAL|MOST RECENT NOMINAL|ACTUAL|RECONSTRUCTED|ESTIMATED|RESIDUALS|\(ERROR EST ?- ?ACT\)|UNITS"
)
_COLUMN_NAMES = {"ORIGINAL NOMINAL": "ORIGINAL", "MOST RECENT NOMINAL": "NOMINAL"}


class Section(NamedTuple):
    """How the fields under a heading are named."""

    prefix: str = ""
    columns: tuple[str, ...] = ()
    matrix: str = ""


_ERRORS = ("ESTIMATED", "ACTUAL", "ERROR")
NO_SECTION = Section()
DEVIATIONS = Section("DEVIATION", _ERRORS)
RESIDUALS = Section("MEASURED", ("ESTIMATED", "ACTUAL", "RESIDUALS"))
_STATES = Section("", ("ORIGINAL", "NOMINAL", "ACTUAL"))
_SENSORS = Section("", ("ACTUAL", "RECONSTRUCTED"))
_SECTIONS = {
    "STATE DERIVATIVES": NO_SECTION,
    "MEASUREMENT VALUES": Section("MEASURED"),
    "DSN TRAC?KING FOR.*": NO_SECTION,
    "REFERENCE PLANE.*": Section("", ("LATITUDE", "LONGITUDE")),
    "TRAJECTORY": _STATES,
    "ATMOSPHERE": Section("", ("NOMINAL", "ACTUAL")),
    "VRU-ARU DATA|SMOOTH GYRO DATA": _SENSORS,
    "ENTRY PARAMETERS BASED ON.*": NO_SECTION,
    "DEVIATIONS FROM MOST RECENT NOMINAL.*": DEVIATIONS,
    "SOLVE-FOR NOMINAL VALUES?": Section("SOLVE-FOR", ("NOMINAL",)),
    "SOLVE[- ]FOR PARAMETERS": Section("SOLVE-FOR", _ERRORS),
    "ESTIMATED DEVIATIONS FROM ORIGINAL NOMINAL.*": Section("SOLVE-FOR", ("FROM ORIGINAL",)),
    "DIAGONAL OF DYNAMIC NOISE MATRIX": Section(matrix="DYN"),
    "UNMODELED DYNAMIC NOISE COVARIANCE MATRIX": Section(matrix="UNMODELED"),
    "RESIDUAL UNCERTAINI?TY MATRIX( MATRIX)?": Section(matrix="J"),
    "STANDARD DEVIATIONS ON DENSITY AND TEMPERATURE": Section("SIGMA"),
    "MEASUREMENTS": RESIDUALS,
    "ACTUAL MEASUREMENT NOISE": Section(matrix="NOISE"),
    "MEASUREMENT COVARIANCE MATRIX": Section(matrix="SD"),
    "TEMPERATURE PROFILE": Section("TEMPERATURE", ("ALTITUDE", "VALUE")),
    "MOLECULAR WEIGHT PROFILE": Section("MOLECULAR WEIGHT", ("ALTITUDE", "VALUE")),
    "WIND PROFILE": Section("WIND", ("ALTITUDE", "VALUE")),
    "FIRST SECOND SUBSONIC": Section("RR", ("FIRST", "SECOND", "SUBSONIC")),
    "INITIAL NOMINAL STATE": NO_SECTION,
}
_HEADINGS = [(re.compile(pattern), section) for pattern, section in _SECTIONS.items()]
UNPREFIXED = {
    f"{kind} MEASUREMENT"
    for kind in ("RANGE", "RANGE-RATE", "TEMPERATURE", "PRESSURE", "ALTIMETER", "ANGLE OF ATTACK", "ACCELEROMETER")
}


def _seconds(text: str) -> float:
    return round(float(text.replace("D", "E")), 6)


def prediction_heading(start: float) -> str:
    return f"{PREDICTION} {fixed(start)} SECONDS"


def page_named(text: str, previous: str) -> tuple[str, float | None, str] | None:
    """Return the heading and time of the page that a line starts, and the rest of the line; no heading, to skip it."""
    if _TITLE.match(text):
        return None
    try:
        if match := _STATE_VECTOR.search(text):
            return GENERATOR_PAGE, _seconds(match[1]), match[2].strip()
        if " TIME" in text and (match := _EVENT.match(text)):
            # Column 1 may hold the printer's carriage control.
            heading = (match[1] or previous).removeprefix("1").strip() or "EVENT"
            if prediction := _PREDICTION.fullmatch(heading):
                heading = prediction_heading(_seconds(prediction[1]))
            return heading, _seconds(match[2]), ""
    except ValueError:
        return None
    if table := _TABLE.match(text):
        return table[1], None, ""
    if text in _INPUT_PAGES:
        return _INPUT_PAGES[text], None, ""
    return ("", None, "") if _PASSED_OVER.match(text) else None


def has_a_time(text: str) -> bool:
    """Tell whether a line is a heading with a time."""
    return bool(_STATE_VECTOR.search(text) or _EVENT.match(text))


def is_title(text: str) -> bool:
    return bool(_TITLE.match(text))


def is_list(label: str) -> bool:
    """Tell whether a label introduces the indices of a parameter list, which name no value."""
    return label.rstrip(" =").endswith("PARAMETERS")


def section_named(text: str, among_deviations: bool) -> Section | None:
    if among_deviations and text in ("TRAJECTORY", "ATMOSPHERE"):
        return Section(*DEVIATIONS)
    return next((section for pattern, section in _HEADINGS if pattern.fullmatch(text.strip(" :="))), None)


def matrix_named(text: str) -> str | None:
    match = re.fullmatch(r"(\w{1,3})( CORR)? MATRIX ?[=:]?", text)
    return match[1] if match else None


def holds_a_matrix(label: str) -> bool:
    """Tell whether the label before some numbers is the heading of a matrix."""
    label = label.rstrip(": ")
    section = section_named(label, False) if "MATRIX" in label or "NOISE" in label else None
    return bool((section and section.matrix) or matrix_named(label))


def column_names(text: str) -> list[str]:
    if _COLUMN.sub("", text).strip():
        return []
    return [
        "ERROR" if name[0] == "(" else _COLUMN_NAMES.get(name, name)
        for name in _COLUMN.findall(text)
        if name != "UNITS"
    ]


def clean_label(before: str) -> str:
    """Return the label in the text between two numbers, less the unit of the first."""
    unit = _UNIT.match(before)
    label = before[unit.end() if unit else 0 :].strip(" =")
    return label.removesuffix(" IS").replace("MEASURMENT", "MEASUREMENT")


def knows(text: str) -> bool:
    """Tell whether a line is a title or a heading."""
    named = section_named(text, False) or matrix_named(text) or page_named(text, "")
    return bool(named or is_title(text) or column_names(text) or text.startswith(("TIME ", "SOURCE ", "MEANING ")))
