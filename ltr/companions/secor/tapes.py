"""The four kinds of tape, as versioned files. A tape is an array with named fields, in order of time."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ltr.companions.secor.earth import Spheroid
from ltr.companions.secor.resolve import CHANNELS, LARGEST, channels_of
from ltr.kit.archive import open_archive, save_archive
from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike, display_name, reading
from ltr.kit.tables.header import PLAIN, Column
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.writing import structured

FORMAT_VERSION = 1
MOST_SAMPLES = 200_000
RAW, ES, SP, PACKED = "raw", "es", "sp", "packed"
BLOCKS = range(1, 9)  # of a packed tape
STATIONS = (1, 2, 3, 4)
COMBINATIONS = ("123", "124", "134", "234")
PLACE = ("latitude_deg", "longitude_deg", "height_m")
MOTION = ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s", "ax_m_s2", "ay_m_s2", "az_m_s2")

_HEAD = ("time_s", "run", "month", "day")
_RAW = (*_HEAD, "quality", "station", *(f"{name}_m" for name in CHANNELS), "d1_ic_m")
SMOOTHED = ("smoothed_m", "rate_m_s", "acceleration_m_s2", "residual_m", "ic_m")
REDUCED = ("troposphere_m", "model_ic_m", "transit_m", "corrected_m", "computed_m", "azimuth_deg", "elevation_deg")
FIELDS = {
    RAW: _RAW,
    ES: (*_RAW, "raw_m", "edited_m", "correction_m", "bad", "edited_difference_m", "smoothed_difference_m", *SMOOTHED),
    SP: (
        *_HEAD,
        "trackers",
        "spheroid_radius_m",
        *(f"s{k}_{name}" for k in STATIONS for name in (*SMOOTHED, *REDUCED)),
        *MOTION,
        *PLACE,
        *(f"{solution}_{name}" for solution in (*(f"by{one}" for one in COMBINATIONS), "mean") for name in PLACE),
    ),
    PACKED: (*_HEAD, *(f"s{k}_{name}" for k in BLOCKS for name in ("name", "mark", *SMOOTHED))),
}
_MAKERS = {
    PACKED: "a packed tape of PACKES",
    RAW: "a raw tape or a CSV file of ranges",
    ES: "an ES tape of PASS2",
    SP: "an SP tape of PASS3 or GSORB",
}
TIME = Column(("time",), {"s": 1.0, "ms": 1e-3}, "time", required=True)
METRES = {"m": 1.0, "km": 1e3}
_TEXT_TAPE = [
    TIME,
    Column(("range",), METRES, "range", required=True),
    Column(("d1_ic",), METRES, "d1_ic_m"),
    *(Column((name,), PLAIN, name) for name in ("quality", "station", "run", "month", "day")),
]


def tape_of(kind: str, words: Mapping[str, Any]) -> np.ndarray:
    """Return a tape. A word that is not given is NaN, and only a station's name is text."""
    assert set(words) <= set(FIELDS[kind]), set(words) - set(FIELDS[kind])
    count, fields = len(words["time_s"]), {}
    for name in FIELDS[kind]:
        if name.endswith("_name"):
            fields[name] = np.full(count, words.get(name, ""), "U8")
        else:
            fields[name] = np.zeros(count) + words.get(name, np.nan)
    return structured(fields)


def named(names: Sequence[str], values: Array, prefix: str = "") -> dict[str, Array]:
    return {prefix + name: column for name, column in zip(names, values.T, strict=True)}


def columns(tape: np.ndarray, names: Sequence[str], prefix: str = "") -> Array:
    return np.column_stack([tape[prefix + name] for name in names])


def raw_tape(times: Array, channels: Array, **words: Any) -> np.ndarray:
    labels = dict.fromkeys(("run", "month", "day", "quality", "station"), 0)
    return tape_of(RAW, labels | words | {"time_s": times} | named([f"{name}_m" for name in CHANNELS], channels))


def save_tape(kind: str, tape: np.ndarray, path: Path) -> None:
    save_archive(path, {"format_version": FORMAT_VERSION, "program": "SECOR", "kind": kind}, {"tape": tape})


def tape_file(path: PathLike) -> PathLike:
    """Return the file of a tape, which may be given by the folder that a program wrote it into."""
    if not os.path.isdir(path):
        return path
    if len(found := sorted(Path(path).glob("*.tape"))) != 1:
        raise InputError(f"this folder has {len(found)} tapes; name one", Place(os.fspath(path)))
    return found[0]


def _text_tape(path: PathLike, report: Report) -> np.ndarray:
    table = read_table(path, _TEXT_TAPE, report)
    table.drop_repeats(report)
    times, ranges = table.columns["time"], table.columns["range"]
    table.check_ascending(times, np.arange(len(times)), report)
    if (row := first_row((ranges < 0) | (ranges >= LARGEST) | (times < 0) | (times >= 3.6e6))) is not None:
        report.error(
            f"a tape holds ranges from 0 to {LARGEST:,.0f} m, and times from 0 to 1,000 hours", table.place(row)
        )
    report.raise_errors()
    return raw_tape(times, channels_of(ranges), **{name: one for name, one in table.columns.items() if name in _RAW})


def load_tape(path: PathLike, report: Report) -> tuple[str, np.ndarray]:
    """Return a tape and its kind."""
    with reading(path):
        archived = path != "-" and os.path.isfile(path) and _starts_as_archive(path)
    if not archived:
        kind, tape = RAW, _text_tape(path, report)
    else:
        with open_archive(Path(path), FORMAT_VERSION, "make the tape again") as (label, arrays):
            kind, stored = label["kind"], arrays["tape"]
            tape = tape_of(kind, {name: stored[name] for name in FIELDS[kind]})
            if not (len(tape) and (np.diff(tape["time_s"], prepend=-1) > 0).all()):
                raise ValueError
    if len(tape) > MOST_SAMPLES:
        raise InputError(f"a tape may have {MOST_SAMPLES:,} samples at most", Place(display_name(path)))
    return kind, tape


def _starts_as_archive(path: PathLike) -> bool:
    with open(path, "rb") as file:
        return file.read(4) == b"PK\x03\x04"


class Units:
    """The tapes of a run, on the logical units 1, 2, 3 ... in the order in which they were given."""

    def __init__(self, paths: Sequence[PathLike], spheroid: Spheroid, report: Report) -> None:
        self.paths = paths
        self._spheroid = spheroid
        self._report = report

    def read(self, unit: int, kind: str, card: Place) -> np.ndarray:
        if not 1 <= unit <= len(self.paths):
            fault = f"this needs {_MAKERS[kind]} on unit {unit}, and {len(self.paths)} tapes are given with --tape"
            raise InputError(fault, card)
        found, tape = load_tape(self.paths[unit - 1], self._report)
        place = Place(display_name(self.paths[unit - 1]))
        if found != kind:
            raise InputError(
                f"this is {_MAKERS[found].partition(' or a CSV')[0]}, and unit {unit} needs {_MAKERS[kind]}", place
            )
        if kind == SP and tape["spheroid_radius_m"][0] != self._spheroid.radius:
            raise InputError("this tape was made on another spheroid; give the same --spheroid", place)
        return tape
