"""Rows of numbers as Fortran, C, Python and Julia print them by default, brought into one plain form."""

from __future__ import annotations

import re

_NEEDS_WORK = re.compile(r"[\[{(,;#]|\d\*[-+.\d]|\dF[-+]?\d")
_JULIAS_HEADING = re.compile(r"\d+(×\d+|-ELEMENT) \S.*:$")
_REAL = re.compile(r"\d\.|\.\d")
_SUBSCRIPTED = re.compile(r"\w\(\d+(, ?\d+)*\)")
_NEXT_ROW = re.compile(r"[\])] ?,? ?(?:ARRAY\()?\[|;")
_MOST_REPEATS = 200
_REPEATED = re.compile(r"(?<![\w*.])(\d{1,3})\*([-+.\d][^\s,]*)")
_REWRITTEN = {
    re.compile(r"NAN\(\w*\)|1\.#(?:Q?NAN|IND)\d*"): "NAN",
    re.compile(r"1\.#INF\d*"): "INF",
    re.compile(r"NP\.FLOAT\d+\(([^()]*)\)"): r"\1",
    re.compile(r"(?:NP\.)?(?:ARRAY|MATRIX)\(|\b(?:FLOAT\d+|ANY|REAL)(?=\[)|DTYPE=\w+"): " ",
    re.compile(r"(?<=\d)F(?=[-+]?\d)"): "E",  # Julia's single precision
}


def _repeated(found: re.Match[str]) -> str:
    """Write out a repeat count of a list-directed WRITE, such as 3*0."""
    return " ".join([found[2]] * min(int(found[1]), _MOST_REPEATS))


def plain_rows(text: str) -> list[str]:
    """Return the rows in a line of capitals, with only blanks between their numbers. Words stay as they are."""
    if not (_NEEDS_WORK.search(text) and re.search(r"\d|NAN|INF", text)):
        return [text]
    if _JULIAS_HEADING.match(text):
        return []
    for pattern, plain in _REWRITTEN.items():
        text = pattern.sub(plain, text)
    marks = r"[\[\]{},]" if _SUBSCRIPTED.search(text) or not _REAL.search(text) else r"[\[\]{},()]"
    rows = (_REPEATED.sub(_repeated, re.sub(marks, " ", row)) for row in _NEXT_ROW.split(text))
    return [" ".join(row.split()) for row in rows]
