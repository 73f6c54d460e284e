"""`ltr secor`."""

from argparse import ArgumentParser, Namespace

from ltr.api.flags import add_secor_flags, secor_arguments
from ltr.cli.companion import add_outputs, deliver
from ltr.companions.secor.programs import PROGRAMS

SUMMARY = "locate a station by ranging a satellite: Geodetic SECOR (1964)"


def add_arguments(parser: ArgumentParser) -> None:
    for own in add_secor_flags(parser):
        add_outputs(own, "any tapes, tables and plots")


def execute(options: Namespace) -> int:
    from ltr.api.secor import run_secor
    from ltr.companions.secor.tapes import tape_file

    program = PROGRAMS[options.program]
    files, arguments = secor_arguments(options)
    inputs = files + [str(tape_file(path)) for path in arguments.get("tapes", files * (options.program == "show"))]
    return deliver(lambda: run_secor(options.program, *files, **arguments), options, inputs, program.names)
