"""The tracker's listing, and the words by which `ltr diff` reads it. It is ours: the 1977 program has no WRITE."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ltr.companions.shuttle.constants import FROM_TRACKING, S_BAND, STATIONS, Inputs
from ltr.companions.shuttle.main import Track
from ltr.companions.shuttle.meas import CHANNELS
from ltr.companions.shuttle.tables import COUNTS, MOTION
from ltr.kit.listing.number import split_numbers
from ltr.kit.listing.pages import Listing, PageName, plain_lines
from ltr.kit.listing.tabular import Table, tabular_dialect
from ltr.kit.page import Page, bind, column_pages

SETTLING = 10.0  # seconds after each start that the summary of errors leaves out

_AXES = [name.partition("_")[0].upper() for name in MOTION]
_TIME = ("TIME", "10.3f")
_FILTER = "UPDATE (after BLK4, BLK5 or BLK6)"
_STATE = Table("STATE", "EARTH-FIXED STATE", _AXES, {"": _FILTER})
_SIGMAS = Table("SIGMAS", "STANDARD DEVIATIONS", [f"SIGMA {axis}" for axis in _AXES], {"": _FILTER})
_RESIDUALS = Table(
    "RESIDUALS",
    "SCALED RESIDUALS AND FLAGS",
    [f"{channel.label}{part}" for channel in CHANNELS for part in ("", " FLAG")],
    {channel.label: f"MEAS{k}" for k, channel in enumerate(CHANNELS, 1)},
)
_ERRORS = Table(
    "ERRORS",
    "ERRORS BESIDE THEIR STANDARD DEVIATIONS",
    [f"{kind} {axis}" for axis in _AXES[:6] for kind in ("ERROR", "SIGMA")],
    {"": _FILTER},
)
_SUMMARY = Table(
    "SUMMARY",
    "SUMMARY BY STATION",
    ["FIRST", "LAST", *map(str.upper, COUNTS), "MEAN", "RMS", "SCALED RMS"],
    {"": "BLK7"},
    labels=r"ID -?\d+ (?:C1|C2|S) [A-Z ]+ \([A-Z]+\)",
)
_ACCURACY = Table(
    "ACCURACY", "ERRORS ONCE SETTLED", ["RMS ERROR", "RMS SIGMA"], {"": _FILTER}, labels=r"[A-Z]+ \([A-Z/]+\)"
)
_EVENTS = Table("EVENTS", "EVENTS", [], {"START": "BLK5 or BLK6", "": "BLK3"})
_TABULAR = tabular_dialect("the Shuttle tracker", [_STATE, _SIGMAS, _RESIDUALS, _ERRORS, _SUMMARY, _ACCURACY, _EVENTS])

# An event's words, and the same as labelled numbers. The codes are those of NF(19) and NF(1).
_EVENT_AS_NUMBERS = {
    r"AT +(\S+) S +START FROM TRACKING DATA": r"START TIME = \1  START MODE = 0",
    r"AT +(\S+) S +START FROM TELEMETRY": r"START TIME = \1  START MODE = 1",
    r"AT +(\S+) S +C-BAND (\d)": r"TIME = \1  STATION = \2",
    r"AT +(\S+) S +S-BAND": r"TIME = \1  STATION = 3",
    r"IS ID +(\S+) +AT +(\S+) N +(\S+) E +(\S+) M": r" ID = \1  LATITUDE = \2  LONGITUDE = \3  ALTITUDE = \4",
    ", NORTH-SOUTH KEYHOLE": "  KEYHOLE = 0",
    ", EAST-WEST KEYHOLE": "  KEYHOLE = 1",
}


def _read(lines: list[str]) -> Listing:
    """Read the tables, and each event as a page of its own."""
    listing = _TABULAR.read(lines)
    count = 0
    for line, text in plain_lines(lines):
        if not text.startswith("AT "):
            continue
        for words, numbers in _EVENT_AS_NUMBERS.items():
            text = re.sub(words, numbers, text)
        if "=" in text:
            fields = {label.strip(" ="): number for label, number in split_numbers(text, line)}
            listing[PageName(_EVENTS.name, None, count, _EVENTS.unit)] = fields
            count += 1
    return listing


DIALECT = _TABULAR._replace(read=_read)


def _first_page(inputs: Inputs, track: Track, source: str) -> Page:
    page, first, units = Page(), inputs.changes[0].constants, inputs.units
    page.add(" SHUTTLE HIGH-SPEED TRACKING DATA PROCESSOR")
    page.wrapped(f"PROBLEM   {inputs.title}" if inputs.title else "", indent=3)
    page.add("", f"   {source}", f"   {len(track.times)} CYCLES OF {inputs.step_seconds:.6g} S")
    acceleration = first.acceleration_sigma * units.length / units.time**2
    page.add(
        f"   ACCELERATION SIGMA {acceleration:.4g} M/S**2, TIME CONSTANT {first.acceleration_time * units.time:.4g} S"
    )
    events = [
        (time, "START FROM " + ("TRACKING DATA" if mode == FROM_TRACKING else "TELEMETRY"))
        for time, mode in track.starts
    ]
    identities = [0] * len(STATIONS)
    for change in (change for change in inputs.changes if change.time <= track.times[-1]):
        for k, one in enumerate(change.constants.stations):
            if one.identity != identities[k]:
                north, east = np.degrees([one.latitude, one.longitude])
                place = f"{north:.5f} N {east % 360:.5f} E {one.altitude * units.length:.1f} M"
                keyhole = (
                    (", NORTH-SOUTH KEYHOLE", ", EAST-WEST KEYHOLE")[change.constants.keyhole] if k == S_BAND else ""
                )
                events.append(
                    (max(change.time, track.times[0]), f"{STATIONS[k]} IS ID {one.identity} AT {place}{keyhole}")
                )
                identities[k] = one.identity
    page.heading("EVENTS")
    page.add(*(f"   AT {time:10.3f} S  {text}" for time, text in sorted(events)))
    return page


def _pages(
    table: Table, formats: list[str], rows: np.ndarray, remark: str, heads: list[str] | None = None
) -> Iterator[Page]:
    columns = [_TIME, *zip(heads or table.columns, formats, strict=True)]
    return column_pages(table.heading, columns, (row.tolist() for row in rows), remark)


def settled_errors(estimates: np.ndarray, track: Track) -> Iterator[tuple[str, float, float]]:
    settled = np.isfinite(estimates["error_x_m"])
    for time, _ in track.starts:
        settled &= (track.times < time) | (track.times >= time + SETTLING)
    if not settled.any():
        return
    for label, names in (("POSITION (M)", MOTION[:3]), ("VELOCITY (M/S)", MOTION[3:6])):
        squares = [sum(estimates[f"{kind}_{name}"][settled] ** 2 for name in names) for kind in ("error", "sigma")]
        error, sigma = np.sqrt(np.mean(squares, axis=1)).tolist()
        yield label, error, sigma


def _all_pages(
    inputs: Inputs, track: Track, estimates: np.ndarray, stations: np.ndarray, source: str
) -> Iterator[Page]:
    def picked(*names: str) -> np.ndarray:
        return estimates[["time_s", *names]]

    yield _first_page(inputs, track, source)
    units, motion = "METRES AND SECONDS", ["15.4f"] * 3 + ["12.5f"] * 3 + ["11.5f"] * 3
    yield from _pages(_STATE, motion, picked(*MOTION), units)
    yield from _pages(_SIGMAS, motion, picked(*(f"sigma_{name}" for name in MOTION)), units)
    names = [name for k, one in enumerate(CHANNELS, 1) for name in (f"{one.name}_scaled_residual", f"flag_{k}")]
    heads = [
        head for one in CHANNELS for head in (re.sub("(?<=AZ)IMUTH|(?<=EL)EVATION| ANGLE|S (?=D)", "", one.label), "")
    ]
    legend = "MEASURED LESS PREDICTED, IN SIGMAS. FLAGS ARE USED (1), NO DATA (0), REJECTED (-1), EDITED BY HAND (-2)"
    yield from _pages(_RESIDUALS, ["8.3f", "2d"] * len(CHANNELS), picked(*names), legend, heads)
    has_truth = "error_x_m" in (estimates.dtype.names or ())
    if has_truth:
        names = [f"{kind}_{name}" for name in MOTION[:6] for kind in ("error", "sigma")]
        yield from _pages(_ERRORS, ["9.2f"] * 12, picked(*names), f"ESTIMATED LESS TRUE, IN {units}")
    formats = ["<36s", "10.3f", "10.3f", *["8d"] * len(COUNTS), "12.5f", "12.5f", "10.3f"]
    numbers = ["first_s", "last_s", *COUNTS, "mean_residual", "rms_residual", "rms_scaled_residual"]
    rows = (
        (f"ID {row['id']} {CHANNELS[row['channel'] - 1].label} ({row['unit'].upper()})", *row[numbers].tolist())
        for row in stations
    )
    columns = list(zip(["MEASUREMENT", *_SUMMARY.columns], formats, strict=True))
    yield from column_pages(
        _SUMMARY.heading, columns, rows, "THE RESIDUALS ARE THOSE OF THE MEASUREMENTS THAT WERE USED"
    )
    if has_truth:
        columns = [("", "<16s"), *((head, "12.3f") for head in _ACCURACY.columns)]
        remark = f"WITHOUT THE FIRST {SETTLING:g} S AFTER EACH START"
        yield from column_pages(_ACCURACY.heading, columns, settled_errors(estimates, track), remark)


@np.errstate(all="ignore")
def listing(inputs: Inputs, track: Track, estimates: np.ndarray, stations: np.ndarray, source: str) -> str:
    return bind(_all_pages(inputs, track, estimates, stations, source))
