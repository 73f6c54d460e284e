"""Prints two tables of the docs: how far each correction moves the sample cases, and how honest mode A's
error bars on the atmosphere are with and without the corrections."""

from __future__ import annotations

import numpy as np

import ltr
from ltr.api.decks import inner_deck
from ltr.lander import main
from ltr.lander.engine import choose_engine
from ltr.lander.ltrcon.derived import air
from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.mistakes import AS_IN_1971, CORRECTED, Mistake, Mistakes

CASES = 500
# The last printed page of each case.
TIMES = {"case_a": 121.0, "case_b": 230.0}


def figures(name: str, mistakes: Mistakes) -> np.ndarray:
    deck = ltr.sample_deck(name)
    deck.reconstructor["TF"] = TIMES[name]
    tapes, history = main.execute(inner_deck(deck), main.Options(mistakes, engine=choose_engine(0)))
    now, actual = history.final, tapes.record(tapes.row(TIMES[name]))
    sigmas = [standard_deviations(now.covariance)[0], air(history.setup, now).sigma[1]]
    estimate = now.nominal[0] + now.estimate[0]
    return np.array([actual["altitude"], actual["range_1"], now.original[0], estimate, *np.log(sigmas)])


def shifts() -> None:
    print(
        "| Correction | Actual H (m) | Range (km) | Original nominal H (m) | Estimated H (m) | "
        "σ of H (%) | σ of density (%) |"
    )
    print("|---" * 7 + "|")
    kept = {name: figures(name, AS_IN_1971) for name in TIMES}
    for label, mistakes in {**{f"`{one.name}`": AS_IN_1971 - {one} for one in Mistake}, "All": CORRECTED}.items():
        moved = np.array([figures(name, mistakes) - kept[name] for name in TIMES])
        moved[:, 4:] = 100 * np.expm1(moved[:, 4:])
        moved[:, [0, 2, 3]] *= 1e3
        cells = (
            " / ".join(f"{float(f'{value:.2g}'):+g}" if abs(value) > 0.005 else "0" for value in pair)
            for pair in moved.T
        )
        print(f"| {label} | " + " | ".join(cells) + " |")


def with_mole_fractions(deck: ltr.Deck) -> ltr.Deck:
    """Make the share of carbon dioxide uncertain, by as much as the deck's SDMWT says of the molecular weight."""
    deck = deck.copy()
    one, count = deck.reconstructor, deck.reconstructor["NW"]
    one["NW"], one[f"LISTW({count + 1})"], one[f"DW({count + 1})"] = (
        count + 2,
        (156, 161),
        [(one["SDMWT"] / 44) ** 2] * 2,
    )
    return deck


def error_bars() -> None:
    print("\n| Error bars | Density: error/σ | inside 3σ | Temperature: error/σ | inside 3σ |\n" + "|---" * 5 + "|")
    deck = ltr.sample_deck("venus_atmosphere")
    for label, own, corrected in (("1971", deck, False), ("`--corrected`", with_mole_fractions(deck), True)):
        table = ltr.montecarlo(own, CASES, corrected=corrected).statistics
        table, cells = table[table["time_s"] >= 10], []
        for name in ("density", "temperature"):
            ratios, inside = table[f"{name}_error_in_sigmas"], table[f"{name}_inside_3_sigma_percent"]
            cells += [f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})", f"{inside.mean():.1f} %"]
        print(f"| {label} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    shifts()
    error_bars()
