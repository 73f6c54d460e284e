"""Holds out 50 s of the rocket Hedy's good fixes at a time, and judges the error bars there.

    python tools/flights/compare_hedy.py FOLDER

The folder has imu.csv, baro.csv, gnssInfo.csv and era5.csv; see docs/real-entries.md. It takes some minutes.
"""

from __future__ import annotations

import sys
import tomllib
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ltr
from ltr.kit.bundled import sample_path

HELD_OUT = 50.0  # s
STARTS = (104, 122, 140, 158, 176, 195)


def sample_flight() -> dict[str, Any]:
    return tomllib.loads(sample_path("flight_hedy.toml").read_text("utf-8"))


def held_out(folder: Path, flight: dict[str, Any], start: float) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return the RMS of the error in m and of error/σ, to the north and the east; and the run's warnings."""
    fixes = np.genfromtxt(folder / "gnssInfo.csv", delimiter=",", names=True)
    is_fresh = (np.diff(fixes["latitude"], prepend=0) != 0) | (np.diff(fixes["longitude"], prepend=0) != 0)
    fixes = fixes[is_fresh & (fixes["ts"] >= flight["position"]["start_s"])]
    is_held_out = (fixes["ts"] >= start) & (fixes["ts"] < start + HELD_OUT)
    kept, unseen = fixes[~is_held_out], fixes[is_held_out]
    columns = {"time_s": kept["ts"], "geodetic_latitude_deg": kept["latitude"], "longitude_deg": kept["longitude"]}
    position = {key: value for key, value in flight["position"].items() if key != "file"} | {"columns": columns}
    with chdir(folder), warnings.catch_warnings(action="ignore"):
        outcome = ltr.run_flight(flight | {"position": position})

    def ours(column: str) -> np.ndarray:
        return np.interp(unseen["ts"], outcome.tables["profile"]["time_s"], outcome.tables["profile"][column])

    errors = np.array([ours("geodetic_latitude_deg") - unseen["latitude"], ours("longitude_deg") - unseen["longitude"]])
    sigmas = np.array([ours("geodetic_latitude_sigma_deg"), ours("longitude_sigma_deg")])
    metres = 1e3 * np.radians(ours("radius_km")) * [np.ones(len(unseen)), np.cos(np.radians(unseen["latitude"]))]
    said = [message.text for message in outcome.messages if message.severity == "warning"]
    return np.sqrt(np.mean((errors * metres) ** 2, axis=1)), np.sqrt(np.mean((errors / sigmas) ** 2, axis=1)), said


def main(folder: Path) -> None:
    print("Held out from   RMS error north, east   error/σ north, east")
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(held_out, folder, sample_flight()), STARTS)
        for start, (metres, ratios, said) in zip(STARTS, found, strict=True):
            print(f"{start:11} s{metres[0]:14.1f} m{metres[1]:7.1f} m{ratios[0]:15.2f}{ratios[1]:7.2f}  ", *said)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
