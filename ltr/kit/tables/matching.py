"""Which of a file's columns is which of ours, and in what unit."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report, listed, suggestion
from ltr.kit.tables.cells import cell_place
from ltr.kit.tables.header import Column, headings_of, normalised
from ltr.kit.tables.raw import RawColumn, RawTable, plain_unit

_NO_FILLS = np.zeros(0)
_OF_DATES = {"utc", "date", "time", "datetime", "timestamp"}  # headings and units under which dates may stand


class TableKeys(NamedTuple):
    """The keys that every table has. Without a file, `columns` holds the values themselves."""

    place: Callable[[str], Place]  # of each key
    file: Path | None = None
    columns: Mapping[str, Any] = {}
    table: str | None = None
    epoch: tuple[int, float] | None = None
    fill: Array = _NO_FILLS
    overrule: bool | Sequence[str] = False
    exist: bool = True  # false for a program that has no such keys, and so takes no dates either


class Match(NamedTuple):
    raw: RawColumn
    column: Column
    size: float  # of the file's unit in ours, with its sign


def _ours(heading: str, wanted: Sequence[Column], keys: TableKeys) -> tuple[Column, float | None]:
    """Return the column that a key of `columns` names, and its unit's size if it names one."""
    if heading in (headings := headings_of(wanted)):
        return headings[heading]
    if bare := next((column for column in wanted if heading in column.names), None):
        return bare, None
    theirs = keys.columns[heading]
    is_backwards = isinstance(theirs, str) and theirs in headings
    hint = "ours go on the left" if is_backwards else suggestion(heading, [column.heading for column in wanted])
    raise InputError(f"columns.{heading[:40]} is no column of ours; {hint}", keys.place(f"columns.{heading}"))


def mapped_columns(keys: TableKeys, wanted: Sequence[Column]) -> dict[str, tuple[Column, float | None]]:
    """Return our column and its unit's size for each key of `columns`."""
    mapped = {heading: _ours(heading, wanted, keys) for heading in keys.columns}
    channels, sources = set(), set()
    for heading, (column, _) in mapped.items():
        theirs = keys.columns[heading] if keys.file else heading
        source = theirs if type(theirs) is int and theirs > 0 else normalised(theirs) if isinstance(theirs, str) else ""
        if not source or source in sources or column.channel in channels:
            fault = f"columns.{heading} takes a name or a number, and each column goes once"
            raise InputError(fault, keys.place(f"columns.{heading}"))
        channels.add(column.channel)
        sources.add(source)
    return mapped


def _spellings(raw: RawColumn) -> list[str]:
    """Return the headings that a column answers to."""
    stem, _, unit = normalised(raw.name).partition("_")
    with_unit = [normalised(f"{raw.name} {unit}") for unit in (raw.unit, plain_unit(raw.unit))]
    return [normalised(raw.name), *with_unit, f"{stem}_{plain_unit(unit)}"]


def _stated_size(raw: RawColumn, column: Column) -> float | None:
    """Return the size of the unit that the file states, if our column can have it."""
    size = column.units.get(plain_unit(raw.unit))
    return None if size is None else size * column.sign


def _check_unit(match: Match, heading: str, keys: TableKeys, report: Report) -> None:
    raw, column, size = match
    overruled = (
        keys.overrule if isinstance(keys.overrule, bool) else normalised(raw.name) in map(normalised, keys.overrule)
    )
    stated = plain_unit(raw.unit)
    if overruled or not stated or not any(column.units) or stated in _OF_DATES or _stated_size(raw, column) == size:
        return
    if not keys.exist:
        fault = f"the row of units gives {raw.name[:60]} in {raw.unit[:40]}; correct the one that is wrong"
        raise InputError(fault, keys.place(f"columns.{heading}"))
    advice = f'correct the one that is wrong, or if the file is, say so by overrule = ["{raw.name[:60]}"]'
    fault = f"the file gives {raw.name[:60]} in {raw.unit[:40]}, but it is read as {heading}"
    report.warn(f"{fault}; {advice}", keys.place(f"columns.{heading}"))


def _by_mapping(table: RawTable, keys: TableKeys, wanted: Sequence[Column], report: Report) -> list[Match]:
    matches = []
    for heading, (column, size) in mapped_columns(keys, wanted).items():
        theirs = keys.columns[heading] if keys.file else heading
        place = keys.place(f"columns.{heading}")
        if isinstance(theirs, int):
            found = table.columns[theirs - 1 : theirs]
            hint = f"it has {len(table.columns)}"
        else:
            found = [raw for raw in table.columns if normalised(raw.name) == normalised(theirs)]
            found = found or [raw for raw in table.columns if normalised(theirs) in _spellings(raw)]
            hint = suggestion(theirs, [normalised(raw.name) for raw in table.columns])
        if len(found) != 1:
            fault = f"has {theirs} twice; give its number" if found else f"has no column {theirs}; {hint}"
            raise InputError(f"{table.name} {fault}"[:900], place)
        if size is None:
            size = _stated_size(found[0], column) or (
                1.0 if column.channel == "time" and _has_dates(found[0]) else None
            )
        if size is None:
            fault = f"{table.name} gives {theirs} no unit that LTR knows; name it, as in {column.heading}"
            raise InputError(fault, place)
        matches.append(Match(found[0], column, size))
        _check_unit(matches[-1], heading, keys, report)
    return matches


def _has_dates(raw: RawColumn) -> bool:
    if raw.plain_numbers() is not None:
        return False
    cells = raw.cells()
    return isinstance(cells, list) and any(":" in cell and "-" in cell for cell in cells[:10])


def _by_heading(raw: RawColumn, wanted: Sequence[Column]) -> tuple[str, Match] | None:
    headings = headings_of(wanted)
    for spelling in _spellings(raw):
        if spelling in headings:
            return spelling, Match(raw, *headings[spelling])
    time = next((column for column in wanted if column.channel == "time"), None)
    if time and _OF_DATES & set(normalised(raw.name).split("_")) and _has_dates(raw):
        return time.heading, Match(raw, time, 1.0)
    return None


def match_columns(table: RawTable, keys: TableKeys, wanted: Sequence[Column], report: Report) -> dict[str, Match]:
    """Return the file's column for each of our channels that it has."""
    matches = {match.column.channel: match for match in _by_mapping(table, keys, wanted, report)}
    by_mapping = set(matches)
    for raw in table.columns:
        if any(raw is match.raw for match in matches.values()) or not (found := _by_heading(raw, wanted)):
            continue
        heading, match = found
        if match.column.channel not in matches:
            matches[match.column.channel] = match
            _check_unit(match, heading, keys, report)
        elif match.column.channel == "time" and (_has_dates(matches["time"].raw) or _has_dates(raw)):
            if "time" not in by_mapping and not _has_dates(raw):  # seconds come before dates
                matches["time"] = match
        elif match.column.channel not in by_mapping:
            raise InputError(
                f"{raw.name} repeats an earlier column; keep one of them", cell_place(table.header, raw.name)
            )
    return matches


def unread_columns(table: RawTable, matches: Mapping[str, Match]) -> list[RawColumn]:
    return [raw for raw in table.columns if raw.name and not any(raw is match.raw for match in matches.values())]


def refuse_unknown_units(
    table: RawTable, matches: Mapping[str, Match], needed: Sequence[Column], mappable: bool = True
) -> None:
    """Refuse a column that has the name of one that is needed, and no unit of it."""
    for raw in unread_columns(table, matches):
        heading = f"{normalised(raw.name)}_"
        stems = [(stem, one) for one in needed for stem in one.names if heading.startswith(f"{normalised(stem)}_")]
        if not stems:
            continue
        stem, meant = max(stems, key=lambda pair: len(pair[0]))
        if meant.channel not in matches and any(meant.units):
            choices = " or ".join(f"{stem}_{unit}" for unit in meant.units)
            advice = f"name it {choices}, or map it in columns" if mappable else f"name it {choices}"
            fault = f"the column {raw.name[:40]} has no unit that LTR knows; {advice}"
            raise InputError(fault, cell_place(table.header, raw.name))


def name_unread(table: RawTable, matches: Mapping[str, Match], wanted: Sequence[Column], report: Report) -> None:
    """Warn of the columns of a text file that may have been meant for us."""
    if table.separator:
        for raw in unread_columns(table, matches):
            alike = difflib.get_close_matches(normalised(raw.name)[:40], headings_of(wanted), n=1, cutoff=0.8)
            hint = f"; did you mean {alike[0]}?" if alike else ""
            report.warn(f"the column {raw.name[:40]} is not read{hint}", cell_place(table.header, raw.name))


def names_in(table: RawTable) -> str:
    return listed([raw.name or str(k) for k, raw in enumerate(table.columns, 1)], 30)
