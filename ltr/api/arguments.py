"""Checks of what programs pass to the public functions."""

import os
from numbers import Integral
from typing import Any

from ltr.kit.errors import InputError
from ltr.kit.files import display_name


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value}")
    return int(value)


def files_among(*sources: object) -> list[str]:
    """Return the arguments that name files, in a form that outlasts a change of folder."""
    paths = [os.fspath(source) for source in sources if isinstance(source, str | os.PathLike)]
    return ["-" if path in ("-", display_name("-")) else os.path.abspath(path) for path in paths]
