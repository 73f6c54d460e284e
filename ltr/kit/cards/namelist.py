"""The variables of a namelist group, and the values that one deck gives them."""

from __future__ import annotations

import copy
import difflib
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import Any, cast

import numpy as np

from ltr.kit.errors import InputError, Place

Value = float | int | bool
LARGEST_INTEGER = 999_999_999

REFERENCE = re.compile(r"([A-Z]\w*+)\s*+(?:\(([^()=]*+)\))?", re.ASCII)
_WHOLE = r"[+-]?\d{1,9}"
_SUBSCRIPT = re.compile(
    rf"\s*(?P<first>{_WHOLE})?\s*(?:(?P<colon>:)\s*(?P<last>{_WHOLE})?\s*(?::\s*(?P<stride>{_WHOLE})\s*)?)?", re.ASCII
)
_SLASHED_O = str.maketrans("Øø∅⌀", "OOOO")
_UPPER = str.maketrans("abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")


def keypunch(text: str) -> str:
    """Return text in the keypunch's alphabet, column for column."""
    return text.translate(_SLASHED_O).translate(_UPPER)


@dataclass(frozen=True)
class Variable:
    """One namelist variable. Elements beyond those in `preset` are zero."""

    name: str
    kind: type[Value]
    shape: tuple[int, ...]
    unit: str
    preset: tuple[Value, ...]
    meaning: str

    @cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def presets(self) -> np.ndarray:
        """Every element's preset, in storage order."""
        values = np.zeros(self.size, dtype=self.kind)
        values[: len(self.preset)] = self.preset
        return values

    def __getstate__(self) -> dict[str, object]:
        return {one.name: getattr(self, one.name) for one in fields(self)}  # without what is cached

    @property
    def declared(self) -> str:
        return f"{self.name}({','.join(map(str, self.shape))})" if self.shape else self.name

    def element(self, index: int) -> str:
        """Return the name of the element at a position in storage order."""
        if not self.shape:
            return self.name
        return f"{self.name}({','.join(str(k + 1) for k in np.unravel_index(index, self.shape, order='F'))})"

    def _subscript(self, text: str, extent: int) -> range:
        """Return what one subscript names, counted from 0: a number, or a section such as 1:16:5."""
        if not (found := _SUBSCRIPT.fullmatch(text)) or not (found["first"] or found["colon"]):
            raise InputError(f"the subscripts of {self.name} must be whole numbers, or sections such as 1:3")
        first, stride = int(found["first"] or 1), int(found["stride"] or 1)
        last = int(found["last"] or extent) if found["colon"] else first
        if not stride:
            raise InputError(f"the stride of a section of {self.name} cannot be 0")
        return range(first - 1, last - 1 + (1 if stride > 0 else -1), stride)

    def positions(self, subscripts: str | None) -> Sequence[int]:
        """Return the positions that values take in turn: those of a section, or all from an element on."""
        if subscripts is None:
            return range(self.size)
        if not self.shape:
            raise InputError(f"{self.name} is not an array; drop the subscript")
        if subscripts.isascii() and subscripts.isdecimal() and len(subscripts) < 9 and 0 < int(subscripts) <= self.size:
            return range(int(subscripts) - 1, self.size)  # the usual case, and quicker
        parts = subscripts.split(",")
        shape = self.shape if len(parts) > 1 else (self.size,)
        if len(parts) != len(shape):
            raise InputError(f"{self.declared} takes {len(self.shape)} subscript(s), not {len(parts)}")
        named = [self._subscript(part, extent) for part, extent in zip(parts, shape, strict=True)]
        if not all(own and 0 <= own[0] < n and 0 <= own[-1] < n for own, n in zip(named, shape, strict=True)):
            raise InputError(f"{self.name}({subscripts.strip()}) is out of bounds: the array is {self.declared}")
        chosen: list[int] = np.ravel_multi_index(np.ix_(*named), shape, order="F").ravel(order="F").tolist()
        return chosen if ":" in subscripts else range(chosen[0], self.size)

    def convert(self, value: object) -> Value:
        if isinstance(value, bool | np.bool_) != (self.kind is bool):
            wanted = ".TRUE. or .FALSE." if self.kind is bool else "a number"
            raise InputError(f"{self.name} takes {wanted}, not {value}")
        if self.kind is bool:
            return bool(value)
        if not isinstance(value, float | Real) or not abs(cast(float, value)) < 1e300:
            raise InputError(f"{self.name} takes a finite number below 1E+300, not {value}")
        number = float(value)
        if self.kind is int and not (number.is_integer() and abs(number) <= LARGEST_INTEGER):
            raise InputError(f"{self.name} takes a whole number of nine digits at most, not {value}")
        return self.kind(number)


@dataclass
class Namelist:
    """One group as read. Index it with a name or an element, as a card writes them: "TF", "XN", "C(20)"."""

    name: str
    variables: Mapping[str, Variable] = field(repr=False)
    opener: Place | None = field(default=None, compare=False, repr=False)
    given: dict[str, dict[int, Value]] = field(default_factory=dict)
    places: dict[tuple[str, int], Place] = field(default_factory=dict, compare=False, repr=False)
    # Variables with a fault that is already reported, so that no further check trips over them.
    faulty: set[str] = field(default_factory=set, compare=False, repr=False)

    def variable(self, name: str) -> Variable:
        if name in self.variables:
            return self.variables[name]
        hint = ""
        if alike := difflib.get_close_matches(name[:20], self.variables, n=8):
            ratio = {other: difflib.SequenceMatcher(None, name[:20], other).ratio() for other in alike}
            hint = f"; did you mean {min(alike, key=lambda other: (-ratio[other], other))}?"
        raise InputError(f"${self.name} has no variable {name[:40]}{hint}")

    def store(self, variable: Variable, index: int, value: object, place: Place | None = None) -> None:
        converted = variable.convert(value)
        self.given.setdefault(variable.name, {})[index] = converted
        self.places.pop((variable.name, index), None)
        if place:
            self.places[variable.name, index] = place

    def _reference(self, key: str) -> tuple[Variable, str | None]:
        match = REFERENCE.fullmatch(keypunch(key).strip()) if isinstance(key, str) else None
        if not match:
            raise InputError(f"{key!r} is not a name such as TF or C(20)")
        return self.variable(match[1]), match[2]

    def __getitem__(self, key: str) -> Any:
        variable, subscripts = (self.variables[key], None) if key in self.variables else self._reference(key)
        if not variable.shape and subscripts is None:
            return self.given.get(variable.name, {}).get(0, variable.preset[0] if variable.preset else variable.kind())
        values = variable.presets.copy()
        if given := self.given.get(variable.name):
            values.put(list(given), list(given.values()))
        values.flags.writeable = False  # writing to this copy would change nothing
        positions = variable.positions(subscripts)
        if subscripts is None:
            return values.reshape(variable.shape, order="F")
        if ":" not in subscripts:
            return values[positions[0]].item()
        section = values[list(positions)]
        section.flags.writeable = False
        return section

    def __setitem__(self, key: str, value: object) -> None:
        """Assign as a card does: several values run on from the element, in column-major order."""
        variable, subscripts = self._reference(key)
        positions = variable.positions(subscripts)
        array = np.array(value, dtype=object)
        is_a_block = ":" in (subscripts or "") and array.size == len(positions)
        lines_up = is_a_block or array.shape[:-1] == variable.shape[: array.ndim - 1]
        if min(array.ndim, len(variable.shape)) > 1 and not lines_up:
            raise InputError(f"an array of shape {array.shape} would not line up with {variable.declared}")
        values = [variable.convert(item) for item in array.ravel(order="F")]
        if len(values) > len(positions):
            raise InputError(too_many_values(variable, positions))
        for index, item in zip(positions, values, strict=False):
            self.store(variable, index, item)

    def __contains__(self, name: str) -> bool:
        """Tell whether the deck gives any element of a variable."""
        return name in self.given

    def gives(self, key: str) -> bool:
        """Tell whether the deck gives a variable, or the very element that a key such as "C(20)" names."""
        try:
            variable, subscripts = self._reference(key)
            first = variable.positions(subscripts)[0]
        except InputError:
            return False
        given = self.given.get(variable.name, {})
        return bool(given) if subscripts is None else first in given

    def place(self, name: str, index: int = 0) -> Place | None:
        """Return where an element is given; failing that, the variable; failing that, the group."""
        others = (self.places.get((name, k)) for k in self.given.get(name, ()))
        return self.places.get((name, index)) or next(filter(None, others), self.opener)

    def runs(self, within_columns: bool = False) -> Iterator[tuple[Variable, int, list[Value]]]:
        """Yield what the deck gives, as runs of neighbouring elements and their first positions."""
        for name, variable in self.variables.items():
            runs: dict[int, list[Value]] = {}
            given, start = self.given.get(name, {}), 0
            for index in sorted(given):
                joined = index - 1 in given and not (within_columns and index % variable.shape[0] == 0)
                start = start if joined else index
                runs.setdefault(start, []).append(given[index])
            yield from ((variable, start, values) for start, values in runs.items())

    def cards(self, width: int) -> list[str]:
        """Return the group in the form of 1971."""
        runs = ((one.element(start) if start else one.name, values) for one, start, values in self.runs())
        return write_group(self.name, runs, width)

    def copy(self) -> Namelist:
        twin = copy.copy(self)
        twin.given = {name: dict(values) for name, values in self.given.items()}
        twin.places, twin.faulty = dict(self.places), set(self.faulty)
        return twin

    def __deepcopy__(self, memo: object) -> Namelist:
        return self.copy()

    def over(self, earlier: Namelist, names: Iterable[str]) -> Namelist:
        """Return a copy in which what this group leaves unset of `names` keeps its value from an earlier group."""
        merged = self.copy()
        for name in names:
            if name in earlier.faulty and name not in self:
                merged.faulty.add(name)
            for index, value in earlier.given.get(name, {}).items():
                if index not in self.given.get(name, ()):
                    merged.store(self.variables[name], index, value, earlier.places.get((name, index)))
        return merged


def too_many_values(variable: Variable, positions: Sequence[int]) -> str:
    if not variable.shape:
        return f"{variable.name} takes one value; is a name missing, or is this a decimal comma?"
    return f"too many values: there is room for {len(positions)} from {variable.element(positions[0])}"


def literal(value: Value) -> str:
    """Write a value so that it reads back exactly."""
    if isinstance(value, bool):
        return ".TRUE." if value else ".FALSE."
    if isinstance(value, int):
        return str(value)
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return np.format_float_positional(value)
    return np.format_float_scientific(value, exp_digits=1).upper()


def write_group(name: str, assignments: Iterable[tuple[str, Sequence[Value]]], width: int) -> list[str]:
    """Return a group's cards, each assignment starting a new one."""
    cards = [f" ${name}"]
    for target, values in assignments:
        cards.append(f"  {target}=")
        for _, same in groupby(values, repr):
            first, *others = same
            count, text = 1 + len(others), literal(first)
            word = f"{count}*{text}," if count > 1 else f"{text},"
            if len(cards[-1]) + len(word) >= width:
                cards.append("   ")
            cards[-1] += word if cards[-1].endswith("=") else f" {word}"
    return [*cards, " $END"]
