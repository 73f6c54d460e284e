"""Reconstructs Mars Pathfinder's entry, and compares the result with NASA's.

    python tools/flights/compare_pathfinder.py FOLDER [PICTURE.png]

FOLDER holds pathfinder_accel.csv and pathfinder_reference.csv; docs/real-entries.md says where they come from.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

import ltr

FIRST, LAST = 85.0, 205.0
RADIUS_OFFSET_KM = 1.202  # by which NASA's radii lie above what its entry state gives


def differences(folder: Path) -> dict[str, np.ndarray]:
    """Return ours minus NASA's at NASA's times, and our σ of each."""
    deck = ltr.sample_deck("pathfinder")
    ours = ltr.run(deck, corrected=True, data=folder / "pathfinder_accel.csv").reconstruction
    nasa = np.genfromtxt(folder / "pathfinder_reference.csv", delimiter=",", names=True)
    nasa = nasa[(nasa["time_s"] >= FIRST) & (nasa["time_s"] <= LAST)]
    ours = ours[np.isfinite(ours["density_kg_m3"])]

    def at(column: str) -> np.ndarray:
        return np.interp(nasa["time_s"], ours["time_s"], ours[column])

    radius = at("altitude_km") + deck.reconstructor["RM"] + RADIUS_OFFSET_KM
    return {
        "time": nasa["time_s"],
        "Density (%)": 100
        * np.array([at("density_kg_m3") - nasa["density_kg_m3"], at("density_sigma_kg_m3")])
        / nasa["density_kg_m3"],
        "Pressure (%)": 100
        * np.array([at("pressure_pa") - nasa["pressure_pa"], at("pressure_sigma_pa")])
        / nasa["pressure_pa"],
        "Temperature (K)": np.array([at("temperature_k") - nasa["temperature_k"], at("temperature_sigma_k")]),
        "Altitude (km)": np.array([radius - nasa["radius_km"], at("altitude_sigma_km")]),
    }


def draw(path: Path, found: dict[str, np.ndarray]) -> None:
    from ltr.kit.figure import BAND, ESTIMATE, figure
    from ltr.kit.scales import TIME

    times = found["time"]
    with figure(path, "Mars Pathfinder: LTR minus NASA's reconstruction", "", len(found) - 1, height=2.4) as axes:
        for panel, (label, (difference, sigma)) in zip(axes, list(found.items())[1:], strict=True):
            panel.fill_between(times, -sigma, sigma, color=BAND, linewidth=0, label="LTR's ±1σ")
            panel.plot(times, difference, color=ESTIMATE, label="difference")
            panel.set(xlabel=TIME, ylabel=label)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    found = differences(Path(sys.argv[1]))
    for label, (difference, sigma) in list(found.items())[1:]:
        print(
            f"{label:16} largest {np.abs(difference).max():5.2f}   "
            f"RMS {np.sqrt(np.mean(difference**2)):5.2f}   median σ {np.median(sigma):5.2f}"
        )
    if len(sys.argv) == 3:
        draw(Path(sys.argv[2]), found)
