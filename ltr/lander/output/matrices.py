"""Finds the rows of a printed matrix, however its lines are broken."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from ltr.kit.listing.number import Number

Lines = list[list[Number]]

_MATOUTS_LINE = 8  # values
_SQUARE = re.compile(r"PHI|PP|QQ|P|Q|R|J")
_OF_STATE = re.compile(r"PSI|THU|THW|CX.|K1")
_OF_SOLVE_FOR = re.compile(r"CQ.|K2")
_OF_MEASUREMENT = re.compile(r"[HMGL]")
_ONE_ROW = re.compile(r"DYN|UNMODELED|NOISE|SD|D[UVW]|C")


def _side(fields: Mapping[str, Number], *squares: str) -> int:
    """Return the side of a square matrix that the page has already, or zero."""
    side = 0
    while any(f"{name}({side + 1},{side + 1})" in fields for name in squares):
        side += 1
    return side


def _row_count(name: str, count: int, fields: Mapping[str, Number]) -> int:
    """Return how many rows a matrix of `count` elements has, as far as its page tells so far; else zero."""
    if _SQUARE.fullmatch(name):
        return math.isqrt(count) if math.isqrt(count) ** 2 == count else 0
    if _OF_STATE.fullmatch(name):
        return _side(fields, "PHI", "PP")
    if _OF_SOLVE_FOR.fullmatch(name):
        return _side(fields, "QQ")
    if _OF_MEASUREMENT.fullmatch(name):
        return _side(fields, "R", "J") or (1 if name == "H" and count <= 5 else _side(fields, "H"))
    return 1 if _ONE_ROW.fullmatch(name) else 0


def _as_matout_breaks(lines: Lines) -> Lines:
    """MATOUT breaks a row after eight values."""
    if len({len(line) for line in lines}) == 1:
        return lines
    rows: Lines = [[]]
    for line in lines:
        rows[-1] += line
        if len(line) != _MATOUTS_LINE:
            rows.append([])
    return rows


def _is_page_number(name: str, lines: Lines, fields: Mapping[str, Number]) -> bool:
    """Tell whether a last line of one whole number is more than the matrix holds."""
    if len(lines) < 2 or len(lines[-1]) > 1 or not lines[-1][0].is_whole:
        return False
    count = sum(map(len, lines))
    if name in ("NOISE", "SD"):
        return count > _side(fields, "R", "J") > 0
    rows = _row_count(name, count - 1, fields)
    return rows > 1 and (count - 1) % rows == 0


def rows_of(name: str, lines: Lines, fields: Mapping[str, Number]) -> Lines:
    """Return a matrix's rows, given its lines and the fields that come before it on the page."""
    lines = lines[:-1] if _is_page_number(name, lines, fields) else lines
    numbers = [number for line in lines for number in line]
    rows = _row_count(name, len(numbers), fields)
    is_a_part = len({len(line) for line in lines}) == 1 and 1 < len(lines) < rows and len(lines[0]) != 3
    is_first_row = len(lines) == 1 and name in ("PHI", "PP") and rows < 4
    if not rows or len(numbers) % rows or is_a_part or is_first_row:
        return _as_matout_breaks(lines)
    width = len(numbers) // rows
    return [numbers[k : k + width] for k in range(0, len(numbers), width)]
