"""FILTER: the Kalman-Schmidt equations, on the whole augmented covariance at once."""

import numpy as np

from ltr.kit.arrays import Array


def prem(covariance: Array, transition: Array, dynamic_noise: Array) -> Array:
    """Return the covariance at the end of an interval (III-5). `transition` holds the state's rows alone."""
    n = len(transition)
    top = transition.dot(covariance)  # quicker than @, on matrices this small
    corner = top.dot(transition.T)
    propagated = covariance.copy()
    propagated[:n], propagated[:, :n] = top, top.T
    propagated[:n, :n] = (corner + corner.T) / 2 + dynamic_noise
    return propagated


def film(covariance: Array, partials: Array, noise: Array, estimated: int) -> tuple[Array, Array, Array]:
    """Return J, the gain and the updated covariance (III-9 to III-14). Only the first `estimated` rows get a gain.

    Joseph's form equals the manual's, and stays positive where rounding would spoil that one.
    """
    projected = partials @ covariance
    residual_covariance = projected @ partials.T + noise
    gain: Array = np.linalg.solve(residual_covariance, projected).T
    gain[estimated:] = 0.0
    kept = np.eye(len(covariance)) - gain @ partials
    updated = kept @ covariance @ kept.T + gain @ noise @ gain.T
    return residual_covariance, gain, (updated + updated.T) / 2


def standard_deviations(covariance: Array) -> Array:
    sigmas: Array = np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0.0))
    return sigmas


def correlations(covariance: Array) -> Array:
    """Return the correlation coefficients; they are zero for an element with no variance (CORMAT, CORR, CORRD)."""
    sigmas = standard_deviations(covariance)
    sigmas = np.where(sigmas > 0, sigmas, np.inf)
    scaled: Array = covariance / sigmas[..., None, :] / sigmas[..., None]
    return scaled


def square_root(covariance: Array) -> Array:
    """Return a square root of a covariance: the symmetric one, which no LAPACK's choice of signs can change."""
    values, vectors = np.linalg.eigh(correlations(covariance))
    root: Array = standard_deviations(covariance)[:, None] * (vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)
    return root
