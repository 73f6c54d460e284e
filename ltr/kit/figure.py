"""The look that all plots share, drawn without pyplot so that no state is kept."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ltr.kit.files import atomic_writer

ESTIMATE, TRUTH, BAND, ALARM = "#0b5fa5", "#222222", "#b9d5ec", "#c8401c"
TIME = "Time (s)"


@contextmanager
def figure(
    path: Path, heading: str, title: str, panels: int, across: int = 2, height: float = 3.0, legend_across: int = 4
) -> Iterator[list[Axes]]:
    """Yield the axes of a figure, then write it. The job's title is plain text, whatever it holds."""
    across = min(across, panels)
    rows = math.ceil(panels / across)
    sheet = Figure(figsize=(max(8.0, min(12.0, 5.0 * across)), 0.8 + height * rows), layout="constrained")
    sheet.suptitle(f"{heading}\n{textwrap.shorten(title, 90)}".strip(), parse_math=False, fontsize=11)
    axes = [sheet.add_subplot(rows, across, k + 1) for k in range(panels)]
    for panel in axes:
        panel.grid(color="#e4e4e4", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of glyphs that the font lacks, and of logarithmic axes with no data
        yield axes
        labelled = {
            label: line for panel in axes for line, label in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        if labelled:
            sheet.legend(labelled.values(), labelled, loc="outside lower center", ncols=legend_across, frameon=False)
        with atomic_writer(path) as file:
            sheet.savefig(file, format="png", dpi=110)
