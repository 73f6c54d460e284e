"""`ltr secor`."""

from argparse import ArgumentParser, Namespace

from ltr.api.flags import add_secor_flags, secor_arguments
from ltr.cli.common import add_quiet
from ltr.cli.companion import add_outputs, deliver
from ltr.companions.secor.programs import PROGRAMS

SUMMARY = "locate a station by ranging a satellite: Geodetic SECOR (1964)"
EXAMPLE = """\
ltr sample secor_stations > stations.csv
ltr sample secor_ranges > ranges.csv
ltr secor locate stations.csv ranges.csv --out fix"""


def add_arguments(parser: ArgumentParser) -> None:
    for (name, program), own in zip(PROGRAMS.items(), add_secor_flags(parser), strict=True):
        tape = " --tape FOLDER" if "tapes" in program.options else ""
        files = f"{name}.deck" if program.files == "DECK" else program.files
        own.epilog = f"example: ltr secor {name} {files}{tape}"
        add_quiet(own)
        add_outputs(own, "any tapes, tables and plots")


def execute(options: Namespace) -> int:
    from ltr.api.secor import run_secor
    from ltr.companions.secor.tapes import tape_file

    program = PROGRAMS[options.program]
    files, arguments = secor_arguments(options)
    inputs = files + [str(tape_file(path)) for path in arguments.get("tapes", files * (options.program == "show"))]
    return deliver(lambda: run_secor(options.program, *files, **arguments), options, inputs, program.names)
