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


def causes_among(mismatches: Iterable[Mismatch], stages: Sequence[Stage]) -> list[Cause]:
    """Return the stages whose mismatches no earlier stage explains, in the order given."""
    by_stage: dict[Stage, list[Mismatch]] = {}
    for mismatch in mismatches:
        by_stage.setdefault(mismatch.stage, []).append(mismatch)
    causes: list[Cause] = []
    wrong_groups: set[str] = set()
    for stage in (stage for stage in stages if stage in by_stage):
        if not wrong_groups & {stage.group, *stage.follows}:
            # A routine that had no part in some of the mismatches is not their cause.
            suspects = frozenset.intersection(*(mismatch.suspects for mismatch in by_stage[stage]))
            routines = list(dict.fromkeys([*stage.routines, *sorted(suspects)]))
            causes.append(Cause(stage, by_stage[stage], routines, stage.advice))
        wrong_groups.add(stage.group)
    return causes
