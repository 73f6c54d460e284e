"""`ltr diff --deck`: runs a deck beside a port's listing of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from ltr.kit.errors import InputError, LtrError, Place, RunError
from ltr.kit.listing.pages import Listing, Printout
from ltr.kit.workers import can_fork, in_forks
from ltr.lander import main
from ltr.lander.engine import announce
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.mistakes import AS_IN_1971
from ltr.lander.output.print1 import input_page
from ltr.lander.output.setup import input_pages
from ltr.lander.setup.inputs import GeneratorInputs, generator_inputs
from ltr.lander.setup.jobs import GENERATE, Deck
from ltr.porting import layout
from ltr.porting.blame import blame
from ltr.porting.checks import Findings, first_line
from ltr.porting.filter import check_filter, ties_with_axmin
from ltr.porting.generator import check_generator
from ltr.porting.jobs import PrintedJob, few_digits, jobs_in, with_true_digits
from ltr.porting.report import JobReport, PortReport
from ltr.porting.stages import Stage, stage_of
from ltr.porting.whole_pages import check_tables, check_whole

_TITLE_LINES = 8  # above a page's first number
_WORK = 2  # times that of the run


def _check_generator(inputs: GeneratorInputs, routines: str, printed: PrintedJob) -> Findings:
    findings = check_generator(inputs, printed.steps, routines)
    if printed.inputs:
        check_whole(printed.inputs, [input_page(inputs)], "start", findings)
    return findings


def _check_filter(setup: Setup, options: main.Options, routines: str, printed: PrintedJob) -> Findings:
    findings, history = check_filter(setup, main.noise_of(setup, options), printed.steps, routines)
    if printed.tables and not (findings.unjudged or any(check.fails for check in findings.checks)):
        check_tables(printed.tables, history, options, findings)
    if printed.inputs:
        check_whole(printed.inputs, input_pages(setup), "start", findings)
    if any(check.fails for check in findings.checks):
        findings.warnings += ties_with_axmin(setup)
    return findings


def _paired(deck: Deck, printout: Printout, file: str) -> Mapping[int, PrintedJob]:
    """Return the port's jobs by the position of the deck's that each prints."""
    paired: dict[int, PrintedJob] = {}
    position = 0
    for job in jobs_in(printout.pages):
        later = [k for k in range(position, len(deck.jobs)) if (deck.jobs[k].runno == GENERATE) == job.generates]
        page, fields = next(iter((job.steps | job.inputs | job.tables).items()))
        line = first_line(fields)
        above = [text.strip() for text in printout.lines[max(line - _TITLE_LINES, 0) : line]]
        titled = [k for k in later if deck.jobs[k].title and any(text.endswith(deck.jobs[k].title) for text in above)]
        if (found := next(iter(titled or later), None)) is None:
            kind = "generator job" if job.generates else "reconstruction"
            fault = f"the page {page} is out of order, or starts a {kind} that {deck.name} does not have"
            raise InputError(fault, Place(file, line, printout.lines[line - 1]))
        paired[found], position = job, found + 1
    return paired


def _routines_of(deck: Deck, options: main.Options, generator: int, position: int) -> str:
    """Return the Python expression of a job's `ltr.Routines`, which takes the first job of each kind."""
    is_first = position == deck.position(deck.jobs[position].runno) and generator == 0
    jobs = ", ".join(f"deck.jobs[{k}]" for k in dict.fromkeys((generator, position)))
    corrected = "" if options.mistakes == AS_IN_1971 else ", corrected=True"
    return f"ltr.Routines({'deck' if is_first else f'ltr.Deck([{jobs}])'}{corrected})"


def _fails_without(
    check: Callable[[PrintedJob], Findings], printed: PrintedJob, findings: Findings, stages: frozenset[Stage]
) -> bool:
    """Tell whether a job's steps still fail without the fields of some stages, before or after a measurement."""
    names = {mismatch.name for one in findings.checks if one.stage in stages for mismatch in one.wrong}
    left_out = {stage_of(findings.program, name.removesuffix(" after")) for name in names}

    @cache
    def is_kept(name: str) -> bool:
        return stage_of(findings.program, name.removesuffix(" after")) not in left_out

    steps: Listing = {}
    for page, fields in printed.steps.items():
        steps[page] = {name: number for name, number in fields.items() if is_kept(name)}
    if not all(steps.values()):
        return True  # nothing is left that could tell
    again = check(replace(printed, inputs={}, steps=steps, tables={}))
    return bool(again.unjudged) or any(one.fails for one in again.checks)


def _report(
    report: JobReport, check: Callable[[PrintedJob], Findings], printed: PrintedJob, printout: Printout, file: str
) -> JobReport:
    findings = check(printed)
    pages = printed.inputs | printed.steps | printed.tables
    if cut := layout.refuse_unlike_pages(printout, file, pages, printed.steps, findings.ours):
        # A number that is cut off in the middle is no routine's fault.
        line = first_line(pages[cut])
        findings.checks = [one for one in findings.checks if one.line != line]
        findings.add_fault("order", line, f"the listing breaks off inside the page {cut}")
    cause = blame(findings, partial(_fails_without, check, printed, findings))
    return report._replace(
        pages=pages, findings=findings, cause=cause, warnings=[*findings.warnings, *few_digits(printed)]
    )


def _job_report(
    deck: Deck, options: main.Options, printout: Printout, file: str, paired: Mapping[int, PrintedJob], position: int
) -> JobReport:
    jobs = [job for job, _ in main.complete_jobs(deck, options)]
    job, printed = jobs[position], paired.get(position)
    generates = job.runno == GENERATE
    generator = max((k for k in range(position + 1) if jobs[k].runno == GENERATE), default=0)
    is_begun = not generates and position > max(paired) and layout.ends_in_a_title(printout)
    report = JobReport(position + 1, generates, is_printed=printed is not None or is_begun)
    if not (printed and printed.steps):
        return report
    routines = _routines_of(deck, options, generator, position)
    try:
        if generates:
            check = partial(_check_generator, generator_inputs(job, options.mistakes), routines)
        else:
            setup = main.set_up(job, main.generate(jobs[generator], options), options)
            check = partial(_check_filter, setup, options, routines)
        return _report(report, check, with_true_digits(printed), printout, file)
    except RunError as error:
        raise RunError(f"{deck.name}: {error}") from None


def _if_passed(report_on: Callable[[], JobReport]) -> JobReport | None:
    """A failure holds closures, which cannot leave a fork. So it is found again where it is reported."""
    with suppress(LtrError):
        report = report_on()
        if not (report.findings and any(check.fails for check in report.findings.checks)):
            return report
    return None


def diff_port(deck: Deck, options: main.Options, printout: Printout, file: str, strict: bool = False) -> PortReport:
    """Judge each job of a checked deck that a listing prints."""
    layout.refuse_unread(printout, file)
    paired = _paired(deck, printout, file)
    announce(_WORK * main.steps_of_work(deck, options), options.engine)
    tasks = [partial(_job_report, deck, options, printout, file, paired, k) for k in range(len(deck.jobs))]
    known: dict[int, JobReport | None] = {}
    if len(paired) > 1 and can_fork():
        *earlier, last = paired

        def judge_the_last() -> None:
            with suppress(LtrError):  # an earlier job's error comes first
                known[last] = tasks[last]()

        passed = in_forks([partial(_if_passed, tasks[k]) for k in earlier], meanwhile=judge_the_last)
        known |= dict(zip(earlier, passed, strict=True))
    reports = [known.get(k) or task() for k, task in enumerate(tasks)]
    return PortReport(reports, list(printout.notes), strict)
