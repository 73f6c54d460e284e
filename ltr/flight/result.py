"""A finished flight, as the summary, the tables and the plots see it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ltr.flight.case import Case
from ltr.flight.estimate import Spread
from ltr.flight.keys import PROFILE, column, size_of
from ltr.flight.reference import Reference
from ltr.flight.signal import Bridge, Signal
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured

STANDARD_GRAVITY = 9.80665
BUDGETED = ("altitude", "relative_speed", "density", "temperature")


@dataclass
class Flown:
    """Values and σ are in SI, at `times` on the data's clock. `local` is the part of σ that is a sample's own noise."""

    case: Case
    times: Array
    values: dict[str, Array]
    sigmas: dict[str, Array]
    local: dict[str, Array]
    spread: Spread
    remarks: list[str]
    signal: Signal | None = None
    bridges: list[tuple[str, Bridge]] = field(default_factory=list)
    tables: dict[str, np.ndarray] = field(default_factory=dict)
    reference: Reference | None = None

    def peak(self, name: str) -> int:
        return int(np.nan_to_num(self.values[name], nan=-np.inf).argmax())

    def profile_table(self) -> np.ndarray:
        columns: dict[str, Any] = {"time_s": self.times.round(9)}
        for kind, numbers in (("", self.values), ("sigma", self.sigmas)):
            columns |= {column(name, kind): numbers[name] / size_of(column(name)) for name in PROFILE}
        return structured(
            columns | ({"bridged": self.signal.bridged[: len(self.times)].astype(int)} if self.signal else {})
        )

    def budget(self, row: int) -> dict[str, list[float]]:
        """Return the σ that each source alone gives to each of BUDGETED, in SI."""
        spread, found = self.spread, {}
        node = int(np.abs(spread.times - (self.times[row] - self.case.number("entry.time_s"))).argmin())
        for name in BUDGETED:
            parts = spread.sources(name, node)
            if name in self.local:
                parts["accelerometer noise"] += self.local[name][row] ** 2
            found[name] = parts | {"total": sum(parts.values())}
        sigmas = {source: [float(np.sqrt(found[name][source])) for name in BUDGETED] for source in found["altitude"]}
        least = 1e-6 * np.array(sigmas["total"])
        return {source: values for source, values in sigmas.items() if (np.array(values) > least).any()}

    def budget_table(self) -> np.ndarray:
        rows = dict.fromkeys((self.peak("deceleration"), len(self.times) - 1))
        found = [(self.times[row], source, sigmas) for row in rows for source, sigmas in self.budget(row).items()]
        columns: dict[str, Any] = {
            "time_s": [row[0] for row in found],
            "source": np.array([row[1] for row in found], str),
        }
        for k, name in enumerate(BUDGETED):
            columns[column(name, "sigma")] = [row[2][k] / size_of(column(name)) for row in found]
        return structured(columns)
