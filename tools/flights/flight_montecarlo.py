"""Holds the error bars of `ltr flight` against the truth of simulated flights, with and without later knowledge.

    python tools/flights/flight_montecarlo.py [CASES]

Each case draws the entry state, CD, the accelerometer's scale, bias and noise, and the errors of what is known.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from probe import CASE, NOISE, Truth, simulate, write_case

import ltr

ENTRY = {"radius_km": 1.5, "latitude_deg": 0.05, "longitude_deg": 0.05, "speed_km_s": 0.002}
ENTRY |= {"flight_path_deg": 0.05, "heading_deg": 0.05}
SITE = {"radius_km": 0.2, "latitude_deg": 0.005, "longitude_deg": 0.005}
CD, SCALE, BIAS, ALTIMETER = 0.02, 3e-4, 1e-3, 0.02
JUDGED = {"radius": "km", "latitude": "deg", "longitude": "deg", "density": "kg_m3", "temperature": "k"}
WAYS = ("accelerometer alone", "landing site", "altimeter")


def _keys(values: dict[str, float]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items())


def one_case(seed: int) -> np.ndarray:
    """Return errors and σ by way, quantity and time."""
    random = np.random.default_rng(seed)
    flown = simulate(Truth(*random.normal(0, list(ENTRY.values())), cd=random.normal(1, CD)), rate=5)
    count = len(flown["drag"])
    columns = {
        "axial_decel_m_s2": flown["drag"] * random.normal(1, SCALE)
        + random.normal(random.normal(0, BIAS), NOISE, count)
    }
    heights = random.normal(flown["radius_km"] - 3396.19, ALTIMETER)
    columns["altimeter_km"] = np.where((np.arange(count) % 10 == 0) & (flown["time_s"] >= 1100), heights, np.nan)
    text = CASE.replace("[vehicle]", f'sigma = {{ {_keys(ENTRY)} }}\n[vehicle]\nsigma = {{ cd = "{100 * CD}%" }}')
    text += f"sigma = {{ scale = {SCALE}, bias_m_s2 = {BIAS} }}\n"
    site = {key: random.normal(flown[key][-1], sigma) for key, sigma in SITE.items()}
    known = "[[known]]\n" + _keys(site).replace(", ", "\n") + f"\nsigma = {{ {_keys(SITE)} }}"
    found = []
    for more in ("", known, f"altimeter_sigma_km = {ALTIMETER}"):
        with tempfile.TemporaryDirectory() as folder:
            ours = ltr.run_flight(write_case(Path(folder), text + more, flown["time_s"], **columns)).tables["profile"]
        errors = [ours[f"{name}_{unit}"] - flown[f"{name}_{unit}"] for name, unit in JUDGED.items()]
        found.append((errors, [ours[f"{name}_sigma_{unit}"] for name, unit in JUDGED.items()]))
    return np.array(found).swapaxes(0, 1)


def main(cases: int) -> None:
    errors, sigmas = np.array([one_case(seed) for seed in range(cases)]).swapaxes(0, 1)
    for k, way in enumerate(WAYS):
        print(f"{way}: radius at the entry {np.sqrt(np.mean(errors[:, k, 0, 0] ** 2)):.3f} km RMS")
        for name, ratios in zip(JUDGED, (errors / sigmas)[:, k].swapaxes(0, 1), strict=True):
            ratios = ratios[np.isfinite(ratios)]
            print(
                f"  {name:12} error/σ {np.sqrt(np.mean(ratios**2)):5.2f}, inside 3σ {np.mean(np.abs(ratios) < 3):6.1%}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
