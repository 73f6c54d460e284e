"""Tables of text: finds the header and the units, and cuts the rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path

from ltr.flight.reading.dates import DATE
from ltr.flight.reading.raw import RawColumn, RawTable
from ltr.kit.errors import InputError, Message, Place
from ltr.kit.files import read_lines
from ltr.kit.tables.cells import BLANKS, MISSING, is_comment, split_cells
from ltr.kit.tables.header import PLAIN, Column, Header, find_header
from ltr.kit.tables.measured import MOST_BYTES

_NUMBER = re.compile(r"[-+]?[.,]?\d[-+.,\deEdD]*")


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


def _names_and_units(header: Header, below: str) -> tuple[list[tuple[str, str]], int]:
    """Return each column's name and unit, and how many lines they take."""
    names, units = header.cells, split_cells(below.lstrip("#! "), header.separator)
    if len(header.lines) == 2:
        own = split_cells(header.lines[0].lstrip("#! "), header.separator)
        return list(
            zip_longest(own, units, fillvalue="") if len(own) == len(names) else zip_longest(names, (), fillvalue="")
        ), 2
    is_row_of_units = (
        any(names)
        and not is_comment(below)
        and len(units) <= len(names)
        and any(unit.lower() not in MISSING for unit in units)
        and not any(re.match(r"[-+.,]?\d", unit) for unit in units)
    )
    return list(zip_longest(names, units if is_row_of_units else (), fillvalue="")), 1 + is_row_of_units


def _cut(line: str, separator: str, width: int) -> list[str]:
    if separator != BLANKS and '"' not in line and "'" not in line:  # the usual case, and much quicker
        cells = line.split(separator)
        if len(cells) == width:
            return cells
    return split_cells(line, separator)


def _column(rows: list[list[str]], position: int) -> list[str]:
    return [row[position] for row in rows]


def read_text(path: Path, axes: Sequence[Column], others: Sequence[Column], positions: Sequence[int]) -> RawTable:
    """Read a table whose header names one of the axes; or, given the wanted positions, one without a header."""
    name, lines = str(path), read_lines(path, MOST_BYTES)
    header = _numbering(lines, name, positions) if positions else _named_header(lines, name, axes, others)
    headings, count = _names_and_units(header, "".join(lines[header.place.card : header.place.card + 1]))
    first, width = header.place.card + count - 1, len(headings)
    repeated_header = set(lines[header.place.card - 1 : first]) if not positions else set()
    rows: list[list[str]] = []
    numbers, faults = [], {}
    for number, line in enumerate(lines[first:], first + 1):
        if not line or (not line[0].isdigit() and (line in repeated_header or is_comment(line))):
            continue
        cells = _cut(line, header.separator, width)
        if len(cells) != width:
            if not cells:
                continue
            if len(cells) > width or header.separator == BLANKS:
                hint = "; with decimal commas, separate the columns by semicolons" if header.separator == "," else ""
                fault = f"this line has {len(cells)} values, and the header {width}{hint}"
                faults[len(rows)] = Message(fault, Place(name, number, line))
            cells = (cells + [""] * width)[:width]
        rows.append(cells)
        numbers.append(number)
    if not rows:
        raise InputError("the file has a header but no data", Place(name))

    def place(row: int) -> Place:
        return Place(name, numbers[row], lines[numbers[row] - 1])

    columns = [RawColumn(*heading, partial(_column, rows, k)) for k, heading in enumerate(headings)]
    return RawTable(name, columns, place, header.place, header.separator, faults)
