"""The Shuttle tracker against the constants of its report, and against the reference run."""

from __future__ import annotations

import csv
from pathlib import Path

from ltr.companions.shuttle.constants import EARTH_RADIUS, HOUR, S_BAND
from ltr.companions.shuttle.deck import read_deck
from ltr.companions.shuttle.meas import site
from ltr.companions.shuttle.run import run
from ltr.kit import golden
from ltr.kit.bundled import bundled
from ltr.kit.errors import Report
from ltr.kit.listing.number import Number
from ltr.verify.unprinted.scoring import REMARKS, stored_runs
from ltr.verify.unprinted.shuttle import closed_forms, runs

_REMARKS = """\
The report prints no run. The reference is the output of a model-made repair of its listing, on simulated data.
The constants are conversions of units: only the Doppler scale passes through the tracker's code. The damaged cells are
two errata, and three figures that the scan has probably misread; -v shows what each should be."""


def constants(folder: Path) -> dict[golden.Key, float]:
    """Return the report's constants from their values in metres and seconds, and BLK3's Doppler scale."""
    light, frequency = 299792500.0, 2.101802112e9
    deck = read_deck(folder / "deck.txt", Report()).changes[0].constants
    exact = deck._replace(frequency_gain=2000 * 240 / 221 * frequency, light_speed=light)
    scale = site(exact, S_BAND).doppler_scale
    values = {
        "PS(64)": 240 / 221,
        "PS(66)": frequency * HOUR,
        "PS(67) per metre": scale,
        "PS(67)": scale * EARTH_RADIUS,
        "P(17)": 6378166 / EARTH_RADIUS,
        "P(18)": 1 / 298.3,
        "P(19)": light * HOUR / EARTH_RADIUS,
        "P(20)": 0.729211514646e-4 * HOUR,
        "PS(63)": 240e6 * HOUR,
        "P(31)": (1000 / EARTH_RADIUS) ** 2,
        "PS(21)": 100 / EARTH_RADIUS,
        "Doppler walk in 400 s": deck.doppler_walk / HOUR * 400 / scale**2,
    }
    return {("Constants", name, "value"): value for name, value in values.items()}


def verdicts(folder: Path) -> list[golden.Verdict]:
    cells, ours = golden.read_cells(folder / "constants.csv"), constants(folder)
    for table, name, corrected in (("As listed", "reference", False), ("Corrected", "reference_corrected", True)):
        estimates = run(folder / "deck.txt", folder / "tracking.csv", None, None, corrected).tables["estimates"]
        by_time = {f"{row['time_s']:.1f}": row for row in estimates}
        with (folder / f"{name}.csv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                time = row.pop("time_s")
                cells += [
                    golden.Cell(table, time, column, Number(text), "reference", "") for column, text in row.items()
                ]
                ours |= {(table, time, column): float(by_time[time][column]) for column in row}
    return golden.judge(cells, ours, golden.read_rules(folder / "tolerances.toml"))


def verify(verbose: bool) -> golden.Scoreboard:
    folder = bundled("golden") / "shuttle"
    found = [*verdicts(folder), *closed_forms(), *stored_runs(folder / "stored.csv", runs())]
    return golden.scoreboard(found, verbose, f"{_REMARKS}\n{REMARKS}")
