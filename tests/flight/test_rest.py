"""A start at rest, against a rocket whose motion over the rotating Earth is given in closed form."""

import erfa
import numpy as np
import pytest
from capsule import triad
from helpers import warned
from scipy.spatial.transform import Rotation

import ltr

GM, RADIUS, J2, SPIN = 3.986004418e14, 6378137.0, 1.08263e-3, np.array([0, 0, 7.292115e-5])
LATITUDE, LONGITUDE, AZIMUTH, ELEVATION = 39.0, -8.0, 250.0, 70.0
TIMES = np.arange(-200, 1001) / 50
PUSH = 0.5  # m/s³: it moves along its nose by that times t³
NED = Rotation.from_euler("ZY", [LONGITUDE, -LATITUDE - 90], degrees=True)
ATTITUDE = NED * Rotation.from_euler("ZYX", [AZIMUTH, ELEVATION, 25], degrees=True)
FLOWN = TIMES.clip(0)[:, None]
NOSE = ATTITUDE.apply([1, 0, 0])
POSITIONS = erfa.gd2gc(1, *np.radians([LONGITUDE, LATITUDE]), 200.0) + PUSH * FLOWN**3 * NOSE


def specific_force():
    radii = np.linalg.norm(POSITIONS, axis=1, keepdims=True)
    oblateness = 1.5 * J2 * (RADIUS / radii) ** 2 * ([1, 1, 3] - 5 * (POSITIONS[:, 2:] / radii) ** 2)
    gravity = -GM * POSITIONS / radii**3 * (1 + oblateness)
    of_spin = np.cross(SPIN, 6 * PUSH * FLOWN**2 * NOSE + np.cross(SPIN, POSITIONS))
    return ATTITUDE.inv().apply(6 * PUSH * FLOWN * NOSE + of_spin - gravity)


def rocket(accel_bias=0.0, gyro_bias=0.0, **imu):
    random = np.random.default_rng(1)
    force = specific_force() + random.normal(accel_bias, 1e-3, POSITIONS.shape)
    rate = ATTITUDE.inv().apply(SPIN) + random.normal(gyro_bias, 1e-5, POSITIONS.shape)
    entry = {"time_s": 0, "at_rest": True, "altitude_km": 0.2}
    return {
        "body": {"name": "Earth", "flattening": 1 / 298.257223563},
        "entry": entry | {"geodetic_latitude_deg": LATITUDE, "longitude_deg": LONGITUDE},
        "vehicle": {"thrust": True},
        "data": {"columns": {"time_s": TIMES} | triad("accel_{}_m_s2", force) | triad("rate_{}_rad_s", rate)},
        "imu": {"nose": [1, 0, 0], "azimuth_deg": AZIMUTH} | imu,
    }


def miss(outcome):
    last = outcome.tables["profile"][-1]
    angles = np.radians([last["longitude_deg"], last["geodetic_latitude_deg"]])
    return np.linalg.norm(erfa.gd2gc(1, *angles, 1e3 * last["geodetic_height_km"]) - POSITIONS[-1])


def test_it_is_levelled_and_flies_where_its_azimuth_says():
    outcome = ltr.run_flight(rocket())
    assert not warned(outcome)
    assert miss(outcome) < 0.3
    assert np.isnan(outcome.tables["profile"]["heading_deg"][0])


def test_increments_with_rounded_time_tags_give_gravity_at_rest():
    flight, span = rocket(sigma={"accel_bias_m_s2": 0.1}), TIMES[1] - TIMES[0]
    given = flight["data"]["columns"]
    increments = {
        name.replace("accel", "delta_v").removesuffix("2"): span * given[name] for name in given if "accel" in name
    }
    rates = {name: given[name] for name in given if "rate" in name}
    exact, rounded = (
        ltr.run_flight(flight | {"data": {"columns": {"time_s": times} | increments | rates}})
        for times in (TIMES, (TIMES / 0.008).round() * 0.008)
    )
    assert miss(rounded) == pytest.approx(miss(exact), abs=2)


def test_an_altitude_above_a_sphere_warns():
    flight = rocket()
    del flight["body"]["flattening"]
    assert "give [body] flattening = 0.00335281" in warned(ltr.run_flight(flight))


def test_a_spherical_datum_leaves_the_ellipsoid_where_it_is():
    flight = rocket() | {"body": {"name": "Earth", "datum_km": 6371}}
    del flight["entry"]["altitude_km"]
    flight["entry"]["radius_km"] = np.linalg.norm(POSITIONS[0]) / 1e3
    assert ltr.run_flight(flight).tables["profile"]["geodetic_height_km"][0] == pytest.approx(0.2, abs=0.001)


def test_the_rest_calibrates_the_gyros():
    outcome = ltr.run_flight(rocket(gyro_bias=0.01, sigma={"gyro_bias_rad_s": 0.02}))
    assert not warned(outcome)
    assert miss(outcome) < 0.5


@pytest.mark.parametrize(("bias", "key"), [("accel_bias", "accel_bias_m_s2"), ("gyro_bias", "gyro_bias_rad_s")])
def test_a_bias_without_a_sigma_is_named(bias, key):
    assert f"give {key} a σ" in warned(ltr.run_flight(rocket(**{bias: 0.02})))


@pytest.mark.slow
def test_an_unknown_azimuth_is_found_from_fixes_or_said_to_be_arbitrary():
    flight = rocket(azimuth_deg="unknown", sigma={"gyro_bias_rad_s": 1e-3})
    alone = ltr.run_flight(flight)
    assert "no sensor gives the azimuth" in warned(alone)
    height = erfa.gc2gd(1, POSITIONS[-1])[2]
    assert 1e3 * alone.tables["profile"]["geodetic_height_km"][-1] == pytest.approx(height, abs=1)

    rows = slice(400, 900, 50)
    fixes = {"columns": {"time_s": TIMES[rows]} | triad("{}_m", POSITIONS[rows]), "noise_m": 0.2}
    fitted = ltr.run_flight(flight | {"position": fixes})
    assert not warned(fitted)
    assert miss(fitted) < 1


def test_thrust_that_is_not_declared_is_named_and_no_convention_is_blamed():
    flight = rocket()
    flight["vehicle"] = {"mass_kg": 20, "diameter_m": 0.15, "cd": 0.4}
    said = warned(ltr.run_flight(flight))
    assert "give it a phase with thrust = true" in said
    assert "likely" not in said


@pytest.mark.parametrize(
    ("section", "keys", "said"),
    [
        ("entry", {"time_s": 5}, "that the vehicle rests until then"),
        ("entry", {"time_s": -3.9}, "levelling needs 16 samples"),
        ("entry", {"speed_km_s": 0.1}, "has no use at rest"),
        ("imu", {"azimuth_axis": ATTITUDE.inv().apply(NED.apply([0, 0, 1]))}, "stands vertical"),
        ("vehicle", {"cd": 1}, "has no use under thrust"),
    ],
)
def test_a_fault_is_named(section, keys, said):
    flight = rocket()
    flight[section] |= keys
    with pytest.raises(ltr.InputError, match=said):
        ltr.run_flight(flight)
