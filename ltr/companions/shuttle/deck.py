"""Reads and checks a deck of $HSTP groups. The format is ours: the 1977 listing has no READ."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ltr.companions.shuttle import constants as k
from ltr.companions.shuttle.constants import Change, Inputs, Units
from ltr.kit.cards.groups import OPENER, read_group
from ltr.kit.cards.images import card_images
from ltr.kit.cards.media import read_deck_lines
from ltr.kit.cards.namelist import Namelist, Variable, keypunch
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name
from ltr.kit.units import FOOT, KILOMETRE, MINUTE

MOST_BYTES = 2 * MEGABYTE
MOST_GROUPS = 2000
_LARGEST = 1e30

_VARIABLES = {
    name: Variable(name, kind, shape, "", (), "")
    for name, kind, shape in (("PS", float, (72,)), ("P", float, (72,)), ("NF", int, (36,)), ("TIME", float, ()))
}
_COMMENT = re.compile(r"[C*](\s|$)|\s*[!#]")
_LENGTHS = {"earth radii": k.EARTH_RADIUS, "km": KILOMETRE, "m": 1.0, "ft": FOOT}
_TIMES = {"hours": k.HOUR, "minutes": MINUTE, "seconds": 1.0}
_LIGHT = 2.998e8

Word = tuple[str, int]


def _words(name: str, *indices: int | range) -> set[Word]:
    return {(name, j) for part in indices for j in (part if isinstance(part, range) else [part])}


def _site_words(station: int) -> set[Word]:
    """Return the words that BLK3 takes up when a station's ID changes."""
    first = k.WORDS_A_STATION * station
    doppler = _words("PS", 52, 64, 65, 66) if station == k.S_BAND else set()
    return _words("PS", range(first + 1, first + 4), range(first + 6, first + 12)) | doppler


_ONLY_AT_FIRST = _words("PS", 68, 70) | _words("P", 2, range(6, 10)) | _words("NF", 20)  # BLK1 runs once
_LIVE = (
    _words("PS", 4, 5, 24, 25, 44, 45, 63) | _words("P", range(13, 32), range(53, 59)) | _words("NF", 1, 2, 4, 6, 19)
)
_REAL_TIME = _words("P", 4, 5)
_INPUTS = _ONLY_AT_FIRST | _LIVE | _REAL_TIME | _site_words(0) | _site_words(1) | _site_words(2)


def _groups(cards: list[Place], report: Report) -> tuple[str, list[Namelist]]:
    titles, groups, index = list[str](), list[Namelist](), 0
    while index < len(cards) and not report.full:
        card = cards[index]
        opener = OPENER.match(keypunch(card.text))
        if opener and opener[1] == "HSTP":
            if len(groups) == MOST_GROUPS:
                raise InputError(f"a deck may have {MOST_GROUPS:,} groups at most", card)
            groups.append(Namelist("HSTP", _VARIABLES))
            index, closed = read_group(cards, index, len(cards), groups[-1], report)
            if not closed:
                report.error("$HSTP is not closed; end it with $ after its last value", groups[-1].opener)
            continue
        if opener:
            raise InputError(f"${opener[1]} is no group of the Shuttle tracker, whose groups start with $HSTP", card)
        if not _COMMENT.match(keypunch(card.text)):
            if groups or re.search(r"(?i)\b(PS|P|NF) *\(.*=", card.text):
                report.error(
                    "this card lies outside any $HSTP group, and would be lost; a comment starts with '!'", card
                )
            titles.append("".join(filter(str.isprintable, card.text)).strip())
        index += 1
    return "".join(titles[:1]), groups


class _Words:
    """The three arrays as the groups so far have left them, and where each word was given."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.arrays: dict[str, list[Any]] = {"PS": [0.0] * 73, "P": [0.0] * 73, "NF": [0] * 37}
        self.places: dict[Word, Place | None] = {}
        self.opener: Place | None = None

    def __getitem__(self, word: Word) -> float:
        return float(self.arrays[word[0]][word[1]])

    def take(self, group: Namelist) -> set[Word]:
        """Overwrite what a group names, and return the words that it changes."""
        self.opener = group.opener
        changed = set()
        for name, array in self.arrays.items():
            for index, value in group.given.get(name, {}).items():
                word, place = (name, index + 1), group.place(name, index)
                if word not in _INPUTS:
                    self.report.warn(f"{name}({index + 1}) is no input, and is ignored", place)
                elif abs(value) > _LARGEST:
                    self.report.error(f"{name}({index + 1}) is beyond {_LARGEST:g}", place)
                else:
                    changed |= {word} if array[index + 1] != value else set()
                    array[index + 1] = value
                    self.places[word] = place
        return changed

    def require(self, word: Word, meaning: str, holds: bool, rule: str) -> None:
        if not holds:
            found = f"is {self[word]:g}" if word in self.places else "is not given"
            self.report.error(
                f"{word[0]}({word[1]}), {meaning}, {found}, and must {rule}", self.places.get(word, self.opener)
            )

    def positive(self, name: str, meanings: dict[int, str], or_zero: bool = False) -> None:
        for index, meaning in meanings.items():
            holds = self[name, index] > 0 or (or_zero and self[name, index] == 0)
            self.require((name, index), meaning, holds, "not be negative" if or_zero else "be positive")

    def warn_of(self, words: set[Word], text: str) -> None:
        if words:
            name, index = min(words)
            self.report.warn(f"{name}({index}) {text}", self.places[name, index])


def _units(words: _Words) -> Units:
    """The program takes any consistent units. The earth's radius and the speed of light tell which."""
    length = next(
        (name for name, size in _LENGTHS.items() if abs(words["P", 17] * size / k.EARTH_RADIUS - 1) < 0.01), ""
    )
    words.require(("P", 17), "the earth's radius", bool(length), f"be about that in {', '.join(_LENGTHS)}")
    words.report.raise_errors()
    light = words["P", 19] * _LENGTHS[length]
    time = next((name for name, size in _TIMES.items() if abs(light / size / _LIGHT - 1) < 0.01), "")
    words.require(("P", 19), "the speed of light", bool(time), f"be about that in {length} and {', '.join(_TIMES)}")
    words.report.raise_errors()
    units = Units(_LENGTHS[length], _TIMES[time])
    if units != Units():
        words.report.note(f"by P(17) and P(19), the deck is in {length} and {time}", words.places["P", 17])
    return units


def _check_station(words: _Words, station: int, units: Units) -> None:
    first, name = k.WORDS_A_STATION * station, k.STATIONS[station]
    altitude, latitude, longitude, modulus, height = (("PS", first + j) for j in range(1, 6))
    words.require(altitude, f"the altitude of {name}", abs(words[altitude] * units.length) < 1e4, "be within 10 km")
    words.require(latitude, f"the latitude of {name}", abs(words[latitude]) <= math.pi / 2, "be in radians")
    words.require(longitude, f"the longitude of {name}", abs(words[longitude]) <= 6.284, "be in radians")
    words.require(modulus, "the refraction modulus", 0 <= words[modulus] < 1e-3, "be a small number such as 3.3E-4")
    if words[modulus] >= 1e-6:
        words.require(height, "the scale height", 100 < words[height] * units.length < 1e5, "be some kilometres")
    if not {latitude, longitude} <= words.places.keys():
        words.report.error(f"{name} has an ID but no place: give PS({first + 2}) and PS({first + 3})", words.opener)
    words.positive("PS", dict.fromkeys(range(first + 6, first + 9), f"a bias's σ at {name}"), or_zero=True)
    words.positive("PS", dict.fromkeys(range(first + 9, first + 12), f"a noise's σ at {name}"))
    if station == k.S_BAND:
        words.positive("PS", dict.fromkeys((52, 63, 64, 66, 68), "a constant of the Doppler count"), or_zero=True)


def _check(words: _Words, units: Units) -> None:
    for index, meaning, choices in (
        (1, "the keyhole", (0, 1)),
        (19, "the restart", (0, 1, 2)),
        (20, "the phase", (0, 1)),
    ):
        words.require(("NF", index), meaning, words["NF", index] in choices, "be " + " or ".join(map(str, choices)))
    phase = 8 if words["NF", 20] == 1 else 6
    words.require(
        ("P", 2), "the step", 1e-3 <= words["P", 2] * units.time <= 60, "be from 0.001 to 60 s, in the deck's unit"
    )
    words.positive(
        "P", {phase: "the acceleration's time constant", 15: "the velocity's variance", 16: "the edit limit"}
    )
    words.positive("P", {phase + 1: "the acceleration's σ", 31: "the end of underweighting"}, or_zero=True)
    words.positive("PS", {70: "the biases' time constant"})
    words.require(("P", 18), "the flattening", 0 <= words["P", 18] < 0.01, "be about 1/298")
    for station in range(len(k.STATIONS)):
        if words["NF", 2 * station + 2]:
            _check_station(words, station, units)


def _check_restart(words: _Words, constants: k.Constants, restart: int) -> None:
    if restart == k.FROM_TRACKING:
        words.positive("P", {13: "the position's variance at a start from tracking data"})
    elif restart == k.FROM_TELEMETRY:
        words.positive("P", {14: "the position's variance at a start from telemetry", 20: "the earth's spin"})
        place = words.places["NF", 19]
        if not np.allclose(constants.rnp @ constants.rnp.T, np.eye(3), atol=1e-3):
            words.report.error("a start from telemetry needs the rotation RNP in P(22) to P(30), by columns", place)
        if not 0.95 < np.linalg.norm(constants.telemetry[0]) / constants.radius < 10:
            words.report.error("a start from telemetry needs a position above the earth in P(53) to P(55)", place)


def _check_later(words: _Words, group: Namelist, changed: set[Word], earlier: float) -> None:
    report = words.report
    if "TIME" not in group:
        report.error("a later group must give the TIME in seconds from which it holds", group.opener)
    elif group["TIME"] < earlier:
        report.error(f"the groups must be in order of TIME, and this one follows {earlier:g} s", group.place("TIME"))
    if ("P", 2) in changed:
        report.error("the step P(2) cannot change, since BLK1 runs only once", words.places["P", 2])
    words.warn_of(changed & _ONLY_AT_FIRST, "has no effect in a later group, since BLK1 runs only once")
    for station in range(len(k.STATIONS)):
        identity = ("NF", 2 * station + 2)
        if identity not in changed:
            words.warn_of(changed & _site_words(station), f"is not taken up until the ID in NF({identity[1]}) changes")


def read_deck(path: PathLike, report: Report) -> Inputs:
    name = display_name(path)
    title, groups = _groups(card_images(read_deck_lines(path, MOST_BYTES, report), name, report), report)
    if not groups:
        raise InputError("the deck has no $HSTP group", Place(name))
    report.raise_errors()
    words, units, changes = _Words(report), Units(), list[Change]()
    for group in groups:
        changed = words.take(group)
        restart = int(words["NF", 19]) if 18 in group.given.get("NF", ()) or not changes else None
        if changes:
            _check_later(words, group, changed, changes[-1].time)
        else:
            units = _units(words)
            words.require(("NF", 19), "the start", restart != k.RUNNING, "be 0 or 1, since there is no state yet")
            if "TIME" in group:
                report.warn("the first group holds from the start, whatever its TIME", group.place("TIME"))
        _check(words, units)
        constants = k.named(*words.arrays.values())
        if restart is not None:
            _check_restart(words, constants, restart)
        report.raise_errors()
        changes.append(Change(group["TIME"] if changes else -math.inf, constants, restart))
    if not any(station.identity for change in changes for station in change.constants.stations):
        raise InputError("no station has an ID in NF(2), NF(4) or NF(6)", groups[0].opener)
    return Inputs(name, title, units, changes)
