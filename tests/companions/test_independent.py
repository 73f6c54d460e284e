"""Each companion against a truth that shares no constant or routine with it: SciPy, ERFA and GeographicLib."""

import re

import erfa
import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from scipy.integrate import solve_ivp

import ltr
from ltr.companions.secor.earth import SPHEROIDS
from ltr.companions.secor.pass4 import fixes_of

WGS84 = 1


def said(found):
    return " ".join(message.text for message in found.messages if message.severity == "warning")


def table(path, heading, *columns):
    np.savetxt(path, np.column_stack(columns), "%.14g", ",", header=heading, comments="")
    return path


def place(latitude, longitude, height):
    return erfa.gd2gc(WGS84, np.radians(longitude), np.radians(latitude), height)


def look(latitude, longitude, offsets):
    """Returns range, azimuth and elevation."""
    south, east, up = erfa.ry(np.radians(90 - latitude), erfa.rz(np.radians(longitude), np.eye(3))) @ offsets.T
    distance = np.linalg.norm(offsets, axis=1)
    return distance, np.degrees(np.arctan2(east, -south)) % 360, np.degrees(np.arcsin(up / distance))


# The relative filters


@pytest.mark.slow
@pytest.mark.parametrize("start", [(47, 27, 0), (-54, 3, 0), (0, 300, -200), (3, -2, 1)])
def test_relative_starts_from_any_first_card_or_warns(tmp_path, start):
    random, times = np.random.default_rng(1), 0.1 * np.arange(1, 201)
    truth = start + np.outer(times, [0.02, -0.05, 0.03])
    azimuth, elevation, distance = erfa.p2s(truth)
    cards = np.column_stack((distance, azimuth, elevation)) + random.normal(0, [0.01, 0.003, 0.003], (200, 3))
    np.savetxt(tmp_path / "deck", cards, "%13.4f", "")
    assert "--corrected starts from the first card" in said(ltr.run_relative(tmp_path / "deck"))
    found = ltr.run_relative(tmp_path / "deck", corrected=True)
    estimates = found.tables["estimates"]
    misses = [(estimates[f"{axis}_km"] - truth[:, k]) / estimates[f"sigma_{axis}_km"] for k, axis in enumerate("xyz")]
    assert (np.abs(misses).max() < 4, said(found)) == (True, "")


def test_relative_takes_an_elevation_that_noise_carries_past_the_zenith(tmp_path):
    (tmp_path / "deck").write_text("54.338 0.3 1.5737\n" * 100)
    assert ltr.run_relative(tmp_path / "deck", corrected=True).tables["estimates"]["z_km"][-1] == pytest.approx(
        54.3, abs=0.2
    )


# The Shuttle tracker

RADAR = """ $HSTP NF(19)=0, NF(20)=0, P(2)=.2, P(6)=40., P(7)=6., P(13)=1.E8, P(15)=6.E7, P(16)=6., P(31)=1.E6,
 P(17)=6378137., P(18)=3.352810665E-3, P(19)=299792458., PS(70)=100.,
 NF(2)=7, PS(1)=50., .5235987756, -1.3962634016, 0., 0., 0., 0., 0., 9., 2.E-4, 2.E-4 $
"""


def radar(tmp_path, step=0.2, jitter=0.0):
    random, times = np.random.default_rng(2), step * np.arange(300)
    truth = place(30.7, -80.15 + 0.005 * times, 3e4 + 100 * times)
    distance, azimuth, elevation = look(30, -80, truth - place(30, -80, 50)) + random.normal(
        0, [[9], [0.01], [0.01]], (3, 300)
    )
    azimuth[azimuth < 0.3] += 360
    tags = times + random.uniform(-jitter, jitter, 300)
    (tmp_path / "deck").write_text(RADAR)
    data = table(
        tmp_path / "data.csv", "time_s,c1_range_m,c1_azimuth_deg,c1_elevation_deg", tags, distance, azimuth, elevation
    )
    return ltr.run_shuttle(tmp_path / "deck", data=data), truth, azimuth


@pytest.mark.parametrize("jitter", [0, 0.005])
def test_the_tracker_follows_a_radar_through_north(tmp_path, jitter):
    found, truth, azimuth = radar(tmp_path, jitter=jitter)
    estimates = found.tables["estimates"]
    misses = [(estimates[f"{axis}_m"] - truth[:, k]) / estimates[f"sigma_{axis}_m"] for k, axis in enumerate("xyz")]
    assert (azimuth.max() > 360.05, np.abs(misses)[:, 50:].max() < 4) == (True, True)
    assert ("time tags are off" in said(found)) == bool(jitter)


def test_a_wrong_step_is_no_jitter(tmp_path):
    with pytest.raises(ltr.InputError, match="no multiple of the step"):
        radar(tmp_path, step=0.21)
    assert "every velocity is 1.50% off" in said(radar(tmp_path, step=0.203)[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("TRACKING DATA\n", "TELEMETRY\n"),
        ("130.000 S  START", "131.000 S  START"),
        ("EAST-WEST", "NORTH-SOUTH"),
        ("IS ID 2", "IS ID 5"),
    ],
)
def test_diff_compares_the_events(cli, tmp_path, old, new):
    for name in ("shuttle_ascent", "shuttle_ascent.csv"):
        (tmp_path / name).write_text("\n".join(cli("sample", name)[1].splitlines()[:80]))
    listing = ltr.run_shuttle(tmp_path / "shuttle_ascent", truth=tmp_path / "shuttle_ascent.csv").listing()
    (tmp_path / "a").write_text(listing)
    (tmp_path / "b").write_text(listing.replace(old, new))
    code, report, _ = cli("diff", tmp_path / "a", tmp_path / "b")
    assert (code, "EVENTS" in report) == (1, True)


# SPADAF

AU, YEAR, LAUNCH = 149.599e9, 365.25 * 86400, 2439328.5
PLAN = np.array([0.4775747926, -0.8060642301, -0.3495465269, 4.593304522, 2.290636416, 0.9934196138])


@pytest.fixture(scope="module")
def probe():
    """A probe about the real sun, and its sightings from 35° south whenever it is just above the horizon or higher."""
    gm = (0.01720209895 * 365.25) ** 2 * (erfa.DAU / AU) ** 3
    first = PLAN + np.array([1e-4, -2e-4, 1e-4, 0.04, 0.02, -0.03])
    orbit = solve_ivp(
        lambda _, s: np.append(s[3:], -gm * s[:3] / np.linalg.norm(s[:3]) ** 3),
        (0, 1.3),
        first,
        "DOP853",
        dense_output=True,
        rtol=1e-12,
        atol=1e-13,
    ).sol
    days = np.arange(8, 300, 0.337)
    to_1950 = erfa.pmat76(*erfa.epb2jd(1950.0))

    def sight(days):
        to_earth = erfa.rz(erfa.gst94(LAUNCH, days), erfa.pnm80(LAUNCH, days))
        station = 4260.3278e-8 * erfa.s2c(*np.radians([149, -35]))
        earth = erfa.epv00(LAUNCH, days + 37 / 86400)[0]["p"] * erfa.DAU / AU
        return erfa.rxp(to_earth, orbit(days / 365.25)[:3].T @ to_1950 - earth) - station

    _, azimuth, elevation = look(-35, 149, sight(days))
    rate = (np.linalg.norm(sight(days + 1e-3), axis=1) - np.linalg.norm(sight(days - 1e-3), axis=1)) * AU / 172.8
    values = np.column_stack((azimuth, elevation, rate)) + np.random.default_rng(3).normal(
        0, [0.1, 0.1, 3], (len(days), 3)
    )
    return days[elevation > 0.1], values[elevation > 0.1], orbit


def spadaf(tmp_path, days, values, orbit, corrected=True):
    """Returns the outcome, and the error at the last sighting in σ."""
    deck = " $SPADAF PHI=-35., GLON=149. $\n1.07E-7 1.07E-7 1.07E-7\n1.5E-3 1.5E-3 1.5E-3\n3.04E-6 3.04E-6 4.E-7\n"
    (tmp_path / "deck").write_text(deck)
    data = table(tmp_path / "data.csv", "time_days,azimuth_deg,elevation_deg,range_rate_m_s", days, values)
    found = ltr.run_sunblazer(tmp_path / "deck", program="spadaf", data=data, corrected=corrected)
    last = found.tables["estimates"][len(days) - 1]
    miss = np.linalg.norm(last[["x_au", "y_au", "z_au"]].tolist() - orbit(last["time_yr"])[:3]) * AU / 1e3
    return found, miss / np.linalg.norm(last[["sigma_rp_km", "sigma_rq_km", "sigma_ru_km"]].tolist())


def test_spadaf_has_the_real_sun_and_horizon_when_corrected(tmp_path, probe):
    found, miss = spadaf(tmp_path, *probe)
    assert (miss < 3, said(found)) == (True, "")
    as_in_1966 = said(spadaf(tmp_path, *probe, corrected=False)[0])
    assert "too heavy" in as_in_1966 and "below the horizon" in as_in_1966


@pytest.mark.slow
@pytest.mark.parametrize("size", [60, 3e3, 1e5])
def test_spadaf_leaves_out_wild_sightings(tmp_path, probe, size):
    days, values, orbit = probe
    values = values.copy()
    values[[5, 60, -1], 2] += size
    values[30, 0] = (values[30, 0] + 90) % 360
    found, miss = spadaf(tmp_path, days, values, orbit)
    assert (miss < 3, said(found).count("the range rate at"), said(found).count("the azimuth at")) == (True, 3, 1)


# SECOR

NETWORK = {"A": (-30, 135, 0), "B": (-25, 135.01, 0), "C": (-20, 135, 0), "D": (-25, 128, 0), "U": (-28, 139, 300)}


def locate(tmp_path, order="ABCDU", biases=0.0, shifts=0.0, sigmas="0,0", seed=0, spheroid="wgs84"):
    """Returns the outcome, and the error in σ."""
    times = np.arange(0, 200.0)
    starts = [(-33, 130, 0.05, 0.03), (-20, 133, -0.02, 0.06), (-34, 144, 0.05, -0.02)]
    path = np.vstack([place(a + north * times, b + east * times, 9e5) for a, b, north, east in starts])
    sites = np.array([place(*one) for one in NETWORK.values()]) + shifts
    ranges = (
        np.linalg.norm(path[:, None] - sites, axis=2) + biases + np.random.default_rng(seed).normal(0, 0.4, (600, 5))
    )
    table(tmp_path / "r.csv", "time_s,A_m,B_m,C_m,D_m,U_m", np.tile(times, 3), ranges)
    lines = [f"{name},{','.join(map(str, NETWORK[name]))},{name != 'U'},{sigmas}" for name in order]
    heading = "name,latitude_deg,longitude_deg,height_m,known,survey_sigma_m,calibration_sigma_m"
    (tmp_path / "s.csv").write_text("\n".join([heading, *lines]).replace("-28,139,300", "-28.1,139.1,0"))
    found = ltr.run_secor("locate", tmp_path / "s.csv", tmp_path / "r.csv", geometric=True, spheroid=spheroid)
    fix = found.tables["station"][0]
    names = ("latitude_deg", "longitude_deg", "height_m")
    return found, np.array(
        [(fix[name] - true) / fix[f"sigma_{name}"] for name, true in zip(names, NETWORK["U"], strict=True)]
    )


def test_the_order_of_the_stations_does_not_matter(tmp_path):
    misses = [locate(tmp_path, order)[1] for order in ("ABCDU", "UDCBA", "BUADC")]
    assert (np.abs(misses).max() < 3, np.ptp(misses, axis=0).max() < 1e-3) == (True, True)


@pytest.mark.slow
def test_the_sigmas_of_surveys_and_calibrations_are_carried_into_the_fix(tmp_path):
    random, misses = np.random.default_rng(4), []
    for seed in range(30):
        errors = {"biases": random.normal(0, 5, 5), "shifts": random.normal(0, 2, (5, 3)) * [[1], [1], [1], [1], [0]]}
        misses.append(locate(tmp_path, sigmas="2,5", seed=seed, **errors)[1])
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(1, abs=0.25)
    assert np.abs(locate(tmp_path, **errors)[1]).max() > 5


def test_a_wrong_spheroid_is_named(tmp_path):
    assert "--spheroid" in said(locate(tmp_path, spheroid="clarke")[0])


def test_the_fix_of_1964_is_the_root_nearer_the_guess():
    # These lie in a steep plane, whose mirror image of the station is under the ground.
    positions = np.array([[place(3, -5, 9e5), place(3, 5, 9e5), place(3.2, 0, 15e5)]])
    for latitude in (0, 6):
        ranges = np.linalg.norm(positions - place(latitude, 0, 0), axis=2)
        found = fixes_of(SPHEROIDS["wgs84"], positions, ranges, np.array([latitude + 0.1, 0.1, 0]))
        assert found[0] == pytest.approx([latitude, 0, 0], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("cowell", [False, True])
def test_the_error_of_long_steps_is_estimated(tmp_path, cowell):
    def predict(tenths):
        (tmp_path / "deck").write_text(
            f"POLAR\n2 0 0 2 2 {tenths} 2\n0. 7.3E6 0. 0.\n0. -532.3 7390.\n0. 3000. 6000.\n0 2\n"
        )
        found = ltr.run_secor("pcmptj", tmp_path / "deck", cowell=cowell and tenths > 50)
        return said(found), np.array(found.tables["orbit"][["x_m", "y_m", "z_m"]].tolist())

    (warning, coarse), (silence, fine) = predict(400), predict(30)
    estimate = float(re.search(r"about ([\d,]+) m off", warning)[1].replace(",", ""))
    assert (estimate, silence) == (pytest.approx(np.linalg.norm(coarse - fine, axis=1).max(), rel=0.3), "")


def test_direct_against_geographiclib(tmp_path):
    random = np.random.default_rng(5)
    lines = random.uniform([-90, -180, 0, 0], [90, 180, 360, 2e7], (500, 4))
    lines[:4, 0], lines[4:8, 2] = (90, -90, 0, 0), (0, 90, 180, 270)
    np.savetxt(tmp_path / "deck", lines, "%17.10E", "   ")
    for row in ltr.run_secor("direct", tmp_path / "deck", spheroid="wgs84").tables["lines"].tolist():
        true = Geodesic.WGS84.Direct(*row[:4])
        # The series lacks the third order, and e'⁶ is 3e-7.
        assert Geodesic.WGS84.Inverse(true["lat2"], true["lon2"], *row[4:6])["s12"] < 0.001 + 3e-7 * row[3]
        assert abs((true["azi2"] - row[6]) % 360 - 180) < 3e-5 / np.cos(np.radians(row[4]))
