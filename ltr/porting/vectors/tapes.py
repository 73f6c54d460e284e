"""A run's tapes and noise as plain text, so that a filter can be ported before any generator."""

from __future__ import annotations

import numpy as np

from ltr.kit.kernel import PLAIN
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.models import codes
from ltr.lander.models.atmset import molecular_weights
from ltr.lander.prpros import tape16
from ltr.lander.tapes.record import RECORDED, SMOOTHED
from ltr.lander.tapes.tapes import Tapes

Rows = list[list[float]]

NEVER = 1e30  # the time of a change that does not happen
_LEAST_DRAWS = 12
_ON_TAPE_10 = (
    *("time", "altitude", "speed", "gamma", "phi", "theta", "omega", "axial_accel", "normal_accel"),
    *("pressure", "density", "temperature", "molecular_weight", "ca", "dynamic_pressure"),
    *(codes.MEASUREMENTS[code].name for code in RECORDED),
)
COLUMNS = {
    "tape10.txt": _ON_TAPE_10,
    "tape16.txt": ("time", *SMOOTHED),
    "planet.txt": ("time", "x", "y", "z", "vx", "vy", "vz"),
}
GUIDE = """
A filter can run on these files in place of a generator. The first three start with their numbers of lines and columns.

noise.txt   the unit draws that the run takes, in order
actual.txt  three lines. The times at which the quasi-static model, phase 2 and phase 3 start, or 1e30. The 200 actual
            C(j), in the filter's places and units. The actual molecular weight by altitude, in TAB's form
"""


def _counted(table: np.ndarray) -> Rows:
    return [list(table.shape), *table.tolist()]


def _actual(tapes: Tapes) -> Rows:
    timeline, inputs = tapes.timeline, tapes.inputs
    changes = [min(time, NEVER) for time in (timeline.quasi_static_time, timeline.deploy_time, timeline.release_time)]
    weights = molecular_weights(PLAIN.table(inputs.entry.tables["gases"]), PLAIN.table(inputs.c))
    return [changes, tapes.actual_c[1:].tolist(), list(weights)]


def tape_files(history: History) -> dict[str, Rows]:
    """Return the lines of each file."""
    tapes = history.setup.tapes
    assert tapes
    times = tapes.records["time"]
    position, velocity = history.setup.entry.tracking.planet_from_earth(times)
    noise = Normnz(history.seed, skip=history.setup.inputs.draws_used)
    draws = max((step.counters.draws - noise.count for step in history.steps), default=0)
    return {
        "tape10.txt": _counted(np.column_stack([tapes.records[name] for name in _ON_TAPE_10])),
        "tape16.txt": _counted(np.column_stack((times, tape16(tapes)))),
        "planet.txt": _counted(np.vstack((times, position, velocity)).T),
        "actual.txt": _actual(tapes),
        "noise.txt": [[noise.draw()] for _ in range(max(draws, _LEAST_DRAWS))],
    }
