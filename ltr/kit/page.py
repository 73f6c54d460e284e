"""A line-printer page, and numbers as the CDC printed them."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

COLUMNS = 136
LONG, ANGLE, SHORT = 14, 9, 8  # significant digits
ALL_DIGITS = 17  # of a double
_PER_LINE = 8
_ROWS_A_PAGE = 50
_UNKNOWN = re.compile(r"(?<= )-?(nan|inf|NAN|INF)(?= |$)")

Item = tuple[str, float, str]  # label, value and unit


def number(value: float, digits: int = LONG) -> str:
    """Write a number; zero is "0.", and what has no value is a row of stars, as in Fortran."""
    if value == 0:
        return "0."
    return f"{value:.{digits - 1}E}" if math.isfinite(value) else "*" * (digits + 5)


def cell(value: float, digits: int = LONG) -> str:
    """Write a number in a field of its own, with a column for the sign."""
    text = number(value, digits)
    return (text if text[0] == "-" else " " + text).ljust(digits + 6)


def fixed(value: float, decimals: int = 2) -> str:
    """Write a time as F format does, with no zero before the point, and with more decimals if it needs them."""
    while decimals < 6 and abs(round(value, decimals) - value) > 1e-7:
        decimals += 1
    text = f"{value + 0.0:.{decimals}f}"
    return text.removeprefix("0") if value else text


class Page:
    """The lines of one page. With `least_digits`, its numbers have so many where their format has fewer."""

    def __init__(self, least_digits: int = 0) -> None:
        self.lines: list[str] = []
        self._least_digits = least_digits

    def cell(self, value: float, digits: int = LONG) -> str:
        return cell(value, max(digits, self._least_digits))

    def number(self, value: float, digits: int = LONG) -> str:
        return number(value, max(digits, self._least_digits))

    def add(self, *lines: str) -> None:
        self.lines.extend(lines)

    def heading(self, text: str) -> None:
        self.add("", f" {text}")

    def wrapped(self, text: str, indent: int = 1) -> None:
        self.add(*textwrap.wrap(text, COLUMNS - 1, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2)))

    def across(self, rows: Iterable[Sequence[Item]], label_width: int) -> None:
        """Add rows of `LABEL = value UNIT` with the labels flush right."""
        for row in rows:
            self.add("".join(f"{f'{label:>{label_width}} = {number(value)} {unit}':44}" for label, value, unit in row))

    def pairs(self, items: Sequence[Item], digits: int = LONG) -> None:
        """Add `LABEL = value UNIT`, two to a line, with the labels flush left."""
        for k in range(0, len(items), 2):
            cells = (f"   {label:19} = {self.cell(value, digits)} {unit:14}" for label, value, unit in items[k : k + 2])
            self.add("".join(cells))

    def table(
        self, columns: Sequence[str], rows: Iterable[tuple[str, Iterable[float], str]], digits: int = LONG
    ) -> None:
        """Add labelled rows of numbers under column headings."""
        width = max(digits, self._least_digits) + 10
        if columns:
            self.add(" " * 22 + "".join(f" {name}".ljust(width) for name in columns))
        for label, values, unit in rows:
            self.add(f"   {label:19}" + "".join(self.cell(value, digits).ljust(width) for value in values) + f" {unit}")

    def rows(self, matrix: Any, digits: int = SHORT) -> None:
        for row in np.atleast_2d(matrix).tolist():
            for k in range(0, len(row), _PER_LINE):
                self.add("   " + "  ".join(self.cell(value, digits) for value in row[k : k + _PER_LINE]))

    def matrix(self, name: str, matrix: Any) -> None:
        """MATOUT: add a named matrix, unless it is empty."""
        if np.size(matrix):
            self.add(f"     {name} MATRIX" if name else "     MATRIX")
            self.rows(matrix)

    def text(self) -> str:
        return "".join(line.rstrip() + "\n" for line in self.lines)


def bind(pages: Iterable[Page]) -> str:
    """Join pages with form feeds."""
    return "\f".join(page.text() for page in pages)


def column_pages(
    heading: str,
    columns: Sequence[tuple[str, str]],
    rows: Iterable[Sequence[object]],
    remark: str = "",
    length: int = _ROWS_A_PAGE,
) -> Iterator[Page]:
    """Print a table over as many pages as it needs. Each column has its head and a format such as "12.3f".

    A number that is unknown is printed as "-", and one too wide for its column pushes the others aside.
    """
    widths = [int(spec.lstrip("<").partition(".")[0].rstrip("ds")) for _, spec in columns]
    heads = " ".join(
        head.ljust(width) if "<" in spec else head.rjust(width)
        for (head, spec), width in zip(columns, widths, strict=True)
    )
    template, remaining = " ".join(f"{{:{spec}}}" for _, spec in columns), iter(rows)
    while block := list(islice(remaining, length)):
        page = Page()
        page.add(f" {heading}")
        if remark:
            page.add(f" {remark}")
        page.add("", f" {heads}")
        page.add(*(_UNKNOWN.sub(lambda found: "-".rjust(len(found[0])), f" {template.format(*row)}") for row in block))
        yield page
