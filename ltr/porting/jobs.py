"""Cuts a port's listing into its jobs, and checks its shape."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ltr.kit.errors import InputError, Place
from ltr.kit.listing.pages import Listing, PageName, Printout
from ltr.kit.listing.transcription import refuse_garbled
from ltr.lander.output.tables import is_table
from ltr.lander.output.vocabulary import GENERATOR_PAGE
from ltr.porting.stages import Judgement

GENERATOR_INPUT, RECONSTRUCTOR_INPUT = "GENERATOR INPUT", "RECONSTRUCTOR INPUT"
_ENOUGH_DIGITS = 9  # for an error of 1e-7
_CRASH = re.compile(r"Program received signal|Fortran runtime error|Segmentation fault|^Traceback \(most|SIGSEGV", re.M)
_OF_STATE = {"H", "H NOMINAL"}


@dataclass
class PrintedJob:
    """The pages of one job, counted as if it stood alone."""

    generates: bool
    inputs: Listing = field(default_factory=dict)
    steps: Listing = field(default_factory=dict)
    tables: Listing = field(default_factory=dict)
    last_time: float = float("-inf")
    _seen: Counter[tuple[str, float | None]] = field(default_factory=Counter)

    def takes(self, page: PageName) -> bool:
        """Tell whether a page can go on this job, and starts no other."""
        if page.heading in (GENERATOR_INPUT, RECONSTRUCTOR_INPUT) or self.generates != (page.heading == GENERATOR_PAGE):
            return False
        if page.time is None or is_table(page.heading) or page.heading.startswith("PREDICTION FROM"):
            return True
        return page.time >= self.last_time

    def name_for(self, page: PageName) -> PageName:
        self._seen[page.heading, page.time] += 1
        return page._replace(repeat=self._seen[page.heading, page.time] - 1)


def jobs_in(listing: Listing) -> list[PrintedJob]:
    jobs: list[PrintedJob] = []
    for page, fields in listing.items():
        if not (jobs and jobs[-1].takes(page)):
            jobs.append(PrintedJob(page.heading in (GENERATOR_INPUT, GENERATOR_PAGE)))
        job = jobs[-1]
        if page.time is None or is_table(page.heading):
            part = job.inputs if page.heading in (GENERATOR_INPUT, RECONSTRUCTOR_INPUT) else job.tables
            part[job.name_for(page)] = fields
        else:
            job.steps[job.name_for(page)] = fields
            if not page.heading.startswith("PREDICTION FROM"):
                job.last_time = page.time
    return jobs


def check_numbers(printout: Printout, job: PrintedJob, judgement: Judgement, file: str) -> None:
    """Refuse a line whose value is garbled, since the field would drop out of the comparison without a word."""
    fullest = max(map(len, job.steps.values()), default=0)
    for position, fields in enumerate(job.steps.values()):
        if position and len(fields) == fullest and not judgement.unknown & fields.keys() and job.generates:
            continue  # it is laid out as the first
        lines = [number.line for number in fields.values()]
        for line in range(min(lines), max(lines) + 1):
            refuse_garbled(printout.lines[line - 1], line, file)


def refuse_crash(printout: Printout, file: str) -> None:
    last_line = max(number.line for fields in printout.pages.values() for number in fields.values())
    for line, text in enumerate(printout.lines[last_line:], last_line + 1):
        if _CRASH.search(text):
            raise InputError("the port has crashed here", Place(file, line, text))


def short_pages(job: PrintedJob, judgement: Judgement) -> Iterator[tuple[str, str]]:
    """Yield a fault for the first page that lacks a field which the port prints on its other pages of that kind."""
    printed: dict[str, set[str]] = {}
    for page, fields in job.steps.items():
        printed.setdefault(page.heading, set()).update(fields.keys() - judgement.unknown)
    if len({page.heading for page in job.steps if "MEASUREMENT" in page.heading}) > 1:
        of_any = set().union(*(names for heading, names in printed.items() if "MEASUREMENT" in heading))
        printed |= {
            heading: names | {name for name in of_any if "MEASUREMENT" not in name}
            for heading, names in printed.items()
            if "MEASUREMENT" in heading
        }
    on_all_others = set.intersection(*list(printed.values())[:-1]) if len(printed) > 2 else set()
    printed[next(reversed(printed))] |= on_all_others  # the last kind may have one page alone, which may be cut short
    if not _OF_STATE & set().union(*printed.values()):
        yield "PRINT1" if job.generates else "PRINT", "the pages have no state, from which all else is recomputed"
    for page, fields in job.steps.items():
        wanted = printed[page.heading] if job.generates else printed[page.heading] & judgement.offered.get(page, set())
        if lacking := wanted - fields.keys():
            line = max(number.line for number in fields.values())
            text = f"line {line}: the page {page} lacks {min(lacking)}, which the port prints on others"
            yield "PRINT1" if job.generates else "PRINT", text
            return


def few_digits(job: PrintedJob) -> Iterator[str]:
    """Yield a warning if the port prints so few digits that a pass says little."""
    last_page = next(reversed(job.steps.values()))
    digits = [number.digits for number in last_page.values() if number.value and not number.illegible]
    if digits and (most := max(digits)) < _ENOUGH_DIGITS:
        yield f"the port prints {most} digits at most, so small errors cannot show; 1971 printed 14"
