"""A backward pass over a reconstruction, in the modified Bryson-Frazier form.

At each time it gives what the Schmidt filter would know at the end of the run, had it carried a frozen copy of that
time's state. Consider parameters stay unestimated, and their variances count in the error bars.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.history import History, Update
from ltr.lander.ltrcon.snapshot import Snapshot


class _Future(NamedTuple):
    """What the measurements after some time say of the filter's error at that time."""

    adjoint: Array
    information: Array
    considered: Array  # what they take from that error's covariance with each consider parameter

    def through(self, matrix: Array) -> _Future:
        return _Future(matrix.T @ self.adjoint, matrix.T @ self.information @ matrix, matrix.T @ self.considered)

    def before(self, update: Update, covariance: Array, estimated: int) -> _Future:
        weighted = np.linalg.solve(update.residual_covariance, update.partials)
        information = update.partials.T @ weighted
        # The copy's covariance with the state follows the optimal gain, consider rows and all.
        later = self.through(np.eye(len(covariance)) - covariance @ information)
        return _Future(
            later.adjoint + weighted.T @ update.innovation,
            later.information + information,
            later.considered + information @ covariance[:, estimated:],
        )

    def improve(self, now: Snapshot, estimated: int) -> Snapshot:
        estimate = now.estimate.copy()
        covariance = now.covariance.copy()
        rows = now.covariance[:estimated]
        estimate[:estimated] += rows @ self.adjoint
        gained = rows @ self.information @ rows.T
        covariance[:estimated, :estimated] -= (gained + gained.T) / 2
        covariance[:estimated, estimated:] -= rows @ self.considered
        covariance[estimated:, :estimated] = covariance[:estimated, estimated:].T
        return now._replace(estimate=estimate, covariance=covariance)


def smooth(history: History) -> list[Snapshot]:
    """Return the smoothed snapshot at each time."""
    size, estimated = history.setup.layout.size, history.setup.layout.estimated
    future = _Future(np.zeros(size), np.zeros((size, size)), np.zeros((size, size - estimated)))
    wanted, smoothed = set(history.last_at_each_time()), []
    for index, step in reversed(list(enumerate(history.steps))):
        if index in wanted:
            smoothed.append(future.improve(step.after, estimated))
        if step.update:
            future = future.before(step.update, step.before.covariance, estimated)
        future = future.through(step.full_transition)
    if -1 in wanted:
        smoothed.append(future.improve(history.setup.initial, estimated))
    return smoothed[::-1]
