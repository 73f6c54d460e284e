"""Reading one namelist group off the cards.

f90nml loses values that run on from a subscript and reports no positions, so it only writes groups: see `standard`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from ltr.kit.cards.images import CARD_COLUMNS
from ltr.kit.cards.namelist import REFERENCE, Namelist, keypunch, too_many_values
from ltr.kit.errors import InputError, Place, Report

OPENER = re.compile(r"\s*[$&](?!END\b)([A-Z]\w*)", re.ASCII)

_CLOSER = re.compile(r"\s*([$&]\s*END|[$/&])\s*(!.*)?")
_COMMA_IN_A_NUMBER = re.compile(r"[+-]?\d{1,40},(\d{1,40})(?:[ED][+-]?\d+)?", re.ASCII)
_DELIMITER = r"(?=[\s,$&/!]|$)"
_TOKEN = re.compile(
    rf"""(?P<skip>\s++|!.*)
    |(?P<comma>,)
    |(?P<opener>[$&](?!END\b)[A-Z]\w*+)
    |(?P<closer>[$&]\s*+END\b|[$/]|&\s*+$)
    |(?P<name>{REFERENCE.pattern})\s*+=
    |(?:(?P<repeat>\d{{1,30}}+)\s*+\*\s*+)?
        (?:(?P<number>(?:[+-]\ ?)?(?:\d{{1,40}}+(?:\.\d{{0,40}}+)?|\.\d{{1,40}}+)
            (?:\ *+[ED]\ *+[+-]?\ *+\d{{1,4}}+|(?P<bare>[+-]\d{{1,3}}+))?)
        |\.?(?P<logical>TRUE|FALSE|T|F)\.?
        |(?(repeat)|(?!))){_DELIMITER}
    |(?P<bad>(?:\([^()]{{0,30}}\)|[^\s,$&/!])++|.)""",
    re.ASCII | re.VERBOSE,
)
_AFTER_VALUES = re.compile(rf"[$&/!]|(?<![\w.]){REFERENCE.pattern}\s*+=", re.ASCII)


@dataclass
class _Item:
    """A literal, or None for a value that is skipped, and how often it is repeated."""

    literal: str | None
    repeat: int
    place: Place


@dataclass
class _Assignment:
    name: str
    subscripts: str | None
    place: Place
    items: list[_Item] = field(default_factory=list)
    spoilt: bool = False  # already reported, so its remaining values raise nothing more


def _clean_literal(token: re.Match[str]) -> str | None:
    if token["logical"]:
        return ".true." if token["logical"][0] == "T" else ".false."
    if not token["number"]:
        return None
    text = token["number"].replace(" ", "").replace("D", "E")
    if token["bare"]:
        text = text.removesuffix(token["bare"]) + "E" + token["bare"]
    mantissa, letter, exponent = text.partition("E")
    return f"{mantissa}{'' if '.' in mantissa else '.'}{letter}{exponent}"


def _explain(word: str, namelist: Namelist, starts_card: bool) -> str:
    name = REFERENCE.match(word)
    if re.search(r"\w[%#]|\d[<¤]|[ED]&", word):
        return f"cannot read {word[:40]}; this card mixes the 026 keypunch's %, <, # or & with the usual (, ), = and +"
    if word.startswith(("#", "%", ";")) or (starts_card and word in ("C", "*")):
        return f"cannot read {word[:40]}; within ${namelist.name}, a comment starts with '!'"
    if name and name[1] in namelist.variables:
        return f"{word[:40]} is not followed by '='"
    if word == "=":
        return "this '=' follows no name on its card"
    if name:
        return f"{word[:40]} is neither a value nor a name with '='; a comment starts with '!'"
    if "=" in word:
        return f"cannot read {word[:40]}; is a comma missing before the name?"
    corrected = word.translate(str.maketrans("OILS", "0115"))
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?", corrected[:40]):
        return f"{word[:40]} is not a number; did you mean {corrected[:40]}?"
    return f"{word[:40]} is not a number" + (
        "; is a comma missing, or a point too many?" if word.count(".") > 1 else ""
    )


class _Scanner:
    """Cuts a group's cards into assignments."""

    def __init__(self, namelist: Namelist, report: Report) -> None:
        self.namelist = namelist
        self.report = report
        self.assignments: list[_Assignment] = []
        self._most_items = 1 + max(variable.size for variable in namelist.variables.values())
        self.awaiting_value = False

    def _next(self, text: str, column: int) -> re.Match[str] | None:
        """Return the next token. Once a variable has too many values, the rest of them are not worth reading."""
        current = self.assignments[-1] if self.assignments else None
        if current and len(current.items) > self._most_items:
            resumed = _AFTER_VALUES.search(text, column)
            column = resumed.start() if resumed else len(text)
        return _TOKEN.match(text, column)

    def scan(self, card: Place, column: int) -> str | None:
        """Scan a card from a column on; return "closer" or "opener" if one ends the group there."""
        text = keypunch(card.text)
        while token := self._next(text, column):
            column = token.end()
            place = card.at(token.start(), len(token[0]))
            if token["opener"]:
                return "opener"
            if token["closer"]:
                if not re.fullmatch(r",?(\s*[$&]END\b)?(\s*!.*|\s+(?!\w+\(\d)[A-Z(][^=$&]*)?", text[token.end() :]):
                    rest = card.at(token.end(), len(text) - token.end())
                    self.report.error(f"{token[0]} closes ${self.namelist.name}, so what follows would be lost", rest)
                return "closer"
            if self.report.full:
                return "closer"
            if not token["skip"]:
                self._take(token, place)
        return None

    def _warn_of_a_split_number(self, current: _Assignment, place: Place) -> None:
        """Warn where two values, though legal, look like one number with a blank or a comma in it."""
        before = place.text[max(0, place.column - CARD_COLUMNS) : place.column].rpartition("=")[2]
        rest = keypunch(place.text[place.column : place.column + CARD_COLUMNS])
        if not self.awaiting_value and current.items[-1:] and current.items[-1].place.card == place.card:
            if "," in before or (len(current.items) == 1 and rest[place.width :].lstrip().startswith(",")):
                self.report.warn("a blank splits two values here, where commas split the others", place)
            return
        variable = self.namelist.variables.get(current.name)
        if variable and variable.kind is float and variable.shape and (pair := _COMMA_IN_A_NUMBER.match(rest)):
            alone = not re.search(r"[\d.],$", before) and not re.match(r",?[\d.+-]", rest[pair.end() :])
            if re.match(r"0\d", pair[1]) or (alone and ", " in place.text and int(pair[1])):
                text = f"{pair[0]} is read as two values; a number takes a decimal point, and no thousands separators"
                self.report.warn(text, place.at(place.column, pair.end()))

    def _take(self, token: re.Match[str], place: Place) -> None:
        if token["name"]:
            reference = REFERENCE.match(token["name"])
            assert reference
            name_place = place.at(place.column, len(token["name"].rstrip()))
            self.assignments.append(_Assignment(reference[1], reference[2], name_place))
            self.awaiting_value = True
            return
        current = self.assignments[-1] if self.assignments else None
        if token["comma"]:
            if current and self.awaiting_value:
                current.items.append(_Item(None, 1, place))
            self.awaiting_value = True
            return
        if token["bad"] or current is None:
            if not (current and current.spoilt and current.place.card == place.card):
                cause = (
                    _explain(token[0], self.namelist, not place.text[: place.column].strip())
                    if token["bad"]
                    else "this value follows no name and '='"
                )
                self.report.error(cause, place)
            self.namelist.faulty.add(current.name if current else "")
            if current and not current.items:
                current.items.append(_Item(None, 1, place))
            self.assignments.append(_Assignment("", None, place, spoilt=True))
            return
        literal = _clean_literal(token)
        if token["bare"]:
            self.report.warn(f"{token['number']} is read as {literal}; if two numbers were meant, add a comma", place)
        if not current.spoilt:
            self._warn_of_a_split_number(current, place)
        current.items.append(_Item(literal, int(token["repeat"] or 1), place))
        self.awaiting_value = False


def _value(literal: str) -> float | bool:
    return literal == ".true." if literal in (".true.", ".false.") else float(literal)


def _assign(assignment: _Assignment, namelist: Namelist, report: Report) -> None:
    place = assignment.place
    try:
        name = assignment.name
        if name not in namelist.variables and name.replace("0", "O") in namelist.variables:
            name = name.replace("0", "O")
            report.note(f"{assignment.name} is read as {name}, with the letter O", place)
        variable = namelist.variable(name)
        positions = variable.positions(assignment.subscripts)
        if not assignment.items:
            raise InputError(f"{name} has no value after its '='")
        taken = 0
        for item in assignment.items:
            place = item.place
            if item.repeat == 0:
                raise InputError("a repeat count must be at least 1")
            if item.literal is None and taken > variable.size:
                raise InputError(too_many_values(variable, positions))
            if item.literal is not None:
                if taken + item.repeat > len(positions):
                    raise InputError(too_many_values(variable, positions))
                for k in positions[taken : taken + item.repeat]:
                    namelist.store(variable, k, _value(item.literal), place)
            taken += item.repeat
    except InputError as error:
        report.error(error.messages[0].text, place)
        namelist.faulty.add(assignment.name)


def read_group(cards: Sequence[Place], first: int, end: int, namelist: Namelist, report: Report) -> tuple[int, bool]:
    """Read the group that opens on cards[first] into `namelist`, going no further than cards[end - 1].

    Returns the index of the first card that is not part of it, and whether it was closed.
    """
    opener = OPENER.match(keypunch(cards[first].text))
    assert opener
    namelist.opener = cards[first].at(opener.start(1) - 1, len(opener[1]) + 1)
    scanner = _Scanner(namelist, report)
    index, ending = first, None
    while index < end and ending is None:
        ending = scanner.scan(cards[index], opener.end() if index == first else 0)
        index += 1
    assignments = [assignment for assignment in scanner.assignments if not assignment.spoilt]
    for assignment in takewhile(lambda _: not report.full, assignments):
        _assign(assignment, namelist, report)
    while ending == "closer" and index < end and _CLOSER.fullmatch(keypunch(cards[index].text)):
        report.note(f"${namelist.name} is closed already, so this card is passed over", cards[index])
        index += 1
    return (max(index - 1, first + 1) if ending == "opener" else index), ending == "closer"
