"""A listing as named numbers on named pages, and what a program must say for its listings to be read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ltr.kit.errors import InputError, Place
from ltr.kit.files import MEGABYTE, PathLike, display_name, read_bytes, reading, split_lines
from ltr.kit.listing.number import Number
from ltr.kit.listing.transcription import read_transcription, without_colours

MOST_BYTES = 200 * MEGABYTE
_LONGEST_LINE = 1000
_CONTROLS = " 01+"
_STARTS_WITH_A_NUMBER = re.compile(r"(?m)^-?\d\.\d*(?![A-DF-Za-df-z])")


class PageName(NamedTuple):
    heading: str
    time: float | None
    repeat: int = 0  # how many pages of this heading and time come before it
    unit: str = "s"

    @property
    def when(self) -> str:
        return "" if self.time is None else f"{self.time:.10g} {self.unit}".strip()

    def __str__(self) -> str:
        when = "" if self.time is None else f" at {self.when}"
        return f"{self.heading}{when}" + (f" (no. {self.repeat + 1})" if self.repeat else "")


Listing = dict[PageName, dict[str, Number]]


class Dialect(NamedTuple):
    """How one program's listings are read."""

    program: str
    landmark: str  # what its listings have, for the message about a file that lacks it
    read: Callable[[list[str]], Listing]  # finds no page in the listing of another program
    routine: Callable[[PageName, str, Mapping[str, Number]], str]  # which one computes a field of a page
    knows: Callable[[str], bool] = lambda text: False  # whether a line without values is one of its own
    optional: str = ""  # a pattern for the fields that a whole page may end without


class Printout(NamedTuple):
    """A listing, the lines that it was read from, and what should be said of that reading."""

    dialect: Dialect
    pages: Listing
    lines: list[str]
    notes: Sequence[str] = ()


def plain_texts(lines: list[str]) -> list[str]:
    """Return each line in capitals, with single blanks, and without carriage control."""
    lines = [raw.lstrip("\f") for raw in lines]
    starts = Counter([raw[0] for raw in lines if raw and not raw.isspace()])
    # Most lines decide whether column 1 holds carriage control: a banner or the runtime's last word has none.
    controlled = starts[" "] and sum(starts[mark] for mark in _CONTROLS) > 0.6 * starts.total()
    if (
        controlled
        and any(starts[mark] for mark in _CONTROLS.strip())
        and not _STARTS_WITH_A_NUMBER.search("\n".join(lines))
    ):
        lines = [raw[1:] if raw[:1] in _CONTROLS else raw for raw in lines]
    whole = "\n".join([" ".join(raw[:_LONGEST_LINE].split()) for raw in lines]).upper().replace("Ø", "O")
    return whole.split("\n")


def plain_lines(lines: list[str]) -> Iterator[tuple[int, str]]:
    return enumerate(plain_texts(lines), 1)


def _read(dialect: Dialect, lines: list[str]) -> Listing:
    """A form feed starts a new line, even where no line end comes before it."""
    if not any("\f" in line.strip() for line in lines):
        return dialect.read(lines)
    pieces = [(number, piece) for number, line in enumerate(lines, 1) for piece in line.strip("\f").split("\f")]
    return {
        page: {name: Number(one.text, pieces[one.line - 1][0]) for name, one in fields.items()}
        for page, fields in dialect.read([piece for _, piece in pieces]).items()
    }


def read_listing(lines: list[str], name: str, dialects: Sequence[Dialect]) -> Printout:
    """Read a listing in the first dialect that finds pages in it."""
    lines, notes = read_transcription(lines)
    for dialect in dialects:
        if listing := {page: fields for page, fields in _read(dialect, lines).items() if fields}:
            return Printout(dialect, listing, lines, notes)
    first = dialects[0]
    others = ", ".join(dialect.program for dialect in dialects[1:])
    fault = f"this is no {first.program} listing: it has no {first.landmark}"
    raise InputError(fault + (f". Nor is it one of {others}" if others else ""), Place(name))


def listing_lines(path: PathLike, most_bytes: int = MOST_BYTES) -> list[str]:
    with reading(path):
        return split_lines(without_colours(read_bytes(path, most_bytes)), display_name(path))


def load_listing(path: PathLike, dialects: Sequence[Dialect]) -> Printout:
    return read_listing(listing_lines(path), display_name(path), dialects)
