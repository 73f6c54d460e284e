"""The benchmark's parts for `ltr flight`, with pyins as its peer."""

from __future__ import annotations

import tomllib
from pathlib import Path

import erfa
import numpy as np
from benchmarks.timing import LTR, least, process

import ltr
from ltr.kit.bundled import sample_path
from ltr.kit.tables.writing import write_csv

_WGS84 = 1  # ERFA's number for it
_PEER = Path(__file__).with_name("pyins_flight.py")


def flight(folder: Path) -> None:
    print("Flight: the sample's reconstruction, with CSV and without plots")
    forward, case = (sample_path(f"flight_{name}.toml").read_text("utf-8") for name in ("forward", "mars"))
    for duration, rate in ((200, 32), (200, 128), (800, 32)):
        text = forward.replace("rate_hz = 10", f"rate_hz = {rate}").replace("end_s = 170", f"end_s = {duration}")
        # A parachute keeps the long flight aloft.
        slowed = ("area_m2 = 5.5", "area_m2 = { time_s = [200, 220], value = [5.5, 3000] }")
        (folder / "forward.toml").write_text(text.replace(*slowed), "utf-8")
        (folder / "mars.toml").write_text(case.replace(*slowed), "utf-8")
        write_csv(folder / "flight_accel.csv", data := ltr.run_flight(folder / "forward.toml").tables["simulated"])
        seconds, memory = least("flight", folder / "mars.toml", "--out", folder / "flight", "--no-plots")
        print(f"  {data['time_s'][-1]:5.0f} s at {rate:3} Hz{seconds:7.2f} s{memory:6.0f} MB")


def imu(folder: Path) -> None:
    print("Flight: from an IMU at 200 Hz with 30 uncertain inputs, with CSV and without plots")
    planned = tomllib.loads(sample_path("flight_planned.toml").read_text("utf-8"))
    sensors = {kind: planned.pop(kind) for kind in ("pressure", "temperature", "altimeter", "range_rate", "position")}
    planned["imu"]["sigma"] |= {"gyro_scale": 1e-4, "gyro_misalignment_deg": 0.01}
    planned["vehicle"]["sigma"] |= {"mass_kg": 5, "diameter_m": 0.01}
    for duration, more in ((400, {}), (400, sensors), (4000, {})):
        area = 5000 if duration == 400 else 600_000  # so large that it stays aloft
        chute = {"time_s": 215.0025, "area_m2": {"time_s": [215, 300], "value": [16, area]}, "cd": 0.6}
        record = planned["record"] | {"rate_hz": 200, "end_s": duration}
        flown = ltr.run_flight(planned | more | {"phase": chute, "record": record})
        records = folder / f"flown{duration}{len(more)}"
        flown.write(records, plots=False)
        assert flown.tables["profile"]["time_s"][-1] == duration, "it has landed"
        seconds, memory = least(
            "flight",
            records / "reconstruct.toml",
            "--out",
            records / "result",
            "--no-plots",
            rounds=3 if duration == 400 else 1,
        )
        print(f"  {duration:5} s{', fitted to five sensors' if more else '':24}{seconds:7.2f} s{memory:6.0f} MB")


def _csv(path: Path) -> np.ndarray:
    return np.genfromtxt(path, delimiter=",", names=True)


def _errors(truth: np.ndarray, times: np.ndarray, *coordinates: np.ndarray) -> np.ndarray:
    """Return the error to the east, north and up, given longitudes, geodetic latitudes and heights in m."""
    longitude, latitude, height = (np.interp(truth["time"], times, values) for values in coordinates)
    radius = np.linalg.norm(erfa.gd2gc(_WGS84, 0.0, np.radians(truth["lat"]), truth["alt"]), axis=1)
    east = np.radians(longitude - truth["lon"]) * radius * np.cos(np.radians(truth["lat"]))
    return np.column_stack((east, np.radians(latitude - truth["lat"]) * radius, height - truth["alt"]))


def accuracy(folder: Path, profile: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the RMS of our distance from the truth, and that of error/σ to the east, north and up."""
    truth, times = _csv(folder / "truth.csv"), profile["time_s"]
    ours = _errors(
        truth, times, profile["longitude_deg"], profile["geodetic_latitude_deg"], 1e3 * profile["geodetic_height_km"]
    )
    metres = 1e3 * np.radians(profile["radius_km"])
    east = profile["longitude_sigma_deg"] * metres * np.cos(np.radians(profile["latitude_deg"]))
    sigmas = (east, profile["geodetic_latitude_sigma_deg"] * metres, 1e3 * profile["geodetic_height_sigma_km"])
    ratios = ours / np.column_stack([np.interp(truth["time"], times, one) for one in sigmas])
    return float(np.sqrt((ours**2).sum(axis=1).mean())), np.sqrt((ratios**2).mean(axis=0))


def beside_pyins(python: str, folder: Path) -> None:
    print("Flight: pyins's own simulation at 200 Hz, with drifting biases and a fix every second; with CSV")
    for seconds, rounds in ((400, 3), (1600, 1)):
        process([python, str(_PEER), "simulate", str(folder), str(seconds), "1"])
        ours = [*LTR, "flight", str(folder / "flight.toml"), "--out", str(folder / "ours"), "--no-plots"]
        theirs = [python, str(_PEER), "filter", str(folder)]
        (our_time, our_memory), (their_time, their_memory) = np.min(
            [(process(ours), process(theirs)) for _ in range(rounds)], axis=0
        )
        filtered = _csv(folder / "pyins.csv")
        their_errors = _errors(_csv(folder / "truth.csv"), *(filtered[name] for name in ("time", "lon", "lat", "alt")))
        their_rms = np.sqrt((their_errors**2).sum(axis=1).mean())
        our_rms, ratios = accuracy(folder, _csv(folder / "ours" / "profile.csv"))
        print(f"  {seconds:5} s: pyins's filter{their_time:7.2f} s{their_memory:6.0f} MB, {their_rms:.2f} m RMS")
        print(f"{'':11}ltr flight    {our_time:7.2f} s{our_memory:6.0f} MB, {our_rms:.2f} m RMS;", end=" ")
        print(f"{our_time / their_time:.2f} of its time; error/σ", *(f"{ratio:.2f}" for ratio in ratios))


PARTS = {part.__name__: part for part in (flight, imu)}
