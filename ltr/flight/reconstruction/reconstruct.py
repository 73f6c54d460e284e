"""A reconstruction, from a flight's records to its error bars."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.profile import merged, rows_of
from ltr.flight.reconstruction.checks import judge
from ltr.flight.reconstruction.model import Reconstruction
from ltr.flight.reconstruction.signals import prepare
from ltr.flight.result import Result, peaks_of
from ltr.flight.signal.mending import Bridge
from ltr.flight.uncertainty.series import Series, series_of
from ltr.flight.uncertainty.spread import Spread
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Report, RunError
from ltr.kit.progress import Progress

if TYPE_CHECKING:
    from ltr.flight.uncertainty.fit import Fit

# The power of a sample's deceleration that each quantity goes by.
_POWERS = {"density": 1, "temperature": 1, "knudsen": 1, "dynamic_pressure": 1, "mach": 0.5, "heat_flux": 0.5}
_OF_METHOD = 1e-4  # of the density: what steps and interpolation leave in a simulated flight without noise


def _noise_shares(model: Reconstruction, times: Array) -> Array:
    """Return the σ of the smoothed deceleration as a share of it; zero where it gives no air."""
    signal_times, shares = model.path.axial.times, model.retrieval.noise_shares
    known = np.isfinite(shares)
    return np.interp(times, signal_times[known], shares[known]) if known.any() else np.zeros_like(times)


def _own_noise(model: Reconstruction, values: Mapping[str, Array]) -> dict[str, dict[str, Array]]:
    """Return the σ that belongs to each row alone, and to no unknown (27)."""
    path, rows = model.path, model.rows
    shares = np.hypot(_noise_shares(model, rows), _OF_METHOD)
    of_accelerometer = {name: power * values[name] * shares for name, power in _POWERS.items()}
    of_accelerometer["deceleration"] = np.interp(rows, path.axial.times, path.sensed(model.flight)[1])
    if not model.flight.imu:
        return {"accelerometer noise": of_accelerometer}
    velocity, attitude, turn_rate = path.unresolved(rows)
    direction = velocity / values["relative_speed"]
    of_accelerometer |= dict.fromkeys(("relative_speed", "airspeed"), velocity)
    of_accelerometer |= {"flight_path": direction, "heading": direction / np.cos(values["flight_path"])}
    of_gyros = dict.fromkeys(("angle_of_attack", "alpha", "sideslip", "bank"), attitude) | {"roll_rate": turn_rate}
    return {"accelerometer noise": of_accelerometer, "gyro noise": of_gyros}


def _fit(model: Reconstruction, report: Report, progress: Progress) -> Fit | None:
    flight = model.flight
    if not (series := list(series_of(flight, (model.rows[0], model.rows[-1]), report))):
        return None
    from ltr.flight.uncertainty.fit import fit

    def own_noise(one: Series) -> Array:
        if one.heading == "range_rate_m_s":
            return model.path.unresolved(one.times)[0]
        return _noise_shares(model, one.times) * np.abs(one.values) * one.follows_drag

    try:
        return fit(model, series, own_noise, report, progress)
    except RunError:
        raise InputError("the profile has no value where one is known", flight.source.place("known")) from None


def _within_bridges(times: Array, bridges: list[tuple[str, Bridge]]) -> np.ndarray:
    inside = np.zeros(len(times), dtype=bool)
    for _, bridge in bridges:
        inside |= (times > bridge.first) & (times < bridge.last)
    return inside


def _quaternions(model: Reconstruction, z: Array) -> Array | None:
    if not model.flight.imu:
        return None
    from ltr.flight.path.strapdown import StrapdownPath

    assert isinstance(model.path, StrapdownPath)
    return model.path.quaternions(model.flight.varied(model.unknowns, z[None]), model.rows)


def reconstruct(flight: Flight, report: Report, progress: Progress) -> Result:
    progress("reconstructing", 0.2)
    flight, path, bridges, remarks = prepare(flight, report)
    model = Reconstruction(flight, path)
    fit = _fit(model, report, progress)
    z = fit.solution.z if fit else np.zeros(len(model.unknowns))
    progress("reconstructing", 0.6)
    spread = Spread.around(z, model.profile, model.unknowns)
    if fit:
        solution = fit.solution
        spread = spread._replace(covariance=solution.root @ solution.root.T, measured=fit.jacobians())
        outcome = f"chi-square {solution.chi_square:.1f} after {solution.iterations} iterations"
        remarks.append(f"Fitted to {solution.freedom} known values: {outcome}")

    progress("reconstructing", 0.8)
    profile = model.profile(z[None], merged(model.rows, model.times))
    rows = rows_of(profile.times, model.rows)
    values = {name: column[rows, 0] for name, column in profile.quantities().items()}
    own_noise = _own_noise(model, values)
    sigmas = {}
    for name in values:
        own_variance = sum(parts[name] ** 2 for parts in own_noise.values() if name in parts)
        sigmas[name] = np.sqrt(spread.sigma(name, model.rows, values) ** 2 + own_variance)

    times = flight.entry.time + model.rows
    result = Result(
        flight=flight,
        times=times,
        values=values,
        sigmas=sigmas,
        spread=spread,
        peaks=peaks_of(times, values, sigmas),
        remarks=remarks,
        own_noise=own_noise,
        signal=path.axial,
        bridges=bridges,
        bridged=_within_bridges(times, bridges) if flight.imu else path.axial.mended.bridged,
        fit=fit,
        quaternions=_quaternions(model, z),
    )
    judge(result, profile.settled, report)
    return result
