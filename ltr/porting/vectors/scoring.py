"""`ltr vectors --check DIR`: holds a port's answers against the expected ones."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, listed
from ltr.porting.checks import rounding
from ltr.porting.hints import hint
from ltr.porting.vectors.reading import Entry, read_index, read_numbers

_ENOUGH_DIGITS = 13


class Score(NamedTuple):
    routine: str
    points: int
    wrong: int
    first: str  # the first wrong answer, in words


def _expected(path: Path, entry: Entry) -> Array:
    values, printed = read_numbers(path, entry.points, len(entry.outputs))
    if not np.isfinite(values).all():
        point, column = np.argwhere(~np.isfinite(values))[0]
        line = printed[point][column].line
        raise InputError("this line is damaged; write the vectors again", Place(str(path), line))
    return values


def _score(routine: str, entry: Entry, answers: Path) -> Score:
    expected, tolerances = (_expected(answers.with_name(f"{routine.lower()}.{end}"), entry) for end in ("out", "tol"))
    values, printed = read_numbers(answers, entry.points, len(entry.outputs))
    wrong = ~(np.abs(values - expected) <= tolerances)
    if not wrong.any():
        return Score(routine, entry.points, 0, "")
    last_places = np.array([[rounding(number) * 2 for number in row] for row in printed])
    digits = np.array([[number.digits for number in row] for row in printed])[wrong].max()
    if digits < _ENOUGH_DIGITS and (np.abs(values - expected) <= tolerances + last_places).all():
        cause = "right in the digits that it has, which are too few to judge; write all 17, with an exponent"
        return Score(routine, entry.points, int(wrong.any(axis=1).sum()), cause)
    column = int(wrong.any(axis=0).argmax())  # the outputs stand in their order of computation
    rows = wrong[:, column]
    point = int(rows.argmax())
    first = (
        f"{entry.outputs[column]} at point {point + 1} ({answers.name}, line {printed[point][column].line}) is "
        f"{values[point, column]:.15g}, and should be {expected[point, column]:.15g} ± {tolerances[point, column]:.1g}"
    )
    if size := hint([printed[k][column] for k in np.flatnonzero(rows)], expected[rows, column].tolist()):
        first += f"; {size}"
    return Score(routine, entry.points, int(wrong.any(axis=1).sum()), first)


@np.errstate(all="ignore")
def score_answers(folder: Path) -> tuple[bool, str]:
    """Return whether all that is answered is right, and the report."""
    index = read_index(folder)
    answers = {path.stem.upper(): path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".ans"}
    if strangers := [path for name, path in answers.items() if name not in index]:
        raise InputError("no routine of these vectors has this name; see readme.txt", Place(str(strangers[0])))
    if not answers:
        raise InputError("there is no answer here; a port writes NAME.ans for each NAME.in", Place(str(folder)))
    scores = [_score(name, entry, answers[name]) for name, entry in index.items() if name in answers]
    lines = []
    for score in scores:
        verdict = f"FAIL  {score.wrong} of {score.points} points: {score.first}"
        lines.append(f"{score.routine:16}{verdict if score.wrong else f'pass  {score.points} points'}")
    if unanswered := [name for name in index if name not in answers]:
        lines.append(f"Not answered: {listed(unanswered, len(unanswered))}")
    failed = [score.routine for score in scores if score.wrong]
    verdict = f"FAIL, first in {failed[0]}" if failed else "PASS"
    lines.append(
        f"{verdict}. {len(scores) - len(failed)} of {len(scores)} answered routines pass; there are {len(index)}"
    )
    return not failed, "\n".join(lines) + "\n"
