"""The benchmark's parts for the companion programs, all in plain Python."""

from __future__ import annotations

import sys
import tomllib
from pathlib import Path

import numpy as np
from timing import least, process

import ltr
from ltr.kit.bundled import sample_path
from ltr.kit.tables.writing import structured, write_csv


def shuttle(folder: Path) -> None:
    print("Shuttle tracker: the sample entry, flown once and ten times as slowly; whole process, with the listing")
    deck, truth = (
        sample_path("shuttle_entry"),
        np.genfromtxt(sample_path("shuttle_entry.csv"), delimiter=",", names=True),
    )
    for stretch in (1, 10):
        slowed = {"time_s": stretch * truth["time_s"]} | {name: truth[name] for name in ("x_m", "y_m", "z_m")}
        write_csv(folder / "truth.csv", structured(slowed))
        data = ltr.run_shuttle(deck, truth=folder / "truth.csv").tables["simulated"]
        write_csv(folder / "data.csv", data)
        seconds, memory = least("shuttle", deck, "--data", folder / "data.csv")
        pace = f"{1e3 * seconds / len(data):6.2f} ms a cycle{data['time_s'][-1] / seconds:6.0f} × real time"
        print(f"  {len(data):6} cycles{seconds:7.2f} s{memory:6.0f} MB{pace}")


def _samples(*commands: str) -> None:
    start = process([sys.executable, "-c", "pass"])[0]
    for command in commands:
        program, sample, *options = command.split()
        seconds, memory = least(program, sample_path(sample), *options)
        print(f"  {command:56}{seconds - start:6.2f} s{memory:6.0f} MB")


def sunblazer(folder: Path) -> None:
    print("Sunblazer: each sample, beyond Python's own start")
    _samples(*(f"sunblazer sunblazer_{name} --program {name}" for name in ("a", "b", "spadaf")))


def relative(folder: Path) -> None:
    print("Relative motion: the sample, beyond Python's own start")
    _samples(
        *(f"relative relative_rendezvous {way}" for way in [*(f"--filter {k + 1}" for k in range(6)), "--compare"])
    )


def secor(folder: Path) -> None:
    print("SECOR: locate, with CSV and plots, on three passes of two minutes at 10 Hz, and on thirty")
    stations, passes = sample_path("secor_stations.csv"), folder / "passes.csv"
    middles = ("45.4,-112.2,925000,60", "39.8,-99.6,925000,180", "34.5,-111.5,925000,300")
    for count in (3, 30):
        rows = [f"{3600 * k},120,{middles[k % 3]}" for k in range(count)]
        passes.write_text("\n".join(["start_s,duration_s,latitude_deg,longitude_deg,height_m,heading_deg", *rows]))
        write_csv(folder / "ranges.csv", ltr.run_secor("simulate", stations, passes).tables["ranges"])
        seconds, memory = least("secor", "locate", stations, folder / "ranges.csv", "--out", folder / "secor")
        print(f"  {count:3} passes{seconds:7.2f} s{memory:6.0f} MB")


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


PARTS = {part.__name__: part for part in (shuttle, sunblazer, secor, relative, flight, imu)}
