"""What the subcommands share: exit codes, options and messages."""

import math
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ltr.kit.errors import InputError, Message
from ltr.kit.files import is_stream

DIFFERENT, BAD_INPUT, DIVERGED, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141


def at_least(least: int, kind: Callable[[str], float] = int) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if least <= (value := kind(text)) < math.inf:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text!r} is not a {('whole ' if kind is int else '')}number of at least {least}")

    return convert


def add_deck(parser: ArgumentParser, sources: bool = True) -> None:
    parser.add_argument("deck", metavar="DECK", help="the card deck; - for standard input")
    parser.add_argument("--corrected", action="store_true", help="mend the 1971 mistakes, and take central differences")
    if sources:
        add = parser.add_mutually_exclusive_group().add_argument
        add("--tapes", metavar="DIR", help="RUNNO 1 saves its tapes here; a deck that starts with RUNNO 2 mounts them")
        add("--data", metavar="CSV", help="reconstruct from measured data, in place of the generator")
        add("--error-analysis", action="store_true", help="mode B's covariances alone, with no generator or data")


def add_no_plots(parser: ArgumentParser) -> None:
    parser.add_argument("--no-plots", dest="plots", action="store_false", help="leave the plots out of that folder")


def given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def say(messages: Iterable[Message]) -> None:
    """Print messages. If nobody reads them any more, as after `2>&1 | head`, the run's files must still be written."""
    try:
        for message in messages:
            print(message, file=sys.stderr)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def deliver_all(writers: Sequence[tuple[str, Callable[[], object]]]) -> None:
    """Call the writer of each path, whatever becomes of the others. Pipes come last, since a reader may stall."""
    failures: list[Exception] = []
    for _, write in sorted(
        writers, key=lambda pair: pair[0] == "-" or (is_stream(pair[0]) and not os.path.isdir(pair[0]))
    ):
        try:
            write()
        except (InputError, BrokenPipeError) as error:
            failures.append(error)
    for failure in failures[1:]:
        if isinstance(failure, InputError):
            say(failure.messages)
    if failures:
        raise failures[0]
