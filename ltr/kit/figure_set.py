"""Where plots go: into the files of a folder, or into a set of figures in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ltr.kit.folder import Folder

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Overlay(NamedTuple):
    """The user's own axes for the first panels of a plot. None leaves a panel out."""

    axes: Sequence[Axes | None]
    label: str | None  # for the legend


class FigureSet:
    """Takes a folder's place. Each figure is kept under the name that its file would have, without the ending."""

    def __init__(self, overlays: Mapping[str, Overlay] | None = None) -> None:
        self.figures: dict[str, Figure] = {}
        self.overlays = overlays or {}

    def __truediv__(self, file_name: str) -> FigureName:
        return FigureName(self, file_name.removesuffix(".png"))


class FigureName(NamedTuple):
    figure_set: FigureSet
    name: str


Canvas = Folder | FigureSet  # for all the plots of a run
Target = Path | FigureName  # for one of them
