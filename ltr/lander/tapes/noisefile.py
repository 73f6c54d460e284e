"""Files of unit noise draws, to be replayed in place of NORMNZ's."""

from __future__ import annotations

import re
from array import array
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name, read_lines, reading
from ltr.kit.tables.cells import BLANKS, MISSING, NumberReader, is_comment, split_cells

MOST_BYTES = 20 * MEGABYTE
LARGEST_DRAW = 100.0

_REMARK = re.compile(r"!.*|#(?![A-Z/0]{2,}[!?]?([\s,;\"]|$)).*")  # a spreadsheet's #N/A or #DIV/0! is a cell
_STARTS_AS_NUMBER = re.compile(r"[\s\"']*[+-]?[.,]?\d|\s*[+-]?(nan|inf)\b", re.ASCII | re.IGNORECASE)
_NO_VALUE = re.compile(r"[*?.]+|-+|#\S+")
_EMPTY_CELL = re.compile(r"\d\.?\"?\s*([,;])[\s\"]*\1.*\d")
_PLAIN = re.compile(r" *-?\d?\.\d+(e[-+]?\d+)? *", re.ASCII)
_NOT_DRAWS = re.compile(r"(?i)\b(time|t|index|count|no|number|step|code)(?![a-z])")
_MISSING_DRAW = "a draw is missing here, which would shift all later ones; give it, or take it out"


def _data(text: str) -> str:
    return "" if is_comment(text) else text if text.lstrip(' \t"').startswith("#") else _REMARK.sub("", text)


def _words(text: str, points: bool) -> list[str]:
    """Cut a line into numbers. Where the file has no decimal point, a comma between two digits is one."""
    separators = r"[;,\t]" if points else r"[;\t]|,(?!\d)"
    return [word for word in split_cells(re.sub(separators, " ", text), BLANKS) if word]


def _check_title(line: Place, width: int, report: Report) -> None:
    """Judge a line above the first number, given how many the first row has."""
    text = _data(line.text).strip()
    words = _words(text or line.text.lstrip("#! "), True)
    cells = [cell for cell in re.split(r"[,;\t]", text) if cell.strip()]
    if text and (not words or words[0].lower() in MISSING or _NO_VALUE.fullmatch(words[0])):
        if words and not re.fullmatch(r"-{4,}", text):
            report.error(_MISSING_DRAW, line)
    elif re.search(r"[.,]\d", text):  # a misspelt number, more likely than a title
        report.error("this line is not all numbers; if it is a title, start it with #", line)
    elif width > 1 and width in (len(words), len(cells)) and (text or _NOT_DRAWS.search(line.text)):
        report.error(
            f"this is the header of {width} columns, and every number would be a draw; keep the draws alone", line
        )
    elif text:
        report.note(f"{text[:40]} is taken as a title, not as a draw", line)


def _counts_rows(column: Sequence[float]) -> bool:
    """Tell whether the first numbers of the rows are too orderly to be noise."""
    steps = np.diff(column)
    orderly = len(column) > 7 or np.all(np.mod(column, 1) == 0) or np.allclose(steps, steps[:1])
    return len(column) > 2 and bool((steps > 0).all() and orderly)


def _may_be_heading(lines: list[str], points: bool) -> bool:
    """Tell whether the first row has only whole numbers, such as a column's number or a count, and the next has not."""
    rows = (words for text in lines if (words := _words(_data(text), points)))
    whole = [all(word.isdecimal() for word in words) for words in islice(rows, 2)]
    return whole == [True, False]


def _read(lines: list[str], name: str, report: Report) -> Sequence[float]:
    first = next((k for k, text in enumerate(lines) if _STARTS_AS_NUMBER.match(text)), len(lines))
    points = any("." in _data(text) for text in lines[first:])
    number, draws, leading, gap = NumberReader(), array("d"), array("d"), 0
    for k, text in enumerate(lines[first:], first + 1):
        if _PLAIN.fullmatch(text) and abs(value := float(text)) <= LARGEST_DRAW:
            draws.append(value)
            continue
        line, data = Place(name, k, text), _data(text)
        words = _words(data, points)
        gap = gap or (k if not words and (data.strip() or not text.strip()) else 0)
        if any(word.lower() in MISSING - {"nan"} or _NO_VALUE.fullmatch(word) for word in words) or _EMPTY_CELL.search(
            data
        ):
            report.error(_MISSING_DRAW, line)
        elif points and re.search(r"(^|[;\t])\s*[+-]?\d,\d+\s*($|[;\t])", data):
            report.error("this looks like a decimal comma, but other lines have decimal points; use one kind", line)
        else:
            try:
                values = [number(word, line) for word in words]
            except InputError as error:
                report.error(error.messages[0].text, error.messages[0].place)
                values = []
            if max(map(abs, values), default=0) > LARGEST_DRAW:
                report.error("the draws are in standard deviations, and this one is far too large", line)
            draws.extend(values)
            leading.extend(values[: len(values) > 1])
        if report.full:
            break
    if not draws and not report.errors:
        raise InputError("the file has no noise draws: it should hold one number a line", Place(name))
    width = len(_words(_data(lines[first]), points)) if first < len(lines) else 1
    for k, text in enumerate(lines[:first], 1):
        _check_title(Place(name, k, text), width, report)
    if not report.errors and _counts_rows(leading):
        report.error(
            "the first column counts the lines, or the time; keep the draws alone", Place(name, first + 1, lines[first])
        )
    if _may_be_heading(lines[first:], points):
        text = "this line of whole numbers is taken as noise; if it is a heading, as pandas writes one, take it out"
        report.note(text, Place(name, first + 1, lines[first]))
    if gap and any(_words(_data(text), points) for text in lines[gap:]):
        report.note(
            "this line is empty, and is passed over; if a draw is missing, the later ones shift", Place(name, gap)
        )
    report.raise_errors()
    return draws


def read_noise(path: PathLike, report: Report) -> Sequence[float]:
    """Return the draws in a file: numbers in order, after any title, with remarks behind # or !."""
    with reading(path):
        return _read(read_lines(path, MOST_BYTES), display_name(path), report)
