"""SPADAF: the recursive filter of the thesis's flow chart, with its horizon check and its prediction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.companions.sunblazer.ccom import ccom
from ltr.companions.sunblazer.constants import YEAR_DAYS, Mission
from ltr.companions.sunblazer.deck import MOST_YEARS
from ltr.companions.sunblazer.ephemeris import computed_cards, from_cards
from ltr.companions.sunblazer.frames import tr6
from ltr.companions.sunblazer.outliers import outliers
from ltr.companions.sunblazer.peri import covariance_of, information_root
from ltr.companions.sunblazer.vctr import AZIMUTH, ELEVATION, Observer, station, vctr
from ltr.kit.arrays import Array
from ltr.kit.kepler import ellipse_of, kepler

BLACKOUT_DAYS = 14  # on either side of a conjunction
USED = "used"
BELOW = "below the horizon"
BLACKOUT = "in the blackout"
PREDICTED = "predicted"
_MOST_PASSES = 40
_EDITING_PASSES = 20  # after these the outliers stand, or one on the border might come and go for ever
_SETTLED = 1e-2  # of a σ


class Nominal(NamedTuple):
    """A two-body orbit at the times of a schedule. Deviations are in its own frame 6."""

    injection: Array
    sun: float
    states: Array
    frames: Array
    sightings: Array
    partials: Array
    transitions: Array  # from the injection


def nominal_of(injection: Array, times: Array, observer: Observer, sun: float) -> Nominal:
    states = kepler(injection, times, sun)
    transitions = ccom(ellipse_of(injection, sun), 0.0, times)
    return Nominal(injection, sun, states, tr6(states), *vctr(states, observer), transitions)


def conjunctions(mission: Mission) -> Array:
    """Return the times when the nominal probe passes behind the sun."""
    times = np.arange(MOST_YEARS * YEAR_DAYS + BLACKOUT_DAYS) / YEAR_DAYS
    first = from_cards(computed_cards(np.array([mission.day + mission.delta_t])))[0, 0]
    earth, probe = (kepler(state, times, mission.sun)[:, :3] for state in (first, mission.injection))
    side = np.cross(earth, probe) @ np.cross(first[:3], first[3:])
    k = np.flatnonzero((side[:-1] * side[1:] < 0) & (np.sum(earth * probe, axis=1)[1:] < 0))
    found: Array = times[k] + side[k] / (side[k] - side[k + 1]) / YEAR_DAYS
    return found


class Schedule:
    """The times of the sightings, and each day of the first blackout, in order."""

    def __init__(self, mission: Mission, sighted: Array) -> None:
        passages = conjunctions(mission)
        days = (passages[:1, None] + np.arange(-BLACKOUT_DAYS, BLACKOUT_DAYS + 1) / YEAR_DAYS).ravel()
        every = np.concatenate((sighted, days[days > 0]))
        order = np.argsort(every, kind="stable")
        self.times = every[order]
        self.rows = np.argsort(order)[: len(sighted)]
        self.has_conjunction = bool(len(passages))
        self.goal = int(np.flatnonzero(self.times == [*passages, sighted.max()][0])[-1])
        ephemeris = from_cards(computed_cards(mission.day + mission.delta_t + YEAR_DAYS * self.times))
        self.observer = station(mission, self.times, ephemeris)
        self.nominal = nominal_of(mission.injection, self.times, self.observer, mission.sun)
        self.dark = (np.abs(self.times[:, None] - passages) * YEAR_DAYS < BLACKOUT_DAYS).any(axis=1)
        self.predicted = order >= len(sighted)

    def status_on(self, orbit: Nominal) -> np.ndarray:
        """Return what becomes of each time, if the horizon is judged on some orbit."""
        below = orbit.sightings[:, ELEVATION] <= 0
        return np.select([self.predicted, below, self.dark], [PREDICTED, BELOW, BLACKOUT], USED)


class Estimates(NamedTuple):
    """The filter after each time of a schedule. States are in frame 1, and covariances in `frames`."""

    states: Array
    frames: Array
    covariances: Array
    residuals: Array  # before the update
    status: np.ndarray
    rejected: np.ndarray  # for each time and quantity, whether it was left out as an outlier
    chi_square: float
    settled: bool


def _deviations(measured: Array, nominal: Nominal) -> Array:
    deviations = measured - nominal.sightings
    deviations[:, AZIMUTH] = (deviations[:, AZIMUTH] + np.pi) % (2 * np.pi) - np.pi
    return deviations


def _prior(planned: Array, sigmas: Array, nominal: Nominal) -> Array:
    """Return the injection's errors as six equations for the deviation from a nominal orbit."""
    planned_frame, frame = tr6(np.array([planned, nominal.injection]))
    rows: Array = planned_frame @ np.column_stack((frame.T, planned - nominal.injection)) / sigmas[:, None]
    return rows


def _equations(partials: Array, deviations: Array, noise: Array) -> Array:
    """Return a row of unit weight for each quantity that was measured."""
    rows: Array = np.concatenate((partials, deviations[..., None]), axis=-1) / noise[:, None]
    return rows[np.isfinite(deviations)]


class _Orbit(NamedTuple):
    """The orbit about which the filter is linear, and what that orbit says of the sightings."""

    nominal: Nominal
    status: np.ndarray
    rejected: np.ndarray
    settled: bool


def _relinearised(schedule: Schedule, measured: Array, sigmas: Array, noise: Array) -> _Orbit:
    """Move the nominal orbit onto the best estimate until that stands still, as the thesis's section 5.2 proposes."""
    nominal = schedule.nominal
    for number in range(_MOST_PASSES):
        prior = _prior(schedule.nominal.injection, sigmas, nominal)
        partials = nominal.partials @ nominal.transitions
        deviations = _deviations(measured, nominal)
        if number < _EDITING_PASSES:
            status = schedule.status_on(nominal)
            # The plan is too far off to tell what is below the horizon, so the first pass takes those sightings too.
            skipped = np.asarray(status != USED if number else schedule.dark)
            deviations[skipped] = np.nan
            rejected = np.zeros(measured.shape, bool)
            rejected[np.isfinite(deviations)] = outliers(prior, _equations(partials, deviations, noise))
        deviations[skipped[:, None] | rejected] = np.nan
        root = information_root(np.vstack((prior, _equations(partials, deviations, noise))))[:6]
        if number and np.linalg.norm(root[:, 6]) < _SETTLED:
            return _Orbit(nominal, status, rejected, settled=True)
        injection = nominal.injection + np.linalg.solve(root[:, :6], root[:, 6]) @ tr6(nominal.injection[None])[0]
        if not ellipse_of(injection, nominal.sun).eccentricity < 0.99:
            break
        nominal = nominal_of(injection, schedule.times, schedule.observer, nominal.sun)
    return _Orbit(nominal, status, rejected, settled=False)


def spadaf(schedule: Schedule, sightings: Array, injection: Array, case: Array, relinearise: bool) -> Estimates:
    """Filter one row for each sighting, in which NaN was not measured. `injection` and `case` are variances.

    Equations 4.44 to 4.47 are kept as a square root of P⁻¹, with the deviation's estimate in its last column.
    """
    measured = np.full((len(schedule.times), 3), np.nan)
    sigmas = np.sqrt(injection)
    noise = np.sqrt(case)
    measured[schedule.rows] = sightings
    if relinearise:
        nominal, status, rejected, settled = _relinearised(schedule, measured, sigmas, noise)
    else:
        nominal, settled = schedule.nominal, True
        status = schedule.status_on(nominal)
        rejected = np.zeros(measured.shape, bool)
    measured[status != USED] = np.nan
    steps_back = ccom(ellipse_of(nominal.injection, nominal.sun), schedule.times, np.append(0.0, schedule.times[:-1]))
    root = _prior(schedule.nominal.injection, sigmas, nominal)
    residuals = _deviations(measured, nominal)
    estimates, covariances, chi_square = [], [], 0.0
    for back, partials, residual, left_out in zip(steps_back, nominal.partials, residuals, rejected, strict=True):
        root[:, :6] = root[:, :6] @ back
        seen = _equations(partials, np.where(left_out, np.nan, residual), noise)
        residual -= partials @ np.linalg.solve(root[:, :6], root[:, 6])
        root, misfit = np.vsplit(information_root(np.vstack((root, seen))), [6])
        chi_square += float(np.sum(misfit**2))
        estimates.append(np.linalg.solve(root[:, :6], root[:, 6]))
        covariances.append(covariance_of(root[:, :6]))
    states = nominal.states + np.einsum("ti,tij->tj", estimates, nominal.frames)
    return Estimates(states, nominal.frames, np.array(covariances), residuals, status, rejected, chi_square, settled)
