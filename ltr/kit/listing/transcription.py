"""What a scanner, a typist or a job's runtime does to a listing: letters for digits, and lines of their own."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ltr.kit.errors import InputError, Place

_DIGITS_FOR_LETTERS = str.maketrans("OoØøIl", "000011")
_GLYPH = r"[\dOoØøIl?]"
_NUMBER_WITH_GLYPHS = re.compile(rf"(?<![\w.]){_GLYPH}*\.{_GLYPH}*(?:[EeDd][-+]{_GLYPH}+)?(?!SEC\w)(?=SEC|[^\w.]|$)")
_MAY_HAVE_GLYPHS = re.compile(r"[OoØøIl](?:\d|(?<=[\d.].)|(?<=[\s=+-].)\.|(?<=[Ee][-+].))")
_DATE = r"\b(\d\d?/\d\d?/\d\d(\d\d)?|\d{4}-\d\d-\d\d|\d\d?[- ][A-Z]{3}[- ]\d{4})\b"
# Page headers with a number or a date, and what a runtime says of the job's time.
_OF_THE_SYSTEM = re.compile(
    rf"\bPAGE(?: NO\.?)? +\d+\s*$|{_DATE}|^\W*\d?\s*(?:TOTAL )?(?:CPU?|ELAPSED|EXECUTION|RUN|WALL(?: CLOCK)?) TIME\b",
    re.IGNORECASE,
)
_MAY_BE_OF_THE_SYSTEM = re.compile(r"(?i:PAGE| TIME\b)|/\d|-\d\d-|[a-zA-Z]{3}[- ]\d{4}")
_HEADING = re.compile(r"PROBLEM|TITLE:|TRAJECTORY TIME|STATE VECTOR", re.IGNORECASE)
# A label and its equals sign, before something that starts no number.
_NO_NUMBER = re.compile(r"\b[A-Z][A-Z0-9]* ?= *+(?![-+.\d?*]|NAN|INF)", re.IGNORECASE)
_RUN_ON = re.compile(
    r"\d\.\d*+(?:[ED][-+]\d++)?+(?![ED][-+]?[\d?]|[ED] \d)[A-Z][\w.+-]*\d|\d\.\d+\.\d|\d[#$%&@!][.\d]", re.IGNORECASE
)


class Transcription(NamedTuple):
    """A listing's lines, those of the system blanked. `notes` says what was taken for something else."""

    lines: list[str]
    notes: list[str]


def _with_digits(number: re.Match[str]) -> str:
    is_a_number = any(map(str.isdigit, number[0])) or number[0].strip(".OoØø") == ""
    return number[0].translate(_DIGITS_FOR_LETTERS) if is_a_number else number[0]


def _lines_with(pattern: re.Pattern[str], text: str) -> Iterable[int]:
    """Return the index of each line in which a pattern is found. One search of the whole text is the quickest."""
    indices, index, counted = dict[int, None](), 0, 0
    for found in pattern.finditer(text):
        index += text.count("\n", counted, found.start())
        counted = found.start()
        indices[index] = None
    return indices


def read_transcription(lines: list[str]) -> Transcription:
    text, lines = "\n".join(lines), list(lines)
    for index in _lines_with(_MAY_BE_OF_THE_SYSTEM, text):
        if _OF_THE_SYSTEM.search(lines[index]) and not _HEADING.search(lines[index]):
            lines[index] = ""
    changed = []
    for index in _lines_with(_MAY_HAVE_GLYPHS, text):
        line = _NUMBER_WITH_GLYPHS.sub(_with_digits, lines[index])
        if line != lines[index] and "PROBLEM" not in line.upper():
            lines[index] = line
            changed.append(index + 1)
    if not changed:
        return Transcription(lines, [])
    others = f" and {len(changed) - 1} more" if len(changed) > 1 else ""
    return Transcription(lines, [f"a letter O or I in a number is taken for the digit, on line {changed[0]}{others}"])


def refuse_garbled(text: str, line: int, file: str) -> None:
    """Refuse a line whose value is garbled, since the field would drop out of a comparison without a word."""
    if "PROBLEM" not in text.upper() and (found := _NO_NUMBER.search(text) or _RUN_ON.search(text)):
        place = Place(file, line, text, found.start(), len(found[0]))
        raise InputError("this value is not a number", place)
