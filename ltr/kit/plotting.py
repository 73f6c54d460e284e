"""The setting in which plots are drawn: the user's Matplotlib settings do not reach it, nor do its failures spread."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ltr.kit.errors import InputError, Message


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
