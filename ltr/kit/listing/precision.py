"""How many digits a listing's numbers really have.

`%g` and Python drop trailing zeros, so their 4 is no rounded 4.4. A wide format may pad a shorter value with zeros.
The other values of the same quantity tell which is the case.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ltr.kit.listing.number import Number

_OF_PERCENT_G = 6  # digits: the fewest that any language prints by default
_LEAST_KEPT = 8  # of a value with trailing zeros
_OF_A_DOUBLE = 15  # digits that survive the way from decimal to binary and back
_OF_NUMPY = 1e-8  # its last decimal
_MOST_RESTORED = 9  # digits: NumPy prints no more with an exponent, and chooses its form anew for each row
_SAMPLE = 400
_EXPONENT = re.compile(r"[EDQ]|\d[-+]")
_TRAILING_ZERO = re.compile(r"\.\d+0(?!\d)")


def _has_exponent(number: Number) -> bool:
    return bool(_EXPONENT.search(number.text))


def _needed_digits(number: Number) -> int:
    mantissa = f"{abs(number.value):.{_OF_A_DOUBLE - 1}E}".partition("E")[0]
    return len(mantissa.rstrip("0")) - 1


class Style(NamedTuple):
    """How one quantity is printed."""

    needed: int  # the most significant digits of any value, without trailing zeros
    printed: int
    has_trailing_zeros: bool
    is_ragged: bool  # its values have neither the same digits nor the same decimals
    finest_decimal: float  # among those without an exponent
    fixed_place: float | None  # the last place of all its values, if they have no exponent and the same decimals

    @classmethod
    def of(cls, numbers: Sequence[Number]) -> Style:
        distinct = {one.text: one for one in numbers[:: max(1, len(numbers) // _SAMPLE) | 1]}
        digits_of = {one: one.digits for one in distinct.values() if "?" not in one.text}
        sample = [one for one, digits in digits_of.items() if digits and math.isfinite(one.value)]
        digits = {digits_of[one] for one in sample}
        places = {None if _has_exponent(one) else one.last_place for one in sample}
        return cls(
            needed=max(map(_needed_digits, sample), default=0),
            printed=max(digits, default=0),
            has_trailing_zeros=any(_TRAILING_ZERO.search(one.text) for one in sample),
            is_ragged=len(digits) > 1 and len({one.last_place for one in sample}) > 1,
            finest_decimal=min((place for place in places if place is not None), default=0.0),
            fixed_place=places.pop() if len(places) == 1 else None,
        )

    @property
    def drops_zeros(self) -> bool:
        return self.is_ragged and not self.has_trailing_zeros

    def is_plain(self, others: Collection[Style]) -> bool:
        """Tell whether its values have just the digits that they show. If they leave that open, the others tell."""
        is_fixed = self.fixed_place in {other.fixed_place for other in others if other.has_trailing_zeros} - {None, 0.1}
        others_drop_zeros = not is_fixed and any(other.drops_zeros for other in others)
        is_padded = self.printed > max(self.needed, _LEAST_KEPT) and self.needed < _OF_A_DOUBLE
        return not (is_padded or self.drops_zeros or (others_drop_zeros and not self.has_trailing_zeros))

    def restated(self, number: Number) -> Number:
        """Return a number of a quantity that is not plain, written with the digits that it really has."""
        if "?" in number.text or not math.isfinite(number.value):
            return number
        if self.has_trailing_zeros:
            digits = min(number.digits, max(self.needed, _needed_digits(number), _LEAST_KEPT))
        elif not number.value:
            return Number("0.00000000" if math.isclose(self.finest_decimal, _OF_NUMPY) else "0.", number.line)
        else:
            digits = min(max(self.needed, _OF_PERCENT_G), _MOST_RESTORED)
            if not _has_exponent(number) and self.finest_decimal < 10.0**-_OF_PERCENT_G:
                digits = min(digits, math.floor(math.log10(abs(number.value) / self.finest_decimal)) + 1)
            digits = max(digits, _needed_digits(number) if number.value.is_integer() else number.digits)
        return number if digits == number.digits else Number(f"{number.value:.{digits - 1}E}", number.line)
