"""How far from ours each field of 1971's listing of a deck may lie. docs/regression.md has the method."""

from __future__ import annotations

import math
import re
from functools import partial
from typing import NamedTuple

from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import PageName
from ltr.kit.perturbation import Perturbation
from ltr.kit.workers import in_parallel
from ltr.regression.historic.runs import CDC_BITS, Limit, Request, Run, Variant, run

# Times the largest distance of a perturbed run from ours. They were chosen with the twelve printed pages at hand.
SAFETY = {Limit.ROUNDING: 4.0, Limit.TABLES: 3.0, Limit.QUANTA: 4.0}
# Relative. The CDC's library, and constants that the manual gives with fewer digits than the program had.
_OF_CONSTANTS = 1e-10
_CDC_ROUNDING = Perturbation(bits=CDC_BITS).size
_DEVIATION = re.compile(r"DEVIATION (\w+) .*")
_FEW_PAGES = 5
_MOST_SAFETY = 12.0  # for the tables


def margin_for(pages: int) -> float:
    """Return the factor for multiple comparisons: the more pages, the further out some field of a true listing lies."""
    return min(math.sqrt(max(pages / _FEW_PAGES, 1.0)), _MOST_SAFETY / SAFETY[Limit.TABLES])


class Expected(NamedTuple):
    """Our value of a field, and how far the perturbed runs of each kind lie from it."""

    ours: Number
    spreads: dict[Limit, float]
    margin: float

    @property
    def limit(self) -> Limit:
        return max(self.spreads, key=self.spreads.__getitem__)

    @property
    def spread(self) -> float:
        return sum(self.spreads.values())

    @property
    def tolerance(self) -> float:
        """It leaves out the rounding of the other listing's last digit."""
        factors = SAFETY | {Limit.PRINTING: 1.01, Limit.TABLES: SAFETY[Limit.TABLES] * self.margin}
        allowed = sum(factors[limit] * spread for limit, spread in self.spreads.items())
        return allowed + _OF_CONSTANTS * abs(self.ours.value)


class Ensemble:
    """Our run of a deck and its perturbed runs. A job is known by its position."""

    def __init__(self, request: Request, variants: list[Variant], workers: int) -> None:
        self.ours = run(request, Variant(None))  # first, so that no worker has to compile
        self._margin = request.margin
        runs = in_parallel(partial(run, request), variants, workers)
        self._runs: dict[Limit, list[Run]] = {}
        for variant, one in zip(variants, runs, strict=True):
            assert variant.limit
            self._runs.setdefault(variant.limit, []).append(one)

    @property
    def counts(self) -> dict[Limit, int]:
        return {limit: len(runs) for limit, runs in self._runs.items()}

    @property
    def failures(self) -> int:
        return sum(bool(one.failure) for runs in self._runs.values() for one in runs)

    def may_print(self, job: int, page: PageName) -> bool:
        """Tell whether a perturbed run prints a page."""
        return any(page in one.jobs[job] for runs in self._runs.values() for one in runs)

    def _spread(self, runs: list[Run], job: int, page: PageName, name: str, ours: Number) -> float:
        """It is infinite if half of the runs have no such value."""
        numbers = [one.jobs[job].get(page, {}).get(name) for one in runs]
        gaps = [0.0 if number.text == ours.text else abs(number.value - ours.value) for number in numbers if number]
        gaps = [gap for gap in gaps if math.isfinite(gap)]
        return max(gaps) if 2 * len(gaps) > len(runs) else math.inf

    def expected(self, job: int, page: PageName, name: str) -> Expected:
        fields = self.ours.jobs[job][page]
        ours = fields[name]
        spreads = {Limit.PRINTING: 0.0 if ours.is_whole else ours.resolution / 2}
        spreads |= {limit: self._spread(runs, job, page, name, ours) for limit, runs in self._runs.items()}
        # 1971 printed a deviation as the difference of two states, even where ours is an exact zero.
        if (deviation := _DEVIATION.fullmatch(name)) and (state := fields.get(f"{deviation[1]} NOMINAL")):
            spreads[Limit.ROUNDING] += _CDC_ROUNDING * abs(state.value)
        return Expected(ours, spreads, self._margin)
