"""EPHEM and ELCAR: heliocentric planet states from mean elements, in the ecliptic and equinox of date."""

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Reals
from ltr.lander.astro.time import CENTURY
from ltr.lander.mistakes import Mistake, Mistakes
from ltr.lander.units import DAY

AU = 149_598_500.0
SUN_MU = 2.959122083e-4 * AU**3 / DAY**2
VENUS, EARTH, NEPTUNE = 3, 4, 9
_KEPLER_ITERATIONS = 20


class MeanElements(NamedTuple):
    """Polynomials, lowest power first: in Julian centuries, but the mean anomaly in units of 10,000 days."""

    name: str
    inclination: tuple[float, ...]
    node: tuple[float, ...]
    perihelion: tuple[float, ...]
    eccentricity: tuple[float, ...]
    mean_anomaly: tuple[float, ...]
    axis_au: tuple[float, ...]


# By NTP code. The manual's text is misprinted or misread in two places: Saturn's inclination rate has 1e-8 for 1e-5,
# and Pluto's node has a digit too many.
PLANETS = {
    2: MeanElements(
        "Mercury",
        (0.1222233228, 3.24776685e-5, -3.19770295e-7),
        (0.8228518595, 2.068578774e-2, 3.034933644e-6),
        (1.3246996178, 2.714840259e-2, 5.143873156e-6),
        (0.20561421, 0.00002046, -0.000000030),
        (1.785111955, 714.2471000, 8.72664626e-9),
        (0.3870986,),
    ),
    VENUS: MeanElements(
        "Venus",
        (0.0592300268, 1.755510339e-5, -1.696847884e-8),
        (1.3226043500, 1.570534527e-2, 7.155849933e-6),
        (2.2717874591, 2.457486613e-2, 1.704120089e-5),
        (0.00682069, -0.00004774, 0.000000091),
        (3.710626172, 279.6244623, 1.682497399e-6),
        (0.7233316,),
    ),
    EARTH: MeanElements(
        "Earth",
        (0.0,),
        (0.0,),
        (1.7666368138, 3.000526417e-2, 7.902463002e-6, 5.817764173e-8),
        (0.01675104, -0.00004180, -0.000000126),
        (6.256583781, 172.0196977, -1.954768762e-7, -1.22173048e-9),
        (1.0000003,),
    ),
    5: MeanElements(
        "Mars",
        (0.0322944089, -1.178097245e-5, 2.201054112e-7),
        (0.8514840375, 1.345634309e-2, -2.424068406e-8, -9.308422677e-8),
        (5.8332085089, 3.212729365e-2, 2.266503959e-6, -2.084698829e-8),
        (0.09331290, 0.000092064, -0.000000077),
        (5.576840523, 91.45887726, 2.365444735e-7, 4.363323130e-10),
        (1.5236915,),
    ),
    6: MeanElements(
        "Jupiter",
        (0.0228410270, -9.696273622e-5),
        (1.7355180770, 1.764479392e-2),
        (0.2218561704, 2.812302353e-2),
        (0.0483376, 0.00016302),
        (3.93135411, 14.50191928),
        (5.202803,),
    ),
    7: MeanElements(
        "Saturn",
        (0.0435037861, -7.757018898e-5),
        (1.9684445802, 1.523977870e-2),
        (1.5897996653, 3.419861162e-2),
        (0.0558900, -0.00034705),
        (3.0426210430, 5.837120844),
        (9.538843,),
    ),
    8: MeanElements(
        "Uranus",
        (0.0134865470, 0.9696273622e-5),
        (1.2826407705, 8.912087493e-3),
        (2.9502426085, 2.834608631e-2),
        (0.0470463, 0.00027204),
        (1.2843599198, 2.046548840),
        (19.182281, -0.00057008),
    ),
    NEPTUNE: MeanElements(
        "Neptune",
        (0.0310537707, -1.599885148e-4),
        (2.2810642235, 1.923032859e-2),
        (0.7638202701, 1.532704516e-2),
        (0.00852849, 0.00007701),
        (0.7204851506, 1.033089473),
        (30.057053, 0.001210166),
    ),
    10: MeanElements(
        "Pluto",
        (0.2996706970859694,),
        (1.914337550102258,),
        (3.909919302791948,),
        (0.2488033053623924,),
        (3.993890007, 0.6962635708298997),
        (39.37364135300176,),
    ),
}
TARGETS = [code for code in PLANETS if code != EARTH]


def mean_elements(planet: int, mistakes: Mistakes) -> MeanElements:
    elements = PLANETS[planet]
    if planet == VENUS and Mistake.VENUS_PERIHELION not in mistakes:
        return elements._replace(perihelion=(*elements.perihelion[:2], -elements.perihelion[2]))
    if planet == NEPTUNE and Mistake.NEPTUNE_MOTION not in mistakes:
        # Its longitude advances by 219.886° a century, of which the manual gives 0.878° to the perihelion.
        return elements._replace(mean_anomaly=(elements.mean_anomaly[0], 1.046518))
    return elements


def _polynomial(coefficients: tuple[float, ...], x: Reals) -> Reals:
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def plane_axes(inclination: Reals, node: Reals, angle: Reals) -> tuple[Reals, Reals]:
    """Return the unit vectors in an inclined plane at `angle` from its ascending node, and a right angle further."""
    cos_node, sin_node, cos_angle, sin_angle = np.cos(node), np.sin(node), np.cos(angle), np.sin(angle)
    cos_i, sin_i = np.cos(inclination), np.sin(inclination)

    def direction(x: Reals, y: Reals) -> Reals:
        tilted = y * cos_i
        return np.array([x * cos_node - tilted * sin_node, x * sin_node + tilted * cos_node, y * sin_i])

    return direction(cos_angle, sin_angle), direction(-sin_angle, cos_angle)


def ephem(elements: MeanElements, date: Reals) -> tuple[Reals, Reals]:
    """Return a planet's position (km) and velocity (km/s)."""
    centuries = date / CENTURY
    inclination, node, perihelion, e, axis = (
        _polynomial(polynomial, centuries) for polynomial in (*elements[1:5], elements.axis_au)
    )
    mean_anomaly = _polynomial(elements.mean_anomaly, date / 1e4) % (2 * np.pi)
    anomaly = mean_anomaly + e * np.sin(mean_anomaly)
    for _ in range(_KEPLER_ITERATIONS):
        correction = (anomaly - e * np.sin(anomaly) - mean_anomaly) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - correction
        if np.abs(correction).max() < 1e-8:  # Newton's next correction is its square
            break
    major, minor = axis * AU, axis * AU * np.sqrt(1 - e * e)
    cos_anomaly, sin_anomaly = np.cos(anomaly), np.sin(anomaly)
    anomaly_rate = np.sqrt(SUN_MU / major) / major / (1 - e * cos_anomaly)
    p, q = plane_axes(inclination, node, np.broadcast_arrays(perihelion - node, date)[0])
    position = major * (cos_anomaly - e) * p + minor * sin_anomaly * q
    return position, anomaly_rate * (minor * cos_anomaly * q - major * sin_anomaly * p)
