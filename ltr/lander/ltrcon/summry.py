"""SUMMRY: the 15 summary tables. The manual does not list them; they are derived from what PSTORE writes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.pstore import Profile, Track
from ltr.lander.units import DEGREE

Columns = dict[str, Array]

_KINDS: dict[str, Callable[[Track], Array | None]] = {
    "ACTUAL": lambda track: track.actual,
    "NOMINAL": lambda track: track.nominal,
    "DEVIATION": lambda track: track.deviation,
    "ESTIMATE": lambda track: track.estimate,
    "ERROR": lambda track: track.error,
    "SIGMA": lambda track: track.sigma,
    "RATIO": lambda track: None if track.error is None else track.error / np.where(track.sigma, track.sigma, np.nan),
}
# Title, the profile's group of tracks, and what is shown of each.
TABLES = (
    ("ACTUAL TRAJECTORY", "trajectory", "ACTUAL"),
    ("MOST RECENT NOMINAL TRAJECTORY", "trajectory", "NOMINAL"),
    ("ESTIMATED DEVIATIONS FROM NOMINAL", "trajectory", "DEVIATION"),
    ("NOMINAL PLUS ESTIMATED DEVIATIONS", "trajectory", "ESTIMATE"),
    ("ACTUAL ESTIMATION ERRORS", "trajectory", "ERROR"),
    ("STANDARD DEVIATIONS", "trajectory", "SIGMA"),
    ("RATIOS OF ERRORS TO STANDARD DEVIATIONS", "trajectory", "RATIO"),
    ("ESTIMATED AND ACTUAL ATMOSPHERE", "atmosphere", "ESTIMATE ACTUAL"),
    ("ATMOSPHERE ERRORS, STANDARD DEVIATIONS AND RATIOS", "atmosphere", "ERROR SIGMA RATIO"),
    ("SOLVE-FOR NOMINAL PLUS ESTIMATED DEVIATIONS", "solved", "ESTIMATE"),
    ("SOLVE-FOR ESTIMATION ERRORS", "solved", "ERROR"),
    ("SOLVE-FOR STANDARD DEVIATIONS", "solved", "SIGMA"),
    ("SOLVE-FOR RATIOS OF ERRORS TO STANDARD DEVIATIONS", "solved", "RATIO"),
    ("VRU-ARU DATA, RECONSTRUCTED AND ACTUAL", "sensors", ""),
    ("MEASUREMENT RESIDUALS", "residuals", ""),
)


class Summary(NamedTuple):
    """One table, in the units of the 1971 pages. `altitudes` are the estimated ones."""

    number: int
    title: str
    times: Array
    altitudes: Array
    columns: Columns


def _tracks(tracks: list[Track], kinds: list[str]) -> Columns:
    columns = {}
    for kind in kinds:
        for track in tracks:
            if (values := _KINDS[kind](track)) is not None:
                size = 1.0 if kind == "RATIO" else track.quantity.printed_size
                columns[f"{track.quantity.heading} {kind}"] = values / size
    return columns


def _sensors(profile: Profile) -> Columns:
    names = {
        "AXC": ("axial_accel", 1.0),
        "AZC": ("normal_accel", 1.0),
        "ALPHA": ("alpha", DEGREE),
        "OMEGA": ("omega", DEGREE),
    }
    columns = {label: profile.flow[name] / size for label, (name, size) in names.items()}
    if profile.truth:
        columns |= {f"{label} ACTUAL": profile.truth[name] / size for label, (name, size) in names.items()}
    return columns


def summry(history: History, profile: Profile, number: int) -> Summary:
    """Return one table. Columns that need the actual state are left out where it is not known."""
    title, group, kinds = TABLES[number - 1]
    times, altitudes = profile.times, profile.trajectory[0].estimate
    if group == "residuals":
        residuals = history.residuals()
        times = np.array([residual.time for residual in residuals])
        altitudes = np.interp(times, profile.times, altitudes)
        values = np.array([(r.code, r.estimated - r.actual, r.sigma) for r in residuals]).reshape(-1, 3).T
        columns = {"CODE": values[0], "RESIDUAL": values[1], "SIGMA": values[2], "RATIO": values[1] / values[2]}
    else:
        columns = _sensors(profile) if group == "sensors" else _tracks(getattr(profile, group), kinds.split())
    kept = history.setup.inputs.tables[number - 1].variables or len(columns)
    return Summary(number, title, times, altitudes, dict(list(columns.items())[:kept]))
