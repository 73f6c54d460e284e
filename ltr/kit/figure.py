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
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager, get_font

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError
from ltr.kit.figure_set import FigureName, Overlay, Target
from ltr.kit.files import atomic_writer
from ltr.kit.scales import TIME, simplify_logarithmic_ticks, split_time_axes

ESTIMATE, TRUTH, BAND, ALARM = "#0b5fa5", "#222222", "#b9d5ec", "#c8401c"

# In inches: around the panels, and between them.
_LEFT, _RIGHT, _TOP, _BOTTOM, _BETWEEN_ROWS, _LEGEND_ROW = 1.0, 0.2, 0.9, 0.6, 0.85, 0.28
_OWN_COLOURS = (ESTIMATE, TRUTH, ALARM, "#999999", "black")  # any other has come from the axes' cycle
_BAND_OPACITY = 0.2  # in the user's axes, where several may overlap


class _NotebookFigure(Figure):
    """A figure that a notebook shows even where pyplot was never imported."""

    def as_png(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110, pil_kwargs={"compress_level": 1})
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


def _panel(sheet: Figure, rows: int, across: int, number: int) -> Axes:
    panel = sheet.add_subplot(rows, across, number + 1)
    panel.grid(color="#e4e4e4", linewidth=0.6)
    panel.set_axisbelow(True)
    for side in ("top", "right"):
        panel.spines[side].set_visible(False)
    return panel


def _set_margins(sheet: Figure, rows: int, across: int, legend_rows: int) -> None:
    """Fixed margins take half the time of Matplotlib's constrained layout, which draws everything twice."""
    width, height = sheet.get_size_inches()
    bottom = _BOTTOM + _LEGEND_ROW * legend_rows
    panel_width = (width - _RIGHT) / across - _LEFT
    panel_height = (height - _TOP - bottom - _BETWEEN_ROWS * (rows - 1)) / rows
    sheet.subplots_adjust(
        left=_LEFT / width,
        right=1 - _RIGHT / width,
        top=1 - _TOP / height,
        bottom=bottom / height,
        wspace=_LEFT / panel_width,
        hspace=_BETWEEN_ROWS / max(panel_height, 1.0),
    )


def _next_colour(panel: Axes) -> Any:
    (placeholder,) = panel.plot([], [])
    placeholder.remove()
    return placeholder.get_color()


def _recolour(panel: Axes, earlier: set[Any], label: str | None) -> None:
    """Give what one run has added to the user's axes their next colour, and the label."""
    lines = [line for line in panel.lines if line not in earlier]
    cycled = [line.get_color() for line in lines if not any(same_color(line.get_color(), own) for own in _OWN_COLOURS)]
    colour = cycled[0] if cycled else _next_colour(panel)
    estimates = [line for line in lines if same_color(line.get_color(), ESTIMATE)]
    shapes: list[Any] = [shape for shape in (*panel.collections, *panel.patches) if shape not in earlier]
    truths = [line for line in lines if same_color(line.get_color(), TRUTH)]
    for line in (*estimates, *truths):  # a truth is still told by its dashes
        line.set_color(colour)
    for shape in shapes:
        colours = np.reshape(shape.get_facecolor(), (-1, 4))[:, :3]
        if len(colours) and same_color(tuple(colours[0]), BAND):
            shape.set(facecolor=colour, alpha=_BAND_OPACITY)
        elif len(colours) and same_color(tuple(colours[0]), ESTIMATE):
            shape.set(color=colour)
    if label is not None:
        for artist in (*lines, *shapes):
            artist.set_label("_nolegend_")
        for artist in (estimates or lines or shapes)[:1]:
            artist.set_label(label)


@contextmanager
def _overlaid(path: FigureName, overlay: Overlay, panels: int) -> Iterator[list[Axes]]:
    """Yield the user's axes. The panels that have none are drawn on a figure that is thrown away."""
    if len(overlay.axes) > panels and any(overlay.axes[panels:]):
        raise InputError(f"the plot {path.name} has {panels} panels, and ax has {len(overlay.axes)} axes")
    given = [*overlay.axes, *[None] * panels][:panels]
    earlier = {panel: {*panel.get_children()} for panel in given if panel}
    unused = Figure()
    yield [panel or unused.add_subplot() for panel in given]
    for panel, artists in earlier.items():
        _recolour(panel, artists, overlay.label)
        path.figure_set.figures[path.name] = panel.figure.figure


@contextmanager
def figure(
    path: Target,
    heading: str,
    title: str,
    panels: int,
    across: int = 2,
    height: float = 3.0,
    *,
    legend_across: int = 4,
    long_labels: bool = False,
    entry_end: float | None = None,
) -> Iterator[list[Axes]]:
    """Yield the axes of a figure, then write it or keep it. The job's title is plain text, whatever it holds.

    With `long_labels`, the margins are fitted to the ticks' labels. An axis of time is split at `entry_end`.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of glyphs that the font lacks, and of logarithmic axes with no data
        if isinstance(path, FigureName) and path.name in path.figure_set.overlays:
            with _overlaid(path, path.figure_set.overlays[path.name], panels) as axes:
                yield axes
            return

        across = min(across, panels)
        rows = math.ceil(panels / across)
        size = max(8.0, min(12.0, 5.0 * across)), 0.8 + height * rows
        sheet = _NotebookFigure(figsize=size, layout="constrained" if long_labels else None)
        text, style = lettering(f"{heading}\n{textwrap.shorten(title, 90)}".strip())
        sheet.suptitle(text, fontsize=11, **style)
        axes = [_panel(sheet, rows, across, number) for number in range(panels)]
        yield axes

        if entry_end is not None:
            split_time_axes([panel for panel in axes if panel.get_xlabel() == TIME], entry_end)
        labelled: dict[str, Any] = {}
        for panel in axes:
            handles, labels = panel.get_legend_handles_labels()
            labelled |= dict(zip(labels, handles, strict=True))
            simplify_logarithmic_ticks(panel.xaxis)
            simplify_logarithmic_ticks(panel.yaxis)
        if labelled:
            place: Any = "outside lower center" if long_labels else "lower center"
            sheet.legend(labelled.values(), labelled, loc=place, ncols=legend_across, frameon=False)
        if not long_labels:
            _set_margins(sheet, rows, across, math.ceil(len(labelled) / legend_across))

        if isinstance(path, FigureName):
            sheet.set_label(path.name)
            path.figure_set.figures[path.name] = sheet
        else:
            with atomic_writer(path) as file:
                file.write(sheet.as_png())
