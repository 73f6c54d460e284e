"""Compares `ltr flight` with the published results of four entries.

    python tools/flights/compare_flights.py FOLDER [--out DIR]

FOLDER holds the files that docs/real-entries.md names.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ltr
from ltr.kit.bundled import sample_path


class Entry(NamedTuple):
    """Where it is compared, on its own clock; and what its published times and heights lie above ours by design."""

    published: str
    first: float
    last: float
    clock: float = 0.0
    offset_km: float = 0.0


ENTRIES = {
    "pathfinder": Entry("pathfinder_reference.csv", 85, 205, offset_km=1.202),
    "galileo": Entry("galileo_published.csv", -135, 0),
    "huygens": Entry("huygens_published.csv", 27.5, 267),  # below 1100 km
    "viking2": Entry("viking2_published.csv", 10, 106, clock=11464.43),  # below 100 km
}
VARIANTS = {
    "with the spike": ("pathfinder_accel.csv", "pathfinder_spike.csv"),
    "over the radius": ("[data]", "[data]\nover_radius = true"),
}
_TITAN_GAS_CONSTANT = 8314.462618 / 27.8


def differences(
    folder: Path, name: str, change: tuple[str, str] = ("", ""), out: Path | None = None
) -> dict[str, np.ndarray]:
    """Return ours less theirs at equal times. `change` is a text of the sample, and what replaces it."""
    entry, text = ENTRIES[name], sample_path(f"flight_{name}.toml").read_text("utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        for path in folder.glob(f"{name}_*"):
            shutil.copyfile(path, Path(scratch) / path.name)
        (case := Path(scratch) / "case.toml").write_text(text.replace(*change), "utf-8")
        outcome = ltr.run_flight(case, reference=folder / entry.published)
    if out:
        outcome.write(out / name)
    ours, table = outcome.tables["profile"], np.genfromtxt(folder / entry.published, delimiter=",", names=True)
    times = table["time_s"] - entry.clock
    rows = (times > entry.first - 1e-6) & (times < entry.last + 1e-6)
    theirs = {column: table[column][rows] for column in table.dtype.names or ()}
    if "density_kg_m3" not in theirs:
        theirs["density_kg_m3"] = theirs["pressure_pa"] / theirs["temperature_k"] / _TITAN_GAS_CONSTANT
    height = "radius_km" if "radius_km" in theirs else "altitude_km"
    at_height, density, temperature = (
        np.interp(times[rows], ours["time_s"], values)
        for values in (ours[height], np.log(ours["density_kg_m3"]), ours["temperature_k"])
    )
    return {
        "altitude, km": at_height - theirs[height] + entry.offset_km,
        "density, %": 100 * (np.exp(density) / theirs["density_kg_m3"] - 1),
        "temperature, K": temperature - theirs["temperature_k"],
        "temperature, %": 100 * (temperature / theirs["temperature_k"] - 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, help="write each flight's tables and plots here")
    options = parser.parse_args()
    results = {name: differences(options.folder, name, out=options.out) for name in ENTRIES}
    results |= {f"pathfinder {how}": differences(options.folder, "pathfinder", one) for how, one in VARIANTS.items()}
    for name, found in results.items():
        parts = (f"{what} {np.abs(one).max():.3f} (RMS {np.sqrt(np.mean(one**2)):.3f})" for what, one in found.items())
        print(f"{name:28}{'; '.join(parts)}")


if __name__ == "__main__":
    main()
