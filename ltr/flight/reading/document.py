"""A flight's TOML text as a mapping, and the line on which each key stands."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name, encoding_of, read_bytes, split_lines

_MOST_BYTES = 5 * MEGABYTE
_DEEPEST = 8  # levels of a mapping; a flight has four
BACKSLASH_HINT = "a backslash in double quotes starts an escape, so write a path with / or in single quotes"


@dataclass
class Document:
    name: str
    content: dict[str, Any]
    folder: Path  # against which its files are named
    lines: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # that it names
    outside: Path | None = None  # a reference that is named beside it, and so against the working folder

    def file(self, name: str) -> Path:
        """Return a file that this one names, and remember it as an input."""
        self.files.append(Path(name) if self.outside == Path(name) else self.folder / name)
        return self.files[-1]

    def place(self, key: str, occurrence: int = 0) -> Place:
        """Return the line of a key, as far as its parts can be found one after another."""
        place, first = Place(self.name), 0
        for position, part in enumerate(key.split(".")):
            pattern = re.compile(rf"""(?:^|[\[{{,.])\s*["']?({re.escape(part)})["']?\s*[=\].]""")
            found = [
                (k, match) for k, text in enumerate(self.lines) if (match := pattern.search(text.partition("#")[0]))
            ]
            found = [(k, match) for k, match in found if k >= first]
            if position == 0:
                headings = [
                    (k, match) for k, match in found if re.match(rf"\s*\[+\s*{re.escape(part)}\s*]", match.string)
                ]
                found = headings[occurrence:] or found
            if found:
                first, match = found[0]
                place = Place(self.name, first + 1, self.lines[first], match.start(1), len(part))
        return place


def _not_toml(error: Exception, name: str, lines: list[str]) -> InputError:
    if not isinstance(error, tomllib.TOMLDecodeError):
        return InputError("this is not TOML: a value is too long or too deeply nested", Place(name))
    cause, place = str(error), Place(name)
    if at := re.search(r" \(at line (\d+), column (\d+)\)", cause):
        cause = cause[: at.start()]
        place = Place(name, int(at[1]), lines[int(at[1]) - 1], int(at[2]) - 1, 1)
    if re.search(r'"[^"]*\\', place.text):
        cause = BACKSLASH_HINT
    return InputError(f"this is not TOML: {cause[0].lower()}{cause[1:200]}", place)


def read_document(path: PathLike, report: Report) -> Document:
    name, raw = display_name(path), read_bytes(path, _MOST_BYTES)
    folder, is_unicode = Path(name).parent, encoding_of(raw).startswith("utf")
    lines = split_lines(raw, name, verbatim=True)
    if not is_unicode:
        line = next(k for k, text in enumerate(lines, 1) if not text.isascii())
        fault = "this file is not UTF-8, as TOML must be, so its title and file names may be garbled; save it as UTF-8"
        report.warn(fault, Place(name, line))
    with suppress(ValueError, RecursionError):
        return Document(name, tomllib.loads("\n".join(lines)), folder, lines)
    lines = split_lines(raw, name)  # a word processor may have changed a minus or a blank
    try:
        return Document(name, tomllib.loads("\n".join(lines)), folder, lines)
    except (ValueError, RecursionError) as error:
        failure = _not_toml(error, name, lines)
        failure.warnings = report.messages
        raise failure from None


def _as_toml_gives(value: Any, depth: int = 0) -> Any:
    """Return a program's value in TOML's own types. Only the arrays of `columns` stay what they are."""
    if depth > _DEEPEST:
        raise InputError("the flight is too deeply nested")
    if isinstance(value, Mapping):
        return {str(key): part if key == "columns" else _as_toml_gives(part, depth + 1) for key, part in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_toml_gives(part, depth + 1) for part in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.datetime64):
        return str(value)
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def document_of(flight: Mapping[str, Any]) -> Document:
    return Document("<flight>", _as_toml_gives(flight), Path())
