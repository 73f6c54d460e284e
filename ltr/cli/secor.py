"""`ltr secor`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ltr.cli.common import at_least, given
from ltr.cli.companion import add_outputs, deliver
from ltr.companions.secor.programs import PROGRAMS

SUMMARY = "locate a station by ranging a satellite: Geodetic SECOR (1964)"

_FILES = {
    "DECK": "the program's cards; - for standard input",
    "STATIONS": "CSV: name, latitude_deg, longitude_deg (east), height_m, known",
    "RANGES": "CSV: pass, time_s, and NAME_m for each station",
    "PASSES": "CSV: start_s, duration_s, latitude_deg, longitude_deg, height_m, heading_deg (default: three passes)",
    "TAPE": "a tape, or the folder that holds it",
}
_FLAG = {"action": "store_true"}
_OPTIONS: dict[str, dict[str, Any]] = {
    "tapes": {
        "nargs": "+",
        "action": "extend",
        "metavar": "TAPE",
        "help": "the tapes of units 1, 2 ..., or their folders",
    },
    "geometric": _FLAG | {"help": "the ranges are free of refraction and transit time"},
    "corrected": _FLAG | {"help": "mend the shortcomings of 1964"},
    "cowell": _FLAG | {"help": "integrate by Cowell's method, not Encke's"},
    "main_format": _FLAG | {"help": "list R-D2, R-D3 and R-D4 in place of the overlap differences"},
    "seed": {"type": at_least(0), "metavar": "N", "help": "seed of the errors (default 1964)"},
    "noise": {"type": at_least(0, float), "metavar": "M", "help": "σ of a range in metres (default 0.4)"},
    "ambiguous": {"type": at_least(0, float), "metavar": "SHARE", "help": "share of samples 256 m off (default 0.02)"},
    "skip": {"type": at_least(0), "metavar": "N", "help": "skip N samples after each"},
    "spheroid": {"metavar": "NAME", "help": "international (default), clarke, kozai, wgs84, or A,1/F"},
}


def add_arguments(parser: ArgumentParser) -> None:
    programs = parser.add_subparsers(dest="program", required=True, metavar="PROGRAM")
    for name, program in PROGRAMS.items():
        own = programs.add_parser(name, help=program.summary, description=program.summary, allow_abbrev=False)
        for file in program.files.split():
            label = file.strip("[]")
            own.add_argument(label.lower(), metavar=label, nargs="?" if "[" in file else None, help=_FILES[label])
        for option in [*program.options.split(), "spheroid"]:
            flag = "--tape" if option == "tapes" else "--" + option.replace("_", "-")
            own.add_argument(flag, dest=option, **_OPTIONS[option])
        add_outputs(own, "any tapes, tables and plots")


def execute(options: Namespace) -> int:
    from ltr.api.secor import run_secor
    from ltr.companions.secor.tapes import tape_file

    program = PROGRAMS[options.program]
    files = list(given(options, *(file.strip("[]").lower() for file in program.files.split())).values())
    arguments = given(options, *program.options.split(), "spheroid")
    inputs = files + [str(tape_file(path)) for path in arguments.get("tapes", files * (options.program == "show"))]
    return deliver(lambda: run_secor(options.program, *files, **arguments), options, inputs, program.names)
