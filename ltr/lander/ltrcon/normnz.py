"""NORMNZ: unit noise as the sum of twelve uniform numbers, less six.

No listing of its generator was found. The constants are a model's recollection of a generator of that period, and the
proof is the printout: all four draws that it shows agree in all seven decimals.
"""

import random
from collections.abc import Iterator, Sequence

from ltr.kit.perturbation import NO_PERTURBATION, Perturbation

# Of Monte Carlo studies, and of the restart cards of release 1.0.0.
DEFAULT_SEED = 1971


def _uniforms_of_1971() -> Iterator[float]:
    yy, zz, ww, ss = 5160736, 1492480, 3130862, 6538271
    while True:
        yy, zz, ww = 2 * yy % 9999997, 2 * zz % 9999971, 2 * ww % 9699691
        ss = (ss + yy + zz + ww) % 10**7
        yield ss * 1e-7


class Normnz:
    """A stream of draws: 1971's own, or that of a seed. The first may be replayed from a list."""

    def __init__(
        self,
        seed: int | None,
        replayed: Sequence[float] = (),
        skip: int = 0,
        perturbation: Perturbation = NO_PERTURBATION,
    ) -> None:
        self.seed = seed
        self._perturbation = perturbation
        self.count = 0
        self._replayed = replayed
        # random() is the one method whose sequence Python promises to keep.
        self._uniforms = _uniforms_of_1971() if seed is None else iter(random.Random(str(seed)).random, None)
        if seed is None:
            self._next()  # SETUP calls NORMNZ once
        for _ in range(skip):
            self.draw()

    def _next(self) -> float:
        total = sum(next(self._uniforms) for _ in range(12))  # whose rounding changed with Python 3.12
        return self._perturbation(total) - 6.0

    def draw(self) -> float:
        value = self._next()
        self.count += 1
        return self._replayed[self.count - 1] if self.count <= len(self._replayed) else value
