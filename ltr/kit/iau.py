"""How the planets and Titan rotate."""

from __future__ import annotations

from math import cos, radians, sin
from typing import NamedTuple

J2000 = 2451545.0  # as a Julian date
_CENTURY = 36525.0  # days


class Spin(NamedTuple):
    """A pole in the J2000 equator (degrees, and per century) and a prime meridian (degrees, and per day)."""

    right_ascension: tuple[float, float]
    declination: tuple[float, float]
    meridian: tuple[float, float]
    # A periodic term: its argument N (degrees, and per century), and its factors of sin N, cos N and sin N.
    argument: tuple[float, float] = (0.0, 0.0)
    amplitudes: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def angles(self, days: float) -> tuple[float, float, float]:
        """Return the three angles some days after J2000."""
        centuries = days / _CENTURY
        argument = radians(self.argument[0] + self.argument[1] * centuries)
        return (
            self.right_ascension[0] + self.right_ascension[1] * centuries + self.amplitudes[0] * sin(argument),
            self.declination[0] + self.declination[1] * centuries + self.amplitudes[1] * cos(argument),
            self.meridian[0] + self.meridian[1] * days + self.amplitudes[2] * sin(argument),
        )

    def secular(self) -> Spin:
        """Return it without a periodic term: with the pole's value and rate at J2000, to 0.001°."""
        if not any(self.amplitudes):
            return self
        ascension, declination, meridian = (round(angle, 3) for angle in self.angles(0.0))
        argument, rate = map(radians, self.argument)
        return Spin(
            (ascension, round(self.right_ascension[1] + self.amplitudes[0] * rate * cos(argument), 3)),
            (declination, round(self.declination[1] - self.amplitudes[1] * rate * sin(argument), 3)),
            (meridian, self.meridian[1]),
        )


# By the IAU Working Group on Cartographic Coordinates and Rotational Elements: the secular terms of its report of 2009,
# and Neptune from that of 2015.
SPINS = {
    "mercury": Spin((281.0097, -0.0328), (61.4143, -0.0049), (329.5469, 6.1385025)),
    "venus": Spin((272.76, 0.0), (67.16, 0.0), (160.20, -1.4813688)),
    "mars": Spin((317.68143, -0.1061), (52.88650, -0.0609), (176.630, 350.89198226)),
    "jupiter": Spin((268.056595, -0.006499), (64.495303, 0.002413), (284.95, 870.536)),
    "saturn": Spin((40.589, -0.036), (83.537, -0.004), (38.90, 810.7939024)),
    "uranus": Spin((257.311, 0.0), (-15.175, 0.0), (203.81, -501.1600928)),
    "neptune": Spin((299.36, 0.0), (43.46, 0.0), (249.978, 541.1397757), (357.85, 52.316), (0.70, -0.51, -0.48)),
    "pluto": Spin((132.993, 0.0), (-6.163, 0.0), (302.695, 56.3625225)),
    "titan": Spin((39.4827, 0.0), (83.4279, 0.0), (186.5855, 22.5769768)),
}
