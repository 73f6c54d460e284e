"""The UPDATE modules of EXNO1 to EXNO5, which take one measurement at a time, and the matrix routines of EXNO6.

Each takes a covariance or its factor, a row of H, a variance and a residual. It returns the state's correction, and
the new covariance or factor.
"""

from __future__ import annotations

import numpy as np

from ltr.companions.relative.model import mirrored
from ltr.kit.arrays import Array, Reals


def mmul(a: Array, b: Array, start: Reals = 0) -> Reals:
    """Multiply vectors or matrices, adding the terms one by one to a start."""
    terms = a.T.reshape(len(b), -1, 1) * b.reshape(len(b), 1, -1)
    terms[0] += start
    return np.add.accumulate(terms)[-1].reshape(a.shape[:-1] + b.shape[1:])[()]


def minv(a: Array) -> Array:
    """Invert a 3 × 3 matrix by its cofactors."""
    adjugate = np.cross(a.T[[1, 2, 0]], a.T[[2, 0, 1]])
    inverse: Array = adjugate / mmul(a[:, 0], adjugate[0])
    return inverse


def _gain(p: Array, row: Array, variance: Reals) -> tuple[Array, Array]:
    """Return the Kalman gain, and the covariance after it (EXNO1's UPDATE P,X)."""
    spread = mmul(p, row)
    gain = spread * (1 / mmul(row, spread, variance))
    return gain, mirrored(p - np.outer(gain, spread))


def conventional(p: Array, row: Array, variance: Reals, residual: Reals) -> tuple[Array, Array]:
    gain, p = _gain(p, row, variance)
    return gain * residual, p


def joseph(p: Array, row: Array, variance: Reals, residual: Reals) -> tuple[Array, Array]:
    """EXNO2's UPDATE P,X (equation 31)."""
    gain, p = _gain(p, row, variance)
    again = np.outer(mmul(p, row), gain)
    return gain * residual, mirrored(0.5 * (p - again + p - again.T) + np.outer(gain * variance, gain))


def upper_cholesky(p: Array) -> Array:
    """EXNO5's UPPER TRIANGULAR CHOLESKY FACTORIZATION."""
    p, root = p.copy(), np.zeros_like(p)
    for j in reversed(range(len(p))):
        root[j, j] = np.sqrt(p[j, j])
        root[:j, j] = 1 / root[j, j] * p[:j, j]
        p[:j, :j] -= np.outer(root[:j, j], root[:j, j])
    return root


def lower_cholesky(p: Array) -> Array:
    """EXNO3's LOWER TRIANGULAR CHOLESKY FACTORIZATION."""
    return upper_cholesky(p[::-1, ::-1])[::-1, ::-1]


def square(root: Array) -> Array:
    """CONVERT P of EXNO3 and EXNO5."""
    return mirrored(mmul(root, root.T))


def potter(root: Array, row: Array, variance: Reals, residual: Reals, slip: bool = False) -> tuple[Array, Array]:
    """EXNO3's UPDATE S,X (p. 71). With its slip in GAMMA, the root is right only for measurements of unit variance."""
    seen = mmul(row, root)
    weight, spread = 1 / mmul(seen, seen, variance), mmul(root, seen)
    gamma = weight / (1 + np.sqrt(weight if slip else variance * weight))
    return spread * (residual * weight), root - np.outer(spread * gamma, seen)


def ud_factors(p: Array) -> Array:
    """Return U, with D in the place of its unit diagonal (EXNO4's UDUT FACTORIZATION)."""
    p, factors = p.copy(), np.zeros_like(p)
    for j in reversed(range(len(p))):
        factors[j, j], factors[:j, j] = p[j, j], 1 / p[j, j] * p[:j, j]
        p[:j, :j] -= np.outer(factors[:j, j], p[:j, j])
    return factors


def _unit(factors: Array) -> Array:
    return np.triu(factors, 1) + np.eye(len(factors), dtype=factors.dtype)


def ud_square(factors: Array) -> Array:
    """EXNO4's CONVERT P."""
    return mirrored(mmul(_unit(factors) * factors.diagonal(), _unit(factors).T).T)


def bierman(factors: Array, row: Array, variance: Reals, residual: Reals) -> tuple[Array, Array]:
    """EXNO4's UPDATE U-D,X (p. 81)."""
    seen, factors = mmul(row, np.triu(factors, 1), row), factors.copy()
    spread, alpha = factors.diagonal() * seen, variance
    for j in range(len(row)):
        before, alpha = alpha, alpha + spread[j] * seen[j]
        column = factors[:j, j].copy()
        factors[j, j] *= before * (1 / alpha)
        factors[:j, j] += spread[:j] * (-seen[j] * (1 / before))
        spread[:j] += spread[j] * column
    return spread * (residual * (1 / alpha)), factors


def carlson(root: Array, row: Array, variance: Reals, residual: Reals) -> tuple[Array, Array]:
    """EXNO5's UPDATE U,X (p. 91)."""
    seen, root, spread, alpha = mmul(row, root), root.copy(), np.zeros_like(row), variance
    for j in range(len(row)):
        before, alpha = alpha, alpha + seen[j] * seen[j]
        beta, column = np.sqrt(before / alpha), root[: j + 1, j].copy()
        root[: j + 1, j] = column * beta - seen[j] / (alpha * beta) * spread[: j + 1]
        spread[: j + 1] += seen[j] * column
    return spread * (residual / alpha), root


def whole_vector(p: Array, rows: Array, variances: Array, residuals: Array) -> tuple[Array, Array]:
    """EXNO6's UPDATE module (p. 99). Nothing keeps this covariance symmetric."""
    gain = mmul(p, mmul(rows.T, minv(mmul(rows, mmul(p, rows.T)) + np.diag(variances))))
    return mmul(gain, residuals), p - mmul(gain, mmul(rows, p))
