import math

import erfa
import numpy as np
import pytest
from helpers import GOLDEN
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from ltr.companions.shuttle.blocks import GOOD, Filter
from ltr.companions.shuttle.constants import EARTH_RADIUS as R
from ltr.companions.shuttle.deck import read_deck
from ltr.companions.shuttle.geometry import refrac, sef
from ltr.companions.shuttle.meas import CHANNELS, Sight, site
from ltr.kit.errors import Report
from ltr.verify import shuttle

DECK = read_deck(GOLDEN / "shuttle" / "deck.txt", Report()).changes[0].constants
# No refraction and no light time.
BARE = DECK._replace(stations=tuple(one._replace(modulus=0.0) for one in DECK.stations))


def state_at(own, azimuth, elevation, distance):
    line = np.array([math.sin(azimuth), math.cos(azimuth), math.tan(elevation)]) * math.cos(elevation)
    return np.concatenate((own.position + distance * line @ own.axes, np.zeros(16)))


def predicted(channel, state, constants):
    return channel.predict(Sight(state, site(constants, channel.station), constants, True))


@pytest.mark.slow
@pytest.mark.parametrize("keyhole", [0, 1])
def test_partials_match_central_differences_at_500_geometries(keyhole):
    constants, random = BARE._replace(keyhole=keyhole), np.random.default_rng(keyhole)
    for geometry in random.uniform([-3.1, 0.02, 0.002], [3.1, 1.5, 0.3], (500, 3)):
        for channel in CHANNELS:
            own = site(constants, channel.station)
            state, h = state_at(own, *geometry), 1e-6 * geometry[2]
            ours = predicted(channel, state, constants)[1] @ own.axes
            theirs = [
                (predicted(channel, state + step, constants)[0] - predicted(channel, state - step, constants)[0])
                / 2
                / h
                for step in h * np.eye(19)[:3]
            ]
            assert np.linalg.norm(ours - theirs) < 1e-6 * np.linalg.norm(ours)


GEOMETRY = st.tuples(st.floats(0, 6.28), st.floats(0.03, 1.5), st.floats(0.002, 0.3))


@given(GEOMETRY, st.sampled_from([0, 1]))
def test_the_mounts_angles_are_those_of_the_bent_beam(geometry, keyhole):
    (azimuth, elevation, distance), constants = geometry, DECK._replace(keyhole=keyhole)
    bending = refrac(distance, math.sin(elevation), 3.307e-4, 0.00104, DECK.radius)[1]
    east, north, up = erfa.s2c(math.pi / 2 - azimuth, elevation + bending)
    expected = (math.atan2(-north, up), math.asin(east)) if keyhole else (math.atan2(east, up), math.asin(north))
    ours = [predicted(channel, state_at(site(DECK, 2), *geometry), constants)[0] for channel in CHANNELS[7:9]]
    assert ours == pytest.approx(expected, abs=2 * bending**2 / elevation**2)


@given(GEOMETRY, st.sampled_from([0, 1, 2]), st.sampled_from([0, 1]))
def test_a_start_from_tracking_inverts_the_measurements(geometry, station, keyhole):
    constants = BARE._replace(keyhole=keyhole)
    kalman, state = Filter(constants, False), state_at(site(constants, station), *geometry)
    kalman.blk3()
    values = [predicted(one, state, constants)[0] % (2 * math.pi) for one in CHANNELS]
    kalman.blk5(values, [GOOD * (one.station >= station or one.component != 1) for one in CHANNELS])
    assert np.abs(kalman.x - state).max() * R < 1e-3


def test_a_start_from_telemetry_inverts_the_rotation():
    rnp, fixed, velocity = erfa.rv2m([0.1, -0.02, 2.0]), np.array([-0.4, -0.7, 0.6]), np.array([1.2, -0.9, 0.3])

    def inertial(hours):
        return rnp.T @ erfa.rz(-DECK.spin * (hours - 3), np.eye(3)) @ (fixed + velocity * (hours - 5))

    telemetry = np.array([inertial(5), (inertial(5 + 1e-4) - inertial(5 - 1e-4)) / 2e-4])
    kalman = Filter(DECK._replace(rnp=rnp, rnp_time=3, telemetry=telemetry), False)
    kalman.blk6(5)
    assert np.abs(kalman.x[:6] - [*fixed, *velocity]) * R == pytest.approx(0, abs=0.01)  # metres, and metres an hour
    assert np.abs(kalman.x[:3] - fixed).max() * R < 1e-3


def test_sef_agrees_with_erfa():
    assert sef(800, 0.6, 4.2, 6378166, 1 / 298.3) == pytest.approx(
        erfa.gd2gce(6378166, 1 / 298.3, 4.2, 0.6, 800), abs=1e-6
    )


@pytest.mark.parametrize("elevation", [10, 15, 30, 60, 85])
@pytest.mark.parametrize("height", [10e3, 50e3, 300e3])
def test_refraction_is_within_2_percent_of_a_ray_trace(elevation, height):
    modulus, scale, elevation = 3.307e-4, 6633.0, math.radians(elevation)

    def index(r):
        return 1 + modulus * math.exp((R - r) / scale)

    def along(seen, integrand):  # Bouguer's law holds n r cos E constant
        constant = index(R) * R * math.cos(seen)
        return quad(
            lambda r: integrand(r, constant) / math.sqrt((index(r) * r) ** 2 - constant**2), R, R + height, epsrel=1e-12
        )[0]

    distance = math.sqrt((R + height) ** 2 - (R * math.cos(elevation)) ** 2) - R * math.sin(elevation)
    angle = math.asin(distance * math.cos(elevation) / (R + height))
    seen = brentq(lambda e: along(e, lambda r, k: k / r) - angle, elevation, elevation + 0.01, xtol=1e-15)
    traced = along(seen, lambda r, k: index(r) ** 2 * r) - distance, seen - elevation
    assert refrac(distance, math.sin(elevation), modulus, scale, R) == pytest.approx(traced, rel=0.02)


def test_the_elevation_has_a_floor_at_short_range_only():
    def bent(distance, sine):
        return refrac(distance, sine, 3.307e-4, 0.00104, 1.0)

    assert bent(0.019, -0.001) == bent(0.019, 0.0104) == bent(0.019, 0.0105) != bent(0.019, 0.0106)
    assert bent(0.021, 0.005) != bent(0.021, 0.0105)


@given(st.integers(0, 2**32 - 1))
def test_blk4_is_the_dense_product_and_c_stays_symmetric(seed):
    kalman, random = Filter(DECK, False), np.random.default_rng(seed)
    kalman.blk3()
    root = random.normal(size=(19, 19)) * 10 ** random.uniform(-6, 3, (19, 1))
    kalman.c = covariance = (root @ root.T + (root @ root.T).T) / 2
    dt, decay, bias_decay = DECK.step, math.exp(-DECK.step / 0.0111111111), math.exp(-DECK.step / 0.03)
    transition = np.diag([1.0] * 6 + [decay] * 3 + [bias_decay] * 9 + [1.0])
    for i in range(3):
        transition[i, i + 3], transition[i, i + 6], transition[i + 3, i + 6] = dt, dt * dt / 2, dt
    biases = [2.8e-6, 4e-4, 4e-4, 1.9e-6, 3e-4, 3e-4, 2.8e-6, 0.0016, 0.0016]
    noise = [0] * 6 + [12.2**2 * (1 - decay**2)] * 3 + [s * s * (1 - bias_decay**2) for s in biases] + [3.6e7 * dt]
    expected = transition @ covariance @ transition.T + np.diag(noise)
    kalman.blk4()
    assert np.abs((kalman.c - expected) / np.sqrt(np.outer(*[expected.diagonal()] * 2))).max() < 1e-12
    kalman.update(kalman.c[0].copy(), 2 * kalman.c[0, 0], 0.1)
    assert np.array_equal(kalman.c, kalman.c.T)


ERRATA = {
    "PS(67)": 9.712158784e10,
    "PS(63)": 8.64e11,
    "P(31)": 2.458e-8,
    "PS(21)": 1.568e-5,
    "Doppler walk in 400 s": 0.0173,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ERRATA)
def test_each_erratum_is_wrong_as_printed_and_right_as_corrected(name):
    (verdict,) = (one for one in shuttle.verdicts(GOLDEN / "shuttle") if one.cell.row == name)
    assert abs(verdict.error) > 10 * verdict.cell.printed.last_place / 2
    assert verdict.ours == pytest.approx(ERRATA[name], rel=1e-9 if name == "PS(67)" else 3e-3)
