"""The ranges here are made without the simulator: straight passes over a network in Australia."""

from pathlib import Path

import numpy as np
import pytest
from helpers import SAMPLES, damaged
from hypothesis import given, settings

import ltr
from ltr.companions.secor.earth import INTERNATIONAL, SPHEROIDS, local_axes

pytestmark = pytest.mark.slow


PLACES = {
    "Perth": (-31.95, 115.86, 30),
    "Darwin": (-12.46, 130.84, 25),
    "Mt. Isa": (-20.7, 139.5, 356),
    "X": (-29.01, 134.75, 213),
}
STATIONS = "name,latitude_deg,longitude_deg,height_m,known\n" + "".join(
    f"{name},{','.join(map(str, place))},yes\n" for name, place in list(PLACES.items())[:3]
)
STATIONS += "X,-27,137,0,no\n"
PASSES = [(-22, 121, 0.05, 0.03), (-30, 131, 0.01, -0.06), (-19, 137, -0.05, 0.01)]


def campaign(seed=0, step=0.1, passes=PASSES, places=PLACES, spheroid=INTERNATIONAL, seconds=120):
    random, times, parts = np.random.default_rng(seed), np.arange(0, seconds, step), []
    for k, (latitude, longitude, north, east) in enumerate(passes, 1):
        path = spheroid.eqcoor(np.column_stack((latitude + north * times, longitude + east * times, 9e5 + 0 * times)))
        ranges = np.linalg.norm(path[:, None] - spheroid.eqcoor(list(places.values())), axis=2)
        ranges += random.normal(0, 0.4, ranges.shape) + 256 * random.choice(
            [-1, 0, 1], ranges.shape, p=[0.01, 0.98, 0.01]
        )
        parts.append(np.column_stack((k + 0 * times, times, ranges)))
    return np.vstack(parts)


def text(rows, names=PLACES):
    lines = [
        ",".join(["pass", "time_s", *(f"{name}_m" for name in names)]),
        *(",".join(f"{x:.3f}" for x in row) for row in rows),
    ]
    return "\n".join(lines).replace("nan", "")


@pytest.fixture
def locate(tmp_path):
    def locate(ranges, stations=STATIONS, **options):
        (tmp_path / "s.csv").write_text(stations)
        (tmp_path / "r.csv").write_text(ranges if isinstance(ranges, str) else text(ranges))
        return ltr.run_secor("locate", tmp_path / "s.csv", tmp_path / "r.csv", **{"geometric": True} | options)

    return locate


def errors(found, true=PLACES["X"], row=0):
    """Return the errors east, north and up, and their σ."""
    fix = found.tables["station"][row]
    miss = INTERNATIONAL.eqcoor(fix[["latitude_deg", "longitude_deg", "height_m"]].tolist()) - INTERNATIONAL.eqcoor(
        true
    )
    return local_axes(np.array(true)) @ miss, np.array(
        fix[["sigma_east_m", "sigma_north_m", "sigma_height_m"]].tolist()
    )


def test_the_station_is_within_a_metre_and_its_sigmas_are_true(locate):
    runs = [locate(campaign(seed, seconds=60)) for seed in range(20)]
    misses, sigmas = np.transpose([errors(found) for found in runs], (1, 0, 2))
    assert np.linalg.norm(misses, axis=1).max() < 1
    assert np.sqrt(np.mean((misses / sigmas) ** 2)) == pytest.approx(1, abs=0.3)
    fix = runs[0].tables["station"][0]
    assert (fix["sigma_latitude_deg"] * 110.8e3, fix["noise_m"]) == pytest.approx((fix["sigma_north_m"], 0.4), rel=0.05)
    assert not any(found.messages for found in runs)


@pytest.mark.parametrize("trouble", ["blanks", "gap", "start", "wild", "slow", "shuffled", "jitter"])
def test_what_real_ranges_suffer_from(locate, trouble):
    rows, random = campaign(1, step=2 if trouble == "slow" else 0.1), np.random.default_rng(2)
    if trouble == "blanks":
        rows[:, 2:][random.random((len(rows), 4)) < 0.1] = np.nan
    elif trouble == "gap":
        rows = np.delete(rows, np.s_[300:420], axis=0)
    elif trouble == "start":
        rows[:40, 3] += 524288
    elif trouble == "wild":
        rows[::37, 5] += random.uniform(-1e5, 1e5, len(rows[::37]))
    elif trouble == "shuffled":
        random.shuffle(rows)
    elif trouble == "jitter":
        rows = rows[random.random(len(rows)) < 0.4]
    found = locate(rows)
    miss, sigma = errors(found)
    assert ((np.abs(miss) < 4 * sigma).all(), np.linalg.norm(miss) < 1, found.messages) == (True, True, [])
    assert "DISCRETE SOLUTIONS" in found.listing()


def test_more_stations_and_another_spheroid(locate):
    more = PLACES | {"Broome": (-17.96, 122.24, 7), "Y": (-23.7, 133.9, 546)}
    rows = campaign(places=more, spheroid=SPHEROIDS["wgs84"])
    rows[::3, 2] = np.nan
    found = locate(text(rows, more), STATIONS + "Broome,-17.96,122.24,7,yes\nY,-23,133,0,no\n", spheroid="WGS84")
    assert np.abs([errors(found)[0], errors(found, more["Y"], 1)[0]]).max() < 0.5


def test_what_spoils_a_fix_is_warned_of(locate):
    def said(*arguments, **options):
        return " ".join(message.text for message in locate(*arguments, **options).messages)

    rows = campaign()
    assert "weak geometry" in said(rows[:1200])
    assert "no NAME_ic_m" in said(rows, geometric=False)
    assert "not noise alone" in said(rows, STATIONS.replace("115.86", "115.861"))
    rows[:1200, 5] += 256
    assert "ambiguit" in said(rows)


def test_the_sample_campaign_with_its_refraction(cli):
    stations = SAMPLES / "secor" / "stations.csv"
    code, listing, said = cli("secor", "locate", stations, stations.with_stem("ranges"), "--out", "o")
    assert (code, said, {path.name for path in Path("o").glob("*.png")}) == (0, "", {"geometry.png", "residuals.png"})
    fix = np.genfromtxt("o/station.csv", delimiter=",", names=True)
    assert (fix["latitude_deg"], fix["longitude_deg"]) == pytest.approx((47.18514, -119.33648), abs=5e-6)
    assert (fix["height_m"], "FST AVER" in listing) == (pytest.approx(370.4, abs=0.5), True)
    assert (
        "may need their corrections" in cli("secor", "locate", stations, stations.with_stem("ranges"), "--geometric")[2]
    )


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("0,no", "0,maybe", "s.csv:5: known must be yes or no"),
        ("25,yes", "25,no", "s.csv: three known stations"),
        ("-31.95,115.86", "115.86,-31.95", "s.csv:2: a latitude"),
        ("Darwin,", "perth,", "s.csv:3: the name perth"),
        ("X_m", "Y_m", "r.csv: there is no column X_m"),
        ("\n1.000,0.100,", "\n1.000,0.000,", "r.csv:3: line 2 has the same pass and time"),
        ("\n1.000,0.100,", "\n1.000,0.100,-", "r.csv:3: Perth's range"),
        ("-12.46", "52.46", "r.csv: X has a range at only 0 times"),
    ],
)
def test_bad_input_is_named(locate, old, new, fault):
    with pytest.raises(ltr.InputError, match=fault):
        locate(text(campaign(seconds=5)).replace(old, new, 1), STATIONS.replace(old, new, 1))


SHORT = text(campaign(seconds=3))


@settings(max_examples=60)
@given(damaged(STATIONS), damaged(SHORT))
def test_any_input_runs_or_is_refused(locate, stations, ranges):
    for texts in ((SHORT, stations), (ranges, STATIONS)):
        try:
            assert np.isfinite(locate(*texts, geometric=len(ranges) % 2).tables["station"]["height_m"]).all()
        except ltr.LtrError as error:
            assert ".csv" in str(error)
