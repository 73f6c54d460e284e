"""The command or the call that is making a result, which its page names."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Number

from ltr import __version__
from ltr.kit.provenance import Provenance

_command: ContextVar[str] = ContextVar("command", default="")


@contextmanager
def running(command: str) -> Iterator[None]:
    """Name what is being run. The outermost name counts: a command's, and not that of the function which it calls."""
    token = _command.set(_command.get() or command)
    try:
        yield
    finally:
        _command.reset(token)


def current_provenance() -> Provenance:
    return Provenance(f"ltr {__version__}", _command.get())


def _shown(value: object) -> str:
    """A deck is shown by its name, and what is too long for a line by its kind."""
    if isinstance(value, str | os.PathLike):
        return repr(os.fspath(value))
    if value is None or isinstance(value, Number):
        return str(value)
    return f"<{getattr(value, 'name', type(value).__name__)}>"


def call_text(function: str, arguments: Sequence[object], options: Mapping[str, object]) -> str:
    named = [f"{name}={_shown(value)}" for name, value in options.items() if name != "progress"]
    return f"ltr.{function}({', '.join([*map(_shown, arguments), *named])})"
