"""`ltr verify`."""

from argparse import ArgumentParser, Namespace

from ltr.cli.common import DIFFERENT
from ltr.kit.files import write_text
from ltr.verify.programs import PROGRAMS, verify

SUMMARY = "compare each program with the numbers that its original printed"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("program", nargs="?", choices=list(PROGRAMS), help="this one alone; lander is LTR itself")
    parser.add_argument("-v", "--verbose", action="store_true", help="list every field")


def execute(options: Namespace) -> int:
    failed = []
    for program in [options.program] if options.program else PROGRAMS:
        board, passed = verify(program, options.verbose)
        write_text("-", board if options.program else f"== {PROGRAMS[program]}\n\n{board}\n")
        if not passed:
            failed.append(program)
    if not options.program:
        write_text("-", f"REGRESSION in {', '.join(failed)}\n" if failed else f"PASS: all {len(PROGRAMS)} programs\n")
    return DIFFERENT if failed else 0
