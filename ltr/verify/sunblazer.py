"""Sunblazer's programs A and B against the tables of the thesis."""

from __future__ import annotations

from pathlib import Path

from ltr.companions.sunblazer.constants import FIRST_PERIHELION, STATE, YEAR_DAYS
from ltr.companions.sunblazer.deck import read_deck
from ltr.companions.sunblazer.peri import peri
from ltr.companions.sunblazer.run import partials_of
from ltr.kit import golden
from ltr.kit.bundled import bundled, sample_path
from ltr.kit.errors import Report
from ltr.verify.unprinted.scoring import REMARKS, stored_runs
from ltr.verify.unprinted.sunblazer import closed_forms, runs

_REMARKS = """\
Tables 6.2 and 6.3E rest on regenerated ephemeris cards, of which the first one's day is fitted to 6.2.
Tables 6.3 A to D cannot be reproduced: their times are lost."""
_CASES = [*(f"{speed} m/s" for speed in (200, 300, 100, 60, 30, 10, 3, 0.6, 0.3, 0.06, 0.03)), "0.6 m/s and 1 deg"]
_RUNS = {"Table 6.1": ("a", 0), "Table 6.2": ("b", 0), "Table 6.3E": ("b", 6)}  # the program, and hours of delay


def verdicts(folder: Path) -> list[golden.Verdict]:
    ours = dict[golden.Key, float]()
    for table, (program, hours) in _RUNS.items():
        inputs = read_deck(sample_path(f"sunblazer_{program}"), Report())
        inputs = inputs._replace(times=inputs.times + hours / 24 / YEAR_DAYS)
        partials = partials_of(inputs, program, Report())
        sigmas = peri(inputs.times, partials, inputs.injection, inputs.cases, FIRST_PERIHELION).sigmas
        for case, row in zip(_CASES, sigmas.tolist(), strict=True):
            ours |= {(table, case, name): sigma for name, sigma in zip(STATE, row, strict=True)}
    return golden.judge(golden.read_cells(folder / "tables.csv"), ours, golden.read_rules(folder / "tolerances.toml"))


def verify(verbose: bool) -> golden.Scoreboard:
    folder = bundled("golden") / "sunblazer"
    found = [*verdicts(folder), *closed_forms(), *stored_runs(folder / "stored.csv", runs())]
    return golden.scoreboard(found, verbose, f"{_REMARKS}\n{REMARKS}")
