"""What the reconstructor knows at one time."""

from typing import NamedTuple

from ltr.kit.arrays import Array


class Snapshot(NamedTuple):
    """The filter at one time. Its arrays are never changed."""

    time: float
    phase: int
    quasi_static: bool
    nominal: Array  # the most recent nominal state
    original: Array
    c: Array  # the most recent nominal C
    memory: Array  # ATMOSP's
    estimate: Array  # the augmented state's deviation from nominal; zero for consider parameters
    covariance: Array
