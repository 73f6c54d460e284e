"""Reads LTR's listing back into named numbers, whatever its spacing, page breaks or exponent style.

A field is known by its page (heading, time, and which of that name it is) and its label.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from ltr.kit.files import PathLike
from ltr.kit.listing import pages
from ltr.kit.listing.layouts import Layouts
from ltr.kit.listing.notation import plain_rows
from ltr.kit.listing.number import Number, split_numbers
from ltr.kit.listing.pages import Dialect, Listing, PageName, plain_texts
from ltr.lander.output import matrices, tables, vocabulary
from ltr.lander.output.origins import routine

_GROUP_OPENER, _GROUP_CLOSER = re.compile(r"[$&](ERAN|PLTVAR)$"), re.compile(r"([$&]END|\$|/)$")

Found = list[tuple[str, Number]]  # a line's numbers, each with the text before it


@dataclass
class _PageReader:
    """Follows the sections of one page and names its numbers."""

    fields: dict[str, Number]
    stage: str = ""  # "", or the suffix of a field that is printed both before and after a measurement
    section: vocabulary.Section = vocabulary.NO_SECTION
    deviations_seen: int = 0
    columns: list[str] = field(default_factory=list)
    matrix: str = ""
    lines: list[list[Number]] = field(default_factory=list)
    last_label: str = ""
    row: int = 0

    def put(self, name: str, number: Number) -> None:
        name += self.stage
        unique, count = name, 1
        while unique in self.fields and count < 1000:
            count += 1
            unique = f"{name} #{count}"
        self.fields[unique] = number

    def close_matrix(self) -> None:
        """Name the elements of the matrix that has ended."""
        if self.lines:
            for row, numbers in enumerate(matrices.rows_of(self.matrix, self.lines, self.fields), 1):
                for column, number in enumerate(numbers, 1):
                    self.put(f"{self.matrix}({row},{column})", number)
        self.matrix = ""
        self.lines = []

    def heading(self, text: str) -> None:
        if columns := vocabulary.column_names(text):
            self.columns = columns
            return
        section, matrix = vocabulary.section_named(text, self.deviations_seen > 0), vocabulary.matrix_named(text)
        if section is None and matrix is None:
            return  # a page header, a title or the like
        self.close_matrix()
        if section is not None:
            self.deviations_seen += section is vocabulary.DEVIATIONS
            if section is vocabulary.RESIDUALS or (section is vocabulary.DEVIATIONS and self.deviations_seen > 1):
                self.stage = ""
            if section is vocabulary.DEVIATIONS and (
                self.deviations_seen > 1 or "MEASURED RESIDUALS(1)" in self.fields
            ):
                self.stage = " after"
            self.section = section
            self.columns = list(section.columns)
            self.row = 0
        self.matrix = (section.matrix if section else matrix) or ""

    def numbers(self, found: Found) -> None:
        """Take a line's numbers."""
        if vocabulary.holds_a_matrix(found[0][0]):
            self.heading(found[0][0])
            found = [("", found[0][1]), *found[1:]]
        if self.matrix and not any(label for label, _ in found):
            self.lines.append([number for _, number in found])
            return
        first, section = found[0][0], self.section
        if vocabulary.is_list(first):
            self.heading(first)
        elif not first and len(found) == 1 and found[0][1].is_whole and len(self.columns) != 1:
            return  # a page number
        elif self.columns and "=" not in first and not any(label for label, _ in found[1:]):
            self.close_matrix()
            self.row += 1
            label = vocabulary.clean_label(first)
            for column, (_, number) in zip(self.columns, found[-len(self.columns) :], strict=False):
                name = f"{label} {column}" if label else f"{column}({self.row})"
                self.put(f"{section.prefix} {name}".strip(), number)
        else:
            self.close_matrix()
            self._labelled(found)

    def _labelled(self, found: Found) -> None:
        groups: list[tuple[str, list[Number]]] = []
        for before, number in found:
            if (label := vocabulary.clean_label(before)) or not groups:
                groups.append((label, []))
            groups[-1][1].append(number)
        for label, numbers in groups:
            name = label or f"{self.last_label}(2)"  # the second accelerometer has no label of its own
            prefix = "" if name in vocabulary.UNPREFIXED else self.section.prefix
            for k, number in enumerate(numbers, 1):
                is_counted = len(numbers) > 1 and (k > 1 or name != vocabulary.ACCELEROMETERS)
                self.put(f"{prefix} {name}{f'({k})' if is_counted else ''}".strip(), number)
        self.last_label = groups[0][0]


def outside_namelists(texts: list[str], first_line: int) -> Iterator[tuple[int, str]]:
    """Yield each line that is no title, remark or echo of a namelist, with its number."""
    in_group = False
    for line, text in enumerate(texts, first_line):
        if in_group or _GROUP_OPENER.match(text):
            in_group = not _GROUP_CLOSER.search(text)
        elif text and not vocabulary.is_title(text):
            yield line, text


def _goes_on(last: Found, found: Found) -> bool:
    """Tell whether a line is the rest of a labelled one, which a list-directed WRITE has broken."""
    label = vocabulary.clean_label(last[0][0]) if last else ""
    is_whole = not label or label == vocabulary.ACCELEROMETERS or vocabulary.holds_a_matrix(label)
    is_page_number = len(found) == 1 and found[0][1].is_whole
    return not (is_whole or is_page_number or vocabulary.clean_label(found[0][0]))


def _joined(lines: Iterable[tuple[int, str]]) -> Iterator[str | Found]:
    """Yield each heading, and the numbers of each line, with broken lines put together again."""
    last: Found = []
    open_label = ""  # whose value is on the next line
    for line, text in ((line, row) for line, whole in lines for row in plain_rows(whole) if row):
        found = split_numbers(f"{open_label} {text}".strip(), line)
        is_rest = bool(found) and _goes_on(last, found)
        if last and not is_rest:
            yield last
        last = last + found if is_rest else found
        after = text.rpartition(found[-1][1].text)[2] if found else text
        open_label = after if after.endswith("=") else ""
        if not (found or open_label):
            yield text
    if last:
        yield last


def _read_page(texts: list[str], first_line: int) -> dict[str, Number]:
    """Name the numbers of one page, line by line."""
    page = _PageReader({})
    for item in _joined(outside_namelists(texts, first_line)):
        if isinstance(item, str):
            page.heading(item)
        else:
            page.numbers(item)
    page.close_matrix()
    return page.fields


_LAYOUTS = Layouts(_read_page)


def _page_starts(texts: list[str]) -> Iterator[tuple[int, str, float | None, str]]:
    """Yield the index of each line that starts a page, its heading and time, and the rest of the line."""
    whole, places = "\n".join(texts), []
    for phrase in vocabulary.PAGE_PHRASES:
        place = whole.find(phrase)
        while place >= 0:
            places.append(place)
            place = whole.find(phrase, place + 1)
    index, counted, last = 0, 0, -1
    for place in sorted(places):
        index += whole.count("\n", counted, place)
        counted = place
        previous = next((texts[k] for k in range(index - 1, -1, -1) if texts[k]), "")
        if index != last and (start := vocabulary.page_named(texts[index], previous)):
            yield index, *start
        last = index


def passed_over(texts: list[str]) -> set[int]:
    """Return the numbers of the lines that are on no page with fields: a banner, and what only repeats the cards."""
    starts = [(0, ""), *((index, heading) for index, heading, _, _ in _page_starts(texts)), (len(texts), "")]
    return {k + 1 for (first, heading), (end, _) in pairwise(starts) if not heading for k in range(first, end)}


def read_pages(lines: list[str]) -> Listing:
    texts = plain_texts(lines)
    listing: Listing = {}
    seen: Counter[tuple[str, float | None]] = Counter()
    for (first, heading, time, rest), (end, *_) in pairwise([*_page_starts(texts), (len(texts), "", None, "")]):
        body = [rest, *texts[first + 1 : end]]
        if tables.is_table(heading):
            rows = list(tables.read_table(heading, body, first + 1))
        else:
            rows = [(time, _LAYOUTS.read(body, first + 1))] if heading else []
        for when, fields in rows:
            listing[PageName(heading, when, seen[heading, when])] = fields
            seen[heading, when] += 1
    return listing


DIALECT = Dialect(
    "LTR",
    "page headed ACTUAL STATE VECTOR AT or AT TRAJECTORY TIME",
    read_pages,
    routine,
    vocabulary.knows,
    vocabulary.UNPRINTED_IN_1971,
)


def read_listing(lines: list[str], name: str) -> Listing:
    return pages.read_listing(lines, name, [DIALECT]).pages


def load_listing(path: PathLike) -> Listing:
    return pages.load_listing(path, [DIALECT]).pages
