import erfa
import numpy as np
import pytest
from helpers import SAMPLES, de421
from scipy.integrate import solve_ivp

from ltr.companions.sunblazer import constants as k
from ltr.companions.sunblazer.ccom import ccom
from ltr.companions.sunblazer.deck import read_deck
from ltr.companions.sunblazer.ephemeris import computed_cards, from_cards
from ltr.companions.sunblazer.frames import tr1, tr2, tr6
from ltr.companions.sunblazer.peri import peri
from ltr.companions.sunblazer.sightings import simulate
from ltr.companions.sunblazer.spadaf import BELOW, BLACKOUT, PREDICTED, USED, Schedule, spadaf
from ltr.companions.sunblazer.vctr import Observer, earth_centre, station, vctr
from ltr.kit.errors import Report
from ltr.kit.kepler import ellipse_of, kepler

THESIS, VISIBLE = (read_deck(SAMPLES / "sunblazer" / f"{name}.deck", Report()) for name in ("b", "spadaf"))
MISSION, TIMES = k.Mission(), THESIS.times
SCHEDULE = Schedule(MISSION, VISIBLE.times)
ARCSECOND = np.radians(1 / 3600)


def flown(time, values):
    position, distance = values[:3], np.linalg.norm(values[:3])
    gradient = k.SUN * (3 * np.outer(position, position) / distance**5 - np.eye(3) / distance**3)
    matrix = values[6:].reshape(6, 6)
    return np.r_[values[3:6], -k.SUN * position / distance**3, matrix[3:].ravel(), (gradient @ matrix[:3]).ravel()]


@pytest.mark.parametrize("first", [MISSION.injection, k.SIMPLE_EARTH, np.array([0.7, 0.3, 0.2, -3.0, 2.0, 1.0])])
def test_orbit_and_transition_against_integration(first):
    path = solve_ivp(flown, (0, 1), np.r_[first, np.eye(6).ravel()], "DOP853", TIMES, rtol=1e-12, atol=1e-12).y.T
    assert kepler(first, TIMES, k.SUN) == pytest.approx(path[:, :6], abs=1e-8)
    numerical = tr6(path[:, :6]) @ path[:, 6:].reshape(-1, 6, 6) @ tr6(first[None])[0].T
    closed, skew = ccom(ellipse_of(first, k.SUN), 0.0, TIMES), np.kron([[0, 1], [-1, 0]], np.eye(3))
    assert (np.linalg.norm(closed - numerical, axis=(1, 2)) < 1e-7 * np.linalg.norm(numerical, axis=(1, 2))).all()
    assert np.abs(closed.swapaxes(1, 2) @ skew @ closed - skew).max() < 1e-9


def test_precession_nutation_and_hour_angle_against_erfa():
    days = np.linspace(0, 12000, 301) + 0.37
    rotations, nutation = tr1(days)
    expected = erfa.pnm80(k.JULIAN_1950, days) @ erfa.pmat76(2433282.423357, 0).T
    assert np.abs(rotations - expected).max() < 0.5 * ARCSECOND  # Newcomb's precession is 1.1" a century short
    turned, turning = tr2(days, nutation)
    assert np.abs(turned - erfa.rz(-erfa.gst94(k.JULIAN_1950, days), np.eye(3))).max() < 1.5 * ARCSECOND
    rate = (tr2(days + 1e-5, nutation)[0] - tr2(days - 1e-5, nutation)[0]) / 2e-5 * k.YEAR_DAYS
    assert turning == pytest.approx(rate, abs=1e-3)


def test_the_shipped_cards_against_jpl():
    date = k.JULIAN_1950 + MISSION.day + 20
    barycentre, moon = from_cards(THESIS.ephemeris)[1, :, :3] * k.AU_KM @ erfa.pmat76(2433282.423357, 0)
    assert barycentre == pytest.approx((de421(0, 3, date) - de421(0, 10, date))[0], abs=30)
    assert moon == pytest.approx((de421(3, 301, date) - de421(3, 399, date))[0], abs=30)


@pytest.mark.parametrize("program", ["a", "b"])
def test_h_against_differences_in_every_quadrant(program):
    times = np.linspace(0.03, 0.97, 40)
    probe = kepler(MISSION.injection if program == "b" else np.array([1.4, 0, 0.1, 0, 4.0, 0.5]), times, k.SUN)
    ephemeris = from_cards(computed_cards(MISSION.day + k.YEAR_DAYS * times))
    observer = station(MISSION, times, ephemeris) if program == "b" else earth_centre(times)
    seen = []
    for turned in (observer, Observer(observer.states, observer.axes * [[-1], [-1], [1]])):
        sightings, partials = vctr(probe, turned)
        steps = 1e-6 * tr6(probe).swapaxes(0, 1)
        slopes = np.stack([(vctr(probe + s, turned)[0] - vctr(probe - s, turned)[0]) / 2e-6 for s in steps], axis=2)
        assert (np.linalg.norm(partials - slopes, axis=2) < 1e-6 * np.linalg.norm(slopes, axis=2)).all()
        seen += list(sightings[:, 0] // (np.pi / 2))
    assert set(seen) == {0, 1, 2, 3}


def test_azimuth_and_elevation_against_erfa():
    days, to_1950 = MISSION.day + k.YEAR_DAYS * SCHEDULE.times, erfa.pmat76(2433282.423357, 0)
    sight = (SCHEDULE.nominal.states - SCHEDULE.observer.states)[:, :3] @ to_1950
    ascension, declination = erfa.c2s(erfa.rxp(erfa.pnm80(k.JULIAN_1950, days), sight))
    hour_angle = erfa.gst94(k.JULIAN_1950, days) + MISSION.longitude - ascension
    expected = np.column_stack(erfa.hd2ae(hour_angle, declination, MISSION.latitude))
    assert SCHEDULE.nominal.sightings[:, :2] == pytest.approx(expected, abs=20 * ARCSECOND)


def test_spadaf_ends_with_the_batch_covariance():
    used, orbit = SCHEDULE.status_on(SCHEDULE.nominal) == USED, ellipse_of(MISSION.injection, k.SUN)
    goal, seen = SCHEDULE.times[SCHEDULE.goal], SCHEDULE.nominal.partials[used]
    batch = peri(SCHEDULE.times[used], seen, THESIS.injection, THESIS.cases, goal, orbit)
    for case, expected, sigmas in zip(THESIS.cases, batch.measured, batch.sigmas, strict=True):
        found = spadaf(SCHEDULE, np.ones((30, 3)), THESIS.injection, case, False).covariances[SCHEDULE.goal]
        assert np.abs((found - expected) / np.outer(sigmas, sigmas)).max() < 1e-6


def normalised_errors(runs, linear, relinearise, case=0):
    for seed in range(runs):
        seen = simulate(VISIBLE, SCHEDULE, seed, linear)[case]
        found, goal = spadaf(SCHEDULE, seen.values, VISIBLE.injection, VISIBLE.cases[case], relinearise), SCHEDULE.goal
        error = found.frames[goal] @ (found.states - seen.truth)[goal]
        assert found.settled
        yield error @ np.linalg.solve(found.covariances[goal], error)


@pytest.mark.slow
@pytest.mark.parametrize("corrected", [False, True])
def test_500_runs_have_the_errors_that_spadaf_claims(corrected):
    assert np.mean(list(normalised_errors(500, not corrected, corrected))) == pytest.approx(6, abs=0.5)


def test_a_fixed_nominal_fails_on_the_true_orbit():
    assert np.median(list(normalised_errors(20, False, False))) > 1000


def test_what_cannot_be_seen_changes_nothing():
    schedule = Schedule(MISSION, np.append(TIMES, 1 + np.arange(4) / 4 / k.YEAR_DAYS))
    status = schedule.status_on(schedule.nominal)
    assert set(status) == {USED, BELOW, BLACKOUT, PREDICTED}
    assert schedule.times[schedule.goal] == pytest.approx(1, abs=0.005)
    values = schedule.nominal.sightings[schedule.rows] + 1.0 * (status[schedule.rows] != USED)[:, None]
    found = spadaf(schedule, values, THESIS.injection, THESIS.cases[0], False)
    assert found.states == pytest.approx(schedule.nominal.states, abs=1e-12)
