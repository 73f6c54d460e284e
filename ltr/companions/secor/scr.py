"""SCR and CONSMR: a polynomial through a moving span (Appendix D)."""

from __future__ import annotations

import math

import numpy as np

from ltr.kit.arrays import Array

SPAN, DEGREE = 25, 2  # those of 1964


def scr(span: int, order: int, degree: int, point: int) -> Array:
    """Return the weights that give a derivative at a point, which counts from 1, for samples one unit apart."""
    if order > degree:
        return np.zeros(span)
    powers = np.vander((np.arange(1, span + 1) - point) / span, degree + 1, increasing=True)
    weights: Array = np.linalg.pinv(powers)[order] * math.factorial(order) / span**order
    return weights


def consmr(values: Array, step: float, span: int = SPAN, degree: int = DEGREE, point: int = 0) -> Array:
    """Return smoothed values, rates and accelerations; NaN where the span does not fit. Point 0 is the middle."""
    point, smoothed = point or (span + 1) // 2, np.full((3, len(values)), np.nan)
    for order in range(3 * (len(values) >= span)):
        weighted = np.correlate(values, scr(span, order, degree, point)) / step**order
        smoothed[order, point - 1 : point - 1 + len(weighted)] = weighted
    return smoothed
