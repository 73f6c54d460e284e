"""A progress line for long runs, shown on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Called with what is going on, and the fraction of it that is done.
Progress = Callable[[str, float], None]

_DELAY, _PERIOD = 1.0, 0.2


def silent(task: str, fraction: float) -> None:
    """Show nothing."""


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    due, shown = time.monotonic() + _DELAY, False

    def show(task: str, fraction: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + _PERIOD, True
            print(f"\r\x1b[K{task} {min(fraction, 1):4.0%}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
