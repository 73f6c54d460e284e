"""The pictures of a relative track."""

from __future__ import annotations

import numpy as np

from ltr.kit.figure import BAND, ESTIMATE, TRUTH, figure
from ltr.kit.figure_set import Target
from ltr.kit.scales import TIME
from ltr.kit.summaries import label_of


def track(estimates: np.ndarray, names: dict[str, str], title: str, path: Target) -> None:
    times = estimates["time_s"]
    with figure(path, "The target, seen from the tracker", title, len(names), across=3, height=2.6) as axes:
        for panel, name in zip(axes, names, strict=True):
            values = estimates[name]
            sigmas = estimates[f"sigma_{name}"]
            panel.fill_between(times, values - sigmas, values + sigmas, color=BAND, label="± 1 σ")
            panel.plot(times, values, color=ESTIMATE, label="estimated")
            panel.set(xlabel=TIME, ylabel=label_of(name, names[name]))


def round_off(table: np.ndarray, path: Target) -> None:
    with figure(path, "Round-off in single precision", "", 1, height=4, long_labels=True) as (panel,):
        panel.bar(table["filter"] - 0.2, table["normalised_error"], 0.4, color=ESTIMATE, label="ours")
        panel.bar(table["filter"] + 0.2, table["thesis_error"], 0.4, color=TRUTH, label="the thesis, on its own cards")
        panel.set_xticks(table["filter"], table["name"])
        panel.set(ylabel="Normalised error of the last state")
