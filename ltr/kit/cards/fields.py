"""Cards of fixed numeric fields, on their columns or off them."""

from __future__ import annotations

import re
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from fortranformat import FortranRecordReader

from ltr.kit.cards.namelist import keypunch
from ltr.kit.errors import InputError, Place

_NUMBER = re.compile(r"[+-]?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})([ED](-\d{1,3}|\+?\d{1,2}))?", re.ASCII)
# Within its own columns an exponent may also have a blank for its sign, or no letter.
_IN_FIELD = re.compile(rf"{_NUMBER.pattern}|[+-]?(\d+\.\d*|\.\d+)([ED] \d\d?|[+-]\d\d?)", re.ASCII)
_DESCRIPTOR = re.compile(r"(\d*)(?:X|([IFED](\d+)(?:\.\d+)?))")
_WORD = re.compile(r"[^\s,;]+")


class Field(NamedTuple):
    """A field's value. `scaled` tells that it had no decimal point and the format supplied one."""

    value: float
    text: str
    place: Place
    scaled: bool = False


class _Columns(NamedTuple):
    start: int
    end: int
    whole: bool
    reader: FortranRecordReader


@cache
def _layout(format_: str) -> list[_Columns]:
    """Return the fields of a format such as "3F10.3, 2X, I10"."""
    layout, start = [], 0
    for count, descriptor, width in _DESCRIPTOR.findall(format_):
        for _ in range(int(count or 1)):
            if descriptor:
                reader = FortranRecordReader(f"({descriptor})")
                layout.append(_Columns(start, start + int(width), descriptor[0] == "I", reader))
            start += int(width or 1)
    return layout


def _on_columns(text: str, card: Place, layout: list[_Columns], may_touch: bool) -> list[Field] | None:
    """Read a card whose every number lies in a field of its own, or return None."""
    last = layout[-1].end
    skipped = "".join(text[one.end : other.start] for one, other in pairwise(layout))
    if re.search(r"[\t,;]", text[:last]) or (skipped + text[last : last + 1]).strip():
        return None
    fields = []
    for start, end, whole, reader in layout:
        columns = text[start:end].ljust(end - start)
        word = columns.strip()
        runs_on = start and text[start - 1 : start].strip() and columns[0] != " " and columns[-1] == " "
        if (runs_on and not may_touch) or (word and not _IN_FIELD.fullmatch(word)):
            return None
        scaled = bool(word) and "." not in word and not whole
        if (scaled and columns[-1] == " ") or (whole and word and not word.lstrip("+-").isdigit()):
            return None
        value = float(reader.read(word.replace(" ", "+").rjust(end - start))[0]) if word else 0.0
        fields.append(Field(value, word, card.at(start + columns.find(word), len(word) or end - start), scaled))
    return fields


def _no_number(text: str, word: Place, layout: list[_Columns]) -> InputError:
    """Name the fault of a word, which may be several fields that touch."""
    start, end = word.column, word.column + word.width
    if text[start:end].count(".") > 1:
        pieces = [(max(start, one.start), min(end, one.end)) for one in layout if one.start < end and one.end > start]
        faulty = [(first, last) for first, last in pieces if not _IN_FIELD.fullmatch(text[first:last])]
        if end > layout[-1].end or not faulty:
            return InputError("these numbers touch, and the card's fields are off their columns", word)
        start, end = faulty[0]
    return InputError(
        f"{text[start:end][:40]} is not a number{columns_of(word.at(start, end - start))}", word.at(start, end - start)
    )


def columns_of(place: Place) -> str:
    return f" (columns {place.column + 1}-{place.column + place.width})"


def read_fields(card: Place, format_: str) -> tuple[list[Field], bool]:
    """Return a card's fields, and whether they were on their columns. The format has I, F, E and X descriptors.

    Off their columns the numbers are split at blanks, tabs or commas, and mean what they say.
    """
    layout = _layout(format_)
    text = keypunch(card.text).partition("!")[0].rstrip()
    words = list(_WORD.finditer(text))
    numeric = all(_NUMBER.fullmatch(word[0]) for word in words)
    fields = _on_columns(text, card, layout, may_touch=any(word[0].count(".") > 1 for word in words))
    # A field left blank while there are numbers enough means that the numbers are off their columns.
    if fields and not (numeric and len(words) >= len(layout) and not all(field.text for field in fields)):
        return fields, True
    fields = []
    for word in words:
        place = card.at(word.start(), len(word[0]))
        if not _NUMBER.fullmatch(word[0]):
            raise _no_number(text, place, layout)
        fields.append(Field(float(word[0].replace("D", "E")), word[0], place))
    return fields, False


def read_card(card: Place, format_: str, what: str) -> list[Field]:
    """Return all the fields of a card, which off its columns must have a number for each."""
    fields, layout = read_fields(card, format_)[0], _layout(format_)
    if len(fields) != len(layout):
        wanted = f"{len(layout)} numbers, as {format_} in columns 1-{layout[-1].end} or apart"
        raise InputError(f"{what} needs {wanted}; this card has {len(fields)}", card)
    return fields


def without_comments(cards: list[Place]) -> list[Place]:
    return [card for card in cards if not card.text.lstrip().startswith(("!", "#"))]
