"""The derived estimates: ambient pressure, density and temperature, with their standard deviations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.cases import shapes_atmosphere
from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.ltrcon.jacobn import jacobn
from ltr.lander.ltrcon.ltrcon import quasi
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.mistakes import Mistake
from ltr.lander.models import parameters
from ltr.lander.prpros import blurred
from ltr.lander.setup.augmentation import Indices

AIR = ("pressure", "density", "temperature")
_SPEED, _PRESSURE = 1, 4


class Air(NamedTuple):
    """Each holds a value for each of AIR, or NaN where mode A has none yet."""

    nominal: Array
    deviation: Array
    sigma: Array


def _shortcuts(setup: Setup, now: Snapshot, flow: dict[str, float]) -> tuple[Array, Array]:
    """(IV-30) to (IV-33), with the minus that the printout has in the density."""
    pressure, density, temperature = (flow[name] for name in AIR)
    scales = np.array([pressure, flow["relative_speed"] / 2])
    by_pressure, by_speed = now.estimate[[_PRESSURE, _SPEED]] / scales
    of_pressure, of_speed = standard_deviations(now.covariance)[[_PRESSURE, _SPEED]] / scales
    spread = np.linalg.norm([of_pressure, of_speed, setup.inputs.molecular_weight_sigma / flow["molecular_weight"]])
    deviation = np.array([pressure * by_pressure, -density * by_speed, temperature * (by_pressure + by_speed)])
    return deviation, np.array([pressure * of_pressure, density * of_speed, temperature * spread])


def _accelerometer_variance(setup: Setup, now: Snapshot) -> float:
    """Return the variance of one smoothed axial acceleration: RR(1,1,1), and the share of the register's quantum."""
    variance = float(setup.inputs.noise_variances[0, 0, 0])
    if setup.tapes:
        step = setup.source.timeline.step(now.time) / 2
        variance += (setup.tapes.inputs.quanta[0] / step) ** 2 / 120  # uniform errors, in the slope through five points
    return variance


def _air_cases(moment: tuple[Setup, Snapshot], indices: Indices, deltas: Array) -> Array:
    flight = moment[0].flight(moment[1], indices, deltas)[0]
    return np.column_stack([flight[name] for name in (*AIR, "molecular_weight")])


def _in_full(setup: Setup, now: Snapshot) -> tuple[Array, Array]:
    """(IV-25) to (IV-29), taken at the estimate, which may lie too far from the nominal for a straight line."""
    layout = setup.layout
    noise = _accelerometer_variance(setup, now) if setup.mode == "A" else 0.0
    indices, variances = np.append(layout.indices, parameters.AXIAL_BIAS), np.append(now.covariance.diagonal(), noise)
    if setup.mode == "B":  # its atmosphere is a function of the altitude alone
        indices = np.array([j if j == parameters.ALTITUDE or shapes_atmosphere(j) else 0 for j in indices.tolist()])
    partials = np.zeros((len(AIR), len(indices)))
    values = jacobn(_air_cases, (setup, quasi(setup, now)), indices.tolist(), variances.tolist(), True, partials)
    gamma = partials[:, :-1]
    variance = ((gamma @ now.covariance) * gamma).sum(axis=1) + partials[:, -1] ** 2 * noise
    if setup.mode == "A" and not any(j in parameters.MOLECULAR for j in layout.indices.tolist()):
        variance[-1] += (values[2] * setup.inputs.molecular_weight_sigma / values[3]) ** 2
    return values[: len(AIR)], np.sqrt(np.maximum(variance, 0))


def air(setup: Setup, now: Snapshot) -> Air:
    nominal, deviation, sigma = np.full((3, len(AIR)), np.nan)
    if setup.senses_air(now):
        try:
            with np.errstate(all="ignore"):
                flow = setup.flow(now)
                nominal = np.array([flow[name] for name in AIR])
                if setup.mode == "A" and Mistake.SHORTCUT_VARIANCES in setup.mistakes:
                    deviation, sigma = _shortcuts(setup, now, flow)
                else:
                    estimate, sigma = _in_full(setup, now)
                    deviation = estimate - nominal
                    if setup.holds_air(now):  # no error of today moves it, so its σ would come out as zero
                        sigma[1:] = np.nan
        except (ArithmeticError, ValueError):
            pass  # an estimate so far off that it has no atmosphere
    if setup.mode == "A":
        nominal[0], deviation[0] = now.nominal[_PRESSURE], now.estimate[_PRESSURE]
        sigma[0] = standard_deviations(now.covariance)[_PRESSURE]
    known = np.isfinite(deviation + sigma)
    return Air(nominal, np.where(known, deviation, np.nan), np.where(known, sigma, np.nan))


def trusted_air(setup: Setup, now: Snapshot) -> Air:
    """As `air`, but with no density and temperature where mode A holds old ones, or its smoothing is false."""
    found = air(setup, now)
    if setup.mode == "A" and ((setup.tapes and blurred(setup.tapes, now.time)) or setup.holds_air(now)):
        for values in found:
            values[1:] = np.nan
    return found
