"""How far our profile lies from someone else's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.case.flight import Reference
from ltr.flight.result import Result
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.units import KILOMETRE

COMPARED = ("altitude", "relative_speed", "density", "pressure", "temperature")
IN_PERCENT = ("density", "pressure")
_FAR_MORE = 2.0  # times the rows, for which altitudes are preferred to times


class Comparison(NamedTuple):
    reference: Reference
    columns: dict[str, Array]  # its own, always with an altitude
    by_time: bool
    differences: dict[str, Array]  # ours less its own in each of its rows; NaN where either has none


def _within(values: Array | None, ours: Array) -> int:
    return 0 if values is None else int(((values >= ours.min()) & (values <= ours.max())).sum())


def _choose_time(reference: Reference, result: Result, altitudes: Array | None, report: Report) -> bool:
    times, place = reference.columns.get("time"), Place(reference.name)
    by_time = _within(times, result.times)
    by_altitude = _within(altitudes, result.values["altitude"])
    if reference.by_time is not None:
        if (times if reference.by_time else altitudes) is None:
            raise InputError(f"it has no {'time_s' if reference.by_time else 'altitude_km'} to compare by", place)
        return reference.by_time
    if altitudes is None and not by_time:
        raise InputError("its times lie outside the flight's, and it has no altitude_km", place)
    if by_time and by_altitude <= _FAR_MORE * by_time:
        return True
    if times is not None:
        share = f"only {by_time} of its times lie within" if by_time else "its times lie outside"
        report.note(f"{share} the flight's, so it is compared at equal altitudes", place)
    return False


def _legs(altitudes: Array) -> list[np.ndarray]:
    """Return rows by rising altitude: the first way down to each, the first way up, and the way down from the top."""
    down = np.flatnonzero(altitudes <= np.minimum.accumulate(altitudes))
    up = np.flatnonzero(altitudes >= np.maximum.accumulate(altitudes))
    top = up[-1]
    down_from_top = top + np.flatnonzero(altitudes[top:] <= np.minimum.accumulate(altitudes[top:]))
    return [down[::-1], up, down_from_top[::-1]]


def compare(reference: Reference, result: Result, report: Report) -> Comparison:
    theirs, ours, times = dict(reference.columns), result.values, result.times
    datums = ours["radius"] - ours["altitude"]
    altitudes = theirs["radius"] - datums[-1] if "radius" in theirs else theirs.get("altitude")
    by_time = _choose_time(reference, result, altitudes, report)
    if "radius" in theirs and by_time:
        altitudes = theirs["radius"] - np.interp(theirs["time"], times, datums)
    if altitudes is not None:
        theirs["altitude"] = altitudes

    if by_time:
        legs, axis, points = [np.arange(len(times))], times, theirs["time"]
    else:
        legs, axis, points = _legs(ours["altitude"]), ours["altitude"], theirs["altitude"]
    differences = {}
    for name in (name for name in COMPARED[0 if by_time else 1 :] if name in theirs):
        own, other = (np.log(ours[name]), np.log(theirs[name])) if name in IN_PERCENT else (ours[name], theirs[name])
        apart = np.full(len(points), np.nan)
        for rows in legs:
            apart = np.where(np.isnan(apart), np.interp(points, axis[rows], own[rows], np.nan, np.nan) - other, apart)
        differences[name] = 100 * np.expm1(apart) if name in IN_PERCENT else apart
    if not any(np.isfinite(apart).any() for apart in differences.values()):
        size, unit = (1.0, "s") if by_time else (KILOMETRE, "km")
        spans = [
            f"{np.nanmin(values / size):.12g} to {np.nanmax(values / size):.10g} {unit}" for values in (points, axis)
        ]
        report.warn(
            f"nothing is compared: it runs from {spans[0]}, and the flight from {spans[1]}", Place(reference.name)
        )
    if "altitude" not in theirs:
        theirs["altitude"] = np.interp(theirs["time"], times, ours["altitude"], np.nan, np.nan)
    return Comparison(reference, theirs, by_time, differences)
