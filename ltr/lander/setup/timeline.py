"""When a flight starts, ends and changes."""

import math
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Reals
from ltr.lander.units import INSTANT


class Timeline(NamedTuple):
    """The span of a flight, the generator's steps (half the reconstructor's), and the times of its changes."""

    start: float
    end: float
    dt: float
    quasi_static_dt: float
    first_phase: int = 1
    quasi_static_time: float = math.inf
    deploy_time: float = math.inf
    release_time: float = math.inf

    def phase(self, time: float) -> int:
        """Return the phase in which the flight goes on from a time."""
        passed = 3 if time + INSTANT >= self.release_time else 2 if time + INSTANT >= self.deploy_time else 1
        return max(self.first_phase, passed)

    def quasi_static(self, time: float) -> bool:
        return time + INSTANT >= self.quasi_static_time

    def step(self, time: float) -> float:
        """Return the reconstructor's step from a time on."""
        return 2 * (self.quasi_static_dt if self.quasi_static(time) else self.dt)

    def steps(self, time: float, span: float) -> int:
        """Return in how many steps the reconstructor crosses an interval that starts at a time."""
        return max(1, math.ceil(span / self.step(time) - INSTANT))

    def near_change_of_phase(self, times: Reals) -> Reals:
        """Tell which times lie within a step of a change of phase, across which the accelerations are blurred."""
        near = np.zeros(np.shape(times), dtype=bool)
        for change in {self.deploy_time, self.release_time} - {math.inf}:
            near |= np.abs(times - change) < self.step(change) - INSTANT
        return near

    @property
    def changes(self) -> list[float]:
        return sorted({self.quasi_static_time, self.deploy_time, self.release_time} - {math.inf})
