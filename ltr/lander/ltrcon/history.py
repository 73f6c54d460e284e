"""A whole reconstruction: what each event did to the filter."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.models.codes import ACCELEROMETER, MEASUREMENTS
from ltr.lander.setup.augmentation import Layout


class Update(NamedTuple):
    """One measurement. `actual` is None in an error analysis, and `added_noise` wherever nothing is simulated."""

    nominal: Array
    estimated: Array
    actual: Array | None
    added_noise: Array | None
    partials: Array
    noise: Array  # R
    residual_covariance: Array = np.zeros(0)  # J. It and the gain are empty until the filter has taken the measurement
    gain: Array = np.zeros(0)

    @property
    def innovation(self) -> Array:
        return 0 * self.estimated if self.actual is None else self.actual - self.estimated


class Counters(NamedTuple):
    """What a restart must know beyond the snapshot."""

    print_every: int
    since_print: int
    draws: int


class Step(NamedTuple):
    """One event and the interval that leads up to it. `transition` has the state's rows of the augmented matrix."""

    event: Event
    before: Snapshot
    after: Snapshot
    transition: Array
    dynamic_noise: Array
    counters: Counters
    printed: bool
    update: Update | None = None
    prediction: Snapshot | None = None

    @property
    def full_transition(self) -> Array:
        matrix = np.eye(self.transition.shape[1])
        matrix[: len(self.transition)] = self.transition
        return matrix


class Residual(NamedTuple):
    """One component of a measurement, before its update. `actual` is NaN in an error analysis."""

    time: float
    code: int
    name: str
    estimated: float
    actual: float
    sigma: float


def component_name(code: int, component: int) -> str:
    return ("axial_accel", "normal_accel")[component] if code == ACCELEROMETER else MEASUREMENTS[code].name


class Estimates(NamedTuple):
    """The state and the solve-for parameters at some times, and their covariances."""

    times: Array
    values: Array
    covariances: Array


def estimates_of(
    layout: Layout, times: Array, nominal: Array, c: Array, deviations: Array, covariances: Array
) -> Estimates:
    """Gather what snapshots hold, given by time; `c` may be one for all times."""
    count = layout.estimated
    values = deviations[:, :count].copy()
    values[:, : layout.states] += nominal
    values[:, layout.states :] += c[..., layout.lists["Q"]]
    return Estimates(times, values, covariances[:, :count, :count].copy())


@dataclass
class History:
    """A whole reconstruction."""

    setup: Setup
    schedule: list[Event]
    seed: int | None  # of the noise; None for the stream of 1971
    steps: list[Step] = field(default_factory=list)
    failure: str = ""  # why it stopped, in a run that went on to the fit
    coasted: list[Estimates] = field(default_factory=list)  # between the steps, in a case of a study

    @property
    def final(self) -> Snapshot:
        return self.steps[-1].after if self.steps else self.setup.initial

    def last_at_each_time(self) -> list[int]:
        """Return the index of the last step at each time; -1 stands for the initial snapshot."""
        times = [self.setup.initial.time, *(step.after.time for step in self.steps), None]
        return [k - 1 for k in range(len(times) - 1) if times[k] != times[k + 1]]

    def snapshots(self) -> list[Snapshot]:
        """Return the last snapshot at each time."""
        return [self.steps[k].after if k >= 0 else self.setup.initial for k in self.last_at_each_time()]

    def estimates(self) -> Estimates:
        """Return the last estimate at each time."""
        snapshots = self.snapshots()
        fields = ("time", "nominal", "c", "estimate", "covariance")
        stepped = estimates_of(
            self.setup.layout, *(np.array([getattr(now, name) for now in snapshots]) for name in fields)
        )
        times, values, covariances = map(np.concatenate, zip(stepped, *self.coasted, strict=True))
        order = times.argsort()
        return Estimates(times[order], values[order], covariances[order])

    def residuals(self) -> list[Residual]:
        found = []
        for step in self.steps:
            if update := step.update:
                time, code, _ = step.event
                names = [component_name(code, k) for k in range(len(update.estimated))]
                actual = np.nan * update.estimated if update.actual is None else update.actual
                sigmas = np.sqrt(update.residual_covariance.diagonal())
                rows = zip(names, update.estimated.tolist(), actual.tolist(), sigmas.tolist(), strict=False)
                found += [Residual(time, code, *row) for row in rows]
        return found
