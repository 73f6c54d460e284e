"""Tells the user of a long wait before it starts. The commands listen, and the Python API stays silent."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_LONG = 10.0  # s


@dataclass
class _Listener:
    tell: Callable[[str], None]
    knows_of_work: bool = False  # an estimate of the whole comes first, and those of its parts are then left out


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def announcing(tell: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(_Listener(tell))
    try:
        yield
    finally:
        _listener.reset(token)


def _roughly(seconds: float) -> str:
    if seconds < 90:
        return f"{round(seconds, -1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / 3600:,.0f} hours"


def announce_work(seconds: float, remedy: str = "") -> None:
    """`seconds` is the time on a slow machine."""
    listener = _listener.get()
    if listener and not listener.knows_of_work and seconds > _LONG:
        listener.knows_of_work = True
        listener.tell("; ".join(filter(None, (f"this takes about {_roughly(seconds)} on a slow machine", remedy))))


def announce_compiling() -> None:
    if listener := _listener.get():
        listener.tell("compiling the kernels takes about a minute, and is done once")
