"""The reference of the public Python names, in Markdown, from their signatures and docstrings."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import ltr


def _parameters(function: Callable[..., Any]) -> str:
    """Return a signature without its types, which would take several lines."""
    shown = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(text.startswith("*") for text in shown):
            shown.append("*")
        text = f"*{parameter.name}" if parameter.kind is parameter.VAR_POSITIONAL else parameter.name
        if parameter.default is not parameter.empty:
            text += "=…" if callable(parameter.default) else f"={parameter.default!r}"
        shown.append(text)
    return ", ".join(text for text in shown if text != "self")


def _words(documented: object) -> str:
    """Return a docstring, with its arguments as a list."""
    text = re.sub(r"\n {8}", " ", inspect.getdoc(documented) or "").replace("Args:\n", "")
    return re.sub(r"(?m)^ {4}(\w+): ", r"- `\1`: ", text)


def _members(name: str, cls: type) -> Iterator[str]:
    own = {
        key: value
        for base in cls.__mro__[::-1]
        if base.__module__.startswith("ltr.")
        for key, value in vars(base).items()
    }
    for key, member in own.items():
        if key.startswith("_"):
            continue
        if inspect.isfunction(member):
            yield f"### `{name}.{key}({_parameters(member)})`\n\n{_words(member)}\n"
        elif isinstance(member, property | cached_property):
            yield f"### `{name}.{key}`\n\n{_words(member)}\n"


def python_names() -> str:
    parts = []
    for name in sorted(ltr.__all__, key=lambda name: (name[0].isupper(), name)):
        named = getattr(ltr, name)
        heading = name if inspect.isclass(named) else f"{name}({_parameters(named)})"
        parts.append(f"## `ltr.{heading}`\n\n{_words(named)}\n")
        parts += _members(name, named) if inspect.isclass(named) else []
    return "\n".join(parts)
