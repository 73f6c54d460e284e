"""What a comparison of two listings found, in words and as JSON."""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import PageName

_SHOWN = 40


def finite(value: float) -> float | None:
    """Return a number as JSON can hold it."""
    return value if math.isfinite(value) else None


class Difference(NamedTuple):
    page: PageName
    name: str
    first: Number
    second: Number
    routine: str
    tolerance: float | None = None  # where each field has its own

    @property
    def relative(self) -> float:
        size = max(abs(self.first.value), abs(self.second.value))
        gap = abs(self.first.value - self.second.value)
        return gap / (size or 1) if math.isfinite(gap) else math.inf

    @property
    def quantity(self) -> str:
        """The field's name, the same for all elements of a matrix."""
        return re.sub(r"\(\d+,\d+\)| #\d+", "", self.name)

    def described(self) -> dict[str, object]:
        """Return it for a report in JSON."""
        sides = {
            side: {"text": number.text, "value": finite(number.value), "line": number.line}
            for side, number in (("a", self.first), ("b", self.second))
        }
        place = {"page": self.page.heading, "time": self.page.time, "field": self.name}
        allowed = {} if self.tolerance is None else {"tolerance": finite(self.tolerance)}
        return {**place, **sides, "relative": finite(self.relative), "routine": self.routine, **allowed}


@dataclass
class Comparison:
    """What a comparison found. `unmatched` names the pages and fields that only the first or only the second has."""

    strict: bool
    pages: int = 0
    compared: int = 0
    illegible: int = 0
    differences: list[Difference] = field(default_factory=list)
    unmatched: tuple[list[str], list[str]] = field(default_factory=lambda: ([], []))
    totals: tuple[int, int] = (0, 0)  # the fields of each
    faults: list[str] = field(default_factory=list)  # why neither is a part of the other
    warnings: list[str] = field(default_factory=list)

    @property
    def objection(self) -> str:
        """Why the listings are not the same, if they are not."""
        if not self.compared:
            return "the listings have nothing in common"
        if self.differences or self.faults:
            return f"{len(self.differences)} differ" if self.differences else self.faults[0]
        if self.strict and any(self.unmatched):
            return "--strict, and some pages or fields are in one listing only"
        return ""

    @property
    def same(self) -> bool:
        return not self.objection

    def by_field(self) -> dict[tuple[str, str], list[Difference]]:
        """Group the differences, with all elements of a matrix as one field."""
        groups: dict[tuple[str, str], list[Difference]] = {}
        for difference in self.differences:
            groups.setdefault((difference.quantity, difference.routine), []).append(difference)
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
        lines += [f"Warning: {text}" for text in self.warnings]
        lines += [f"Fault: {text}" for text in self.faults[not self.differences :]]
        outcome = self.objection or "all agree"
        for side, other, own, whole in zip("AB", "BA", self.totals, self.totals[::-1], strict=True):
            if self.same and own < whole:
                outcome += (
                    f"; {side} is a part, with {math.floor(1000 * own / whole) / 10:g} % of {other}'s {whole} fields"
                )
        lines.append(f"{self.compared} fields on {self.pages} pages compared, {self.illegible} illegible: {outcome}")
        return "\n".join(lines) + "\n"

    def as_json(self) -> str:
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
            "faults": self.faults,
            "warnings": self.warnings,
            "pages": self.pages,
            "compared": self.compared,
            "illegible": self.illegible,
            "differences": len(self.differences),
            "first": self.differences[0].described() if self.differences else None,
            "fields": fields,
            "only_in_a": self.unmatched[0],
            "only_in_b": self.unmatched[1],
        }
        return json.dumps(report, indent=2) + "\n"
