"""Reads thousands of pages quickly, as they differ in their numbers alone: each layout is worked out once."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from ltr.kit.listing.number import Number

PageReader = Callable[[list[str], int], dict[str, Number]]  # given a page's plain lines, and the number of the first

# A number with a point that stands alone. Whatever else a page holds counts as its layout.
_REAL = re.compile(r" (-?\d{1,20}\.\d{0,30}(?:[ED][-+]\d\d\d?)?)(?= )", re.ASCII)
_MOST_LAYOUTS = 256  # that are kept
_MARK = "7777777."  # followed by a real's position, it stands for that real while a layout is worked out
_GAP = "\0"  # stands for each real in the key of a layout
_number = partial(tuple.__new__, Number)  # skips the Python code of a named tuple's constructor


class _Layout(NamedTuple):
    """For each field: its name, which of the page's texts it is, and on which of its lines."""

    names: list[str]
    positions: list[int]
    lines: list[int]
    fixed_texts: list[str]  # of the fields that are part of the layout. They count as coming after the reals


class Layouts:
    """Gives what a page reader would, which must name a real number by its place and not by its value."""

    def __init__(self, read_page: PageReader) -> None:
        self._read_page = read_page
        self._layout_of = lru_cache(_MOST_LAYOUTS)(self._work_out)

    def _work_out(self, key: str) -> _Layout:
        between = key.split(_GAP)
        marked = "".join(f"{text} {_MARK}{position}" for position, text in enumerate(between[:-1])) + between[-1]
        fields = self._read_page([line.strip() for line in marked.split("\n")], 0)
        layout = _Layout(list(fields), [], [number.line for number in fields.values()], [])
        for text, _ in fields.values():
            if text.startswith(_MARK):
                layout.positions.append(int(text.removeprefix(_MARK)))
            else:
                layout.positions.append(len(between) - 1 + len(layout.fixed_texts))
                layout.fixed_texts.append(text)
        return layout

    def read(self, texts: list[str], first_line: int) -> dict[str, Number]:
        page = " " + " \n ".join(texts) + " "
        parts = _REAL.split(page)
        key, reals = _GAP.join(parts[::2]), parts[1::2]
        if _MARK in key or _GAP in page:
            return self._read_page(texts, first_line)
        names, positions, lines, fixed_texts = self._layout_of(key)
        found = reals + fixed_texts
        numbers = [
            _number((found[position], first_line + line)) for position, line in zip(positions, lines, strict=True)
        ]
        return dict(zip(names, numbers, strict=True))
