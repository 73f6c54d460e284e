"""Choosing the rows that a check looks at."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.units import METRE

_LEAST_DRAG = 0.1 * METRE  # a second²: thinner air neither changes the trajectory nor shows in any sensor

Item = TypeVar("Item")


def thinned(items: Sequence[Item], most: int = 40) -> Sequence[Item]:
    return items[:: 1 + len(items) // most]


def has_drag(flow: Mapping[str, Array]) -> np.ndarray:
    return np.abs(flow["axial_accel"]) > _LEAST_DRAG
