"""Tables of text: finds the header and the units, and cuts the rows."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from itertools import zip_longest

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Message, Place
from ltr.kit.files import MEGABYTE, PathLike, display_name, read_lines
from ltr.kit.tables.cells import BLANKS, MISSING, TABS, is_comment, split_cells
from ltr.kit.tables.dates import DATE
from ltr.kit.tables.header import PLAIN, Column, Header, find_header, normalised
from ltr.kit.tables.raw import RawColumn, RawTable, plain_unit

MOST_BYTES = 200 * MEGABYTE
_ROWS_FOR_ALIGNMENT = 20_000
_MOST_CELLS_AT_ONCE = 10_000_000
_OF_REMARKS = ("remark", "note", "comment", "description", "source")
_NUMBER = re.compile(r"[-+]?[.,]?\d[-+.,\deEdD]*")

Headings = list[tuple[str, str]]  # each column's name and unit


class NoHeader(InputError):
    """A file has no line that names its columns."""


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or DATE.fullmatch(cell))


def _numbering(lines: list[str], name: str, positions: Sequence[int]) -> Header:
    """Return a header without names, above the first line that has a value at each of some positions."""
    for k, line in enumerate(lines):
        separator = next((mark for mark in ";|\t," if mark in line.strip()), BLANKS)
        cells = [] if is_comment(line) else split_cells(line, separator)
        own = [cells[position] for position in positions if position < len(cells)]
        has_all = len(own) == len(positions) and all(_is_value(cell) or cell.lower() in MISSING for cell in own)
        if (has_all and _is_value(own[0])) or (len(cells) > 1 and all(map(_is_value, cells))):
            width = len(cells) if separator == BLANKS else len(line.split(separator))
            return Header(Place(name, k, ""), ("",), separator, [""] * width)
    raise InputError("there is no line of numbers", Place(name))


def _named_header(lines: list[str], name: str, axes: Sequence[Column], others: Sequence[Column]) -> Header:
    """Return the header that has the first of the axes which any line names."""
    for axis in axes:
        bare = axis._replace(units=PLAIN) if any(axis.units) else None
        for marker in filter(None, (axis, bare)):
            try:
                return find_header(lines, name, [marker, *others, *axes])
            except InputError:
                continue
    wanted = " or ".join(dict.fromkeys(axis.heading for axis in axes))
    raise NoHeader(f"there is no header line with {wanted}, and a column such as {others[0].heading}", Place(name))


def _has_a_unit(cells: Sequence[str], wanted: Sequence[Column]) -> bool:
    return any(plain_unit(cell) in column.units for cell in cells if plain_unit(cell) for column in wanted)


def _has_a_unit_in_name(names: Sequence[str], wanted: Sequence[Column]) -> bool:
    return any(normalised(name) == column.heading for name in names for column in wanted if any(column.units))


def _names_and_units(header: Header, below: str, wanted: Sequence[Column]) -> tuple[Headings, int]:
    """Return each column's name and unit, and how many lines they take."""
    names, units = header.cells, split_cells(below.lstrip("#! "), header.separator)
    if len(header.lines) == 2:
        own = split_cells(header.lines[0].lstrip("#! "), header.separator)
        if len(own) == len(names):
            return list(zip_longest(own, units, fillvalue="")), 2
        return [(name, "") for name in names], 2
    is_row_of_units = (
        any(names)
        and (_has_a_unit(units, wanted) or not _has_a_unit_in_name(names, wanted))
        and not is_comment(below)
        and len(units) <= len(names)
        and any(unit.lower() not in MISSING for unit in units)
        and not any(re.match(r"[-+.,]?\d", unit) for unit in units)
    )
    return list(zip_longest(names, units if is_row_of_units else (), fillvalue="")), 1 + is_row_of_units


class _Rows:
    """A table's lines of data. They are cut only when a column is asked for, so a long file is soon refused."""

    def __init__(self, lines: list[str], separator: str, width: int) -> None:
        self._lines = lines
        self._separator = separator
        self._width = width
        is_unquoted = not any('"' in line or "'" in line for line in lines)
        self._is_regular = (
            is_unquoted and separator != BLANKS and {line.count(separator) for line in lines} == {width - 1}
        )

    @cached_property
    def _cells(self) -> list[list[str]]:
        return [split_cells(line, self._separator) for line in self._lines]

    def miscounted(self) -> dict[int, int]:
        """Return the number of values in each row that has too many; or too few, where none can be left blank."""
        if self._is_regular:
            return {}
        fewest = self._width if self._separator in (BLANKS, TABS) else 0
        return {row: len(cells) for row, cells in enumerate(self._cells) if not fewest <= len(cells) <= self._width}

    def column(self, position: int) -> list[str]:
        if self._is_regular:
            return [line.split(self._separator, position + 1)[position] for line in self._lines]
        return [cells[position] if position < len(cells) else "" for cells in self._cells]

    def _loaded(self, position: int | None) -> Array | None:
        """Return one column or all, as (row, column), if they hold plain numbers alone."""
        if self._is_regular and self._separator in (",", "\t", "|"):  # beside semicolons a point may group thousands
            with suppress(ValueError):
                return np.loadtxt(self._lines, delimiter=self._separator, usecols=position, comments=None, ndmin=2)
        return None

    @cached_property
    def _all_numbers(self) -> Array | None:
        return self._loaded(None) if self._width * len(self._lines) <= _MOST_CELLS_AT_ONCE else None

    def plain_numbers(self, position: int) -> Array | None:
        if self._all_numbers is not None:
            return self._all_numbers[:, position]
        column = self._loaded(position)
        return None if column is None else column[:, 0]


def _is_aligned_by_tabs(lines: list[str], headings: Headings) -> bool:
    """Tell whether runs of tabs only line the columns up. Otherwise two tabs enclose a blank cell."""
    lines = lines[:_ROWS_FOR_ALIGNMENT]
    named = [position for position, (name, _) in enumerate(headings) if name]
    filled = [[position for position, cell in enumerate(split_cells(line, "\t")) if cell] for line in lines]
    counts = [len(positions) for positions in filled]
    if not named:  # with blank cells, every line would still have the same number of tabs
        tabs = {line.count("\t") for line in lines}
        inner_tabs = {line.rstrip("\t").count("\t") for line in lines}
        return len(tabs) > 1 and len(inner_tabs) > 1 and len(set(counts)) == 1
    is_full = max(counts) == statistics.median(counts) == len(named)
    return is_full and any(len(positions) == len(named) and positions != named for positions in filled)


def _without_remarks(headings: Headings) -> Headings:
    """Drop a last column for remarks. It may be blank, and a row that is pushed over by a tab seems to fill it."""
    return headings[:-1] if normalised(headings[-1][0]).removesuffix("s") in _OF_REMARKS else headings


def _data_lines(lines: list[str], first: int, header_lines: set[str]) -> list[int]:
    """Return the numbers of the lines of data after some line. A header may be repeated, where files were joined."""
    return [
        number
        for number, line in enumerate(lines[first:], first + 1)
        if line[:1].isdigit() or (line.strip() and line not in header_lines and not is_comment(line))
    ]


def read_text(path: PathLike, axes: Sequence[Column], others: Sequence[Column], positions: Sequence[int]) -> RawTable:
    """Read a table whose header names one of the axes; or, given the wanted positions, one without a header."""
    name, lines = display_name(path), read_lines(path, MOST_BYTES)
    header = _numbering(lines, name, positions) if positions else _named_header(lines, name, axes, others)
    below = "".join(lines[header.place.card : header.place.card + 1])
    headings, count = _names_and_units(header, below, [*axes, *others])
    first = header.place.card + count - 1
    numbers = _data_lines(lines, first, set() if positions else set(lines[header.place.card - 1 : first]))
    if not numbers:
        raise InputError("the file has a header but no data", Place(name))
    data, separator = [lines[number - 1] for number in numbers], header.separator
    for filled in (headings, _without_remarks(headings)):
        if separator == "\t" and _is_aligned_by_tabs(data, filled):
            separator = TABS
            headings = [heading for heading in filled if heading[0]] or [("", "")] * len(split_cells(data[0], TABS))
    rows = _Rows(data, separator, len(headings))

    def place(row: int) -> Place:
        return Place(name, numbers[row], data[row])

    hint = "; with decimal commas, separate the columns by semicolons" if separator == "," else ""
    faults = {
        row: Message(f"this line has {values} values, and the header {len(headings)}{hint}", place(row))
        for row, values in rows.miscounted().items()
    }
    columns = [
        RawColumn(*heading, partial(rows.column, k), plain_numbers=cache(partial(rows.plain_numbers, k)))
        for k, heading in enumerate(headings)
    ]
    return RawTable(name, columns, place, header.place, separator, faults)
