"""Numbers as they are printed, in any exponent style. Digits may be `?`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

# A number, a lone ? for one that is lost, or what a program prints in place of one.
_NUMBER = re.compile(
    r"""(?<![\w.*/?(])(?<!\w-)(?P<integer>[+-]?\d{1,15}+)(?![\w.?]|[-+]\d)
    |(?<![A-Z/])(?<![A-Z)]\*\*)(?<![A-Z]\.)(?P<real>[-+?]?(?:[\d?]{1,30}+\.[\d?]{0,40}+|\.[\d?]{1,40}+|\d{1,30}+(?=[ED][-+]?\d))
        (?:[EDQ]\ ?[-+?]?[\d?]{1,3}+|[-+]\d{3}(?![\d.]))?)
    |(?<![^\s=])(?P<none>\?|[+-]?(?:[QS]?NAN[QS]?(?:\(\w*\))?|INF(?:INITY)?|∞)|NA|NULL|NONE|UNDEFINED)(?!\S)
    |(?P<stars>\*{3,}+)""",
    re.VERBOSE | re.ASCII,
)
NO_VALUE = "-"  # what a table prints where there is none
_COUNTED = re.compile(r"\b(PAGE|STATION|BREAKPOINT|GAS|TABLE)$")
_PLAIN = re.compile(r"[-+]?\d+\.?\d*(?:E[-+]?\d+)?", re.ASCII)  # as Python reads it too
_EXPONENT = re.compile(r"([-+]?\d+)?")
_PARTS = re.compile(r"([-+?]?)([\d?]*)\.?([\d?]*)(?:[EDQ] ?|(?=[-+])|$)(.*)")


@lru_cache(maxsize=4096)
def _parts(text: str) -> tuple[str, str, int | None]:
    """Return a number's sign, its digits, and the power of ten of the last digit."""
    parts = _PARTS.fullmatch(text)
    if not parts or not _EXPONENT.fullmatch(parts[4]) or not (parts[2] + parts[3]):
        return "", "?", None
    return parts[1], parts[2] + parts[3], int(parts[4] or 0) - len(parts[3])


class Number(NamedTuple):
    """A number as printed."""

    text: str
    line: int = 0

    @property
    def illegible(self) -> bool:
        """Tell whether too much is missing for it to have a value."""
        if "?" not in self.text:
            return False
        sign, digits, power = _parts(self.text)
        return power is None or sign == "?" or digits[0] == "?"

    @property
    def value(self) -> float:
        """Its value, as far as it is legible; NaN if it has none."""
        if _PLAIN.fullmatch(self.text):
            return float(self.text)
        sign, digits, power = _parts(self.text)
        if power is None or self.illegible:
            return math.nan
        known = digits.partition("?")[0]
        return float(f"{sign}{known}{'5' if known != digits else '0'}E{power + len(digits) - len(known) - 1}")

    @property
    def digits(self) -> int:
        """The number of legible significant digits; none for zero."""
        return len(_parts(self.text)[1].partition("?")[0].lstrip("0"))

    @property
    def is_whole(self) -> bool:
        """Tell whether it is printed as an integer, and so is a count or a code."""
        return self.text.lstrip("+-").isdigit()

    @property
    def last_place(self) -> float:
        """The size of the last legible digit."""
        _, digits, power = _parts(self.text)
        return 0.0 if power is None else float(f"1E{power + len(digits) - len(digits.partition('?')[0])}")

    @property
    def resolution(self) -> float:
        """The same, except that a zero is exact."""
        return self.last_place if self.digits else 0.0


def with_one_digit_changed(number: Number) -> Iterator[Number]:
    """Yield each number that a misreading of one digit would have turned into this one."""
    for place, misread in enumerate(number.text):
        for digit in "0123456789".replace(misread, "") if misread.isdigit() else "":
            yield Number(number.text[:place] + digit + number.text[place + 1 :], number.line)


def gap_beyond(first: Number, second: Number, rtol: float, atol: float) -> float:
    """Return by how much two numbers differ beyond the tolerances."""
    one, other = first.value, second.value
    return abs(one - other) - atol - rtol * max(abs(one), abs(other))


def agree(first: Number, second: Number, rtol: float, atol: float) -> bool:
    """Tell whether two numbers agree within the tolerances, beyond the rounding of the one with fewer digits."""
    gap = gap_beyond(first, second, rtol, atol)
    if not math.isfinite(gap):
        return first.text == second.text == NO_VALUE
    return gap <= 0 or gap <= 0.505 * max(first.resolution, second.resolution)


def all_plain(numbers: Iterable[Number]) -> bool:
    """Tell quickly whether some numbers are all legible, finite and written as Python would."""
    try:
        return math.isfinite(sum([float(number.text) for number in numbers]))
    except ValueError:
        return False


def split_numbers(text: str, line: int) -> list[tuple[str, Number]]:
    """Return the numbers of a line, each with the text before it."""
    found, end, matches = [], 0, list(_NUMBER.finditer(text))
    # Stars around words are a banner. Among values they are a field that overflowed.
    if all(match["stars"] for match in matches) and "=" not in text and re.search(r"\* ?[A-Z].*\*", text):
        return []
    in_a_row = len(matches) > 1 or "=" in text
    for match in matches:
        before = text[end : match.start()].strip()
        # A whole number after a word is part of a label, such as PAGE 7, unless other values stand beside it.
        label = (
            before
            and not before.rstrip(": ").endswith(("=", " IS", "MATRIX", " NOISE", "MEASUREMENT", "MEASURMENT"))
            and match[0] != "0"
            and (not in_a_row or _COUNTED.search(before))
        )
        if not (match["integer"] and label):
            found.append((before, Number(match[0], line)))
            end = match.end()
    return found


def agreeing_digits(printed: Number, ours: float) -> float | None:
    """Return the significant digits that agree; None for a zero, or a number that is not all legible."""
    if "?" in printed.text or printed.digits < 3:
        return None
    gap = abs(ours - printed.value) / abs(printed.value)
    return max(0.0, min(printed.digits, -math.log10(gap) if gap else math.inf)) if math.isfinite(gap) else 0.0
