"""`ltr new`."""

from __future__ import annotations

import math
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from ltr.api.flags import given
from ltr.kit.errors import InputError, Place
from ltr.kit.files import is_stream, write_text

SUMMARY = "write a commented deck for an entry at Venus, Mars, Jupiter or Titan"
EXAMPLE = "ltr new mars --mass 600 --diameter 2.6 -o mars.deck"


def _between(least: float, most: float, unit: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = abs(float(text)) if unit == "degrees" else float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise ArgumentTypeError(f"{text!r} is not a number from {least:g} to {most:g} {unit}")
        return value

    return convert


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("planet", type=str.lower, choices=("venus", "mars", "jupiter", "titan"), metavar="PLANET", help="%(choices)s")
    add(
        "--mode",
        type=str.upper,
        choices=("A", "B"),
        default="A",
        help="A finds the atmosphere (default); B has a model",
    )
    add("-o", "--output", metavar="FILE", default="-", help="write the deck here, and not to standard output")
    add = parser.add_argument_group("the probe; by default a usual one for that planet").add_argument
    add("--mass", dest="mass_kg", type=_between(1, 50_000, "kg"), metavar="KG", help="its mass in kg")
    add("--diameter", dest="diameter_m", type=_between(0.05, 30, "m"), metavar="M", help="its diameter in m")
    add("--speed", dest="speed_km_s", type=_between(1, 80, "km/s"), metavar="KM_S", help="its inertial speed in km/s")
    add("--angle", dest="angle_deg", type=_between(1, 90, "degrees"), metavar="DEG", help="its angle below the horizon")


def execute(options: Namespace) -> int:
    from ltr.lander.starter import Probe, new_deck, probe_for

    if options.output != "-" and os.path.exists(options.output) and not is_stream(options.output):
        raise InputError("this file exists, and may hold your own changes; choose another name", Place(options.output))
    probe = probe_for(options.planet, given(options, *Probe._fields))
    write_text(options.output, new_deck(options.planet, options.mode, probe))
    return 0
