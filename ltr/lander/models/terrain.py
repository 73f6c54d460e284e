"""The terrain, and the radar altimeter's search for its nearest point."""

import numpy as np

from ltr.kit.arrays import Reals
from ltr.kit.kernel import kernel

_SAMPLES_PER_WAVE = 12
_MOST_SAMPLES = 2000  # over more than 160 waves, the search may settle on a neighbouring crest
_HALVINGS = 24
_AT_ONCE = 2000  # distances: for fewer, NumPy takes longer over the call than over the work


@kernel
def terrain_height(th: Reals, angle: Reals) -> Reals:
    """Return the height above the mean surface (II-52, with the Users' Manual's sine in the second wave)."""
    return th[0] + th[1] * np.sin(th[2] * angle + th[3]) + th[4] * np.sin(th[5] * angle + th[6])


def nearest_terrain(th: Reals, radius: float, sweep: float, altitude: Reals, angle: Reals) -> Reals:
    """Return the shortest distance to the terrain within the beam's half-angle `sweep` (II-54 to II-56)."""
    if not (np.any(th[1]) or np.any(th[4])):
        return altitude - th[0]

    def distance(offset: Reals) -> Reals:
        # (II-54) in a form that does not cancel near the ground.
        height = terrain_height(th, angle + offset)
        return np.sqrt((altitude - height) ** 2 + 4 * (radius + altitude) * (radius + height) * np.sin(offset / 2) ** 2)

    beam = np.minimum(sweep, np.arcsin(np.minimum(1.0, radius / (radius + altitude))))  # no farther than the horizon
    reach = np.abs(np.arcsin(np.minimum(1.0, (radius + altitude) * np.sin(beam) / radius)) - beam)
    waves = np.max(reach) * max(np.max(np.abs(th[2])), np.max(np.abs(th[5]))) / (2 * np.pi)
    samples = int(min(_MOST_SAMPLES, 4 + _SAMPLES_PER_WAVE * waves))
    best = distance(np.zeros_like(reach))
    best_offset = np.zeros_like(best)

    def try_offsets(offsets: list[Reals]) -> None:
        nonlocal best, best_offset
        within = np.minimum(np.maximum(offsets, -reach), reach)
        for offset, candidate in zip(within, distance(within), strict=True):
            best_offset, best = np.where(candidate < best, offset, best_offset), np.minimum(candidate, best)

    reach = np.broadcast_to(reach, np.shape(best))
    sweep_steps, at_once = range(-samples, samples + 1), 1 + _AT_ONCE // np.size(best)
    for first in range(0, len(sweep_steps), at_once):
        try_offsets([reach * k / samples for k in sweep_steps[first : first + at_once]])
    for halving in range(1, _HALVINGS):
        stride = reach / samples / 2**halving
        try_offsets([best_offset - stride, best_offset + stride])
    return best
