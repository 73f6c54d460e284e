"""The noise that belongs to one row or sample alone, and to no unknown or state (27)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ltr.flight.atmosphere.retrieval import Retrieval
from ltr.flight.case.quantity import midpoints
from ltr.flight.model import Model
from ltr.flight.profile import SAME_TIME
from ltr.flight.trajectory.strapdown import StrapdownTrajectory
from ltr.flight.uncertainty.series import Series
from ltr.kit.arrays import Array

# The powers of the density and of the pressure that each retrieved quantity goes by.
_POWERS = {
    "density": (1, 0),
    "pressure": (0, 1),
    "temperature": (-1, 1),
    "mach": (0.5, -0.5),
    "knudsen": (-1, 0),
    "dynamic_pressure": (1, 0),
    "heat_flux": (0.5, 0),
}
OF_METHOD = 1e-4  # of a density or a CD: what steps and interpolation leave in a simulated flight without noise


def _noise_shares(model: Model, retrieval: Retrieval, times: Array) -> Array:
    """Return the σ of the smoothed deceleration as a share of it; zero where it gives no air."""
    signal_times, shares = model.trajectory.axial.times, retrieval.noise_shares
    known = np.isfinite(shares)
    return np.interp(times, signal_times[known], shares[known]) if known.any() else np.zeros_like(times)


def _pressure_shares(model: Model, retrieval: Retrieval, values: Mapping[str, Array]) -> Array:
    """Return the σ of the pressure as a share of it, from the white noise that (15) sums up below each leg's top."""
    rows, pressure = model.rows, values["pressure"]
    speed_lost = midpoints(values["deceleration"]) * np.diff(rows)
    parts = np.diff(model.trajectory.velocity_variance(rows)) * (np.diff(pressure) / speed_lost) ** 2
    sums = np.concatenate(([0.0], np.nan_to_num(parts).cumsum()))
    variances = np.zeros_like(rows)
    for leg in retrieval.legs:
        within = leg.rows(rows, leg.bottom)
        variances[within] = np.abs(sums[within] - np.interp(leg.top, rows, sums))
    shares: Array = np.sqrt(variances) / pressure
    return shares


def row_noise(model: Model, values: Mapping[str, Array]) -> dict[str, dict[str, Array]]:
    """Return the σ of the profile's rows, by source and quantity."""
    trajectory, rows = model.trajectory, model.rows
    of_force = np.interp(rows, trajectory.axial.times, trajectory.deceleration()[1])
    of_accelerometer: dict[str, Array] = {"deceleration": of_force}
    if isinstance(model.atmosphere, Retrieval):
        shares = np.hypot(_noise_shares(model, model.atmosphere, rows), OF_METHOD)
        of_pressure = _pressure_shares(model, model.atmosphere, values)
        for name, (by_density, by_pressure) in _POWERS.items():
            of_accelerometer[name] = values[name] * np.hypot(by_density * shares, by_pressure * of_pressure)
    else:
        of_accelerometer["cd"] = values["cd"] * np.hypot(of_force / values["deceleration"], OF_METHOD)
    noise = {"accelerometer noise": of_accelerometer}
    if isinstance(trajectory, StrapdownTrajectory):
        noise["gyro noise"] = {"roll_rate": trajectory.gyro_noise(rows)}
    return noise


def with_row_noise(model: Model, series: Series) -> Series:
    """Return a series whose σ allow for the noise of the model's own values, and for that since the last node."""
    last_nodes = model.nodes[(model.nodes.searchsorted(series.times + SAME_TIME) - 1).clip(0)]
    variances = series.sigmas**2
    if series.heading == "range_rate_m_s":
        of_velocity = model.trajectory.velocity_variance
        variances += np.abs(of_velocity(series.times) - of_velocity(last_nodes))
    if series.follows_drag and isinstance(model.atmosphere, Retrieval):
        variances += (_noise_shares(model, model.atmosphere, series.times) * series.values) ** 2
    if drift := series.drift:
        decay = np.exp(-(series.times - last_nodes).clip(0) / drift.correlation_time)  # (33)
        variances += drift.sigmas**2 * (1 - decay**2)
        series = series._replace(drift=drift._replace(sigmas=decay * drift.sigmas))
    return series._replace(sigmas=np.sqrt(variances))
