"""A flight along some times, for each of its variants."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.air.flow import Air
from ltr.flight.case.columns import OF_POINT_MASS
from ltr.flight.path.motion import Attitude
from ltr.flight.path.planet import Track
from ltr.kit.arrays import Array

SAME_TIME = 1e-6


class Profile(NamedTuple):
    times: Array  # from the entry
    track: Track
    air: Air
    attitude: Attitude | None = None
    settled: bool = True  # whether the density has settled against the table of CD

    def quantities(self) -> dict[str, Array]:
        """Return the columns of profile.csv by their names."""
        fields = self.track._asdict() | self.air._asdict()
        return {name: fields[name] for name in OF_POINT_MASS} | (self.attitude._asdict() if self.attitude else {})


def merged(*times: Array) -> Array:
    """Return times in order, without those that all but repeat the one before."""
    together = np.sort(np.concatenate(times))
    return together[np.diff(together, prepend=-np.inf) > SAME_TIME]


def rows_of(grid: Array, times: Array) -> np.ndarray:
    """Return where some times stand in a grid that was merged from them."""
    return grid.searchsorted(times + 1e-9) - 1
