"""What the subcommands share: exit codes, options and messages."""

import math
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from typing import Any

from ltr.kit.errors import Message

DIFFERENT, BAD_INPUT, DIVERGED, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141


def at_least(least: int, kind: Callable[[str], float] = int) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if least <= (value := kind(text)) < math.inf:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text!r} is not a {'whole ' * (kind is int)}number of at least {least}")

    return convert


def add_deck(parser: ArgumentParser, sources: bool = True) -> None:
    parser.add_argument("deck", metavar="DECK", help="the card deck; - for standard input")
    parser.add_argument("--corrected", action="store_true", help="mend the 1971 mistakes, and take central differences")
    if sources:
        add = parser.add_mutually_exclusive_group().add_argument
        add("--tapes", metavar="DIR", help="RUNNO 1 saves its tapes here; a deck that starts with RUNNO 2 mounts them")
        add("--data", metavar="CSV", help="reconstruct from measured data, in place of the generator")
        add("--error-analysis", action="store_true", help="mode B's covariances alone, with no generator or data")


def given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def say(messages: Iterable[Message]) -> None:
    for message in messages:
        print(message, file=sys.stderr)
