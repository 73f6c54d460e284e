"""A reconstruction, from a flight's trajectory to its error bars."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ltr.flight.atmosphere.known import KnownAtmosphere
from ltr.flight.atmosphere.retrieval import Retrieval
from ltr.flight.atmosphere.table import checked_atmosphere
from ltr.flight.case.flight import ImuFlight
from ltr.flight.model import Model
from ltr.flight.profile import merged, rows_of
from ltr.flight.reconstruction.checks import judge
from ltr.flight.reconstruction.drag import drag_by_mach
from ltr.flight.reconstruction.fit_checks import judge_fit
from ltr.flight.reconstruction.preparation import Prepared
from ltr.flight.reconstruction.row_noise import row_noise, with_row_noise
from ltr.flight.result import Result, peaks_of
from ltr.flight.signal.correction import Correction
from ltr.flight.trajectory.strapdown import StrapdownTrajectory
from ltr.flight.uncertainty.error_bars import ErrorBars
from ltr.flight.uncertainty.estimate import Estimate
from ltr.flight.uncertainty.fit import fit
from ltr.flight.uncertainty.iteration import first_estimate
from ltr.flight.uncertainty.series import Series, series_of
from ltr.kit.arrays import Array
from ltr.kit.errors import Place, Report
from ltr.kit.progress import Progress

_AZIMUTHS = np.radians([0, 90, -90, 180])  # from one of which an unknown azimuth is at most 45° away
_OF_VELOCITY, _OF_AIRSPEED = ("flight_path", "heading"), ("angle_of_attack", "alpha", "sideslip", "bank")


def _starts(model: Model) -> list[Array]:
    """Return the unknowns from which a first estimate may set out."""
    flight = model.flight
    if not (isinstance(flight, ImuFlight) and flight.rest and flight.rest.axis is None):
        return [np.zeros(len(model.unknowns))]
    (sigma,) = flight.rest.azimuth.sigmas
    is_azimuth = np.array(model.unknowns) == sigma.name
    return [np.where(is_azimuth, azimuth / sigma.size, 0.0) for azimuth in _AZIMUTHS]


def _first_estimate(model: Model, series: Sequence[Series], progress: Progress) -> Estimate:
    """A retrieved atmosphere needs a trajectory, so the sensors that read it have to wait."""
    if not (series and model.trajectory.processes):
        return Estimate.without_measurements(model)
    usable = [one for one in series if model.atmosphere or not one.reads_air]
    starts = _starts(model)
    found: list[tuple[Estimate, float]] = []
    for z in starts:
        progress("filtering", len(found) / len(starts))
        found.append(first_estimate(model, usable, z))
    estimate, _ = min(found, key=lambda pair: pair[1])
    return estimate


def _model_and_estimate(
    prepared: Prepared, series: Sequence[Series], report: Report, progress: Progress
) -> tuple[Model, Estimate]:
    flight, trajectory = prepared.flight, prepared.trajectory
    if flight.atmosphere:
        known = KnownAtmosphere(checked_atmosphere(flight, flight.atmosphere, report), trajectory)
        model = Model(flight, trajectory, known)
        return model, _first_estimate(model, series, progress)
    without_air = Model(flight, trajectory, atmosphere=None)
    estimate = _first_estimate(without_air, series, progress)
    track = without_air.profile(*estimate.as_variant, trajectory.nodes).track
    model = Model(flight, trajectory, Retrieval(flight, trajectory, track))
    return model, estimate.with_unknowns(len(model.unknowns))


def _blank_undefined_angles(values: dict[str, Array], sigmas: dict[str, Array]) -> None:
    """A vehicle at rest has no direction of flight, and nor has one whose speed is within its own error."""
    for names, speed in ((_OF_VELOCITY, "relative_speed"), (_OF_AIRSPEED, "airspeed")):
        is_undefined = values[speed] <= sigmas[speed] + 1e-6
        for name in values.keys() & names:
            values[name], sigmas[name] = (np.where(is_undefined, np.nan, one[name]) for one in (values, sigmas))


def _within(times: Array, corrections: list[tuple[str, Correction]]) -> np.ndarray:
    inside = np.zeros(len(times), dtype=bool)
    for _, correction in corrections:
        inside |= (times > correction.first) & (times < correction.last)
    return inside


def reconstruct(prepared: Prepared, report: Report, progress: Progress) -> Result:
    flight, trajectory, rows = prepared.flight, prepared.trajectory, prepared.trajectory.rows
    series = [*prepared.series, *series_of(flight, (rows[0], rows[-1]), report)]
    model, estimate = _model_and_estimate(prepared, series, report, progress)
    found = fit(model, [with_row_noise(model, one) for one in series], estimate, report, progress)
    remarks = list(prepared.remarks)
    if found.fitted:
        outcome = f"chi-square {found.chi_square:.1f} after {found.iterations} iterations"
        remarks.append(f"Fitted to {found.freedom} known values: {outcome}")

    progress("reconstructing", 0.6)
    error_bars = ErrorBars.from_fit(model, found)
    z, states = found.estimate.as_variant
    profile = model.profile(z, states, merged(rows, model.times))
    if not profile.settled:
        fault = "the density does not settle against the table of CD, which is too steep somewhere"
        report.warn(fault, Place(flight.source.name))
    values = {name: column[rows_of(profile.times, rows), 0] for name, column in profile.quantities().items()}
    of_model = {name: error_bars.sigma(name, rows, values) for name in values}
    own_noise = row_noise(model, values)
    sigmas = {
        name: np.sqrt(of_model[name] ** 2 + sum(parts[name] ** 2 for parts in own_noise.values() if name in parts))
        for name in values
    }
    _blank_undefined_angles(values, sigmas)

    times = flight.entry.time + rows
    result = Result(
        flight=flight,
        times=times,
        values=values,
        sigmas=sigmas,
        error_bars=error_bars,
        peaks=peaks_of(times, values, sigmas),
        remarks=remarks,
        own_noise=own_noise,
        signal=trajectory.axial,
        corrections=prepared.corrections,
        interpolated=trajectory.axial.corrected.interpolated,
        fit=found if found.fitted else None,
        drag=drag_by_mach(model, values, of_model["cd"], report) if flight.atmosphere else None,
    )
    if isinstance(trajectory, StrapdownTrajectory):
        result.interpolated = _within(times, prepared.corrections)
        result.quaternions = trajectory.quaternions(model.variants(z), states, rows)
    judge(flight, result, report)
    judge_fit(model, found, report)
    return result
