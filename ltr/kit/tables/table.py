"""The one reader of every table: text, a PDS label, or a program's own arrays.

Only the columns and the rows that are used are judged.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Message, Place, Report
from ltr.kit.files import reading
from ltr.kit.tables import matching
from ltr.kit.tables.cells import MISSING, NumberReader, cell_place, check_decimal_marks
from ltr.kit.tables.dates import DATE, seconds_between, split_date
from ltr.kit.tables.header import PLAIN, Column, normalised
from ltr.kit.tables.label import is_label, read_label
from ltr.kit.tables.matching import Match, TableKeys
from ltr.kit.tables.raw import RawColumn, RawTable
from ltr.kit.tables.text import NoHeader, read_text

TIME = Column(("time",), {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}, "time")
ALWAYS = (-math.inf, math.inf)
MOST_FAULTS = 20
_TRIAD = 3
_SAME_TIME = 1e-9

Epoch = tuple[int, float]


class Cells(NamedTuple):
    """One column in our unit. A missing sample, a fill value and a cell at fault are all NaN."""

    values: Array
    filled: np.ndarray
    faults: dict[int, Message]


def _plain_numbers(cells: list[str]) -> Array | None:
    """Return cells that are all plain numbers or blank, many times quicker than one by one."""
    text = "".join(cells)
    if not text.isascii() or "_" in text:
        return None
    with suppress(ValueError):
        return np.array(cells, dtype=float)
    with suppress(ValueError):
        return np.array(["nan" if cell.strip().lower() in MISSING else cell for cell in cells], dtype=float)
    return None


def first_occurrences(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Tell which rows repeat no earlier one. Two missing values count as equal."""
    codes = np.column_stack([np.unique(values, return_inverse=True)[1] for values in columns])
    is_first = np.zeros(len(codes), dtype=bool)
    is_first[np.unique(codes, axis=0, return_index=True)[1]] = True
    return is_first


def note_repeats(kept: np.ndarray, place: Callable[[int], Place], report: Report) -> None:
    if left_out := int((~kept).sum()):
        more = f", as are {left_out - 1} later repeats" if left_out > 1 else ""
        report.note(f"this line repeats an earlier one, and is left out{more}", place(int(kept.argmin())))


def not_ascending(before: Place, place: Place) -> Message:
    earlier_row = f"line {before.card}" if before.card else "the row before"
    return Message(f"the times must ascend, but this one does not come after that of {earlier_row}", place)


@dataclass
class Table:
    """A table whose columns are matched with ours. A column is read when it is asked for."""

    raw: RawTable
    matches: dict[str, Match]
    keys: TableKeys
    report: Report
    epoch: Epoch | None  # from which its dates count

    def __post_init__(self) -> None:
        self.place = Place(self.raw.name)
        self._number = NumberReader()
        self._read: dict[str, Cells] = {}

    def __contains__(self, channel: str) -> bool:
        return channel in self.matches

    def _date(self, cell: str, line: Place) -> float:
        try:
            date = split_date(cell)
        except ValueError as error:
            raise InputError(f"{cell[:40]} is not a date: {error}", cell_place(line, cell)) from None
        self.epoch = self.epoch or date
        return seconds_between(self.epoch, date)

    def _one_by_one(self, cells: list[str], dates: bool) -> tuple[Array, dict[int, Message]]:
        values, faults = np.full(len(cells), np.nan), {}
        for row, cell in enumerate(cell.strip() for cell in cells):
            if cell.lower() not in MISSING:
                try:
                    values[row] = (self._date if dates else self._number)(cell, self.raw.place(row))
                except InputError as error:
                    faults[row] = error.messages[0]
        return values, faults

    @np.errstate(all="ignore")
    def _cells(self, channel: str) -> Cells:
        raw, _, size = self.matches[channel]
        cells: list[str] | Array | None = raw.plain_numbers()
        faults: dict[int, Message] = {}
        dates = False
        if cells is None:
            cells = raw.cells()
        if isinstance(cells, list):
            may_be_dates = channel == "time" and self.keys.exist
            dates = may_be_dates and any(DATE.fullmatch(cell.strip()) and ":" in cell for cell in cells[:50])
            quick = None if dates or self.raw.separator == ";" else _plain_numbers(cells)
            cells, faults = self._one_by_one(cells, dates) if quick is None else (quick, faults)
        if channel == "time" and self.keys.epoch and not dates:
            self.report.warn("epoch is not used, since the times are no dates", self.keys.place("epoch"))
        if dates:
            return Cells(cells, np.zeros(len(cells), dtype=bool), faults)
        stated = raw.decoded(cells)
        filled = np.isin(stated, self.keys.fill) | np.isin(stated, self.keys.fill.astype(np.float32))
        filled &= channel != "time"
        values = np.where(filled, np.nan, stated * size)
        for row in np.flatnonzero(np.isinf(values)).tolist():
            faults[row] = Message("a number on this line is too large", self.raw.place(row))
        return Cells(np.where(np.isinf(values), np.nan, values), filled, faults)

    def cells(self, channel: str) -> Cells:
        if channel not in self._read:
            self._read[channel] = self._cells(channel)
        return self._read[channel]

    def judge(self, channels: Sequence[str], used: np.ndarray) -> None:
        """Raise the faults of some channels in the rows that are used."""
        faults = {row: fault for channel in channels for row, fault in self.cells(channel).faults.items()}
        faults |= self.raw.faults
        self.report.extend([faults[row] for row in sorted(faults) if used[row]][:MOST_FAULTS])
        self.report.raise_errors()
        check_decimal_marks(self._number, self.raw.separator, self.report)
        self.report.raise_errors()

    def whole(self, channels: Sequence[str]) -> dict[str, Array]:
        """Return those of some channels that the table has, in every row."""
        channels = [channel for channel in channels if channel in self]
        self.judge(channels, np.ones(len(self.cells(channels[0]).values), dtype=bool))
        return {channel: self.cells(channel).values for channel in channels}

    def _rows_within(self, span: tuple[float, float]) -> np.ndarray:
        """A row without a time lies within a span if the times on either side of it reach into that."""
        times = self.cells("time").values
        if np.isfinite(times).all():
            return (times >= span[0] - _SAME_TIME) & (times <= span[1])
        known = np.flatnonzero(np.isfinite(times))
        padded = np.concatenate(([-np.inf], times[known], [np.inf]))
        rows = np.arange(len(times))
        earlier = padded[known.searchsorted(rows, "right")]
        later = padded[known.searchsorted(rows) + 1]
        within: np.ndarray = (later >= span[0] - _SAME_TIME) & (earlier <= span[1])
        return within

    def _is_padding(self, rows: np.ndarray, times: Array, channels: int) -> np.ndarray:
        """Tell which rows a recorder has filled with zeros: beside a full row of the same time, or with the time 0."""
        # A partial row has zeros from some column on, so the columns that were read before count too.
        zeros = sum(cells.values[rows] == 0 for channel, cells in self._read.items() if channel != "time")
        has_zeros = zeros >= min(_TRIAD, channels)
        has_full_twin = np.isin(times, times[~has_zeros])
        has_lost_its_time = (times == 0) & (np.maximum.accumulate(times) > 0)
        is_padding: np.ndarray = has_zeros & (has_full_twin | has_lost_its_time)
        return is_padding

    def _without_repeats(self, rows: np.ndarray, channels: Sequence[str]) -> np.ndarray:
        """Return some rows without padding, and without those that repeat an earlier one."""
        columns = [self.cells(channel).values[rows] for channel in ("time", *channels)]
        kept = first_occurrences(columns) & ~self._is_padding(rows, columns[0], len(channels))
        note_repeats(kept, lambda k: self.raw.place(int(rows[k])), self.report)
        return np.compress(kept, rows)

    def empty_columns(self, channels: Sequence[str]) -> list[str]:
        """Return the file's names for those of some channels that have no value in any row."""
        empty = [one for one in channels if not (np.isfinite(self.cells(one).values).any() or self.cells(one).faults)]
        return [self.matches[channel].raw.name or channel for channel in empty]

    def count(self, channel: str, span: tuple[float, float]) -> int:
        """Return how many samples one channel has within a span, without reading the others."""
        return int((self._rows_within(span) & np.isfinite(self.cells(channel).values)).sum())

    def series(self, channels: Sequence[str], span: tuple[float, float], lead: bool = False) -> tuple[Array, Array]:
        """Return the times within a span at which some channels all have a sample, and those by time and channel.

        A fill value is NaN. With a `lead`, the last sample before the span comes too.
        """
        times, used = self.cells("time").values, self._rows_within(span)
        self.judge(["time", *channels], used)
        columns = [self.cells(channel) for channel in channels]
        present = np.all([np.isfinite(one.values) | one.filled for one in columns], axis=0)
        if (timeless := present & used & np.isnan(times)).any() and self.raw.separator:
            raise InputError("this line has no time", self.raw.place(int(timeless.argmax())))
        rows = np.flatnonzero(present & used & np.isfinite(times))
        if lead and len(rows) and times[rows[0]] > span[0] + _SAME_TIME:
            earlier = np.flatnonzero(present[: rows[0]] & (times[: rows[0]] < span[0]))
            rows = np.concatenate((earlier[-1:], rows))
        if (np.diff(times[rows]) <= 0).any():
            rows = self._without_repeats(rows, channels)
        if (k := first_row(np.diff(times[rows]) <= 0)) is not None:
            raise InputError([not_ascending(self.raw.place(int(rows[k])), self.raw.place(int(rows[k + 1])))])
        return times[rows], np.column_stack([one.values[rows] for one in columns])

    def before(self, channels: Sequence[str], time: float) -> tuple[Array, Array]:
        """Return what can be read of the samples before a time, in order. None of them is judged."""
        samples = np.column_stack([self.cells(channel).values for channel in ("time", *channels)])
        samples = samples[np.isfinite(samples).all(axis=1) & (samples[:, 0] < time - _SAME_TIME)]
        samples = samples[np.unique(samples[:, 0], return_index=True)[1]]
        return samples[:, 0], samples[:, 1:]


def _cells_of(values: Any, heading: str, place: Place) -> list[str] | Array:
    with suppress(ValueError, TypeError):
        array = np.asarray(values)
        if array.ndim == 1 and array.size:
            return array.astype(float) if array.dtype.kind in "iuf" else [str(cell) for cell in array]
    raise InputError(f"columns.{heading} takes a row of numbers, where there is no file", place)


def _in_memory(keys: TableKeys) -> RawTable:
    place = keys.place("columns")
    arrays = {heading: _cells_of(values, heading, place) for heading, values in keys.columns.items()}
    if len({len(cells) for cells in arrays.values()}) != 1:
        lengths = ", ".join(f"{heading} {len(cells)}" for heading, cells in arrays.items())
        raise InputError(f"the columns must all have one length, but they have: {lengths}", place)
    columns = [RawColumn(heading, "", partial(arrays.__getitem__, heading)) for heading in arrays]
    return RawTable(place.file, columns, lambda row: Place(f"{place.file}, row {row + 1}"), place)


def _from_text(path: Path, keys: TableKeys, axes: Sequence[Column], others: Sequence[Column]) -> RawTable:
    mapped = matching.mapped_columns(keys, [*axes, *others])
    of_axes = {axis.channel for axis in axes}
    named = [
        Column((normalised(theirs),), PLAIN, mapped[ours][0].channel)
        for ours, theirs in keys.columns.items()
        if isinstance(theirs, str)
    ]
    positions = [] if named else [theirs - 1 for theirs in keys.columns.values()]
    markers = [*(column for column in named if column.channel in of_axes), *axes]
    if TIME in axes:
        markers.append(Column(("utc", "date", "datetime", "timestamp"), PLAIN, "time"))
    try:
        return read_text(path, [*markers, *named], [*named, *others], positions)
    except NoHeader as error:
        example = f'columns = {{ {axes[0].heading} = "t", {others[0].heading} = 2 }}'
        advice = Message(f"the file's own names, or its columns' numbers, go in {example}", keys.place("columns"))
        raise InputError([*error.messages, advice]) from None


def open_table(
    keys: TableKeys, axes: Sequence[Column], others: Sequence[Column], report: Report, epoch: Epoch | None = None
) -> Table:
    """Open a table that has one of the axes. Dates count from its own epoch, or else this one, or else its first."""
    if keys.file is None:
        raw = _in_memory(keys)
    elif is_label(keys.file):
        raw = read_label(keys.file, keys.table, keys.place)
    else:
        if keys.table is not None:
            report.warn("table is not used, since the file is no PDS label", keys.place("table"))
        with reading(keys.file):
            raw = _from_text(keys.file, keys, axes, others)
    matches = matching.match_columns(raw, keys, [*axes, *others], report)
    if not any(axis.channel in matches for axis in axes):
        matching.refuse_unknown_units(raw, matches, axes)
        wanted = " or ".join(dict.fromkeys(axis.heading for axis in axes))
        example = f'columns = {{ {axes[0].heading} = "{raw.columns[0].name[:40]}" }}'
        fault = f"{raw.name} needs {wanted}, as in {example}; the table has {matching.names_in(raw)}"
        raise InputError(fault, keys.place("columns"))
    return Table(raw, matches, keys, report, keys.epoch or epoch)
