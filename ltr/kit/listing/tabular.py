"""Reads any listing that is made of headed tables, given the program's vocabulary."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ltr.kit.listing.number import Number, split_numbers
from ltr.kit.listing.pages import Dialect, Listing, PageName, plain_lines

_VALUE = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ED] ?[-+]?\d{1,3}|[-+]\d{3}(?![\d.]))?"
_WORD = re.compile(rf"{_VALUE}(?![^-+* ])|\*+|\S+")


class Table(NamedTuple):
    """A stretch of a listing, from a line that matches `heading` to the next heading.

    A row that starts with a number is a page of its own, known by that number, which is often a time. Where the table
    has `labels`, a row starts with one of those instead. Any `LABEL = value` counts too.
    """

    name: str
    heading: str
    columns: Sequence[str]  # after the row's number or label
    routines: Mapping[str, str]  # by a pattern for the start of a field's name; the first that matches counts
    labels: str = ""
    unit: str = "s"  # of the row's number


def _read(tables: Sequence[Table], lines: list[str]) -> Listing:
    listing: Listing = {}
    seen: Counter[tuple[str, float | None]] = Counter()
    table: Table | None = None

    def new_page(name: str, key: float | None, unit: str) -> dict[str, Number]:
        seen[name, key] += 1
        return listing.setdefault(PageName(name, key, seen[name, key] - 1, unit), {})

    shared: dict[str, Number] = {}
    for line, text in plain_lines(lines):
        if started := next((one for one in tables if re.fullmatch(one.heading, text)), None):
            table, shared = started, new_page(started.name, None, started.unit)
        if table is None:
            continue
        if "=" in text:
            shared |= {label.strip(" ="): value for label, value in split_numbers(text, line) if label.endswith("=")}
        elif not started and (row := re.match(rf"({table.labels or _VALUE})(?![^-+* ])(.+)", text)):
            words = [Number(word, line) for word in _WORD.findall(row[row.re.groups])]
            names = [*table.columns, *(f"COLUMN {k + 2}" for k in range(len(table.columns), len(words)))]
            if table.labels:
                shared |= {f"{row[1]} {name}": word for name, word in zip(names, words, strict=False)}
            else:
                new_page(table.name, round(Number(row[1]).value, 6), table.unit).update(zip(names, words, strict=False))
    return listing


def _routine(tables: Sequence[Table], page: PageName, field: str, fields: Mapping[str, Number]) -> str:
    routines = next(table.routines for table in tables if table.name == page.heading)
    return next((name for pattern, name in routines.items() if re.match(pattern, field)), "the main program")


def tabular_dialect(program: str, tables: Sequence[Table]) -> Dialect:
    return Dialect(program, f"table headed {tables[0].name}", partial(_read, tables), partial(_routine, tables))
