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
from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import listing_lines

FORMAT = 1
INDEX = "vectors.json"
MOST_BYTES = 50 * MEGABYTE

_WORD = re.compile(r"(?i)-?nan\(\w*\)|(?:np\.float64|array)\(|[^\s,;\[\]()]+")
# A repeat count, a mantissa, and an exponent, which Fortran writes without its letter from three digits on.
_NUMBER = re.compile(r"(?:([1-9]\d{0,8})\*)?([-+]?(?:\d+\.?\d*|\.\d+))(?:[EDFQ]([-+]?\d+)|([-+]\d{3}))?", re.I | re.A)
_NO_VALUE = re.compile(r"[-+]?([QS]?NAN[QS]?(\(\w*\))?|INF|INFINITY|1\.#\w+)", re.IGNORECASE)
_EMPTY_CELL = re.compile(r",\s*,")


class Entry(NamedTuple):
    """What the index says of one routine."""

    points: int
    inputs: list[str]
    outputs: list[str]


class Numbers(NamedTuple):
    """A file's numbers by point and column."""

    values: Array
    printed: list[list[Number]]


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


def _numbers(word: str, place: Place, room: int) -> list[Number]:
    if word.endswith("("):  # Python's name of a type
        return []
    if _NO_VALUE.fullmatch(word):
        return [Number("NAN", place.card)]
    if not (number := _NUMBER.fullmatch(word)):
        cause = "the value did not fit its format" if set(word) == {"*"} else "this is not a number"
        raise InputError(cause, place)
    exponent = number[3] or number[4]
    plain = Number(f"{number[2]}E{exponent}" if exponent else number[2], place.card)
    return [plain] * min(int(number[1] or 1), room + 1)


def _is_heading(text: str, points: int, width: int) -> bool:
    """Tell whether a first line names the columns, or gives the counts as that of NAME.in does."""
    words = _WORD.findall(re.sub(r"(?<=[A-Za-z_])\([\d,]+\)", "", text))  # without subscripts
    if not any(_NUMBER.fullmatch(word) or _NO_VALUE.fullmatch(word) or "*" in word for word in words):
        return True
    return len(words) in (2, 3) and len(words) != width and [words[0], words[-1]] == [str(points), str(width)]


def _data_lines(path: Path, points: int, width: int) -> list[Place]:
    texts = enumerate(listing_lines(path, MOST_BYTES), 1)
    places = [Place(str(path), number, text) for number, text in texts if text.strip()[:1] not in ("", "#", "!")]
    has_one_more = width in (2, 3) and len(places) == points + 1 and places[0].text.split()[0] == str(points)
    return places[1:] if places and (has_one_more or _is_heading(places[0].text, points, width)) else places


def read_numbers(path: Path, points: int, width: int) -> Numbers:
    """Read so many points of so many numbers. A point may take several lines, but starts on a new one."""
    rows = []
    places, total = _data_lines(path, points, width), points * width
    for place in places:
        if empty := _EMPTY_CELL.search(place.text):
            raise InputError("a value is missing here", place.at(empty.start(), len(empty[0])))
        words = _WORD.finditer(place.text)
        rows.append([one for word in words for one in _numbers(word[0], place.at(word.start(), len(word[0])), width)])
    if len(rows) == points and len(counts := set(map(len, rows))) == 1 and counts != {width}:
        fault = f"each point has {len(rows[0])} numbers, and should have {width}; readme.txt names them"
        if all(re.fullmatch(r"(\s*[-+]?\d+,\d+([Ee][-+]?\d+)?;?)+\s*", place.text) for place in places):
            fault = "these numbers have decimal commas; write them with points"
        raise InputError(fault, places[0])

    numbers: list[Number] = []
    for place, row in zip(places, rows, strict=True):
        first = len(numbers)
        numbers += row
        if len(numbers) > total:
            raise InputError(f"there are more than the {points} points of {width} numbers", place)
        if row and first // width != (len(numbers) - 1) // width:
            start = numbers[first // width * width].line
            raise InputError(f"the point that starts on line {start} should have {width} numbers, and no more", place)
    if len(numbers) < total:
        fault = f"it ends after {len(numbers)} numbers, and should hold {points} points of {width}"
        raise InputError(fault, places[-1] if places else Place(str(path)))
    values = np.reshape([float(number.text) for number in numbers], (points, width))
    return Numbers(values, [numbers[k : k + width] for k in range(0, total, width)])
