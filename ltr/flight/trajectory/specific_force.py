"""The force at the centre of mass, as signals from which the atmosphere can be found."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d

from ltr.flight.case.flight import ImuFlight
from ltr.flight.case.instruments import Imu
from ltr.flight.case.quantity import midpoints, nominal_of, sigmas_of
from ltr.flight.signal.signal import Signal
from ltr.flight.trajectory.navigation import Navigation, stride_for
from ltr.kit.arrays import Array
from ltr.kit.tables.sensors import Samples

_OSCILLATION_SECONDS = 2.0  # longer than a capsule's oscillation, and shorter than its change


def _lever_arm_force(navigation: Navigation, arm: Array) -> Array:
    """Return what the lever arm adds to each sample of the accelerometers (21), as (sample, 3)."""
    samples, turn_rate = navigation.record.accelerometers, navigation.turn_rate

    def centripetal(times: Array) -> Array:
        return np.cross(turn_rate(times), np.cross(turn_rate(times), arm))

    if samples.edges is None:
        return centripetal(samples.times) + np.cross(turn_rate(samples.times, 1), arm)
    # An increment has the mean over its span, here by Simpson's rule.
    mean_centripetal = (midpoints(centripetal(samples.edges)) + 2 * centripetal(samples.times)) / 3
    angular_acceleration = np.diff(turn_rate(samples.edges), axis=0) / np.diff(samples.edges)[:, None]
    return mean_centripetal + np.cross(angular_acceleration, arm)


def _block_means(values: Array, stride: int) -> Array:
    blocks = len(values) // stride
    means: Array = values[: blocks * stride].reshape(blocks, stride, *values.shape[1:]).mean(axis=1)
    return means


def force_signals(flight: ImuFlight, navigation: Navigation) -> list[Signal]:
    """Return the force against the nose, the right side and the belly, at the rate of the profile."""
    samples, arm = navigation.record.accelerometers, nominal_of(flight.imu.position)
    force = samples.values - _lever_arm_force(navigation, arm) if arm.any() else samples.values
    used = (samples.times >= navigation.rows[0]) & (samples.times <= navigation.rows[-1])
    stride = stride_for(samples.times[used], flight.imu.rows_per_second)
    times = _block_means(samples.times[used], stride)
    means = _block_means(-force[used] @ flight.imu.axes.T, stride)
    # Through an arm, the gyros' noise adds to that of the accelerometers, and only the scatter shows the sum.
    given_noise = flight.records.conditioning.noise
    noise = None if given_noise is None or arm.any() else given_noise / np.sqrt(stride)
    conditioning = flight.records.conditioning._replace(noise=noise, correct=False)
    return [Signal(Samples(times, values), conditioning) for values in means.T]


def lever_arm_sigmas(imu: Imu, navigation: Navigation, times: Array) -> Array:
    """Return the σ that an error of the arm adds to the axial force. It oscillates too quickly for the nodes."""
    if not (arm_sigmas := sigmas_of(imu.position)).any():
        return np.zeros_like(times)
    partials = np.cross(imu.axes[0], navigation.turn_rate(times, 1))
    window = 1 + int(_OSCILLATION_SECONDS / np.median(np.diff(times)))
    variances: Array = uniform_filter1d(partials**2 @ arm_sigmas**2, window)
    sigmas: Array = np.sqrt(variances.clip(0))
    return sigmas
