"""Judges one of LTR's own listings against today's run. They may differ by rounding alone.

Every word must be the same. Where a number is not, the deck is run again with its last bits perturbed, and the spread
of those runs gives that number's tolerance. docs/regression.md has the method.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from ltr.kit.errors import LtrError
from ltr.kit.listing.comparison import Difference
from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import Dialect, Printout, read_listing
from ltr.kit.listing.transcription import read_transcription, refuse_garbled
from ltr.kit.perturbation import Perturbation
from ltr.regression.lines import Line, Names, lines_of
from ltr.regression.verdict import MOST_KEPT, Verdict, by_quantity, difference_lines

SAFETY = 10.0  # times the largest distance of a perturbed run
_LEAST_RUNS, _MOST_RUNS = 4, 12
_PLAINLY_BEYOND = 100.0  # tolerances: no further run would widen one so much
_LONG = 7  # digits
_NO_LINE = Line(0, "")

Run = Callable[[Perturbation], str]  # returns the listing


@dataclass
class _Pair:
    """A number that the two listings print differently."""

    row: int  # among the lines that hold anything
    position: int  # among that line's numbers
    old: Number
    new: Number
    spread: float = 0.0

    def __post_init__(self) -> None:
        self.gap = abs(self.old.value - self.new.value)
        # A long number's last digit may round either way, however little it has moved. A short one may be an input.
        is_long = self.new.digits >= _LONG and not self.new.is_whole
        self._of_printing = 1.01 * min(self.old.last_place, self.new.last_place) if is_long else 0.0

    @property
    def tolerance(self) -> float:
        return self._of_printing + SAFETY * self.spread

    @property
    def differs(self) -> bool:
        return not self.gap <= self.tolerance


class _Break(NamedTuple):
    """Where the two listings cease to be laid out alike."""

    row: int
    cause: str


def _first_unlike_row(old: Sequence[Line], new: Sequence[Line]) -> int | None:
    for row, (one, other) in enumerate(zip_longest(old, new, fillvalue=_NO_LINE)):
        if one.text != other.text and (one.words != other.words or _NO_LINE in (one, other)):
            return row
    return None


def _unmatched_page(own: Printout, other: Printout, lines: Sequence[Line], cause: str) -> list[_Break]:
    """Return the first page that only one listing has. Pages look alike, so its words would not tell."""
    for page, fields in own.pages.items():
        if page not in other.pages:
            last_shared = Names(own).last_field_before(min(number.line for number in fields.values()))
            return [_Break(sum(line.number <= last_shared for line in lines), cause.format(page))]
    return []


def _layout_break(old: Printout, new: Printout, old_lines: Sequence[Line], new_lines: Sequence[Line]) -> _Break | None:
    breaks = _unmatched_page(new, old, new_lines, "the old listing lacks the page {}")
    breaks += _unmatched_page(old, new, old_lines, "the run no longer prints the page {}")
    row = _first_unlike_row(old_lines, new_lines)
    if row is not None:
        if row == len(old_lines):
            cause = "the old listing ends early"
        else:
            cause = f"line {old_lines[row].number} of the old listing is not the run's"
        breaks.append(_Break(row, cause))
    return min(breaks, key=lambda found: found.row, default=None)


def _pairs(old: Sequence[Line], new: Sequence[Line]) -> list[_Pair]:
    return [
        _Pair(row, position, first, second)
        for row, (one, other) in enumerate(zip(old, new, strict=True))
        if one.text != other.text
        for position, (first, second) in enumerate(zip(one.numbers, other.numbers, strict=True))
        if first.text != second.text
    ]


def _widen(pairs: Sequence[_Pair], lines: Sequence[Line], perturbed: Sequence[Line]) -> None:
    """Take in a perturbed run, as far as it is laid out like the run itself."""
    alike = _first_unlike_row(lines, perturbed)
    row, numbers = -1, list[Number]()
    for pair in pairs:
        if alike is not None and pair.row >= alike:
            return
        if pair.row != row:
            row, numbers = pair.row, perturbed[pair.row].numbers
        pair.spread = max(pair.spread, abs(numbers[pair.position].value - pair.new.value))


def _measure_spreads(pairs: Sequence[_Pair], lines: Sequence[Line], run: Run) -> None:
    """Make perturbed runs until they account for every difference, or plainly cannot."""
    for count in range(_MOST_RUNS):
        beyond = [pair for pair in pairs if pair.differs]
        is_plain = any(pair.spread and pair.gap > _PLAINLY_BEYOND * pair.tolerance for pair in beyond)
        if not beyond or (is_plain and count >= _LEAST_RUNS):
            return
        try:
            listing = run(Perturbation(seed=count))
        except LtrError:
            continue  # so it widens nothing
        _widen(pairs, lines, lines_of(read_transcription(listing.split("\n")).lines))


def _passed(pairs: Sequence[_Pair], total: int, notes: Sequence[str]) -> Verdict:
    summary = f"{total:,} lines agree; rounding has moved {len(pairs):,} number(s)"
    if noise := sum(pair.tolerance >= max(abs(pair.old.value), abs(pair.new.value)) > 0 for pair in pairs):
        summary += f", of which {noise:,} are too near zero to be judged"
    return Verdict("passed", summary, notes)


def judge(old_texts: list[str], file: str, listing: str, run: Run, dialects: Sequence[Dialect]) -> Verdict:
    """Compare the lines of an old listing with today's listing, which `run` makes again."""
    new_texts = listing.split("\n")
    new_lines = lines_of(new_texts)
    if [line.text for line in lines_of(old_texts)] == [line.text for line in new_lines]:
        return Verdict("passed", f"{len(new_lines):,} lines are the same")

    new = read_listing(new_texts, "the run's listing", dialects)
    old = read_listing(old_texts, file, [new.dialect])
    old_lines, new_lines = lines_of(old.lines), lines_of(new.lines)
    broken = _layout_break(old, new, old_lines, new_lines)
    alike = broken.row if broken else len(new_lines)
    one, other = (lines[alike] if alike < len(lines) else _NO_LINE for lines in (old_lines, new_lines))
    if one.words != other.words and one is not _NO_LINE:
        refuse_garbled(old.lines[one.number - 1], one.number, file)

    pairs = _pairs(old_lines[:alike], new_lines[:alike])
    _measure_spreads(pairs, new_lines, run)
    names, differences = Names(new), []
    for pair in (pair for pair in pairs if pair.differs):
        page, name, routine = names.of(new_lines[pair.row], pair.position)
        differences.append(Difference(page, name, pair.old, pair.new, routine, pair.tolerance))
    if not (differences or broken):
        return _passed(pairs, len(new_lines), old.notes)

    causes = [f"{len(differences):,} number(s) differ by more than rounding"] if differences else []
    details = difference_lines(differences[0]) if differences else []
    unlike = (one.text, other.text) if broken and one.words != other.words else None
    if broken:
        causes.append(f"{broken.cause}, and nothing is compared from there on")
    if unlike:
        details += [f"{'then ' if differences else ''}the lines", f"  old  {one.text}", f"  new  {other.text}"]
    return Verdict("failed", "; ".join(causes), details, differences[:MOST_KEPT], by_quantity(differences), unlike)
