"""What every program is given, and what it leaves."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ltr.companions.secor.earth import Spheroid
from ltr.companions.secor.tapes import Units, save_tape
from ltr.kit.errors import Report
from ltr.kit.figure_set import Canvas
from ltr.kit.files import write_text
from ltr.kit.frontpage import Overview
from ltr.kit.page import Page
from ltr.kit.perturbation import Perturbation
from ltr.kit.products import Writer


@dataclass
class Job:
    units: Units
    spheroid: Spheroid
    report: Report
    perturbation: Perturbation
    corrected: bool = False
    cowell: bool = False
    geometric: bool = False
    main_format: bool = False

    pages: list[Iterable[Page]] = field(default_factory=list)
    tables: dict[str, np.ndarray] = field(default_factory=dict)
    files: dict[str, Writer] = field(default_factory=dict)
    draw: Callable[[Canvas], None] | None = None
    overview: Overview | None = None

    def print(self, pages: Page | Iterable[Page]) -> None:
        self.pages.append([pages] if isinstance(pages, Page) else pages)

    def write_tape(self, kind: str, parts: list[np.ndarray], name: str = "") -> None:
        """Leave a tape of all the parts, in order of time. Where they overlap, the first counts."""
        tape = np.concatenate(parts)
        tape = tape[np.unique(tape["time_s"], return_index=True)[1]]
        self.files[f"{name or kind}.tape"] = partial(save_tape, kind, tape)
        if not name:
            self.tables[kind] = tape

    def punch(self, name: str, cards: list[str]) -> None:
        self.files[f"{name}.cards"] = partial(write_text, text="\n".join(cards) + "\n")
