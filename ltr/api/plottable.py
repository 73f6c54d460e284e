"""The `plot` that every kind of result has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, overload

from ltr.kit.album import Album, Canvas
from ltr.kit.errors import InputError
from ltr.kit.plotting import default_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plottable(ABC):
    @abstractmethod
    def _draw(self, canvas: Canvas) -> None:
        """Draw the plots that `--out` writes."""

    @overload
    def plot(self, name: None = None) -> list[Figure]: ...

    @overload
    def plot(self, name: str) -> Figure: ...

    def plot(self, name: str | None = None) -> list[Figure] | Figure:
        """Return the plots as a list of Matplotlib figures, each with its name as its label; or one of them.

        Args:
            name: that of the plot's file without its ending, such as "errors".
        """
        album = Album()
        with default_style():
            self._draw(album)
        if name is None:
            return list(album.figures.values())
        if name not in album.figures:
            raise InputError(f"there is no plot {name}; this run has {', '.join(album.figures) or 'none'}")
        return album.figures[name]
