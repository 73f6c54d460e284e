"""A listing as lines of words and numbers. Two runs of one deck print the same words, so their numbers pair up."""

from __future__ import annotations

import re
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import PageName, Printout

# Not the digits of a name, such as PRES2. Numbers may touch.
_NUMBER = re.compile(r"([-+]?(?:(?<![A-Za-z_\d])\d+\.?\d*|\.\d+)(?:E[-+]\d+)?)")


class Line(NamedTuple):
    number: int  # in its file
    text: str  # with single blanks

    @property
    def words(self) -> list[str]:
        """What stands between its numbers."""
        return [part.strip() for part in _NUMBER.split(self.text)[::2]]

    @property
    def numbers(self) -> list[Number]:
        return [Number(text, self.number) for text in _NUMBER.findall(self.text)]


def lines_of(texts: list[str]) -> list[Line]:
    """Return the lines that hold anything but a remark."""
    lines = (Line(number, " ".join(text.split())) for number, text in enumerate(texts, 1))
    return [line for line in lines if line.text and not line.text.startswith("#")]


class Names:
    """Finds the page and the field of a number, by its line."""

    def __init__(self, printout: Printout) -> None:
        self._printout = printout

    @cached_property
    def _by_line(self) -> dict[int, list[tuple[PageName, str, str]]]:
        found: dict[int, list[tuple[PageName, str, str]]] = {}
        for page, fields in self._printout.pages.items():
            for name, number in fields.items():
                found.setdefault(number.line, []).append((page, name, number.text))
        return found

    @cached_property
    def _lines(self) -> list[int]:
        return sorted(self._by_line)

    def last_field_before(self, line: int) -> int:
        """Return the last line that has a field, before some line."""
        position = bisect_left(self._lines, line)
        return self._lines[position - 1] if position else 0

    def of(self, line: Line, position: int) -> tuple[PageName, str, str]:
        """Return the page, the name and the routine of a line's number. One that is no field is named by its label."""
        texts = [number.text for number in line.numbers]
        alike = [(page, name) for page, name, text in self._by_line.get(line.number, ()) if text == texts[position]]
        if not alike:
            label = line.words[position].strip("=(, ") or line.words[0].strip("=(, ") or "a number"
            return PageName("", None), label, ""
        page, name = alike[min(texts[:position].count(texts[position]), len(alike) - 1)]
        return page, name, self._printout.dialect.routine(page, name, self._printout.pages[page])
