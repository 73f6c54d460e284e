from datetime import datetime

import erfa
import numpy as np
import pytest
from helpers import de421, fly, generator_deck

import ltr
from ltr.lander.astro.ephem import PLANETS, TARGETS, ephem, mean_elements
from ltr.lander.astro.frames import equatr, geog, pole, subsol
from ltr.lander.astro.plane import Orientation, plane
from ltr.lander.astro.time import JULIAN_DATE_1900, days_since_1900, gha
from ltr.lander.mistakes import CORRECTED

DATES = np.linspace(days_since_1900(1950, 1, 1, 0, 0, 0), days_since_1900(2030, 1, 1, 0, 0, 0), 41)
# What mean elements can do, as a share of the distance from the Sun: the planets disturb each other by this much.
# Saturn's elements are those of 1900, so they lag by the whole swing of its great inequality with Jupiter.
LIMITS = {2: 2e-4, 3: 2e-4, 4: 2e-4, 5: 8e-4, 6: 8e-3, 7: 3e-2, 8: 2.5e-2, 9: 2e-2, 10: 4e-2}


def jpl_state(planet, date):
    body, sun = (de421(0, one, JULIAN_DATE_1900 + date) for one in (planet - 1, 10))
    return (body - sun) @ erfa.ecm06(JULIAN_DATE_1900, date).T / [[1], [86400]]


@pytest.mark.slow
@pytest.mark.parametrize("planet", PLANETS)
def test_ephemeris_agrees_with_de421(planet):
    ours = np.array([ephem(mean_elements(planet, CORRECTED), date) for date in DATES])
    theirs = np.array([jpl_state(planet, date) for date in DATES])
    errors = np.linalg.norm(ours - theirs, axis=2) / np.linalg.norm(theirs, axis=2)
    assert errors.max() < LIMITS[planet], errors.max(axis=0)


@pytest.mark.parametrize("moment", [(1977, 5, 16, 23, 54, 41), (1997, 7, 4, 16, 51, 12), (2000, 2, 29, 0, 0, 0)])
def test_date_and_hour_angle_agree_with_erfa(moment):
    date, julian = days_since_1900(*moment), erfa.dtf2d("TT", *moment)
    assert JULIAN_DATE_1900 + date == pytest.approx(sum(julian), abs=1e-9)
    assert np.degrees(gha(date)) == pytest.approx(np.degrees(erfa.gmst82(*julian)), abs=1e-3)


# The tilt of each planet's spin to its orbit, in degrees, as the textbooks give it. Venus has the 1968 pole.
@pytest.mark.parametrize(
    ("planet", "tilt"), {2: 0.03, 3: 177.4, 5: 25.19, 6: 3.13, 7: 26.73, 8: 97.77, 9: 28.3, 10: 119.6}.items()
)
def test_pole_has_its_known_tilt(planet, tilt):
    date = days_since_1900(2000, 1, 1, 12, 0, 0)
    normal = subsol(PLANETS[planet], date)[2]
    assert np.degrees(np.arccos(pole(planet, date) @ normal)) == pytest.approx(tilt, abs=1.5 if planet == 3 else 0.5)


def test_mars_has_pathfinders_season_and_time_of_day():
    """It landed at Ls = 143°, at 33.2° W, three hours after local midnight."""
    date = days_since_1900(1997, 7, 4, 16, 57, 0)
    subsolar = subsol(PLANETS[5], date)
    equatorial = equatr(5, date, subsolar[2])
    x, y, z = equatorial @ subsolar[0]
    assert np.degrees(np.arctan2(np.hypot(y, z), x)) == pytest.approx(142.7, abs=0.3)
    x, y, _ = geog(5, date, equatorial) @ subsolar[0]
    assert (12 + (-33.2 - np.degrees(np.arctan2(y, x))) / 15) % 24 == pytest.approx(3.0, abs=0.1)


@pytest.mark.parametrize("planet", TARGETS)
def test_one_plane_in_all_three_frames_is_the_same_plane(planet):
    date = days_since_1900(1984, 3, 1, 0, 0, 0)
    subsolar = subsol(mean_elements(planet, CORRECTED), date)
    normal, reference = np.array([2.0, -3, 6]) / 7, np.array([3.0, 6, 2]) / 7
    found = []
    for frame, axes in enumerate((np.eye(3), equatr(planet, date, subsolar[2]), subsolar), 1):
        n, r = axes @ normal, axes @ reference
        node = np.cross([0, 0, 1], n) / np.hypot(*n[:2])
        given = Orientation(np.arccos(n[2]), np.arctan2(node[1], node[0]), np.arctan2(np.cross(node, r) @ n, node @ r))
        orientation, spin = plane(planet, date, frame, given, 1.0, CORRECTED)
        found.append([*orientation, spin])
    assert np.ptp(found, axis=0).max() < 1e-9
    assert found[0][3] == pytest.approx(pole(planet, date) @ normal)


@pytest.mark.parametrize("planet", TARGETS)
def test_range_and_rate_agree_with_de421(planet):
    flight = ltr.run(generator_deck(NTP=planet, TF=2, XN=[200, 0.1, 0], OMEG=0), corrected=True).generator
    date = (datetime(1977, 5, 16) - datetime(1899, 12, 31, 12)).total_seconds() / 86400
    line, rate = jpl_state(planet, date) - jpl_state(4, date)
    assert flight["range_2_km"][0] == pytest.approx(np.linalg.norm(line), rel=LIMITS[planet] + 1e-3)
    assert flight["range_rate_2_km_s"][0] == pytest.approx(
        line @ rate / np.linalg.norm(line), abs=0.8
    )  # the Earth turns


@pytest.mark.parametrize("station", [1, 2, 3])
def test_range_rate_is_the_rate_of_the_range(station):
    flight = fly(TF=50)
    flown = np.trapezoid(flight[f"range_rate_{station}_km_s"], flight["time_s"])
    assert np.ptp(flight[f"range_{station}_km"]) == pytest.approx(abs(flown), abs=0.05)  # the mean elements drift
