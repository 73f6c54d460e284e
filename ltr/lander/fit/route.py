"""The stages by which the fitted arc grows to the whole flight."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import RunError
from ltr.kit.fitting import Solution
from ltr.kit.progress import Progress
from ltr.lander.fit.course import Course
from ltr.lander.fit.disturbances import DisturbanceModel, Disturbances
from ltr.lander.fit.inertial import AXIAL
from ltr.lander.fit.observations import Observation
from ltr.lander.fit.pitching import Pitching
from ltr.lander.fit.priors import Priors
from ltr.lander.fit.stage import Stage

_STRIDE = 2  # times the arc so far
_CAREFUL_STRIDE = 1.2  # times the arc up to the next measurement
_SLACK = 1.05  # takes in a measurement that lies just beyond a stride
_SHARE_OF_WORK = 0.8  # of the stages, in the progress that is shown; the error bars take the rest


def _flown(model: DisturbanceModel, disturbances: Disturbances, z: Array, nodes: int) -> Array:
    """Return the rows of a flight, as far as it gets."""
    state, c = model.priors.state_and_c(z)
    rows = model.course.fly(state, c, disturbances.steering(z, nodes))
    failed = np.flatnonzero(~np.isfinite(rows).all(axis=1))
    return rows[: failed[0]] if len(failed) else rows


def _peak_time(pitching: Pitching, priors: Priors) -> float:
    """Return the time from the start to the peak deceleration: as measured in mode A, and as foreseen in mode B."""
    course = pitching.course
    if course.setup.mode == "A":
        accelerations = course.sensors[:, AXIAL]
    else:
        model = DisturbanceModel(pitching, priors, peak_time=0.0)
        rows = _flown(model, model.before_any_flight(), np.zeros(model.size), len(course.times))
        accelerations = course.flow(rows).axial_accel
    if not accelerations.any():
        return 0.0
    return float(course.times[np.abs(accelerations).argmax()] - course.times[0])


class Route:
    """Mode A's speed has no drag to hold it, so its arc doubles from stage to stage. Mode B takes the whole at once.

    On a careful route, both go in small strides. An arc's length is its number of nodes.
    """

    def __init__(self, course: Course, priors: Priors, observed: list[Observation], progress: Progress) -> None:
        self._course = course
        self._observed = observed
        self._progress = progress
        self._elapsed = course.times - course.times[0]
        self._lengths = np.unique([one.node + 1 for one in observed]).astype(int)  # of arcs that end at a measurement
        pitching = Pitching(course, priors)
        self._peak_time = _peak_time(pitching, priors)
        self.model = DisturbanceModel(pitching, priors, self._peak_time)

    def _next_length(self, done: int, careful: bool) -> int:
        whole = len(self._elapsed)
        lengths = self._lengths[self._lengths > done]
        if not len(lengths):
            return whole
        ends = self._elapsed[lengths - 1]
        if careful:
            reach = _CAREFUL_STRIDE * ends[0]
        elif self._course.setup.mode == "A":
            reach = max(_STRIDE * self._elapsed[max(done - 1, 0)], self._peak_time)
        else:
            return whole
        within_reach = max(1, int(ends.searchsorted(_SLACK * reach)))
        return whole if within_reach == len(lengths) else int(lengths[within_reach - 1])

    def _shortened(self, rows: Array, done: int) -> Array:
        """Cut a flight that fails to half of its new measurements, well before it goes wrong."""
        lengths = self._lengths[(self._lengths > done) & (self._lengths <= len(rows))]
        if not len(lengths):
            last_time = self._course.times[max(len(rows) - 1, 0)]
            raise RunError(f"its flight cannot be followed beyond {last_time:.2f} s")
        return rows[: lengths[(len(lengths) - 1) // 2]]

    def __call__(self, z: Array, solved: Solution[Stage] | None, careful: bool) -> Stage:
        if solved:
            done, disturbances, root = solved.problem.nodes, solved.problem.disturbances, solved.root
        else:
            done, disturbances, root = 0, self.model.before_any_flight(), np.eye(len(z))
        length = self._next_length(done, careful)
        rows = _flown(self.model, disturbances, z, length)
        if len(rows) < length:
            rows = self._shortened(rows, done)

        whole = len(self._elapsed)
        self._progress("fitting", done / whole * _SHARE_OF_WORK)
        # The whole flight is fitted twice, so that the disturbances are those of a flight that fits.
        is_final = done == whole and len(rows) == whole
        return Stage(self.model, self._observed, self.model.along(rows, root), z, is_final)
