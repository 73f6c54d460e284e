"""Checks the pages that hold no step, the input pages and the tables, against ours."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ltr.analysis.pages import budget_pages, profile_pages
from ltr.analysis.products import Reconstruction
from ltr.kit.listing.pages import Listing
from ltr.kit.page import Page, bind
from ltr.lander import main
from ltr.lander.engine import FIT_COMPILER, choose_engine
from ltr.lander.ltrcon.history import History
from ltr.lander.output.reader import read_pages
from ltr.lander.output.tables import BUDGET, OF_THE_FIT, SMOOTHED, is_of_1971, is_table
from ltr.porting.checks import Check, Findings, Mismatch, first_line, last_line, rounding
from ltr.porting.stages import STAGES, Stage, stage_of

_OF_INPUT = 1e-11
_OF_TABLE = 1e-4  # of a column's largest value: its rows lie between the pages, where nothing is taken over
_ON_INPUT_PAGES = ("spin", "tables")  # the stages that have fields there. All others are the start's


def _column_sizes(ours: Listing) -> dict[tuple[str, str], float]:
    sizes: dict[tuple[str, str], float] = {}
    for page, fields in ours.items():
        for name, number in fields.items() if is_table(page.heading) else ():
            sizes[page.heading, name] = max(sizes.get((page.heading, name), 0.0), abs(number.value))
    return sizes


def check_whole(theirs: Listing, pages: Iterable[Page], usual_stage: str, findings: Findings) -> Listing:
    """Add a check of each stage on each page that both have. Return ours."""
    ours = read_pages(bind(pages).replace("\f", "").splitlines())
    sizes = _column_sizes(ours)
    for page in (page for page in theirs if page in ours):
        wrong: dict[Stage, list[Mismatch]] = {}
        for name in (name for name in theirs[page] if name in ours[page]):
            stage = stage_of(findings.program, name)
            stage = stage if stage and stage.name in _ON_INPUT_PAGES else STAGES[findings.program][usual_stage]
            number, own, mismatches = theirs[page][name], ours[page][name], wrong.setdefault(stage, [])
            tolerance = rounding(number) + rounding(own) + _OF_INPUT * abs(own.value)
            tolerance += _OF_TABLE * sizes.get((page.heading, name), 0.0)
            if not (number.illegible or number.text == own.text or abs(number.value - own.value) <= tolerance):
                mismatches.append(Mismatch(page, name, number, own.value, tolerance))
        findings.checks += [Check(stage, first_line(theirs[page]), own) for stage, own in wrong.items()]
        findings.ours[page] = frozenset(ours[page])
    return ours


def _our_tables(history: History, options: main.Options, headings: set[str]) -> Iterator[tuple[str, Iterable[Page]]]:
    """Yield the stage and our pages of each kind of table whose heading a listing has."""
    ours = Reconstruction(history, smoothing=False, budgeting=False)
    if any(map(is_of_1971, headings)):
        yield "summary", ours.summary_pages()
    if SMOOTHED in headings:
        yield "smoother", profile_pages(SMOOTHED, ours.smoothed, ours.title)
    if BUDGET in headings:
        yield "budget", budget_pages(ours.budget, ours.title)
    if headings & set(OF_THE_FIT):
        from ltr.analysis.fitted import Fitted

        fitting = replace(options, fit_engine=choose_engine(math.inf if options.engine.compiler else 0, FIT_COMPILER))
        yield "fit", Fitted(main.fit_job(history.setup, fitting)).pages()


def check_tables(theirs: Listing, history: History, options: main.Options, findings: Findings) -> None:
    """A port need not print a table. One that it prints must have our rows."""
    ends = {page.heading: last_line(fields) for page, fields in theirs.items()}
    for stage, pages in _our_tables(history, options, set(ends)):
        for row in check_whole(theirs, pages, stage, findings):
            if row.heading in ends and row not in theirs:
                findings.add_fault(stage, ends[row.heading], f"the table lacks the row {row}")
    for row in (row for row in theirs if row not in findings.ours):
        line = first_line(theirs[row])
        findings.add_fault("summary", line, f"line {line}: the deck's run has no row {row}")
