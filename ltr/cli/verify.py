"""`ltr verify`."""

from argparse import ArgumentParser, Namespace

from ltr.cli.common import DIFFERENT
from ltr.kit.files import write_text
from ltr.kit.waits import announce_work
from ltr.verify.programs import PROGRAMS, verify

SUMMARY = "compare each program with the numbers that its original printed"
EXAMPLE = "ltr verify lander"

_SECONDS_EACH = 3


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("program", nargs="?", choices=list(PROGRAMS), help="this one alone; lander is LTR itself")
    parser.add_argument("-v", "--verbose", action="store_true", help="list every field")


def execute(options: Namespace) -> int:
    failed, summary = [], []
    programs = [options.program] if options.program else list(PROGRAMS)
    announce_work(_SECONDS_EACH * len(programs))
    for program in programs:
        board, passed, counts = verify(program, options.verbose)
        write_text("-", board if options.program else f"== {PROGRAMS[program]}\n\n{board}\n")
        summary.append(f"{program:11}{'PASS' if passed else 'FAIL'}  {counts}")
        if not passed:
            failed.append(program)
    if not options.program:
        verdict = f"REGRESSION in {', '.join(failed)}" if failed else f"PASS: all {len(PROGRAMS)} programs"
        write_text("-", "\n".join(["== Summary", "", *summary, "", verdict, ""]))
    return DIFFERENT if failed else 0
