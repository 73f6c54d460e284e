"""The linear Kalman smoother, in the form of Bryson and Frazier (35). Its cost is linear in the number of nodes.

The states follow xₖ = Φₖ xₖ₋₁ + dₖ + Lₖ uₖ, where u is standard normal noise and nothing comes before the first node.
The measurements at a node enter as their information, the matrix Σ HᵀH/σ² and the vector Σ Hᵀy/σ². A matrix is
(node, state, state). Several problems that differ in d and y alone are solved at once, as (node, state, column).
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array


class Smoothed(NamedTuple):
    states: Array  # x
    noise: Array  # u


class Smoother:
    def __init__(self, transitions: Array, noise_roots: Array, information: Array) -> None:
        """The first of the transition matrices is not used."""
        self._transitions = transitions
        self._noise_roots = noise_roots
        self._information = information
        identity = np.eye(transitions.shape[-1])
        self._predicted = noise_roots @ noise_roots.mT  # P, before each node's measurements
        self._kept = np.tile(identity, (len(transitions), 1, 1))  # I − K H, of those measurements
        updated = np.zeros_like(identity)
        for k, is_measured in enumerate(map(np.any, information)):
            self._predicted[k] += transitions[k] @ updated @ transitions[k].T
            updated = self._predicted[k]
            if is_measured:
                self._kept[k] = np.linalg.inv(identity + updated @ information[k])
                updated = self._kept[k] @ updated
                updated = (updated + updated.T) / 2
        self._closed_loop = transitions[1:] @ self._kept[:-1]

    def solve(self, forcing: Array, information_vectors: Array) -> Smoothed:
        """Return the most likely states and noise, given d and the measurements."""
        of_measurements = self._kept @ (self._predicted @ information_vectors)
        predicted = forcing.copy()
        predicted[1:] += self._transitions[1:] @ of_measurements[:-1]
        for k, closed_loop in enumerate(self._closed_loop):
            predicted[k + 1] += closed_loop @ predicted[k]

        adjoint = self._kept.mT @ (information_vectors - self._information @ predicted)
        for k in reversed(range(len(self._closed_loop))):
            adjoint[k] += self._closed_loop[k].T @ adjoint[k + 1]
        return Smoothed(predicted + self._predicted @ adjoint, self._noise_roots.mT @ adjoint)

    @cached_property
    def covariances(self) -> Array:
        """Those of the states at each node, given all measurements."""
        adjoint = self._information @ self._kept
        for k in reversed(range(len(self._closed_loop))):
            adjoint[k] += self._closed_loop[k].T @ adjoint[k + 1] @ self._closed_loop[k]
        return self._predicted - self._predicted @ adjoint @ self._predicted
