"""The cells of a table in a text file, read as spreadsheets and people write them."""

from __future__ import annotations

import csv
import math
import re

from ltr.kit.errors import InputError, Place, Report

BLANKS = " "  # as a separator, it stands for any run of blanks
TABS = "\t\t"  # and this for any run of tabs
# With Excel's #N/A in the languages that are written in Latin letters.
MISSING = {"", "nan", "na", "n/a", "null", "none", "-", "#n/a", "#nv", "#n/d", "#n/b", "#i/t", "#saknas!", "#puuttuu!"}

# Fortran drops the E before an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d{1,3})|(?<=\d)([+-]\d{3}))?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# What a spreadsheet writes for a cell that it cannot compute, or that is too narrow.
_SPREADSHEET_ERROR = re.compile(r"#{3,}|#[¡¿]?[^\W\d][\w/]*[!?]|#[A-ZА-Я][A-ZА-Я/_]+|Err:\d+")


def split_cells(line: str, separator: str) -> list[str]:
    """Return a line's cells, trimmed and unquoted, less the empty ones at its end."""
    if separator == BLANKS:
        cells = line.split()
    elif separator == TABS:
        cells = [cell for cell in line.split("\t") if cell.strip()]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    cells = [cell.strip().strip("'\"") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(line: str) -> bool:
    """Tell whether a line starts with # or !, other than as a row whose first cell is a spreadsheet's error."""
    text = line.lstrip(" \t\"'")
    if not text.startswith(("#", "!")):
        return False
    first, *others = re.split(r"[\s,;|\"']+", text.strip())
    if first.lower() in MISSING:
        return False
    if not _SPREADSHEET_ERROR.fullmatch(first):
        return True
    others = [cell for cell in others if cell]
    is_row = all(_NUMBER.fullmatch(c) or c.lower() in MISSING or _SPREADSHEET_ERROR.fullmatch(c) for c in others)
    return not (is_row and (any(map(_NUMBER.fullmatch, others)) or first.endswith(("!", "?"))))


def cell_place(line: Place, cell: str) -> Place:
    return line.at(max(line.text.find(cell), 0), len(cell))


class NumberReader:
    """Reads the numbers of one file, which may have decimal points or decimal commas, but not both."""

    def __init__(self) -> None:
        self._first: dict[str, int] = {}
        self._settled = False
        self._grouped: tuple[str, Place] | None = None

    @property
    def ambiguous(self) -> tuple[str, Place] | None:
        """The first number with a decimal mark, if every such mark could as well be a thousands separator."""
        return None if self._settled else self._grouped

    def __call__(self, cell: str, line: Place) -> float:
        text = cell.replace(",", ".")
        match = _NUMBER.fullmatch(text)
        if not match or (match[3] and "." not in text):
            fault = f"{cell[:40]} is not a number"
            if re.fullmatch(r"[+-]?\d[\d., ']*", cell):
                fault += "; leave out the thousands separators"
            elif _SPREADSHEET_ERROR.fullmatch(cell):
                fault += ", but a spreadsheet's error or a column too narrow; correct the cell there, or leave it blank"
            raise InputError(fault, cell_place(line, cell))
        value = float(f"{match[1]}e{match[2] or match[3] or 0}")
        if "." in text:
            self._note_mark(cell, value, line)
        if not math.isfinite(value):
            raise InputError(f"{cell[:40]} is too large", cell_place(line, cell))
        return value

    def _note_mark(self, cell: str, value: float, line: Place) -> None:
        if not self._settled:
            self._settled = not _GROUPED.fullmatch(cell)
            self._grouped = self._grouped or (cell, cell_place(line, cell))
        if value:
            self._first.setdefault("," if "," in cell else ".", line.card)
        if len(self._first) > 1:
            self._first, first = {}, self._first
            fault = f"line {first[',']} has a comma in a number and line {first['.']} a point"
            raise InputError(f"{fault}; use one decimal mark and no thousands separators", cell_place(line, cell))


def check_decimal_marks(number: NumberReader, separator: str, report: Report) -> None:
    if number.ambiguous:
        cell, place = number.ambiguous
        readings = f"{cell} may be {cell.replace(',', '.')} or {cell.replace(',', '').replace('.', '')}"
        if "," in cell:
            report.error(f"{readings}, and no number settles it; save with points and no thousands separators", place)
        elif separator == ";":
            report.warn(f"{readings}, and no number settles it; the point is taken as a decimal point", place)
