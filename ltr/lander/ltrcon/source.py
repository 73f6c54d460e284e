"""Where a reconstruction gets its data: tapes, a flight's own record, or nowhere."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.models import codes
from ltr.lander.prpros import tape16
from ltr.lander.setup.timeline import Timeline
from ltr.lander.tapes.record import SMOOTHED
from ltr.lander.tapes.tapes import Tapes


class Source(Protocol):
    @property
    def timeline(self) -> Timeline: ...

    def last_time(self, limit: float) -> float:
        """Return the time at which a reconstruction with TF = `limit` ends."""

    def sensors(self, times: Array) -> Array:
        """Return a row of SMOOTHED for each of some evenly spaced times."""

    def sample_time(self, code: int, time: float, spacing: float) -> float | None:
        """Return when a measurement that is scheduled for `time`, every `spacing` seconds, was taken, if it was."""

    def measurement(self, code: int, time: float) -> Array | None:
        """Return a measurement's value, or None if there are no values."""


@dataclass(frozen=True)
class NoData:
    """The source of an error analysis, which needs only the times."""

    timeline: Timeline

    def last_time(self, limit: float) -> float:
        return min(limit, self.timeline.end)

    def sensors(self, times: Array) -> Array:
        return np.zeros((len(times), len(SMOOTHED)))

    def sample_time(self, code: int, time: float, spacing: float) -> float | None:
        return time

    def measurement(self, code: int, time: float) -> Array | None:
        return None


@dataclass(frozen=True)
class Mounted:
    """READAC and NEXTAA: the generator's tapes."""

    tapes: Tapes

    @property
    def timeline(self) -> Timeline:
        return self.tapes.timeline

    def last_time(self, limit: float) -> float:
        return self.tapes.last_time(limit)

    def sensors(self, times: Array) -> Array:
        recorded = self.tapes.records["time"]
        first, last = recorded.searchsorted((times[0], times[-1]))
        near = slice(max(first - 1, 0), last + 1)
        return np.column_stack([np.interp(times, recorded[near], column) for column in tape16(self.tapes)[near].T])

    def sample_time(self, code: int, time: float, spacing: float) -> float | None:
        return time

    def measurement(self, code: int, time: float) -> Array:
        """Return a measurement without its noise."""
        row = self.tapes.row(time)
        if code == codes.ACCELEROMETER:
            return np.array(tape16(self.tapes)[row, :2])
        return np.array([self.tapes.records[codes.MEASUREMENTS[code].name][row]])
