"""Finds the subcommand, and turns errors into exit codes."""

from __future__ import annotations

import argparse
import gc
import os
import shlex
import signal
import sys
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from ltr import __version__
from ltr.api.provenance import running
from ltr.cli.common import BAD_INPUT, CLOSED_PIPE, DIVERGED, INTERRUPTED, QUIET, add_quiet, say
from ltr.kit.console import spell_what_the_console_lacks
from ltr.kit.errors import InputError, LtrWarning, Message, Place, RunError
from ltr.kit.waits import announcing

_COMMANDS = (
    "run",
    "check",
    "new",
    "sample",
    "convert",
    "verify",
    "regress",
    "diff",
    "vectors",
    "montecarlo",
    "compile",
)
_COMMANDS_OF_COMPANIONS = ("flight", "shuttle", "sunblazer", "secor", "relative")

# A run makes many small objects and almost no cycles; with Python's usual 700, collecting takes a fifth of its time.
_ALLOCATIONS_PER_COLLECTION = 200_000

_EXIT_CODES = "exit codes: 0 success, 1 a comparison fails, 2 bad input, 3 the run failed numerically"


def _example(commands: str) -> str:
    return "example:\n" + textwrap.indent(commands, "  ")


@cache
def _parser() -> argparse.ArgumentParser:
    description = (
        "NASA's Lander Trajectory Reconstruction program of 1971:\nflies an entry, then recovers it from its sensors."
    )
    style: dict[str, Any] = {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
    epilog = f"{_example(import_module('ltr.cli.run').EXAMPLE)}\n\n{_EXIT_CODES}"
    parser = argparse.ArgumentParser(prog="ltr", description=description, epilog=epilog, **style)
    parser.add_argument("--version", action="version", version=f"ltr {__version__}")
    add_quiet(parser)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in (*_COMMANDS, *_COMMANDS_OF_COMPANIONS):
        module = import_module(f"ltr.cli.{name}")
        texts = {"help": module.SUMMARY, "description": module.SUMMARY, "epilog": _example(module.EXAMPLE)}
        command = commands.add_parser(name, **texts, **style)
        module.add_arguments(command)
        add_quiet(command)
        command.set_defaults(execute=module.execute)
    return parser


def _refuse_folder_as_output(options: argparse.Namespace) -> None:
    output = getattr(options, "output", None)
    if output and hasattr(options, "out") and (os.path.isdir(output) or output.endswith(("/", os.sep))):
        fault = f"cannot be written: it is a folder, and -o takes a file; for a folder of results, use --out {output}"
        raise InputError(fault, Place(output))


def _note(text: str) -> None:
    say([Message(text, severity="note")])


def _execute(options: argparse.Namespace, arguments: Sequence[str]) -> int:
    _refuse_folder_as_output(options)
    QUIET.set(hasattr(options, "quiet"))
    printed_by_the_command = warnings.catch_warnings(action="ignore", category=LtrWarning)
    with printed_by_the_command, running(shlex.join(["ltr", *arguments])), announcing(_note):
        return int(options.execute(options))


def _interrupt(number: int, frame: object) -> None:
    raise KeyboardInterrupt


def main(arguments: Sequence[str] | None = None) -> int:
    spell_what_the_console_lacks()
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help()
        return 0
    # The matrices are small, so BLAS threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    # These end a run as Ctrl-C does, so that scratch files are removed; but nohup has its way.
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    previous = {one: signal.signal(one, _interrupt) for one in endings if signal.getsignal(one) != signal.SIG_IGN}
    try:
        return _execute(options, arguments)
    except (InputError, RunError) as error:
        with suppress(OSError):
            print(error, file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else DIVERGED
    except KeyboardInterrupt:
        with suppress(OSError):  # the terminal may be gone
            print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except MemoryError:
        print("out of memory: lower TF, take a longer step or print less often", file=sys.stderr)
        return DIVERGED
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        gc.freeze()  # spares the last collections as Python exits
