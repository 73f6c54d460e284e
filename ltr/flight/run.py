"""Runs a flight's file."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ltr.flight.case import Case
from ltr.flight.estimate import Spread, partials_of
from ltr.flight.keys import PROFILE
from ltr.flight.measured import reconstruct
from ltr.flight.reader import read_case
from ltr.flight.reference import compare, read_columns
from ltr.flight.result import Flown
from ltr.flight.summary import summary
from ltr.flight.vehicle import LIFT_KEYS
from ltr.kit.errors import Report
from ltr.kit.files import PathLike, display_name
from ltr.kit.folder import Folder
from ltr.kit.products import Products
from ltr.kit.tables.writing import structured

FILES = (
    r"listing\.txt|(profile|budget|bridged|known|inputs|simulated)\.csv"
    r"|(trajectory|atmosphere|ground_track|accelerometer|differences)\.png"
)


def _fly(case: Case, report: Report) -> Flown:
    from ltr.flight.forward import Forward

    forward = Forward(case, report)
    values, partials = partials_of(forward.profile, np.zeros(len(forward.names)))
    spread = Spread(forward.times, values, partials, forward.names, np.eye(len(forward.names)))
    sigmas = {name: np.sqrt(spread.variance(name)) for name in PROFILE}
    times, random = forward.start + forward.times, np.random.RandomState(int(case.number("record.seed")))
    record = {"time_s": times.round(9)}
    for name, heading in (("axial", "axial_decel_m_s2"), ("normal", "normal_accel_m_s2")):
        if name == "axial" or case.given >= {*LIFT_KEYS}:
            record[heading] = values[name] + case.number("record.noise_m_s2") * random.standard_normal(len(times))
    remarks, tables = [f"Flown forward; it ends {forward.ending}"], {"simulated": structured(record)}
    return Flown(case, times, values, sigmas, {}, spread, remarks, tables=tables)


def _draw(flown: Flown, folder: Folder) -> None:
    from ltr.flight.plots import draw

    draw(folder, flown)


@np.errstate(all="ignore")
def run(path: PathLike, reference: PathLike | None) -> tuple[Products, list[Path]]:
    """Return what a flight leaves, and the other files that it has read."""
    report = Report()
    case = read_case(path, report)
    theirs = None if reference is None else read_columns(reference, report)
    flown = reconstruct(case, report) if "data" in case.sections else _fly(case, report)
    if "vehicle.nose_radius_m" not in case.given:
        flown.remarks.append("The heating assumes a nose radius of a quarter of the diameter")
    if reference is not None and theirs is not None:
        flown.reference = compare(display_name(reference), theirs, flown.times, flown.values, report)
    tables = {"profile": flown.profile_table(), "budget": flown.budget_table()} | flown.tables
    text = summary(flown)
    return Products(FILES, lambda: text, tables, report.messages, partial(_draw, flown)), case.files
