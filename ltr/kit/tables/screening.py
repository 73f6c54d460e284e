"""Finds the samples of a smooth signal that no instrument meant: spikes, fill values, stuck and clipped ones."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from ltr.kit.arrays import Array

Run = tuple[int, int]  # the first sample, and the one after the last

_ABRUPT = 8.0  # times the steps nearby
_NEARBY = 4
_LONGEST_SPIKE = 40  # samples, unless they are all the same
_LEAST_RETURN = 0.3  # of a spike's height, which its first and its last jump must each cover
_LEAST_SHARE = 2e-3  # of the signal's usual span: what is smaller does no harm
_LEAST_QUANTA = 5.0
_NOISE_SIGMAS, _NOISE_SAMPLES = 14.0, 61
_FEWEST_REPEATS, _NEVER_BY_CHANCE = 3, 12
_MOVING = 0.75  # the share of the steps nearby that are not zero, in a signal that moves
_MANY_PLATEAUS = 5  # so many are no fault, but show how coarse the quantum is
_ROUNDING = 1e-12  # of the largest value: a smaller step is no quantum


def _floor(values: Array) -> float:
    """Return the least departure worth a word."""
    steps = np.diff(np.unique(values))
    # With few levels, their spacing is no quantum, but may be the fault itself.
    quantum = steps.min() if len(steps) > 3 else 0.0
    return float(max(_LEAST_QUANTA * quantum, _LEAST_SHARE * np.subtract(*np.percentile(values, (95, 5)))))


def _comes_back(times: Array, values: Array, first: int, end: int) -> bool:
    """Tell whether a jump is undone by another, and is no step of the flight, such as a parachute's opening."""
    jump_in, jump_out = values[first] - values[first - 1], values[end] - values[end - 1]
    if jump_in * jump_out >= 0:
        return False
    if (values[first:end] == values[first]).all() and end - first > 1:
        return True
    line = np.interp(times[first:end], times[[first - 1, end]], values[[first - 1, end]])
    excursions = (values[first:end] - line) * np.sign(jump_in)
    return bool(min(excursions[0], excursions[-1]) > _LEAST_RETURN * excursions.max())


def _plateaus(times: Array, values: Array, floors: Array) -> list[Run]:
    """Return the runs that the signal jumps into and back out of. At either end of the record, one jump will do."""
    steps, spans, count = np.diff(values), np.diff(times), len(values)
    sizes = np.abs(steps)
    windows = sliding_window_view(np.pad(sizes / spans, _NEARBY), _NEARBY)
    # Another fault may lie among the steps nearby, so the two largest do not count. The nearest one always does.
    usual = np.sort(windows, axis=1)[:, -3]
    before = np.maximum(usual[: len(steps)], windows[: len(steps), -1]) * spans
    after = np.maximum(usual[_NEARBY + 1 :], windows[_NEARBY + 1 :, 0]) * spans
    ins, outs = (np.flatnonzero(sizes > np.maximum(_ABRUPT * calm, floors[1:])) + 1 for calm in (before, after))
    changes = np.concatenate((np.flatnonzero(steps) + 1, [count]))
    runs = [(0, end) for end in outs[:1].tolist() if end == changes[0] and count - end > _NEARBY and end < count / 2]
    for first in ins.tolist():
        level_end = int(changes[changes.searchsorted(first, "right")])
        if first == 1 and 2 < level_end < count / 2 and sizes[level_end - 1] > sizes[0] / 2:
            runs.clear()  # the first sample is the good one, before a fill value
        if runs and first <= runs[-1][1]:
            continue
        ends = outs[outs.searchsorted(first, "right") : outs.searchsorted(first + _LONGEST_SPIKE, "right")].tolist()
        if first + 1 < level_end < count and sizes[level_end - 1] > 2 * after[level_end - 1]:
            ends.insert(0, level_end)  # no signal stands still between two jumps
        ends = [end for end in ends if _comes_back(times, values, first, end)]
        if first == 1:  # no step before it shows that this one is abrupt, so it must match the step back
            ends = [end for end in ends if sizes[0] > sizes[end - 1] / 2]
        if ends or (level_end == count and first > max(_NEARBY, count / 2)):
            runs.append((first, ends[0] if ends else count))
    return runs


def misses_of_cubic(times: Array, values: Array) -> Array:
    """Return by how much each sample misses the cubic through two on either side; zero near the ends."""
    t = sliding_window_view(times, 5).T
    v = sliding_window_view(values, 5).T
    others = (0, 1, 3, 4)
    cubic = sum(v[k] * np.prod([(t[2] - t[j]) / (t[k] - t[j]) for j in others if j != k], axis=0) for k in others)
    return np.pad(v[2] - cubic, 2)


def _floors(times: Array, values: Array) -> Array:
    """Return at each sample the least departure that is not the noise there."""
    noise = median_filter(np.abs(misses_of_cubic(times, values)), _NOISE_SAMPLES, mode="mirror")
    floors: Array = np.maximum(_NOISE_SIGMAS * noise, _floor(values))
    return floors


def _lone(times: Array, values: Array, floors: Array) -> list[Run]:
    """Return single samples that lie off a steep curve, though not by more than it rises."""
    misses = np.abs(signed := misses_of_cubic(times, values))
    windows = sliding_window_view(np.pad(misses, 7), 15)
    calm = np.maximum(windows[:, :5].max(axis=1), windows[:, 10:].max(axis=1))
    runs = []
    for k in np.flatnonzero((misses > np.maximum(_ABRUPT * calm, floors)) & (misses >= windows.max(axis=1))).tolist():
        near = slice(max(k - 4, 0), k + 5)
        corrected = values[near].copy()
        corrected[k - near.start] -= signed[k]
        if (
            np.abs(misses_of_cubic(times[near], corrected)).max() < misses[k] / _ABRUPT
        ):  # a step or a kink stays, if one sample is moved
            runs.append((k, k + 1))
    return runs


def inside(runs: list[Run], count: int) -> np.ndarray:
    mask = np.zeros(count, dtype=bool)
    for first, end in runs:
        mask[first:end] = True
    return mask


@np.errstate(all="ignore")
def spikes(times: Array, values: Array) -> list[Run]:
    """Return the spikes, dropouts and fill values of a signal, in order."""
    if len(values) < 2 * _NEARBY:
        return []
    floors = _floors(times, values)
    runs = _plateaus(times, values, floors)
    kept = np.flatnonzero(~inside(runs, len(values)))
    if len(kept) >= 3 * _NEARBY:
        lone = _lone(times[kept], values[kept], _floors(times[kept], values[kept]) if runs else floors)
        runs += [(int(kept[k]), int(kept[k]) + 1) for k, _ in lone]
    return sorted(runs)


def flat_top(values: Array) -> Run | None:
    """Return the run in which a signal rests at its largest size, if it climbs there too steeply for a peak."""
    sizes = np.abs(values)
    top = np.flatnonzero(sizes == sizes.max())
    pieces = np.split(top, np.flatnonzero(np.diff(top) > 3) + 1)  # noise may dip below the limit
    first, last = max(pieces, key=len)[[0, -1]].tolist()
    reach = 1 + (last - first) // 2
    if last - first < 2 or first < 1:
        return None
    drops = sizes[first] - sizes[[max(first - reach, 0), min(last + reach, len(sizes) - 1)]]
    drop = drops[0] if last == len(sizes) - 1 else drops.min()
    return (first, last + 1) if drop > max(_floor(values), 0.01 * sizes[first]) else None


def _steps_around(steps: Array, first: int, last: int) -> tuple[Array, Array]:
    """Return the steps before a plateau, and those after the one that ends it."""
    return steps[max(first - _NEARBY, 0) : first], steps[last + 1 : last + 1 + _NEARBY]


def _quantum(steps: Array, plateaus: list[Run], values: Array) -> float:
    """Return the least step of an instrument. Smoothing spreads it over several samples, between the plateaus."""
    if len(plateaus) < _MANY_PLATEAUS:
        return float(steps[steps > _ROUNDING * np.abs(values).max()].min(initial=steps.max()))
    return float(np.median([np.concatenate(_steps_around(steps, *plateau)).max(initial=0) for plateau in plateaus]))


def _is_stuck(steps: Array, first: int, last: int, least_change: float, often_still: bool) -> bool:
    """Judge a reading that stands still from one sample to another, given the sizes of all the signal's steps."""
    before, after = _steps_around(steps, first, last)
    nearby = np.concatenate((before, after))
    if len(before) < 2 or np.mean(nearby > 0) < _MOVING or before[-1] > _ABRUPT * before[:-1].max():
        return False  # a record may start at rest, stand still on a coarse quantum, or jump to a level
    usual = float(np.median(nearby))
    if last == len(steps):
        return last - first >= _NEARBY and before.min() > least_change / 2
    # It either catches up with a jump, or stands for longer than a reading that always moves does by chance.
    on_its_way = before.max() * (last - first + 1) * _ABRUPT  # a true step, such as a parachute's, is larger
    moves = nearby.all() or usual > least_change / 2  # by more than the flicker of its last digit
    catches_up = moves and max(least_change, 2 * usual) < steps[last] < on_its_way
    too_long = last - first >= _NEVER_BY_CHANCE and nearby.all() and usual * (last - first) > least_change
    return bool(catches_up or (too_long and not often_still))


def stuck(values: Array) -> list[Run]:
    """Return the runs of samples that only repeat the one before, while the signal around them moves."""
    steps = np.abs(np.diff(values))
    edges = np.diff(np.concatenate(([0], steps == 0, [0])))
    firsts, lasts = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)
    long = lasts - firsts >= _FEWEST_REPEATS
    if not long.any() or not steps.any():
        return []
    plateaus = list(zip(firsts[long].tolist(), lasts[long].tolist(), strict=True))
    least_change = _LEAST_QUANTA * _quantum(steps, plateaus, values)
    top = flat_top(values)
    runs = []
    for first, last in plateaus:
        jumps = last < len(steps) and steps[last] > 2 * steps[last + 1 : last + 1 + _NEARBY].max(initial=0)
        clipped = top is not None and top[0] <= first and last < top[1] and not jumps
        at_rest = values[first] == 0
        if not (clipped or at_rest) and _is_stuck(steps, first, last, least_change, len(plateaus) >= _MANY_PLATEAUS):
            runs.append((first + 1, last + 1))
    return runs
