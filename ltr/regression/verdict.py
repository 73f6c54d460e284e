"""What became of one regression case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ltr.kit.listing.comparison import Difference

Status = Literal["passed", "failed", "error", "accepted"]
MOST_KEPT = 300  # differences of a case, for its page


class Moved(NamedTuple):
    """The differences of one quantity."""

    quantity: str
    fields: int
    largest_relative: float


@dataclass
class Verdict:
    status: Status
    summary: str  # one line
    details: Sequence[str] = ()  # lines on the first difference, or on what was not judged
    differences: Sequence[Difference] = ()  # the first few
    moved: Sequence[Moved] = ()  # all of them, by quantity
    unlike_lines: tuple[str, str] | None = None  # the first whose words differ, old and new
    name: str = ""
    historic: bool = False
    seconds: float = 0.0

    @property
    def count(self) -> int:
        return sum(one.fields for one in self.moved)


def by_quantity(differences: Sequence[Difference]) -> list[Moved]:
    groups: dict[str, list[float]] = {}
    for difference in differences:
        groups.setdefault(difference.quantity, []).append(difference.relative)
    return [Moved(quantity, len(sizes), max(sizes)) for quantity, sizes in groups.items()]


def difference_lines(difference: Difference, heading: str = "first difference") -> list[str]:
    page = f", on the page {difference.page}" if difference.page.heading else ""
    routine = f"; computed by {difference.routine}" if difference.routine else ""
    gap = abs(difference.first.value - difference.second.value)
    return [
        f"{heading}: {difference.name}{page}",
        f"  old  {difference.first.text:24} line {difference.first.line}",
        f"  new  {difference.second.text}",
        f"  difference {gap:.1e}, or {difference.relative:.1e} relative; tolerance {difference.tolerance:.1e}{routine}",
    ]
