"""The scoreboard of `ltr verify`."""

from __future__ import annotations

from collections import Counter
from statistics import median

from ltr.verify.lander.score import EXACT, ILLEGIBLE, MISREAD, ZERO, Score

LIMITS = (ZERO, EXACT, "tables", "quanta", "rounding", "geometry", MISREAD, ILLEGIBLE)
_LEGEND = """\
Page: the manual's case and job, and the time on the page. Fields: the numbers on it.
Digits: the significant digits that agree, of the 8 or 14 printed.
Each field is counted in one of the other columns, by what limits it:
  zero       nothing: both print 0
  exact      nothing: it agrees to its last printed digit or to 1e-10 (1e-11 from the printed state)
  tables     lost entries of the aerodynamic tables
  quanta     the accelerometer's quanta, which turn a tiny difference into a whole step
  rounding   the CDC's 48-bit arithmetic
  geometry   lost astronomical constants
  misread    one digit that seems misread in the scan
  illegible  the scan, which shows too little of it
  FAILED     it lies outside its tolerance"""
_SHOWN_FAILURES = 20


def _group(score: Score) -> str:
    if score.pointwise:
        return "Derived from each page's own printed state"
    return "From the deck alone: pages " + ("held out of every fit" if score.held_out else "that a fit has seen")


def _row(label: str, scores: list[Score]) -> str:
    digits = [found for score in scores if (found := score.digits) is not None] or [0.0]
    counts = Counter(score.limit for score in scores if not score.failed)
    cells = "".join(f"{counts[limit] or '.':>{len(limit) + 2}}" for limit in LIMITS)
    failed = sum(score.failed for score in scores)
    return f"{label:13}{len(scores):6}{median(digits):8.1f}{min(digits):7.1f}{cells}{failed or '.':>8}"


def _field(score: Score) -> str:
    digits = "" if score.digits is None else f"{score.digits:.1f}"
    ours = score.ours.text if score.ours else "missing"
    verdict = f"FAILED ({score.limit})" if score.failed else score.limit
    page = f"{score.page} s (state)" if score.pointwise else f"{score.page} s"
    return f"{page:18}{score.name:36}{score.printed.text:>21}{ours:>22}{digits:>7}  {verdict}"


def scoreboard(scores: list[Score], verbose: bool) -> str:
    failures = [score for score in scores if score.failed]
    lines = []
    if listed := (scores if verbose else failures[:_SHOWN_FAILURES]):
        lines += [f"{'Page':18}{'Field':36}{'1971':>21}{'Ours':>22} Digits  Limit", *map(_field, listed), ""]
    lines += [
        f"{'':25}Digits",
        f"{'Page':13}Fields  median  least" + "".join(f"  {limit}" for limit in LIMITS) + "  FAILED",
    ]
    for group in sorted({_group(score) for score in scores}, reverse=True):
        members = [score for score in scores if _group(score) == group]
        lines.append(group)
        for page in dict.fromkeys(score.page for score in members):
            lines.append(_row(f"  {page} s", [score for score in members if score.page == page]))
    flown = [score for score in scores if not score.pointwise]
    outcome = f"REGRESSION: {len(failures)} checks fail" if failures else "PASS: every field is within its tolerance"
    return "\n".join([*lines, _row("All printed", flown), "", _LEGEND, "", outcome, ""])
