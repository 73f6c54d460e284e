"""`ltr diff --deck DECK --historic`: sets each field of an old listing against what the deck lets be expected."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Iterator

from ltr.kit.errors import InputError, Place, RunError, listed
from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import Listing, PageName, Printout, plain_texts
from ltr.kit.listing.transcription import refuse_garbled
from ltr.lander import main
from ltr.lander.astro.ephem import PLANETS, VENUS
from ltr.lander.engine import announce, choose_engine
from ltr.lander.output.reader import outside_namelists
from ltr.lander.output.tables import is_of_1971
from ltr.lander.output.vocabulary import GENERATOR_PAGE
from ltr.lander.setup.jobs import GENERATE, Deck
from ltr.porting.checks import first_line, last_line
from ltr.porting.jobs import PrintedJob, jobs_in
from ltr.regression.historic.fields import Field
from ltr.regression.historic.report import HistoricReport
from ltr.regression.historic.runs import PRINTED_TIME, Request, variants
from ltr.regression.historic.tolerances import Ensemble, margin_for

_FIELDS_PER_MISREAD = 200  # a page may have one misread, and one more for so many fields
_MOST_UNKNOWN_FIELDS = 3  # of a page: a misread label makes one, and a misread heading many
_RESULT = re.compile(r"[\d?]\.[\d?]{6,}E[-+]")


def _ensemble(deck: Deck, options: main.Options, old: Listing | None, workers: int) -> Ensemble:
    times, reconstructing = None, True
    if old is not None:
        times = frozenset(page.time for page in old if page.heading == GENERATOR_PAGE and page.time is not None)
        reconstructing = not all(job.generates for job in jobs_in(old))
    wanted = variants(deck, options, reconstructing)
    flown = deck if reconstructing else Deck([job for job in deck.jobs if job.runno == GENERATE])
    work = len(wanted) * main.steps_of_work(flown, options)
    margin = margin_for(sum(page.time is not None for page in old or ()))
    announce(work, choose_engine(work), workers)
    return Ensemble(Request(deck, options, work, times, reconstructing, margin), wanted, workers)


def _notes(deck: Deck, ensemble: Ensemble) -> Iterator[str]:
    if ensemble.ours.failure:
        yield f"our run stops early: {ensemble.ours.failure}"
    elif ensemble.failures:
        yield f"{ensemble.failures} of the perturbed runs diverge, so 1971's may have too"
    for code in sorted({job["NTP"] for job in deck.jobs if job.runno == GENERATE} - {VENUS}):
        yield (
            f"1971's pole of {PLANETS[code].name} is lost, and no tolerance allows for it. The air's rotation and the "
            "ground trace rest on the IAU's"
        )


def _our_page(page: PageName, ours: Listing) -> PageName | None:
    """Return our page of the same heading and time. 1971 printed a time with two decimals."""
    if page in ours or page.time is None:
        return page if page in ours else None
    alike = (own for own in ours if own.time is not None and own._replace(time=page.time) == page)
    return next((own for own in alike if abs((own.time or 0.0) - page.time) <= PRINTED_TIME * 1.001), None)


def _pages_of(printed: PrintedJob) -> Listing:
    return printed.inputs | printed.steps | printed.tables


def _distance(old: Listing, ours: Listing) -> tuple[int, float]:
    """Return how many of some pages a job lacks, and how far its numbers lie from them in the mean."""
    shared = {page: own for page in old if (own := _our_page(page, ours))}
    pairs = [
        (number.value, ours[own][name].value)
        for page, own in shared.items()
        for name, number in old[page].items()
        if name in ours[own]
    ]
    gaps = [abs(one - other) / (abs(one) + abs(other)) for one, other in pairs if abs(one - other) > 0]
    return len(old) - len(shared), statistics.median(gaps) if gaps else 0.0


def _job_of(printed: PrintedJob, deck: Deck, ensemble: Ensemble, file: str) -> int:
    """Return the deck's job that some pages are nearest to. A part of a listing need not start with the first."""
    pages = _pages_of(printed)
    jobs = [k for k, job in enumerate(deck.jobs) if (job.runno == GENERATE) == printed.generates]
    if not jobs:
        page, fields = next(iter(pages.items()))
        fault = f"the page {page} is of a reconstruction, and {deck.name} has none"
        raise InputError(fault, Place(file, first_line(fields)))
    return jobs[0] if len(jobs) == 1 else min(jobs, key=lambda k: _distance(pages, ensemble.ours.jobs[k]))


def _refuse_unread(old: Printout, file: str) -> None:
    """Refuse a garbled number, and a result that no field was made of, as under a heading that is misread."""
    for page, fields in old.pages.items():
        for line in range(first_line(fields), last_line(fields) + 1) if page.time is not None else ():
            refuse_garbled(old.lines[line - 1], line, file)
    read = {number.line for fields in old.pages.values() for number in fields.values()}
    for line, text in outside_namelists(plain_texts(old.lines), 1):
        if line not in read and _RESULT.search(text):
            fault = "no heading or label of 1971's stands before this number; correct that, or put # before the line"
            raise InputError(fault, Place(file, line, old.lines[line - 1]))


def _compare(report: HistoricReport, ensemble: Ensemble, job: int, old: Listing) -> None:
    ours = ensemble.ours.jobs[job]
    for page, fields in old.items():
        own = _our_page(page, ours)
        if own is None:
            if not is_of_1971(page.heading):
                report.faults.append(f"the page {page} is not of the 1971 program")
            elif ensemble.may_print(job, page):
                report.unjudged.append(f"the page {page}, which only runs with other tables print")
            else:
                report.faults.append(f"line {first_line(fields)}: the deck's run has no page {page}")
            continue
        report.pages += 1
        if strangers := [name for name in fields if name not in ours[own]]:
            found = f"line {fields[strangers[0]].line}: {listed(strangers, 3)}, which LTR has not on the page {page}"
            if len(strangers) > _MOST_UNKNOWN_FIELDS or any("(" in name for name in strangers):
                report.faults.append(f"{found}; is a heading misread?")
            else:
                report.unjudged.append(found)
        for name in (name for name in fields if name in ours[own]):
            if fields[name].illegible:
                report.illegible += 1
            else:
                report.fields.append(Field(job, page, name, ensemble.expected(job, own, name), fields[name]))


def _misreads(fields: list[Field]) -> dict[int, Number]:
    """Return how each lone wrong field that one digit explains should read, by its position.

    A field is lone if nearly all else on its page is right, and so is the same field on the pages before and after.
    """
    wrong = {k: field.reread() for k, field in enumerate(fields) if field.differs}
    sizes = Counter((field.job, field.page) for field in fields)
    wrong_on = Counter((fields[k].job, fields[k].page) for k in wrong)
    spoiled = {(fields[k].job, fields[k].page) for k, reading in wrong.items() if reading is None}
    spoiled |= {page for page, count in wrong_on.items() if count > 1 + sizes[page] // _FIELDS_PER_MISREAD}
    repeated = set[int]()
    last: dict[tuple[int, str], int] = {}
    for k, field in enumerate(fields):
        before = last.get((field.job, field.name))
        if k in wrong and before is not None and before in wrong:
            repeated |= {before, k}
        last[field.job, field.name] = k
    return {
        k: reading
        for k, reading in wrong.items()
        if reading and k not in repeated and (fields[k].job, fields[k].page) not in spoiled
    }


def judge_historic(
    deck: Deck, options: main.Options, old: Printout, file: str, *, strict: bool, workers: int
) -> HistoricReport:
    """Judge any pages that 1971 printed of a checked deck."""
    _refuse_unread(old, file)
    ensemble = _ensemble(deck, options, old.pages, workers)
    report = HistoricReport(ensemble.counts, [*old.notes, *_notes(deck, ensemble)], has_listing=True, strict=strict)
    for printed in jobs_in(old.pages):
        _compare(report, ensemble, _job_of(printed, deck, ensemble, file), _pages_of(printed))
    report.misreads = _misreads(report.fields)
    return report


def digits_to_expect(deck: Deck, options: main.Options, workers: int) -> HistoricReport:
    """Tell how many digits of our listing of a checked deck 1971 would have printed too."""
    ensemble = _ensemble(deck, options, None, workers)
    report = HistoricReport(ensemble.counts, list(_notes(deck, ensemble)), has_listing=False)
    for job, pages in enumerate(ensemble.ours.jobs):
        report.pages += len(pages)
        for page, fields in pages.items():
            report.fields += [
                Field(job, page, name, ensemble.expected(job, page, name), fields[name]) for name in fields
            ]
    if not report.fields:
        raise RunError(f"{deck.name}: {ensemble.ours.failure}")
    return report
