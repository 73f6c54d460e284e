"""The line crossing (Appendix R), and LINE: the length of a geodesic as measured, and as surveyed."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Polynomial

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.earth import westward
from ltr.companions.secor.gdsic import gdsic
from ltr.companions.secor.job import Job
from ltr.companions.secor.pass3 import station_rows
from ltr.companions.secor.tapes import COMBINATIONS, PLACE, SP, columns
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured

_LONGEST = 19e6  # Sodano's series fails near the antipodes
_FAR = 20e3  # metres, which is more than any survey was ever off
_FREER_DEGREE = 8
_TOLERABLE_ERROR = 3.0  # metres


def least_sum(times: Array, sums: Array, degree: int = 2) -> tuple[float, Array]:
    """Return the least value of a polynomial through the sums, NaN unless it lies among them; and the residuals."""
    curve = Polynomial.fit(times, sums, degree)
    extrema = [root.real for root in curve.deriv().roots() if not root.imag and times[0] <= root.real <= times[-1]]
    return min((float(curve(time)) for time in extrema if curve.deriv(2)(time) > 0), default=np.nan), sums - curve(
        times
    )


def _curve_error(times: Array, sums: Array, least: float) -> float:
    """Return how far a least sum lies from that of a freer curve, beyond what the noise explains."""
    if len(times) < 2 * _FREER_DEGREE:
        return 0.0
    better, residuals = least_sum(times, sums, _FREER_DEGREE)
    error = abs(least - better)
    return error if error > np.std(residuals) else 0.0


def crosses(ends: Array, positions: Array) -> bool:
    """Tell whether a track passes over the line between its ends, and not only over the line's extension."""
    normal = np.cross(ends[0], ends[1])
    sides = np.sign(positions @ normal)
    over = positions[:-1][sides[:-1] != sides[1:]]
    past_the_first = np.cross(ends[0], over) @ normal > 0
    before_the_second = np.cross(over, ends[1]) @ normal > 0
    return bool(np.any(past_the_first & before_the_second))


def crossing(deck: Deck, job: Job) -> None:
    rows = list[tuple[float, ...]]()
    while deck.more or not rows:
        title = deck.title()
        indicators = deck.integers("16I5", "the indicators", 16, least=6)
        for number, limits in enumerate(((5, 99999), (1, 4), (1, 4), (1, 2), (0, 99999), (1, 4)), 1):
            deck.within(indicators[number - 1], *limits, f"indicator {number}")
        length, *ends, listed, skip, solution = indicators[:6]
        if all(str(end) in COMBINATIONS[solution - 1] for end in ends):
            job.report.warn(
                "both ends of the line are in the satellite's solution, so the survey comes back", deck.card
            )
        tape = job.units.read(1, SP, deck.card)
        stations = [deck.station(f"station {end}", west=True) for end in ends]
        sites = job.spheroid.eqcoor([one.place for one in stations])
        geodesic = gdsic(job.spheroid, stations[0].place, stations[1].place)[0]
        deck.require(geodesic > 1 and ends[0] != ends[1], "the two ends of the line are one station")
        angle = np.arctan2(np.linalg.norm(np.cross(*sites)), sites[0] @ sites[1])
        prefix = f"by{COMBINATIONS[solution - 1]}_"
        names = [f"s{end}_corrected_m" for end in ends]
        tape = tape[np.isfinite(columns(tape, [*names, f"{prefix}height_m"])).all(axis=1)]
        tape = tape[deck.span().select(tape["time_s"], skip)]
        places, ranges = columns(tape, PLACE, prefix), columns(tape, names)
        positions = job.spheroid.eqcoor(places)
        high = np.linalg.norm(positions, axis=1, keepdims=True)
        low = np.linalg.norm(sites, axis=1)
        angles = np.arccos(np.clip((high**2 + low**2 - ranges**2) / (2 * high * low), -1, 1)).sum(axis=1)
        first = max(0, min(int(angles.argmin()) - length // 2, len(angles) - length))
        about, scale = slice(first, first + length), geodesic / angle
        deck.require(len(angles) >= 5, "this span has fewer than five samples")
        least, residuals = least_sum(tape["time_s"][about], scale * angles[about], 4 if job.corrected else 2)
        deck.require(
            np.isfinite(least) and crosses(sites, positions),
            "in this span the satellite does not cross the line between the two stations",
        )
        for station, number, site, measured in zip(stations, ends, sites, ranges.T, strict=True):
            gap = np.median(np.abs(np.linalg.norm(positions - site, axis=1) - measured))
            if gap > _FAR:
                text = f"the tape's ranges of station {number} are {gap / 1e3:,.0f} km from this place's"
                job.report.warn(f"{text}; check indicators 2 and 3, and the order of the cards", station.card)
        if (error := _curve_error(tape["time_s"][about], scale * angles[about], least)) > _TOLERABLE_ERROR:
            remedy = "lower indicator 1" if job.corrected else "lower indicator 1, or say --corrected"
            job.report.warn(f"the curve does not follow so long a span, and is {error:,.0f} m off; {remedy}", deck.card)
        job.print(sheets.CARDS.summary(title, *station_rows(stations)))
        if listed == 1:
            elevations = np.column_stack([job.spheroid.look(one.place, positions)[2] for one in stations])
            shown = np.column_stack((ranges, places[:, 2], scale * angles, ranges.sum(axis=1), angles, elevations))[
                about
            ]
            time = sheets.clock_columns(tape["time_s"][about])
            job.print(sheets.CROSSING.pages(title, time, shown, residuals, westward(places)[about, :2]))
        rows.append((least, geodesic, float(np.sqrt(np.mean(residuals**2)))))
        lengths = {
            label: (value, 4)
            for label, value in zip(("MEAS. MIN. SUM", "COMP. GEODESIC", "RMS"), rows[-1], strict=True)
        }
        scales = {"CENTRAL ANGLE": (angle, 10), "SCALING RADIUS": (scale, 4), "MIN. CENTRAL ANGLE": (least / scale, 10)}
        job.print(sheets.CROSSING.summary(title, lengths, scales))
    job.tables["lines"] = np.array(rows, [(name, float) for name in ("measured_m", "geodesic_m", "rms_m")])


def line(deck: Deck, job: Job) -> None:
    rows = list[tuple[str, str, float, float, float]]()
    while deck.more or not rows:
        first, second = (deck.station(f"the line's {end} station", west=False) for end in ("first", "second"))
        length, there, back = gdsic(job.spheroid, first.place, second.place)
        chord = np.linalg.norm(job.spheroid.eqcoor(first.place) - job.spheroid.eqcoor(second.place))
        deck.require(
            chord < 1e7 or 0 < length < _LONGEST, "these places are nearly antipodes, where Sodano's series fails"
        )
        rows.append((first.name, second.name, length, there, back))
        found = {"GEODESIC": (length, 4), "AZIMUTH 1 TO 2": (there, 7), "AZIMUTH 2 TO 1": (back, 7)}
        job.print(
            sheets.LINE.summary(f"{first.name} TO {second.name}", *station_rows([first, second], west=False), found)
        )
    names = ("first", "second", "geodesic_m", "azimuth_deg", "back_azimuth_deg")
    job.tables["lines"] = structured(dict(zip(names, zip(*rows, strict=True), strict=True)))
