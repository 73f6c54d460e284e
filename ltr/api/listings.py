"""The listing that a regression case's program prints of its deck, with the case's args."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, NoReturn, cast

from ltr.api import flags
from ltr.api.decks import Deck, load_deck
from ltr.api.result import Origin, Result
from ltr.api.run import checked_options, run_checked
from ltr.kit.errors import InputError, RunError
from ltr.kit.perturbation import Perturbation
from ltr.kit.products import Products
from ltr.lander.main import Options
from ltr.lander.setup.jobs import RECONSTRUCT
from ltr.regression.cases import LANDER, Case, Settings

_NAMES_OF_FILES = ("data", "truth", "noise", "tapes", "ranges", "passes")


class Printed(NamedTuple):
    listing: str
    failure: str  # why the run stopped, if it did


class _Parser(ArgumentParser):
    """Raises its errors, and prints nothing."""

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)

    def print_help(self, file: object = None) -> NoReturn:
        raise ValueError("unrecognized arguments: --help")


def lander_run(options: Namespace) -> tuple[Deck, Options]:
    """Return a case's deck and its checked options."""
    deck = load_deck(options.deck)
    arguments = flags.given(options, "corrected", "seed", "noise", "tapes", "data", "error_analysis", "fit")
    checked, _ = checked_options(deck, **arguments)
    if (options.smooth or options.budget or options.fit) and all(job.runno != RECONSTRUCT for job in deck.jobs):
        raise InputError("--fit, --smooth and --budget need a reconstruction (RUNNO 2)")
    return deck, checked


def _lander(options: Namespace, perturbation: Perturbation) -> Printed:
    deck, checked = lander_run(options)
    perturbed = replace(checked, perturbation=perturbation)
    try:
        result = run_checked(
            deck, perturbed, Origin("", ()), [], smooth=options.smooth, budget=options.budget, judging=False
        )
    except RunError as error:
        return Printed(cast(Result, error.result).listing(), str(error))
    return Printed(result.listing(), "")


def _printed(products: Products) -> Printed:
    return Printed(products.listing(), products.failure)


def _shuttle(options: Namespace, perturbation: Perturbation) -> Printed:
    from ltr.companions.shuttle.run import run

    return _printed(run(options.deck, options.data, options.truth, options.seed, options.corrected, perturbation))


def _sunblazer(options: Namespace, perturbation: Perturbation) -> Printed:
    from ltr.companions.sunblazer.run import run

    program = options.program or "a"
    return _printed(run(options.deck, program, options.data, options.seed, options.corrected, perturbation))


def _relative(options: Namespace, perturbation: Perturbation) -> Printed:
    from ltr.companions.relative.run import run

    return _printed(run(options.deck, options.filter, options.bits, options.compare, options.corrected, perturbation))


def _secor(options: Namespace, perturbation: Perturbation) -> Printed:
    from ltr.companions.secor.run import run

    files, arguments = flags.secor_arguments(options)
    return _printed(run(options.program, files, arguments, perturbation))


class _Program(NamedTuple):
    add_flags: Callable[[ArgumentParser], object]
    run: Callable[[Namespace, Perturbation], Printed]


_PROGRAMS = {
    LANDER: _Program(flags.add_run_flags, _lander),
    "shuttle": _Program(flags.add_shuttle_flags, _shuttle),
    "sunblazer": _Program(flags.add_sunblazer_flags, _sunblazer),
    "secor": _Program(flags.add_secor_flags, _secor),
    "relative": _Program(flags.add_relative_flags, _relative),
}


def _within(folder: Path, value: object) -> object:
    if isinstance(value, list):
        return [_within(folder, item) for item in value]
    return str(folder / value) if isinstance(value, str) else value


def options_of(case: Case, settings: Settings) -> Namespace:
    """Parse a case's args as its command would. The files that they name are found from the case's folder."""
    parser = _Parser(allow_abbrev=False)
    _PROGRAMS[settings.program].add_flags(parser)
    before_deck = 1 if settings.program == "secor" else 0  # the name of one of its programs
    if len(settings.args) < before_deck:
        raise InputError('args must start with a program of SECOR, such as ["pass2"]', settings.place)
    deck = f"./{case.deck}" if str(case.deck).startswith("-") else str(case.deck)
    try:
        options = parser.parse_args([*settings.args[:before_deck], deck, *settings.args[before_deck:]])
    except ValueError as error:
        hint = "; give a word for each, and none for the deck or an output" if "unrecognized" in str(error) else ""
        raise InputError(f"args: {error}{hint}", settings.place) from None
    for name in _NAMES_OF_FILES:
        if hasattr(options, name):
            setattr(options, name, _within(case.deck.parent, getattr(options, name)))
    return options


def listing_of(program: str, options: Namespace, perturbation: Perturbation) -> Printed:
    return _PROGRAMS[program].run(options, perturbation)
