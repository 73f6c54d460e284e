"""The samples of a flight's data file, in SI."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ltr.flight.archives import LABELS, read_label
from ltr.flight.case import Case
from ltr.flight.curves import suggestion
from ltr.flight.signal import FEWEST
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.tables.cells import BLANKS, split_cells
from ltr.kit.tables.header import Column, Header, find_header, headings_of, normalised
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.sensors import ACCELERATION, SENSORS, Samples, samples_of

MOST_SAMPLES = 500_000
_KM = 1e3  # of the sensors' table
_USED = ("axial_accel", "normal_accel", "altimeter")
# These names do not say which way they count, so the data must.
_UNSIGNED = Column(("acceleration_axial", "axial_acceleration", "deceleration", "decel"), ACCELERATION, "axial_accel")


def _columns(case: Case) -> list[Column]:
    """Return the columns to look for, with the file's own names in place of ours where it has them."""
    headings = headings_of(SENSORS)
    own: dict[str, Column] = {}
    for ours, theirs in case.others.get("data.columns", {}).items():
        place = case.place(f"data.columns.{ours}")
        if ours not in headings:
            backwards = "; ours go on the left" * (theirs in list(headings))
            hint = backwards or f"; {suggestion(ours, [column.heading for column in SENSORS])}"
            raise InputError(f"data.columns.{ours[:40]} is no column of ours{hint}", place)
        name = f"column_{theirs}" if type(theirs) is int else normalised(theirs) if isinstance(theirs, str) else ""
        column, size = headings[ours]
        if not name or name in [one.names[0] for one in own.values()] or column.channel in own:
            raise InputError(f"data.columns.{ours} takes a name or a number, and each column goes once", place)
        own[column.channel] = Column((name,), {"": size}, column.channel, required=column.required)
    taken = {column.names[0] for column in own.values()}
    ours = [one for one in (*SENSORS, _UNSIGNED) if one.channel not in own and not taken & headings_of([one]).keys()]
    return sorted([*own.values(), *ours], key=lambda column: column.channel != "time")


def _numbered(lines: list[str], name: str, columns: object) -> Header:
    """Return a header that numbers the cells of the first line of numbers."""
    for k, line in enumerate(lines):
        if re.fullmatch(r"\s*[-+]?\.?\d[-+.,;|\d\seEdD]*", line):
            separator = next((mark for mark in ";|\t," if mark in line), BLANKS)
            cells = [f"column_{j + 1}" for j in range(len(split_cells(line, separator)))]
            return Header(Place(name, k, ""), ("",), separator, cells)
    raise InputError("there is no line of numbers", Place(name))


def _from_text(case: Case, path: Path, columns: list[Column], report: Report) -> tuple[dict[str, Samples], bool]:
    """Return the channels, and whether the axial one's name leaves its sign open."""
    mapping = case.others.get("data.columns", {})
    find = _numbered if any(type(name) is int for name in mapping.values()) else find_header
    try:
        table = read_table(path, columns, report, name_others=not mapping, find=find)
    except InputError as error:
        if "header" in error.messages[0].text and "values" not in error.messages[0].text:
            example = 'columns = { time_s = "t", axial_decel_m_s2 = "az" }'
            report.extend(error.messages)
            report.error(f"the file's own names, or its columns' numbers, go in {example}", case.place("data.columns"))
            report.raise_errors()
        raise
    names = {normalised(cell) for cell in find(table.lines, table.name, columns).cells}
    for ours, theirs in mapping.items():
        if headings_of(SENSORS)[ours][0].channel not in table.columns:
            fault = f"{table.name} has no column {theirs}; {suggestion(str(theirs), sorted(names))}"
            raise InputError(fault, case.place(f"data.columns.{ours}"))
    return samples_of(table, report), _UNSIGNED in columns and bool(names & headings_of([_UNSIGNED]).keys())


def _from_label(case: Case, path: Path, columns: list[Column]) -> dict[str, Samples]:
    read, channels = read_label(case, path, [column for column in columns if column is not _UNSIGNED]), {}
    times = read.pop("time")
    for channel, values in read.items():
        rows = np.flatnonzero(np.isfinite(times + values))
        for k in np.flatnonzero(np.diff(times[rows]) <= 0)[:1].tolist():
            raise InputError(f"the times must ascend, but row {rows[k + 1] + 1}'s does not", Place(str(path)))
        channels[channel] = Samples(times[rows], values[rows])
    return channels


def read_samples(case: Case, report: Report) -> dict[str, Samples]:
    """Return the samples from the entry on. The axial accelerometer counts deceleration; a declared fill is NaN."""
    path, columns, unsigned = case.file(case.others["data.file"]), _columns(case), False
    if path.suffix.lower() in LABELS:
        read = _from_label(case, path, columns)
    else:
        read, unsigned = _from_text(case, path, columns, report)
    place, first, last = Place(str(path)), case.number("entry.time_s"), case.number("data.end_s", np.inf)
    channels, fills = {}, case.others.get("data.fill", np.zeros(0))
    for channel in (channel for channel in _USED if channel in read):
        times, values = read[channel]
        kept = (first - 1e-9 <= times) & (times <= last)
        sizes = [size for column, size in headings_of(columns).values() if column.channel == channel]
        filled = np.isclose(values[kept, None], np.outer(fills, sizes).ravel(), 1e-12, 0).any(axis=1)
        channels[channel] = Samples(times[kept], np.where(filled, np.nan, values[kept] * _KM))
    if not len(read.get("axial_accel", [[]])[0]):
        raise InputError("the file has no axial accelerometer; name its column axial_decel_m_s2, or map it", place)
    times, values = channels["axial_accel"]
    if np.isfinite(values).sum() < FEWEST:
        span = "{:.12g} to {:.12g} s".format(*read["axial_accel"].times[[0, -1]])
        fault = f"fewer than five samples follow entry.time_s; the data run from {span}"
        raise InputError(fault, case.place("entry.time_s"))
    if len(times) > MOST_SAMPLES:
        raise InputError(f"there are {len(times):,} samples, and the limit is {MOST_SAMPLES:,}; give end_s", place)
    slowing = np.nansum(np.sign(values[np.abs(values) >= np.nanmedian(np.abs(values))])) < 0
    if not (slowing or unsigned):
        fault = "the vehicle speeds up; axial_decel is positive when slowing, and axial_accel is negative then"
        raise InputError(fault, place)
    channels["axial_accel"] = Samples(times, -values if slowing else values)
    if unused := [channel for channel in read if channel not in _USED]:
        report.note(f"only accelerometers and the altimeter are used, not {', '.join(unused)}", place)
    return channels
