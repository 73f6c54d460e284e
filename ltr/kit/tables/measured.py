"""Tables of measured data: columns of numbers with their units, in which a blank cell is no sample."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name, read_lines, reading
from ltr.kit.tables.cells import BLANKS, MISSING, NumberReader, is_comment, split_cells
from ltr.kit.tables.header import Column, Header, find_header, match_columns

MOST_BYTES = 200 * MEGABYTE
_MOST_FAULTS = 20

Finder = Callable[[list[str], str, Sequence[Column]], Header]


@dataclass
class Measured:
    """The columns that a file has, by channel, in the program's units. A missing number is NaN."""

    name: str
    lines: list[str]
    line_numbers: np.ndarray
    columns: dict[str, np.ndarray]

    def place(self, row: int) -> Place:
        number = int(self.line_numbers[row])
        return Place(self.name, number, self.lines[number - 1])

    def drop_repeats(self, report: Report) -> None:
        """Leave out each row that repeats an earlier one exactly, as where two files were joined."""
        first: dict[str, int] = {}
        rows = zip(*(values.tolist() for values in self.columns.values()), strict=True)
        kept = np.array([first.setdefault(repr(row), k) == k for k, row in enumerate(rows)])
        if not kept.all():
            more = f", as are {count - 1} later repeats" if (count := int((~kept).sum())) > 1 else ""
            report.note(f"this line repeats an earlier one, and is left out{more}", self.place(int(kept.argmin())))
            self.line_numbers = self.line_numbers[kept]
            self.columns = {channel: values[kept] for channel, values in self.columns.items()}

    def check_ascending(self, times: Array, rows: np.ndarray, report: Report) -> None:
        """Check that the times of some rows ascend."""
        if (k := first_row(np.diff(times[rows]) <= 0)) is not None:
            fault = f"the times must ascend, but this one does not come after that of line {self.line_numbers[rows[k]]}"
            report.error(fault, self.place(rows[k + 1]))


def _cells(line: Place, header: Header) -> list[str]:
    cells, width = split_cells(line.text, header.separator), len(header.cells)
    if len(cells) > width or (header.separator == BLANKS and 0 < len(cells) < width):
        hint = "; with decimal commas, separate the columns by semicolons" if header.separator == "," else ""
        raise InputError(f"this line has {len(cells)} values, and the header {width}{hint}", line)
    return cells + [""] * (width - len(cells))


def check_decimal_marks(number: NumberReader, separator: str, report: Report) -> None:
    if number.ambiguous:
        cell, place = number.ambiguous
        readings = f"{cell} may be {cell.replace(',', '.')} or {cell.replace(',', '').replace('.', '')}"
        if "," in cell:
            report.error(f"{readings}, and no number settles it; save with points and no thousands separators", place)
        elif separator == ";":
            report.warn(f"{readings}, and no number settles it; the point is taken as a decimal point", place)


def _read(
    name: str, lines: list[str], columns: Sequence[Column], report: Report, name_others: bool, find: Finder
) -> Measured:
    header = find(lines, name, columns)
    found = match_columns(header, columns, report, name_others)
    report.raise_errors()
    numeric = [k for k, (column, _) in found.items() if column.units]
    texts: dict[int, list[str]] = {k: [] for k in found if k not in numeric}
    required = [k for k, (column, _) in found.items() if column.required]
    number = NumberReader()
    values = array("d")
    faults = 0
    first = header.place.card + len(header.lines)
    for k, text in enumerate(lines[first - 1 :], first):
        if is_comment(text) or text in header.lines:
            continue
        line = Place(name, k, text)
        try:
            cells = _cells(line, header)
            if all(cell.lower() in MISSING for cell in cells):
                continue
            row = [math.nan if cells[j].lower() in MISSING else number(cells[j], line) for j in numeric]
            for j in required:
                if not cells[j] or (j in numeric and cells[j].lower() in MISSING):
                    raise InputError(f"this line has no {found[j][0].names[0]}", line)
        except InputError as error:
            report.extend(error.messages)
            if (faults := faults + 1) == _MOST_FAULTS:
                break
            continue
        values.extend((k, *row))
        for j, column_texts in texts.items():
            column_texts.append(cells[j])
    report.raise_errors()
    if not values:
        raise InputError("the file has a header but no data", Place(name))
    check_decimal_marks(number, header.separator, report)
    line_numbers, *numbers = np.array(values).reshape(-1, 1 + len(numeric)).T
    with np.errstate(over="ignore"):
        read = {found[j][0].channel: column * found[j][1] for j, column in zip(numeric, numbers, strict=True)}
    table = Measured(name, lines, line_numbers.astype(int), read)
    if (row_number := first_row(np.isinf(list(read.values())).any(axis=0))) is not None:
        report.error("a number on this line is too large", table.place(row_number))
    report.raise_errors()
    table.columns |= {found[j][0].channel: np.array(cells, dtype=object) for j, cells in texts.items()}
    return table


def read_table(
    path: PathLike, columns: Sequence[Column], report: Report, name_others: bool = True, find: Finder = find_header
) -> Measured:
    """Read the columns that a file has of some, of which the first marks the header. Errors are raised, all at once."""
    with reading(path):
        return _read(display_name(path), read_lines(path, MOST_BYTES), columns, report, name_others, find)
