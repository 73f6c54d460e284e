"""The cards of programs A and B, and the $SPADAF group that may stand before them."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ltr.companions.sunblazer.constants import AU_KM, JULIAN_1950, SUN, Mission
from ltr.kit.arrays import Array
from ltr.kit.cards.fields import Field, columns_of, read_card, without_comments
from ltr.kit.cards.groups import OPENER, read_group
from ltr.kit.cards.images import card_images
from ltr.kit.cards.media import read_deck_lines
from ltr.kit.cards.namelist import Namelist, Variable, keypunch
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name
from ltr.kit.kepler import ellipse_of

TIMES = 30
MOST_CASES = 10_000
MOST_YEARS = 10
_VARIANCES = 1e-24, 1e6
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[ED] ?[-+]?\d\d?|[-+]\d\d)?", re.IGNORECASE)

# What each of a time's four cards holds, and the sizes that it can have.
_EPHEMERIS = (
    ("the barycentre's position in AU", 0.95, 1.05),
    ("the barycentre's velocity in AU a day", 0.016, 0.0185),
    ("the moon's position in earth radii", 50, 70),
    ("the moon's velocity in earth radii a day", 11, 17),
)
_LIMITS = {
    "PHI": (-90, 90),
    "GLON": (-360, 360),
    "RG": (6300 / AU_KM, 6400 / AU_KM),
    "DJ": (2415022, 2484000),  # ERFA's earth holds from 1900 to 2100
    "DELT": (-0.01, 0.01),
    "RIL": (-2, 2),
    "VIL": (-20, 20),
}
_VARIABLES = {name: Variable(name, float, (3,) * name.endswith("IL"), "", (), "") for name in _LIMITS}


class Inputs(NamedTuple):
    name: str
    mission: Mission
    group: Place | None  # where $SPADAF opens
    times: Array
    injection: Array  # variances
    ephemeris: Array | None  # four vectors for each time
    ephemeris_cards: list[Place]
    cases: Array  # the variances of azimuth, elevation and range rate


def _mission(group: Namelist, report: Report) -> Mission:
    usual = Mission()
    values = {
        "PHI": [math.degrees(usual.latitude)],
        "GLON": [math.degrees(usual.longitude)],
        "RG": [usual.radius],
        "DJ": [JULIAN_1950 + usual.day],
        "DELT": [usual.delta_t],
        "RIL": usual.injection[:3].tolist(),
        "VIL": usual.injection[3:].tolist(),
    }
    for name, given in group.given.items():
        low, high = _LIMITS[name]
        if len(given) < len(values[name]):
            report.error(f"{name} needs all three components", group.place(name, min(given)))
        for index, value in given.items():
            values[name][index] = value
            if not low <= value <= high:
                report.error(
                    f"{name} is {value:.9g}, and must lie from {low:.7g} to {high:.7g}", group.place(name, index)
                )
    report.raise_errors()
    injection = np.array(values["RIL"] + values["VIL"])
    if not (np.linalg.norm(injection[:3]) > 0.1 and ellipse_of(injection, SUN).eccentricity < 0.95):
        raise InputError("RIL in AU and VIL in AU a year must give an ellipse of eccentricity below 0.95", group.opener)
    latitude, longitude, radius, date, delta_t = (values[name][0] for name in ("PHI", "GLON", "RG", "DJ", "DELT"))
    return Mission(math.radians(latitude), math.radians(longitude), radius, date - JULIAN_1950, delta_t, injection)


class _Reader:
    def __init__(self, name: str, cards: list[Place], report: Report) -> None:
        self.name = name
        self.cards = cards
        self.report = report
        self.next = 0

    def fields(self, format_: str, what: str) -> list[Field]:
        if self.next == len(self.cards):
            last = self.cards[-1] if self.cards else Place(self.name)
            raise InputError(f"the deck ends here; the next card must hold {what}, as {format_}", last)
        self.next += 1
        fields = read_card(self.cards[self.next - 1], format_, f"the card of {what}")
        if field := next((field for field in fields if field.scaled and field.value), None):
            self.report.note(f"{field.text} has no decimal point, so {format_} makes it {field.value:g}", field.place)
        return fields

    def positive(self, format_: str, what: str, one: str, least: float, most: float) -> list[float]:
        fields = self.fields(format_, what)
        for field in fields:
            if not least <= field.value < most:
                rule = "be positive" if field.value <= 0 else f"be at least {least:g} and below {most:g}"
                self.report.error(
                    f"{one}{columns_of(field.place)} is {field.text or 'blank'}, and must {rule}", field.place
                )
        return [field.value for field in fields]

    def variances(self, what: str) -> list[float]:
        return self.positive("3E15.10", what, "a variance", *_VARIANCES)

    def vector(self, time: int, what: str, least: float, most: float) -> list[float]:
        what = f"{what} at time {time + 1}"
        vector = [field.value for field in self.fields("3E15.8", what)]
        if not least <= (size := math.hypot(*vector)) <= most and (size or "moon" not in what):
            fault = f"this card must hold {what}, but its vector's size is {size:.4g}, not {least:g} to {most:g}"
            raise InputError(fault, self.cards[self.next - 1])
        return vector

    def sees_variances(self) -> bool:
        """Tell whether a card of three numbers comes next, where a card of times has ten."""
        return any(len(_NUMBER.findall(card.text)) == 3 for card in self.cards[self.next : self.next + 1])

    def sees_ephemeris(self) -> bool:
        """Tell whether a position or velocity of the earth comes next. No case has variances like those."""
        sizes = []
        for card in self.cards[self.next : self.next + 2]:
            try:
                vector = [field.value for field in read_card(card, "3E15.8", "")]
            except InputError:
                return False
            sizes.append(math.hypot(*vector) * (abs(vector[2]) < 0.5 * math.hypot(*vector)))
        return len(sizes) == 2 and all(
            low < size < high for size, (_, low, high) in zip(sizes, _EPHEMERIS, strict=False)
        )


def read_deck(path: PathLike, report: Report, needs_times: bool = True) -> Inputs:
    name = display_name(path)
    cards = without_comments(card_images(read_deck_lines(path, 2 * MEGABYTE, report), name, report))
    reader, group = _Reader(name, cards, report), Namelist("SPADAF", _VARIABLES)
    if cards and (opener := OPENER.match(keypunch(cards[0].text))):
        if opener[1] != "SPADAF":
            raise InputError(f"${opener[1]} is no group of a Sunblazer deck, which starts with its times", cards[0])
        reader.next, closed = read_group(cards, 0, len(cards), group, report)
        if not closed:
            raise InputError("$SPADAF is not closed; end it with $ after its last value", group.opener)
    mission = _mission(group, report)
    has_times = needs_times or not reader.sees_variances()
    times = [
        reader.positive("10F7.5", f"the times {k + 1} to {k + 10}", "a time in years", 1e-5, MOST_YEARS)
        for k in range(0, TIMES, 10)
        if has_times
    ]
    injection = [reader.variances(f"the injection's variances of {part}") for part in ("position", "velocity")]
    first = reader.next
    vectors = [reader.vector(k, *kind) for k in range(TIMES * reader.sees_ephemeris()) for kind in _EPHEMERIS]
    if len(cards) - reader.next > MOST_CASES:
        raise InputError(f"a deck may have {MOST_CASES:,} cases at most", cards[reader.next + MOST_CASES])
    ephemeris = np.reshape(vectors, (TIMES, 4, 3)) if vectors else None
    ephemeris_cards = cards[first : reader.next : 4]
    cases = list[list[float]]()
    while (reader.next < len(cards) or not cases) and not report.full:
        cases.append(reader.variances("a case's variances"))
    report.raise_errors()
    return Inputs(
        name, mission, group.opener, np.ravel(times), np.ravel(injection), ephemeris, ephemeris_cards, np.array(cases)
    )
