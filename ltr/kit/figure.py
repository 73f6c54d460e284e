"""The look that all plots share, drawn without pyplot so that no state is kept."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager, get_font

from ltr.kit.album import Leaf, Target
from ltr.kit.arrays import Array
from ltr.kit.files import atomic_writer

ESTIMATE, TRUTH, BAND, ALARM = "#0b5fa5", "#222222", "#b9d5ec", "#c8401c"
TIME = "Time (s)"


class _Sheet(Figure):
    """A figure that a notebook shows even where pyplot was never imported."""

    def as_png(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110, pil_kwargs={"compress_level": 3})
        return picture.getvalue()

    _repr_png_ = as_png


def lettering(text: str) -> tuple[str, dict[str, Any]]:
    """Return users' text as it can be drawn, and the options to draw it with: never as mathematics, nor as boxes.

    Any installed font may supply a character. One that none has is shown by its code.
    """
    families, lacking = ["DejaVu Sans"], {ch for ch in text if not ch.isascii()}
    fonts = sorted(fontManager.ttflist, key=lambda font: (font.name != families[0], font.name)) if lacking else []
    for font in fonts:
        if lacking and font.style == "normal" and "Last Resort" not in font.name:
            with suppress(OSError, RuntimeError):
                if found := {ch for ch in lacking if get_font(font.fname).get_char_index(ord(ch))}:
                    families, lacking = [*families, font.name], lacking - found
    shown = "".join(f"[U+{ord(ch):04X}]" if ch in lacking else ch for ch in text)
    return shown, {"parse_math": False, "family": families}


@np.errstate(all="ignore")
def factor_band(values: Array, band: Array) -> tuple[Array, Array]:
    """Return the edges of a band as factors of the values, so that both stay positive on a logarithmic axis."""
    factor = np.exp(np.minimum(band / values, 30))
    return values / factor, values * factor


@contextmanager
def figure(
    path: Target,
    heading: str,
    title: str,
    panels: int,
    across: int = 2,
    height: float = 3.0,
    legend_across: int = 4,
    short_labels: bool = False,
) -> Iterator[list[Axes]]:
    """Yield the axes of a figure, then write it or keep it. The job's title is plain text, whatever it holds.

    Panels with `short_labels` get fixed margins, which halves the time of drawing them.
    """
    across = min(across, panels)
    rows = math.ceil(panels / across)
    width, total_height = max(8.0, min(12.0, 5.0 * across)), 0.8 + height * rows
    sheet = _Sheet(figsize=(width, total_height), layout=None if short_labels else "constrained")
    if short_labels:  # in inches: 0.9 beside each panel and 0.8 between rows
        sides = {
            "left": 0.9 / width,
            "right": 1 - 0.15 / width,
            "top": 1 - 0.8 / total_height,
            "bottom": 0.85 / total_height,
        }
        sheet.subplots_adjust(**sides, wspace=0.9 / (width / across - 0.9), hspace=0.8 / (height - 0.8))
    text, style = lettering(f"{heading}\n{textwrap.shorten(title, 90)}".strip())
    sheet.suptitle(text, fontsize=11, **style)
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
            place: Any = "lower center" if short_labels else "outside lower center"
            sheet.legend(labelled.values(), labelled, loc=place, ncols=legend_across, frameon=False)
        if isinstance(path, Leaf):
            sheet.set_label(path.name)
            path.album.figures[path.name] = sheet
        else:
            with atomic_writer(path) as file:
                file.write(sheet.as_png())
