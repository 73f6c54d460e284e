"""What an IMU reads on average before a start at rest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.flight.case.instruments import Imu, Record, Rest, TriadErrors
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place

_BLOCKS = 8
_FEWEST = 2 * _BLOCKS  # samples
_LONGEST = 1000.0  # s; a bias drifts with the temperature
_BETTER = 2.0  # times smaller: a σ for which a shorter rest is taken


class Means(NamedTuple):
    """Readings (3,) in the vehicle's axes, before their calibration."""

    force: Array
    force_sigmas: Array
    rate: Array
    rate_sigmas: Array
    seconds: float  # over which they are taken

    @property
    def force_sigma(self) -> float:
        return float(np.linalg.norm(self.force_sigmas))


def _mean(record: Record, seconds: float, errors: TriadErrors) -> tuple[Array, Array]:
    """Return the mean over the last seconds, and its σ as an estimate of the reading at their end.

    Vibration is no white noise, so the scatter of some blocks' means counts where it is larger.
    """
    values = record.values[record.times >= min(-seconds, record.times[-_FEWEST])]
    blocks = np.array([block.mean(axis=0) for block in np.array_split(values, _BLOCKS)])
    of_samples = np.maximum(values.std(axis=0, ddof=1), errors.noise or 0.0) / np.sqrt(len(values))
    of_noise = np.maximum(of_samples, blocks.std(axis=0, ddof=1) / np.sqrt(_BLOCKS))
    return values.mean(axis=0), np.hypot(of_noise, errors.bias_walk * np.sqrt(seconds / 3))


def means_at_rest(rest: Rest, imu: Imu, place: Place) -> Means:
    """Take the longest rest, unless its last half or quarter and so on is much steadier: it may have been handled."""
    count = min(len(rest.accelerations.times), len(rest.turn_rates.times))
    if count < _FEWEST:
        fault = f"levelling needs {_FEWEST} samples at rest before entry.time_s, and the data have {count}"
        raise InputError(f"{fault}; give a later time_s, or imu.quaternion", place)

    def over(seconds: float) -> Means:
        force = _mean(rest.accelerations, seconds, imu.accelerometer_errors)
        return Means(*force, *_mean(rest.turn_rates, seconds, imu.gyro_errors), seconds)

    seconds = min(-float(rest.accelerations.times[0]), _LONGEST)
    best = over(seconds)
    while (seconds := seconds / 2) > -rest.accelerations.times[-_FEWEST]:
        if _BETTER * (shorter := over(seconds)).force_sigma < best.force_sigma:
            best = shorter
    return best


def last_force(rest: Rest) -> Array:
    """Return the mean of the last few readings, which shows a start that has come before its time."""
    return np.array(rest.accelerations.values[-_BLOCKS:].mean(axis=0))
