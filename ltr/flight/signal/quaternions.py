"""Finds the recorded quaternions that are no attitudes: fill values, spikes, and those of a frozen record."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial.transform import Rotation

from ltr.flight.case.instruments import Record
from ltr.flight.signal.triad import OF_GYROS, zero_filled
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Report, listed
from ltr.kit.tables.screening import Run, inside
from ltr.kit.units import DEGREE

_UNIT_LENGTH = 0.02  # by which a recorded quaternion may miss 1
_NEARBY = 11  # steps, whose median is the usual rate
_ABRUPT = 8.0  # times the usual step
_LONGEST_SPIKE = 40  # samples
_FEWEST_REPEATS = 2
_CATCHING_UP = 2.0  # times the usual step
_NEVER_BY_CHANCE = 12  # repeats
_MORE_REPEATS = 0.1  # of the last steps, beyond the share of the whole record
_LEAST_RESET = 0.2 * DEGREE
_LONGEST_STEP = 60 * DEGREE  # unless the vehicle spins so fast all the time


def _without_fill(record: Record) -> Record:
    lengths = np.linalg.norm(record.values, axis=1)
    good = (np.abs(lengths - 1) < _UNIT_LENGTH) & ~zero_filled(record.values[:, :3])
    if good.sum() < 2 or abs(np.median(lengths[lengths > 0]) - 1) > _UNIT_LENGTH:
        fault = f"its quaternions have a length of {np.nanmedian(lengths):.3g}, not 1"
        raise InputError(f"{fault}; are these the right four columns?", record.file)
    return Record(record.times[good], record.values[good], record.file)


def _steps(attitudes: Rotation) -> Array:
    return np.array((attitudes[:-1].inv() * attitudes[1:]).magnitude())


def _frozen(quaternions: Array, steps: Array) -> list[Run]:
    """Return the runs that only repeat a sample while the vehicle rotates: they catch up at their end, or never end."""
    is_repeat = (quaternions[1:] == quaternions[:-1]).all(axis=1)
    if is_repeat.all():
        return []
    moving = np.flatnonzero(~is_repeat)
    usual = np.interp(np.arange(len(steps)), moving, median_filter(steps[moving], _NEARBY, mode="mirror"))
    edges = np.diff(is_repeat.astype(int), prepend=0, append=0)
    runs = []
    for first, last in zip(np.flatnonzero(edges > 0).tolist(), np.flatnonzero(edges < 0).tolist(), strict=True):
        if last < len(steps):
            is_frozen = last - first >= _FEWEST_REPEATS and steps[last] > max(
                _CATCHING_UP * usual[last], OF_GYROS.shock
            )
        else:
            lately, before = is_repeat[max(first - _NEARBY, 0) : first], is_repeat[:first]
            was_moving = first >= _NEARBY and lately.mean() <= before.mean() + _MORE_REPEATS
            is_frozen = (
                was_moving and last - first >= _NEVER_BY_CHANCE and usual[first] * (last - first) > OF_GYROS.shock
            )
        if is_frozen:
            runs.append((first + 1, last + 1))
    return runs


def _impossible(steps: Array, spans: Array) -> np.ndarray:
    """Mark the steps that are too long whatever their neighbours do, as in a burst of garbage."""
    usual_rate = np.median((steps / spans)[steps > 0])
    is_impossible: np.ndarray = steps > np.maximum(
        _LONGEST_STEP * spans / np.median(spans), _ABRUPT * usual_rate * spans
    )
    return is_impossible


def _spikes_and_resets(times: Array, attitudes: Rotation) -> tuple[list[Run], list[int]]:
    """Return the runs that the attitude jumps into and back out of, and the rows after which it jumps for good."""
    steps, spans = _steps(attitudes), np.diff(times)
    if not steps.any():
        return [], []
    rates = steps / spans
    is_impossible = _impossible(steps, spans)
    moving = np.flatnonzero((steps > 0) & ~is_impossible)
    usual_rate = np.interp(np.arange(len(steps)), moving, median_filter(rates[moving], _NEARBY, mode="mirror"))
    jumps = np.flatnonzero(steps > np.maximum(_ABRUPT * usual_rate * spans, OF_GYROS.shock))
    spikes: list[Run] = []
    resets = []
    for into in jumps.tolist():
        if spikes and into < spikes[-1][1]:
            continue
        later = jumps[(jumps > into) & (jumps <= into + _LONGEST_SPIKE)]
        left = (attitudes[into].inv() * attitudes[later + 1]).magnitude() if len(later) else np.zeros(0)
        comes_back = left < steps[into] / 2 + usual_rate[into] * (times[later + 1] - times[into])
        if comes_back.any():
            spikes.append((into + 1, int(later[comes_back.argmax()]) + 1))
        elif into in (0, len(steps) - 1):
            spikes.append((0, 1) if into == 0 else (into + 1, into + 2))
        elif is_impossible[into] or (
            steps[into] > _LEAST_RESET and rates[into] > _ABRUPT * rates[[into - 1, into + 1]].max()
        ):
            resets.append(into)
    return spikes, resets


def screened(record: Record, start: float, find_faults: bool, report: Report) -> tuple[Record, np.ndarray]:
    """Return the good samples, and the numbers of those after which faulty ones are left out."""
    record = _without_fill(record)
    if not find_faults:
        return record, np.zeros(0, dtype=int)
    times, quaternions, file = record
    attitudes = Rotation.from_quat(quaternions)
    frozen = _frozen(quaternions, _steps(attitudes))
    rows = np.flatnonzero(~inside(frozen, len(times)))
    spikes, resets = _spikes_and_resets(times[rows], attitudes[rows])

    faults = [f"is frozen from {start + times[a]:.12g} to {start + times[b - 1]:.12g} s" for a, b in frozen]
    faults += [f"spikes at {start + times[rows[first]]:.12g} s" for first, _ in spikes]
    if faults:
        cure = "it is interpolated there, and all that follows rests on that; if that was flight, set mend = false"
        report.warn(f"the quaternion {listed(faults, 3)}; {cure}", file)
    if jumps := [f"{start + times[rows[k + 1]]:.12g} s" for k in resets]:
        report.warn(f"the attitude jumps at {listed(jumps, 3)}, as if it was reset; one side of that is wrong", file)
    rows = rows[~inside(spikes, len(rows))]
    return Record(times[rows], quaternions[rows], file), np.flatnonzero(np.diff(rows) > 1)


def interpolation_errors(known: Array, attitudes: Rotation, gaps: np.ndarray, times: Array) -> Array:
    """Return at some times the σ of the attitude in the gaps after some rows, and zero elsewhere.

    A rate that differs from the gap's mean by Δω at its ends leaves an error of up to Δω T / 4.
    """
    errors = np.zeros_like(times)
    if not len(gaps):
        return errors
    rates = (attitudes[:-1].inv() * attitudes[1:]).as_rotvec() / np.diff(known)[:, None]
    for k in gaps.tolist():
        rate_change = np.linalg.norm(rates[max(k - 1, 0) : k + 2] - rates[k], axis=1).max()
        within = (times >= known[k]) & (times <= known[k + 1])
        since, until = times[within] - known[k], known[k + 1] - times[within]
        errors[within] = rate_change * since * until / (known[k + 1] - known[k])
    return errors
