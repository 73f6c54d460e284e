"""Vectors for the routines of the calendar, the ephemeris and the entry plane."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ltr.lander.astro import frames
from ltr.lander.astro.ephem import AU, EARTH, MeanElements, ephem, mean_elements
from ltr.lander.astro.plane import ECLIPTIC, EQUATORIAL, SUBSOLAR, Orientation, eclip, plane
from ltr.lander.astro.time import days_since_1900, gha, obliquity, rotation
from ltr.lander.setup.entry import DATE
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.units import DEGREE
from ltr.porting.vectors.routine import Routine, Values

DATE_ROUNDING = 1e-14  # of the days since 1900: about the last place of a Julian date
_OF_DIRECTION = 1e-10
_DAYS_APART = (0.0, 0.3, 100.7, -2000.2)
_AWKWARD_DAYS = ((1900, 3, 1, 0, 0, 0.0), (1976, 2, 29, 23, 59, 59.5), (2000, 12, 31, 12, 0, 0.0))
MOTION = ("altitude", "speed", "gamma", "phi")


def _dated_routine(name: str, purpose: str, function: Callable[[Values], Values], points: Sequence[Values]) -> Routine:
    def floors(point: Values) -> Values:
        """A vector's small component is no better than its large ones."""
        return {key: _OF_DIRECTION * np.abs(value).max() for key, value in function(point).items()}

    return Routine(name, purpose, function, points, DATE_ROUNDING, floors=floors)


def _state(position_and_velocity: tuple[object, object]) -> Values:
    return dict(zip(("position", "velocity"), position_and_velocity, strict=True))


def _elcar(given: Values) -> Values:
    angles = ((given[name],) for name in ("inclination", "node", "perihelion", "eccentricity", "mean_anomaly"))
    return _state(ephem(MeanElements("", *angles, (given["axis"] / AU,)), 0.0))  # type: ignore[call-arg]


def astronomy_routines(inputs: GeneratorInputs, records: Sequence[Values]) -> Iterator[Routine]:
    eran, tracking, mistakes = inputs.cards.eran, inputs.entry.tracking, inputs.mistakes
    planet, elements = tracking.planet, tracking.elements
    dates = [{"days": tracking.start_date + days} for days in _DAYS_APART]

    def equatr(given: Values) -> np.ndarray:
        return frames.equatr(planet, given["days"], frames.subsol(elements, given["days"])[2])

    def entry_plane(given: Values) -> Values:
        orientation = Orientation(*given["orientation"])
        ecliptic, spin = plane(planet, given["days"], given["icoor"], orientation, eran["OMEG"], mistakes)
        return {"ecliptic": np.array(ecliptic), "spin": spin}

    def auxil(given: Values) -> Values:
        return {name: np.array(angles) for name, angles in tracking.auxil(given)._asdict().items()}

    calendar = [[eran[name] for name in DATE], *_AWKWARD_DAYS]
    yield Routine(
        "TIME",
        "a calendar date as days since 1900 January 0.5",
        lambda given: {"days": days_since_1900(*given.values())},
        [dict(zip(("year", "month", "day", "hour", "minute", "second"), date, strict=True)) for date in calendar],
    )
    yield _dated_routine("GHA", "the Greenwich hour angle", lambda given: {"angle": gha(given["days"])}, dates)
    yield _dated_routine(
        "AECEQ",
        "the matrix from ecliptic to equatorial components",
        lambda given: {"matrix": rotation(0, -obliquity(given["days"]))},
        dates,
    )
    orbit = {"axis": elements.axis_au[0] * AU, "eccentricity": elements.eccentricity[0]}
    orbit |= {"inclination": elements.inclination[0], "node": elements.node[0], "perihelion": elements.perihelion[0]}
    yield _dated_routine(
        "ELCAR",
        "a heliocentric state from elements; the perihelion is its longitude",
        _elcar,
        [orbit | {"mean_anomaly": anomaly} for anomaly in (0.3, 2.0, 4.5)],
    )
    yield _dated_routine(
        "EPHEM",
        "a planet's heliocentric ecliptic state",
        lambda given: _state(ephem(mean_elements(given["ntp"], mistakes), given["days"])),
        [{"ntp": code} | date for code in (planet, EARTH) for date in dates],
    )
    matrices: dict[str, Callable[[Values], Values]] = {
        "SUBSOL": lambda given: {"matrix": frames.subsol(elements, given["days"])},
        "EQUATR": lambda given: {"matrix": equatr(given)},
        "GEOG": lambda given: {"matrix": frames.geog(planet, given["days"], equatr(given))},
    }
    for name, function in matrices.items():
        yield _dated_routine(name, "the matrix from ecliptic components to those of this frame", function, dates)

    own = {"icoor": eran["ICOOR"], "orientation": DEGREE * np.array([eran[k] for k in ("ECLINC", "ECLONG", "PHIR")])}
    others = [{"icoor": k, "orientation": np.array([1.1, 2.3, 0.4])} for k in (ECLIPTIC, EQUATORIAL, SUBSOLAR)]
    yield _dated_routine(
        "PLANE",
        "the entry plane's inclination, node and line of reference in the ecliptic, and the spin normal to it",
        entry_plane,
        [dates[0] | one for one in (own, *others)],
    )
    yield _dated_routine(
        "ECLIP",
        "the vehicle's planetocentric ecliptic state",
        lambda given: _state(eclip(tracking.entry, tracking.radius + given["altitude"], *list(given.values())[1:])),
        [{name: record[name] for name in MOTION} for record in records],
    )
    yield Routine(
        "AUXIL",
        "the angles of PRINT1's page; a trace is a latitude and a longitude",
        auxil,
        [{name: record[name] for name in ("time", *MOTION)} for record in records],
        floors=lambda point: dict.fromkeys(auxil(point), 1e-7),  # Jupiter turns by 1e-8 rad in a date's last place
    )
