"""Cuts a port's listing into its jobs, and finds how many digits each prints."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import Listing, PageName
from ltr.kit.listing.precision import Style
from ltr.lander.output.tables import is_table
from ltr.lander.output.vocabulary import GENERATOR_PAGE, PREDICTION
from ltr.porting.checks import is_rounded_to_zero

GENERATOR_INPUT, RECONSTRUCTOR_INPUT = "GENERATOR INPUT", "RECONSTRUCTOR INPUT"
_ENOUGH_DIGITS = 9  # for an error of 1e-7
_NOT_RESULTS = ("PHASE", "INTEGRATION STEP SIZE")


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
        if page.time is None or is_table(page.heading) or page.heading.startswith(PREDICTION):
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
            if not page.heading.startswith(PREDICTION):
                job.last_time = page.time
    return jobs


def with_true_digits(job: PrintedJob) -> PrintedJob:
    """Return a job whose numbers have the digits that they really have, and not those that they show."""
    pages = job.inputs | job.steps
    by_quantity: dict[tuple[bool, str], list[Number]] = {}
    for page, fields in pages.items():
        for name, number in fields.items():
            by_quantity.setdefault((page.time is None, _quantity(name)), []).append(number)
    styles = {key: Style.of(numbers) for key, numbers in by_quantity.items() if key[1] not in _NOT_RESULTS}
    unusual = {key: style for key, style in styles.items() if not style.is_plain(styles.values())}

    def restated(listing: Listing) -> Listing:
        found = {page: dict(fields) for page, fields in listing.items()}
        for page, fields in found.items():
            for name, number in fields.items():
                if style := unusual.get((page.time is None, _quantity(name))):
                    fields[name] = style.restated(number)
        return found

    return replace(job, inputs=restated(job.inputs), steps=restated(job.steps))


@cache
def _quantity(name: str) -> str:
    return re.sub(r"\(.*| #\d+| after", "", name)


def few_digits(job: PrintedJob) -> Iterator[str]:
    """Yield a warning if the port prints so few digits that a pass says little."""
    last_page = next(reversed(job.steps.values()))
    digits = [number.digits for number in last_page.values() if number.value and not number.illegible]
    if digits and (most := max(digits)) < _ENOUGH_DIGITS:
        yield f"the port prints {most} digits at most, so small errors cannot show; 1971 printed 14"
    elif any(is_rounded_to_zero(number) for fields in job.steps.values() for number in fields.values()):
        yield "the port prints fixed decimals, so errors in its small values cannot show; 1971 printed exponents"
