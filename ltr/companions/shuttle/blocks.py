"""BLK1 and BLK3 to BLK7, with INITD and UPDATE: the filter."""

from __future__ import annotations

from math import cos, exp, nan, sin, sqrt

import numpy as np

from ltr.companions.shuttle.constants import NORTH_SOUTH, RUNNING, S_BAND, STATIONS, Constants
from ltr.companions.shuttle.meas import ANGLE, CHANNELS, DOPPLER, Sight, Site, site
from ltr.kit.arrays import Array

STATES, FIRST_BIAS, DOPPLER_CONSTANT = 19, 9, 18
GOOD, MISSING, REJECTED, EDITED = 1, 0, -1, -2  # NF(8) to NF(17)

_UNDERWEIGHTING, _DOPPLER_UNDERWEIGHTING = 1.2, 3.0
_TURN = 6.283185308  # as the listing has it


def biases_of(station: int) -> slice:
    return slice(FIRST_BIAS + 3 * station, FIRST_BIAS + 3 * station + 3)


def blk1(constants: Constants) -> tuple[Array, Array]:
    """Return the transition matrix, and the state noise's variances but for the biases'."""
    step = constants.step
    decay = exp(-step / constants.acceleration_time)
    bias_decay = exp(-step / constants.bias_time)
    transition = np.diag([0.0] * FIRST_BIAS + [bias_decay] * 9 + [1.0])
    transition[:9, :9] = np.kron([[1, step, step * step / 2], [0, 1, step], [0, 0, decay]], np.eye(3))
    noise = np.zeros(STATES)
    noise[6:9] = constants.acceleration_sigma**2 * (1 - decay**2)
    noise[DOPPLER_CONSTANT] = constants.doppler_walk * step
    return transition, noise


class Filter:
    """The state and covariance, with what the blocks keep between cycles."""

    def __init__(self, constants: Constants, corrected: bool) -> None:
        self.constants = constants
        self.corrected = corrected
        self.transition, self.noise = blk1(constants)
        self.acceleration_variance = constants.acceleration_sigma**2
        self.x = np.zeros(STATES)
        self.c = np.zeros((STATES, STATES))
        self.sites: list[Site | None] = [None] * len(STATIONS)
        self.mode = RUNNING  # NF(19)
        self.last_doppler_flag, self.doppler_cycles = MISSING, 0  # NF(18) and P(32)

    def _reset(self, elements: slice, values: Array | float, variances: Array | float) -> None:
        self.x[elements] = values
        self.c[elements] = 0.0
        self.c[:, elements] = 0.0
        np.fill_diagonal(self.c[elements, elements], variances)

    def blk3(self) -> None:
        """Take up each station whose ID has changed, and start its biases afresh."""
        for number, (station, old) in enumerate(zip(self.constants.stations, self.sites, strict=True)):
            if station.identity != (old.identity if old else 0):
                self.sites[number] = site(self.constants, number)
                variances = station.bias_sigmas**2
                self._reset(biases_of(number), 0.0, variances)
                self.noise[biases_of(number)] = variances * (1 - self.transition[FIRST_BIAS, FIRST_BIAS] ** 2)
                if number == S_BAND:
                    self.last_doppler_flag = MISSING

    def blk4(self) -> None:
        """Go ahead by one step."""
        self.x = self.transition @ self.x
        ahead = self.transition @ self.c @ self.transition.T
        self.c = (ahead + ahead.T) / 2 + np.diag(self.noise)

    def _start(self, position: Array, velocity: Array, position_variance: float) -> None:
        motion = np.repeat([position_variance, self.constants.velocity_variance, self.acceleration_variance], 3)
        biases = (station.bias_sigmas**2 for station in self.constants.stations)
        self.x = np.concatenate((position, velocity, np.zeros(STATES - 6)))
        self.c = np.diag(np.concatenate((motion, *biases, [0.0])))
        self.mode = RUNNING
        self.last_doppler_flag = MISSING

    def blk5(self, values: list[float], flags: list[int]) -> None:
        """Start at rest from the first station that has a good range and two good angles, if any has."""
        for number, own in enumerate(self.sites):
            if own and flags[3 * number : 3 * number + 3] == [GOOD] * 3:
                distance, first, second = values[3 * number : 3 * number + 3]
                across = sin(first) * cos(second)
                within = cos(first) * cos(second)
                out = sin(second)
                direction = (across, within, out)
                if number == S_BAND:
                    direction = (
                        (across, out, within) if self.constants.keyhole == NORTH_SOUTH else (out, -across, within)
                    )
                position = own.position + distance * (np.array(direction) @ own.axes)
                self._start(position, np.zeros(3), self.constants.tracking_variance)
                return

    def blk6(self, time: float) -> None:
        """Start from the telemetry vector."""
        constants = self.constants
        angle = constants.spin * (time - constants.rnp_time)
        rotation = np.array([[cos(angle), sin(angle), 0], [-sin(angle), cos(angle), 0], [0, 0, 1]]) @ constants.rnp
        position, velocity = constants.telemetry @ rotation.T
        self._start(position, velocity - np.cross([0, 0, constants.spin], position), constants.telemetry_variance)

    def initd(self, count: float, own: Site) -> None:
        """Set the Doppler count's constant from one count, with a large variance."""
        constant = count + own.doppler_scale * float(np.linalg.norm(self.x[:3] - own.position))
        self._reset(slice(DOPPLER_CONSTANT, STATES), constant, self.c[:3, :3].trace() * own.doppler_scale**2)
        self.doppler_cycles = 0

    def update(self, covariances: Array, variance: float, residual: float) -> None:
        """Take in one measurement, given C Pᵀ. The product is symmetric to the last bit."""
        self.x = self.x + covariances * (residual / variance)
        self.c -= np.multiply.outer(covariances, covariances) / variance

    def _residual(self, k: int, value: float, own: Site) -> tuple[float, Array]:
        channel = CHANNELS[k]
        try:
            predicted, partials = channel.predict(Sight(self.x, own, self.constants, self.corrected))
        except ArithmeticError:  # exactly at a station, or on an axis of its mount
            predicted, partials = nan, (nan, nan, nan)
        if k == DOPPLER:
            predicted += self.constants.bias_frequency * self.doppler_cycles * self.constants.step
            self.doppler_cycles += 1
        residual = value - (predicted + float(self.x[FIRST_BIAS + k]))
        # Angles are read from 0 to 360°, and predicted from -180°.
        return residual - _TURN if channel.unit == ANGLE and residual > 2 else residual, np.array(partials) @ own.axes

    def blk7(self, values: list[float], flags: list[int]) -> tuple[list[float], list[float]]:
        """Take each measurement in turn, or flag it as rejected; return the residuals and their σ."""
        settled = self.c[:3, :3].trace() < self.constants.underweighting_variance
        residuals, sigmas = [nan] * len(CHANNELS), [nan] * len(CHANNELS)
        for k, channel in enumerate(CHANNELS):
            own = self.sites[channel.station]
            weight = 1.0 if settled else _UNDERWEIGHTING
            bias = FIRST_BIAS + k
            if k == DOPPLER:
                if own and flags[k] == GOOD and self.last_doppler_flag != GOOD:
                    self.initd(values[k], own)
                self.last_doppler_flag, weight = flags[k], _DOPPLER_UNDERWEIGHTING  # before the edit, so never -1
            if own is None or flags[k] == MISSING:
                continue
            residuals[k], partials = self._residual(k, values[k], own)
            covariances = partials @ self.c[:3] + self.c[bias]
            variance = (
                weight * float(partials @ covariances[:3] + covariances[bias])
                + own.noise_sigmas[channel.component] ** 2
            )
            sigmas[k] = sqrt(abs(variance))
            if abs(residuals[k]) > self.constants.edit_limit * sigmas[k]:
                flags[k] = REJECTED  # even one that is edited by hand
            if flags[k] == GOOD:
                self.update(covariances, variance or nan, residuals[k])
        return residuals, sigmas
