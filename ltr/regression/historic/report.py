"""What was found of a listing of 1971, or is to be expected of one, in words and as JSON."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import NamedTuple, TypeVar

from ltr.kit.listing.comparison import Difference
from ltr.kit.listing.number import Number
from ltr.lander.output.origins import routine
from ltr.regression.historic.fields import Field
from ltr.regression.historic.groups import GROUPS, group_of
from ltr.regression.historic.runs import Limit
from ltr.regression.verdict import MOST_KEPT, Verdict, by_quantity, difference_lines

Key = TypeVar("Key", bound=Hashable)
_MOST_LISTED = 10
_TELLING_DIGITS = 4  # a count or a step size has fewer


class Digits(NamedTuple):
    """The median significant digits of some fields."""

    fields: int
    agree: float
    could: float
    demanded: float
    could_at_end: float  # on the last of their pages
    limit: str  # of most of them

    @classmethod
    def of(cls, fields: Sequence[Field]) -> Digits:
        last = [one for one in fields if (one.job, one.page) == (fields[-1].job, fields[-1].page)]
        return cls(
            fields=len(fields),
            agree=round(median(one.agreeing or 0.0 for one in fields), 2),
            could=round(median(one.recoverable for one in fields), 2),
            demanded=round(median(one.demanded for one in fields), 2),
            could_at_end=round(median(one.recoverable for one in last), 2),
            limit=Counter(one.expected.limit for one in fields).most_common(1)[0][0].value,
        )


@dataclass
class HistoricReport:
    """Without a listing, `fields` are our own. Nothing is changed once a property has been read."""

    runs: dict[Limit, int]
    notes: list[str]
    has_listing: bool
    strict: bool = False
    pages: int = 0
    illegible: int = 0
    fields: list[Field] = field(default_factory=list)
    misreads: dict[int, Number] = field(default_factory=dict)  # by position in `fields`: how each should read
    faults: list[str] = field(default_factory=list)
    unjudged: list[str] = field(default_factory=list)

    def _difference(self, position: int) -> Difference:
        one = self.fields[position]
        on_page = self._names_on_pages[one.job, one.page]
        computed_by = routine(one.page, one.name, on_page)
        return Difference(one.page, one.name, one.printed, one.expected.ours, computed_by, one.tolerance)

    @cached_property
    def _names_on_pages(self) -> dict[Hashable, dict[str, Number]]:
        pages: dict[Hashable, dict[str, Number]] = {}
        for one in self.fields:
            pages.setdefault((one.job, one.page), {})[one.name] = one.printed
        return pages

    @cached_property
    def differences(self) -> list[Difference]:
        excused = {} if self.strict else self.misreads
        return [self._difference(k) for k, one in enumerate(self.fields) if one.differs and k not in excused]

    @cached_property
    def _without_digits(self) -> int:
        return sum(one.has_no_digit and not one.differs for one in self.fields)

    @property
    def objection(self) -> str:
        """Why the listing is not 1971's of this deck, if it is not."""
        if self.differences:
            return f"{len(self.differences):,} field(s) differ by more than 1971's could"
        if self.faults:
            return self.faults[0]
        telling = (one for one in self.fields if one.printed.digits >= _TELLING_DIGITS and not one.has_no_digit)
        if self.has_listing and not any(telling):
            return "it has no digit that can be judged"
        return "--strict, and some of it cannot be judged" if self.strict and self.unjudged else ""

    @property
    def same(self) -> bool:
        return not self.objection

    def _digits_by(self, key: Callable[[Field], Key]) -> dict[Key, Digits]:
        """Leave out zeros, counts, and numbers that are not all legible."""
        groups: dict[Key, list[Field]] = {}
        for one in self.fields:
            if one.agreeing is not None:
                groups.setdefault(key(one), []).append(one)
        return {name: Digits.of(fields) for name, fields in groups.items()}

    @cached_property
    def _groups(self) -> dict[str, Digits]:
        found = self._digits_by(lambda one: group_of(one.page.heading, one.name))
        return {name: found[name] for name in GROUPS if name in found} | self._digits_by(lambda one: "all")

    def _table(self) -> list[str]:
        heads = ("agree", "could", "demanded") if self.has_listing else ("all pages", "last page")
        lines = [f"{'Median significant digits':42}{'Fields':>7}{''.join(f'{head:>10}' for head in heads)}  Limited by"]
        for name, one in self._groups.items():
            digits = (one.agree, one.could, one.demanded) if self.has_listing else (one.could, one.could_at_end)
            lines.append(f"{name:42}{one.fields:7}{''.join(f'{value:10.1f}' for value in digits)}  {one.limit}")
        return lines

    def _remarks(self) -> list[str]:
        misreads = [
            f"Misread? {self.fields[k].name} on the page {self.fields[k].page}, line {self.fields[k].printed.line}: "
            f"{self.fields[k].printed.text} would pass as {reading.text}, with one other digit"
            for k, reading in self.misreads.items()
        ]
        unjudged = [f"Not judged: {text}" for text in self.unjudged]
        lines = []
        for kind in (misreads, [f"Fault: {text}" for text in self.faults], unjudged):
            lines += kind[:_MOST_LISTED]
            if len(kind) > _MOST_LISTED:
                lines.append(f"  and {len(kind) - _MOST_LISTED:,} more of that kind")
        return lines + [f"Note: {text}" for text in self.notes]

    def _summary(self) -> str:
        pages = f"{len(self.fields):,} fields on {self.pages:,} page(s)"
        if not self.has_listing:
            runs = f"{sum(self.runs.values())} perturbed runs"
            return f"Expect so many digits of 1971's listing in ours, from {runs}. Of {pages}, {self._lost()}"
        counts = [f"{pages} compared", f"{self.illegible:,} illegible", self._lost()]
        if self.misreads:
            counts.append(f"{len(self.misreads)} misread")
        if self.unjudged:
            counts.append("and some not judged")
        return f"{self.objection or 'as 1971 could have printed it'}: {', '.join(counts)}"

    def _lost(self) -> str:
        return f"{self._without_digits:,} with no digit to judge"

    def _first_lines(self) -> list[str]:
        return difference_lines(self.differences[0]) if self.differences else []

    def as_text(self) -> str:
        verdict = "" if not self.has_listing else "PASS, " if self.same else "FAIL, "
        parts = [self._first_lines(), self._table(), [*self._remarks(), verdict + self._summary()]]
        return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"

    def verdict(self) -> Verdict:
        """Return it as a case of a regression folder."""
        return Verdict(
            status="passed" if self.same else "failed",
            summary=self._summary(),
            details=[*self._first_lines(), *self._remarks()],
            differences=self.differences[:MOST_KEPT],
            moved=by_quantity(self.differences),
        )

    def as_json(self) -> str:
        def described(digits: Digits) -> dict[str, object]:
            return digits._asdict() | ({} if self.has_listing else {"agree": None})

        by_page = self._digits_by(lambda one: (one.job, one.page))
        report = {
            "same": self.same,
            "first": self.differences[0].described() if self.differences else None,
            "differences": len(self.differences),
            "misreads": [self._difference(k).described() | {"reading": one.text} for k, one in self.misreads.items()],
            "faults": self.faults,
            "unjudged": self.unjudged,
            "warnings": self.notes,
            "pages": self.pages,
            "compared": len(self.fields),
            "illegible": self.illegible,
            "without_digits": self._without_digits,
            "runs": {limit.name.lower(): count for limit, count in self.runs.items()},
            "groups": [{"group": name} | described(digits) for name, digits in self._groups.items()],
            "by_page": [
                {"job": job + 1, "page": page.heading, "time": page.time} | described(digits)
                for (job, page), digits in by_page.items()
            ],
        }
        return json.dumps(report, indent=2) + "\n"
