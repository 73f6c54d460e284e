"""`ltr sample`."""

from __future__ import annotations

import tomllib
from argparse import ArgumentParser, Namespace

from ltr.kit.bundled import bundled, sample_path
from ltr.kit.files import write_text

SUMMARY = "print a sample deck, or what 1971 printed of one"
EXAMPLE = "ltr sample case_b > b.deck"

# The pages that survive of the manual's two runs, to serve as historic cases of `ltr regress`.
_PRINTOUTS = {"printout_a": ("a1.txt", "a2.txt"), "printout_b": ("b1.txt", "b2.txt")}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="such as case_a; without one, list them")


def _catalogue() -> str:
    groups = tomllib.loads((bundled("legacy_inputs") / "index.toml").read_text("utf-8"))
    lines = []
    for heading, samples in groups.items():
        lines += ["", heading, *(f"  {name:26}{words}" for name, words in samples.items())]
    return "\n".join([*lines[1:], ""])


def _text(name: str | None) -> str:
    if not name:
        return _catalogue()
    if name.lower() in _PRINTOUTS:
        return "\n".join((bundled("golden") / file).read_text("utf-8") for file in _PRINTOUTS[name.lower()])
    return sample_path(name).read_text("utf-8")


def execute(options: Namespace) -> int:
    write_text("-", _text(options.name))
    return 0
