"""The setting in which plots are drawn: the user's Matplotlib settings do not reach it, nor do its failures spread."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import import_module

from ltr.kit.errors import InputError, Message
from ltr.kit.figure_set import Canvas, FigureSet
from ltr.kit.workers import in_forks


def _import_matplotlib() -> None:
    """Matplotlib refuses to load if MPLBACKEND names a backend that it lacks, as Jupyter's may. LTR needs none."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend  # for the plots of the program that called us


@contextmanager
def default_style() -> Iterator[None]:
    _import_matplotlib()
    from matplotlib import style

    # A title at a fixed height spares the search for one, and small ticks leave room for their digits.
    with style.context(["default", {"axes.titley": 1.0, "axes.formatter.limits": (-3, 5), "ytick.labelsize": 9}]):
        yield


@cache
def preload() -> None:
    """Import Matplotlib while other cores are busy. If that fails, it will fail again where it is reported."""
    with suppress(Exception):
        _import_matplotlib()
        import_module("ltr.kit.figure")
        import_module("matplotlib.backends.backend_agg")


def _error_of(plot: Callable[[], None]) -> Exception | None:
    """One plot that fails must not stop the others."""
    try:
        plot()
    except Exception as error:
        return error
    return None


def draw_all(plots: Sequence[Callable[[], None]], canvas: Canvas) -> None:
    """Call the functions that draw some plots: side by side, if they write files."""
    if isinstance(canvas, FigureSet):
        for plot in plots:
            plot()
    elif errors := [error for error in in_forks([partial(_error_of, plot) for plot in plots]) if error]:
        raise errors[0]


@contextmanager
def plotting(messages: list[Message]) -> Iterator[None]:
    """Import and draw plots within this. Whatever goes wrong becomes a warning, so that no number is lost with them."""
    try:
        with default_style():
            yield
    except BrokenPipeError:
        raise
    except Exception as error:
        cause = error.messages[0].text if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        cause = " ".join(cause.split())[:200]
        messages.append(Message(f"some plots could not be made ({cause}); the rest is written", severity="warning"))
