"""Warns of a fit that cannot be right, and names the likely cause."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ltr.flight.case.flight import ImuFlight
from ltr.flight.model import Model
from ltr.flight.uncertainty.estimate import Estimate, short_way
from ltr.flight.uncertainty.fit import Fit
from ltr.flight.uncertainty.series import KNOWN, Series
from ltr.kit.arrays import Array
from ltr.kit.errors import Report, listed
from ltr.kit.units import DEGREE

_FAR_MOVE = 4.0  # σ
_COARSE_SHIFTS, _FINE_SHIFTS = 801, 41
_FEWEST_SAMPLES = 5
_MUCH_BETTER = 5.0  # times smaller: the misfit at a shift of the clock that explains it
_SAME_SHAPE = 0.1  # of the samples' own variation, which is the most that such a shift may leave
_NO_AZIMUTH = 30 * DEGREE  # a σ


def _misfits(series: Sequence[Series], predicted: Sequence[Array], times: Array, shift: float) -> tuple[float, float]:
    """Return a sensor's median miss in σ at some shift of its clock: as it is, and less each component's mean miss."""
    misses = []
    for one, values in zip(series, predicted, strict=True):
        miss = np.interp(one.times + shift, times, values, np.nan, np.nan) - one.values
        miss = (short_way(miss) if one.heading == "longitude_deg" else miss) / one.sigmas
        if np.isfinite(miss).sum() < max(_FEWEST_SAMPLES, len(miss) / 2):
            return np.inf, np.inf
        misses.append(miss[np.isfinite(miss)])
    as_it_is = np.linalg.norm([np.median(np.abs(miss)) for miss in misses])
    return float(as_it_is), float(np.linalg.norm([np.median(np.abs(miss - np.median(miss))) for miss in misses]))


def _clock_shift(series: Sequence[Series], predicted: Sequence[Array], times: Array) -> float | None:
    """Return the shift of a sensor's clock at which its samples match the unfitted flight, if there is a clear one.

    The flight's own errors mostly add a constant, so the shift is found from the shape of the samples.
    """

    def best_of(shifts: Array) -> float:
        return float(min(shifts, key=lambda shift: _misfits(series, predicted, times, shift)[1]))

    coarse, step = np.linspace(-times[-1] / 2, times[-1] / 2, _COARSE_SHIFTS, retstep=True)
    shift = best_of(best_of(coarse) + np.linspace(-step, step, _FINE_SHIFTS))
    shifted, unshifted = (_misfits(series, predicted, times, one) for one in (shift, 0.0))
    is_clear = all(_MUCH_BETTER * new < old < np.inf for new, old in zip(shifted, unshifted, strict=True))
    variation = np.linalg.norm([np.median(np.abs(one.values - np.median(one.values)) / one.sigmas) for one in series])
    return shift if is_clear and shifted[1] < _SAME_SHAPE * variation else None


def _wrong_clocks(model: Model, fit: Fit) -> Iterator[tuple[str, str]]:
    """Yield the key and the warning for each sensor whose clock seems to be off."""
    flight = model.flight
    profile = model.profile(*Estimate.without_measurements(model).as_variant, model.times)
    for sensor in flight.sensors:
        series = [one.series for one in fit.fitted if one.series.source == sensor.name]
        predicted = [one.predicted(flight, profile)[:, 0] for one in series]
        if series and (shift := _clock_shift(series, predicted, model.times)) is not None:
            offset = f"{sensor.clock_offset.nominal + shift:.3g}"
            symptom = f"the {sensor.name}'s clock seems to be {abs(shift):.3g} s {'behind' if shift > 0 else 'ahead'}"
            yield sensor.kind.value, f"{symptom}, so the fit is wrong; try clock_offset_s = {offset}, with a σ"


def _symptoms(model: Model, fit: Fit) -> Iterator[str]:
    start = model.flight.entry.time
    outliers = [
        f"{series.heading if series.source == KNOWN else series.source} at {start + time:.12g} s"
        for series, _, rejected in fit.fitted
        for time in series.times[rejected]
    ]
    if outliers:
        yield f"{listed(outliers, 1)} is rejected as an outlier; is a σ missing?"
    if fit.contradicted or not fit.converged:
        yield "what is fitted contradicts the rest, so the error bars do not hold; is a σ or a drift missing?"
    z = fit.estimate.z
    if far := [f"{model.unknowns[k]} by {z[k]:+.1f} σ" for k in np.argsort(-np.abs(z)) if abs(z[k]) > _FAR_MOVE]:
        yield f"the fit moves {', '.join(far)}, so the error bars do not hold; check inputs and sensors"


def _warn_of_unknown_azimuth(model: Model, fit: Fit, report: Report) -> None:
    flight = model.flight
    if not (isinstance(flight, ImuFlight) and flight.rest and flight.rest.axis is None):
        return
    (sigma,) = flight.rest.azimuth.sigmas
    left = sigma.size * np.linalg.norm(fit.solution.root[model.unknowns.index(sigma.name)])
    if left <= _NO_AZIMUTH:
        return
    place = flight.source.place("imu.azimuth_deg")
    if any(one.series.heading == "longitude_deg" for one in fit.fitted):
        rough = "so the error bars of the ground track are rough until the first fix"
        report.note(f"the fit finds the azimuth only to ±{left / DEGREE:.0f}°, {rough}", place)
    else:
        fault = "no sensor gives the azimuth, so latitude, longitude, heading and the wind's effect are arbitrary"
        report.warn(f"{fault}; height, range and speed hold", place)


def judge_fit(model: Model, fit: Fit, report: Report) -> None:
    _warn_of_unknown_azimuth(model, fit, report)
    if not (fit.fitted and (symptoms := list(_symptoms(model, fit)))):
        return
    for key, text in list(_wrong_clocks(model, fit)) or [("known", symptom) for symptom in symptoms]:
        report.warn(text, model.flight.source.place(key))
