"""Inputs that are wrong in the ways that real ones are. Each is mended or named, and a clean one draws no word."""

import copy
import tomllib

import numpy as np
import pytest
from helpers import warned

import ltr
from ltr.flight.output.summary import with_sigma
from ltr.kit.bundled import sample_path

FORWARD = tomllib.loads(sample_path("flight_forward.toml").read_text("utf-8"))


def changed(flight, **sections):
    flight = copy.deepcopy(flight)
    for name, keys in sections.items():
        merged = keys if isinstance(keys, list) else flight.get(name, {}) | keys
        flight[name] = (
            merged if isinstance(keys, list) else {key: one for key, one in merged.items() if one is not None}
        )
    return flight


def forward(**sections):
    return ltr.run_flight(changed(FORWARD, **{"record": {"rate_hz": 4}} | sections))


def reconstructed(times, decelerations, **sections):
    flight = {name: keys for name, keys in FORWARD.items() if name not in ("atmosphere", "record")}
    flight["data"] = {"columns": {"time_s": times, "axial_decel_m_s2": decelerations}}
    return ltr.run_flight(changed(flight, **sections))


def last(outcome, column):
    return outcome.tables["profile"][column][-1]


@pytest.fixture(scope="module")
def flown():
    return forward()


@pytest.fixture
def record(flown):
    return flown.tables["simulated"]["time_s"].copy(), flown.tables["simulated"]["axial_decel_m_s2"].copy()


def test_a_clean_flight_from_arrays_gives_no_warning(flown, record):
    outcome = reconstructed(*record)
    assert not warned(flown) + warned(outcome)
    assert last(outcome, "altitude_km") == pytest.approx(last(flown, "altitude_km"), abs=0.01)


@pytest.mark.slow
def test_a_parachute_is_flight_and_a_phase_gives_its_air():
    chute = [{"time_s": 160.0625, "area_m2": 60, "cd": 0.6}]
    flown = forward(phase=chute, record={"rate_hz": 8, "end_s": 185})
    record = flown.tables["simulated"]["time_s"], flown.tables["simulated"]["axial_decel_m_s2"]
    unaware, aware = reconstructed(*record), reconstructed(*record, phase=chute)
    assert "bridged" not in unaware.tables and "temperature jumps at 160" in warned(unaware) and not warned(aware)
    assert last(unaware, "relative_speed_km_s") == pytest.approx(last(flown, "relative_speed_km_s"), abs=0.003)
    assert last(aware, "temperature_k") == pytest.approx(last(flown, "temperature_k"), abs=4)


def test_a_stuck_stretch_is_interpolated_with_its_delta_v_unless_mending_is_off(flown, record):
    times, values = record
    lost = 0.25 * (values[241:261] - values[240]).sum()
    values[241:261] = values[240]
    mended, raw = reconstructed(times, values), reconstructed(times, values, data={"mend": False})
    assert mended.tables["bridged"][["cause", "delta_v_m_s"]].tolist() == [("stuck", pytest.approx(lost, rel=0.02))]
    assert "mend = false" in warned(mended) and "bridged" not in raw.tables
    assert last(mended, "relative_speed_km_s") == pytest.approx(last(flown, "relative_speed_km_s"), abs=0.001)


@pytest.mark.slow
def test_an_offset_before_the_entry_is_reported_or_taken_off(flown, record):
    before = np.random.default_rng(1).normal(0, 0.002, 1200)
    times, values = np.append(np.arange(-1200, 0) / 4, record[0]), np.append(before, record[1]) + 0.004
    assert "an offset of 0.00" in warned(reconstructed(times, values))
    assert not warned(reconstructed(times, values - 0.004))
    taken_off = reconstructed(times, values, data={"bias_m_s2": "before entry"})
    assert last(taken_off, "altitude_km") == pytest.approx(last(flown, "altitude_km"), abs=0.01)
    assert "data.bias_m_s2" in taken_off.tables["budget"]["source"]
    with pytest.raises(ltr.InputError, match="steady samples before"):
        reconstructed(*record, data={"bias_m_s2": "before entry"})


def test_g_read_as_metres_gives_a_warning(record):
    assert "below the datum, at 5" in warned(reconstructed(record[0], record[1] / 9.80665))


def test_the_way_out_of_a_skip_has_its_own_top():
    shallow = {"flight_path_deg": -8.8}
    drifting = {"cd_factor": {"time_s": [0, 250], "value": [0.985, 1.015]}}
    flown = forward(entry=shallow, vehicle=drifting, record={"rate_hz": 2, "end_s": 400})
    truth, record = flown.tables["profile"], flown.tables["simulated"]
    ours = reconstructed(record["time_s"], record["axial_decel_m_s2"], entry=shallow).tables["profile"]
    rising = (truth["flight_path_deg"] > 2) & np.isfinite(ours["temperature_k"])
    errors = (ours["temperature_k"] - truth["temperature_k"])[rising]
    assert rising.sum() > 50 and np.median(np.abs(errors)) < 5
    assert np.mean(np.abs(errors) < 3 * ours["temperature_sigma_k"][rising] + 2) > 0.95


@pytest.mark.parametrize(
    ("sections", "said"),
    [
        ({"vehicle": {"lift_to_drag": 0.2, "bank_deg": {"time_s": [0, 9], "value": [170, -170]}}}, "the long way"),
        ({"atmosphere": {"altitude_km": [-2e3, 2e4, 4.5e4, 6e4, 8e4, 1e5, 1.4e5]}}, "are they in metres?"),
        ({"atmosphere": {"pressure_pa": None, "density_kg_m3": np.logspace(-9, -2, 7)}}, "upside down"),
        ({"atmosphere": {"pressure_pa": np.logspace(0, -6, 7), "density_kg_m3": np.logspace(-2, -8, 7)}}, "times ρRT"),
    ],
)
def test_a_table_that_cannot_be_meant(sections, said):
    assert said in warned(forward(record={"end_s": 5}, **sections))


def test_peaks_do_not_depend_on_the_rows(flown):
    def peaks(outcome):
        return outcome.listing().split("\n\n")[1]

    assert peaks(forward(record={"rate_hz": 0.03})) == peaks(flown)


def test_a_density_alone_gives_the_temperature_of_its_scale_height():
    air = {
        "altitude_km": [100, 140],
        "density_kg_m3": [1e-7, 1e-7 * np.exp(-5)],
        "temperature_k": None,
        "pressure_pa": None,
    }
    ours = forward(atmosphere=air, record={"end_s": 1}).tables["profile"][0]
    gravity = 42828.37e9 / (1e3 * ours["radius_km"]) ** 2
    assert ours["temperature_k"] == pytest.approx(8000 * gravity * 43.49 / 8314.46, rel=0.01)


def test_a_point_given_twice_is_a_step():
    ours = forward(vehicle={"mass_kg": {"time_s": [0, 5, 5], "value": [600, 600, 300]}}, record={"end_s": 6}).tables[
        "profile"
    ]
    per_pressure = ours["deceleration_m_s2"] / ours["dynamic_pressure_pa"] / ours["cd"]
    assert per_pressure[[49, 51]] == pytest.approx([5.5 / 600, 5.5 / 300])


def test_a_geodetic_latitude_and_a_west_longitude():
    from geographiclib.constants import Constants

    entry = {"latitude_deg": None, "longitude_deg": None, "geodetic_latitude_deg": 45, "west_longitude_deg": 0.01}
    body = {"name": "Earth", "flattening": Constants.WGS84_f}
    ours = forward(body=body, entry=entry | {"altitude_km": 0.5}, record={"end_s": 0.3}).tables["profile"]
    assert ours["latitude_deg"][0] == pytest.approx(np.degrees(np.arctan((1 - Constants.WGS84_f) ** 2)), abs=1e-4)
    assert ours["longitude_deg"][0] == pytest.approx(359.99) and 0 < ours["longitude_deg"][-1] < 1


@pytest.mark.parametrize(
    ("value", "sigma", "text"), [(8.26292, 1.13, "8.3 ± 1.1"), (3187.4, 123, "3190 ± 120"), (0.5, 0, "0.5")]
)
def test_a_value_is_rounded_to_its_sigma(value, sigma, text):
    assert with_sigma(value, sigma) == text


@pytest.mark.slow
def test_a_reference_says_what_was_compared(flown, record, tmp_path):
    truth = flown.tables["profile"][::20]
    columns = {
        "altitude_km": truth["altitude_km"],
        "T": np.where(truth["altitude_km"] > 90, -999, truth["temperature_k"]),
    }
    columns |= {"time_s": truth["time_s"] + 160, "rho": truth["density_kg_m3"]}
    np.savetxt(tmp_path / "r.csv", np.column_stack(list(columns.values())), header=",".join(columns), delimiter=",")
    reference = {"file": tmp_path / "r.csv", "columns": {"temperature_k": "T"}}
    outcome = reconstructed(*record, reference=reference)
    assert "at equal altitudes" in outcome.listing() and "Not read: rho" in outcome.listing()
    assert "taken for fill" in warned(outcome) and "rho is not read" in warned(outcome)
    assert "at equal times" in reconstructed(*record, reference=reference | {"by": "time"}).listing()
    assert "nothing is compared" in warned(
        reconstructed(*record, reference=reference | {"by": "time", "clock_offset_s": 99})
    )


@pytest.mark.parametrize(
    ("line", "said"), [(r'file = "C:\Users\a.csv"', "single quotes"), (r'file = "data\base.csv"', "single quotes")]
)
def test_a_windows_path_is_named_as_the_cause(tmp_path, line, said):
    (tmp_path / "a.toml").write_text(
        sample_path("flight_mars").read_text("utf-8").replace('file = "flight_accel.csv"', line), "utf-8"
    )
    with pytest.raises(ltr.InputError, match=said):
        ltr.run_flight(tmp_path / "a.toml")


def test_a_dash_in_a_file_name_stays_and_another_encoding_is_named(tmp_path):
    text = sample_path("flight_mars").read_text("utf-8").replace("σ", "sigma").replace("flight_accel", "run \u2013 1")
    (tmp_path / "run \u2013 1.csv").write_bytes(sample_path("flight_accel").read_bytes())
    for encoding in ("utf-8", "cp1252"):
        (tmp_path / "a.toml").write_text(text, encoding)
        assert ("not UTF-8" in warned(ltr.run_flight(tmp_path / "a.toml"))) == (encoding != "utf-8")


@pytest.mark.slow
def test_the_time_of_a_step_between_two_samples_is_in_the_error_bars():
    chute = [{"time_s": 160, "area_m2": 100, "cd": 0.6}]
    flown = forward(phase=chute, record={"rate_hz": 4, "end_s": 200, "noise_m_s2": 0})
    record = flown.tables["simulated"]
    found = reconstructed(record["time_s"], record["axial_decel_m_s2"], phase=chute)
    miss = abs(last(found, "altitude_km") - last(flown, "altitude_km"))
    assert 0.01 < miss < 3 * last(found, "altitude_sigma_km")


def test_a_file_of_cd_is_sorted_and_its_repeats_averaged(tmp_path):
    (tmp_path / "cd.csv").write_text("mach,cd\n10,1.6\n2,1.4\n40,1.7\n2,1.5\n2,1.6\n")
    outcome = forward(vehicle={"cd": {"file": tmp_path / "cd.csv"}})
    in_order = forward(vehicle={"cd": {"mach": [2, 10, 40], "value": [1.5, 1.6, 1.7]}})
    assert "is sorted by mach" in warned(outcome, "note")
    assert last(outcome, "altitude_km") == pytest.approx(last(in_order, "altitude_km"))


def test_a_table_may_go_by_the_word_of_the_docs(tmp_path):
    (tmp_path / "cd.csv").write_text("time_s,mach,cd\n0,30,1.5\n10,29,1.6\n")
    outcome = forward(vehicle={"cd": {"file": tmp_path / "cd.csv", "by": "time"}}, record={"end_s": 5})
    assert last(outcome, "cd") == pytest.approx(1.55)


def test_an_absurd_atmosphere_is_named():
    air = {
        "altitude_km": [0, 2, 4, 140],
        "density_kg_m3": [240, 0.01, 0.008, 1e-9],
        "temperature_k": None,
        "pressure_pa": None,
    }
    assert "K at 0 km; check its columns" in warned(forward(atmosphere=air, record={"end_s": 5}))


def test_a_climb_is_compared_and_has_a_highest_point():
    entry = {"altitude_km": 30, "speed_km_s": 0.3, "flight_path_deg": 90}
    reference = {"columns": {"altitude_km": [32, 35, 38], "temperature_k": [169.16, 165.2, 161.24]}}
    outcome = forward(entry=entry, record={"end_s": 90}, reference=reference, atmosphere={"level": False})
    assert "in 3 rows of its 3" in outcome.listing()
    assert "The highest point, at " in outcome.listing()


@pytest.mark.parametrize(
    ("sections", "key"),
    [
        ({"entry": {"temperature_k": 150}}, "entry.temperature_k"),
        ({"vehicle": {"bank_deg": 30}}, "vehicle.bank_deg"),
        ({"record": {"roll_rate_deg_s": 3, "end_s": 5}}, "record.roll_rate_deg_s"),
    ],
)
def test_a_key_without_effect_is_named(sections, key):
    assert f"{key} has no use" in warned(forward(**{"record": {"end_s": 5}} | sections))


def test_geodetic_angles_in_and_geodetic_coordinates_out():
    from geographiclib.geodesic import Geodesic

    entry = {"latitude_deg": None, "geodetic_latitude_deg": 45, "longitude_deg": 10, "horizon": "geodetic"}
    entry |= {"altitude_km": 120, "speed_km_s": 7.5, "flight_path_deg": -3, "heading_deg": 20}
    body = {"name": "Earth", "flattening": Geodesic.WGS84.f}
    ours = forward(body=body, entry=entry, record={"end_s": 100, "rate_hz": 10}).tables["profile"]
    assert ours["geodetic_latitude_deg"][0] == pytest.approx(45, abs=1e-9)
    climb = np.gradient(ours["geodetic_height_km"], ours["time_s"], edge_order=2)[0]
    assert np.degrees(np.arcsin(climb / 7.5)) == pytest.approx(-3, abs=1e-4)
    geodesic = Geodesic.WGS84.Inverse(45, 10, ours["geodetic_latitude_deg"][-1], ours["longitude_deg"][-1])
    assert ours["range_km"][-1] == pytest.approx(geodesic["s12"] / 1e3, rel=2e-5)


@pytest.mark.slow
def test_a_known_atmosphere_gives_the_cd_and_a_barometer_the_height(flown, record):
    truth = flown.tables["profile"][::4]
    barometer = {"kind": "static", "noise_pa": "0.2%", "columns": truth[["time_s", "pressure_pa"]][100:]}
    entry = {"altitude_km": 126, "sigma": {"altitude_km": 1}}
    vehicle = {"cd": None}
    outcome = reconstructed(*record, atmosphere=FORWARD["atmosphere"], pressure=barometer, entry=entry, vehicle=vehicle)
    assert not warned(outcome)
    assert outcome.tables["profile"]["altitude_km"][0] == pytest.approx(125, abs=0.01)
    drag, given = outcome.tables["drag"], FORWARD["vehicle"]["cd"]
    errors = drag["cd"] - np.interp(drag["mach"], given["mach"], given["value"])
    assert np.median(np.abs(errors)) < 0.003
    assert np.mean(np.abs(errors) < 3 * drag["cd_sigma"]) > 0.9
