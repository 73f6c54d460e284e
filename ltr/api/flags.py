"""The flags that say how each program runs. Its command takes them, and so do the `args` of a regression case."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any

from ltr.companions.secor.programs import PROGRAMS


def at_least(least: int, kind: Callable[[str], float] = int) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if least <= (value := kind(text)) < math.inf:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text!r} is not a {('whole ' if kind is int else '')}number of at least {least}")

    return convert


def given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def add_deck(parser: ArgumentParser, sources: bool = True) -> None:
    parser.add_argument("deck", metavar="DECK", help="the card deck; - for standard input")
    parser.add_argument(
        "--corrected", action="store_true", help="correct the 1971 mistakes, and take central differences"
    )
    if sources:
        add = parser.add_mutually_exclusive_group().add_argument
        add("--tapes", metavar="DIR", help="RUNNO 1 saves its tapes here; a deck that starts with RUNNO 2 mounts them")
        add("--data", metavar="CSV", help="reconstruct from measured data, in place of the generator")
        add("--error-analysis", action="store_true", help="mode B's covariances alone, with no generator or data")


def add_run_flags(parser: ArgumentParser) -> None:
    add_deck(parser)
    add = parser.add_argument
    add("--seed", type=at_least(0), metavar="N", help="seed of the measurement noise (default: the noise of 1971)")
    add("--noise", metavar="FILE", help="replay these unit noise draws")
    add("--fit", action="store_true", help="add a fit of the whole flight, whose error bars can be trusted")
    add("--smooth", action="store_true", help="add a backward pass, so that late measurements improve early estimates")
    add("--budget", action="store_true", help="add each error source's share of the final variances")


def add_shuttle_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", metavar="DECK", help="the $HSTP groups; - for standard input")
    add("--data", metavar="CSV", help="the tracking data")
    add("--truth", metavar="CSV", help="the true trajectory. Without --data, its tracking is simulated")
    add("--seed", type=at_least(0), metavar="N", help="seed of the simulated errors (default 1977)")
    add("--corrected", action="store_true", help="correct the light time of the Doppler count")


def add_sunblazer_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", metavar="DECK", help="the cards of times, variances and cases; - for standard input")
    programs = "a: the simplified model (default); b: the exact geometry; spadaf: the data filter"
    add("--program", type=str.lower, choices=("a", "b", "spadaf"), help=programs)
    add("--data", metavar="CSV", help="SPADAF's sightings. Without them, they are simulated at the deck's times")
    add("--seed", type=at_least(0), metavar="N", help="seed of the simulated errors (default 1966)")
    add("--corrected", action="store_true", help="give the σ at conjunction, not perihelion; SPADAF relinearises")


def add_relative_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", metavar="DECK", help="the cards of range, azimuth and elevation; - for standard input")
    filters = "1 conventional, 2 Joseph, 3 Potter, 4 U-D (default), 5 Carlson, 6 whole vector"
    add("--filter", type=int, choices=range(1, 7), metavar="N", help=filters)
    add("--bits", type=int, choices=(32, 64), help="the precision of every operation (default 64)")
    add("--compare", action="store_true", help="print the round-off of all six beside the thesis's")
    add("--corrected", action="store_true", help="correct filter 3, and follow an azimuth beyond 90 degrees")


_SECOR_FILES = {
    "DECK": "the program's cards; - for standard input",
    "STATIONS": "CSV: name, latitude_deg, longitude_deg (east), height_m, known",
    "RANGES": "CSV: pass, time_s, and NAME_m for each station",
    "PASSES": "CSV: start_s, duration_s, latitude_deg, longitude_deg, height_m, heading_deg (default: three passes)",
    "TAPE": "a tape, or the folder that holds it",
}
_FLAG = {"action": "store_true"}
_SECOR_OPTIONS: dict[str, dict[str, Any]] = {
    "tapes": {
        "nargs": "+",
        "action": "extend",
        "metavar": "TAPE",
        "help": "the tapes of units 1, 2 ..., or their folders",
    },
    "geometric": _FLAG | {"help": "the ranges are free of refraction and transit time"},
    "corrected": _FLAG | {"help": "correct the shortcomings of 1964"},
    "cowell": _FLAG | {"help": "integrate by Cowell's method, not Encke's"},
    "main_format": _FLAG | {"help": "list R-D2, R-D3 and R-D4 in place of the overlap differences"},
    "seed": {"type": at_least(0), "metavar": "N", "help": "seed of the errors (default 1964)"},
    "noise": {"type": at_least(0, float), "metavar": "M", "help": "σ of a range in metres (default 0.4)"},
    "ambiguous": {"type": at_least(0, float), "metavar": "SHARE", "help": "share of samples 256 m off (default 0.02)"},
    "skip": {"type": at_least(0), "metavar": "N", "help": "skip N samples after each"},
    "spheroid": {"metavar": "NAME", "help": "international (default), clarke, kozai, wgs84, or A,1/F"},
}


def add_secor_flags(parser: ArgumentParser) -> list[ArgumentParser]:
    """Add a subcommand for each of SECOR's programs, and return their parsers."""
    programs = parser.add_subparsers(dest="program", required=True, metavar="PROGRAM")
    parsers = []
    for name, program in PROGRAMS.items():
        own = programs.add_parser(name, help=program.summary, description=program.summary, allow_abbrev=False)
        for file in program.files.split():
            label = file.strip("[]")
            own.add_argument(label.lower(), metavar=label, nargs="?" if "[" in file else None, help=_SECOR_FILES[label])
        for option in [*program.options.split(), "spheroid"]:
            flag = "--tape" if option == "tapes" else "--" + option.replace("_", "-")
            own.add_argument(flag, dest=option, **_SECOR_OPTIONS[option])
        parsers.append(own)
    return parsers


def secor_arguments(options: Namespace) -> tuple[list[str], dict[str, Any]]:
    """Return the files and the options that were given to one of SECOR's programs."""
    program = PROGRAMS[options.program]
    files = given(options, *(file.strip("[]").lower() for file in program.files.split()))
    return list(files.values()), given(options, *program.options.split(), "spheroid")
