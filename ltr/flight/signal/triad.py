"""Three accelerometers or gyros: corrected, calibrated, and rotated into the vehicle's axes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from ltr.flight.case.flight import FEWEST_SAMPLES
from ltr.flight.case.instruments import Triad, TriadErrors
from ltr.flight.case.quantity import midpoints, nominal_of
from ltr.flight.signal.correction import GOOD, LONG_GAP, Corrected, Correction, correct, faults_of, usual_spacings
from ltr.flight.signal.noise import scatter_sigma, step_sigma
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError
from ltr.kit.tables.sensors import Samples, curve_through
from ltr.kit.units import DEGREE

LOST_ROW = 1.5  # times the usual spacing: a single lost increment already counts
_FAR_FROM_ZERO = 10.0  # times the least reading, which may be the quantum


class FaultLimits(NamedTuple):
    """Where the faults of a triad end, and what it may truly measure begins."""

    shock: float  # a spike with a smaller integral is flight
    dropout: float  # so many rows of zeros, between readings far from zero, are still a fault


# An IMU measures every thruster, and may coast between two. The mortars of MER gave 0.4 m/s.
OF_ACCELEROMETERS = FaultLimits(shock=0.5, dropout=3)
# No vehicle stops rotating at once, and starts again.
OF_GYROS = FaultLimits(shock=0.1 * DEGREE, dropout=np.inf)


class Rates(NamedTuple):
    """A triad's rates, as (sample, 3). That of an increment is its mean, and stands at the middle of its span."""

    times: Array
    values: Array
    edges: Array | None  # of the increments' spans
    noise: Array  # σ of a sample, the same in each axis
    interpolation_sigmas: Array
    corrections: list[tuple[str, Correction]]  # with the axis of each

    @property
    def recorded_times(self) -> Array:
        return self.times if self.edges is None else self.edges

    @property
    def span(self) -> tuple[float, float]:
        return float(self.recorded_times[0]), float(self.recorded_times[-1])

    def integral(self) -> Callable[[Array], Array]:
        """Return the integral as a function of time, by time and axis."""
        if self.edges is not None:
            sums = np.cumsum(self.values * np.diff(self.edges)[:, None], axis=0)
            return CubicSpline(self.edges, np.vstack((np.zeros(3), sums)))  # type: ignore[no-any-return]
        curves = [curve_through(Samples(self.times, values)).antiderivative() for values in self.values.T]
        return lambda times: np.column_stack([curve(times) for curve in curves])


def gaps_in(times: Array, least: float = LONG_GAP) -> np.ndarray:
    """Return the rows after which samples are lost."""
    return np.flatnonzero(np.diff(times) > least * usual_spacings(times))


def zero_filled(values: Array, longest: float = OF_ACCELEROMETERS.dropout) -> np.ndarray:
    """Tell which rows are zeros in the place of a sample: a few among readings far from zero, or all that follow."""
    is_zero = ~values.any(axis=1)
    others = np.flatnonzero(~is_zero & np.isfinite(values).all(axis=1))
    if not is_zero.any() or not len(others):
        return np.zeros(len(values), dtype=bool)
    sizes = np.abs(values[others])
    is_far = sizes.max(axis=1) > _FAR_FROM_ZERO * sizes[sizes > 0].min()
    following = others.searchsorted(np.arange(len(values)))
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(others) - 1)
    is_short = others[after] - others[before] <= longest + 1  # as is any run at either end
    filled: np.ndarray = is_zero & is_far[before] & is_far[after] & is_short & (following > 0)
    return filled


def _mean_rates(times: Array, increments: Array) -> Array:
    """After a gap an increment may cover all of it, or its usual span alone. The rates around it tell which."""
    spans, usual = np.diff(times), usual_spacings(times)
    rates: Array = increments / spans[:, None]
    for k in gaps_in(times, LOST_ROW).tolist():
        nearby = np.nanmean(rates[[max(k - 1, 0), min(k + 1, len(rates) - 1)]], axis=0)
        if_rows_are_lost = increments[k] / usual[k]
        if np.linalg.norm(if_rows_are_lost - nearby) < np.linalg.norm(rates[k] - nearby):
            rates[k] = (rates[max(k - 1, 0)] + if_rows_are_lost) / 2
    return rates


def _corrected(axis: Samples, limits: FaultLimits, find_faults: bool) -> Corrected:
    faults = faults_of(axis, find_faults)
    corrected = correct(axis, faults, fill_gaps=False)
    shocks = [
        one for one in corrected.corrections if one.cause in ("spike", "stuck") and abs(one.change) < limits.shock
    ]
    if not shocks:
        return corrected
    for shock in shocks:
        faults[(axis.times > shock.first) & (axis.times < shock.last)] = GOOD
    return correct(axis, faults, fill_gaps=False)


def _calibrated(readings: Array, mounting: Array, errors: TriadErrors) -> Array:
    """Undo (23)."""
    unbiased = (readings @ mounting.T - nominal_of(errors.bias)) / nominal_of(errors.scale)
    aligned: Array = unbiased @ Rotation.from_rotvec(nominal_of(errors.misalignment)).as_matrix()
    return aligned


def _noise(times: Array, rates: Array) -> Array:
    """Return the σ of a sample (6), as the RMS over the axes."""
    return np.asarray(np.sqrt(np.mean([scatter_sigma(Samples(times, axis)) ** 2 for axis in rates.T], axis=0)))


def rates_of(triad: Triad, errors: TriadErrors, limits: FaultLimits, find_faults: bool) -> Rates:
    """Correct a triad's record (8), and calibrate it (23)."""
    times, readings, file = triad.record
    readings = np.where(zero_filled(readings, limits.dropout)[:, None], np.nan, readings)
    edges = times if triad.increments else None
    if edges is not None:
        times, readings = midpoints(edges), _mean_rates(edges, readings[1:])
    if np.isfinite(readings).sum(axis=0).min() < FEWEST_SAMPLES:
        raise InputError(f"an axis of the IMU has fewer than {FEWEST_SAMPLES} samples", file)
    axes = [Samples(times, values) for values in readings.T]
    corrected = [_corrected(axis, limits, find_faults) for axis in axes]
    rows = np.flatnonzero(
        (times >= max(one.times[0] for one in corrected)) & (times <= min(one.times[-1] for one in corrected))
    )
    times, edges = times[rows], None if edges is None else edges[rows[0] : rows[-1] + 2]
    values: Array = np.column_stack([np.interp(times, one.times, one.values) for one in corrected])
    sigmas = np.max([np.interp(times, one.times, one.sigmas) for one in corrected], axis=0)
    corrections = [(axis, each) for axis, one in zip("xyz", corrected, strict=True) for each in one.corrections]

    ends = times if edges is None else edges
    for k in gaps_in(ends, LONG_GAP if edges is None else LOST_ROW).tolist():
        nearby = values[max(k - 2, 0) : k + 3]
        sigmas[k] = np.ptp(nearby, axis=0).max() / 2
        change = float(np.linalg.norm(nearby.mean(axis=0)) * (ends[k + 1] - ends[k]))
        # The rate that stands for a gap may have been corrected as a spike, which is no second fault.
        if edges is not None:
            corrections = [(axis, one) for axis, one in corrections if not one.first < times[k] < one.last]
        corrections.append(("", Correction("gap", ends[k], ends[k + 1], 0, change)))
    if edges is None:  # an increment holds a step exactly
        sigmas = np.max([sigmas, *map(step_sigma, values.T)], axis=0)
    values = _calibrated(values, triad.mounting, errors)
    noise = _noise(times, values) if errors.noise is None else np.full(len(times), errors.noise)
    return Rates(times, values, edges, noise, sigmas, corrections)
