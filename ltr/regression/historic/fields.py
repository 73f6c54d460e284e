"""One field of an old listing beside ours: how many of its digits agree, and how many could."""

from __future__ import annotations

import math
from typing import NamedTuple

from ltr.kit.listing.number import Number, agreeing_digits, with_one_digit_changed
from ltr.kit.listing.pages import PageName
from ltr.regression.historic.tolerances import Expected


class Field(NamedTuple):
    job: int
    page: PageName
    name: str
    expected: Expected
    printed: Number  # ours, where there is no old listing

    def _tolerance_of(self, printed: Number) -> float:
        return self.expected.tolerance + (0.0 if printed.is_whole else 0.505 * printed.resolution)

    def _fits(self, printed: Number) -> bool:
        ours = self.expected.ours
        if not math.isfinite(ours.value):
            return not math.isfinite(printed.value)
        return abs(printed.value - ours.value) <= self._tolerance_of(printed)

    @property
    def tolerance(self) -> float:
        return self._tolerance_of(self.printed)

    @property
    def differs(self) -> bool:
        return not self._fits(self.printed)

    @property
    def has_no_digit(self) -> bool:
        """Tell whether the tolerance is so wide that even a zero would pass."""
        return self.expected.tolerance > abs(self.expected.ours.value) > 0

    def reread(self) -> Number | None:
        """Return the number with one other digit that lies nearest ours, if that would pass."""
        passing = [number for number in with_one_digit_changed(self.printed) if self._fits(number)]
        return min(passing, key=lambda number: abs(number.value - self.expected.ours.value), default=None)

    def _digits(self, error: float) -> float:
        if not error:
            return self.printed.digits
        if not error < abs(self.printed.value):
            return 0.0
        return min(self.printed.digits, -math.log10(error / abs(self.printed.value)))

    @property
    def agreeing(self) -> float | None:
        """The significant digits that agree; None for a zero, a count, or a number that is not all legible."""
        return agreeing_digits(self.printed, self.expected.ours.value)

    @property
    def recoverable(self) -> float:
        """The digits in which all perturbed runs agree with ours."""
        return self._digits(self.expected.spread)

    @property
    def demanded(self) -> float:
        return self._digits(self.tolerance)
