"""How the planets and Titan turn."""

from typing import NamedTuple

J2000 = 2451545.0  # as a Julian date


class Spin(NamedTuple):
    """A pole in the J2000 equator (degrees, and per century) and a prime meridian (degrees, and per day)."""

    right_ascension: tuple[float, float]
    declination: tuple[float, float]
    meridian: tuple[float, float]


# The secular terms of the IAU Working Group on Cartographic Coordinates and Rotational Elements, 2009 report
# (Neptune: 2015, its slow term taken at J2000).
SPINS = {
    "mercury": Spin((281.0097, -0.0328), (61.4143, -0.0049), (329.5469, 6.1385025)),
    "venus": Spin((272.76, 0.0), (67.16, 0.0), (160.20, -1.4813688)),
    "mars": Spin((317.68143, -0.1061), (52.88650, -0.0609), (176.630, 350.89198226)),
    "jupiter": Spin((268.056595, -0.006499), (64.495303, 0.002413), (284.95, 870.536)),
    "saturn": Spin((40.589, -0.036), (83.537, -0.004), (38.90, 810.7939024)),
    "uranus": Spin((257.311, 0.0), (-15.175, 0.0), (203.81, -501.1600928)),
    "neptune": Spin((299.334, 0.639), (42.950, -0.017), (249.996, 541.1397757)),
    "pluto": Spin((132.993, 0.0), (-6.163, 0.0), (302.695, 56.3625225)),
    "titan": Spin((39.4827, 0.0), (83.4279, 0.0), (186.5855, 22.5769768)),
}
