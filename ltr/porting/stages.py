"""The blocks of a job in their order of computation, and a port's fields that a block does not account for."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import PageName

Fields = Mapping[str, Number]
BY_VECTORS = "`ltr vectors` tests each of them alone"

# The groups whose results gather over the stretch between two pages, and so show any fault on the way.
_ACROSS_PAGES = ("step", "nominal", "original", "transition", "carried", "quasi", "prediction")
_PLAINLY_WRONG = 1e-6  # relative: more than a cause could do that is itself too small for its printed digits
_MANY_PAGES = 3
_SLIGHT = 30.0  # tolerances


class Stage(NamedTuple):
    """One block of the computation.

    Stages of one `group` feed one another in their order. `follows` names the groups whose faults reach this stage
    although it is recomputed from the port's own numbers, so that a mismatch here is then only an effect.
    """

    routines: tuple[str, ...]  # more than one if no page can tell them apart
    fields: str  # a pattern for their names
    equation: str
    group: str
    follows: tuple[str, ...] = ()
    advice: str = ""


class Call(NamedTuple):
    """How to call a routine where it went wrong: its inputs in internal units, and the same as Python."""

    inputs: dict[str, float | list[float]]
    python: str = ""


class Mismatch(NamedTuple):
    """One printed number that does not follow from the port's own inputs. Values are in the units of the page."""

    stage: Stage
    page: PageName
    name: str
    printed: Number
    expected: float
    tolerance: float
    call: Call
    start: float = 0.0  # from which the stage has changed it
    suspects: frozenset[str] = frozenset()  # other routines that had a part, and that no page shows

    @property
    def relative(self) -> float:
        size = max(abs(self.printed.value), abs(self.expected))
        gap = abs(self.printed.value - self.expected)
        return gap / size if math.isfinite(gap) else math.inf


@dataclass
class Cause:
    """A stage that is wrong by itself, with its mismatches in the order of the listing."""

    stage: Stage
    mismatches: list[Mismatch]
    routines: list[str]
    advice: str = ""

    @property
    def routine(self) -> str:
        return " or ".join(self.routines)


@dataclass
class Judgement:
    """What was found of one job."""

    causes: list[Cause] = field(default_factory=list)
    effects: int = 0  # mismatches that follow from the causes
    missing: list[PageName] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)  # of the listing's shape: a routine, and the fault
    pages: int = 0  # that were compared
    compared: int = 0
    available: int = 0  # fields that LTR has on those pages
    unknown: set[str] = field(default_factory=set)  # the port's fields that LTR lacks
    offered: dict[PageName, frozenset[str]] = field(default_factory=dict)  # LTR's fields, where pages differ in them
    warnings: list[str] = field(default_factory=list)


def rounding(number: Number) -> float:
    """Return how far from a printed number its value may lie. A zero is exact, unless an F format has rounded it."""
    if number.digits or ("E" not in number.text and "D" not in number.text and number.last_place < 1):
        return 0.505 * number.last_place
    return 0.0


def _pages(mismatches: Iterable[Mismatch]) -> set[PageName]:
    return {mismatch.page for mismatch in mismatches}


def _is_aftereffect(own: Sequence[Mismatch], other: Sequence[Mismatch], hides_much: bool) -> bool:
    """Tell whether a stage went wrong only through what another had done before to values that no page shows."""
    first = min(own, key=lambda mismatch: mismatch.printed.line)
    earlier = [one for one in other if one.printed.line < first.printed.line and one.page != first.page]
    plainly_earlier = _pages(one for one in earlier if one.relative > _PLAINLY_WRONG)
    if other[0].stage.group not in _ACROSS_PAGES and len(plainly_earlier) >= _MANY_PAGES:
        return True
    is_rare = _MANY_PAGES * len(_pages(own)) <= len(_pages(other))
    is_slight = all(abs(one.printed.value - one.expected) < _SLIGHT * one.tolerance for one in own)
    return is_rare and ((hides_much and bool(earlier)) or (is_slight and bool(earlier or first.page in _pages(other))))


def causes_among(mismatches: Iterable[Mismatch], stages: Sequence[Stage], hides_much: bool = False) -> list[Cause]:
    """Return the stages whose mismatches no other stage explains, in the order given.

    A reconstruction `hides_much`: ATMOSP's memory, and every interval and measurement between two pages.
    """
    by_stage: dict[Stage, list[Mismatch]] = {}
    for mismatch in mismatches:
        by_stage.setdefault(mismatch.stage, []).append(mismatch)
    causes: list[Cause] = []
    wrong_groups: set[str] = set()
    for stage in (stage for stage in stages if stage in by_stage):
        own = by_stage[stage]
        later = [by_stage[other] for other in stages[stages.index(stage) + 1 :] if other in by_stage]
        if any(_is_aftereffect(own, other, hides_much) for other in later if other[0].stage.group != "print"):
            continue
        if not wrong_groups & {stage.group, *stage.follows}:
            # A routine that had no part in some of the mismatches is not their cause.
            suspects = frozenset.intersection(*(mismatch.suspects for mismatch in own))
            routines = list(dict.fromkeys([*stage.routines, *sorted(suspects)]))
            causes.append(Cause(stage, own, routines, stage.advice))
        wrong_groups.add(stage.group)
    return causes
