"""What a scanner, a typist or a job's runtime does to a listing: letters for digits, and words of their own."""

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
_COLOUR = re.compile(rb"\x1b\[[0-9;?]*[A-Za-z]")
# What MPI or a CI log puts before each line: a rank, or the time of day.
_PREFIX = re.compile(r"(?: *\d+:|\[[\d, ]+\](?:<stdout>)?:?|\d{4}-\d\d-\d\dT[\d:.]+Z?)(?: |$|(?<=:))")
_PREFIXED_SHARE = 0.9
_OF_THE_RUNTIME = re.compile(
    r"Note: The following floating-point exceptions.*|forrtl: warning.*|Warning: ieee_\w+ is.*"
)
_DECIMAL_COMMA = re.compile(r"(?<![\d,.])(\d+),(?=\d|\s|$)|(?<![\w,.]),(?=\d)")
# A label and its equals sign, before something that starts no number.
_NO_NUMBER = re.compile(r"\b[A-Z][A-Z0-9]* ?= *+(?![-+.\d?*\[(]|NAN|INF|NP\.|ARRAY|$)", re.IGNORECASE)
_RUN_ON = re.compile(
    r"\d\.\d*+(?:[ED][-+]\d++)?+(?![EDFQ][-+]?[\d?]|[ED] \d)[A-Z][\w.+-]*\d|\d\.\d+\.\d|\d[#$%&@!][.\d]", re.IGNORECASE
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


def without_colours(content: bytes) -> bytes:
    return _COLOUR.sub(b"", content) if b"\x1b[" in content else content


def _without_prefixes(lines: list[str]) -> list[str]:
    sample = [line for line in lines[:: len(lines) // 200 + 1] if line.strip()]
    if sum(bool(_PREFIX.match(line.lstrip("\f"))) for line in sample) <= _PREFIXED_SHARE * len(sample):
        return lines
    return [
        line[found.end() :] if (found := _PREFIX.match(line)) else line for line in (one.lstrip("\f") for one in lines)
    ]


def _with_decimal_points(lines: list[str]) -> list[str]:
    """Replace decimal commas, if the listing has more of those than points."""
    sample = "\n".join(lines[:: len(lines) // 1000 + 1])
    if len(re.findall(r"\d,\d{3}", sample)) <= len(re.findall(r"\d\.\d{3}", sample)):
        return lines
    return [_DECIMAL_COMMA.sub(r"\1.", line) for line in lines]


def _drop_runtime_messages(lines: list[str], text: str) -> None:
    """Standard error may cut into a line, which then goes on in the next."""
    for index in _lines_with(_OF_THE_RUNTIME, text):
        start = _OF_THE_RUNTIME.sub("", lines[index])
        if start.strip() and index + 1 < len(lines):
            lines[index : index + 2] = start + lines[index + 1], ""
        else:
            lines[index] = ""


def read_transcription(lines: list[str]) -> Transcription:
    """Return a listing's lines as its program meant them. Each keeps its number."""
    lines = list(_with_decimal_points(_without_prefixes(lines)))
    text = "\n".join(lines)
    _drop_runtime_messages(lines, text)
    for index in _lines_with(_MAY_BE_OF_THE_SYSTEM, text):
        before, form_feed, last = lines[index].rpartition("\f")
        if _OF_THE_SYSTEM.search(last) and not _HEADING.search(last):
            lines[index] = before + form_feed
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
