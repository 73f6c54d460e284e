"""The knots between which the fitted shapes are linear or steady, and DYN as such shapes."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.arc import SPEED
from ltr.lander.fit.course import Course
from ltr.lander.ltrcon.filter import square_root

# The time scale of (10) is no shorter than these, even if the deceleration peaks at the start.
_SHORTEST_SCALE = 1e-3  # s
_MOST_SCALES = 100  # in the whole flight
_SHORTEST_SEGMENT = 1e-9  # s, for a flight of one node


class Knots:
    """A segment is the stretch from one knot to the next. A hat is 1 at its knot, and falls to 0 at its neighbours."""

    def __init__(self, course: Course, peak_time: float) -> None:
        """`peak_time` is the time from the start to the peak deceleration. The knots are closest up to there (10)."""
        times = course.times
        elapsed = times - times[0]
        clock = np.log1p(elapsed / max(peak_time, elapsed[-1] / _MOST_SCALES, _SHORTEST_SCALE))
        ticks = np.linspace(0, clock[-1], course.setup.inputs.fit.knots + 1)
        nodes = np.unique(clock.searchsorted(ticks).clip(max=len(times) - 1))

        self.count = len(nodes)
        self.hats = np.column_stack([np.interp(times, times[nodes], heights) for heights in np.eye(self.count)])
        self.segment_of_node = np.maximum(nodes.searchsorted(np.arange(len(times))) - 1, 0)
        self.durations = np.maximum(np.bincount(self.segment_of_node, course.spans), _SHORTEST_SEGMENT)


class DynamicNoise:
    """DYN, the covariance that the state gains in a second."""

    def __init__(self, course: Course, knots: Knots) -> None:
        setup, inputs = course.setup, course.setup.inputs
        self._spans = course.spans
        self._knots = knots
        self._density = inputs.dynamic_noise.copy()
        if setup.mode == "A" and not setup.tapes:  # a real accelerometer's noise adds up
            sample_variance = inputs.noise_variances[0, 0, 0]  # RR(1,1,1)
            self._density[SPEED, SPEED] += sample_variance * inputs.timeline.dt
        root = square_root(self._density)
        self._directions = root[:, root.any(axis=0)].T
        self.unknowns = len(self._directions) * len(knots.durations)

    def shapes(self, count: int) -> Array:
        """Return a steady push in each direction and segment, by node, state and unknown (11)."""
        durations, segments = self._knots.durations, self._knots.segment_of_node[:count]
        shares = self._spans[:count] / np.sqrt(durations[segments])
        shapes = np.zeros((count, len(self._density), self.unknowns))
        for k, direction in enumerate(self._directions):
            shapes[np.arange(count), :, k * len(durations) + segments] = np.outer(shares, direction)
        return shapes

    def unresolved(self, transitions: Array) -> Array:
        """Return at each node the covariance that DYN gives the state beyond that of the steady pushes (12)."""
        unresolved = np.zeros_like(transitions)
        if not self._density.any():
            return unresolved
        segments = self._knots.segment_of_node
        for node, transition in enumerate(transitions):
            if node == 0 or segments[node] != segments[node - 1]:
                covariance = np.zeros_like(self._density)
                response = np.zeros_like(self._density)
            span = self._spans[node]
            covariance = transition @ covariance @ transition.T + span * self._density
            response = transition @ response + span * np.eye(len(transition))
            of_pushes = response @ self._density @ response.T / self._knots.durations[segments[node]]
            unresolved[node] = covariance - of_pushes
        return unresolved
