"""The one rule that walks the table of stages, from a job's checks to the routine at fault.

Take the first check that fails. Its suspects are its own routines, and those of each input that the listing does not
show to be right. Rank each by how well the pages on which it had a part match those on which the stage fails. That is
Ochiai's coefficient of spectrum-based fault localisation. Name the best, and the second if it comes near, or
if the failure arose between two pages.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ltr.porting.checks import Check, Findings, Mismatch
from ltr.porting.hints import is_misprinted, is_steady
from ltr.porting.stages import GENERATOR, STAGES, Stage

_OF_A_SECOND_ROUTINE = 0.6  # of the first one's rank
_OF_AN_EFFECT = 0.5  # of that rank: a stage that fails first, but whose input fails too
_NEAR = 0.3  # of the best rank
_JUST_BELOW = 0.99
_CERTAIN = 2.0  # above any coefficient


class Suspect(NamedTuple):
    routine: str
    vectors: str
    rank: float


class Cause(NamedTuple):
    """The first check that fails, with all mismatches of its stage. `suspects` are in order, the named ones first."""

    check: Check
    mismatches: list[Mismatch]
    suspects: list[Suspect]
    is_isolated: bool = False
    is_indirect: bool = False  # whether it showed first in the result of all that happens between two pages

    @property
    def routines(self) -> list[str]:
        least = 0.0 if self.is_indirect else _NEAR * min(self.suspects[0].rank, 1)
        return [one.routine for one in self.suspects[:2] if one.rank >= least]


def _coefficient(checks: Sequence[Check], had_a_part: Callable[[Check], bool]) -> float:
    """Return Ochiai's: the failures that something had a part in, over the geometric mean of failures and parts."""
    with_it = [check for check in checks if had_a_part(check)]
    failures = sum(check.fails for check in checks)
    return sum(check.fails for check in with_it) / math.sqrt(failures * len(with_it))


class _Walk:
    def __init__(self, findings: Findings) -> None:
        self.stages = STAGES[findings.program]
        order = list(self.stages)
        self.checks = sorted(findings.checks, key=lambda check: (check.line, order.index(check.stage.name)))
        self.by_stage: dict[str, list[Check]] = {}
        for check in self.checks:
            self.by_stage.setdefault(check.stage.name, []).append(check)

    def _inputs(self, stage: Stage) -> list[Stage]:
        return [self.stages[name] for name in stage.inputs.split() if name in self.stages]

    def first_failure(self, stage: Stage) -> Check | None:
        return next((check for check in self.by_stage.get(stage.name, ()) if check.fails), None)

    def failing_input(self, stage: Stage, first: Check, seen: set[str]) -> Check | None:
        """Return a failure among the stages that one takes its inputs from, near or far, the farthest first.

        An input that gathers, and is right on the page of the first failure, has seen all that there was to see. Only
        the nominal may be off by too little to show, while its partials show it.
        """
        for source in self._inputs(stage):
            on_that_page = [check for check in self.by_stage.get(source.name, ()) if check.line == first.line]
            is_cleared = source.gathers and bool(on_that_page) and source.name != "nominal"
            had_no_part = not source.fields and source.name not in first.parts
            if is_cleared or had_no_part or source.name in seen:
                continue
            seen.add(source.name)
            if failure := self.failing_input(source, first, seen) or self.first_failure(source):
                return failure
        return None

    def _unshown(self, stage: Stage) -> Iterator[Stage]:
        """Yield the stages on which one depends through no printed result."""
        for source in self._inputs(stage):
            if source.fields and source.name not in (*self.by_stage, "parameters"):
                yield source
                yield from self._unshown(source)

    def suspects(self, first: Check) -> Iterator[Suspect]:
        stage, checks = first.stage, self.by_stage[first.stage.name]
        own = max(_coefficient(checks, lambda _: True), _coefficient(checks, lambda one: one.regime == first.regime))
        for source in self._inputs(stage):
            if source.name in first.parts:
                key = first.parts[source.name]

                def had_a_part(check: Check, name: str = source.name, key: object = key) -> bool:
                    return name in check.parts and check.parts[name] == key

                passed_before = sum(had_a_part(check) for check in checks if check.line < first.line)
                rank = _coefficient(checks, had_a_part) / (1 + passed_before)
                # What had a part everywhere explains no more than the stage's own routine does.
                yield Suspect(source.routines[0], source.vectors, rank if rank > own else _JUST_BELOW * rank)
        yield Suspect(stage.routines[0], stage.vectors, own)
        yield from (Suspect(routine, stage.vectors, _OF_A_SECOND_ROUTINE * own) for routine in stage.routines[1:])
        for distance, source in enumerate(self._unshown(stage), 1):
            yield Suspect(source.routines[0], source.vectors, own * (1 - 0.02 * distance))

    def is_input_of_a_check(self, stage: Stage) -> bool:
        return any(stage.name in self.stages[name].inputs.split() for name in self.by_stage)


def _scaled(suspects: Sequence[Suspect], best: float) -> list[Suspect]:
    factor = best / max(one.rank for one in suspects)
    return [one._replace(rank=factor * one.rank) for one in suspects]


def _ranked(suspects: Sequence[Suspect], own: str) -> list[Suspect]:
    """Return each routine once, the likeliest first. Short of a misprint, the failing stage's is second at worst."""
    best: dict[str, Suspect] = {}
    for suspect in sorted(suspects, key=lambda one: -one.rank):
        best.setdefault(suspect.routine, suspect)
    first, *others = best.values()
    if first.rank < _CERTAIN:
        others.sort(key=lambda one: one.routine != own)
    return [first, *others]


def _walked_back(walk: _Walk, first: Check) -> tuple[Check, list[Suspect]]:
    """Between two pages an input may go wrong where no page shows it, and be seen to be wrong only later."""
    suspects, seen = list(walk.suspects(first)), set[str]()
    while first.stage.gathers:
        seen.add(first.stage.name)
        later = walk.failing_input(first.stage, first, set(seen))
        if later is None:
            break
        of_effect = [] if later.stage.gathers else _scaled(suspects, _OF_AN_EFFECT)
        first, suspects = later, [*_scaled(list(walk.suspects(later)), 1.0), *of_effect]
    return first, suspects


def blame(findings: Findings, fails_without: Callable[[frozenset[Stage]], bool]) -> Cause | None:
    """Return the cause of a job's first failure. `fails_without` checks it again without the fields of some stages."""
    walk = _Walk(findings)
    first = next((check for check in walk.checks if check.fails), None)
    if first is None:
        return None
    misprints = [check for check in walk.checks if any(map(is_misprinted, check.wrong))]
    misprinted = frozenset(check.stage for check in misprints)
    # A misprinted number makes what is recomputed from it fail too, perhaps further up on its page.
    if misprints and not fails_without(misprinted):
        first, is_isolated = misprints[0], True
    else:
        is_isolated = bool(first.wrong) and not fails_without(misprinted | {first.stage})
    is_indirect = first.stage.gathers and not is_isolated
    first, suspects = _walked_back(walk, first) if is_indirect else (first, list(walk.suspects(first)))
    mismatches = [mismatch for check in walk.by_stage[first.stage.name] for mismatch in check.wrong]

    # An error is one of printing if no other number depends on it, and if it is of a kind that printing makes.
    could_propagate = walk.is_input_of_a_check(first.stage) or first.stage.name == "start"
    printer = first.stage.printer or ("PRINT1" if findings.program == GENERATOR else "PRINT")
    best = max(one.rank for one in suspects)
    if is_isolated and (
        first.stage in misprinted or first.stage.printer or (could_propagate and is_steady(mismatches))
    ):
        suspects.append(Suspect(printer, "", _CERTAIN if could_propagate else _JUST_BELOW * best))
    elif first.stage in misprinted and first.stage.name == "start":
        suspects.append(Suspect(printer, "", _OF_A_SECOND_ROUTINE * best))
    is_open = is_indirect or first.stage.gathers
    return Cause(
        first, mismatches, _ranked(suspects, first.stage.routines[0]), is_isolated and could_propagate, is_open
    )
