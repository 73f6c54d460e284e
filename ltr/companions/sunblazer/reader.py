"""Reads the printout of program A or B, which has no words: a line is known by its place and its count of numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

from ltr.companions.sunblazer.constants import STATE
from ltr.kit.listing.number import Number, split_numbers
from ltr.kit.listing.pages import Dialect, Listing, PageName, plain_lines

_TIMES = re.compile(r"(?: ?\d?\.\d{5}| \.\d{5}){10}")
_CONSTANTS = ["PI", "U", "AM", "E", "AVN", "AI"]
_ROUTINES = {"AA": "XTRP", "H(": "VCTR", "EP": "PERI", "SI": "PERI"}


def _matrix(name: str, rows: int) -> list[list[str]]:
    return [[f"{name}({i + 1},{j + 1})" for j in range(6)] for i in range(rows)]


_START = [_CONSTANTS, [f"SS({j})" for j in (1, 2, 3)], [f"EO({j},{j})" for j in range(1, 7)], *_matrix("AA", 6)]
_SIGHTING = [["ST"], *_matrix("H", 3)]
_END = [*_matrix("EP", 6), *([f"SIGMA {name}"] for name in STATE)]


def _read(lines: list[str]) -> Listing:
    listing: Listing = {}
    seen: Counter[PageName] = Counter()
    page, ahead, case = dict[str, Number](), list[list[str]](), 0

    def start_page(heading: str, rows: list[list[str]], time: float | None = None) -> None:
        nonlocal page, ahead
        seen[name := PageName(f"{heading} OF CASE {case}", time, 0, "yr")] += 1
        page = listing.setdefault(name._replace(repeat=seen[name] - 1), {})
        ahead = list(rows)

    for line, text in plain_lines(lines):
        if not case and _TIMES.fullmatch(raw := lines[line - 1].strip()):
            times = listing.setdefault(PageName("TIMES", None), {})
            for word in re.findall(r"\d?\.\d{5}", raw):
                times[f"ST({len(times) + 1})"] = Number(word, line)
            continue
        found = split_numbers(text, line)
        if not found or any(label for label, _ in found):
            continue
        numbers = [number for _, number in found]
        if len(numbers) == 6 and abs(numbers[0].value - 3.1416) < 1e-3 and (not case or 39 < numbers[1].value < 40):
            case += 1
            start_page("START", _START)
        elif not case:
            continue
        elif re.fullmatch(r"\d*\.\d+", numbers[0].text) and len(numbers) == 1 and "EP(1,1)" not in page:
            start_page("SIGHTING", _SIGHTING, round(numbers[0].value, 6))
        elif not ahead:
            start_page("RESULT", _END)
        names = ahead.pop(0)
        names = names + [f"{names[-1]} #{j}" for j in range(2, len(numbers) - len(names) + 2)]
        page.update(zip(names, numbers, strict=False))
    return listing if case else {}


def _routine(page: PageName, field: str, fields: Mapping[str, Number]) -> str:
    return _ROUTINES.get(field[:2], "the main program")


DIALECT = Dialect("Sunblazer", "line of six numbers that starts with π", _read, _routine)
