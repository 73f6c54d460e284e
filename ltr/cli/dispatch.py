"""Finds the subcommand, and turns errors into exit codes."""

from __future__ import annotations

import argparse
import gc
import os
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from ltr import __version__
from ltr.api.provenance import running
from ltr.cli.common import BAD_INPUT, CLOSED_PIPE, DIVERGED, INTERRUPTED
from ltr.kit.console import spell_what_the_console_lacks
from ltr.kit.errors import InputError, LtrWarning, RunError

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


def _parser() -> argparse.ArgumentParser:
    description = "Lander Trajectory Reconstruction: flies an atmospheric entry, then recovers it from its sensors."
    parser = argparse.ArgumentParser(prog="ltr", description=description, epilog=_EXIT_CODES, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"ltr {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in (*_COMMANDS, *_COMMANDS_OF_COMPANIONS):
        module = import_module(f"ltr.cli.{name}")
        command = commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def _interrupt(number: int, frame: object) -> None:
    raise KeyboardInterrupt


def main(arguments: Sequence[str] | None = None) -> int:
    spell_what_the_console_lacks()
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    options = _parser().parse_args(arguments)
    # The matrices are small, so BLAS threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    # These end a run as Ctrl-C does, so that scratch files are removed; but nohup has its way.
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    previous = {one: signal.signal(one, _interrupt) for one in endings if signal.getsignal(one) != signal.SIG_IGN}
    try:
        # The commands print the warnings in their own form.
        with warnings.catch_warnings(action="ignore", category=LtrWarning), running(shlex.join(["ltr", *arguments])):
            return int(options.execute(options))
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
