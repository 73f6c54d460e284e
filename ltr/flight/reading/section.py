"""One section of a flight's file: its keys checked against their declarations, and turned into SI."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from ltr.flight.case.columns import size_of
from ltr.flight.case.instruments import Noise
from ltr.flight.case.quantity import Quantity, Sigma
from ltr.flight.reading import values
from ltr.flight.reading.curves import read_curve
from ltr.flight.reading.document import BACKSLASH_HINT, Document
from ltr.flight.reading.keys import SECTIONS, TABLE_KEYS, Form, Key
from ltr.flight.reading.values import Fault
from ltr.kit.errors import InputError, Place, Report, suggestion
from ltr.kit.tables.dates import split_date
from ltr.kit.tables.header import Column
from ltr.kit.tables.matching import TableKeys
from ltr.kit.tables.table import Epoch, Table, open_table

_MOST_ROWS = 50  # of a table with a σ for each


@dataclass
class Reading:
    """What the sections of one flight share."""

    document: Document
    report: Report
    epoch: Epoch | None = None  # the date at which the data's clock reads zero

    @contextmanager
    def checking(self, key: str, place: Callable[[], Place]) -> Iterator[None]:
        """Note a key's fault, and go on to the next key."""
        try:
            yield
        except Fault as fault:
            self.report.error(f"{key[:80]} {fault}", place())
        except InputError as error:
            self.report.extend(error.messages)

    def open_table(
        self, given: Mapping[str, Any], place: Callable[[str], Place], axes: Sequence[Column], others: Sequence[Column]
    ) -> Table:
        """Open the table that some converted keys name."""
        keys = TableKeys(place, **{name: given[name] for name in TABLE_KEYS if name in given and name != "file"})
        if "file" in given:
            if any(character < " " for character in given["file"]):
                raise InputError(f"the file's name holds a control character; {BACKSLASH_HINT}", place("file"))
            keys = keys._replace(file=self.document.file(given["file"]))
        table = open_table(keys, axes, others, self.report, self.epoch)
        self.document.files += table.raw.files
        return table


def _text(given: Any) -> str:
    if not isinstance(given, str) or "\0" in given:
        raise Fault("takes text in quotes")
    return given


def _date(given: Any) -> Epoch:
    try:
        return split_date(given.isoformat() if isinstance(given, date) else str(given).strip())
    except ValueError as error:
        raise Fault(f"takes a date: {error}") from None


def _columns(given: Any) -> Mapping[str, Any]:
    names = getattr(getattr(given, "dtype", None), "names", None) or (given.keys() if hasattr(given, "keys") else None)
    if names is None:
        raise Fault("takes a table in braces")
    return {str(name): given[name] for name in names}


def plain_value(name: str, key: Key, given: Any) -> Any:
    """Return the value of a key that can have no σ."""
    match key.form:
        case Form.NUMBER:
            return values.number(given, key.low, key.high) * size_of(name)
        case Form.NUMBERS:
            return values.numbers(given, key.low if key.low > 0 else -1e300) * size_of(name)
        case Form.PER_AXIS:
            if len(numbers := values.numbers(given, key.low, key.high)) > 3:
                raise Fault("takes one number for all axes, or one for each")
            return numbers * size_of(name)
        case Form.NOISE:
            if not (noise := Noise(*values.amount_or_share(given, size_of(name)))).size:
                raise Fault("must be above 0")
            return noise
        case Form.CHOICE:
            if _text(given).lower() not in map(str.lower, key.choices):
                raise Fault("must be " + " or ".join(f'"{choice}"' for choice in key.choices))
            return given.lower()
        case Form.FLAG:
            if not isinstance(given, bool):
                raise Fault("takes true or false")
            return given
        case Form.NAMES:
            return given if isinstance(given, bool) else [*map(_text, given if isinstance(given, list) else [given])]
    readers = {Form.DIRECTION: values.direction, Form.QUATERNION: values.quaternion, Form.COLUMNS: _columns}
    return (readers | {Form.TEXT: _text, Form.DATE: _date})[key.form](given)


class Section:
    """`section[name]` is a key's value, its default, or None. `name in section` tells whether it was given."""

    def __init__(
        self, reading: Reading, kind: str, given: Any, occurrence: int = 0, presets: Mapping[str, float] | None = None
    ) -> None:
        self.reading = reading
        self.kind = kind
        self.label = f"{kind}_{occurrence + 1}" if occurrence else kind
        self.words: dict[str, str] = {}  # that stand for a number, such as "before entry"
        self.uncertain: list[str] = []  # the names of its σ
        self._occurrence = occurrence
        self._keys = SECTIONS[kind]
        self._values: dict[str, Any] = {}
        self._falling: set[str] = set()
        self._given = self._mapping("", given)

        defaults = {name: key.default for name, key in self._keys.items() if key.default is not None}
        for name, value in (defaults | dict(presets or {}) | self._given).items():
            if name in self._keys:
                with self._checking(name):
                    self._values[name] = self._value(name, value)
            elif name != "sigma":
                self.error(name, f"is no key; {self._hint(name)}")
        for name, sigma in self._mapping("sigma", self._given.get("sigma", {})).items():
            with self._checking(f"sigma.{name}"):
                self._add_sigma(name, sigma)

    def __getitem__(self, name: str) -> Any:
        assert name in self._keys, name
        return self._values.get(name)

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def given(self, name: str) -> Any:
        """Return a key's value as it was written, or None."""
        return self._given.get(name)

    def place(self, name: str = "") -> Place:
        return self.reading.document.place(f"{self.kind}.{name}".rstrip("."), self._occurrence)

    def error(self, name: str, text: str) -> None:
        self.reading.report.error(f"{f'{self.kind}.{name}'.rstrip('.')[:80]} {text}", self.place(name))

    def require(self, *needs: str, hint: str = "") -> None:
        """Each need is a key, or several with " or " between them."""
        if lacking := [need for need in needs if not any(name in self for name in need.split(" or "))]:
            self.reading.report.error(f"[{self.kind}] needs {', '.join(lacking)}{hint}", self.place())

    def exclude(self, one: str, other: str) -> None:
        if one in self and other in self:
            self.error(other, f"and {one} exclude each other; keep one")

    def refuse(self, names: Sequence[str], reason: str) -> None:
        for name in names:
            if name in self or name in self._mapping("sigma", self._given.get("sigma", {})):
                self.error(name, f"has no use {reason}")

    def warn_unused(self, names: Sequence[str], reason: str) -> None:
        for name in names:
            if name in self:
                self.reading.report.warn(f"{self.kind}.{name} has no use {reason}", self.place(name))

    @property
    def has_table(self) -> bool:
        return "file" in self or "columns" in self

    def table(self, axes: Sequence[Column], others: Sequence[Column]) -> Table:
        return self.reading.open_table(self._values, self.place, axes, others)

    def _checking(self, name: str) -> Any:
        return self.reading.checking(f"{self.kind}.{name}", partial(self.place, name))

    def _mapping(self, name: str, given: Any) -> dict[str, Any]:
        if isinstance(given, dict):
            return given
        self.error(name, "must be a table of keys")
        return {}

    def _hint(self, name: str) -> str:
        if "sigma" in name and "altimeter" not in name:
            return "a σ is written as in sigma = { speed_km_s = 0.001 }"
        homes = [kind for kind, keys in SECTIONS.items() if name in keys]
        return f"it belongs in [{homes[0]}]" if homes else suggestion(name, self._keys)

    def _value(self, name: str, given: Any) -> Any:
        key = self._keys[name]
        if key.form not in (Form.QUANTITY, Form.TRIPLE):
            return plain_value(name, key, given)
        if isinstance(given, str) and given.lower() in key.choices:
            self.words[name] = given.lower()
            given = key.default or 0
        if key.form is Form.TRIPLE:
            return tuple(
                Quantity.of(values.number(one, key.low, key.high) * size_of(name)) for one in values.three(given)
            )

        def opener(keys: dict[str, Any], axes: list[Column], others: list[Column]) -> Table:
            converted = {word: plain_value(word, TABLE_KEYS[word], value) for word, value in keys.items()}
            return self.reading.open_table(converted, lambda word: self.place(f"{name}.{word}"), axes, others)

        def note(text: str) -> None:
            self.reading.report.note(f"{self.kind}.{name} {text}", self.place(name))

        quantity, falling = read_curve(name, key, given, opener, note)
        if falling:
            self._falling.add(name)
        return quantity

    def _with_sigmas(self, quantity: Quantity, name: str, rows: Mapping[str, tuple[Any, int | None]]) -> Quantity:
        """Give a quantity σ, each under a suffix to its name, and each for one row or for all."""
        sigmas = []
        for suffix, (given, row) in rows.items():
            size, relative = values.amount_or_share(given, size_of(name), self._keys[name].high)
            if size:
                sigmas.append(Sigma(f"{self.label}.{name}{suffix}", size, relative, row))
        self.uncertain += [sigma.name for sigma in sigmas]
        return replace(quantity, sigmas=tuple(sigmas))

    def _add_sigma(self, name: str, given: Any) -> None:
        uncertain = [one for one, key in self._keys.items() if key.form in (Form.QUANTITY, Form.TRIPLE)]
        if name not in uncertain:
            raise Fault(f"is no input that has a σ; {suggestion(name, uncertain)}")
        if (value := self[name]) is None:
            if name not in self:
                raise Fault("has no value beside it")
        elif isinstance(value, tuple):
            parts = zip(value, values.three(given), strict=True)
            self._values[name] = tuple(
                self._with_sigmas(part, name, {f"[{k}]": (sigma, None)}) for k, (part, sigma) in enumerate(parts, 1)
            )
        elif not isinstance(given, list):
            self._values[name] = self._with_sigmas(value, name, {"": (given, None)})
        elif value.axes and len(value.values) == len(given) <= _MOST_ROWS:
            rows = np.arange(len(given))[:: -1 if name in self._falling else 1].tolist()
            by_row = {f"[{k}]": pair for k, pair in enumerate(zip(given, rows, strict=True), 1)}
            self._values[name] = self._with_sigmas(value, name, by_row)
        else:
            raise Fault(f"as a list needs one σ for each row of its table, which may have {_MOST_ROWS} rows")
