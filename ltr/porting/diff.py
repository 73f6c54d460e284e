"""`ltr diff --deck`: runs a deck beside a port's listing of it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ltr.analysis.pages import budget_pages, profile_pages
from ltr.analysis.products import Reconstruction
from ltr.kit.errors import InputError, Place, RunError
from ltr.kit.listing.pages import Listing, Printout
from ltr.kit.page import Page, bind
from ltr.lander import main
from ltr.lander.datgen.datgen import datgen
from ltr.lander.engine import FIT_COMPILER, choose_engine
from ltr.lander.ltrcon.history import History
from ltr.lander.output.print1 import input_page
from ltr.lander.output.reader import read_pages
from ltr.lander.output.setup import input_pages
from ltr.lander.output.tables import BUDGET, OF_THE_FIT, SMOOTHED, is_of_1971, is_table
from ltr.lander.setup.inputs import GeneratorInputs, generator_inputs
from ltr.lander.setup.jobs import GENERATE, Deck, Job
from ltr.lander.tapes.tapes import Tapes
from ltr.porting import filter_stages, generator_stages
from ltr.porting.filter import judge_filter
from ltr.porting.generator import judge_generator
from ltr.porting.jobs import PrintedJob, check_numbers, few_digits, jobs_in, refuse_crash, short_pages
from ltr.porting.report import JobReport, PortReport
from ltr.porting.stages import BY_VECTORS, Call, Cause, Judgement, Mismatch, Stage, rounding

_TITLE_LINES = 8  # above a page's first number
_OF_INPUT = 1e-11
_OF_TABLE = 1e-4  # of a column's largest value: its rows lie between the pages, where nothing is taken over
_ON_INPUT_PAGE = {
    "NORMAL TO PLANE": Stage(("PLANE", "EPHEM"), "", "the manual's PLANE", "start", advice=BY_VECTORS),
    r"(TEMPERATURE|MOLECULAR WEIGHT) (ALTITUDE|VALUE)\(\d+\)": Stage(("ATMSET", "SETUP1"), "", "II-27", "start"),
}


def _compare_whole(theirs: Listing, pages: Iterable[Page], stage: Stage, judgement: Judgement) -> list[Cause]:
    """Compare pages that hold no step with ours, field by field."""
    ours = read_pages(bind(pages).replace("\f", "").splitlines())
    by_stage = dict[Stage, list[Mismatch]]()
    scales: dict[tuple[str, str], float] = {}  # of a table's columns
    for page, fields in ours.items():
        for name, own in fields.items() if is_table(page.heading) else ():
            scales[page.heading, name] = max(scales.get((page.heading, name), 0.0), abs(own.value))
    for page in (page for page in theirs if page in ours):
        shared = [name for name in theirs[page] if name in ours[page]]
        judgement.pages += 1
        judgement.compared += len(shared)
        judgement.available += len(ours[page])
        for name in shared:
            number, own = theirs[page][name], ours[page][name]
            tolerance = rounding(number) + rounding(own) + _OF_INPUT * abs(own.value)
            tolerance += _OF_TABLE * scales.get((page.heading, name), 0.0)
            if not (number.illegible or number.text == own.text or abs(number.value - own.value) <= tolerance):
                blamed = next((one for pattern, one in _ON_INPUT_PAGE.items() if re.fullmatch(pattern, name)), stage)
                by_stage.setdefault(blamed, []).append(
                    Mismatch(blamed, page, name, number, own.value, tolerance, Call({}))
                )
    return [Cause(blamed, found, list(blamed.routines)) for blamed, found in by_stage.items()]


def _with_inputs(judgement: Judgement, of_inputs: list[Cause]) -> Judgement:
    """Whatever is wrong after a wrong input is only an effect."""
    if of_inputs:
        judgement.effects += sum(len(cause.mismatches) for cause in judgement.causes)
        judgement.causes = of_inputs
    return judgement


def _judge_generator(inputs: GeneratorInputs, printed: PrintedJob) -> Judgement:
    judgement = judge_generator(inputs, list(printed.steps.items()))
    return _with_inputs(
        judgement, _compare_whole(printed.inputs, [input_page(inputs)], generator_stages.SETUP1, judgement)
    )


def _tables(history: History, options: main.Options, headings: set[str]) -> Iterator[tuple[Stage, Iterable[Page]]]:
    """Yield our pages of each kind of table whose heading a listing has."""
    ours = Reconstruction(history, smoothing=False, budgeting=False)
    if any(map(is_of_1971, headings)):
        yield filter_stages.SUMMRY, ours.summary_pages()
    if SMOOTHED in headings:
        yield _added("the smoother", "docs/running.md"), profile_pages(SMOOTHED, ours.smoothed, ours.title)
    if BUDGET in headings:
        yield _added("the error budget", "docs/running.md"), budget_pages(ours.budget, ours.title)
    if headings & set(OF_THE_FIT):
        from ltr.analysis.fitted import Fitted

        fitting = replace(options, fit_engine=choose_engine(math.inf if options.engine.compiler else 0, FIT_COMPILER))
        yield _added("the fit", "docs/fit-method.md"), Fitted(main.fit_job(history.setup, fitting)).pages()


def _added(name: str, method: str) -> Stage:
    return Stage((f"{name} (not in 1971)",), "", method, "summary")


def _judge_filter(job: Job, tapes: Tapes, options: main.Options, printed: PrintedJob) -> Judgement:
    setup = main.set_up(job, tapes, options)
    judgement, history = judge_filter(setup, main.noise_of(setup, options), printed.steps)
    headings = {page.heading for page in printed.tables}
    for stage, pages in _tables(history, options, headings) if not (judgement.causes or judgement.faults) else ():
        judgement.causes += _compare_whole(printed.tables, pages, stage, judgement)
    return _with_inputs(judgement, _compare_whole(printed.inputs, input_pages(setup), filter_stages.SETUP, judgement))


def _paired(deck: Deck, printout: Printout, file: str) -> Mapping[int, PrintedJob]:
    """Return the port's jobs by the position of the deck's that each prints."""
    paired: dict[int, PrintedJob] = {}
    position = 0
    for job in jobs_in(printout.pages):
        later = [k for k in range(position, len(deck.jobs)) if (deck.jobs[k].runno == GENERATE) == job.generates]
        page, fields = next(iter((job.steps | job.inputs | job.tables).items()))
        line = min(number.line for number in fields.values())
        above = [text.strip() for text in printout.lines[max(line - _TITLE_LINES, 0) : line]]
        titled = [k for k in later if deck.jobs[k].title and any(text.endswith(deck.jobs[k].title) for text in above)]
        if (found := next(iter(titled or later), None)) is None:
            kind = "generator job" if job.generates else "reconstruction"
            fault = f"the page {page} is out of order, or starts a {kind} that {deck.name} does not have"
            raise InputError(fault, Place(file, line, printout.lines[line - 1]))
        paired[found], position = job, found + 1
    return paired


def diff_port(deck: Deck, options: main.Options, printout: Printout, file: str) -> PortReport:
    """Judge each job of a checked deck that a listing prints."""
    refuse_crash(printout, file)
    paired, reports = _paired(deck, printout, file), []
    inputs: GeneratorInputs | None = None
    for position, (job, _) in enumerate(main.complete_jobs(deck, options)):
        generates, printed = job.runno == GENERATE, paired.get(position)
        if generates:
            inputs = generator_inputs(job, options.mistakes)
        assert inputs  # the deck's check has made sure of a generator
        judgement = None
        if printed and printed.steps:
            try:
                judgement = (
                    _judge_generator(inputs, printed)
                    if generates
                    else _judge_filter(job, datgen(inputs, options.engine), options, printed)
                )
            except RunError as error:
                raise RunError(f"{deck.name}: {error}") from None
            check_numbers(printout, printed, judgement, file)
            if short := list(short_pages(printed, judgement)):
                last_page = next(reversed(printed.steps))
                judgement.faults += short
                # A number that is cut off in the middle is no routine's fault.
                judgement.causes = [one for one in judgement.causes if one.mismatches[0].page != last_page]
            judgement.warnings += [*printout.notes, *few_digits(printed)]
        elif printed:
            judgement = Judgement(faults=[("MAIN", f"job {position + 1} stops before the page of its first step")])
        reports.append(JobReport(position + 1, generates, judgement))
    return PortReport(reports)
