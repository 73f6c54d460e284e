"""Runs a flight: reads it, reconstructs it or flies it forward, and gathers what it leaves."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ltr.flight.case.flight import AccelerometerFlight, ForwardFlight, ImuFlight
from ltr.flight.output.comparison import Comparison, compare
from ltr.flight.output.guide import GUIDE
from ltr.flight.output.summary import summary
from ltr.flight.output.tables import tables_of
from ltr.flight.reading.document import Document, document_of, read_document
from ltr.flight.reading.flight import read_flight
from ltr.flight.reconstruction.preparation import prepare_accelerometers, prepare_imu
from ltr.flight.reconstruction.reconstruct import reconstruct
from ltr.flight.result import Result
from ltr.kit.errors import InputError, Report, RunError
from ltr.kit.figure_set import Canvas
from ltr.kit.files import PathLike, write_text
from ltr.kit.frontpage import Overview
from ltr.kit.products import Products
from ltr.kit.progress import Progress
from ltr.kit.waits import announce_work

_SECONDS_PER_SAMPLE, _PASSES_OF_A_FIT = 5e-5, 3  # of an IMU, on a slow core

FILES = (
    r"index\.html|listing\.txt|reconstruct\.toml|(profile|budget|bridged|known|residuals|inputs|attitude|drag)\.csv"
    r"|simulated(_(imu|altimeter|pressure|temperature|range_rate|position)(_\d+)?)?\.csv"
    r"|(trajectory|atmosphere|ground_track|accelerometer|attitude|residuals|differences|drag)\.png"
)


def _with_reference(document: Document, reference: PathLike | None, by: str | None) -> None:
    """Put a reference that is named outside the flight's file into its [reference]."""
    keys = document.content.get("reference", {})
    if not isinstance(keys, dict) or (reference is None and by is None):
        return
    if reference is not None:
        document.outside = Path(reference)
        keys = keys | {"file": os.fspath(reference)}
    elif not keys:
        raise InputError("there is no reference to compare by time or by altitude")
    document.content["reference"] = keys | ({"by": by} if by else {})


def _result(flight: ForwardFlight | AccelerometerFlight | ImuFlight, report: Report, progress: Progress) -> Result:
    """If the flight fails, the warnings so far may name the cause."""
    try:
        if isinstance(flight, ForwardFlight):
            from ltr.flight.forward.forward import fly_forward  # SciPy's integrators take time to import

            return fly_forward(flight, report, progress)
        if isinstance(flight, ImuFlight):
            passes = _PASSES_OF_A_FIT if flight.sensors else 1
            announce_work(passes * _SECONDS_PER_SAMPLE * len(flight.records.accelerometers.record.times))
        progress("reconstructing", 0.2)
        prepared = (
            prepare_imu(flight, report) if isinstance(flight, ImuFlight) else prepare_accelerometers(flight, report)
        )
        return reconstruct(prepared, report, progress)
    except (InputError, RunError) as error:
        warnings = [message for message in report.messages if message.severity == "warning"]
        if isinstance(error, RunError):
            raise RunError("\n".join(map(str, [error, *warnings]))) from None
        error.warnings = warnings
        raise


def _draw(result: Result, comparison: Comparison | None, folder: Canvas) -> None:
    from ltr.flight.output import plots

    plots.draw(folder, result, comparison)


def _write_toml(reconstruction_toml: Callable[[], str], path: Path) -> None:
    write_text(path, reconstruction_toml())


@np.errstate(all="ignore")
def run(
    source: PathLike | Mapping[str, Any], reference: PathLike | None, by: str | None, progress: Progress
) -> tuple[Products, list[Path]]:
    """Return what a flight leaves, and the other files that it has read."""
    report = Report()
    progress("reading", 0.0)
    document = document_of(source) if isinstance(source, Mapping) else read_document(source, report)
    _with_reference(document, reference, by)
    flight = read_flight(document, report)
    result = _result(flight, report, progress)
    if not flight.phases[0].nose_radius and np.isfinite(result.values["heat_flux"]).any():
        result.remarks.append("The convective heating assumes a nose radius of a quarter of the diameter")
    comparison = compare(flight.reference, result, report) if flight.reference else None

    text = summary(result, comparison)
    program, seed = "ltr flight, a reconstruction", "none"
    if isinstance(flight, ForwardFlight):
        program, seed = "ltr flight, a forward flight", str(flight.recording.seed)
    products = Products(
        names=FILES,
        listing=lambda: text,
        tables=tables_of(result),
        messages=report.messages,
        draw=partial(_draw, result, comparison),
        files={"reconstruct.toml": partial(_write_toml, result.reconstruction_toml)}
        if result.reconstruction_toml
        else {},
        overview=Overview(flight.title or "A flight", [("", text)], GUIDE, program, seed),
    )
    return products, document.files
