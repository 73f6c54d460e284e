"""Dates in UTC, by month or by day of the year, as seconds of Terrestrial Time from J2000."""

from __future__ import annotations

import re
import warnings
from datetime import date, timedelta
from functools import lru_cache

from ltr.kit.units import DAY

DATE = re.compile(
    r"(?P<year>\d{4})-(?:(?P<month>\d\d)-(?P<day>\d\d)|(?P<ordinal>\d{3}))"
    r"(?:[T ](?P<hour>\d\d):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d*)?))?)?"
    r" ?(?:Z|UTC|(?P<sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d))?",
    re.ASCII | re.IGNORECASE,
)
_TT_AHEAD_OF_TAI = 32.184
_J2000_DAY = date(2000, 1, 1)  # at its noon


@lru_cache(maxsize=64)
def leap_seconds(day: date) -> float:
    """Return TAI less UTC."""
    import erfa

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of years beyond its table, in which the last value holds
        return float(erfa.dat(day.year, day.month, day.day, 0.0))


def _day(parts: re.Match[str]) -> date:
    if parts["month"]:
        return date(int(parts["year"]), int(parts["month"]), int(parts["day"]))
    day = date(int(parts["year"]), 1, 1) + timedelta(int(parts["ordinal"]) - 1)
    if day.year != int(parts["year"]):
        raise ValueError("that year has no such day")
    return day


def split_date(text: str) -> tuple[int, float]:
    """Return a date as whole seconds and the rest, so that a difference loses no digit. Raises ValueError."""
    if not (parts := DATE.fullmatch(text)):
        raise ValueError("it should look like 2004-01-04T04:19:52.5 or 2004-004T04:19:52.5")
    hour = int(parts["hour"] or 0)
    minute = int(parts["minute"] or 0)
    second = float(parts["second"] or 0)
    zone = (
        int(f"{parts['sign']}1") * (60 * int(parts["zone_hours"]) + int(parts["zone_minutes"])) if parts["sign"] else 0
    )
    days_on, minutes = divmod(60 * hour + minute - zone, 24 * 60)
    try:
        day = _day(parts) + timedelta(days_on)
        may_leap = second >= 60 and minutes == 24 * 60 - 1 and leap_seconds(day + timedelta(1)) > leap_seconds(day)
    except OverflowError:
        raise ValueError("there is no such day") from None
    if hour > 23 or minute > 59 or second >= 60 + may_leap:
        raise ValueError("that day has no such time")
    whole = int((day - _J2000_DAY).days * DAY - DAY / 2) + 60 * minutes
    return whole, second + leap_seconds(day) + _TT_AHEAD_OF_TAI


def seconds_between(earlier: tuple[int, float], later: tuple[int, float]) -> float:
    return round((later[0] - earlier[0]) + (later[1] - earlier[1]), 9)


def in_tt_and_utc(given: tuple[int, float]) -> tuple[float, float]:
    """Return a date in seconds from J2000: of TT, and of UTC without its leap seconds."""
    day = _J2000_DAY + timedelta((given[0] + DAY / 2) // DAY)
    return sum(given), sum(given) - _TT_AHEAD_OF_TAI - leap_seconds(day)
