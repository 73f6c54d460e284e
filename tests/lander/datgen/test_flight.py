"""The generator against closed forms, and against the manual's quasi-static study."""

import math

import numpy as np
import pytest
from helpers import at, fly, generator_deck, warned
from scipy.integrate import solve_ivp

import ltr

MU, RADIUS, GAS = 3.2486e5, 6050.0, 8.31432e-3
ISOTHERMAL = {"NTPTS": 1, "ATMOS_26": 250, "NMPTS": 1, "XMFW": [1, 0, 0, 0, 0], "CGMW": 44, "OMEG": 0}
UNIT_DRAG = {"AROTBL": [1, 1, 0, 0, 1], "ODB": 0}


def test_vacuum_flight_follows_kepler():
    end = at(fly(ATMOS_1=0, XN=[500, 8, 5], TF=3000, DT=1), 3000)
    r, v, gamma = RADIUS + 500, 8, math.radians(5)
    axis, latus = 1 / (2 / r - v * v / MU), (r * v * math.cos(gamma)) ** 2 / MU
    e = math.sqrt(1 - latus / axis)
    first = anomaly = math.acos((1 - r / axis) / e)
    for _ in range(100):
        anomaly = first - e * math.sin(first) + 3000 * math.sqrt(MU / axis**3) + e * math.sin(anomaly)
    swept = np.diff(
        [
            2 * math.atan2(math.sqrt(1 + e) * math.sin(E / 2), math.sqrt(1 - e) * math.cos(E / 2))
            for E in (first, anomaly)
        ]
    )
    assert end["altitude_km"] == pytest.approx(axis * (1 - e * math.cos(anomaly)) - RADIUS, abs=1e-6)
    assert end["phi_deg"] == pytest.approx(math.degrees(swept[0]), abs=1e-8)


def test_steep_entry_follows_allen_eggers():
    flight = fly(**ISOTHERMAL, **UNIT_DRAG, XN=[200, 40, -80], DT=0.005, TF=4)
    scale = GAS * 250 / 44 / 8.867e-3
    peak = flight[flight["axial_decel_m_s2"].argmax()]
    assert peak["axial_decel_m_s2"] == pytest.approx(
        1e3 * 40**2 * math.sin(math.radians(80)) / (2 * math.e * scale), rel=3e-3
    )
    assert peak["velocity_km_s"] == pytest.approx(40 / math.sqrt(math.e), rel=1e-2)


def test_entry_agrees_with_a_cartesian_integration_in_wind_and_spin():
    values = (
        ISOTHERMAL | UNIT_DRAG | {"NTP": 5, "ICOOR": 2, "ECLINC": 60, "OMEG": 1e-4, "WDTBL": [2, 0, 200, 0.1, -0.1, 0]}
    )
    end, routines = at(fly(**values, DT=0.02), 60), ltr.Routines(generator_deck(**values))

    def rates(time, state):
        position, velocity, r = state[:2], state[2:], np.hypot(*state[:2])
        relative = velocity - (0.5e-4 * r + 0.1 - 1e-3 * (r - RADIUS)) * np.array([-position[1], position[0]]) / r
        drag = 0.5 * routines.atmset(r - RADIUS)["density"] * np.hypot(*relative) * 1.474e-6 / 174
        return [*velocity, *(-MU * position / r**3 - drag * relative)]

    x, y, u, v = solve_ivp(
        rates, (0, 60), [RADIUS + 130, 0, -5.5, 11 * math.cos(math.radians(30))], "DOP853", rtol=1e-10, atol=1e-9
    ).y[:, -1]
    theirs = (math.hypot(x, y) - RADIUS, math.hypot(u, v), math.degrees(math.atan2(y, x)))
    assert (end["altitude_km"], end["velocity_km_s"], end["phi_deg"]) == pytest.approx(theirs, rel=1e-6)


@pytest.mark.slow
def test_each_phase_falls_at_its_terminal_speed_until_the_ground():
    flight = fly(**UNIT_DRAG, OMEG=0, XN=[66, 0.06, -90], HD=55, HR=50, SDP=8e-6, TF=4000, TH=1.5)
    assert [flight["altitude_km"][flight["phase"] == phase][0] for phase in (2, 3)] == pytest.approx([55, 50], abs=0.02)
    for phase, mass, area in ((1, 174, 1.474), (2, 122, 0.292 + 0.5 * 8), (3, 100, 0.292)):
        last = flight[flight["phase"] == phase][-1]
        terminal = math.sqrt(2 * mass * last["gravity_m_s2"] / last["density_kg_m3"] / area)
        assert 1e3 * last["velocity_km_s"] == pytest.approx(terminal, rel=0.02 if phase == 1 else 1e-3)
    assert flight["altitude_km"][-1] <= 1.5 < flight["altitude_km"][-2]


@pytest.mark.slow
def test_quasi_static_study_gives_the_manuals_table():
    true, quasi = (job.generator[::-1] for job in ltr.run(ltr.sample_deck("quasi_static")).jobs)

    def speed(flight, altitude):
        return 1e3 * np.interp(altitude, flight["altitude_km"], flight["velocity_km_s"])

    table = {70: (80.3, 83.4), 60: (32.7, 32.9), 40: (9.14, 9.15), 20: (4.30, 4.30), 10: (3.17, 3.21)}
    for altitude, printed in table.items():
        assert (speed(quasi, altitude), speed(true, altitude)) == pytest.approx(
            printed, rel=0.012 if altitude == 10 else 0.004
        )
    # The other rows were read a little below their altitudes: see docs/evidence.md.
    assert (speed(quasi, 49.97), speed(true, 49.98)) == pytest.approx((15.55, 15.87), rel=0.004)
    assert (speed(quasi, 30), speed(true, 29.09)) == pytest.approx((6.06, 5.86), rel=0.002)
    assert (speed(quasi, 79.06), 1e3 * at(true, 10)["velocity_km_s"]) == pytest.approx((190, 406), rel=0.002)


def test_small_swings_have_the_period_of_a_torsion_pendulum():
    flight = fly(XN=[140, 11, 0, 0, 0.5], ATMOS_1=1e13, DT=0.01, TF=12, OMEG=0, MU=11**2 * 6190, GO=8.867e-3)
    stiffness = flight["dynamic_pressure_pa"][0] * 1.474 * 1.37 * 1.0075 * math.degrees(0.0026) / 17.6
    crossings = flight["time_s"][1:][np.diff(np.sign(flight["alpha_deg"])) != 0]
    assert np.diff(crossings)[0] == pytest.approx(math.pi / math.sqrt(stiffness), rel=0.01)


def test_sensors_feel_their_offsets_and_misalignments():
    state, tilts = [110, 10, -0.5, 0, -0.48, 0.3], [0.02, -0.03, 0.2]
    deck = generator_deck(XM=1e-3, ZMM=-2e-4, XG=1e-4, ZG=1e-5, DELT=tilts, ODB=1e12)
    record = ltr.Routines(deck).deriv1(state)
    arm, turn = np.array([9e-4, 0, -2.1e-4]), np.array([0, 1.0, 0])
    felt = np.array([record["axial_accel"], 0, record["normal_accel"]])
    felt += record["omega_rate"] * np.cross(turn, arm) + 0.3**2 * np.cross(turn, np.cross(turn, arm))
    assert record["vru_axial_rate"] == pytest.approx(felt @ [math.cos(0.02), 0, -math.sin(0.02)])
    assert record["vru_normal_rate"] == pytest.approx(felt @ [math.sin(-0.03), 0, math.cos(-0.03)])
    assert record["aru_rate"] == pytest.approx(0.3 * math.cos(0.2))


def test_registers_count_whole_quanta():
    flight = fly(XSTEP=1e-3, C_51=1.01)
    counts = flight["axial_register_km_s"] / 1e-3
    assert counts == pytest.approx(counts.round())
    assert -counts[-1] == pytest.approx(1.01 * np.trapezoid(flight["axial_decel_m_s2"], flight["time_s"]), abs=1.5)


def test_a_restarted_generator_adds_no_initial_errors():
    assert fly(C_101=5, TF=1)["altitude_km"][0] == 135
    assert fly(C_101=5, TF=1, RESTRT=True)["altitude_km"][0] == 130


@pytest.mark.slow
@pytest.mark.parametrize(("values", "remedy"), [({"DT": 2, "QSDT": 2, "ODB": 0}, "DT"), ({"ODB": 1e12}, "ODB")])
@pytest.mark.parametrize("numba", "01")
def test_divergence_names_time_and_remedy(values, remedy, numba, monkeypatch):
    monkeypatch.setenv("LTR_NUMBA", numba)
    with pytest.raises(ltr.RunError, match=rf"diverged after \d+\.\d\d s.*{remedy}") as stop:
        fly(**values, XN=[130, 11, -80, 0, -78], TF=4000)
    assert "ACTUAL STATE VECTOR AT 0.00 SECONDS" in stop.value.result.listing()


@pytest.mark.slow
@pytest.mark.parametrize("winds", [(0, 0.04), (0.02, 0.1), (-0.03, -0.01)])
def test_the_corrected_quasi_static_fall_is_the_true_one_in_any_wind(winds):
    values = UNIT_DRAG | {
        "XN": [24, np.hypot(winds[1], 0.017), -np.degrees(np.arctan2(0.017, winds[1]))],
        "TF": 5000,
        "WDTBL": [2, 0, 24, *winds],
        "VMASS": 300,
    }
    true, quasi = (ltr.run(generator_deck(**values, QSALT=below), corrected=True).generator for below in (0, 22))
    assert quasi["time_s"][-1] == pytest.approx(true["time_s"][-1], rel=2e-3)
    assert quasi["phi_deg"][-1] == pytest.approx(true["phi_deg"][-1], rel=5e-3)
    assert quasi["axial_decel_m_s2"][-500:] == pytest.approx(quasi["gravity_m_s2"][-500:], rel=2e-3)


def test_1971_warns_of_wind_in_the_quasi_static_model():
    values = UNIT_DRAG | {"XN": [44, 0.03, -90], "TF": 300, "QSALT": 42, "QSDT": 0.2}
    assert warned(ltr.run(generator_deck(**values))) == ""
    assert "holds in still air" in warned(ltr.run(generator_deck(**values, WDTBL=[1, 0, 0.015, 0, 0])))


@pytest.mark.slow
def test_a_point_mass_keeps_its_trim_only_when_corrected():
    values = {"ZG": -2.7e-5, "XN_5": -41, "TF": 14, "DT": 0.005}
    free, held = (ltr.run(generator_deck(**values, ODB=odb), corrected=True).generator for odb in (1e12, 1.5e6))
    for name in ("altitude_km", "gamma_deg", "alpha_deg"):
        assert held[name][-1] == pytest.approx(free[name][-1], abs=0.1)
    assert warned(ltr.run(generator_deck(**values), corrected=True)) == ""
    assert "the vehicle trims at -12.0°" in warned(ltr.run(generator_deck(**values)))
