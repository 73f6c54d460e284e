"""The stream of random numbers behind a seed."""

import numpy as np


class FrozenSeed(int):
    """A seed of the one stream that NumPy promises never to change. Stored results rest on it."""


def stream(seed: int) -> np.random.Generator | np.random.RandomState:
    return np.random.RandomState(seed) if isinstance(seed, FrozenSeed) else np.random.default_rng(seed)
