"""Finds the outliers of a linear least-squares problem. The thesis has no such edit."""

from __future__ import annotations

import numpy as np

from ltr.companions.sunblazer.peri import information_root
from ltr.kit.arrays import Array

OUTLIER = 5.0  # in σ
_MOST_OUTLIERS = 0.2  # of the rows
_MOST_ROUNDS = 40


def _misses(prior: Array, rows: Array, kept: np.ndarray) -> Array:
    """Return by how many σ each row misses what the prior and the other kept rows predict of it."""
    root = information_root(np.vstack((prior, rows[kept])))[:6]
    whitened = np.linalg.solve(root[:, :6].T, rows[:, :6].T).T
    residuals = rows[:, 6] - whitened @ root[:, 6]
    leverages = np.sum(whitened**2, axis=1)
    variances = np.where(kept, 1 - leverages, 1 + leverages)
    misses: Array = np.abs(residuals) / np.sqrt(np.maximum(variances, 1e-12))
    return misses


def outliers(prior: Array, rows: Array) -> np.ndarray:
    """Tell which rows are outliers. Each has six partials and a deviation, and is scaled to unit variance."""
    kept = np.ones(len(rows), bool)
    if not len(rows):
        return ~kept
    most = int(_MOST_OUTLIERS * len(rows))
    batch = 1 + most // _MOST_ROUNDS
    misses = _misses(prior, rows, kept)
    # One outlier drags the fit from the others, so only the worst go before the next fit.
    while misses[kept].max() > OUTLIER and np.sum(~kept) < most:
        kept[np.argsort(np.where(kept, misses, 0))[-batch:]] = False
        misses = _misses(prior, rows, kept)
    # If the rest are still noisy, the deck's variances are too small, and that makes no row an outlier.
    scale = max(1.0, float(np.sqrt(np.mean(misses[kept] ** 2))))
    return ~kept & (misses > OUTLIER * scale)
