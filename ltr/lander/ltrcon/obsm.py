"""OBSM, HMM and ATTACK: the nominal measurements, their partials and their noise."""

from __future__ import annotations

import math

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.models import codes
from ltr.lander.models import parameters as j
from ltr.lander.models.instruments import along_sensor_axes
from ltr.lander.models.tab import tab
from ltr.lander.setup.augmentation import Indices

_NEWTON_ITERATIONS = 30


def obsm(measuring: tuple[Setup, Snapshot, int], indices: Indices, deltas: Array) -> Array:
    """Return a row of a measurement's components for each perturbed case."""
    setup, now, code = measuring
    flight, c = setup.flight(now, indices, deltas)
    if code == codes.ANGLE_OF_ATTACK:
        return np.column_stack([flight["alpha"]])
    if code != codes.ACCELEROMETER:
        return np.column_stack([setup.entry.instruments.measure([code], flight, c)[code]])
    vehicle, sign = setup.entry.vehicles[now.phase - 1], setup.settings.tilt_sign
    axial, normal = np.vectorize(along_sensor_axes)(
        flight["axial_accel"],
        flight["normal_accel"],
        vehicle.axial_tilt + sign * c[j.AXIAL_TILT],
        vehicle.normal_tilt + sign * c[j.NORMAL_TILT],
    )
    both = (axial * c[j.AXIAL_SCALE] + c[j.AXIAL_BIAS], normal * c[j.NORMAL_SCALE] + c[j.NORMAL_BIAS])  # (V-9), (V-10)
    return np.column_stack(both if setup.settings.normal_accelerometer else both[:1])


def hmm(setup: Setup, now: Snapshot, code: int) -> tuple[Array, Array]:
    """Return the nominal measurement and the augmented observation matrix [H M 0 L G]."""
    components = 2 if code == codes.ACCELEROMETER and setup.settings.normal_accelerometer else 1
    partials, variances = np.zeros((components, setup.layout.size)), now.covariance.diagonal()
    nominal = jacobn(obsm, (setup, now, code), setup.observed_indices, variances, setup.central, partials)
    return nominal, partials


def noise_covariance(setup: Setup, now: Snapshot, code: int, nominal: Array) -> Array:
    """Return R. The pressure's depends on the Mach regime, as the printout shows; the altimeter's may be (III-16)."""
    if code == codes.ALTIMETER and not setup.inputs.altimeter_variance_given:
        height = nominal[0]
        return np.array([[max(0.005 * height, 0.051) if height >= 6 else max(0.015 * height, 0.00051)]])
    regime = int(code == codes.PRESSURE and setup.flow(now)["mach"] < 1)
    return np.diag(setup.inputs.noise_variances[codes.MEASUREMENTS[code].row - 1, : len(nominal), regime])


def attack(setup: Setup, now: Snapshot) -> Array:
    """Return the angle of attack that the ratio of the calibrated accelerations implies (II-57 to II-60)."""
    flow = setup.flow(now)
    ratio, k = flow["normal_accel"] / flow["axial_accel"], tab(setup.inputs.lift_slopes, flow["mach"])
    # (II-58) says that α + atan(k α) is the angle of the acceleration.
    alpha = ratio / (k + 1)
    for _ in range(_NEWTON_ITERATIONS):
        correction = (alpha + math.atan(k * alpha) - math.atan(ratio)) / (1 + k / (1 + (k * alpha) ** 2))
        alpha -= correction
        if abs(correction) < 1e-14:
            break
    return np.array([alpha])
