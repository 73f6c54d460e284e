"""SUMMRY's tables, at the end of a listing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.kit.page import SHORT, Page, cell, fixed
from ltr.lander.ltrcon.summry import Columns, Summary

_WIDTH = SHORT + 10
PER_PAGE = 5


def table_pages(heading: str, title: str, times: np.ndarray, altitudes: np.ndarray, columns: Columns) -> Iterator[Page]:
    """Print a table, in several parts if it is too wide. What mode A does not know yet is zero, as on its pages."""
    names = list(columns)
    for first in range(0, max(len(names), 1), PER_PAGE):
        page, shown = Page(), names[first : first + PER_PAGE]
        page.add(f" {heading}")
        page.wrapped(f"PROBLEM   {title}", indent=3)
        if not shown:
            page.heading("THIS RUN HAS NOTHING FOR THIS TABLE")
        else:
            page.heading(f"{'TIME':>12}    " + "".join(name.ljust(_WIDTH + 1) for name in ("H", *shown)))
            rows = np.nan_to_num(np.column_stack([altitudes, *(columns[name] for name in shown)])).tolist()
            for time, row in zip(times.tolist(), rows, strict=True):
                page.add(f" {fixed(time):>12}   " + "".join(cell(value, SHORT).ljust(_WIDTH + 1) for value in row))
        yield page


def summary_pages(summary: Summary, title: str) -> Iterator[Page]:
    heading = f"SUMMARY TABLE {summary.number}   {summary.title}"
    return table_pages(heading, title, summary.times, summary.altitudes, summary.columns)
