"""What the subcommands share: exit codes, options and messages."""

import os
import sys
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar

from ltr.kit.errors import InputError, Message
from ltr.kit.files import is_stream

DIFFERENT, BAD_INPUT, DIVERGED, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141
QUIET = ContextVar("quiet", default=False)


def add_quiet(parser: ArgumentParser) -> None:
    text = "print no notes; warnings and errors remain"
    parser.add_argument("-q", "--quiet", action="store_true", default=SUPPRESS, help=text)


def add_no_plots(parser: ArgumentParser) -> None:
    parser.add_argument("--no-plots", dest="plots", action="store_false", help="leave the plots out of that folder")


def say(messages: Iterable[Message]) -> None:
    """Print messages. If nobody reads them any more, as after `2>&1 | head`, the run's files must still be written."""
    try:
        for message in messages:
            if not (QUIET.get() and message.severity == "note"):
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
