"""Motion on an ellipse, in any units."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Reals


class Ellipse(NamedTuple):
    eccentricity: float
    mean_motion: float
    first_mean_anomaly: float

    def true(self, times: Reals) -> Reals:
        """Return the eccentric anomaly, counting whole turns."""
        mean = self.first_mean_anomaly + self.mean_motion * np.asarray(times)
        anomaly = mean + 0.85 * self.eccentricity * np.sign(np.sin(mean))  # Danby's start
        for _ in range(50):
            step = (mean - anomaly + self.eccentricity * np.sin(anomaly)) / (1 - self.eccentricity * np.cos(anomaly))
            anomaly = anomaly + step
            if not np.abs(step).max(initial=0) > 1e-9:
                break
        return anomaly


def ellipse_of(state: Array, gravity: float) -> Ellipse:
    """Return the ellipse through a position and velocity; NaN if the orbit is open."""
    radius = float(np.linalg.norm(state[:3]))
    inverse_axis = 2 / radius - state[3:] @ state[3:] / gravity
    if not inverse_axis > 0:
        return Ellipse(math.nan, math.nan, math.nan)
    e_cos = 1 - radius * inverse_axis
    e_sin = float(state[:3] @ state[3:]) * math.sqrt(inverse_axis / gravity)
    return Ellipse(math.hypot(e_cos, e_sin), math.sqrt(gravity * inverse_axis**3), math.atan2(e_sin, e_cos) - e_sin)


def kepler(state: Array, times: Array, gravity: float) -> Array:
    """Return the position and velocity at some times after a state, by the f and g functions."""
    orbit, first_radius = ellipse_of(state, gravity), np.linalg.norm(state[:3])
    axis = (gravity / orbit.mean_motion**2) ** (1 / 3)
    anomaly_change = (orbit.true(times) - orbit.true(0.0))[:, None]
    f = 1 - axis / first_radius * (1 - np.cos(anomaly_change))
    g = times[:, None] - (anomaly_change - np.sin(anomaly_change)) / orbit.mean_motion
    positions = f * state[:3] + g * state[3:]
    radii = np.linalg.norm(positions, axis=1, keepdims=True)
    f_rate = -orbit.mean_motion * axis**2 * np.sin(anomaly_change) / (radii * first_radius)
    return np.hstack((positions, f_rate * state[:3] + (1 - axis / radii * (1 - np.cos(anomaly_change))) * state[3:]))
