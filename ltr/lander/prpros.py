"""PRPROS and SMOOT2: a quadratic through each five points of the quantised registers (II-40 to II-45)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ltr.kit.arrays import Array
from ltr.lander.mistakes import Mistake
from ltr.lander.tapes.record import REGISTERS
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import INSTANT

REACH = 2  # points on each side


def _continued(times: Array, registers: Array, beyond: Array) -> Array:
    """Carry the registers on along the quadratic through some points."""
    degree = min(2, len(times) - 1)
    continued: Array = np.vander(beyond - times[0], degree + 1) @ np.polyfit(times - times[0], registers, degree)
    return continued


def smoot2(times: Array, registers: Array, earlier: Array | None, step: float, held: bool) -> Array:
    """Return the coefficients [time, power, register] of the quadratic about each time.

    `earlier` holds the registers at the two steps before the first, if they are known. After the last they are `held`,
    as in 1971, or not. Where the step changes, the fit takes the points at their true times.
    """
    last_step, reach, window = times[-1] - times[-2] if len(times) > 1 else step, np.arange(1, REACH + 1), 2 * REACH + 1
    before, after = times[0] - step * reach[::-1], times[-1] + last_step * reach
    earlier = _continued(times[:window], registers[:window], before) if earlier is None else earlier
    later = registers[[-1] * REACH] if held else _continued(times[-window:], registers[-window:], after)
    padded_times, padded = np.concatenate((before, times, after)), np.concatenate((earlier, registers, later))
    offsets = sliding_window_view(padded_times, 2 * REACH + 1) - times[:, None]
    b_transposed = np.stack((np.ones_like(offsets), offsets, offsets * offsets), axis=1)
    windows = sliding_window_view(padded, 2 * REACH + 1, axis=0).transpose(0, 2, 1) - registers[:, None]
    coefficients: Array = np.linalg.solve(b_transposed @ b_transposed.transpose(0, 2, 1), b_transposed @ windows)
    coefficients[:, 0] += registers
    return coefficients


def prpros(times: Array, registers: Array, earlier: Array | None, step: float, held: bool) -> Array:
    """Return tape 16: a row of SMOOTHED for each time, from the axial, normal and gyro registers."""
    a = smoot2(times, registers, earlier, step, held)
    return np.column_stack((a[:, 1, 0], a[:, 1, 1], a[:, 0, 2], a[:, 1, 2], 2 * a[:, 2, 2]))


def preprocess(tapes: Tapes, held: bool) -> Array:
    given = tapes.inputs.earlier_registers
    earlier = given[:REACH] if given is not None else np.zeros((REACH, len(REGISTERS))) if held else None
    registers = np.column_stack([tapes.records[name] for name in REGISTERS])
    return prpros(tapes.records["time"], registers, earlier, float(tapes.records["step"][0]), held)


def tape16(tapes: Tapes) -> Array:
    if tapes.tape16 is None:
        tapes.tape16 = preprocess(tapes, Mistake.HELD_REGISTERS in tapes.inputs.mistakes)
    return tapes.tape16


def settled_time(tapes: Tapes) -> float:
    """Return the last time whose smoothing needs no record from beyond the tape's end."""
    return float(tapes.records["time"][-REACH - 1 :][0])


def blurred(tapes: Tapes, time: float) -> bool:
    """Tell whether the smoothing at a time reaches across a change of phase, or into held registers."""
    held = Mistake.HELD_REGISTERS in tapes.inputs.mistakes and time > settled_time(tapes) + INSTANT
    return held or bool(tapes.timeline.near_change_of_phase(time))
