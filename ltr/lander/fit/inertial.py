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

AXIAL, NORMAL = 0, 1
_ACCELEROMETERS, _CHANNELS = 2, 5  # PRPROS's columns; those of the gyro follow the accelerometers'
_WINDOW = 5  # records, as in PRPROS
_CURVED = 4.0  # σ by which the two slopes differ where the quadratic no longer follows the signal
_QUARTIC_ERROR = 0.2  # of that difference: a kink in a table makes the error of the quartic's slope this large


class Sensed(NamedTuple):
    """Rows of PRPROS's columns at every half step and at every node; and the variances of the nodes' accelerations."""

    at_half_steps: Array
    at_nodes: Array
    variances: Array


def _slopes(register: Array, spacing: float, degree: int) -> tuple[Array, Array]:
    """Return the slopes of polynomials through five records, and their variances for a unit variance of a record.

    This is Savitzky and Golay's filter. SciPy's gives no variances, and needs more records than a short leg has.
    """
    width = min(_WINDOW, len(register))
    powers = np.vander(np.arange(width), min(degree, width - 1) + 1, increasing=True)
    slopes_of_powers = powers[:, :-1] * np.arange(1, powers.shape[1])
    weights_by_place = slopes_of_powers @ np.linalg.pinv(powers)[1:] / spacing

    # A record stands in the middle of its window, except near the ends.
    records = np.arange(len(register))
    window_starts = np.clip(records - width // 2, 0, len(register) - width)
    weights = weights_by_place[records - window_starts]
    windows = sliding_window_view(register, width)[window_starts] - register[:, None]  # small numbers round less
    return (windows * weights).sum(axis=1), (weights**2).sum(axis=1)


def _accelerations(register: Array, spacing: float, quantum: float) -> tuple[Array, Array]:
    """Return each record's acceleration and its variance: the quadratic's, or the quartic's where it must be (21)."""
    quartic, quartic_gain = _slopes(register, spacing, 4)
    quadratic, quadratic_gain = _slopes(register, spacing, 2)
    noise = quantum**2 / 12
    squared_gaps = (quartic - quadratic) ** 2
    disagree = squared_gaps > _CURVED**2 * noise * quartic_gain
    curved = sliding_window_view(np.pad(disagree, _WINDOW), 2 * _WINDOW + 1).any(axis=1)
    mean_squared_gaps = sliding_window_view(np.pad(squared_gaps, 1), 3).mean(axis=1)
    quartic_variances = noise * quartic_gain + _QUARTIC_ERROR**2 * mean_squared_gaps
    return np.where(curved, quartic, quadratic), np.where(curved, quartic_variances, noise * quadratic_gain)


def _driving_accelerations(times: Array, register: Array, spacing: float, half_steps: Array) -> Array:
    """Return the accelerations with which each step gains the register's own change, so no quantum adds up (22)."""
    accelerations = np.interp(half_steps, times, _slopes(register, spacing, 4)[0])
    ends = half_steps[::2]
    changes = np.diff(np.interp(ends, times, register))
    at_starts, at_ends = accelerations[:-1:2], accelerations[2::2]
    accelerations[1::2] = (6 * changes / np.diff(ends) - at_starts - at_ends) / 4
    return accelerations


def _rows_of_leg(tapes: Tapes, start: float) -> np.ndarray:
    """No polynomial may reach across a change of vehicle or model, at which the accelerations jump."""
    times, changes = tapes.records["time"], tapes.timeline.changes
    first = max((time for time in changes if time <= start + INSTANT), default=-np.inf)
    last = min((time for time in changes if time > start + INSTANT), default=np.inf)
    return np.flatnonzero((first - INSTANT <= times) & (times <= last + INSTANT))


def _sensed_on_tapes(tapes: Tapes, gyro: bool, half_steps: Array, nodes: Array) -> Sensed:
    sensed = Sensed(
        at_half_steps=np.zeros((len(half_steps), _CHANNELS)),
        at_nodes=np.zeros((len(nodes), _CHANNELS)),
        variances=np.zeros((len(nodes), _ACCELEROMETERS)),
    )
    rows = _rows_of_leg(tapes, half_steps[0])
    times = tapes.records["time"][rows]
    spacing = float(np.diff(times).max(initial=INSTANT))
    for axis in (AXIAL, NORMAL):
        quantum = tapes.inputs.quanta[axis]
        truncated = tapes.records[REGISTERS[axis]][rows]
        register = truncated + 0.5 * quantum * np.sign(truncated)
        accelerations, variances = _accelerations(register, spacing, quantum)
        sensed.at_half_steps[:, axis] = _driving_accelerations(times, register, spacing, half_steps)
        sensed.at_nodes[:, axis] = np.interp(nodes, times, accelerations)
        sensed.variances[:, axis] = np.interp(nodes, times, variances)
    if gyro:
        smoothed = preprocess(tapes, held=False)
        for channel in range(_ACCELEROMETERS, _CHANNELS):
            sensed.at_half_steps[:, channel] = np.interp(half_steps, tapes.records["time"], smoothed[:, channel])
            sensed.at_nodes[:, channel] = np.interp(nodes, tapes.records["time"], smoothed[:, channel])
    return sensed


def _remove_chute_moment(readings: Array, vehicle: Vehicle) -> None:
    """The generator's accelerometers include the parachute's moment about an offset centre of gravity (23)."""
    arm_x = vehicle.vru_x - vehicle.cg_x
    arm_z = vehicle.vru_z - vehicle.cg_z
    pitching = -vehicle.cg_z * vehicle.mass / vehicle.inertia  # ω̇ for a unit axial acceleration
    readings[:, AXIAL] /= 1 + pitching * arm_z
    readings[:, NORMAL] += pitching * arm_x * readings[:, AXIAL]


def _sensed_in_data(setup: Setup, half_steps: Array, nodes: Array) -> Sensed:
    """Mode B's accelerometers are measurements, which get their noise as all others do."""
    variances = np.zeros((len(nodes), _ACCELEROMETERS))
    if setup.mode == "A":
        variances[:] = setup.inputs.noise_variances[0, :_ACCELEROMETERS, 0]
    return Sensed(setup.source.sensors(half_steps), setup.source.sensors(nodes), variances)


def sensed_along(setup: Setup, vehicle: Vehicle, half_steps: Array, nodes: Array) -> Sensed:
    """Return the sensors over one leg."""
    if not setup.tapes:
        return _sensed_in_data(setup, half_steps, nodes)
    sensed = _sensed_on_tapes(setup.tapes, setup.settings.gyro, half_steps, nodes)
    if vehicle.parachute:
        _remove_chute_moment(sensed.at_half_steps, vehicle)
        _remove_chute_moment(sensed.at_nodes, vehicle)
    return sensed
