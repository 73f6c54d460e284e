"""A table as its file has it, before any column is chosen or any cell is judged."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ltr.kit.arrays import Array
from ltr.kit.errors import Message, Place
from ltr.kit.tables.header import normalised

NO_UNITS = {"", "n_a", "na", "none", "unk", "null", "unitless", "dimensionless", "1"}
_SPELLINGS = {
    r"milli(seconds?|secs?)|msecs?": "ms",
    r"micro(seconds?|secs?)|usecs?": "us",
    r"nano(seconds?|secs?)|nsecs?": "ns",
    r"seconds?|secs?": "s",
    r"kilomet(er|re)s?": "km",
    r"centimet(er|re)s?": "cm",
    r"met(er|re)s?": "m",
    r"kilograms?": "kg",
    r"radians?": "rad",
    r"(degrees?_|deg_)?kelvins?|(degrees?|deg)_k": "k",
    r"degrees?": "deg",
    r"pascals?|n_?m_?2": "pa",
    r"millibars?|mb": "mbar",
    r"bars": "bar",
    r"per": "",
    r"s_s|s_2|s_squared": "s2",
    r"m_3|cubic_m": "m3",
    r"kgm_?3": "kg_m3",
}


@lru_cache(maxsize=4096)
def plain_unit(unit: str) -> str:
    """Turn METERS/SECOND/SECOND into m_s2."""
    text = normalised(unit)
    for spelling, plain in _SPELLINGS.items():
        text = re.sub(rf"(?<![a-z])({spelling})(?![a-z])", plain, text).replace("__", "_")
    return "" if text in NO_UNITS else text


class RawColumn(NamedTuple):
    name: str
    unit: str
    cells: Callable[[], list[str] | Array]  # text, or numbers where the format has them
    decoded: Callable[[Array], Array] = lambda values: values  # applies a label's scale and special constants
    plain_numbers: Callable[[], Array | None] = lambda: None  # a quick way, for text that has nothing else


@dataclass
class RawTable:
    name: str
    columns: list[RawColumn]
    place: Callable[[int], Place]  # of a row
    header: Place
    separator: str = ""
    faults: dict[int, Message] = field(default_factory=dict)  # of whole rows
    files: list[Path] = field(default_factory=list)  # that a label points to
