"""A reconstruction from a flight's data, from its samples to its error bars."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ltr.flight.case import Case, Known
from ltr.flight.estimate import ALTIMETER, Knowledge, Spread, partials_of
from ltr.flight.keys import PROFILE, column, size_of
from ltr.flight.reconstruction import Reconstruction, spaced
from ltr.flight.result import Flown
from ltr.flight.samples import read_samples
from ltr.flight.signal import FEWEST, Bridge, Signal
from ltr.flight.trajectory import Sensors
from ltr.flight.vehicle import LIFT_KEYS
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report, RunError
from ltr.kit.tables.sensors import Samples
from ltr.kit.tables.writing import structured

if TYPE_CHECKING:
    from ltr.kit.fitting import Solution

_MOST_ALTIMETER_SAMPLES = 2000
# The power of the sample's deceleration that each column goes by.
_NOISY = {"density": 1, "temperature": 1, "knudsen": 1, "dynamic_pressure": 1, "mach": 0.5, "heat_flux": 0.5}
# Between the nodes, these σ are interpolated as shares of a column that grows as fast.
_GROWS_LIKE = {"pressure": "density"} | {name: name for name in ("density", "knudsen", "dynamic_pressure", "heat_flux")}
_METHOD = 1e-4  # of the density: what steps and interpolation leave in a flight without noise
_PLAUSIBLE_KELVINS = (20.0, 3000.0)


def _signals(case: Case, channels: dict[str, Samples], report: Report) -> dict[str, Signal]:
    start, file, signals = case.number("entry.time_s"), Place(str(case.files[-1])), {}
    if "normal_accel" in channels and not case.given & {*LIFT_KEYS}:
        report.warn("the normal accelerometer is used only with trim_deg or lift_to_drag; there is no lift", file)
        del channels["normal_accel"]
    for name, channel in (("axial", "axial_accel"), ("normal", "normal_accel")):
        if channel not in channels:
            continue
        times, values = channels[channel]
        if np.isfinite(values).sum() < FEWEST:
            raise InputError(f"the {name} accelerometer has fewer than five samples", file)
        samples = Samples(np.maximum(times - start, 0.0), values)
        signal = signals[name] = Signal(samples, case.number("data.noise_m_s2"), case.number("data.smooth_s"))
        if signal.clipped:
            first, last, value = signal.clipped
            clipped = (
                f"the {name} accelerometer rests at {value:g} m/s² from {start + first:.10g} to {start + last:.10g} s"
            )
            report.warn(f"{clipped}, as if it was clipped; all that follows is then wrong", file)
        if signal.bridges:
            cause, first, *_ = signal.bridges[0]
            more = f", and {len(signal.bridges) - 1} more" * (len(signal.bridges) > 1)
            report.warn(f"the {name} accelerometer is mended after {start + first:.10g} s ({cause}){more}", file)
    axial = signals["axial"]
    if axial.values[0] * axial.times[0] > 1e-4 * case.number("entry.speed_km_s"):
        late = f"the data start {axial.times[0]:.6g} s after the entry, already at {axial.values[0]:.3g} m/s²"
        report.warn(f"{late}; until then the vehicle is flown without drag", case.place("entry.time_s"))
    if (
        "normal" in signals
        and np.abs(signals["normal"].times[[0, -1]] - axial.times[[0, -1]]).max() > 0.02 * axial.times[-1]
    ):
        raise InputError("the normal accelerometer must cover the same times as the axial one", file)
    return signals


def _known(case: Case, channels: dict[str, Samples], times: tuple[float, float], report: Report) -> list[Known]:
    """Return the later knowledge, with times that count from the entry."""
    start, (first, last) = case.number("entry.time_s"), times
    known = [one._replace(time=last if one.time is None else one.time - start) for one in case.known]
    if any(not first - 1e-6 <= (one.time or 0) <= last + 1e-6 for one in known):
        span = f"{start + first:.10g} to {start + last:.10g} s"
        raise InputError(f"known.time_s lies outside the data, which run from {span}", case.place("known.time_s"))
    sigma = case.number("data.altimeter_sigma_km", 0.0)
    if ALTIMETER in channels and sigma:
        when, heights = channels[ALTIMETER]
        rows = np.flatnonzero(np.isfinite(heights) & (first <= when - start) & (when - start <= last))
        rows = rows[:: 1 + len(rows) // (_MOST_ALTIMETER_SAMPLES + 1)]
        known += [Known(when[k] - start, ALTIMETER, heights[k], sigma) for k in rows.tolist()]
    elif ALTIMETER in channels:
        report.note("the altimeter is not used without altimeter_sigma_km", case.place("data"))
    elif sigma:
        raise InputError("the data have no altimeter_km column", case.place("data.altimeter_sigma_km"))
    return known


def _judge_fit(case: Case, solution: Solution[Knowledge], report: Report) -> tuple[str, dict[str, np.ndarray]]:
    known, place, start = solution.problem.known, case.place("known"), case.number("entry.time_s")
    names = [f"{one.name}_km" if one.name == ALTIMETER else column(one.name) for one in known]
    times, sizes = start + solution.problem.when, np.array([size_of(name) for name in names])
    if wild := np.flatnonzero(solution.set_aside).tolist():
        more = f", and {len(wild) - 1} more" * (len(wild) > 1)
        report.warn(f"{names[wild[0]]} at {times[wild[0]]:.10g} s{more} is set aside as wild; is a σ missing?", place)
    if solution.contradicted or not solution.converged:
        report.warn("the later knowledge contradicts the rest, so the error bars do not hold; is a σ missing?", place)
    residuals: dict[str, Any] = {"time_s": times, "quantity": names, "known": solution.problem.values / sizes}
    residuals |= {"residual": solution.linear.misses / sizes, "sigma": solution.linear.sigmas / sizes}
    keys, count = list(case.sigmas), len(case.sigmas)
    moved = {"input": np.array(keys, str), "moved_in_sigmas": solution.z[:count]}
    tables = {
        "known": structured(residuals | {"set_aside": solution.set_aside.astype(int)}),
        "inputs": structured(moved | {"share_of_sigma_left": np.linalg.norm(solution.root[:count], axis=1)}),
    }
    fit = f"chi-square {solution.chi_square:.1f} after {solution.iterations} iterations"
    return f"Fitted to {solution.freedom} known values: {fit}", tables


def _judge(flown: Flown, reconstruction: Reconstruction, report: Report) -> None:
    case, place, temperatures = flown.case, Place(flown.case.name), flown.values["temperature"]
    if not all(any(key.startswith(start) for key in case.sigmas) for start in ("entry.", "vehicle.cd")):
        report.note("the error bars hold only what has a σ; give the entry state and cd theirs", place)
    if reconstruction.unsettled:
        report.warn("the density does not settle against the table of CD, which is too steep somewhere", place)
    if not np.isfinite(temperatures).any():
        report.warn("the deceleration never stands clear of its noise, so there is no atmosphere", place)
    elif not _PLAUSIBLE_KELVINS[0] < (kelvins := np.nanmedian(temperatures)) < _PLAUSIBLE_KELVINS[1]:
        report.warn(
            f"the air comes out at {kelvins:.0f} K; check the entry state, its frame and the data's units", place
        )
    if (depth := -flown.values["altitude"].min()) > 0.005 * case.number("body.radius_km"):
        report.warn(f"the path goes {depth / 1e3:.0f} km below the datum; check the entry state and the units", place)


def reconstruct(case: Case, report: Report) -> Flown:
    channels, start = read_samples(case, report), case.number("entry.time_s")
    signals = _signals(case, channels, report)
    axial = signals["axial"]
    reconstruction = Reconstruction(case, Sensors(case, axial, signals.get("normal")))
    if reconstruction.rest is not None:
        stopped = f"the deceleration brings the vehicle to rest by {start + reconstruction.rest:.6g} s"
        raise RunError(f"{case.name}: {stopped}; check the speed, its frame and the data's unit, or give end_s")
    z: Array = np.zeros(len(reconstruction.names))
    covariance: Array = np.eye(len(z))
    remarks: list[str] = []
    tables: dict[str, np.ndarray] = {}
    if known := _known(case, channels, (axial.times[0], axial.times[-1]), report):
        try:
            solution = Knowledge(reconstruction, known).solve()
        except RunError:
            raise InputError("the profile has no value where one is known", case.place("known")) from None
        remark, tables = _judge_fit(case, solution, report)
        z, covariance, remarks = solution.z, solution.root @ solution.root.T, [remark]

    spread = Spread(reconstruction.times, *partials_of(reconstruction.profile, z), reconstruction.names, covariance)
    times = spaced(np.concatenate((axial.times, reconstruction.times)))
    rows = times.searchsorted(axial.times + 1e-9) - 1
    values = {name: found[rows, 0] for name, found in reconstruction.profile(z[None], times).items()}
    share = np.hypot(reconstruction.share_of_noise, _METHOD)
    local = {name: power * values[name] * share for name, power in _NOISY.items()}
    local["deceleration"], sigmas = axial.sigmas / case.number("data.scale"), {}
    for name in PROFILE:
        like = _GROWS_LIKE.get(name)
        sizes = (np.abs(spread.values[like]), np.abs(values[like])) if like else (1.0, 1.0 + 0 * values[name])
        good = np.isfinite(shares := np.sqrt(spread.variance(name)) / sizes[0])
        smooth = (
            np.interp(axial.times, spread.times[good], shares[good]) * sizes[1] if good.any() else np.nan * axial.times
        )
        sigmas[name] = np.hypot(smooth, local.get(name, 0.0))

    bridges = [
        (f"{name} accelerometer", Bridge(cause, start + first, start + last, count))
        for name, signal in signals.items()
        for cause, first, last, count in signal.bridges
    ]
    if bridges:
        heads = ("channel", "cause", "from_s", "to_s", "samples_replaced")
        tables["bridged"] = structured(
            dict(zip(heads, zip(*((name, *one) for name, one in bridges), strict=True), strict=True))
        )
    flown = Flown(case, start + axial.times, values, sigmas, local, spread, remarks, axial, bridges, tables)
    _judge(flown, reconstruction, report)
    return flown
