"""golden/tolerances.toml: what limits each printed field, and how close we must come."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from pathlib import Path

from ltr.kit.golden import Rule


@dataclass(frozen=True)
class Tolerances:
    held_out: list[str]
    pointwise: list[Rule]
    flown: list[Rule]
    misreads: list[dict[str, str]]

    @classmethod
    def load(cls, path: Path) -> Tolerances:
        tables = tomllib.loads(path.read_text("utf-8"))
        pointwise, flown = ([Rule(**rule) for rule in tables[kind]] for kind in ("pointwise", "flown"))
        return cls(tables["held_out"], pointwise, flown, tables["misread"])
