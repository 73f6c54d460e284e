"""What every public function that runs something does around its work."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ltr.api.provenance import call_text, running
from ltr.kit.errors import LtrWarning, Message, RunError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def plain_booleans(options: dict[str, Any]) -> dict[str, Any]:
    return {name: bool(value) if isinstance(value, np.bool_) else value for name, value in options.items()}


def warn_of(messages: Iterable[Message]) -> None:
    """Issue the warnings among some messages, at the line that called our caller."""
    for message in messages:
        if message.severity == "warning":
            warnings.warn(str(replace(message, severity="error")), LtrWarning, stacklevel=3)  # an error has no prefix


def public_run(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Take NumPy's booleans as Python's, and issue the result's warnings as Python's, even if the run fails."""

    @wraps(function)
    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        options.update(plain_booleans(options))
        try:
            with running(call_text(function.__name__, arguments, options)):
                result = function(*arguments, **options)
        except RunError as error:
            warn_of(getattr(error.result, "messages", ()))
            raise
        warn_of(getattr(result, "messages", ()))
        return result

    return call


def counted_warnings(messages: Iterable[Message]) -> str:
    count = sum(message.severity == "warning" for message in messages)
    return "1 warning" if count == 1 else f"{count} warnings"
