"""EDITSR and EDIT: ambiguities and bad samples, found in the first differences (Appendix C)."""

from __future__ import annotations

from operator import mul
from typing import NamedTuple

import numpy as np

from ltr.companions.secor.resolve import AMBIGUITY
from ltr.companions.secor.scr import scr
from ltr.kit.arrays import Array


class Gates(NamedTuple):
    """The defaults are those of 1964."""

    span: int = 5
    noise: float = 25.0
    second_difference: float = 10.0
    most_bad: int = 5


class Edited(NamedTuple):
    ranges: Array
    bad: np.ndarray
    stretch: np.ndarray  # the first sample of the stretch that was edited in one go; -1 where the range is left raw


def editsr(raw: Array, gates: Gates, by_majority: bool) -> Edited:
    """Edit evenly spaced ranges, of which NaN is a bad one.

    A stretch keeps any ambiguity of its first samples, unless it is `by_majority` of its samples.
    """
    count, span = len(raw), gates.span
    ranges, bad, stretch = raw.tolist(), np.ones(count, bool), np.full(count, -1)
    if count < span:
        return Edited(raw.copy(), bad, stretch)
    roughness = np.convolve(np.abs(np.diff(raw, 2)), np.full(span - 2, 1 / (span - 2)), "valid")
    # A line through the span's first differences gives the next one; so do these weights, from the ranges themselves.
    weights = (np.convolve(scr(span - 1, 0, 1, span), [-1, 1]) + np.eye(span)[-1]).tolist()
    k = 0
    for start in np.flatnonzero(roughness <= gates.second_difference).tolist():
        if start < k:
            continue
        k, failures = start + span, 0
        bad[start:k] = False
        while k < count:
            predicted = sum(map(mul, weights, ranges[k - span : k]))
            miss = (ranges[k] - predicted + AMBIGUITY / 2) % AMBIGUITY - AMBIGUITY / 2
            if abs(miss) < gates.noise:
                ranges[k] -= AMBIGUITY * round((ranges[k] - predicted) / AMBIGUITY)
                bad[k], failures = False, 0
            elif (failures := failures + 1) > gates.most_bad:
                break
            else:
                ranges[k] = predicted
            k += 1
        stretch[start:k] = start
        if by_majority:
            shifts, votes = np.unique(((ranges[start:k] - raw[start:k])[~bad[start:k]]).round(3), return_counts=True)
            ranges[start:k] = (np.array(ranges[start:k]) - shifts[votes.argmax()]).tolist()
    return Edited(np.array(ranges), bad, stretch)
