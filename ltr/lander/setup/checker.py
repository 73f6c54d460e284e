"""The tools with which a namelist's values are checked."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.kit.cards.namelist import Namelist
from ltr.kit.errors import Report
from ltr.lander.setup.variables import ABOVE_ZERO, Declared


def is_multiple(value: float, step: float) -> bool:
    return abs(value - round(value / step) * step) < min(1e-7, 1e-4 * step)


class Checker:
    """Reports faults against the card that gives a variable, and none that only follows from an earlier fault."""

    def __init__(self, namelist: Namelist, report: Report) -> None:
        self.values = namelist
        self.report = report
        self._misread = bool(namelist.faulty)

    def ok(self, *names: str) -> bool:
        return not self.values.faulty.intersection(names)

    def _worth_saying(self, name: str) -> bool:
        # After a misreading, what is missing may be what was misread.
        return self.ok(name) and (name in self.values or not self._misread)

    def error(self, name: str, text: str, index: int = 0) -> None:
        if self._worth_saying(name):
            self.report.error(text, self.values.place(name, index))
        self.values.faulty.add(name)

    def warn(self, name: str, text: str, index: int = 0) -> None:
        if self._worth_saying(name):
            self.report.warn(text, self.values.place(name, index))

    def ranges(self) -> None:
        """Check every given value against its declaration."""
        for name, given in self.values.given.items():
            variable = self.values.variables[name]
            assert isinstance(variable, Declared)
            if variable.status == "unused":
                self.report.note(f"{name} has no effect", self.values.place(name))
            for index, value in given.items():
                if not variable.low <= value <= variable.high:
                    if variable.high < np.inf:
                        rule = f"lie between {variable.low:g} and {variable.high:g}"
                    elif variable.low == 0:
                        rule = "not be negative"
                    else:
                        rule = "be positive" if variable.low == ABOVE_ZERO else f"be at least {variable.low:g}"
                    self.report.error(
                        f"{variable.element(index)} is {value:g}, and must {rule}", self.values.place(name, index)
                    )
                    self.values.faulty.add(name)

    def ascending(self, name: str, first: int, points: Array, biases: Array | None = None) -> None:
        """Check that breakpoints, stored from position `first` on, ascend, and still do with their C(j) biases."""
        element = self.values.variables[name].element
        for shifted, remark in (
            (points, ""),
            (points if biases is None else points + biases, " once their C(j) biases are added"),
        ):
            if (k := first_row(np.diff(shifted) <= 0)) is not None:
                self.error(
                    name,
                    f"the breakpoints must ascend, but {element(first + k + 1)} = {shifted[k + 1]:g} "
                    f"follows {shifted[k]:g}{remark}",
                    first + k + 1,
                )

    def counts(self, name: str, first: int, counts: Sequence[float], words: float, room: int) -> bool:
        """Check the counts at the head of a table, which say that it has `words` words."""
        if not all(count >= 1 and float(count).is_integer() for count in counts) or words > room:
            told = " and ".join(f"{count:g}" for count in counts)
            self.error(
                name,
                f"{name} must start with its number of breakpoints and fit in {room} words, not with {told}",
                first,
            )
            return False
        given = [k - first for k, value in self.values.given.get(name, {}).items() if first <= k < first + room]
        beyond = [k for k in given if k >= words and self.values.given[name][first + k]]
        if beyond or (0 in given and max(given) + 1 < words):
            self.error(
                name, f"by its count {name} has {words:g} words, but {max(given) + 1} are given", first + max(given)
            )
        return self.ok(name)

    def table(self, name: str, biases: Array | None = None) -> Array:
        """Check a table in TAB's form, and return its values; none if it is faulty."""
        table: Array = self.values[name]
        if not (self.ok(name) and self.counts(name, 0, table[:1].tolist(), 2 * table[0] + 1, len(table))):
            return table[:0]
        n = int(table[0])
        self.ascending(name, 1, table[1 : n + 1], None if biases is None else biases[:n])
        return table[n + 1 : 2 * n + 1]
