"""Writes the two made-up trajectories of the tracker's samples. They are of no real flight."""

from __future__ import annotations

import math

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from ltr.companions.shuttle.geometry import sef
from ltr.kit.bundled import bundled
from ltr.kit.tables.writing import structured, write_csv

RADIUS, FLATTENING = 6378166.0, 1 / 298.3
# The start's latitude and longitude, and rows of time, altitude (km), speed over the ground (m/s) and heading.
FLIGHTS = {
    "entry": (
        (35.6, -122.2),
        [(0, 48, 2600, 105), (60, 41, 2000, 100), (120, 34, 1400, 97), (180, 28, 900, 102), (240, 22, 560, 110)],
    ),
    "ascent": (
        (34.52, -120.63),
        [(0, 9, 230, 182), (30, 22, 560, 182), (60, 42, 1100, 182), (120, 78, 1650, 183), (240, 108, 3100, 185)],
    ),
}

if __name__ == "__main__":
    for name, (start, rows) in FLIGHTS.items():
        times = np.linspace(0, rows[-1][0], 100 * rows[-1][0] + 1)
        knots, *profiles = np.transpose(rows)
        altitude, speed, heading = (CubicSpline(knots, values, bc_type="natural")(times) for values in profiles)
        rate = speed / (RADIUS + 1e3 * altitude)
        latitude = math.radians(start[0]) + cumulative_trapezoid(rate * np.cos(np.radians(heading)), times, initial=0)
        eastward = rate * np.sin(np.radians(heading)) / np.cos(latitude)
        longitude = math.radians(start[1]) + cumulative_trapezoid(eastward, times, initial=0)
        places = [sef(*place, RADIUS, FLATTENING) for place in zip(1e3 * altitude, latitude, longitude, strict=True)]
        curve, kept = CubicSpline(times, places), times[::200]
        states = np.hstack((curve(kept), curve(kept, 1))).round(4).T
        columns = dict(zip(("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"), states, strict=True))
        write_csv(
            bundled("legacy_inputs") / "samples" / "shuttle" / f"{name}.csv",
            structured({"time_s": kept.round(6)} | columns),
        )
