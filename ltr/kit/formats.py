"""Printing by a Fortran FORMAT."""

from __future__ import annotations

from functools import cache

import numpy as np
from fortranformat import FortranRecordWriter

from ltr.kit.page import Page


@cache
def _writer(format_: str) -> FortranRecordWriter:
    return FortranRecordWriter(format_)


def formatted(format_: str, *values: object) -> list[str]:
    """Return the records that a WRITE makes of some values and arrays. Arrays go row by row."""
    # fortranformat fails on NumPy's own numbers when they are not finite.
    items = [item for value in values for item in np.ravel(np.asarray(value)).tolist()]
    return [record.rstrip() for record in _writer(format_).write(items).split("\n")]


class Printer:
    """A line printer, which takes the first column of each record as its carriage control."""

    def __init__(self) -> None:
        self.pages = [Page()]

    def write(self, format_: str, *values: object) -> None:
        for record in formatted(format_, *values):
            if record.startswith("1") and self.pages[-1].lines:
                self.pages.append(Page())
            self.pages[-1].add(*[""] * record.startswith("0"), f" {record[1:]}")
