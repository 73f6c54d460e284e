"""`ltr.montecarlo`: runs a study, keeps its checkpoint, and holds its results."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ltr.analysis.montecarlo import report, statistics
from ltr.analysis.montecarlo.cases import Plan
from ltr.analysis.montecarlo.tally import CHECKPOINT, Tally
from ltr.analysis.montecarlo.workers import outcomes
from ltr.api.arguments import files_among, whole_number
from ltr.api.calling import public_run
from ltr.api.decks import Deck, inner_deck, public_deck
from ltr.api.plottable import Plottable
from ltr.api.provenance import current_provenance
from ltr.api.run import check
from ltr.kit.errors import InputError, Message, Place, errors_among
from ltr.kit.figure_set import Canvas
from ltr.kit.files import PathLike
from ltr.kit.folder import Folder, protect
from ltr.kit.frontpage import for_notebook, write_front_page
from ltr.kit.plotting import preload
from ltr.kit.progress import Progress, silent
from ltr.kit.workers import cores
from ltr.lander import main
from ltr.lander.engine import FIT_COMPILER, announce, choose_engine, take_notes
from ltr.lander.ltrcon.normnz import DEFAULT_SEED
from ltr.lander.mistakes import mistakes_kept
from ltr.lander.setup.jobs import GENERATE, RECONSTRUCT

MOST_CASES = 10_000_000
_CHECKPOINT_SECONDS = 2.0


class Study(Plottable):
    """The outcome of `ltr.montecarlo`.

    `verdict` is "consistent", "conservative", "overconfident" or "divergent"; or "inconclusive", for too few cases.
    `statistics` has a row for each time and `innovations` one for each measurement. `diverged` gives the cause for each
    case that failed.
    """

    def __init__(self, plan: Plan, tally: Tally, messages: list[Message]) -> None:
        self._plan = plan
        self._tally = tally
        self.messages = messages
        self.cases: int = tally.cases
        self.diverged: dict[int, str] = tally.failures
        self.statistics: np.ndarray = statistics.by_time(plan, tally)
        self.innovations: np.ndarray = statistics.by_measurement(tally)
        self.verdict: str = statistics.verdict(tally, self.statistics, self.innovations)

    def __repr__(self) -> str:
        return f"<ltr.Study: {self.cases} cases, {len(self.diverged)} diverged; {self.verdict}>"

    def _repr_html_(self) -> str:
        return for_notebook(
            report.overview(self._plan, self.summary(), self.verdict), self.messages, "", ["statistics", "innovations"]
        )

    def _draw(self, canvas: Canvas) -> None:
        report.draw(self._plan, self.cases, self.statistics, self.innovations, canvas)

    def summary(self) -> str:
        """Return what the command prints."""
        return report.summary(self._plan, self._tally, self.statistics, self.innovations, self.verdict)

    def case_deck(self, case: int) -> Deck:
        """Return one case as a deck. Its last comment gives the seed of its noise.

        Args:
            case: its number, counted from 1.
        """
        return public_deck(self._plan.draw(whole_number("the case", case, 1)).deck)


def _plan(deck: Deck, seed: int, corrected: bool, fit: bool = False) -> tuple[Plan, list[Message]]:
    if [one.runno for one in deck.jobs] != [GENERATE, RECONSTRUCT] and not errors_among(deck.messages):
        raise InputError("a Monte Carlo study needs a deck of one RUNNO 1 job and one RUNNO 2 job", Place(deck.name))
    messages = check(deck, corrected=corrected, fit=fit)
    plan = Plan(inner_deck(deck).copy(), whole_number("the seed", seed, 0), corrected, fit=fit)
    if plan.reconstructor["TC"] != deck.generator["TC"] or any(one["RESTRT"] for one in deck.jobs):
        raise InputError(
            "a Monte Carlo study needs both jobs to start at the same TC, with no RESTRT", Place(deck.name)
        )
    return plan, messages + plan.unlisted_errors()


def case_deck(deck: Deck, case: int, *, seed: int = DEFAULT_SEED, corrected: bool = False, fit: bool = False) -> Deck:
    return public_deck(_plan(deck, seed, corrected, fit)[0].draw(case).deck)


@public_run
def montecarlo(
    deck: Deck,
    cases: int,
    *,
    seed: int = DEFAULT_SEED,
    corrected: bool = False,
    fit: bool = False,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    plots: bool = True,
) -> Study:
    """Run a deck many times, with errors drawn from its own covariances, as `ltr montecarlo` does.

    Args:
        deck: the deck, as `read_deck` or `sample_deck` returns it.
        cases: how many to run; two at least.
        seed: of all the draws.
        corrected: correct the mistakes of 1971.
        fit: judge the fit of the whole flight, in place of the filter.
        out: a folder for the summary, tables and plots, from which a study that was stopped goes on.
        workers: the number of processes; by default one for each core.
        scheduler: the address of a Dask scheduler to run on.
        progress: called with a task and the fraction of it that is done.
        plots: whether that folder gets the plots.
    """
    plan, messages = _plan(deck, seed, corrected, fit)
    if whole_number("the number of cases", cases, 2) > MOST_CASES:
        raise InputError(f"a study may have {MOST_CASES:,} cases at most")
    workers = cores() if workers is None else whole_number("the number of workers", workers, 1)
    folder = None if out is None else Path(out)
    protect(files_among(deck.name), folders=[Folder(folder, report.FILES)] if folder else [])
    tally = Tally.resumed(folder, plan) if folder else Tally.empty(plan)
    if folder and tally.cases > cases:
        raise InputError(
            f"it already holds {tally.cases} cases; ask for as many, or choose another --out",
            Place(str(folder / CHECKPOINT)),
        )
    if tally.cases:
        messages.append(Message(f"resumed after case {tally.cases}", severity="note"))
    if tally.foreign:
        text = f"its first {tally.foreign} cases come from another version of LTR, whose results may differ"
        messages.append(Message(f"{text}; delete it to start again", Place(f"{folder}/{CHECKPOINT}"), "warning"))
    remaining = range(tally.cases + 1, cases + 1)
    work = len(remaining) * main.steps_of_work(plan.deck, main.Options(mistakes_kept(corrected)))
    engine = choose_engine(main.FIT_WORK * work, FIT_COMPILER) if fit else choose_engine(work)
    if scheduler is None:
        announce(main.FIT_WORK * work if fit else work, engine, min(workers, cores()))
    plan = replace(plan, compiled=engine.compiler is not None)
    if plan.compiled and scheduler is None:
        progress("compiling", 0.0)
        main.compile_kernels(studying=not plan.derives_air, fitting=fit)  # once, before the workers start
    messages += take_notes()
    due = 0.0
    try:
        with closing(outcomes(plan, remaining, workers, scheduler)) as batches:
            for batch in batches:
                if folder and plots:
                    preload()  # while the other cores are busy
                tally = tally.plus(batch)
                progress(f"case {tally.cases} of {cases}", tally.cases / cases)
                if folder and time.monotonic() >= due:
                    tally.save(folder, plan)
                    due = time.monotonic() + _CHECKPOINT_SECONDS
    finally:
        if folder and tally.cases:
            tally.save(folder, plan)
    study = Study(plan, tally, messages)
    if folder:
        summary = study.summary()
        with Folder(folder, report.FILES) as files:
            report.write(files, plan, tally, summary, study.statistics, study.innovations, plots)
            write_front_page(files, report.overview(plan, summary, study.verdict), current_provenance(), messages)
        messages += files.messages
    return study
