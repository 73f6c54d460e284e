"""Files of unit noise draws, to be replayed in place of NORMNZ's."""

from __future__ import annotations

import re
from itertools import pairwise

from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name, read_lines
from ltr.kit.tables.cells import BLANKS, NumberReader, is_comment, split_cells

MOST_BYTES = 20 * MEGABYTE
LARGEST_DRAW = 100.0

_REMARK = re.compile(r"[#!].*")
_STARTS_AS_NUMBER = re.compile(r"[\s\"']*[+-]?[.,]?\d|\s*[+-]?(nan|inf)\b", re.ASCII | re.IGNORECASE)


def _words(text: str, points: bool) -> list[str]:
    """Cut a line into numbers. Where the file has no decimal point, a comma between two digits is one."""
    separators = r"[;,\t]" if points else r"[;\t]|,(?!\d)"
    return [word for word in split_cells(re.sub(separators, " ", text), BLANKS) if word]


def read_noise(path: PathLike) -> list[float]:
    """Return the draws in a file: numbers in order, after any title, with remarks behind # or !."""
    name, report, number = display_name(path), Report(), NumberReader()
    lines = [Place(name, k, text) for k, text in enumerate(read_lines(path, MOST_BYTES), 1) if not is_comment(text)]
    first = next((k for k, line in enumerate(lines) if _STARTS_AS_NUMBER.match(line.text)), len(lines))
    for line in lines[:first]:
        if re.search(r"[.,]\d", _REMARK.sub("", line.text)):  # a misspelt number, more likely than a title
            report.error("this line is not all numbers; if it is a title, start it with #", line)
    texts = {line: _REMARK.sub("", line.text) for line in lines[first:]}
    points = any("." in text for text in texts.values())
    rows = {line: words for line, text in texts.items() if (words := _words(text, points))}
    draws = []
    for line, words in rows.items():
        if points and re.search(r"(^|[;\t])\s*[+-]?\d,\d+\s*($|[;\t])", texts[line]):
            report.error("this looks like a decimal comma, but other lines have decimal points; use one kind", line)
        try:
            values = [number(word, line) for word in words]
        except InputError as error:
            report.extend(error.messages)
            continue
        if max(map(abs, values)) > LARGEST_DRAW:
            report.error("the draws are in standard deviations, and this one is far too large", line)
        draws += values
    report.raise_errors()
    if not draws:
        raise InputError("the file has no noise draws: it should hold one number a line", Place(name))
    counts = [words[0] for words in rows.values() if len(words) > 1]
    if len(counts) > 2 and all(map(str.isdigit, counts)) and all(int(a) < int(b) for a, b in pairwise(counts)):
        raise InputError("the first column counts the lines; keep the draws alone", next(iter(rows)))
    return draws
