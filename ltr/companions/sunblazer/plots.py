"""The pictures of Sunblazer's accuracy."""

from __future__ import annotations

import numpy as np

from ltr.companions.sunblazer.constants import STATE, YEAR_DAYS
from ltr.companions.sunblazer.spadaf import PREDICTED
from ltr.companions.sunblazer.tables import METRIC
from ltr.kit.figure import BAND, ESTIMATE, figure
from ltr.kit.figure_set import Target

_LABELS = [
    f"{quantity}, {name[1].lower()}: {way} ({unit})"
    for quantity, unit in (("Position", "km"), ("Velocity", "m/s"))
    for name, way in zip(STATE, ("across the path", "along the path", "out of plane"), strict=False)
]
_MOST_CURVES = 8


def sigmas(table: np.ndarray, title: str, path: Target) -> None:
    """Draw the thesis's figures 6.1 to 6.4: each σ against that of the range rate."""
    table = np.sort(table, order="sigma_range_rate_m_s")
    angles = np.column_stack((table["sigma_azimuth_deg"], table["sigma_elevation_deg"]))
    kinds = np.unique(angles, axis=0)
    with figure(path, f"Uncertainty (1 σ) at {table['time_yr'][0]:.4f} years", title, 6, across=3, height=3.6) as axes:
        for panel, name, label in zip(axes, METRIC, _LABELS, strict=True):
            if len(kinds) <= _MOST_CURVES:
                for kind in kinds:
                    own = table[(angles == kind).all(axis=1)]
                    legend = "angles to {:.3g}° and {:.3g}°".format(*kind)
                    panel.loglog(own["sigma_range_rate_m_s"], own[name], "o-", markersize=4, label=legend)
            if len(kinds) > _MOST_CURVES:
                panel.loglog(table["sigma_range_rate_m_s"], table[name], ".", color=ESTIMATE)
            panel.set(xlabel="σ of range rate (m/s)", ylabel=label)


def history(table: np.ndarray, title: str, path: Target) -> None:
    """Draw one case of SPADAF."""
    days = table["time_yr"] * YEAR_DAYS
    dark = days[table["status"] == PREDICTED]
    with figure(path, f"SPADAF, case {table['case'][0]}", title, 6, across=3, height=3.6) as axes:
        for panel, name, label in zip(axes, METRIC, _LABELS, strict=True):
            panel.semilogy(days, table[f"sigma_{name}"], color=ESTIMATE, label="σ")
            if f"error_{name}" in (table.dtype.names or ()):
                panel.plot(days, np.abs(table[f"error_{name}"]), "k.", markersize=4, label="size of the error")
            if len(dark):
                panel.axvspan(dark[0], dark[-1], color=BAND, label="blackout")
            panel.set(xlabel="Days from injection", ylabel=label)
