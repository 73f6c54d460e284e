"""Every program's scoreboard, by the name that `ltr verify` takes."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ltr.kit.golden import Scoreboard

PROGRAMS = {
    "lander": "LTR against its printout of 1971",
    "shuttle": "The Shuttle tracker against its report's constants, and a model-made reference run",
    "sunblazer": "Sunblazer against the tables of its thesis",
    "secor": "Geodetic SECOR against the listings and tables of its report",
    "relative": "The relative-motion filters against their thesis's cards, and a textbook's filter",
}


def verify(program: str, verbose: bool) -> Scoreboard:
    found: Scoreboard = import_module(f"ltr.verify.{program}").verify(verbose)
    return found
