"""The header of a table: where it is, and what quantity and unit each of its cells names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from ltr.kit.errors import InputError, Place
from ltr.kit.tables.cells import BLANKS, split_cells

_MOST_TITLE_LINES = 200
_LONGEST_HEADER = 100_000
_NUMBERS_ALONE = re.compile(r"[-+.,;|\s\d][-+.,;|\s\deE]*")

PLAIN: Mapping[str, float] = {"": 1.0}  # the units of a pure number
TEXT: Mapping[str, float] = {}


class Column(NamedTuple):
    """A kind of column, headed by one of its names and one of its units. The first of each is the usual one."""

    names: tuple[str, ...]
    units: Mapping[str, float]  # the size of each in the program's own units
    channel: str
    meaning: str = ""
    sign: float = 1.0
    required: bool = False  # in the header and in every row

    @property
    def heading(self) -> str:
        return f"{self.names[0]}_{next(iter(self.units), '')}".rstrip("_")


class Header(NamedTuple):
    place: Place
    lines: tuple[str, ...]  # two if the units have a row of their own
    separator: str
    cells: list[str]


@lru_cache(maxsize=4096)
def normalised(heading: str) -> str:
    """Turn `Axial decel (m/s^2)` into `axial_decel_m_s2`. Only punctuation goes, so an unknown prefix stays unknown."""
    plain = unicodedata.normalize("NFKC", heading.replace("°", " deg").replace("º", " deg")).lower()
    plain = re.sub(r"\^|\*\*", "", plain.replace("μ", "u").replace("−", "-"))
    plain = re.sub(r"(?<=s)-1\b|(?<=s)-(?=2\b)", "", plain)
    plain = re.sub(r"""[-\s_()\[\]{}/,.:*·'"]+""", "_", plain).strip("_")
    return re.sub(r"(?<=_)sec(?=2?$)", "s", plain)


def headings_of(columns: Sequence[Column]) -> dict[str, tuple[Column, float]]:
    """Return the column and the size of the unit that each possible heading stands for."""
    return {
        normalised(f"{name}_{unit}"): (column, size * column.sign)
        for column in columns
        for name in column.names
        for unit, size in (column.units or PLAIN).items()
    }


def _readings(place: Place, below: str) -> Iterator[Header]:
    """Yield each way of cutting a line into headings."""
    text, units = place.text.lstrip("#! "), below.lstrip("#! ")
    if len(text) > _LONGEST_HEADER or _NUMBERS_ALONE.fullmatch(text):
        return
    cuts = [(separator, split_cells(text, separator)) for separator in (",", ";", "\t", "|", BLANKS)]
    # In columns that blanks align, a heading may itself hold a blank.
    cuts += [(BLANKS, re.split(gap, text.strip())) for gap in (r"\s{2,}", r"\s{2,}|(?<=[)\]])\s")]
    for separator, cells in cuts:
        yield Header(place, (place.text,), separator, cells)
        under = split_cells(units, separator)
        if len(under) <= len(cells) and not any(re.match(r"[-+.,]?\d", unit) for unit in under):
            pairs = list(zip_longest(cells, under, fillvalue=""))
            repeated = all(
                normalised(cell).endswith(f"_{normalised(unit)}") for cell, unit in pairs if normalised(unit)
            )
            joined = cells if repeated else [f"{cell} {unit}".strip() for cell, unit in pairs]
            if not any(under):
                continue
            yield Header(place, (place.text, below), separator, joined)


def find_header(lines: list[str], name: str, columns: Sequence[Column]) -> Header:
    """Return the line that names the first of the columns, and the most others."""
    headings = headings_of(columns)
    stems = tuple(f"{stem}_" for stem in columns[0].names)
    best = None
    for k, text in enumerate(lines[:_MOST_TITLE_LINES]):
        for header in _readings(Place(name, k + 1, text), "".join(lines[k + 1 : k + 2])):
            names = [normalised(cell) for cell in header.cells]
            own = split_cells(text.lstrip("#! "), header.separator)  # a row that repeats its units belongs to it
            if len(names) > 1 and any(f"{one}_".startswith(stems) for one in names):
                score = sum(one in headings for one in names) + (len(header.lines) > 1 and header.cells == own) / 2
                best = (score, header) if best is None or score > best[0] else best
    if best is None:
        wanted = f"{columns[0].heading} and a column such as {columns[1].heading}"
        raise InputError(f"there is no header line with {wanted}", Place(name))
    return best[1]
