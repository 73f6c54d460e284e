"""Scoring a program's numbers against printed ones, each within a tolerance that states its reason."""

from __future__ import annotations

import csv
import math
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ltr.kit.listing.number import Number

# A cell that is damaged in the source is listed, and no claim is made of it.
MARKS = ("read", "repaired", "fitted", "reference", "damaged")
_SHOWN_FAILURES = 20

Key = tuple[str, str, str]  # table, row and column


@dataclass(frozen=True)
class Rule:
    """The tolerance of the fields that match a pattern on some pages."""

    limit: str
    pages: str
    fields: str
    reason: str
    rtol: float = 0.0
    atol: float = 0.0
    most: float = math.inf  # of the number's own size, whatever rtol and atol allow
    units: float = 0.5  # of the last printed digit, for a cell of a table

    def allowed(self, printed: Number) -> float:
        size = abs(printed.value)
        return min(self.atol + self.rtol * size, self.most * size if self.most < math.inf else math.inf)


def first_rule(rules: list[Rule], page: str, name: str) -> Rule:
    return next(rule for rule in rules if re.fullmatch(rule.pages, page) and re.fullmatch(rule.fields, name))


class Cell(NamedTuple):
    """One golden number, with the line of its source and one of MARKS."""

    table: str
    row: str
    column: str
    printed: Number
    mark: str
    note: str


def read_cells(path: Path) -> list[Cell]:
    """Read a file with the columns table, row, column, value, line, mark and note."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    cells = [
        Cell(row["table"], row["row"], row["column"], Number(row["value"], int(row["line"])), row["mark"], row["note"])
        for row in rows
    ]
    assert all(cell.mark in MARKS for cell in cells), f"{path} has an unknown mark"
    return cells


def read_rules(path: Path) -> list[Rule]:
    return [Rule(**rule) for rule in tomllib.loads(path.read_text("utf-8"))["rule"]]


class Scoreboard(NamedTuple):
    text: str
    passed: bool
    counts: str  # in one line


class Verdict(NamedTuple):
    cell: Cell
    ours: float
    allowed: float

    @property
    def error(self) -> float:
        return self.ours - self.cell.printed.value

    @property
    def outcome(self) -> str:
        return "damaged" if self.cell.mark == "damaged" else "passed" if abs(self.error) <= self.allowed else "FAILED"


def judge(cells: list[Cell], ours: Mapping[Key, float], rules: list[Rule]) -> list[Verdict]:
    """Score each cell by the first rule that matches its table, and its row and column. One that we lack fails."""
    verdicts = []
    for cell in cells:
        rule = first_rule(rules, cell.table, f"{cell.row} {cell.column}")
        printed = cell.printed
        allowed = rule.units * printed.last_place * (1 + 1e-6) + rule.allowed(printed)
        verdicts.append(Verdict(cell, ours.get(cell[:3], math.nan), allowed))
    return verdicts


def _line(verdict: Verdict) -> str:
    cell = verdict.cell
    place = f"{cell.table}, {cell.row}, {cell.column}"
    numbers = f"{cell.printed.text:>17}{verdict.ours:18.10g}{verdict.error:10.1e}"
    return f"{place:52}{cell.printed.line or '':>6}{numbers}  {verdict.outcome} ({cell.mark})"


def scoreboard(verdicts: list[Verdict], verbose: bool, remarks: str = "") -> Scoreboard:
    """Return the counts by table, with each failure or every cell before them, and whether all passed."""
    failures = [verdict for verdict in verdicts if verdict.outcome == "FAILED"]
    lines = []
    if listed := (verdicts if verbose else failures[:_SHOWN_FAILURES]):
        lines += [f"{'Cell':52}{'Line':>6}{'Golden':>17}{'Ours':>18}{'Error':>10}", *map(_line, listed), ""]
    lines.append(f"{'Table':36}{'Cells':>7}{'passed':>8}{'damaged':>9}{'FAILED':>8}  Largest error, in tolerances")
    for table in dict.fromkeys(verdict.cell.table for verdict in verdicts):
        own = [verdict for verdict in verdicts if verdict.cell.table == table]
        counts = Counter(verdict.outcome for verdict in own)
        used = max((abs(v.error) / v.allowed for v in own if v.outcome != "damaged" and v.allowed), default=0.0)
        outcomes = f"{counts['passed']:8}{counts['damaged'] or '.':>9}{counts['FAILED'] or '.':>8}"
        lines.append(f"{table:36}{len(own):7}{outcomes}  {used:.2f}")
    outcome = f"REGRESSION: {len(failures)} cells fail" if failures else "PASS: every cell is within its tolerance"
    if remarks:
        lines += ["", remarks]
    totals = Counter(verdict.outcome for verdict in verdicts)
    summary = (
        f"{totals['passed']:,} cells pass and {len(failures):,} fail; {totals['damaged']} are damaged, and not judged"
    )
    return Scoreboard("\n".join([*lines, "", outcome, ""]), not failures, summary)
