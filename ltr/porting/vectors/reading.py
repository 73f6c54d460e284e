"""Reads a folder of vectors, and numbers as Fortran's list-directed WRITE leaves them."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place
from ltr.kit.files import MEGABYTE, read_lines

FORMAT = 1
INDEX = "vectors.json"
MOST_BYTES = 50 * MEGABYTE

_WORD = re.compile(r"[^\s,]+")
# A repeat count, a mantissa, and an exponent, which Fortran writes without its letter from three digits on.
_NUMBER = re.compile(r"(?:([1-9]\d{0,8})\*)?([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d{3}))?", re.I | re.A)
_NO_VALUE = re.compile(r"[-+]?(NAN|INF|INFINITY)", re.IGNORECASE)
_EMPTY_CELL = re.compile(r",\s*,")


class Entry(NamedTuple):
    """What the index says of one routine."""

    points: int
    inputs: list[str]
    outputs: list[str]


class Numbers(NamedTuple):
    """A file's numbers by point and column, and the line on which each stands."""

    values: Array
    lines: np.ndarray


def read_index(folder: Path) -> dict[str, Entry]:
    path = folder / INDEX
    if not path.is_file():
        raise InputError(f"this is no folder of vectors: it has no {INDEX}", Place(str(folder)))
    lines = read_lines(path, MOST_BYTES)
    try:
        index = json.loads("\n".join(lines))
        if index["format"] != FORMAT:
            raise InputError(f"it has format {index['format']}, which needs a later LTR", Place(str(path)))
        entries = {name: Entry(**entry) for name, entry in index["routines"].items()}
        if not all(
            re.fullmatch(r"\w+", name) and entry.points > 0 and entry.outputs for name, entry in entries.items()
        ):
            raise ValueError
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        place = Place(str(path), getattr(error, "lineno", 0))
        raise InputError("this index is damaged; write the vectors again", place) from None
    return entries


def _values(word: str, place: Place, room: int) -> list[float]:
    if _NO_VALUE.fullmatch(word):
        return [float(word)]
    if not (number := _NUMBER.fullmatch(word)):
        cause = "the value did not fit its format" if set(word) == {"*"} else "this is not a number"
        raise InputError(cause, place)
    return [float(f"{number[2]}e{number[3] or number[4] or 0}")] * min(int(number[1] or 1), room + 1)


def read_numbers(path: Path, points: int, width: int, heading_lines: int = 0) -> Numbers:
    """Read so many points of so many numbers. A point may take several lines, but starts on a new one."""
    values: list[float] = []
    lines: list[int] = []
    place, total = Place(str(path)), points * width
    for number, text in enumerate(read_lines(path, MOST_BYTES)[heading_lines:], heading_lines + 1):
        if not text.strip():
            continue
        place, first = Place(str(path), number, text), len(values)
        if empty := _EMPTY_CELL.search(text):
            raise InputError("a value is missing here", place.at(empty.start(), len(empty[0])))
        for word in _WORD.finditer(text):
            values += _values(word[0], place.at(word.start(), len(word[0])), total - len(values))
            if len(values) > total:
                raise InputError(f"there are more than the {points} points of {width} numbers", place)
        lines += [number] * (len(values) - first)
        if len(values) > first and first // width != (len(values) - 1) // width:
            start = lines[first // width * width]
            raise InputError(f"the point that starts on line {start} should have {width} numbers, and no more", place)
    if len(values) < total:
        raise InputError(f"it ends after {len(values)} numbers, and should hold {points} points of {width}", place)
    return Numbers(np.reshape(values, (points, width)), np.reshape(lines, (points, width)))
