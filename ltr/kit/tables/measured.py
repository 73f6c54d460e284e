"""A table of text, read whole: columns of numbers with their units, in which a blank cell is no sample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike, reading
from ltr.kit.tables.cells import MISSING
from ltr.kit.tables.header import Column
from ltr.kit.tables.matching import TableKeys, match_columns, name_unread, refuse_unknown_units
from ltr.kit.tables.table import MOST_FAULTS, Table, first_occurrences, not_ascending, note_repeats
from ltr.kit.tables.text import read_text


@dataclass
class Measured:
    """The columns that a file has, by channel, in the program's units. A missing number is NaN."""

    name: str
    rows: np.ndarray  # of the file's table, without those that are left out
    columns: dict[str, np.ndarray]
    place_in_file: Callable[[int], Place]

    def place(self, row: int) -> Place:
        return self.place_in_file(int(self.rows[row]))

    def keep(self, kept: np.ndarray) -> None:
        self.rows = self.rows[kept]
        self.columns = {channel: values[kept] for channel, values in self.columns.items()}

    def drop_repeats(self, report: Report) -> None:
        """Leave out each row that repeats an earlier one exactly, as where two files were joined."""
        kept = first_occurrences(list(self.columns.values()))
        note_repeats(kept, self.place, report)
        self.keep(kept)

    def check_ascending(self, times: Array, rows: np.ndarray, report: Report) -> None:
        """Check that the times of some rows ascend."""
        if (k := first_row(np.diff(times[rows]) <= 0)) is not None:
            report.extend([not_ascending(self.place(rows[k]), self.place(rows[k + 1]))])


def _check_header(table: Table, columns: Sequence[Column], report: Report) -> None:
    lacking = [column.heading for column in columns if column.required and column.channel not in table]
    if lacking or len(table.matches) < 2:
        wanted = ", ".join(lacking) or f"at least one column such as {columns[1].heading}"
        report.error(f"the header must name {wanted}", table.raw.header)
    report.raise_errors()


def _read_whole(table: Table, report: Report) -> Measured:
    columns: dict[str, np.ndarray] = table.whole([name for name, match in table.matches.items() if match.column.units])
    has_value = {channel: np.isfinite(values) for channel, values in columns.items()}
    is_row = np.any(list(has_value.values()), axis=0)
    for channel in [channel for channel in table.matches if channel not in columns]:
        texts = [str(cell).strip() for cell in table.matches[channel].raw.cells()]
        columns[channel] = np.array(texts, dtype=object)
        has_value[channel] = columns[channel] != ""
        is_row |= [text.lower() not in MISSING for text in texts]
    for channel, match in table.matches.items():
        if match.column.required:
            for row in np.flatnonzero(is_row & ~has_value[channel])[:MOST_FAULTS].tolist():
                report.error(f"this line has no {match.column.names[0]}", table.raw.place(row))
    report.raise_errors()
    if not is_row.any():
        raise InputError("the file has a header but no data", table.place)
    measured = Measured(table.raw.name, np.arange(len(is_row)), columns, table.raw.place)
    measured.keep(is_row)
    return measured


def read_table(path: PathLike, columns: Sequence[Column], report: Report, name_others: bool = True) -> Measured:
    """Read the columns that a file has of some, of which the first marks the header."""
    with reading(path):
        raw = read_text(path, columns[:1], columns[1:], positions=())
        keys = TableKeys(lambda _: raw.header, exist=False)
        table = Table(raw, match_columns(raw, keys, columns, report), keys, report, epoch=None)
        refuse_unknown_units(raw, table.matches, columns, mappable=False)
        if name_others:
            name_unread(raw, table.matches, columns, report)
        _check_header(table, columns, report)
        return _read_whole(table, report)
