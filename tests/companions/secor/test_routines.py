from itertools import islice

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.signal import savgol_filter
from scipy.special import eval_legendre

from ltr.companions.secor import ptrjft as fitting
from ltr.companions.secor.atmosphere import Vehicle, aden, drag
from ltr.companions.secor.corrections import Ionosphere, ioncr
from ltr.companions.secor.earth import FOOT, INTERNATIONAL, SPIN, local_axes
from ltr.companions.secor.editsr import Gates, editsr
from ltr.companions.secor.gdsic import gdsic
from ltr.companions.secor.resolve import channels_of, resolve
from ltr.companions.secor.scr import consmr
from ltr.companions.secor.solut import solut, tstva, twbasec
from ltr.companions.secor.tbwpt import GRAVITY, KOZAI, ZONALS, Method, tbwpt, twbvin

USA_2 = np.array([-2362458.55, -5153421.48, 4591765.12, 4335, 2600, 5155])
PLACES = np.array([[30.2, -97.8, 198], [48.0, -97.0, 266], [32.8, -117.1, 124]])
SITES = INTERNATIONAL.eqcoor(PLACES)
TRUE = 1.5e6 + 900 * (np.arange(200) / 10) + 17 * (np.arange(200) / 10) ** 2


@given(st.integers(0, 2**25 - 1), st.lists(st.integers(-7, 7), min_size=4, max_size=4))
def test_resolve_takes_out_what_the_overlaps_can_hold(quarters, errors):
    assert resolve(channels_of(np.array([quarters / 4]), [0, *errors]))[0] == quarters / 4


@given(st.dictionaries(st.integers(5, 199), st.integers(-2048, 2048)))
def test_any_ambiguities_after_a_clean_start_are_removed(shifts):
    raw = TRUE + 256 * np.array([shifts.get(k, 0) for k in range(200)])
    assert editsr(raw, Gates(), False).ranges == pytest.approx(TRUE, abs=1e-6)


def test_bad_samples_restarts_and_an_ambiguous_start():
    raw = TRUE + 524288 * (np.arange(200) < 8)
    raw[50:55] += 100
    assert editsr(raw, Gates(), False).ranges == pytest.approx(TRUE + 524288, abs=1e-4)
    found = editsr(raw, Gates(), True)
    assert (found.ranges, np.flatnonzero(found.bad).tolist()) == (pytest.approx(TRUE, abs=1e-4), [50, 51, 52, 53, 54])
    raw[55] += 100
    found = editsr(raw, Gates(), False)
    assert (found.stretch[54:57].tolist(), found.ranges[55]) == ([0, -1, 56], raw[55])


def test_smoothing_is_savitzky_and_golays():
    noisy = np.random.default_rng(1).normal(size=60)
    for order, found in enumerate(consmr(noisy, 0.1, 21, 3)):
        assert found[10:-10] == pytest.approx(savgol_filter(noisy, 21, 3, order, 0.1)[10:-10])


@given(st.floats(-89.9, 89.9), st.floats(-180, 180), st.floats(0, 360), st.floats(1e3, 4e6))
def test_sodano_against_geographiclib(latitude, longitude, azimuth, length):
    end = Geodesic(*INTERNATIONAL).Direct(latitude, longitude, azimuth, length)
    found, there, back = gdsic(INTERNATIONAL, [latitude, longitude], [end["lat2"], end["lon2"]])
    assert found == pytest.approx(length, abs=0.1)
    assert np.sin(np.radians([there - azimuth, back - 180 - end["azi2"]]) / 2) == pytest.approx(0, abs=1e-6)


def test_position_velocity_and_acceleration_come_back():
    motion = np.array([USA_2[:3], USA_2[3:], [1.0, -6, 4]])
    ranges = [np.linalg.norm([1, t, t * t / 2] @ motion - SITES, axis=1) for t in (-0.1, 0, 0.1)]
    position = solut(SITES, ranges[1][None])[1]
    rates, accelerations = (ranges[2] - ranges[0])[None] / 0.2, np.diff(ranges, 2, axis=0) / 0.01
    assert np.vstack((position, *tstva(SITES, position, rates, accelerations))) == pytest.approx(motion, abs=5e-3)
    assert np.isnan(solut(SITES, ranges[1][None] / 10)).all()


@pytest.mark.parametrize("place", PLACES)
def test_two_ranges_and_a_height(place):
    satellites, site = twbvin(USA_2, np.array([0.0, 100]))[None, :, :3], INTERNATIONAL.eqcoor(place)
    found = twbasec(
        INTERNATIONAL, satellites, np.linalg.norm(satellites - site, axis=2), place + np.array([0.3, -0.3, 0])
    )
    assert found[0] == pytest.approx(site, abs=1e-4)


def test_the_ionosphere_is_the_integral_of_its_profile():
    electrons = quad(lambda h: 0.3e12 / (1 + ((h - 350e3) / 150e3) ** 2), 0, 925e3)[0]
    assert ioncr(925e3, 30, Ionosphere(0.3, 0)) == pytest.approx(40.3 * electrons * (420e6**-2 + 449e6**-2), rel=1e-6)


def rates(time, state, vehicle=None):
    """The equations in the turning earth, with the zonal field as the gradient of its potential."""

    def potential(position):
        radius = np.linalg.norm(position)
        return (
            -GRAVITY
            / radius
            * sum(
                j * (KOZAI.radius / radius) ** n * eval_legendre(n, position[2] / radius) for n, j in enumerate(ZONALS)
            )
        )

    position, velocity, spin = state[:3], state[3:], np.array([0, 0, SPIN])
    pull = np.array([potential(position + step) - potential(position - step) for step in 100 * np.eye(3)]) / 200
    pull -= GRAVITY * position / np.linalg.norm(position) ** 3 + np.cross(spin, 2 * velocity + np.cross(spin, position))
    if vehicle:
        pull += FOOT * drag(
            vehicle, KOZAI.ecgd(position)[2] / FOOT, position / np.linalg.norm(position), velocity / FOOT
        )
    return np.concatenate((velocity, pull))


def integrated(first, seconds, vehicle=None):
    return solve_ivp(rates, (0, seconds[-1]), first, "DOP853", seconds, args=(vehicle,), rtol=1e-11, atol=1e-6).y.T


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_encke_and_cowell_against_an_integrator(sign):
    seconds = sign * np.linspace(0, 800, 61)
    expected = integrated(USA_2, seconds)[:, :3]

    def error(*method, **options):
        return np.linalg.norm(tbwpt(USA_2, seconds, Method(*method, **options))[:, :3] - expected, axis=1).max()

    assert error(20) < 1
    assert error(1) < 0.01
    assert error(1, cowell=True) < 1
    assert 1e3 * FOOT < error(100, cowell=True) < 3e4 * FOOT  # the report has 7,400 ft, and 58 for Encke
    assert 20 * FOOT < error(100) < 100 * FOOT


def test_drag_and_lift():
    vehicle, up = Vehicle(np.array([0, 40.0]), np.array([1.0, 2.0]), 50, 2), np.array([0, 0, 1.0])
    ahead, across = np.array([np.cos(0.1), 0, np.sin(0.1)]), np.array([-np.sin(0.1), 0, np.cos(0.1)])
    pressure = aden(5e4) * (4 * 968.08) ** 2 / 2 * 2 / 50
    assert drag(vehicle, 5e4, up, 4 * 968.08 * ahead) == pytest.approx(pressure * (0.2 * across - 1.1 * ahead))
    low, seconds = USA_2 * np.repeat([0.89, 1.07], 3), np.array([0, 100.0])
    expected = integrated(low, seconds, vehicle)[-1, :3]
    assert np.linalg.norm(tbwpt(low, seconds, Method(1, vehicle))[-1, :3] - expected) < 0.01 * np.linalg.norm(
        tbwpt(low, seconds, Method(1))[-1, :3] - expected
    )


@pytest.mark.parametrize("elements", [3, 6])
def test_a_fit_of_400_seconds_converges_in_three_iterations(elements):
    seconds, start = np.linspace(0, 400, 41), USA_2 + np.array([300, -200, 100, 3, -2, 2])
    steps = fitting.ptrjft(
        start, seconds, tbwpt(USA_2, seconds, Method(10))[:, :elements], np.tile(np.eye(3), (41, 1, 1)), Method(10)
    )
    assert (np.abs(next(islice(steps, 3, None))[0] - USA_2) / FOOT < np.repeat([0.01, 0.001], 3)).all()


@pytest.mark.parametrize("kind", range(1, 7))
def test_each_instrument_weighs_along_the_slope_of_its_reading(kind):
    def reading(positions):
        distance, azimuth, elevation = INTERNATIONAL.look(PLACES[2], positions)
        cosines = local_axes(PLACES[2])[:2] @ (positions - SITES[2]).T / distance
        return (distance, INTERNATIONAL.ecgd(positions)[:, 2], *cosines, azimuth, elevation)[kind - 1]

    slope = (reading(USA_2[:3] + np.eye(3)) - reading(USA_2[:3] - np.eye(3))) / 2 / 0.5
    found = fitting.information(
        INTERNATIONAL, PLACES[0], fitting.Instrument(kind, PLACES[2], [0.5, 0, 0, 0, 0]), USA_2[None, :3]
    )
    assert found[0] == pytest.approx(np.outer(slope, slope), abs=5e-3 * slope @ slope)


def test_an_arc_through_two_points_and_an_apogee():
    first, second = np.array([16.7, -169.5, 100e3]), np.array([20.0, -160, 150e3])
    path = twbvin(fitting.through_apogee(INTERNATIONAL, first, second, 640e3), np.arange(0, 900, 0.01))[:, :3]
    assert np.linalg.norm(path - INTERNATIONAL.eqcoor(second), axis=1).min() < 20
    assert INTERNATIONAL.ecgd(path)[:, 2].max() == pytest.approx(640e3, abs=100)
