"""Against a simulator that shares no code, against closed forms, and against four published entries."""

import compare_flights
import flight_montecarlo
import numpy as np
import pytest
from helpers import ROOT
from probe import CASE, NOISE, Truth, simulate, write_case

import ltr
from ltr.kit.bundled import sample_path

REAL = ROOT.parent / "shared" / "flight"
real = pytest.mark.skipif(not REAL.is_dir(), reason="the published flights are not part of the project")


@pytest.fixture(scope="module")
def flown():
    return simulate(Truth())


def noisy(flown):
    return flown["drag"] + np.random.default_rng(1).normal(0, NOISE, len(flown["drag"]))


def assert_recovered(outcome, flown, metres=5, share=1e-3, kelvins=0.3, least=1.0):
    ours = outcome.tables["profile"]
    truth = {name: np.interp(ours["time_s"], flown["time_s"], flown[name]) for name in flown if name != "ahead"}
    felt = truth["drag"] > least
    assert 1e3 * np.abs(ours["radius_km"] - truth["radius_km"]).max() < metres
    for name in ("latitude_deg", "longitude_deg"):
        assert 6e4 * np.abs(ours[name] - truth[name]).max() < 2 * metres
    assert np.abs(ours["density_kg_m3"] / truth["density_kg_m3"] - 1)[felt].max() < share
    assert np.abs(ours["temperature_k"] - truth["temperature_k"])[felt].max() < kelvins


def test_an_ablating_probe_with_noise_and_a_spike(flown, tmp_path):
    samples = noisy(flown)
    samples[900:903] = 350
    outcome = ltr.run_flight(write_case(tmp_path, CASE, flown["time_s"], axial_decel_m_s2=samples))
    assert_recovered(outcome, flown, 5, 5e-3, 1.0)
    assert outcome.tables["bridged"].tolist() == [
        (
            "axial accelerometer",
            "spike",
            pytest.approx(1044.95),
            pytest.approx(1045.15),
            3,
            pytest.approx(0.05 * (flown["drag"][900:903] - 350).sum(), rel=1e-3),
        )
    ]
    assert np.flatnonzero(outcome.tables["profile"]["bridged"]).tolist() == [900, 901, 902]


@pytest.mark.slow
@pytest.mark.parametrize("rate", [1, 7.3])
def test_any_rate(rate, tmp_path):
    slow = simulate(Truth(), rate)
    assert_recovered(ltr.run_flight(write_case(tmp_path, CASE, slow["time_s"], axial_decel_m_s2=slow["drag"])), slow)


def test_a_gap_and_a_fill_value_are_interpolated_and_listed(flown, tmp_path):
    samples, kept = noisy(flown), np.r_[0:1200, 1240 : len(flown["drag"])]
    samples[2000:2030] = -9999
    path = write_case(tmp_path, CASE + "fill = -9999", flown["time_s"][kept], axial_decel_m_s2=samples[kept])
    outcome = ltr.run_flight(path)
    assert_recovered(outcome, flown, 10, 5e-3, 1.0)
    assert (
        outcome.tables["bridged"]["cause"].tolist() == ["gap", "fill value"]
        and "gap, from 1059.95" in outcome.listing()
    )


def test_clipping_gives_a_warning(flown, tmp_path):
    samples = np.minimum(noisy(flown), 0.97 * flown["drag"].max())
    outcome = ltr.run_flight(write_case(tmp_path, CASE, flown["time_s"], axial_decel_m_s2=samples))
    assert any("clipped" in message.text for message in outcome.messages if message.severity == "warning")


@pytest.mark.slow
def test_a_wind(tmp_path):
    windy = simulate(Truth(east_m_s=60), 5)
    path = write_case(tmp_path, CASE + "[wind]\neast_m_s = 60", windy["time_s"], axial_decel_m_s2=windy["drag"])
    assert_recovered(ltr.run_flight(path), windy)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "trim", "normal"),
    [
        ("lift_to_drag = 0.1", np.arctan(0.1), False),
        ("trim_deg = -5.710593", np.arctan(0.1), False),
        ("trim_deg = -8\nlift_to_drag = { mach = [1, 50], value = [0.1, 0.1] }", np.radians(8), False),
        ("trim_deg = -8", np.radians(8), True),
    ],
)
def test_lift(keys, trim, normal, tmp_path):
    lifted = simulate(Truth(lift_to_drag=0.1), 5)
    total, angle = lifted["drag"] * np.hypot(1, 0.1), trim - np.arctan(0.1)
    columns = {"axial_decel_m_s2": total * np.cos(angle)} | (
        {"normal_accel_m_s2": total * np.sin(angle)} if normal else {}
    )
    path = write_case(tmp_path, CASE.replace("[data]", f"{keys}\n[data]"), lifted["time_s"], **columns)
    assert_recovered(ltr.run_flight(path), lifted)


@pytest.mark.slow
def test_the_error_bars_are_honest_and_later_knowledge_tightens_the_whole_profile():
    errors, sigmas = np.array([flight_montecarlo.one_case(seed) for seed in range(5)]).swapaxes(0, 1)
    assert np.sqrt(np.nanmean((errors / sigmas) ** 2, axis=(0, 2, 3))) == pytest.approx([1, 1, 1], abs=0.35)
    alone, site, altimeter = sigmas[0, :, 0, 0]
    assert alone == pytest.approx(1.5) and site < 0.6 and altimeter < 0.6


def forward(tmp_path, *changes):
    text = sample_path("flight_forward.toml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "forward.toml").write_text(text)
    return ltr.run_flight(tmp_path / "forward.toml")


def test_the_sample_record_is_what_the_forward_sample_writes_and_gives_its_flight_back(tmp_path):
    flown, shipped = forward(tmp_path).tables, np.loadtxt(sample_path("flight_accel.csv"), delimiter=",", skiprows=1)
    assert flown["simulated"]["axial_decel_m_s2"] == pytest.approx(shipped[:, 1], abs=1e-3)
    for name in ("flight_mars.toml", "flight_accel.csv"):
        (tmp_path / name).write_bytes(sample_path(name).read_bytes())
    truth = {name: flown["profile"][name] for name in flown["profile"].dtype.names} | {"drag": shipped[:, 1]}
    assert_recovered(ltr.run_flight(tmp_path / "flight_mars.toml"), truth, 2, 3e-3, 0.5)


def test_allen_and_eggers_straight_entry_and_its_heating(tmp_path):
    (tmp_path / "a.toml").write_text(
        """
        body = { gm_km3_s2 = 1e-6, radius_km = 1e6, j2 = 0, spin_rad_s = 0, molecular_weight = 29, heat_ratio = 1.4 }
        vehicle = { mass_kg = 100, diameter_m = 1, cd = 1, nose_radius_m = 0.25, sigma = { cd = "1%" } }
        atmosphere = { altitude_km = [0, 140], density_kg_m3 = [1, 2.061153622e-9], temperature_k = [240, 240] }
        record = { rate_hz = 100, end_s = 30 }
        [entry]
        time_s = 0
        frame = "inertial"
        altitude_km = 140
        latitude_deg = 0
        longitude_deg = 0
        speed_km_s = 7
        flight_path_deg = -60
        heading_deg = 0
        """
    )
    ours, sine = ltr.run_flight(tmp_path / "a.toml").tables["profile"], np.sin(np.pi / 3)
    assert ours["deceleration_m_s2"].max() == pytest.approx(7000**2 * sine / (2 * np.e * 7000), rel=2e-4)
    density = 100 / (np.pi / 4) * sine / (3 * 7000)
    peak = 1.74e-4 * np.sqrt(density / 0.25) * (7000 * np.exp(-1 / 6)) ** 3
    assert ours["heat_flux_w_m2"].max() == pytest.approx(peak, rel=2e-4)
    k = ours["heat_flux_w_m2"].argmax()
    assert ours["heat_flux_sigma_w_m2"][k] == pytest.approx(0.005 * peak, rel=0.02)  # the peak goes as 1/√CD
    assert ours["knudsen"] * ours["density_kg_m3"] == pytest.approx(1.225 * 6.63e-8, rel=0.03)  # as at sea level
    assert ours["mach"][0] == pytest.approx(7000 / 310.4, rel=1e-3)


def test_an_inertial_state_and_a_bank_to_the_right(tmp_path):
    short, lift = ("end_s = 170", "end_s = 90"), "area_m2 = 5.5\nlift_to_drag = 0.2\nbank_deg = 90"
    plain, inertial, banked = (
        forward(tmp_path, short, *change).tables["profile"]
        for change in ([], [('"relative"', '"inertial"')], [("area_m2 = 5.5", lift)])
    )
    air, path, heading = 7.088218e-5 * 3521.19 * np.cos(np.radians(12)), np.radians(14), np.radians(60)
    square = 6.2**2 + air**2 - 2 * 6.2 * air * np.cos(path) * np.sin(heading)
    assert inertial["relative_speed_km_s"][0] == pytest.approx(np.sqrt(square))
    turn = np.degrees(0.2 * np.log(6.2 / plain["relative_speed_km_s"][-1]))
    assert banked["heading_deg"][-1] - plain["heading_deg"][-1] == pytest.approx(turn, rel=0.05)


def test_a_drag_by_knudsen_number_in_a_file_comes_back(tmp_path):
    (tmp_path / "cd.csv").write_text("knudsen,value\n10,1.3\n0.1,1.15\n0.001,1\n")
    factor = ("area_m2 = 5.5", 'area_m2 = 5.5\ncd_factor = "cd.csv"')
    flown = forward(tmp_path, factor, ("noise_m_s2 = 0.002", ""), ("end_s = 170", "end_s = 100")).tables["profile"]
    text = sample_path("flight_mars.toml").read_text().replace(*factor).replace("flight_accel", "accel")
    outcome = ltr.run_flight(write_case(tmp_path, text, flown["time_s"], axial_decel_m_s2=flown["deceleration_m_s2"]))
    assert flown["cd"][0] > 2.1
    assert outcome.tables["profile"]["density_kg_m3"] == pytest.approx(flown["density_kg_m3"], rel=1e-3)


def worst(name, *change):
    return [np.abs(one).max() for one in compare_flights.differences(REAL, name, *change).values()][:3]


@pytest.mark.slow
@real
def test_galileo():
    altitude, density, _, temperature = compare_flights.differences(REAL, "galileo").values()
    assert np.abs(altitude).max() < 1 and np.sqrt(np.mean([density**2, temperature**2], axis=1)).max() < 3


@pytest.mark.slow
@real
def test_pathfinder_huygens_and_viking_against_what_the_1971_model_gives():
    spike, over_radius = compare_flights.VARIANTS.values()
    assert np.less(worst("pathfinder", over_radius), [0.13, 0.9, 1.2]).all()
    assert worst("pathfinder", spike) == pytest.approx(worst("pathfinder"), rel=0.02)
    assert worst("pathfinder", (spike[0], "pathfinder_mirror_header.dat")) == pytest.approx(
        worst("pathfinder"), rel=0.3
    )
    assert np.less(worst("huygens"), [0.45, 7, 7.7]).all()
    assert np.less(worst("viking2")[:2], [0.01, 7]).all()


def test_a_sigma_for_one_row_of_a_table_is_what_moving_that_row_does(flown, tmp_path):
    def profile(old, new):
        text = CASE.replace(old, new)
        return ltr.run_flight(write_case(tmp_path, text, flown["time_s"], axial_decel_m_s2=flown["drag"])).tables[
            "profile"
        ]

    plain, moved = profile("[data]", "sigma = { cd = [0, 0, 0.02, 0] }\n[data]"), profile("1.62", "1.64")
    apart = np.abs(moved["temperature_k"] - plain["temperature_k"])[1000:]
    assert apart.max() > 1 and plain["temperature_sigma_k"][1000:] == pytest.approx(apart, abs=0.06)
