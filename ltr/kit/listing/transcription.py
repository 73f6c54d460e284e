"""What a scanner, a typist or a job's runtime does to a listing: letters for digits, and words of their own."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ltr.kit.errors import InputError, Place

_DIGITS_FOR_LETTERS = str.maketrans("OoØøIl", "000011")
_GLYPH = r"[\dOoØøIl?]"
# Such as 1.3O2E+Ol. The second pattern is a quick test for the first.
_NUMBER_WITH_GLYPHS = re.compile(rf"(?<![\w.]){_GLYPH}*\.{_GLYPH}*(?:[EeDd][-+]{_GLYPH}+)?(?!SEC\w)(?=SEC|[^\w.]|$)")
_MAY_HAVE_GLYPHS = re.compile(r"[OoØøIl](?:\d|(?<=[\d.].)|(?<=[\s=+-].)\.|(?<=[Ee][-+].))")
_ZERO_IN_A_WORD = re.compile(r"0(?:(?<=[A-Z]0)(?=[A-Z])|(?<= 0)(?=[A-Z]{4}))")  # VECT0R, 0MEGA
_MONTH = r"(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*\.?"
_DATE = rf"\d\d?/\d\d?/\d\d(?:\d\d)?|\d{{4}}-\d\d-\d\d|\d\d?[- ]{_MONTH}[- ]\d\d(?:\d\d)?|{_MONTH} +\d\d?, *\d{{4}}"
# What a page header has: a date, perhaps with the time of day, or the page's number.
_STAMP = re.compile(rf"\b(?:{_DATE})\b(?: +\d\d[.:]\d\d[.:]\d\d\.?)?|\b(?:PAGE|SHEET)(?: NO\.?)? +\d+\s*$", re.I)
_JOBS_TIME = re.compile(r"\W*\d?\s*(?:TOTAL )?(?:CPU?|ELAPSED|EXECUTION|RUN|WALL(?: CLOCK)?) TIME\b", re.IGNORECASE)
# Quick tests for those two: a word of theirs, or a part of a date that is no exponent.
_WORD_OF_THE_SYSTEM = re.compile(r"PAGE|SHEET| TIME\b")
_PART_OF_A_DATE = re.compile(
    r"""[-/ ]\d(?:  # so that the search leaps from one separator to the next
        (?<=/\d)  # 12/21/26
        |(?<=-\d)\d-  # 2026-12-21
        |(?<=[a-zA-Z,][- ]\d)(?<![\d.][ED]-\d)\d(?:\d\d)?\b(?!\.)  # DEC 21 and DEC 21, 2026, but not 1.5E-21
    )""",
    re.VERBOSE,
)
_TITLE = re.compile(r"PROBLEM|TITLE:", re.IGNORECASE)
_HEADING_OR_VALUE = re.compile(
    r"TRAJECTORY TIME|STATE VECTOR|MATRIX|\d\.\d{3}|\.\d*E[-+]\d|= *[-+]?\d*\.|^(?:\s*[-+]?\d+\.\d*)+\s*$",
    re.IGNORECASE,
)
_COLOUR = re.compile(rb"\x1b\[[0-9;?]*[A-Za-z]")
# What MPI or a CI log puts before each line: a rank, or the time of day.
_PREFIX = re.compile(r"(?: *\d+:|\[[\d, ]+\](?:<stdout>)?:?|\d{4}-\d\d-\d\dT[\d:.]+Z?)(?: |$|(?<=:))")
_PREFIXED_SHARE = 0.9
_OF_THE_RUNTIME = re.compile(
    r"Note: The following floating-point exceptions.*|forrtl: warning.*|Warning: ieee_\w+ is.*"
)
_DECIMAL_COMMA = re.compile(r"(?<![\d,.])(\d+),(?=\d|\s|$)|(?<![\w,.]),(?=\d)")
# A label before something that starts no number, as in H = XXXX or ANGLE IS Z.6.
_NO_NUMBER = re.compile(r"(?:\b[A-Z][A-Z0-9]*+ *+=|ANGLE IS\b) *+(?![-+.\d?*\[(]|NAN|INF|NP\.|ARRAY|$)", re.IGNORECASE)
_RUN_ON = re.compile(
    r"""\d(?:
        \.\d*+(?:[ED][-+]\d++)?+(?![EDFQ][-+]?[\d?]|[ED]\ \d)[A-Z][\w.+-]*\d  # a stray letter: 1.2X45
        |\.\d++\.\d  # a second point: 1.2.45
        |\.\d++\ \d\d+E[-+]  # a blank: 1.2 3456789E+01
        |[\#$%&@!][.\d]  # a sign: 1#.45
    )""",
    re.IGNORECASE | re.VERBOSE,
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


def _without_stamps(line: str) -> str:
    """Blank a line of the system. One that also has a heading or a value loses only its date and its page number."""
    if _JOBS_TIME.match(line):
        return ""
    if _TITLE.search(line) or not _STAMP.search(line):
        return line
    rest = _STAMP.sub("", line)
    return rest if _HEADING_OR_VALUE.search(rest) else ""


def read_transcription(lines: list[str]) -> Transcription:
    """Return a listing's lines as its program meant them. Each keeps its number."""
    lines = list(_with_decimal_points(_without_prefixes(lines)))
    text = "\n".join(lines)
    _drop_runtime_messages(lines, text)
    for index in {*_lines_with(_WORD_OF_THE_SYSTEM, text.upper()), *_lines_with(_PART_OF_A_DATE, text)}:
        before, form_feed, last = lines[index].rpartition("\f")
        lines[index] = before + form_feed + _without_stamps(last)
    for index in _lines_with(_ZERO_IN_A_WORD, text):
        if not _TITLE.search(lines[index]):
            lines[index] = _ZERO_IN_A_WORD.sub("O", lines[index])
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
    capitals = text.upper()
    has_label = "=" in text or "ANGLE IS" in capitals
    if "PROBLEM" not in capitals and (found := (has_label and _NO_NUMBER.search(text)) or _RUN_ON.search(text)):
        place = Place(file, line, text, found.start(), len(found[0]))
        raise InputError("this value is not a number", place)
