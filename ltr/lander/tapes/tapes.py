"""Tapes 10 and 16: the actual flight, and its smoothed sensor data."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from ltr.kit.arrays import Array
from ltr.lander.models import parameters
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.setup.timeline import Timeline
from ltr.lander.units import DEGREE, INSTANT

# Where the generator keeps a C(j) of the filter in another place or unit: its index there, and the size of its unit.
_IN_GENERATOR = {
    parameters.ATTITUDE: (parameters.ATTITUDE, DEGREE),
    parameters.AXIAL_BIAS: (parameters.AXIAL_DRIFT, 1.0),
    parameters.NORMAL_BIAS: (parameters.NORMAL_DRIFT, 1.0),
}


def generator_parameter(j: int) -> tuple[int, float]:
    return _IN_GENERATOR.get(j, (j, 1.0))


@dataclass
class Tapes:
    """One generator run. `records` is tape 10: a column for each quantity, in internal units."""

    inputs: GeneratorInputs
    timeline: Timeline
    records: dict[str, Array]
    hit_ground: bool = False
    tape16: Array | None = field(default=None, repr=False)  # PRPROS writes it on demand: mode B seldom needs it

    @cached_property
    def actual_c(self) -> Array:
        """CACT: the generator's C as the filter means it."""
        c = self.inputs.c.copy()
        for j, (index, size) in _IN_GENERATOR.items():
            c[j] = c[index] * size
        return c

    def row(self, time: float) -> int | None:
        times = self.records["time"]
        row = int(times.searchsorted(time - INSTANT))
        return row if row < len(times) and times[row] <= time + INSTANT else None

    def record(self, row: int) -> dict[str, float]:
        return {name: float(values[row]) for name, values in self.records.items()}

    def at(self, times: Array, names: Iterable[str] = ()) -> dict[str, Array]:
        """Return the records at some of their own times: all columns, or those named."""
        rows = self.records["time"].searchsorted(times - INSTANT)
        return {name: self.records[name][rows] for name in names or self.records}

    def last_time(self, limit: float) -> float:
        """Return the last time up to `limit` that is an even number of steps from the start."""
        times = self.records["time"]
        return float(times[max(0, int(times.searchsorted(limit + INSTANT)) - 1) // 2 * 2])
