"""Checking and running decks."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import cast

from ltr.analysis.products import Output, Reconstruction, labels_of, output_of, reconstructions
from ltr.api.arguments import files_among, whole_number
from ltr.api.calling import public_run
from ltr.api.decks import Deck, inner_deck
from ltr.api.provenance import current_provenance
from ltr.api.result import Origin, Result
from ltr.kit.errors import InputError, Message, Place, Report, RunError, raise_errors
from ltr.kit.files import PathLike
from ltr.kit.progress import Progress, silent
from ltr.lander import main
from ltr.lander.causes import largest_cause
from ltr.lander.cautions.cautions import cautions
from ltr.lander.cautions.truth import faults_of
from ltr.lander.engine import FIT_COMPILER, announce, choose_engine, take_notes
from ltr.lander.ltrcon.history import History
from ltr.lander.mistakes import mistakes_kept
from ltr.lander.prpros import tape16
from ltr.lander.setup.jobs import RECONSTRUCT
from ltr.lander.tapes.tapes import Tapes


def _options(
    deck: Deck, corrected: bool, tapes: PathLike | None, data: PathLike | None, error_analysis: bool
) -> main.Options:
    if (tapes is not None) + (data is not None) + error_analysis > 1:
        raise InputError("tapes, flight data and an error analysis exclude each other; ask for one of them")
    options = main.Options(error_analysis=error_analysis)
    if data is not None:
        from ltr.lander.tapes.flightfile import read_flight_file

        options = replace(options, data=read_flight_file(data))
    if tapes is not None and deck.jobs and deck.jobs[0].runno == RECONSTRUCT:
        from ltr.lander.tapes.tapefile import load_tapes

        options = replace(options, mounted=load_tapes(tapes))
    return replace(options, mistakes=mistakes_kept(corrected, main.edition(inner_deck(deck), options.mounted)))


@public_run
def check(
    deck: Deck,
    *,
    corrected: bool = False,
    tapes: PathLike | None = None,
    data: PathLike | None = None,
    error_analysis: bool = False,
    fit: bool = False,
) -> list[Message]:
    """Return the warnings and notes about a run with these options, or raise InputError with all its errors.

    Args:
        deck: the deck, as `read_deck` or `sample_deck` returns it.
        corrected: correct the mistakes of 1971.
        tapes: a folder, into which a generator saves its tapes, or from which a reconstruction alone mounts them.
        data: a file of flight data, in place of the generator.
        error_analysis: compute mode B's covariances alone, with no generator and no data.
        fit: add the fit of the whole flight.
    """
    options = replace(_options(deck, corrected, tapes, data, error_analysis), fitting=fit)
    messages = main.check(inner_deck(deck), options)
    raise_errors(messages)
    return messages


def _draws(noise: PathLike | Sequence[float] | None, messages: list[Message]) -> Sequence[float]:
    if isinstance(noise, str | os.PathLike):
        from ltr.lander.tapes.noisefile import read_noise

        report = Report()
        read = read_noise(noise, report)
        messages += report.messages
        return read
    draws = [] if noise is None else list(noise)
    if not all(isinstance(draw, Real) and math.isfinite(draw) for draw in draws):
        raise InputError("the noise draws must be finite numbers")
    return [float(draw) for draw in draws]


def checked_options(
    deck: Deck,
    corrected: bool = False,
    seed: int | None = None,
    noise: PathLike | Sequence[float] | None = None,
    tapes: PathLike | None = None,
    data: PathLike | None = None,
    error_analysis: bool = False,
    fit: bool = False,
) -> tuple[main.Options, list[Message]]:
    """Return all that a run needs besides its deck, and the messages of its check; or raise their errors."""
    cards = inner_deck(deck)
    options = replace(_options(deck, corrected, tapes, data, error_analysis), fitting=fit)
    messages = main.check(cards, options)
    raise_errors(messages)
    options = replace(options, seed=None if seed is None else whole_number("the seed", seed, 0))
    options = replace(options, noise=_draws(noise, messages))
    return replace(options, engine=choose_engine(main.steps_of_work(cards, options))), messages


def _remarks(products: list[main.Product], options: main.Options, name: str) -> list[Message]:
    jobs = zip(labels_of(products), products, strict=True)
    explain = partial(largest_cause, options)
    texts = dict.fromkeys(label + text for label, product in jobs for text in cautions(product, explain))
    return take_notes() + [Message(text, Place(name), "warning") for text in texts]


def _restart_flags(options: main.Options) -> str:
    flags = {
        " THE SAME --noise": bool(options.noise),
        " THE SAME --data": bool(options.data),
        " --error-analysis": options.error_analysis,
    }
    return "".join(flag for flag, used in flags.items() if used)


def _fit(
    outputs: list[Output], options: main.Options, place: Place, messages: list[Message], progress: Progress
) -> None:
    """Give each reconstruction its fit."""
    from ltr.analysis.fitted import Fitted

    for label, output in zip(labels_of(outputs), outputs, strict=True):
        if not isinstance(output, Reconstruction):
            continue
        if failure := output.history.failure:
            text = f"{failure.partition(';')[0]}. That ends the 1971 filter's results, and not the fit's"
            messages.append(Message(label + text, place, "warning"))
        output.fitted = fitted = Fitted(main.fit_job(output.history.setup, options, progress))
        messages += [*take_notes(), Message(label + fitted.summary(), place, "note")]
        messages += [Message(label + text, place, "warning") for text in fitted.warnings()]


@public_run
def run(
    deck: Deck,
    *,
    seed: int | None = None,
    noise: PathLike | Sequence[float] | None = None,
    corrected: bool = False,
    tapes: PathLike | None = None,
    data: PathLike | None = None,
    error_analysis: bool = False,
    smooth: bool = False,
    budget: bool = False,
    fit: bool = False,
    progress: Progress = silent,
) -> Result:
    """Run a deck's jobs, as `ltr run` does.

    Args:
        deck: the deck, as `read_deck` or `sample_deck` returns it.
        seed: of the measurement noise; by default the run has the noise of 1971.
        noise: unit noise draws to replay, as a file or a list.
        corrected: correct the mistakes of 1971.
        tapes: a folder, into which a generator saves its tapes, or from which a reconstruction alone mounts them.
        data: a file of flight data, in place of the generator.
        error_analysis: compute mode B's covariances alone, with no generator and no data.
        smooth: add a backward pass to the listing and the files.
        budget: add the error budget to the listing and the files.
        fit: add the fit of the whole flight.
        progress: called with a task and the fraction of it that is done.

    Raises InputError before anything runs, or RunError, whose `result` is the Result so far.
    """
    options, messages = checked_options(deck, corrected, seed, noise, tapes, data, error_analysis, fit)
    origin = Origin(_restart_flags(options), files_among(deck.name, data, noise), current_provenance())
    return run_checked(deck, options, origin, messages, tapes=tapes, smooth=smooth, budget=budget, progress=progress)


def run_checked(
    deck: Deck,
    options: main.Options,
    origin: Origin,
    messages: list[Message],
    *,
    smooth: bool,
    budget: bool,
    tapes: PathLike | None = None,
    progress: Progress = silent,
    judging: bool = True,
) -> Result:
    """Run a deck with its checked options. A generator saves its tapes into the folder `tapes`.

    Without `judging`, the warnings about the flight and its filter are left out, which may take further runs.
    """
    cards = inner_deck(deck)
    work = main.steps_of_work(cards, options)
    if options.fitting:
        options = replace(options, fit_engine=choose_engine(main.FIT_WORK * work, FIT_COMPILER))
        announce((1 + main.FIT_WORK) * work, options.fit_engine)
    else:
        announce(work, options.engine)
    try:
        products = main.execute(cards, options, progress)
    except RunError as error:
        made = cast(list[main.Product], error.result)
        failure = str(error)
        if made and isinstance(made[-1], History) and made[-1].failure:
            failure = labels_of(made)[-1] + failure
        messages += _remarks(made, options, deck.name) if judging else []
        so_far = Result([output_of(one) for one in made], origin, messages, failure)
        raise RunError(f"{deck.name}: {failure}", so_far) from None
    generated = [product for product in products if isinstance(product, Tapes)]
    if tapes is not None and generated:
        from ltr.lander.tapes.tapefile import save_tapes

        messages += save_tapes(generated[-1], tape16(generated[-1]), tapes)
    histories = [product for product in products if isinstance(product, History)]
    messages += _remarks(products, options, deck.name) if judging else []
    drawn = max((history.steps[-1].counters.draws for history in histories if history.steps), default=0)
    if 0 < len(options.noise) < drawn:
        text = (
            f"the run takes {drawn} noise draws and {len(options.noise)} are replayed; the rest come from the generator"
        )
        messages.append(Message(text, severity="note"))
    outputs = [output_of(product, smooth, budget) for product in products]
    for output in reconstructions(outputs):
        if smooth and (faults := faults_of(output.smoothed)):
            advice = "the fit's results follow" if options.fitting else "--fit gives better ones"
            text = f"the smoother's error bars do not hold in this run: {faults}; {advice}"
            messages.append(Message(text, Place(deck.name), "warning"))
    if options.fitting:
        try:
            _fit(outputs, options, Place(deck.name), messages, progress)
        except RunError as error:
            raise RunError(f"{deck.name}: {error}", Result(outputs, origin, messages, str(error))) from None
    return Result(outputs, origin, messages, "")
