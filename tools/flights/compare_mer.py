"""Spirit and Opportunity from their archive: the figures and the plot of docs/real-entries.md.

    python tools/flights/compare_mer.py FOLDER [--plot FILE]

FOLDER holds the labels and tables of PDS, and spirit_published.csv.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

import ltr
from ltr.kit.bundled import sample_path

OPPORTUNITY = {"time_s": 128278194.625, "utc": "2004-01-25T04:48:42.153", "latitude_deg": -2.9, "longitude_deg": 340.9}
OPPORTUNITY |= {"speed_km_s": 5.70, "heading_deg": 86.5}
MOUNTING = {"x": 0.1844, "y": 0.3206, "z": 0.8045, "w": 0.4648}  # of the backshell's unit; fitted to Spirit's attitude
GYROS_START, GYROS_END = 89.375, 250.0  # s from the entry
_HIGHEST_KM = 80


def sample(folder: Path, name: str) -> dict[str, Any]:
    flight = tomllib.loads(sample_path(f"flight_{name}.toml").read_text("utf-8"))
    flight["data"]["file"] = folder / flight["data"]["file"]
    return flight


def against_published(folder: Path, offset_off: bool = True) -> tuple[ltr.Outcome, dict[str, np.ndarray]]:
    """Return Spirit by its axial accelerometer, and ours less Withers and Smith's in their rows below 80 km."""
    flight = sample(folder, "spirit")
    if not offset_off:
        del flight["data"]["bias_m_s2"]
    outcome = ltr.run_flight(flight, reference=folder / "spirit_published.csv")
    theirs = np.genfromtxt(folder / "spirit_published.csv", delimiter=",", names=True, skip_header=2)
    ours = outcome.tables["profile"]
    theirs = theirs[(theirs["radius_m"] < 1e3 * (3396.19 + _HIGHEST_KM)) & (theirs["time_s"] <= ours["time_s"][-1])]
    ours = ours[ours["time_s"].searchsorted(theirs["time_s"] - 1e-3)]
    return outcome, {
        "radius, m": 1e3 * ours["radius_km"] - theirs["radius_m"],
        "density, %": 100 * (ours["density_kg_m3"] / theirs["density_kg_m3"] - 1),
        "temperature, K": ours["temperature_k"] - theirs["temperature_k"],
    }


def unfitted(folder: Path, rover: str) -> dict[str, Any]:
    """Return a rover's flight from its IMU as recorded: no drag, no offset and no site."""
    flight = sample(folder, "spirit_imu")
    del flight["known"], flight["vehicle"], flight["phase"], flight["imu"]["accel_bias_m_s2"], flight["data"]["end_s"]
    if rover == "opportunity":
        flight["entry"] |= OPPORTUNITY
        flight["data"]["file"] = folder / "1TRANSFORMED.LBL"
    return flight


def place_at(outcome: ltr.Outcome, elapsed: float) -> list[float]:
    ours = outcome.tables["profile"]
    names = ("latitude_deg", "longitude_deg", "radius_km")
    return [float(np.interp(elapsed, ours["time_s"] - ours["time_s"][0], ours[name])) for name in names]


def _attitudes(outcome: ltr.Outcome) -> tuple[np.ndarray, Rotation]:
    table = outcome.tables["attitude"]
    return table["time_s"], Rotation.from_quat(np.column_stack([table[f"quaternion_{part}"] for part in "xyzw"]))


def raw_gyros_apart(folder: Path, computed: ltr.Outcome) -> float:
    """Return by how many degrees Spirit's raw gyros leave the attitude of its flight computer."""
    flight, (times, attitudes) = unfitted(folder, "spirit"), _attitudes(computed)
    start, ours, recorded = times[0] + GYROS_START, computed.tables["profile"], Slerp(times, attitudes)
    state = {name: float(np.interp(start, times, ours[name])) for name in ours.dtype.names or ()}
    flight["entry"] = {
        name: state[name] for name in ("radius_km", "latitude_deg", "longitude_deg", "flight_path_deg", "heading_deg")
    }
    flight["entry"] |= {
        "time_s": start,
        "utc": "2004-01-04T04:21:21.897",
        "frame": "relative",
        "speed_km_s": state["relative_speed_km_s"],
    }
    flight["data"]["end_s"] = times[0] + GYROS_END
    flight["imu"]["quaternion"] = dict(zip("xyzw", recorded(start).as_quat(), strict=True))
    columns = {f"delta_angle_{axis}_rad": f"BACKSHELL_IMU_RATES_{axis.upper()}" for axis in "xyz"}
    columns["time_s"] = "SPACECRAFT_CLOCK_START_COUNT"
    flight["gyros"] = {"file": folder / "2HIGHRATE.LBL", "columns": columns, "overrule": True, "mounting": MOUNTING}
    own_times, own = _attitudes(ltr.run_flight(flight))
    return float(np.degrees((own.inv() * recorded(own_times)).magnitude().max()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path, help="write the plot of Spirit's atmosphere here")
    options = parser.parse_args()
    for offset_off in (False, True):
        outcome, differences = against_published(options.folder, offset_off)
        parts = (
            f"{name} {np.nanmax(np.abs(one)):.2f} (RMS {np.sqrt(np.nanmean(one**2)):.2f})"
            for name, one in differences.items()
        )
        print(f"Spirit less Withers and Smith, {'less' if offset_off else 'with'} its offset: {'; '.join(parts)}")
    if options.plot:
        with tempfile.TemporaryDirectory() as scratch:
            outcome.write(scratch)
            shutil.copyfile(Path(scratch) / "atmosphere.png", options.plot)
    for rover, times in (("opportunity", (250, 335)), ("spirit", (250, 335, 341.25))):
        outcome = ltr.run_flight(unfitted(options.folder, rover))
        for time in times:
            print(
                f"{rover} by its IMU at {time} s: " + "{:.4f}° N, {:.4f}° E, {:.3f} km".format(*place_at(outcome, time))
            )
    print(f"Spirit's raw gyros leave its flight computer by {raw_gyros_apart(options.folder, outcome):.2f}° at most")


if __name__ == "__main__":
    main()
