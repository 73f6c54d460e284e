"""The IMU against a capsule that shares no code with it, against closed forms, and against two real entries."""

import tomllib

import capsule
import compare_hedy
import compare_mer
import erfa
import imu_montecarlo
import numpy as np
import pytest
from helpers import ROOT, warned
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import ltr
from ltr.flight.trajectory.frames import _from_j2000
from ltr.flight.trajectory.increments import running_product
from ltr.kit.bundled import sample_path

pytestmark = pytest.mark.slow


MER = ROOT.parent / "shared" / "flight" / "mer"
real = pytest.mark.skipif(not MER.is_dir(), reason="the archive is not part of the project")
ROWS = slice(None, None, capsule.FINE_RATE // 25)


@pytest.fixture(scope="module")
def flown():
    return capsule.truth()


@pytest.fixture
def flight(flown):
    return capsule.flight(flown, *capsule.increments(flown, 25))


def with_columns(flight, flown, **triads):
    flight["data"]["columns"] = {"time_s": flown["time_s"][ROWS]}
    for name, values in triads.items():
        flight["data"]["columns"] |= capsule.triad(name.replace("X", "{}"), values[ROWS])
    if "quaternion_X" in triads:
        del flight["imu"]["quaternion"]
    return flight


def assert_recovered(outcome, flown, metres=10, degrees=0.02):
    ours = outcome.tables["profile"]

    def error(name):
        return np.abs(ours[name] - np.interp(ours["time_s"], flown["time_s"], flown[name]))

    assert (
        max(1e3 * error("radius_km").max(), 6e4 * error("latitude_deg").max(), 6e4 * error("longitude_deg").max())
        < metres
    )
    assert max(error(f"{name}_deg").max() for name in ("angle_of_attack", "alpha", "sideslip", "bank")) < degrees
    assert np.nanmax((error("density_kg_m3") / ours["density_kg_m3"])[ours["deceleration_m_s2"] > 0.5]) < 0.005
    assert not warned(outcome)


def test_a_coning_capsule_from_raw_increments(flight, flown):
    assert_recovered(ltr.run_flight(flight), flown)


def test_from_rates_and_from_quaternions(flight, flown):
    assert_recovered(
        ltr.run_flight(with_columns(flight, flown, accel_X_m_s2=flown["felt"], rate_X_rad_s=flown["turn"])), flown
    )
    assert_recovered(
        ltr.run_flight(with_columns(flight, flown, accel_X_m_s2=flown["felt"], quaternion_X=flown["quaternion"])), flown
    )


def test_a_mounted_unit_in_north_east_down_with_thinned_rows(flown):
    times, delta_v, delta_angle = capsule.increments(flown, 100)
    mounting = Rotation.from_rotvec([0.3, -1.2, 2.0])
    flight = capsule.flight(flown, times, mounting.inv().apply(delta_v), mounting.inv().apply(delta_angle))
    ned = Rotation.from_euler("ZY", [capsule.ENTRY["longitude_deg"], -capsule.ENTRY["latitude_deg"] - 90], degrees=True)
    first = ned.inv() * Rotation.from_quat(flown["quaternion"][0])
    flight["imu"] |= {"frame": "ned", "quaternion": capsule.triad("{}", first.as_quat())}
    flight["imu"]["mounting"] = capsule.triad("{}", mounting.as_quat())
    outcome = ltr.run_flight(flight)
    assert_recovered(outcome, flown)
    assert len(outcome.tables["profile"]) == 11001


def test_the_air_is_blank_where_the_drag_is_not_known(flight, flown):
    flight["phase"] = [{"time_s": 100}, {"time_s": 110, "ca": flight["vehicle"]["ca"]}]
    outcome = ltr.run_flight(flight)
    ours = outcome.tables["profile"]
    assert np.isnan(ours["density_kg_m3"][(ours["time_s"] > 100) & (ours["time_s"] < 110)]).all()
    assert ours["temperature_k"][-1] == pytest.approx(flown["temperature_k"][-1], abs=0.5)


def scaled(flight, stem, factor):
    columns = flight["data"]["columns"]
    columns |= {name: values * factor for name, values in columns.items() if name.startswith(stem)}


def reordered(flight, parts):
    quaternion = flight["imu"]["quaternion"]
    flight["imu"]["quaternion"] = dict(zip("xyzw", parts(**quaternion), strict=True))


def clipped(flight):
    columns = flight["data"]["columns"]
    columns["delta_angle_y_rad"] = columns["delta_angle_y_rad"].clip(-0.011, 0.011)


def with_gap(flight):
    flight["data"]["columns"] = {
        name: np.delete(values, range(3000, 3003)) for name, values in flight["data"]["columns"].items()
    }


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (lambda flight: reordered(flight, lambda x, y, z, w: (-x, -y, -z, w)), "wrong sense"),
        (lambda flight: reordered(flight, lambda x, y, z, w: (w, x, y, z)), "wrong order"),
        (lambda flight: scaled(flight, "delta_angle", 180 / np.pi), "gyros' values are degrees"),
        (lambda flight: scaled(flight, "delta_angle", 0.04), "gyros' values are increments"),
        (lambda flight: scaled(flight, "delta", 0.04), "are increments, and were read as rates"),
        (lambda flight: scaled(flight, "delta", 25), "are rates, and were read as increments"),
        (lambda flight: flight["imu"].update(nose=[-1, 0, 0]), "the nose faces away"),
        (clipped, "y gyro rests at its largest value"),
        (with_gap, "the attitude has a gap from 119.96 to 120.12 s"),
    ],
)
def test_a_mistake_of_convention_is_named(flight, mistake, said):
    mistake(flight)
    assert said in warned(ltr.run_flight(flight))


def test_the_error_bars_with_every_sensor(flown):
    cases = [imu_montecarlo.one_case(seed) for seed in range(4)]
    ratios = np.array([list(case.values()) for case, _ in cases])
    assert np.sqrt(np.nanmean(ratios**2)) == pytest.approx(1, abs=0.3) and not any(count for _, count in cases)


@pytest.mark.parametrize("form", ["increments", "rates", "quaternions"])
def test_a_forward_flight_writes_what_gives_it_back(cli, tmp_path, form):
    text = sample_path("flight_planned.toml").read_text("utf-8").replace('imu = "increments"', f'imu = "{form}"')
    (tmp_path / "planned.toml").write_text(text, "utf-8")
    assert cli("flight", "planned.toml", "--out", "flown", "--no-plots")[0] == 0
    outcome = ltr.run_flight(tmp_path / "flown" / "reconstruct.toml")
    ours, truth = (
        outcome.tables["profile"],
        np.genfromtxt(tmp_path / "flown" / "profile.csv", delimiter=",", names=True),
    )
    assert not warned(outcome) and len(set(outcome.tables["residuals"]["source"])) == 5
    assert {"altimeter noise", "pressure.scale", "imu.attitude_deg"} <= set(outcome.tables["budget"]["source"])
    for name in ("radius_km", "relative_speed_km_s", "angle_of_attack_deg", "density_kg_m3", "temperature_k"):
        ratios = (ours[name] - truth[name]) / ours[imu_montecarlo.sigma_column(name)]
        assert np.sqrt(np.nanmean(ratios**2)) < 2.5, name
    if form == "rates":
        outcome.write(tmp_path / "out")
        assert {"attitude.png", "residuals.png"} <= {path.name for path in (tmp_path / "out").iterdir()}


@given(st.integers(1, 40), st.integers(0, 99))
def test_the_running_product_is_that_of_a_loop(count, seed):
    rotations = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=(count, 3)))
    product = Rotation.identity()
    for rotation, found in zip(rotations, running_product(rotations), strict=True):
        product = product * rotation
        assert (product.inv() * found).magnitude() < 1e-12


def test_the_earth_turns_to_its_sidereal_time_and_mars_has_its_pole():
    greenwich = _from_j2000("earth", 64.184, 0.0).inv().apply([1, 0, 0])
    assert np.degrees(np.arctan2(greenwich[1], greenwich[0])) % 360 == pytest.approx(280.46062, abs=1e-3)
    x, y, z = _from_j2000("mars", 0.0, 0.0).inv().apply([0, 0, 1])
    assert np.degrees([np.arctan2(y, x), np.arcsin(z)]) == pytest.approx([317.68143 - 360, 52.8865])


@real
def test_spirit_against_withers_and_smith():
    pytest.importorskip("pdr")
    radius, density, temperature = compare_mer.against_published(MER, offset_off=False)[1].values()
    assert np.abs(radius).max() < 100 and np.sqrt(np.nanmean([density**2, temperature**2], axis=1)) == pytest.approx(
        [1, 2], abs=1
    )


@real
def test_both_rovers_from_their_labels_against_an_independent_integration():
    pytest.importorskip("pdr")
    trial = {"opportunity": (335, [-2.1433, 354.4788, 3389.609]), "spirit": (341.25, [-14.6357, 175.5139, 3392.463])}
    for rover, (time, place) in trial.items():
        outcome = ltr.run_flight(compare_mer.unfitted(MER, rover))
        assert np.linalg.norm(np.subtract(compare_mer.place_at(outcome, time), place) * [59, 59, 1]) < 0.3
    assert compare_mer.raw_gyros_apart(MER, outcome) < 0.6


@pytest.mark.parametrize(
    ("triad", "fault", "said"),
    [("turn", "spike", "a gyro spikes"), ("turn", "zeros", "the attitude has a gap"), ("felt", "stuck", "(stuck")],
)
def test_a_fault_in_a_triad_is_named_and_no_convention_is_blamed(flight, flown, triad, fault, said):
    records = {name: flown[name].copy() for name in ("felt", "turn")}
    peak = np.linalg.norm(flown["felt"][ROWS], axis=1).argmax()
    samples = records[triad][ROWS]
    if fault == "spike":
        samples[peak, 1] += 1.0
    elif fault == "zeros":
        samples[peak : peak + 10] = 0
    else:
        samples[peak - 400 : peak - 300] = samples[peak - 400]
    found = warned(
        ltr.run_flight(with_columns(flight, flown, accel_X_m_s2=records["felt"], rate_X_rad_s=records["turn"]))
    )
    assert (said in found, "Most likely" in found) == (True, False)


def test_quaternions_in_a_file_of_their_own_on_the_data_s_clock(flight, flown):
    def dates(seconds):
        return np.datetime64("2030-01-01T00:00:00") + np.round(1e6 * seconds).astype("timedelta64[us]")

    with_columns(flight, flown, accel_X_m_s2=flown["felt"], quaternion_X=flown["quaternion"])
    columns = flight["data"]["columns"]
    attitude = {name: np.insert(columns[name], 0, columns[name][0]) for name in columns if "quaternion" in name}
    flight["gyros"] = {"columns": attitude | {"time_s": dates(np.insert(columns["time_s"], 0, -0.5))}}
    flight["data"]["columns"] = {name: values for name, values in columns.items() if "accel" in name}
    flight["data"]["columns"]["time_s"] = dates(columns["time_s"])
    flight["entry"]["time_s"] = 0
    assert ltr.run_flight(flight).tables["profile"]["angle_of_attack_deg"] == pytest.approx(
        flown["angle_of_attack_deg"][ROWS], abs=0.02
    )


def test_a_planned_flight_that_loses_its_trim_under_a_parachute_comes_back(tmp_path):
    planned = tomllib.loads(sample_path("flight_planned.toml").read_text("utf-8"))
    for kind in ("pressure", "temperature", "altimeter", "range_rate", "position"):
        del planned[kind]
    del planned["imu"]["sigma"]
    planned["phase"] = {"time_s": 190.01, "area_m2": 100, "cd": 0.6}
    planned["record"]["end_s"] = 220
    flown = ltr.run_flight(planned)
    flown.write(tmp_path, plots=False)
    found = ltr.run_flight(tmp_path / "reconstruct.toml")
    assert "spikes" not in warned(found)
    assert found.tables["profile"]["altitude_km"][-1] == pytest.approx(
        flown.tables["profile"]["altitude_km"][-1], abs=0.05
    )


def with_quaternions(flight, flown, quaternions):
    return with_columns(flight, flown, accel_X_m_s2=flown["felt"], quaternion_X=quaternions)


def last_altitude(outcome):
    return outcome.tables["profile"]["altitude_km"][-1]


@pytest.mark.parametrize("fault", ["spikes at", "is frozen from"])
def test_a_faulty_quaternion_is_interpolated_and_the_error_bars_allow_for_it(flight, flown, fault):
    quaternions = flown["quaternion"].copy()
    samples = quaternions[ROWS]
    if fault == "spikes at":
        samples[2000:2003] = (Rotation.from_quat(samples[2000:2003]) * Rotation.from_rotvec([0, 2, 0])).as_quat()
    else:
        samples[2000:2100] = samples[1999]
    outcome = ltr.run_flight(with_quaternions(flight, flown, quaternions))
    assert f"the quaternion {fault} 80 " in warned(outcome)
    miss = abs(last_altitude(outcome) - flown["altitude_km"][-1])
    assert miss < 0.01 + 3 * outcome.tables["profile"]["altitude_sigma_km"][-1]


def test_a_burst_of_random_quaternions_is_found(flight, flown):
    quaternions = flown["quaternion"].copy()
    quaternions[ROWS][2000:2020] = Rotation.random(20, random_state=1).as_quat()
    assert "the quaternion spikes at 80 " in warned(ltr.run_flight(with_quaternions(flight, flown, quaternions)))


def test_an_attitude_that_is_reset_is_named(flight, flown):
    quaternions = flown["quaternion"].copy()
    later = flown["time_s"] > 150.01
    quaternions[later] = (Rotation.from_rotvec([0.3, 0, 0]) * Rotation.from_quat(quaternions[later])).as_quat()
    assert "the attitude jumps at 150.04 s" in warned(ltr.run_flight(with_quaternions(flight, flown, quaternions)))


@pytest.mark.parametrize("lost_rows", [[], [1500]])
def test_rounded_time_tags_leave_the_peak_as_it_is(flown, lost_rows):
    times, delta_v, delta_angle = (np.delete(one, lost_rows, axis=0) for one in capsule.increments(flown, 16))
    exact, rounded = (ltr.run_flight(capsule.flight(flown, t, delta_v, delta_angle)) for t in (times, times.round(2)))
    assert "taken as 0.0625 s" in warned(rounded, "note")
    peaks = [outcome.tables["profile"]["deceleration_m_s2"].max() for outcome in (exact, rounded)]
    assert peaks[1] == pytest.approx(peaks[0], rel=1e-3)


def local_level(flown, geodetic):
    """Return the rotations from north, east and down under the capsule to the planet's axes."""
    latitude = flown["latitude_deg"]
    if geodetic:
        position = 1e3 * flown["radius_km"][:, None] * erfa.s2c(0.0, np.radians(latitude))
        latitude = np.degrees(erfa.gc2gde(3396190.0, 1 - 3376.2 / 3396.19, position)[1])
    return Rotation.from_euler("ZY", np.column_stack((flown["longitude_deg"], -latitude - 90)), degrees=True)


@pytest.mark.parametrize(
    ("frame", "vertical"),
    [("ned", "geodetic"), ("enu", "planetocentric"), ("local_ned", "geodetic"), ("local_enu", "planetocentric")],
)
def test_each_local_frame_and_its_vertical(flight, flown, frame, vertical):
    axes = local_level(flown, vertical == "geodetic")
    axes = axes if frame.startswith("local") else axes[0]
    if frame.endswith("enu"):
        axes = axes * Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    quaternions = (axes.inv() * Rotation.from_quat(flown["quaternion"])).as_quat(canonical=True)
    with_quaternions(flight, flown, quaternions)["imu"] |= {"frame": frame, "vertical": vertical}
    outcome = ltr.run_flight(flight)
    assert_recovered(outcome, flown)
    assert list(outcome.tables["attitude"][-1])[1:] == pytest.approx(quaternions[-1], abs=1e-5)


def test_a_moving_frame_is_named_where_a_fixed_one_was_given(flight, flown):
    quaternions = (local_level(flown, geodetic=False).inv() * Rotation.from_quat(flown["quaternion"])).as_quat()
    with_quaternions(flight, flown, quaternions)["imu"]["frame"] = "ned"
    outcome = ltr.run_flight(flight)
    assert '"local_ned"' in warned(outcome)
    assert "the vertical of this frame is the radius" in warned(outcome, "note")


def fixes_of(flown, late=0.0):
    rows = slice(140 * capsule.FINE_RATE, None, capsule.FINE_RATE)
    columns = {name: flown[name][rows].copy() for name in ("longitude_deg", "latitude_deg", "radius_km")}
    return columns | {"time_s": flown["time_s"][rows] + late}


def with_fixes(flight, columns):
    flight["entry"]["sigma"] = imu_montecarlo.ENTRY
    return flight | {"position": {"columns": columns, "noise_m": 10}}


def test_fixes_of_zeros_and_held_ones_are_left_out(flight, flown):
    columns = fixes_of(flown)
    for name in ("longitude_deg", "latitude_deg", "radius_km"):
        columns[name][50:60] = columns[name][49]
    columns["longitude_deg"][5:40] = columns["latitude_deg"][5:40] = 0
    outcome = ltr.run_flight(with_fixes(flight, columns))
    assert_recovered(outcome, flown, metres=30)
    assert len(outcome.tables["residuals"]) == 3 * (81 - 45)


def test_fixes_without_height_on_a_clock_in_nanoseconds(flight, flown):
    columns = fixes_of(flown)
    columns["time_ns"] = (1e9 * columns.pop("time_s")).astype(np.int64)
    del columns["radius_km"]
    flight["entry"]["longitude_deg"] += 0.02
    ours = ltr.run_flight(with_fixes(flight, columns)).tables["profile"]
    assert ours["longitude_deg"][-1] == pytest.approx(flown["longitude_deg"][-1], abs=2e-4)


def test_a_clock_that_is_off_is_named_and_its_cure_works(flight, flown):
    flight = with_fixes(flight, fixes_of(flown, late=18))
    assert "try clock_offset_s = -18, with a σ" in warned(ltr.run_flight(flight))
    flight["position"] |= {"clock_offset_s": -17.9, "sigma": {"clock_offset_s": 0.2}}
    assert not warned(ltr.run_flight(flight))


def test_an_input_that_the_fit_moves_far_is_named(flight, flown):
    flight["entry"]["radius_km"] += 3
    assert "the fit moves entry.radius_km by -5." in warned(ltr.run_flight(with_fixes(flight, fixes_of(flown))))


def test_an_empty_column_and_too_many_samples_are_named(flight, flown):
    flight["data"]["columns"]["delta_v_y_m_s"] = np.nan * flight["data"]["columns"]["time_s"]
    with pytest.raises(ltr.InputError, match="the column delta_v_y_m_s is empty"):
        ltr.run_flight(flight)
    flight["data"]["columns"] = dict.fromkeys(flight["data"]["columns"], np.arange(2_000_001) / 1e3)
    with pytest.raises(ltr.InputError, match="there are 2,000,001 samples"):
        ltr.run_flight(flight)


def test_the_top_s_temperature_has_no_use_where_the_drag_starts_later(flight):
    flight["phase"] = {"time_s": 30, "ca": flight["vehicle"].pop("ca")}
    flight["entry"]["temperature_k"] = 400
    assert "entry.temperature_k has no use" in warned(ltr.run_flight(flight))


def test_a_forward_flight_draws_the_drifts_and_the_budget_names_them(tmp_path):
    planned = tomllib.loads(sample_path("flight_planned.toml").read_text("utf-8"))
    for kind in ("pressure", "temperature", "altimeter", "range_rate"):
        del planned[kind]
    planned["position"] = {"noise_m": 3, "rate_hz": 5}
    steady = ltr.run_flight(planned).tables
    planned["imu"] |= {"accel_bias_walk_m_s2": 0.003, "gyro_bias_walk_rad_s": 1e-4}
    planned["position"] |= {"drift_m": 20, "drift_time_s": 2}
    flown = ltr.run_flight(planned)
    walked = 25 * (flown.tables["simulated_imu"]["delta_v_x_m_s"] - steady["simulated_imu"]["delta_v_x_m_s"])
    assert np.diff(walked[1::25]).std() == pytest.approx(0.003, rel=0.15)
    drift = 1e3 * (flown.tables["simulated_position"]["radius_km"] - flown.tables["profile"]["radius_km"][::5])
    assert drift.std() == pytest.approx(20, rel=0.25)
    assert np.corrcoef(drift[10:], drift[:-10])[0, 1] == pytest.approx(np.exp(-1), abs=0.2)

    flown.write(tmp_path, plots=False)
    found = ltr.run_flight(tmp_path / "reconstruct.toml")
    assert not warned(found)
    budget = found.tables["budget"][found.tables["budget"]["time_s"] == 200]
    assert {"imu.accel_bias_walk_m_s2", "imu.gyro_bias_walk_rad_s", "position.drift_m"} <= set(budget["source"])
    assert budget["altitude_sigma_km"][-1] == pytest.approx(found.tables["profile"]["altitude_sigma_km"][-1], rel=1e-3)


@real
def test_hedy_with_its_fixes_held_out():
    _, ratios, said = compare_hedy.held_out(MER.with_name("hedy"), compare_hedy.sample_flight(), start=140)
    assert not said
    assert ratios.max() < 2
