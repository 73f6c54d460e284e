"""Each sign and size that no page prints, against the manual's equations written out again, or a closed form."""

import math
import re
from datetime import datetime
from math import cos, radians, sin

import erfa
import numpy as np
import pytest
from helpers import ROOT, change, generator_deck, tuned
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import ltr
from ltr.api.decks import inner_deck
from ltr.lander import main
from ltr.lander.astro import frames
from ltr.lander.astro.ephem import PLANETS, mean_elements
from ltr.lander.astro.time import JULIAN_DATE_1900, days_since_1900, obliquity
from ltr.lander.ltrcon import ntm, obsm
from ltr.lander.ltrcon.cases import change_case, nominal_case
from ltr.lander.ltrcon.derived import air as derived_air
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.source import NoData
from ltr.lander.ltrcon.stm import propagate
from ltr.lander.mistakes import CORRECTED, mistakes_kept
from ltr.lander.setup.inputs import filter_inputs
from ltr.lander.setup.jobs import following

MANUAL = ROOT.parent / "shared" / "manual" / "ltr-1971.txt"
RM, MU, R, SPIN = 3400.0, 4.3e4, 8.31432e-3, 7e-5
# A planet and a vehicle in which no term is zero. Each table is a straight line in α (degrees) and Mach number.
WORLD = {
    "NTP": 5, "RM": RM, "MU": MU, "GO": 3.7e-3, "OMEG": SPIN, "ICOOR": 2, "ECLINC": 0, "AGAM": 1.3,
    "ATMOS_1": 7e5, "NTPTS": 2, "ATMOS_18": [0, 100], "ATMOS_26": [220, 140], "NMPTS": 2, "XMFH": [0, 120],
    "XMFW": [1, 0, 0, 0, 0, 0.5, 0.5, 0, 0, 0], "CGMW": [44, 28], "WDTBL": [2, 0, 100, 0.02, 0.08],
    "VMASS": [600, 500, 400], "VSA": [9e-6, 4e-6, 3e-6], "VDIA": [3e-3, 2e-3, 1e-3], "VRI": [7e-4, 5e-4, 3e-4],
    "XG": -2e-4, "ZG": 3e-5, "XM": 4e-4, "ZMM": -3e-4, "DELT": [0.02, -0.03, 0.2], "SDP": 1e-4,
    "CDTBL": [2, 0, 50, 0.6, 0.1, 0, 0, 0, 0, 0, 0], "EPSM": [2, 0, 10, 0.3, 0.1],
    "AROTBL_1_1": [2, 2, 0, 40, 0, 50, 1.5, 1.1, 1.7, 1.3], "AROTBL_1_2": [2, 1, 0, 40, 0, 0, -0.2],
    "AROTBL_1_3": [1, 1, 0, 0, -0.15], "AROTBL_1_4": [1, 1, 0, 0, -0.9],
}  # fmt: skip
C = {
    1: 3e4, 2: -1, 3: 4, 4: 5, 5: -6, 16: 0.05, 17: 0.01, 18: -0.02, 19: 1e-4, 20: 1.04, 21: 1.1, 22: 0.9, 23: 1.2,
    26: 5e-5, 27: -1e-5, 28: 6e-5, 29: 7e-5, 30: 11, 31: 2e-5, 41: 0.3, 51: 1.01, 52: 1e-4, 53: 0.97, 54: -2e-4,
    55: 0.004, 56: 0.007, 63: 0.05, 71: 1.02, 72: 0.4, 81: 1.03, 82: 500, 83: 0.96, 84: -700, 91: 1.05, 92: 3,
    96: 1.1, 97: 0.03, 124: 1.06, 125: 1e-3, 152: 7, 156: 0.02, 162: -0.03, 181: 2, 182: 0.005, 183: -9, 184: 0.01,
}  # fmt: skip
BIASES = {f"C_{j}": value for j, value in C.items()}


def line(x, xs, ys):
    return ys[0] + (min(x, xs[1]) - xs[0]) * (ys[1] - ys[0]) / (xs[1] - xs[0])


def weight(h, lowest=C[2]):
    """Mode A has no C(2)."""
    return line(h, (lowest, 120 + C[152]), (44 * (1 + C[156]), 22 + 28 * (0.5 + C[162])))


def atmosphere(h, corrected=False):
    """(II-22) to (II-27)."""

    def temperature(z):
        return line(z, (C[2], 100 + C[4]), (220 + C[3], 140 + C[5]))

    def slope(z):
        return (MU / (RM + z) ** 2 if corrected else 3.7e-3) * weight(z) / R / temperature(z)

    pressure = (7e5 + C[1]) * math.exp(-quad(slope, C[2], h, points=[z for z in (105, 127) if z < h] or None)[0])
    return pressure, pressure * weight(h) / R / temperature(h), temperature(h)


def relative(h, v, gamma):
    """(II-2) to (II-4), (II-28)."""
    air = SPIN * (RM + h) + line(h, (C[181], 100 + C[183]), (0.02 + C[182], 0.08 + C[184]))
    epsilon = math.atan(air * sin(gamma) / (v - air * cos(gamma)))
    return (v - air * cos(gamma)) / cos(epsilon), epsilon


def coefficients(alpha, mach):
    degrees = math.degrees(alpha)
    ca = (1.5 - 0.01 * abs(degrees) + 0.004 * mach) * C[20] + C[16]
    return ca, -0.005 * degrees * C[21] + C[17], (0.6 - 0.01 * mach) * C[96] + C[97]


def manual(h, v, gamma, alpha, phase, corrected=False):
    """(II-6) to (II-14), and the stagnation values of (II-46) to (II-51)."""
    (p, rho, temperature), (v_r, epsilon) = atmosphere(h, corrected), relative(h, v, gamma)
    mach, q, g, m = v_r / math.sqrt(1.3 * p / rho), rho * v_r**2 / 2, MU / (RM + h) ** 2, 700 - 100 * phase + C[30]
    ca, cn, cd = coefficients(alpha, mach)
    area = WORLD["VSA"][phase - 1]
    a, n, f = -ca * q * area, cn * q * area, cd * q * 1e-4 * (phase == 2)
    body = alpha + epsilon
    v_dot = -g * sin(gamma) + (a * cos(body) + n * sin(body) - f * cos(epsilon)) / m
    gamma_dot = (v / (RM + h) - g / v) * cos(gamma) + (a * sin(body) - n * cos(body) - f * sin(epsilon)) / m / v
    heating = 1 + 0.15 * mach**2
    pitot = (1.15 * mach**2) ** (1.3 / 0.3) * (2.3 / (2.6 * max(mach, 1) ** 2 - 0.3)) ** (1 / 0.3)
    supersonic = (2 - (0.3 - 0.02 * v_r)) * q + p if mach >= 3 else p * pitot
    return locals() | {
        "rates": [v * sin(gamma), v_dot, gamma_dot, v * cos(gamma) / (RM + h)],
        "felt": np.array([a - f * cos(alpha), n - f * sin(alpha)]) / m,
        "p_0": C[81] * supersonic + C[82] if mach >= 1 else C[83] * p * heating ** (1.3 / 0.3) + C[84],
        "t_0": C[91] * temperature * heating + C[92],
    }


def tilted(x, z, sign=1):
    """(II-33), (II-34)."""
    first, second = 0.02 + sign * C[55], -0.03 + sign * C[56]
    return np.array([x * cos(first) - z * sin(first), x * sin(second) + z * cos(second)])


def arm(omega, omega_dot):
    """(II-29) to (II-32)."""
    x, z = 4e-4 + C[28] + 2e-4 - C[26], -3e-4 + C[29] - 3e-5 - C[27]
    return np.array([-(omega**2) * x + omega_dot * z, -(omega**2) * z - omega_dot * x])


def static_moment(one, phase):
    center = -0.9 * C[23] * WORLD["VDIA"][phase - 1] + C[19]
    return (3e-5 + C[27]) * (one["f"] - one["a"]) - (center + 2e-4 - C[26]) * one["n"]


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


STATES = [(115, 4.5, -0.3), (45, 3.0, -0.2), (20, 1.05, -0.5), (18, 0.5, -0.4), (9, 0.4, -0.3), (140, 5, 0.1)]


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize(("phase", "alpha"), [(1, 0.2), (1, -0.1), (2, 0), (3, 0.05)])
def test_deriv1(phase, alpha, corrected):
    routines = ltr.Routines(generator_deck(**WORLD, **BIASES, ODB=1e12), corrected=corrected)
    for h, v, gamma in STATES:
        one, omega = manual(h, v, gamma, alpha, phase, corrected), 0.3
        ours = routines.deriv1([h, v, gamma, 0.1, alpha + gamma - 0.1 + one["epsilon"], omega], phase=phase)
        damping = (-0.15 * C[22] + C[18]) * omega * WORLD["VDIA"][phase - 1] ** 2 * one["q"] * one["area"] / one["v_r"]
        omega_dot = (static_moment(one, phase) + damping) / (WORLD["VRI"][phase - 1] + C[31])
        omega = one["rates"][2] - one["rates"][3] if phase == 2 else omega  # (II-20)
        expected = [*one["rates"], omega, omega_dot, *tilted(*one["felt"] + arm(omega, omega_dot))]
        expected += [omega * cos(0.2 + C[63]), -one["rho"] * one["g"] * one["rates"][0]]
        assert [value for name, value in ours.items() if name.endswith("_rate")] == close(
            expected, 3e-6 if corrected else 1e-9
        )
        assert ours["theta"] == close(alpha + gamma - 0.1 + one["epsilon"])


@pytest.mark.parametrize("offset", [3e-5, -9e-5])
def test_a_corrected_point_mass_has_no_static_moment(offset):
    deck = generator_deck(**WORLD | {"ZG": offset}, **BIASES, ODB=0)
    ours = ltr.Routines(deck, corrected=True).deriv1([45, 3, -0.2, 0.1, 0, 0])
    assert abs(ours["omega_rate"] * 7e-4) < 1e-9 * abs(ours["axial_force"] * offset)
    assert abs(ours["alpha"]) > 0.03
    assert ours["theta"] == close(ours["alpha"] - 0.3 + ours["epsilon"])


def test_the_terminal_speed():
    one, state = manual(9, 0.4, -0.9, 0, 2), [9, 0.4, -0.9, 0, 0, 0]
    deck = generator_deck(**WORLD, **BIASES)
    area = one["ca"] * 4e-6 + one["cd"] * 1e-4
    old = ltr.Routines(deck).deriv1(state, phase=2, quasi_static=True)
    assert old["speed"] == close(math.sqrt(2 * one["m"] * one["g"] * sin(0.9) / one["rho"] / area))  # (II-18)
    deck.generator["C(17)"] = 0
    routines = ltr.Routines(deck, corrected=True)
    for _ in range(12):  # the drag coefficient follows the speed
        new = routines.deriv1(state, phase=2, quasi_static=True)
        state[1] = new["speed"]
    free = routines.deriv1(state, phase=2)
    assert abs(free["speed_rate"]) < 1e-12
    share = min(1, (SPIN * (RM + 9) + new["wind"]) ** 2 / new["speed"] ** 2)
    assert new["gamma_rate"] * (1 + share) == close(free["gamma_rate"])


class Steady(NoData):
    """Tape 16 of sensors that read the same at all times."""

    def sensors(self, times):
        return np.tile([-0.02, 0.003, 0.1, 0.3, 2.0], (len(times), 1))


def reconstructor(mode, state, phase=1, corrected=False, **values):
    deck = inner_deck(tuned(mode, [], both=WORLD | BIASES, C_140=0.07, XN=state, IPHAS=phase, **values))
    inputs = filter_inputs(following(deck.reconstructor, deck.generator), mistakes_kept(corrected))
    return Setup(inputs, Steady(inputs.timeline), main.PLAIN)


def in_degrees(h, v, gamma, *rest):
    return [h, v, math.degrees(gamma), math.degrees(0.1), *rest]


def rates_of(setup, span=2e-6):
    return (propagate(setup, setup.initial, setup.initial.time + span)[0].nominal - setup.initial.nominal) / span


@pytest.mark.parametrize("phase", [1, 2])
@pytest.mark.parametrize("state", STATES[1:5])
def test_deriv3_and_obsm(state, phase):
    setup, one = reconstructor("B", in_degrees(*state), phase), manual(*state, 0.07, phase)
    assert rates_of(setup) == close(one["rates"], 2e-5)
    felt = tilted(*one["felt"]) * [C[51], C[53]] + [C[52], C[54]]  # (V-9), (V-10)
    expected = {1: felt, 3: [C[71] * (state[0] - C[41]) + C[72]], 4: [one["p_0"]], 5: [one["t_0"]]}
    for code, values in expected.items():
        assert obsm.hmm(setup, setup.initial, code)[0] == close(values)


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize(("phase", "values"), [(1, {}), (2, {}), (1, {"NGYRO": True}), (1, {"NACCEL": True})])
def test_derive_and_attack(phase, values, corrected):
    """(IV-3) to (IV-21), found by undoing what the sensors do."""
    (h, v, gamma), sign, gyro = STATES[1], 1 if corrected else -1, "NGYRO" not in values
    timing = {"TC": 5, "TZERO": 1, "THETI": -25, "GAMTBL": [2, 0, 100, 1.1, 1.6], "BKTBL": [2, 0, 50, -0.9, -0.4]}
    setup = reconstructor("A", in_degrees(h, v, gamma, 0.05), phase, corrected, **timing, **values)
    scale = C[124] * cos(0.2 + sign * C[63])
    theta, omega, omega_dot = gyro * np.array([0.1 - 4 * C[125], 0.3 - C[125], 2.0]) / scale
    axes, read = tilted(*np.eye(2), sign), [(-0.02 - C[52]) / C[51], (0.003 - C[54]) / C[53]]
    if "NACCEL" in values:
        axes[1], read[1] = [0, 1], -C[54]
    x, z = np.linalg.solve(axes, read) - arm(omega, omega_dot)
    (v_r, epsilon), g = relative(h, v, gamma), MU / (RM + h) ** 2
    alpha = theta + radians(-25) + 0.07 + 0.1 - gamma - epsilon if gyro and phase == 1 else 0.07

    def dynamic_pressure(mach):
        ca, _, cd = coefficients(alpha, mach)
        return -(700 - 100 * phase + C[30]) * x / (ca * WORLD["VSA"][phase - 1] + cd * 1e-4 * (phase == 2))

    def mach_from(mach):
        return math.sqrt(2 * dynamic_pressure(mach) / (1.1 + 0.005 * weight(h, 0)) / 5e3)

    q = dynamic_pressure(brentq(lambda mach: mach_from(mach) - mach, 0, 50) if corrected else 1)
    flow, rho = setup.flow(setup.initial), 2 * q / v_r**2
    names = ("axial_accel", "normal_accel", "alpha", "density", "temperature")
    if corrected:  # in 1971 mode A knew no bias of the gases
        assert [flow[name] for name in names] == close([x, z, alpha, rho, 5e3 * weight(h, 0) / rho / R], 1e-8)
    else:
        assert [flow[name] for name in names[:4]] == close([x, z, alpha, rho])
    body = alpha + epsilon
    expected = [
        v * sin(gamma),
        -g * sin(gamma) + x * cos(body) + z * sin(body),
        (v / (RM + h) - g / v) * cos(gamma) + (x * sin(body) - z * cos(body)) / v,
        v * cos(gamma) / (RM + h),
        -g * rho * v * sin(gamma),
    ]
    count = 5 if corrected else 4
    assert rates_of(setup)[:count] == close(expected[:count], 2e-5)
    (measured,) = obsm.attack(setup, setup.initial)
    lift_over_drag = (z * cos(measured) - x * sin(measured)) / (x * cos(measured) + z * sin(measured))  # (II-57)
    assert lift_over_drag == close((-0.9 + 0.01 * flow["mach"]) * measured)
    assert obsm.hmm(setup, setup.initial, 6)[0] == close([alpha])


def test_without_a_gyro_the_attitude_is_held():
    """α = θ + φ − γ − ε, so its partials are those of ε (DERIVE 21, 22), which leave out the wind's shear."""
    steady = {"NGYRO": True, "WDTBL": [1, 0, 0.3, 0, 0], "P": np.diag([1e-6] * 4 + [1])}
    setup = reconstructor("A", in_degrees(*STATES[2], 0.05), corrected=True, **steady)

    def epsilon(h, v, gamma):
        air = SPIN * (RM + h) + 0.3 + C[182]
        return math.atan2(air * sin(gamma), v - air * cos(gamma))

    slopes = [(epsilon(*STATES[2] + step) - epsilon(*STATES[2] - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    expected = np.array([0, 0, -1, 1]) - [*slopes, 0]
    assert obsm.hmm(setup, setup.initial, 6)[1][0, :4] == close(expected, 1e-5)


@pytest.mark.parametrize("mode", "AB")
@pytest.mark.parametrize("corrected", [False, True])
def test_the_filters_terminal_speed(mode, corrected):
    """A perturbed case falls faster by its own C(102), and its drag is that of the speed before."""
    setup = reconstructor(mode, in_degrees(9, 0.4, -0.9, *[3.0] * (mode == "A")), 2, corrected, QST=0, NGYRO=True)
    flow = setup.flow(setup.initial._replace(quasi_static=False))
    g, air = flow["gravity"], SPIN * (RM + 9) + flow["wind"]
    drag = flow["density"] * flow["drag_area"] / 2 / (500 + C[30])
    if mode == "A":
        assert drag * flow["relative_speed"] ** 2 == close(-flow["axial_accel"])

    def balance(v):
        along = v - air * cos(0.9) * corrected
        return drag * along * math.hypot(along, air * sin(0.9) * corrected) - g * sin(0.9)

    speed, cases = brentq(balance, 0, 2), (np.array([0, 102]), np.array([0, 1e-9]))
    nominal = setup.nominal(setup.initial)
    x = [list(setup.initial.nominal) for _ in range(2)]
    for state, index, delta in zip(x, *cases, strict=True):
        context = nominal_case(nominal)
        change_case(context, nominal, 0, index, delta, 99)
        rates = ntm.derivative(context, 0, state)[0]
        assert (state[1], rates[0]) == close((speed, -speed * sin(0.9)), 1e-7)
    assert x[1][1] - x[0][1] > 0.5e-9


@pytest.mark.parametrize(("height", "variance"), [(40, 0.2), (8, 0.051), (6, 0.051), (5.9, 0.0885), (0.01, 0.00051)])
def test_the_altimeters_variance(height, variance):
    """(III-16)."""
    setup = reconstructor("B", in_degrees(*STATES[1]), REDRR2=False)
    assert obsm.noise_covariance(setup, setup.initial, 3, np.array([height])) == close(np.array([[variance]]))


def test_the_terrain_turns_with_the_planet():
    """(II-52), (II-53), under a beam so narrow that it sees straight down."""
    terrain, biases = np.array([0.5, 1, 40, 0.3, 0.4, 90, 1]), np.array([C[41], 0.1, 2, 0.05, -0.1, 3, 0.2])
    deck = generator_deck(**WORLD, **BIASES, TH=terrain, ETA=1e-9, ODB=0, TC=100, TF=300, DT=1, XN=[7, 0.45, -5])
    change(deck.generator, C_41=biases, VMASS=60, QSDT=1)
    flight = ltr.run(deck).generator
    th, angle = terrain + biases, np.radians(flight["phi_deg"]) - SPIN * (flight["time_s"] - 100)
    height = (
        flight["altitude_km"] - th[0] - th[1] * np.sin(th[2] * angle + th[3]) - th[4] * np.sin(th[5] * angle + th[6])
    )
    assert flight["altimeter_km"] == close(C[71] * np.abs(height) + C[72], 1e-7)
    assert height[-1] <= 0 < height[-2]


def test_the_registers():
    """(II-35), (II-36), (II-39), and the initial errors."""
    errors = {"C_57": 1e-5, "C_58": -3e-5, "C_101": [1, 0.01, 0.2, 0.3], "C_106": 2, "C_140": 3}
    start = {"XN": [60, 4, -10, 1, -12, 1, 0.2, 0.3, 0.4], "TC": 7, "TF": 7.2, "DT": 0.01, "ODB": 1e12}
    deck = generator_deck(**WORLD, **BIASES, **errors, **start, XSTEP=0, ZSTEP=0, TSTEP=0)
    last, routines = ltr.run(deck).generator[20], ltr.Routines(deck)

    def rates(time, x):
        return [value for name, value in routines.deriv1(x[:6]).items() if name.endswith("_rate")][:9]

    x = solve_ivp(rates, (0, 0.2), [61, 4.01, *np.radians([-9.8, 1.3, -9, 3]), 0.2, 0.3, 0.4], rtol=1e-10).y[:, -1]
    expected = [C[51] * x[6] + C[52] + 2e-6, C[53] * x[7] + C[54] - 6e-6, C[124] * x[8] + 0.2 * C[125]]
    assert [
        last[f"{name}_register_{unit}"] for name, unit in (("axial", "km_s"), ("normal", "km_s"), ("gyro", "rad"))
    ] == close(expected, 1e-7)


@pytest.mark.parametrize("station", [0, 1, 2])
def test_a_stations_errors_move_its_range(station):
    """(II-61) to (II-70): biases add, and an error of place is the same as another place."""
    name = f"range_{{}}{station + 1}_km"
    moved = {f"{key}_{station + 1}": value for key, value in (("SALT", 3), ("SLAT", 21), ("SLON", 48))}
    biased = moved | {f"C_{111 + 3 * station}": [1, 0.1, -0.2], f"C_{64 + station}": 5, f"C_{67 + station}": 0.01}
    moved = dict(zip(moved, (4, 21 + math.degrees(0.1), 48 - math.degrees(0.2)), strict=True))
    one, other = (ltr.run(generator_deck(TF=0.2, **values)).generator for values in (biased, moved))
    assert one[name.format("")] - other[name.format("")] == close([5] * 4, 1e-6)
    assert one[name.format("rate_") + "_s"] - other[name.format("rate_") + "_s"] == close([0.01] * 4)


def test_the_full_variances_of_the_air():
    """(IV-25) to (IV-29): ρ = 2 m a / (CA S v²) and T = p M / (ρ R), so their relative variances add."""
    values = {"NGYRO": True, "P": np.diag([0, 1e-6, 0, 0, 400]), "LISTW": 30, "DW": 4, "RR_1_1_1": 1e-9, "SDMWT": 0.3}
    flat = {
        "AROTBL_1_1": [2, 2, 0, 40, 0, 50, 1.5, 1.5, 1.5, 1.5],
        "DELT": [0, 0, 0],
        "C_55": 0,
        "C_56": 0,
        "EDN_5": 50,
    }
    setup = reconstructor("A", in_degrees(45, 3, 0, 0.05), corrected=True, **values, **flat)
    now = setup.initial._replace(memory=np.array([1.0, 1, 1, 0, 0, 1]))
    found, flow = derived_air(setup, now), setup.flow(now)
    of_density = (2e-3 / flow["relative_speed"]) ** 2 + (2 / 611) ** 2 + 1e-9 / (0.02 + C[52]) ** 2
    of_temperature = of_density + (20 / 5050) ** 2 + (0.3 / weight(45, 0)) ** 2
    assert (found.sigma / (found.nominal + found.deviation))[1:] ** 2 == close([of_density, of_temperature], 1e-4)
    assert found.deviation / found.nominal == pytest.approx([0.01, 0, 0.01])


# Sidereal days in seconds, from NASA's planetary fact sheets and, for the giants, their radio periods.
DAYS = {
    2: 58.64615 * 86400,
    3: -243.0185 * 86400,
    5: 88642.663,
    6: 35729.71,
    7: 38362.4,
    8: -62064,
    9: 57478.68,
    10: 551856.7,
}


@pytest.mark.parametrize("planet", DAYS)
def test_the_prime_meridian_turns_once_a_day(planet):
    first, second = (frames._iau_axes(planet, 30000 + days) for days in (0, 0.1))
    x, y, _ = first.T @ second[:, 0]
    assert math.atan2(y, x) / 8640 == close(2 * math.pi / DAYS[planet], 1e-5 if abs(DAYS[planet]) < 1e6 else 2e-4)


@pytest.mark.parametrize("planet", DAYS)
@pytest.mark.parametrize("year", [1700, 1977, 2300])
def test_a_planets_axes_are_the_iaus_precessed_by_erfa(planet, year):
    date = days_since_1900(year, 3, 1, 0, 0, 0)
    days, (ascension, declination, meridian) = date + JULIAN_DATE_1900 - 2451545, frames.IAU_SPINS[planet][:3]
    pole = erfa.s2c(*(radians(first + rate * days / 36525) for first, rate in (ascension, declination)))
    node, turn = erfa.pn(np.cross([0, 0, 1], pole))[1], radians(meridian[0] + meridian[1] * days)
    to_date = erfa.rx(erfa.obl80(JULIAN_DATE_1900, date), erfa.pmat76(JULIAN_DATE_1900, date))
    expected = to_date @ np.column_stack((node * cos(turn) + np.cross(pole, node) * sin(turn), pole))
    assert frames._iau_axes(planet, date)[:, ::2] == pytest.approx(expected, abs=8e-6)
    assert obliquity(date) == pytest.approx(erfa.obl80(JULIAN_DATE_1900, date), abs=1e-6)


@pytest.mark.parametrize(("t", "d"), [(0, 0), (1, 0), (0, 1)])
def test_the_spins_are_those_of_the_iaus_reports(t, d):
    """As NAIF's planetary constants give them, at T centuries and d days. Only Neptune's periodic term is large."""
    n = radians(357.85 + 52.316 * 1e-3 * t)
    wobble = np.array([0.70 * sin(n), -0.51 * cos(n), -0.48 * sin(n)])
    at_j2000 = np.array([0.70 * sin(radians(357.85)), -0.51 * cos(radians(357.85)), -0.48 * sin(radians(357.85))])
    published = {
        2: (281.0097 - 0.0328 * t, 61.4143 - 0.0049 * t, 329.5469 + 6.1385025 * d),
        3: (272.76, 67.16, 160.20 - 1.4813688 * d),
        5: (317.68143 - 0.1061 * t, 52.88650 - 0.0609 * t, 176.630 + 350.89198226 * d),
        6: (268.056595 - 0.006499 * t, 64.495303 + 0.002413 * t, 284.95 + 870.536 * d),
        7: (40.589 - 0.036 * t, 83.537 - 0.004 * t, 38.90 + 810.7939024 * d),
        8: (257.311, -15.175, 203.81 - 501.1600928 * d),
        9: np.array([299.36, 43.46, 249.978 + 541.1397757 * d]) + at_j2000 + (wobble - at_j2000) * [1e3, 1e3, 0],
        10: (132.993, -6.163, 302.695 + 56.3625225 * d),
    }
    for planet, spin in frames.IAU_SPINS.items():
        ours = [first + rate * lapse for (first, rate), lapse in zip(spin[:3], (t, t, d), strict=True)]
        assert ours == pytest.approx(published[planet], abs=1e-3 if planet == 9 else 1e-9)


def test_venuss_corrected_perihelion_slows_as_newcombs_does():
    """His longitude of perihelion has -3.515" T²."""
    assert math.degrees(mean_elements(3, CORRECTED).perihelion[2]) * 3600 == close(-3.515, 1e-6)


def test_neptunes_corrected_motion_is_its_known_period():
    routines = ltr.Routines(generator_deck(), corrected=True)
    first, second = (routines.ephem(9, datetime(year, 7, 12))[0] for year in (1846, 2011))
    precession = 165 * 50.27 / 3600
    assert math.degrees(np.arccos(first @ second / np.linalg.norm(first) / np.linalg.norm(second))) == pytest.approx(
        precession + 0.4, abs=0.3
    )


@pytest.mark.slow
@pytest.mark.skipif(not MANUAL.exists(), reason="the manual's text is not beside the checkout")
@pytest.mark.parametrize("planet", PLANETS)
def test_the_mean_elements_have_the_manuals_digits(planet):
    text = MANUAL.read_text()
    text = text[text.index("Mean Elements of Mercury") :][:9000]
    printed = {number.replace(".", "").strip("0") for number in re.findall(r"\d[\d.]+", text)}
    ours = {f"{abs(x):.15e}"[:17] for polynomial in PLANETS[planet][1:] for x in polynomial if x}
    unseen = {x for x in ours if not any(abs(float(f"{y[0]}.{y[1:]}") - float(x)) < 1e-12 for y in printed if y)}
    assert unseen <= MISPRINTED, unseen
    for x in (x for polynomial in PLANETS[planet][1:] for x in polynomial if x):
        signs = re.findall(rf"([-+=]) ?\(?[0.]*{f'{abs(x):.15e}'[0]}\.?{f'{abs(x):.15e}'[2:7].rstrip('0')}", text)
        assert not signs or (x < 0) in [sign == "-" for sign in signs], x


# The scan has a stroke for one digit of Mars's node, and a digit too many in Pluto's.
MISPRINTED = {"2.424068406000000", "1.914337550102258"}
