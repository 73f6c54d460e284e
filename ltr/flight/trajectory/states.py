"""States that noise drives, which the smoother estimates. An array of them is (node, variant, state)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ltr.flight.case.quantity import Variants
from ltr.kit.arrays import Array

_SAME_TIME = 1e-9  # s


class States(NamedTuple):
    nodes: Array  # (node,): times from the entry
    values: Array  # (node, variant, state)

    def last_node(self, times: Array) -> np.ndarray:
        """Return the number of the node at or before each time."""
        return np.maximum(self.nodes.searchsorted(times + _SAME_TIME) - 1, 0)


class Process(Protocol):
    """Some states, and how they change between two nodes where there is no noise."""

    sources: Sequence[str]  # by state: the name of its noise in the budget
    difference_steps: Array  # (state,): for partial derivatives

    def noise_sigmas(self, nodes: Array) -> Array:
        """Return the σ of the first states, and then of what noise adds at each later node, as (node, state)."""

    def first(self, variants: Variants) -> Array:
        """Return the states at the entry, as (variant, state)."""

    def advanced(self, variants: Variants, states: Array, starts: Array, ends: Array) -> Array:
        """Return states (time, variant, state), each carried from its start to its end, which is one step at most."""

    def propagated(self, variants: Variants, first: Array, nodes: Array) -> Array:
        """Return the states at some nodes, given those at the first as (variant, state)."""

    def plus(self, states: Array, changes: Array) -> Array: ...

    def minus(self, states: Array, others: Array) -> Array: ...


class GaussMarkov:
    """One component of a sensor's drift, in units of its σ (33)."""

    def __init__(self, source: str, correlation_time: float) -> None:
        self.sources: Sequence[str] = [source]
        self.difference_steps: Array = np.ones(1)
        self._correlation_time = correlation_time

    def _decay(self, spans: Array) -> Array:
        decay: Array = np.exp(-spans / self._correlation_time)
        return decay

    def noise_sigmas(self, nodes: Array) -> Array:
        decay = self._decay(np.diff(nodes, prepend=-np.inf))
        return np.array(np.sqrt(1 - decay**2)[:, None])

    def first(self, variants: Variants) -> Array:
        return np.zeros((variants.number, 1))

    def advanced(self, variants: Variants, states: Array, starts: Array, ends: Array) -> Array:
        return self._decay(ends - starts)[:, None, None] * states

    def propagated(self, variants: Variants, first: Array, nodes: Array) -> Array:
        return self._decay(nodes - nodes[0])[:, None, None] * first

    def plus(self, states: Array, changes: Array) -> Array:
        return states + changes

    def minus(self, states: Array, others: Array) -> Array:
        return states - others

    def drawn(self, times: Array, random: np.random.Generator) -> Array:
        """Return one random history, as (time,)."""
        values = self.noise_sigmas(times)[:, 0] * random.standard_normal(len(times))
        for k, decay in enumerate(self._decay(np.diff(times)).tolist()):
            values[k + 1] += decay * values[k]
        return values


def _joined(leading_shape: tuple[int, ...], parts: Sequence[Array]) -> Array:
    return np.concatenate((np.zeros((*leading_shape, 0)), *parts), axis=-1)


class JointProcess:
    """Several processes, or none, with their states side by side."""

    def __init__(self, processes: Sequence[Process]) -> None:
        ends = np.cumsum([0, *(len(process.sources) for process in processes)]).tolist()
        self._parts = [(process, np.s_[..., ends[k] : ends[k + 1]]) for k, process in enumerate(processes)]
        self.size: int = ends[-1]
        self.sources = [source for process in processes for source in process.sources]
        self.difference_steps = _joined((), [process.difference_steps for process in processes])

    def noise_sigmas(self, nodes: Array) -> Array:
        return _joined(nodes.shape, [process.noise_sigmas(nodes) for process, _ in self._parts])

    def first(self, variants: Variants) -> Array:
        return _joined((variants.number,), [process.first(variants) for process, _ in self._parts])

    def advanced(self, variants: Variants, states: Array, starts: Array, ends: Array) -> Array:
        parts = [process.advanced(variants, states[own], starts, ends) for process, own in self._parts]
        return _joined(states.shape[:-1], parts)

    def propagated(self, variants: Variants, first: Array, nodes: Array) -> Array:
        parts = [process.propagated(variants, first[own], nodes) for process, own in self._parts]
        return _joined((len(nodes), len(first)), parts)

    def plus(self, states: Array, changes: Array) -> Array:
        parts = [process.plus(states[own], changes[own]) for process, own in self._parts]
        return _joined(np.broadcast_shapes(states.shape, changes.shape)[:-1], parts)

    def minus(self, states: Array, others: Array) -> Array:
        parts = [process.minus(states[own], others[own]) for process, own in self._parts]
        return _joined(np.broadcast_shapes(states.shape, others.shape)[:-1], parts)
