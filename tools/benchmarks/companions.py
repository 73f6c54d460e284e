"""The benchmark's parts for the companion programs, all in plain Python."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from benchmarks.timing import least, process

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


PARTS = {part.__name__: part for part in (shuttle, sunblazer, secor, relative)}
