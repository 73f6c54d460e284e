import math

import numpy as np
import pytest
from helpers import GOLDEN, fly, generator_deck
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import RegularGridInterpolator
from scipy.signal import savgol_filter

import ltr
from ltr.kit.errors import Report
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.models import arotbl
from ltr.lander.models.chai import step
from ltr.lander.models.tab import dtab, merge_partitions, split_partition
from ltr.lander.models.terrain import nearest_terrain
from ltr.lander.prpros import prpros
from ltr.lander.tapes.noisefile import read_noise


@pytest.mark.parametrize("altitude", [0, 30, 60, 118, 130, 137, 170, 240, 500, 1200])
def test_pressure_is_the_hydrostatic_integral(altitude):
    def temperature(h):
        return np.interp(h, [0, 60, 115, 125, 137, 175], [738, 260, 170, 210, 210, 710])

    def weight(h):
        fractions = [[0.9, 0.06, 0.04, 0], [0.9, 0.06, 0.04, 0], [0.1, 0.1, 0.03, 0.77], [0.01, 0.01, 0.03, 0.95]]
        return np.interp(h, [0, 120, 370, 1000], np.dot(fractions, [44.011, 28.012, 39.948, 2.016]))

    kinks = [h for h in (60, 115, 120, 125, 137, 175, 370, 1000) if h < altitude]
    exponent = quad(lambda h: 8.867e-3 * weight(h) / (8.31432e-3 * temperature(h)), 0, altitude, points=kinks or None)[
        0
    ]
    air = ltr.Routines(generator_deck()).atmset(altitude)
    assert air["pressure"] == pytest.approx(1.104e10 * math.exp(-exponent), rel=1e-9)
    assert air["density"] == pytest.approx(air["pressure"] * weight(altitude) / 8.31432e-3 / temperature(altitude))


@given(st.floats(0, 40), st.floats(0, 30))
def test_merged_tables_interpolate_as_scipy_does(alpha, mach):
    partitions = [arotbl.built_in()[name] for name in arotbl.COEFFICIENTS]
    expected = [
        RegularGridInterpolator((y, x), values)([min(mach, y[-1]), min(alpha, x[-1])])[0]
        for x, y, values in map(split_partition, partitions)
    ]
    assert dtab(merge_partitions(partitions), alpha, mach) == pytest.approx(expected, abs=1e-12)


def test_every_table_entry_is_marked_and_physical():
    words = arotbl.marked_words(arotbl.FILE.read_text("utf-8"))
    for name in arotbl.COEFFICIENTS:
        values = split_partition(arotbl.built_in()[name])[2]
        assert len(words[name]) <= arotbl.PARTITION_WORDS
        assert {word[-1] for word in words[name][-values.size :]} == set(arotbl.MARKS)
    alphas, machs, ca = split_partition(arotbl.built_in()["CA"])
    assert (np.diff(ca[machs <= 2.8, 0]) > 0).all()
    assert np.abs(ca[machs >= 2, 0] - 1.61).max() < 0.03  # a 70° cone's
    assert (np.diff(ca[:, alphas >= 10]) < 0).all()


@pytest.mark.parametrize("classical", [True, False])
def test_integrator_converges_at_fourth_order(classical):
    def derivative(h, node, x):
        return ((x[1], -math.sin(x[0]) + math.cos(node * h / 2)),)

    def solve(steps):
        x, work, h = [1.0, 0.0], ([0.0] * 2, [0.0] * 2, [0.0] * 2), 4 / steps
        for k in range(steps):
            step(derivative, h, 2 * k, x, h, derivative(h, 2 * k, x)[0], work, classical or k == 0)
        return np.array(x)

    coarse, fine, finer = map(solve, (800, 1600, 3200))
    assert math.log2(np.linalg.norm(coarse - fine) / np.linalg.norm(fine - finer)) == pytest.approx(4, abs=0.2)


@pytest.mark.slow
@given(st.floats(1.5, 60), st.floats(0, 0.1), st.floats(0.05, 1.0))
def test_altimeter_finds_the_nearest_point_in_its_beam(altitude, angle, sweep):
    th, radius = np.array([0.2, 0.8, 900, 0.3, 0.2, 4000, 1.0]), 6050.0
    edge = math.asin((radius + altitude) / radius * math.sin(sweep)) - sweep
    around = np.linspace(-edge, edge, 40001)
    ground = (
        radius
        + th[0]
        + th[1] * np.sin(th[2] * (angle + around) + th[3])
        + th[4] * np.sin(th[5] * (angle + around) + th[6])
    )
    nearest = np.hypot(ground * np.sin(around), radius + altitude - ground * np.cos(around)).min()
    assert nearest_terrain(th, radius, sweep, np.array([altitude]), np.array([angle]))[0] == pytest.approx(
        nearest, abs=3e-3
    )


@pytest.mark.parametrize(("altitude", "sweep"), [(3, 0.9), (40, 0.7), (100, 1.5), (30, 0.01)])
@pytest.mark.parametrize("th", [[0.2, 1.5, 300, 0.3, 0.6, 5000, 1.0], [0.2, 0.6, 5000, 0.3, 1.5, 30, 1.0]])
def test_the_altimeters_search_ends_at_the_very_nearest_point(altitude, sweep, th):
    radius, angles = 6050.0, np.linspace(0, 0.02, 7)
    edge = math.asin(min(1, (radius + altitude) / radius * math.sin(sweep))) - sweep
    edge = edge if (radius + altitude) * math.sin(sweep) < radius else math.acos(radius / (radius + altitude))

    def distance(around, angle):
        ground = (
            radius
            + th[0]
            + th[1] * np.sin(th[2] * (angle + around) + th[3])
            + th[4] * np.sin(th[5] * (angle + around) + th[6])
        )
        return np.hypot(ground * np.sin(around), radius + altitude - ground * np.cos(around))

    for angle, found in zip(
        angles, nearest_terrain(np.array(th), radius, sweep, altitude + 0 * angles, angles), strict=True
    ):
        around = np.linspace(-edge, edge, 20001)
        for _ in range(3):
            k = distance(around, angle).argmin()
            around = np.linspace(around[max(k - 1, 0)], around[min(k + 1, len(around) - 1)], 201)
        assert found == pytest.approx(distance(around, angle).min(), rel=1e-9)


def test_pitot_pressure_in_its_three_regimes():
    """The ratios for γ = 1.4 are those of the shock and isentropic tables."""
    flight = fly(TF=70, EPSM=[1, 0, 0.25])[::-1]
    ratio = flight["stagnation_pressure_pa"] / flight["pressure_pa"]
    slowing = flight["time_s"] > 11
    found = np.interp([0.5, 0.9, 1.5, 2.0, 5.0], flight["mach"][slowing], ratio[slowing])
    assert found == pytest.approx([1.1862, 1.6913, 3.4133, 5.6404, 1 + 1.75 * 0.7 * 25], rel=2e-3)
    assert flight["stagnation_temperature_k"] == pytest.approx(
        flight["temperature_k"] * (1 + 0.2 * flight["mach"] ** 2)
    )


def test_smoothing_is_a_five_point_quadratic():
    times, registers = 0.1 * np.arange(30), np.random.default_rng(0).normal(size=(30, 3))
    ours = prpros(times, registers, np.zeros((2, 3)), 0.1, held=True)
    padded = np.vstack((np.zeros((2, 3)), registers, registers[[-1, -1]]))
    theirs = [
        savgol_filter(padded[:, k], 5, 2, deriv=order, delta=0.1)[2:-2]
        for k, order in ((0, 1), (1, 1), (2, 0), (2, 1), (2, 2))
    ]
    assert ours == pytest.approx(np.transpose(theirs))


def test_corrected_smoothing_is_exact_to_the_end():
    times = 0.1 * np.arange(30)
    smoothed = prpros(times, np.outer(times**2, [1, 1, 1]), np.outer([0.04, 0.01], [1, 1, 1]), 0.1, held=False)
    assert smoothed[:, 0] == pytest.approx(2 * times)


def test_noise_is_a_sum_of_twelve_uniforms():
    stream = Normnz(1)
    draws = np.array([stream.draw() for _ in range(40_000)])
    assert (draws.mean(), draws.var()) == pytest.approx((0, 1), abs=0.02)
    assert np.mean(draws**4) == pytest.approx(2.9, abs=0.12)
    replaying = Normnz(1, [7.0])
    assert [replaying.draw(), replaying.draw(), Normnz(1, skip=2).draw()] == [7.0, *draws[1:3]]


def test_the_stream_of_1971_gives_the_printed_draws():
    stream = Normnz(None)
    draws = [stream.draw() for _ in range(12)]
    assert [round(draws[k - 1], 7) for k in (2, 3, 9, 12)] == [1.0303323, 1.4124068, 0.0856211, -0.5886669]
    assert list(read_noise(GOLDEN / "noise.txt", Report())) == pytest.approx(draws, abs=1e-9)
    assert Normnz(None, skip=11).draw() == draws[11]
