"""Compares two listings field by field."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ltr.kit.listing.number import Number, agree
from ltr.kit.listing.pages import Dialect, Listing, PageName

_SHOWN = 40
_MISSING = Number("missing")


class Difference(NamedTuple):
    page: PageName
    name: str
    first: Number
    second: Number
    routine: str

    @property
    def relative(self) -> float:
        size = max(abs(self.first.value), abs(self.second.value))
        gap = abs(self.first.value - self.second.value)
        return gap / size if math.isfinite(gap) else math.inf


@dataclass
class Comparison:
    """What a comparison found. `unmatched` names the pages and fields that only the first or only the second has."""

    strict: bool
    pages: int = 0
    compared: int = 0
    illegible: int = 0
    differences: list[Difference] = field(default_factory=list)
    unmatched: tuple[list[str], list[str]] = field(default_factory=lambda: ([], []))

    @property
    def same(self) -> bool:
        return self.compared > 0 and not self.differences and not (self.strict and any(self.unmatched))

    def by_field(self) -> dict[tuple[str, str], list[Difference]]:
        """Group the differences, with all elements of a matrix as one field."""
        groups: dict[tuple[str, str], list[Difference]] = {}
        for difference in self.differences:
            name = re.sub(r"\(\d+,\d+\)| #\d+", "", difference.name)
            groups.setdefault((name, difference.routine), []).append(difference)
        return groups

    def as_text(self) -> str:
        lines = []
        if self.differences:
            first = self.differences[0]
            lines += [
                f"First divergence: {first.name}, on the page {first.page}",
                f"  A  {first.first.text:24} line {first.first.line}",
                f"  B  {first.second.text:24} line {first.second.line}",
                f"  relative difference {first.relative:.1e}; computed by {first.routine}",
                "",
                f"{'Field':40}{'Differ':>7}{'First at':>11}{'Largest':>10}  Routine",
            ]
            groups = self.by_field()
            for (name, routine), group in groups.items():
                when = group[0].page.when
                lines.append(f"{name:40}{len(group):7}{when:>11}{max(d.relative for d in group):10.1e}  {routine}")
            lines.append("")
        for side, names in zip("AB", self.unmatched, strict=True):
            shown = names[: _SHOWN if self.strict else 1]
            if names:
                lines.append(f"Only in {side}: {len(names)} page(s) or field(s), from " + "; ".join(shown))
        outcome = f"{len(self.differences)} differ" if self.differences else "all agree"
        outcome = outcome if self.compared else "the listings have nothing in common"
        lines.append(f"{self.compared} fields on {self.pages} pages compared, {self.illegible} illegible: {outcome}")
        return "\n".join(lines) + "\n"

    def as_json(self) -> str:
        def finite(value: float) -> float | None:
            return value if math.isfinite(value) else None

        def described(found: Difference) -> object:
            sides = {
                side: {"text": number.text, "value": finite(number.value), "line": number.line}
                for side, number in (("a", found.first), ("b", found.second))
            }
            place = {"page": found.page.heading, "time": found.page.time, "field": found.name}
            return place | sides | {"relative": finite(found.relative), "routine": found.routine}

        fields = [
            {
                "field": name,
                "routine": routine,
                "differences": len(group),
                "first_time": group[0].page.time,
                "largest_relative": finite(max(found.relative for found in group)),
            }
            for (name, routine), group in self.by_field().items()
        ]
        report = {
            "same": self.same,
            "pages": self.pages,
            "compared": self.compared,
            "illegible": self.illegible,
            "differences": len(self.differences),
            "first": described(self.differences[0]) if self.differences else None,
            "fields": fields,
            "only_in_a": self.unmatched[0],
            "only_in_b": self.unmatched[1],
        }
        return json.dumps(report, indent=2) + "\n"


def _pairs(first: dict[str, Number], second: dict[str, Number]) -> Iterator[tuple[str, Number, Number]]:
    """Yield the fields of both pages. A page may lack whole lines, but a value that is gone from its line differs."""
    lines = [{side[name].line for name in first.keys() & second.keys()} for side in (first, second)]
    for name in max(first, second, key=len) | first | second:
        if any(name in side and side[name].line in shared for side, shared in zip((first, second), lines, strict=True)):
            yield name, first.get(name, _MISSING), second.get(name, _MISSING)


def compare(first: Listing, second: Listing, rtol: float, atol: float, strict: bool, dialect: Dialect) -> Comparison:
    """Compare what two listings have in common, in the order of the longer one."""
    found = Comparison(strict)
    for names, own, other in zip(found.unmatched, (first, second), (second, first), strict=True):
        for page, fields in own.items():
            names += (
                [f"{name} on {page}" for name in fields if name not in other[page]] if page in other else [str(page)]
            )
    for page in max(first, second, key=len):
        if page not in first or page not in second:
            continue
        found.pages += 1
        fields = first[page] | second[page]
        for name, a, b in _pairs(first[page], second[page]):
            if a.illegible or b.illegible:
                found.illegible += 1
                continue
            found.compared += 1
            if not agree(a, b, rtol, atol):
                found.differences.append(Difference(page, name, a, b, dialect.routine(page, name, fields)))
    return found
