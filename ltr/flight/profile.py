"""A flight along some times, for each of its variants."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.atmosphere.flow import Air
from ltr.flight.case.columns import OF_POINT_MASS
from ltr.flight.case.flight import Body
from ltr.flight.case.geodesy import geodetic_coordinates, ground_range
from ltr.flight.trajectory.attitude import Attitude
from ltr.flight.trajectory.planet import Track
from ltr.kit.arrays import Array

SAME_TIME = 1e-6


class Profile(NamedTuple):
    body: Body
    times: Array  # from the entry
    track: Track
    air: Air
    attitude: Attitude | None = None
    settled: bool = True  # whether the density has settled against the table of CD

    def quantity(self, name: str) -> Array:
        """Return one of those that every flight has, as (time, variant)."""
        values: Array = getattr(self.track if name in Track._fields else self.air, name)
        return values

    def quantities(self) -> dict[str, Array]:
        """Return the columns of profile.csv by their names."""
        longitude, latitude, height = geodetic_coordinates(self.body, self.track.position)
        distance = ground_range(self.body, longitude, latitude)
        found = {name: self.quantity(name) for name in OF_POINT_MASS}
        found |= {"geodetic_latitude": latitude, "geodetic_height": height, "range": distance}
        return found | (self.attitude._asdict() if self.attitude else {})


def merged(*times: Array) -> Array:
    """Return times in order, without those that all but repeat the one before."""
    together = np.sort(np.concatenate(times))
    return together[np.diff(together, prepend=-np.inf) > SAME_TIME]


def rows_of(grid: Array, times: Array) -> np.ndarray:
    """Return where some times stand in a grid that was merged from them."""
    return grid.searchsorted(times + 1e-9) - 1
