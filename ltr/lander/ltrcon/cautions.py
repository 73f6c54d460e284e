"""Warnings about a finished reconstruction whose numbers are 1971's, but are not to be believed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.lander.ltrcon.history import History
from ltr.lander.mistakes import Mistake
from ltr.lander.models import codes
from ltr.lander.prpros import blurred
from ltr.lander.setup.entry import PARACHUTE_PHASE
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE

_LOST_ATTITUDE = 1.0 * DEGREE
_BURIED = 0.002  # of the planet's radius: deeper than any terrain


def _of_tapes(history: History, tapes: Tapes) -> Iterator[str]:
    setup, records = history.setup, tapes.records
    for step in history.steps:
        if step.update and step.event.code == codes.ACCELEROMETER and blurred(tapes, step.event.time):
            yield (
                f"the accelerometer measurement at {step.event.time:g} s is smoothed across a change of phase or the "
                "tape's end, and spoils the estimate; move it, or let the generator run longer"
            )
    if setup.mode != "A":
        return
    unprimed = Mistake.HELD_REGISTERS in setup.mistakes and tapes.inputs.earlier_registers is None
    if (
        unprimed
        and setup.initial.time == records["time"][0]
        and -records["axial_accel"][0] > setup.inputs.least_deceleration
    ):
        yield "the flight starts in the air, where PRPROS needs the earlier registers; give VXQA, or use --corrected"
    if setup.settings.gyro and (lost := _lost_attitude(tapes, history.final.time)) > _LOST_ATTITUDE:
        yield (
            f"the gyro misses {lost / DEGREE:.1f}° of the attitude, which the generator sets outright "
            "for a point mass; raise ODB, or set NGYRO"
        )


def _lost_attitude(tapes: Tapes, end: float) -> float:
    """Return the most by which a perfect gyro would miss the attitude up to a time, other than under the parachute."""
    times, phase, theta, omega = (tapes.records[name] for name in ("time", "phase", "theta", "omega"))
    turned = np.concatenate(([0.0], np.cumsum(np.diff(times) * (omega[1:] + omega[:-1]) / 2)))
    return float(np.abs(theta - theta[0] - turned)[(times <= end) & (phase != PARACHUTE_PHASE)].max(initial=0))


def cautions(history: History) -> Iterator[str]:
    if history.setup.tapes:
        yield from _of_tapes(history, history.setup.tapes)
    altitude = history.final.nominal[0] + history.final.estimate[0]
    if altitude < -_BURIED * history.setup.entry.planet.radius:
        yield f"the estimate ends {-altitude:.0f} km below the surface: the filter has lost the flight"
