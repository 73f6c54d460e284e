"""The `plot` that every kind of result has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING, overload

import numpy as np

from ltr.kit.errors import InputError
from ltr.kit.figure_set import Canvas, FigureSet, Overlay
from ltr.kit.plotting import default_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _overlay(ax: Axes | Iterable[Axes | None], label: str | None) -> Overlay:
    from matplotlib.axes import Axes

    axes = np.array(ax, dtype=object).ravel().tolist()
    if not any(axes) or not all(one is None or isinstance(one, Axes) for one in axes):
        raise InputError("ax takes Matplotlib's Axes: one, or one for each panel")
    return Overlay(axes, label)


class Plottable(ABC):
    @abstractmethod
    def _draw(self, canvas: Canvas) -> None:
        """Draw the plots that `--out` writes."""

    @overload
    def plot(self, name: None = None) -> list[Figure]: ...

    @overload
    def plot(
        self, name: str, *, ax: Axes | Iterable[Axes | None] | None = None, label: str | None = None
    ) -> Figure: ...

    def plot(
        self, name: str | None = None, *, ax: Axes | Iterable[Axes | None] | None = None, label: str | None = None
    ) -> list[Figure] | Figure:
        """Return the plots as a list of Matplotlib figures, each with its name as its label; or one of them.

        Args:
            name: that of the plot's file without its ending, such as "errors".
            ax: axes of your own to draw that plot into, in your Matplotlib style and in their next colour. One takes
                the first panel. A list takes the panels in order, and None in it leaves a panel out.
            label: of this run, in the legend of those axes.
        """
        if ax is None and label is not None:
            raise InputError("a label is for the legend of your own axes; give ax too")
        if ax is not None and name is None:
            raise InputError('ax needs the name of one plot, as in plot("trajectory", ax=ax)')
        figure_set = FigureSet({name: _overlay(ax, label)} if name and ax is not None else None)
        with default_style() if ax is None else nullcontext():
            self._draw(figure_set)
        figures = figure_set.figures
        if name is None:
            return list(figures.values())
        if name not in figures:
            raise InputError(f"there is no plot {name}; this run has {', '.join(figures) or 'none'}")
        return figures[name]
