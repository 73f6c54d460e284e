"""Range and range rate from the Earth (II-61 to II-70), with no light time, and AUXIL's angles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Reals
from ltr.lander.astro.ephem import EARTH, PLANETS, MeanElements, ephem
from ltr.lander.astro.frames import equatr, geog, subsol
from ltr.lander.astro.plane import Orientation, eclip
from ltr.lander.astro.time import gha, to_ecliptic
from ltr.lander.units import DAY

EARTH_RADIUS = 6378.165
EARTH_SPIN = 7.292115e-5  # the same rate as in GHA
_REMEMBERED, _LONGEST_REMEMBERED = 96, 6000  # lists of dates, and dates in each: 32 MB at most


class Auxiliary(NamedTuple):
    """AUXIL's angles. The ground trace is a latitude and longitude in each of three frames."""

    communication_angle: float
    sky_angle: float
    equatorial: tuple[float, float]
    subsolar: tuple[float, float]
    geographic: tuple[float, float]


def _angle_between(a: Array, b: Array) -> float:
    return math.acos(max(-1.0, min(1.0, float(a @ b) / math.sqrt((a @ a) * (b @ b)))))


def _seen(elements: MeanElements, date: Reals) -> tuple[Reals, Reals]:
    """Return a planet's state from the Earth."""
    planet, earth = ephem(elements, date), ephem(PLANETS[EARTH], date)
    return planet[0] - earth[0], planet[1] - earth[1]


@lru_cache(maxsize=_REMEMBERED)
def remembered(elements: MeanElements, dates: bytes, shape: tuple[int, ...]) -> tuple[Reals, Reals]:
    """The cases of a study, and the iterations of a fit, all measure at the same times."""
    return _seen(elements, np.frombuffer(dates).reshape(shape))


@dataclass(frozen=True)
class Tracking:
    """The geometry of one entry as the Earth sees it."""

    planet: int
    elements: MeanElements
    radius: float
    entry: Orientation  # in the ecliptic frame
    start_time: float
    start_date: float
    stations: Array  # a row of altitude, latitude and longitude for each

    @cached_property
    def _hour_angle(self) -> float:
        return gha(self.start_date)

    def _date(self, time: Reals) -> Reals:
        return self.start_date + (time - self.start_time) / DAY

    def planet_from_earth(self, time: Reals) -> tuple[Reals, Reals]:
        """Return the planet's geocentric ecliptic position and velocity."""
        date = self._date(time)
        if isinstance(date, np.ndarray) and date.size <= _LONGEST_REMEMBERED:
            return remembered(self.elements, date.tobytes(), date.shape)
        return _seen(self.elements, date)

    def _vectors(self, flight: Mapping[str, Reals]) -> tuple[Reals, tuple[Reals, Reals], tuple[Reals, Reals]]:
        """Return the date, the vehicle's state from the planet, and the planet's from the Earth."""
        vehicle = eclip(self.entry, self.radius + flight["altitude"], flight["speed"], flight["gamma"], flight["phi"])
        return self._date(flight["time"]), vehicle, self.planet_from_earth(flight["time"])

    def from_earth(self, flight: Mapping[str, Reals]) -> tuple[Reals, Reals]:
        """Return the vehicle's geocentric ecliptic position and velocity."""
        _, vehicle, planet = self._vectors(flight)
        return vehicle[0] + planet[0], vehicle[1] + planet[1]

    def range_and_rate(
        self, vehicle: tuple[Reals, Reals], station: int, bias: Reals, time: Reals
    ) -> tuple[Reals, Reals]:
        altitude, latitude, longitude = (self.stations[station, k] + bias[k] for k in range(3))
        angle = longitude + EARTH_SPIN * (time - self.start_time) + self._hour_angle
        from_axis = (EARTH_RADIUS + altitude) * np.cos(latitude)
        site, motion = np.zeros((2, 3, *np.shape(angle)))
        site[0], site[1] = from_axis * np.cos(angle), from_axis * np.sin(angle)
        site[2] = (EARTH_RADIUS + altitude) * np.sin(latitude)
        motion[0], motion[1] = -site[1], site[0]
        line = vehicle[0] - to_ecliptic(self.start_date, site)
        line_rate = vehicle[1] - to_ecliptic(self.start_date, EARTH_SPIN * motion)
        distance = np.sqrt((line * line).sum(axis=0))
        return distance, (line * line_rate).sum(axis=0) / distance

    def auxil(self, state: Mapping[str, float]) -> Auxiliary:
        date, (position, _), (planet, _) = self._vectors(state)
        subsolar = subsol(self.elements, date)
        equatorial = equatr(self.planet, date, subsolar[2])

        def trace(frame: Array) -> tuple[float, float]:
            x, y, z = frame @ position
            return math.atan2(z, math.hypot(x, y)), math.atan2(y, x)

        return Auxiliary(
            _angle_between(position, -planet),
            _angle_between(position + planet, self.entry.normal),
            trace(equatorial),
            trace(subsolar),
            trace(geog(self.planet, date, equatorial)),
        )
