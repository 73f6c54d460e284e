"""NORMNZ: unit noise as the sum of twelve uniform numbers. Its 1971 seeds are lost."""

import random
from collections.abc import Sequence

DEFAULT_SEED = 1971


class Normnz:
    """A stream of draws, of which the first may be replayed from a list."""

    def __init__(self, seed: int, replayed: Sequence[float] = (), skip: int = 0) -> None:
        self._uniform = random.Random(str(seed)).random  # the one method whose sequence Python promises to keep
        self._replayed = replayed
        self.count = 0
        for _ in range(skip):
            self.draw()

    def draw(self) -> float:
        value = sum(self._uniform() for _ in range(12)) - 6.0
        self.count += 1
        return self._replayed[self.count - 1] if self.count <= len(self._replayed) else value
