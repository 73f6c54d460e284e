"""What is found when each stage on each of a port's pages is recomputed from the port's own numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import PageName
from ltr.porting.stages import STAGES, Stage

Fields = Mapping[str, Number]


class Call(NamedTuple):
    """A stage's inputs in internal units, and a Python expression that computes one field from them."""

    inputs: Mapping[str, object]
    python: str = ""


class Mismatch(NamedTuple):
    """One printed number that does not follow from the port's own inputs. Values are in the units of the page."""

    page: PageName
    name: str
    printed: Number
    expected: float
    tolerance: float
    call: Callable[[], Call] = lambda: Call({})
    start: float = 0.0  # from which the stage has changed it
    is_another_field: bool = False  # whether it is the right value of some other field on its page

    @property
    def relative(self) -> float:
        size = max(abs(self.printed.value), abs(self.expected))
        gap = abs(self.printed.value - self.expected)
        return gap / size if math.isfinite(gap) else math.inf


class Check(NamedTuple):
    """One stage on one page."""

    stage: Stage
    line: int  # on which that page starts
    wrong: list[Mismatch]
    # The stages without fields that had a part in it. Each has a key, such as which change of phase it was.
    parts: Mapping[str, Hashable] = {}
    regime: Hashable = None  # the phase and the model, by which a routine takes other branches
    fault: str = ""  # in place of mismatches: what is wrong with the pages themselves

    @property
    def fails(self) -> bool:
        return bool(self.wrong or self.fault)


@dataclass
class Findings:
    """The checks of one job."""

    program: str
    checks: list[Check] = field(default_factory=list)
    ours: dict[PageName, frozenset[str]] = field(default_factory=dict)  # LTR's fields on each page that was compared
    missing: list[PageName] = field(default_factory=list)
    unjudged: list[tuple[PageName, str]] = field(default_factory=list)  # fields for which no tolerance could be found
    warnings: list[str] = field(default_factory=list)

    def add_fault(self, stage: str, line: int, fault: str) -> None:
        self.checks.append(Check(STAGES[self.program][stage], line, [], fault=fault))

    def add_missing(self, page: PageName, line: int) -> None:
        """Note a page that should come after some line."""
        self.missing.append(page)
        self.add_fault("order", line, f"the page {page} is missing, after line {line}")


def first_line(fields: Fields) -> int:
    return min(number.line for number in fields.values())


def last_line(fields: Fields) -> int:
    return max(number.line for number in fields.values())


def is_rounded_to_zero(number: Number) -> bool:
    """Tell whether a number is a zero of an F format. Python's 0.0 is not."""
    return not ("E" in number.text or "D" in number.text or number.digits) and number.last_place < 0.1


def rounding(number: Number) -> float:
    """Return how far from a printed number its value may lie. A zero is exact, unless an F format has rounded it."""
    return 0.505 * number.last_place if number.digits or is_rounded_to_zero(number) else 0.0


def is_among(number: Number, values: Iterable[float]) -> bool:
    """Tell whether a number that is not round is one of some values, as far as it is printed."""
    reach = 2 * rounding(number) + 1e-9 * abs(number.value)
    return number.value != round(number.value, 2) and any(abs(number.value - value) <= reach for value in values)
