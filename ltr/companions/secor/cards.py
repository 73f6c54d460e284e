"""The kinds of card that SECOR's decks are made of. Several use all 80 columns, so none has a sequence number."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ltr.companions.secor.atmosphere import DENSITY_TOPS, Vehicle, aden
from ltr.companions.secor.earth import westward
from ltr.kit.arrays import Array
from ltr.kit.cards.fields import read_fields
from ltr.kit.cards.media import read_deck_lines
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name
from ltr.kit.units import DAY, HOUR, MINUTE

MOST_JOBS = 100
_NUMERIC = re.compile(r"[\s,;+\-.\d]*(?:[ED][\s,;+\-.\d]+)*")
# What comes before a name that starts with a letter: 57 columns, or three numbers.
_BEFORE_A_WORD = r"(?:.{57}\s+|\s*(?:[-+.\d][^\s,;]*[\s,;]+){3})(?=[^\W\d])"
# Before any other, such as 5001: three numbers on their columns, or three that have their points.
_ON_COLUMNS = r"(?:.{16}[\d.] {3}){3}\s*(?=[^\s!])"
_WITH_POINTS = r"\s*(?:[-+]?\d*\.[^\s,;]*[\s,;]+){3}(?=[^\s.!]+(?:\s|$))"
_NAME = re.compile(f"{_BEFORE_A_WORD}|{_ON_COLUMNS}|{_WITH_POINTS}")
_NAME_IN_COLUMN_73 = re.compile(r"[-+.\dED ]{60} {12}(?= *\S)", re.IGNORECASE)


def reals(count: int) -> str:
    return ", 3X, ".join(["E17.10"] * count)


class Span(NamedTuple):
    """A time card, in seconds of the day."""

    first: float
    last: float
    delta: float
    card: Place

    def select(self, times: Array, skip: int = 0) -> np.ndarray:
        """Return the rows of a tape that lie in the span, one for each delta, with some skipped after each."""
        rows = np.flatnonzero((times > self.first - 5e-4) & (times < self.last + 5e-4))
        if not len(rows):
            has = f"it runs from {clock(times[0])} to {clock(times[-1])}" if len(times) else "it has none"
            raise InputError(f"the tape has no sample in this span; {has}", self.card)
        if len(rows) > 1 and self.delta > 1.5 * (step := float(np.median(np.diff(times[rows])))):
            counts = np.append(0, np.cumsum(np.round(np.diff(times[rows]) / step)))
            rows = rows[counts % round(self.delta / step) == 0]
        return rows[:: skip + 1]

    def summary(self) -> dict[str, tuple[float, int]]:
        """Return the card as a row of a listing."""
        return {"FIRST SECOND": (self.first, 3), "LAST SECOND": (self.last, 3), "DELTA": (self.delta, 3)}


def clock(seconds: float) -> str:
    milliseconds = round(1000 * seconds)
    return f"{milliseconds // 3600000}:{milliseconds // 60000 % 60:02}:{milliseconds % 60000 / 1000:06.3f}"


class Station(NamedTuple):
    name: str
    place: Array
    card: Place


class Deck:
    """Reads cards one by one. `card` is the last that was read."""

    def __init__(self, path: PathLike, report: Report) -> None:
        self.name = display_name(path)
        lines = read_deck_lines(path, 5 * MEGABYTE, report, blank_end=True)
        places = (Place(self.name, k, line.replace("\f", " ").rstrip()) for k, line in enumerate(lines, 1))
        self._cards = [card for card in places if not card.text.lstrip().startswith(("!", "#"))][::-1]
        self.card = Place(self.name)
        self._titles = 0

    @property
    def more(self) -> bool:
        return any(card.text for card in reversed(self._cards))

    @property
    def cards_left(self) -> int:
        return len(self._cards)

    def end(self) -> None:
        self.require(not (self.more and self._next("")), "this card comes after the deck's last, and would be lost")

    def require(self, holds: object, fault: str) -> None:
        if not holds:
            raise InputError(fault, self.card)

    def _next(self, what: str, may_be_blank: bool = False) -> Place:
        self.require(self._cards if may_be_blank else self.more, f"the deck ends here; the next card must hold {what}")
        self.card = self._cards.pop()
        while not (self.card.text or may_be_blank):
            self.card = self._cards.pop()
        return self.card

    def title(self) -> str:
        self._titles += 1
        following = next((card.text for card in reversed(self._cards) if card.text), "")
        numeric = bool(re.search(r"\d", following) and _NUMERIC.fullmatch(following[:80].upper()))
        text = self._next("a title", may_be_blank=numeric).text
        self.require(not (numeric and text), "a title card must stand here, and this one has only numbers")
        self.require(self._titles <= MOST_JOBS, f"a deck may have {MOST_JOBS} titles at most")
        return "".join(filter(str.isprintable, text[:80])).strip()

    def _values(self, card: Place, format_: str, what: str, count: int, least: int) -> list[float]:
        values = [field.value for field in read_fields(card, format_)[0]]
        self.require(
            least <= len(values) <= count, f"{what} needs {count} numbers, as {format_}; this card has {len(values)}"
        )
        self.require(all(abs(value) < 1e15 for value in values), f"a number of {what} is too large")
        return values + [0.0] * (count - len(values))

    def numbers(self, format_: str, what: str, count: int, least: int = 0, may_be_blank: bool = False) -> list[float]:
        """Read a card. Off its columns it may leave out the numbers after the `least`."""
        return self._values(self._next(what, may_be_blank), format_, what, count, least or count)

    def vector(self, count: int, what: str, may_be_blank: bool = False) -> Array:
        return np.array(self.numbers(reals(count), what, count, may_be_blank=may_be_blank))

    def integers(self, format_: str, what: str, count: int, least: int = 0, may_be_blank: bool = False) -> list[int]:
        values = self.numbers(format_, what, count, least, may_be_blank)
        self.require(all(value == int(value) for value in values), f"{what} must be whole numbers")
        return [int(value) for value in values]

    def within(self, value: float, least: float, most: float, what: str) -> None:
        self.require(least <= value <= most, f"{what} is {value:g}, and must be from {least:g} to {most:g}")

    def _seconds(self, parts: list[int]) -> float:
        holds = all(0 <= part < limit for part, limit in zip(parts, (1000, 60, 60, 1000), strict=True))
        self.require(holds, f"{' '.join(map(str, parts))} is no time in hours, minutes, seconds and milliseconds")
        return HOUR * parts[0] + MINUTE * parts[1] + parts[2] + parts[3] / 1000

    def time(self, what: str) -> float:
        return self._seconds(self.integers("4I5", what, 4))

    def span_on_tape(self, format_: str = "12I5, 15X, I5") -> tuple[Span, int]:
        parts = [*self.integers(format_, "the first, last and delta time", 12 + ("X" in format_)), 0]
        first, last, delta = (self._seconds(parts[k : k + 4]) for k in (0, 4, 8))
        self.require(last >= first or first - last > DAY / 2, "the last time comes before the first")
        if last < first:  # it passes midnight
            last += DAY
        return Span(first, last, delta, self.card), parts[12]

    def span(self) -> Span:
        return self.span_on_tape("12I5")[0]

    def named(self, what: str, may_be_blank: bool = False) -> tuple[Array, str]:
        """Read a card of three reals and a name."""
        card = self._next(what, may_be_blank)
        found = _NAME_IN_COLUMN_73.match(card.text) or _NAME.match(card.text)
        end = found.end() if found else len(card.text)
        values = self._values(Place(card.file, card.card, card.text[:end]), reals(3), what, 3, 3)
        return np.array(values), "".join(filter(str.isprintable, card.text[end : end + 20])).strip()

    def station(self, what: str, west: bool, unit: float = 1.0, highest: float = 1e4) -> Station:
        place, name = self.named(what)
        place[2] *= unit
        self.within(place[0], -90, 90, f"the latitude of {what}")
        self.within(place[1], -360, 360, f"the longitude of {what}")
        self.within(place[2] / unit, -1e3 / unit, highest / unit, f"the height of {what}")
        return Station(name, westward(place) if west else place, self.card)

    def vehicle(self, density_first: bool) -> Vehicle:
        """DRGCOF: read the tables of density and drag, in either order, and the vehicle."""
        tables = {}
        for name in ("CO", "FMD")[:: 1 if density_first else -1]:
            tables[name] = np.array([self.vector(4, f"the table {name}") for _ in range(6 if name == "CO" else 10)])
            with np.errstate(all="ignore"):
                sound = name != "CO" or all(1e-20 < aden(top, tables[name]) < 1 for top in (0, *DENSITY_TOPS, 2e6))
            self.require(
                sound, "the six cards of CO that end here are no atmosphere; each has b1, b2, b3, b0 of Table P-4"
            )
        count, mass, area = self.numbers(f"I20, {reals(2)}", "the count of FMD, the mass and the area", 3)
        self.within(count, 1, 20, "the count of FMD")
        self.within(mass, 1e-3, math.inf, "the mass")
        self.within(area, 0, math.inf, "the area")
        mach, coefficients = tables["FMD"].reshape(2, 20)[:, : int(count)]
        self.require((np.diff(mach) > 0).all(), "the Mach numbers, which are FMD's first 20 numbers, must ascend")
        return Vehicle(mach, coefficients, mass, area, tables["CO"])
