"""The cases of a regression folder: NAME.deck, NAME.lst, and perhaps NAME.toml."""

from __future__ import annotations

import difflib
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ltr.kit.errors import InputError, Place
from ltr.kit.files import MEGABYTE, decoded, read_bytes, reading, split_lines

DECK, LISTING, SETTINGS = ".deck", ".lst", ".toml"
LANDER = "lander"
PROGRAMS = (LANDER, "shuttle", "sunblazer", "secor", "relative")
_KINDS = {
    "args": (list, 'a list of texts, such as ["--seed", "7"]'),
    "program": (str, 'a text, such as "shuttle"'),
    "historic": (bool, "true or false, without quotes"),
}


class Case(NamedTuple):
    """The files of one case. Any of them may be missing."""

    name: str
    deck: Path
    listing: Path
    settings: Path


class Settings(NamedTuple):
    """What NAME.toml says. `place` is where it gives the args."""

    args: list[str]
    program: str
    historic: bool
    place: Place


def cases_in(folder: Path) -> list[Case]:
    """Return a case for each deck, and for each listing that has lost its deck."""
    with reading(folder):
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir())
    for path in paths:
        if path.name.lower().endswith(tuple(f"{ending}.txt" for ending in (DECK, LISTING, SETTINGS))):
            raise InputError("an editor has added .txt to this name, which hides it from its case", Place(str(path)))
    by_ending = {(path.stem, path.suffix.lower()): path for path in paths}
    names = dict.fromkeys(name for name, ending in by_ending if ending in (DECK, LISTING))
    if not names:
        raise InputError(f"there is no case in this folder; a case is NAME{DECK} and NAME{LISTING}", Place(str(folder)))
    for path in paths:
        if path.suffix.lower() == SETTINGS and path.stem not in names and path.stem.lower() in map(str.lower, names):
            raise InputError("this name differs from its deck's in its capitals; rename it", Place(str(path)))
    return [
        Case(name, *(by_ending.get((name, ending), folder / (name + ending)) for ending in (DECK, LISTING, SETTINGS)))
        for name in names
    ]


def _place_of(key: str, lines: list[str], file: str) -> Place:
    starts_it = re.compile(rf"\s*\[*\s*[\"']?{re.escape(key)}\b")
    return next((Place(file, k, text) for k, text in enumerate(lines, 1) if starts_it.match(text)), Place(file))


def _parsed(lines: list[str], file: str) -> dict[str, object]:
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError("this is not TOML: its lists are nested too deeply", Place(file)) from None
    except ValueError as error:
        cause, _, where = str(error).rpartition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", where)) else len(lines)
        raise InputError(f"this is not TOML: {cause or where}", Place(file, line, lines[line - 1])) from None


def files_of(case: Case) -> list[Path]:
    """Return what a case may read: its own files, and any that a word of its args names."""
    words: list[str] = []
    with suppress(InputError):  # its run will report that
        words = read_settings(case.settings).args
    return [case.deck, case.listing, case.settings, *(case.deck.parent / word.rpartition("=")[2] for word in words)]


def read_settings(path: Path) -> Settings:
    file = str(path)
    content = read_bytes(path, MEGABYTE) if path.exists() or path.is_symlink() else b""
    lines = split_lines(content, file) if decoded(content).strip() else []
    values = _parsed(lines, file)
    for key, value in values.items():
        place = _place_of(key, lines, file)
        if key not in _KINDS:
            alike = difflib.get_close_matches(key.lower(), _KINDS, n=1)
            hint = f"did you mean {alike[0]}?" if alike else f"the keys are {', '.join(_KINDS)}"
            raise InputError(f"a case has no key {key[:40]}; {hint}", place)
        kind, description = _KINDS[key]
        if not isinstance(value, kind) or (isinstance(value, list) and any(type(word) is not str for word in value)):
            raise InputError(f"{key} must be {description}", place)

    program = str(values.get("program", LANDER)).lower()
    program = LANDER if program == "ltr" else program
    if program not in PROGRAMS:
        fault = f"program must be one of {', '.join(PROGRAMS)}; the name of a program of SECOR goes first in args"
        raise InputError(fault, _place_of("program", lines, file))
    historic = bool(values.get("historic"))
    if historic and program != LANDER:
        fault = f"historic is for listings of the 1971 program, and not of {program}"
        raise InputError(fault, _place_of("historic", lines, file))
    args = values.get("args")
    if isinstance(args, list) and not all(word.isprintable() for word in args):
        fault = "args hold a control character; in a file's name, write / for each backslash"
        raise InputError(fault, _place_of("args", lines, file))
    return Settings(args if isinstance(args, list) else [], program, historic, _place_of("args", lines, file))
