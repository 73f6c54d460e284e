"""Writes the samples of `ltr relative` from the thesis's two orbits, which meet at perigee."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from ltr.kit.formats import formatted
from ltr.kit.kepler import kepler

RADIUS, GRAVITY, PERIGEE = 6378.165, 398603.2, 193.0  # the first two are assumed: NASA's constants of the time

# Apogee, first range, and decimals of the range. The second set is fitted to Appendix A.
PRESETS = {"rendezvous": (820.0, 54.338, 4), "fitted": (820.5, 54.3382, 3)}


def rendezvous(apogee: float, first_range: float, times: np.ndarray) -> np.ndarray:
    """Return range, azimuth and elevation at some seconds from the first sighting."""

    def offsets(seconds: np.ndarray) -> np.ndarray:
        low, places = RADIUS + PERIGEE, []
        for high in (RADIUS + apogee, low):
            speed = np.sqrt(GRAVITY * (2 / low - 2 / (low + high)))
            places.append(kepler(np.array([low, 0, 0, 0, speed, 0]), seconds, GRAVITY)[:, :2] @ [1, 1j])
        return places[0] - places[1]

    start = brentq(lambda time: abs(offsets(np.array([time]))[0]) - first_range, -600, -1, xtol=1e-10)
    seen = offsets(start + times)
    return np.column_stack((abs(seen), np.angle(seen / offsets(np.array([start]))), 0 * times))


def deck(preset: str) -> str:
    apogee, first_range, decimals = PRESETS[preset]
    rows = rendezvous(apogee, first_range, np.arange(1, 101) / 10)
    rows = np.column_stack((rows[:, 0].round(decimals), rows[:, 1:].round(4) + 0.0))
    return "\n".join(formatted("(3F13.4)", rows)) + "\n"


if __name__ == "__main__":
    for name in PRESETS:
        (Path(__file__).parents[2] / "legacy_inputs" / "samples" / "relative" / f"{name}.deck").write_text(
            deck(name), "utf-8"
        )
