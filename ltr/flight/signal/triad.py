"""Three accelerometers or gyros: mended, calibrated, and turned into the vehicle's axes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ltr.flight.case.instruments import Triad, TriadErrors
from ltr.flight.case.quantity import midpoints, nominal_of
from ltr.flight.signal.mending import GOOD, LONG_GAP, Bridge, Mended, faults_of, mend, usual_spacings
from ltr.flight.signal.noise import scatter_sigma, step_sigma
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError
from ltr.kit.tables.sensors import Samples, curve_through
from ltr.kit.units import DEGREE

_LOST_ROW = 1.5  # times the usual spacing: a single lost increment already counts
_FAR_FROM_ZERO = 10.0  # times the least reading, which may be the quantum
_FEWEST_GOOD = 5
_STEADY_SAMPLES = 101  # over which the jitter of time stamps averages out


class Credible(NamedTuple):
    """Where the faults of a triad end, and what it may truly feel begins."""

    shock: float  # a spike with a smaller integral is flight
    dropout: float  # so many rows of zeros, between readings far from zero, are still a fault


# An IMU feels every thruster, and may coast between two. The mortars of MER gave 0.4 m/s.
OF_ACCELEROMETERS = Credible(shock=0.5, dropout=3)
# No vehicle stops turning at once, and starts again.
OF_GYROS = Credible(shock=0.1 * DEGREE, dropout=np.inf)


class Rates(NamedTuple):
    """A triad's rates by sample and axis. That of an increment is its mean, and stands at the middle of its span."""

    times: Array
    values: Array
    edges: Array | None  # of the increments' spans
    noise: Array  # σ of a sample, the same in each axis
    bridge_sigmas: Array
    bridges: list[tuple[str, Bridge]]  # with the axis of each

    @property
    def span(self) -> tuple[float, float]:
        ends = self.times if self.edges is None else self.edges
        return float(ends[0]), float(ends[-1])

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
    for k in gaps_in(times, _LOST_ROW).tolist():
        nearby = np.nanmean(rates[[max(k - 1, 0), min(k + 1, len(rates) - 1)]], axis=0)
        if_rows_are_lost = increments[k] / usual[k]
        if np.linalg.norm(if_rows_are_lost - nearby) < np.linalg.norm(rates[k] - nearby):
            rates[k] = (rates[max(k - 1, 0)] + if_rows_are_lost) / 2
    return rates


def _mended(axis: Samples, credible: Credible, find_faults: bool) -> Mended:
    faults = faults_of(axis, find_spikes=find_faults, find_stuck=find_faults)
    mended = mend(axis, faults, fill_gaps=False)
    shocks = [one for one in mended.bridges if one.cause in ("spike", "stuck") and abs(one.change) < credible.shock]
    if not shocks:
        return mended
    for shock in shocks:
        faults[(axis.times > shock.first) & (axis.times < shock.last)] = GOOD
    return mend(axis, faults, fill_gaps=False)


def _calibrated(readings: Array, mounting: Array, errors: TriadErrors) -> Array:
    """Undo (23)."""
    unbiased = (readings @ mounting.T - nominal_of(errors.bias)) / nominal_of(errors.scale)
    turned: Array = unbiased @ Rotation.from_rotvec(nominal_of(errors.misalignment)).as_matrix()
    return turned


def _noise(times: Array, rates: Array, edges: Array | None) -> Array:
    """Return the σ of a sample (6), as the RMS over the axes."""

    def scatter(times: Array, values: Array) -> Array:
        return np.asarray(np.sqrt(np.mean([scatter_sigma(Samples(times, axis)) ** 2 for axis in values.T], axis=0)))

    noise = scatter(times, rates)
    if edges is None:
        return noise
    # Jitter in the time stamps scatters the rates, but not the increments, whose sum is what counts.
    spans = np.diff(edges)
    steady_spans = uniform_filter1d(spans, _STEADY_SAMPLES)
    if np.allclose(spans, steady_spans, rtol=1e-7, atol=0):
        return noise
    return np.minimum(noise, scatter(steady_spans.cumsum(), rates * (spans / steady_spans)[:, None]))


def rates_of(triad: Triad, errors: TriadErrors, credible: Credible, find_faults: bool) -> Rates:
    """Mend a triad's record (8), and calibrate it (23)."""
    times, readings, file = triad.record
    readings = np.where(zero_filled(readings, credible.dropout)[:, None], np.nan, readings)
    edges = times if triad.increments else None
    if edges is not None:
        times, readings = midpoints(edges), _mean_rates(edges, readings[1:])
    if np.isfinite(readings).sum(axis=0).min() < _FEWEST_GOOD:
        raise InputError("an axis of the IMU has fewer than five samples", file)
    axes = [Samples(times, values) for values in readings.T]
    mended = [_mended(axis, credible, find_faults) for axis in axes]
    rows = np.flatnonzero(
        (times >= max(one.times[0] for one in mended)) & (times <= min(one.times[-1] for one in mended))
    )
    times, edges = times[rows], None if edges is None else edges[rows[0] : rows[-1] + 2]
    values: Array = np.column_stack([np.interp(times, one.times, one.values) for one in mended])
    sigmas = np.max([np.interp(times, one.times, one.sigmas) for one in mended], axis=0)
    bridges = [(axis, bridge) for axis, one in zip("xyz", mended, strict=True) for bridge in one.bridges]

    ends = times if edges is None else edges
    for k in gaps_in(ends, LONG_GAP if edges is None else _LOST_ROW).tolist():
        nearby = values[max(k - 2, 0) : k + 3]
        sigmas[k] = np.ptp(nearby, axis=0).max() / 2
        change = float(np.linalg.norm(nearby.mean(axis=0)) * (ends[k + 1] - ends[k]))
        # The rate that stands for a gap may have been mended as a spike, which is no second fault.
        if edges is not None:
            bridges = [(axis, one) for axis, one in bridges if not one.first < times[k] < one.last]
        bridges.append(("", Bridge("gap", ends[k], ends[k + 1], 0, change)))
    if edges is None:  # an increment holds a step exactly
        sigmas = np.max([sigmas, *map(step_sigma, values.T)], axis=0)
    values = _calibrated(values, triad.mounting, errors)
    noise = _noise(times, values, edges) if errors.noise is None else np.full(len(times), errors.noise)
    return Rates(times, values, edges, noise, sigmas, bridges)
