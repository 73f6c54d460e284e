"""OBSM, HMM and ATTACK: the nominal measurements, their partials and their noise."""

from __future__ import annotations

import math

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.models import codes
from ltr.lander.models import parameters as j
from ltr.lander.models.instruments import Flight, along_sensor_axes
from ltr.lander.models.tab import tab
from ltr.lander.setup.augmentation import Indices
from ltr.lander.setup.inputs import FilterInputs

_NEWTON_ITERATIONS = 30


def obsm(measuring: tuple[Setup, Snapshot, int], indices: Indices, deltas: Array) -> Array:
    """Return a row of a measurement's components for each perturbed case."""
    setup, now, code = measuring
    is_geometric = code == codes.ALTIMETER or code >= codes.DOPPLER
    flight, c = (setup.states if is_geometric else setup.flight)(now, indices, deltas)
    if code == codes.ANGLE_OF_ATTACK:
        components = [flight["alpha"]]
    elif code == codes.ACCELEROMETER:
        components = list(accelerometers(setup, flight, c)[: 1 + setup.settings.normal_accelerometer])
    else:
        components = [setup.entry.instruments.measure([code], flight, c)[code]]
    return setup.inputs.perturbation(np.column_stack(components))


def accelerometers(setup: Setup, flight: Flight, c: Array) -> tuple[Array, Array]:
    """Return what the axial and the normal accelerometer read (V-9, V-10)."""
    vehicle, sign = setup.entry.vehicles[0], setup.settings.tilt_sign
    axial, normal = np.vectorize(along_sensor_axes)(
        flight["axial_accel"],
        flight["normal_accel"],
        vehicle.axial_tilt + sign * c[j.AXIAL_TILT],
        vehicle.normal_tilt + sign * c[j.NORMAL_TILT],
    )
    return axial * c[j.AXIAL_SCALE] + c[j.AXIAL_BIAS], normal * c[j.NORMAL_SCALE] + c[j.NORMAL_BIAS]


def hmm(setup: Setup, now: Snapshot, code: int) -> tuple[Array, Array]:
    """Return the nominal measurement and the augmented observation matrix [H M 0 L G]."""
    components = 2 if code == codes.ACCELEROMETER and setup.settings.normal_accelerometer else 1
    partials, variances = np.zeros((components, setup.layout.size)), now.covariance.diagonal().tolist()
    nominal = jacobn(obsm, (setup, now, code), setup.observed_indices.tolist(), variances, setup.central, partials)
    return nominal, partials


def noise_variances(inputs: FilterInputs, code: int, value: float, mach: float) -> Array:
    """Return R's diagonal. The pressure's depends on Mach, as the printout shows; the altimeter's may be (III-16)."""
    if code == codes.ALTIMETER and not inputs.altimeter_variance_given:
        return np.array([max(0.005 * value, 0.051) if value >= 6 else max(0.015 * value, 0.00051)])
    return inputs.noise_variances[codes.MEASUREMENTS[code].row - 1, :, int(code == codes.PRESSURE and mach < 1)]


def noise_covariance(setup: Setup, now: Snapshot, code: int, nominal: Array) -> Array:
    mach = setup.flow(now)["mach"] if code == codes.PRESSURE else math.nan
    return np.diag(noise_variances(setup.inputs, code, nominal[0], mach)[: len(nominal)])


def added_noise(inputs: FilterInputs, code: int, components: int, noise: Normnz) -> Array:
    """RNUM: return the noise for a measurement from the tapes."""
    return inputs.noise_sigmas[codes.MEASUREMENTS[code].row - 1, :components] * [
        noise.draw() for _ in range(components)
    ]


def implied_attack(lift_slopes: Array, ratio: float, mach: float) -> float:
    """Return the angle of attack that the ratio of the calibrated accelerations implies (II-57 to II-60)."""
    k = tab(lift_slopes, mach)
    # (II-58) says that α + atan(k α) is the angle of the acceleration.
    alpha = ratio / (k + 1)
    for _ in range(_NEWTON_ITERATIONS):
        correction = (alpha + math.atan(k * alpha) - math.atan(ratio)) / (1 + k / (1 + (k * alpha) ** 2))
        alpha -= correction
        if abs(correction) < 1e-14:
            break
    return alpha


def attack(setup: Setup, now: Snapshot) -> Array:
    flow = setup.flow(now)
    ratio = flow["normal_accel"] / flow["axial_accel"]
    return np.array([implied_attack(setup.inputs.lift_slopes, ratio, flow["mach"])])
