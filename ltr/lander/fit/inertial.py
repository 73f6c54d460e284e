"""The inertial sensors as the fit reads them. PRPROS's slopes are metres a second off within a deceleration pulse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.models.world import Vehicle
from ltr.lander.prpros import preprocess
from ltr.lander.tapes.record import REGISTERS
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import INSTANT

_WINDOW = 5
_CURVED = 4.0  # σ by which the two slopes differ where the quadratic no longer follows the signal
_LEFT_OVER = 0.2  # of that difference: the error of the quartic's slope, which a kink in a table makes this large


class Sensed(NamedTuple):
    """Rows of SMOOTHED at every half step and at every node, and the variances of the nodes' two accelerations."""

    driving: Array
    at_nodes: Array
    variances: Array


def _slopes(register: Array, spacing: float, degree: int) -> tuple[Array, Array]:
    """Return the slopes of polynomials through five records, and their variances for a unit variance of a record."""
    width = min(_WINDOW, len(register))
    points = np.vander(np.arange(width), min(degree, width - 1) + 1, increasing=True)
    weights = points[:, :-1] * np.arange(1, points.shape[1]) @ np.linalg.pinv(points)[1:] / spacing
    records = np.arange(len(register))
    firsts = np.clip(records - width // 2, 0, len(register) - width)
    windows, chosen = sliding_window_view(register, width)[firsts] - register[:, None], weights[records - firsts]
    return (windows * chosen).sum(axis=1), (chosen**2).sum(axis=1)


def _of_register(times: Array, register: Array, quantum: float, half_steps: Array, nodes: Array) -> tuple[Array, ...]:
    register = register + 0.5 * quantum * np.sign(register)  # it truncates
    spacing = float(np.diff(times).max(initial=INSTANT))
    (sharp, sharp_gain), (smooth, smooth_gain) = (_slopes(register, spacing, degree) for degree in (4, 2))
    driving, ends = np.interp(half_steps, times, sharp), half_steps[::2]
    # With these middles, Simpson's rule gives each step the register's own change, so no quantum accumulates.
    driving[1::2] = (6 * np.diff(np.interp(ends, times, register)) / np.diff(ends) - driving[:-1:2] - driving[2::2]) / 4

    noise = quantum**2 / 12
    apart = (sharp - smooth) ** 2
    curved = sliding_window_view(np.pad(apart > _CURVED**2 * noise * sharp_gain, _WINDOW), 2 * _WINDOW + 1).any(axis=1)
    nearby = sliding_window_view(np.pad(apart, 1), 3).mean(axis=1)
    variance = np.where(curved, noise * sharp_gain + _LEFT_OVER**2 * nearby, noise * smooth_gain)
    return driving, np.interp(nodes, times, np.where(curved, sharp, smooth)), np.interp(nodes, times, variance)


def _of_tapes(tapes: Tapes, gyro: bool, half_steps: Array, nodes: Array) -> Sensed:
    """No polynomial reaches across a change of vehicle or model, at which the accelerations jump."""
    times, changes = tapes.records["time"], tapes.timeline.changes
    first = max((time for time in changes if time <= half_steps[0] + INSTANT), default=-np.inf)
    last = min((time for time in changes if time > half_steps[0] + INSTANT), default=np.inf)
    own = (first - INSTANT <= times) & (times <= last + INSTANT)
    sensed = Sensed(np.zeros((len(half_steps), 5)), np.zeros((len(nodes), 5)), np.zeros((len(nodes), 2)))
    for k, name in enumerate(REGISTERS[:2]):
        parts = _of_register(times[own], tapes.records[name][own], tapes.inputs.quanta[k], half_steps, nodes)
        for table, part in zip(sensed, parts, strict=True):
            table[:, k] = part
    for k, column in enumerate(preprocess(tapes, held=False).T[2:] if gyro else (), 2):
        sensed.driving[:, k], sensed.at_nodes[:, k] = (np.interp(when, times, column) for when in (half_steps, nodes))
    return sensed


def _steadied(rows: Array, vehicle: Vehicle) -> None:
    """The generator's accelerometers feel a moment that the parachute's drag has about an offset centre of gravity."""
    x, z = vehicle.vru_x - vehicle.cg_x, vehicle.vru_z - vehicle.cg_z
    turning = -vehicle.cg_z * vehicle.mass / vehicle.inertia  # ω̇ for a unit axial acceleration
    rows[:, 0] /= 1 + turning * z
    rows[:, 1] += turning * x * rows[:, 0]


def sensed_along(setup: Setup, vehicle: Vehicle, half_steps: Array, nodes: Array) -> Sensed:
    """Return the sensors over one leg."""
    if setup.tapes:
        sensed = _of_tapes(setup.tapes, setup.settings.gyro, half_steps, nodes)
        for rows in sensed[:2] if vehicle.parachute else ():
            _steadied(rows, vehicle)
        return sensed
    variances = np.tile(setup.inputs.noise_variances[0, :2, 0] * (setup.mode == "A"), (len(nodes), 1))
    return Sensed(setup.source.sensors(half_steps), setup.source.sensors(nodes), variances)
