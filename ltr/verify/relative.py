"""The relative-motion filters against what their thesis prints, which is their input, and against one another."""

from __future__ import annotations

from pathlib import Path

from ltr.companions.relative.deck import read_deck
from ltr.companions.relative.exno import NAMES, exno
from ltr.companions.relative.model import STATE, STEP
from ltr.kit import golden
from ltr.kit.bundled import bundled, sample_path
from ltr.kit.errors import Report
from ltr.kit.listing.number import Number
from ltr.verify.unprinted.relative import closed_forms, runs
from ltr.verify.unprinted.scoring import REMARKS, stored_runs

_REMARKS = """\
The thesis prints no estimate. Appendix A is input, and its row of 0 s is on no card.
Table III depends on every bit of the lost cards, and is not scored: see `ltr relative --compare`.
"Last state" is no printout: it holds filters 2 to 6, corrected, against filter 1."""


def verdicts(folder: Path) -> list[golden.Verdict]:
    printed = golden.read_cells(folder / "tables.csv")
    deck = sample_path("relative_rendezvous")
    cells, ours = list[golden.Cell](), dict[golden.Key, float]()
    for table, name in (("Appendix A, the orbits", "rendezvous"), ("Appendix A, fitted", "fitted")):
        cells += [cell._replace(table=table) for cell in printed if cell.table == "Appendix A" and cell.row != "0.0 s"]
        for k, card in enumerate(read_deck(sample_path(f"relative_{name}"), Report()).values.tolist(), 1):
            ours |= {
                (table, f"{k * STEP:.1f} s", one): value for one, value in zip(("R", "AZ", "EL"), card, strict=True)
            }
    cards = read_deck(deck, Report()).values
    first, *others = (exno(number, cards, corrected=True).states[-1].tolist() for number in NAMES)
    for number, last in enumerate(others, 2):
        for name, expected, found in zip(STATE, first, last, strict=True):
            key = ("Last state", f"filter {number}", name)
            cells.append(golden.Cell(*key, Number(f"{expected:.15f}"), "reference", ""))
            ours[key] = found
    return golden.judge(cells, ours, golden.read_rules(folder / "tolerances.toml"))


def verify(verbose: bool) -> golden.Scoreboard:
    folder = bundled("golden") / "relative"
    found = [*verdicts(folder), *closed_forms(), *stored_runs(folder / "stored.csv", runs())]
    return golden.scoreboard(found, verbose, f"{_REMARKS}\n{REMARKS}")
