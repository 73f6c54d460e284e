"""MAIN and BLK2: one cycle for each step of the data."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ltr.companions.shuttle.blocks import EDITED, GOOD, MISSING, STATES, Filter
from ltr.companions.shuttle.constants import FROM_TELEMETRY, FROM_TRACKING, RUNNING, STATIONS, Change, Inputs
from ltr.companions.shuttle.meas import CHANNELS
from ltr.kit.arrays import Array

INSTANT = 1e-6  # seconds


class Tracking(NamedTuple):
    """A row for each cycle: its time in seconds, the measurements in the deck's units or NaN, and the manual edits."""

    times: Array
    values: Array
    edits: np.ndarray


class Track(NamedTuple):
    """The filter after each cycle, in the deck's units."""

    times: Array
    states: Array
    sigmas: Array
    position_covariances: Array
    residuals: Array
    residual_sigmas: Array
    flags: np.ndarray
    identities: np.ndarray
    running: np.ndarray  # false while a start waits for a station
    starts: list[tuple[float, int]]  # the time and NF(19) of each


def due(inputs: Inputs, times: Array) -> Iterator[list[Change]]:
    """Yield for each cycle the groups that take effect in it."""
    done = 0
    for count in np.searchsorted([change.time for change in inputs.changes], times + INSTANT, "right").tolist():
        yield inputs.changes[done:count]
        done = count


def blk2(tracking: Tracking, cycle: int) -> tuple[list[float], list[int]]:
    """Fetch a cycle's data and set their flags. The listing has only instructions for this."""
    values = tracking.values[cycle]
    return values.tolist(), np.where(np.isnan(values), MISSING, np.where(tracking.edits[cycle], EDITED, GOOD)).tolist()


@np.errstate(all="ignore")
def main(inputs: Inputs, tracking: Tracking, corrected: bool) -> Track:
    """Run the filter over all data."""
    cycles, kalman = len(tracking.times), Filter(inputs.changes[0].constants, corrected)
    track = Track(
        times=tracking.times,
        states=np.empty((cycles, STATES)),
        sigmas=np.empty((cycles, STATES)),
        position_covariances=np.empty((cycles, 3, 3)),
        residuals=np.empty((cycles, len(CHANNELS))),
        residual_sigmas=np.empty((cycles, len(CHANNELS))),
        flags=np.empty((cycles, len(CHANNELS)), int),
        identities=np.empty((cycles, len(STATIONS)), int),
        running=np.empty(cycles, bool),
        starts=[],
    )
    for cycle, (time, changes) in enumerate(zip(tracking.times.tolist(), due(inputs, tracking.times), strict=True)):
        for change in changes:
            kalman.constants, kalman.mode = change.constants, kalman.mode if change.restart is None else change.restart
        values, flags = blk2(tracking, cycle)
        kalman.blk3()
        mode = kalman.mode
        if mode == FROM_TRACKING:
            kalman.blk5(values, flags)
        elif mode == FROM_TELEMETRY:
            kalman.blk6(time / inputs.units.time)
        else:
            kalman.blk4()
        if mode != kalman.mode:
            track.starts.append((time, mode))
        # As in 1977, this runs even if no station could start the filter.
        track.residuals[cycle], track.residual_sigmas[cycle] = kalman.blk7(values, flags)
        track.states[cycle], track.sigmas[cycle] = kalman.x, np.sqrt(kalman.c.diagonal())
        track.position_covariances[cycle], track.flags[cycle] = kalman.c[:3, :3], flags
        track.identities[cycle] = [station.identity for station in kalman.constants.stations]
        track.running[cycle] = kalman.mode == RUNNING
    return track
