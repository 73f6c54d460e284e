"""PLOTS: the pictures of one run."""

from __future__ import annotations

import re

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ltr.analysis.budget import Budget
from ltr.kit.arrays import Array, Reals
from ltr.kit.figure import ALARM, BAND, ESTIMATE, TRUTH, factor_band, figure
from ltr.kit.figure_set import Target
from ltr.kit.scales import TIME, end_of_entry
from ltr.lander.ltrcon.history import Residual
from ltr.lander.ltrcon.pstore import ATMOSPHERE, TRAJECTORY, Profile, Track, parameter_quantity
from ltr.lander.ltrcon.summry import Summary
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import METRE

_ALTITUDE = TRAJECTORY["altitude"].axis
_LOGARITHMIC = ("pressure", "density")
_LEAST_DECELERATION = 0.5 * METRE  # AXMIN's preset
_WIDEST_BAND = 3.0  # times the value
_FAR = 6.0  # σ: what lies farther is drawn here, with its figure
_LEAST_SHARE = 2.0  # percent: smaller sources are drawn as one


def _actual(panel: Axes, x: Array, y: Array) -> None:
    panel.plot(x, y, color=TRUTH, linewidth=1, linestyle="--", label="actual")


def entry_end(tapes: Tapes | None, profile: Profile | None) -> float | None:
    """Return the time at which the axes of time change their scale, so that the entry can be seen."""
    if tapes:
        return end_of_entry(tapes.records["time"], -tapes.records["axial_accel"])
    return end_of_entry(profile.times, -profile.flow["axial_accel"]) if profile else None


def trajectory(path: Target, title: str, tapes: Tapes | None, profile: Profile | None) -> None:
    with figure(path, "Trajectory", title, len(TRAJECTORY), entry_end=entry_end(tapes, profile)) as axes:
        for k, (panel, (name, quantity)) in enumerate(zip(axes, TRAJECTORY.items(), strict=True)):
            if profile:
                panel.plot(
                    profile.times, profile.trajectory[k].estimate / quantity.size, color=ESTIMATE, label="estimated"
                )
            if tapes:
                _actual(panel, tapes.records["time"], tapes.records[name] / quantity.size)
            panel.set(xlabel=TIME, ylabel=quantity.axis)


def deceleration(path: Target, title: str, tapes: Tapes | None, profile: Profile | None) -> None:
    label = "Axial deceleration (m/s²)"
    with figure(path, "Deceleration", title, 2, height=4, entry_end=entry_end(tapes, profile)) as axes:
        by_time, by_altitude = axes
        if profile:
            values = -profile.flow["axial_accel"] / METRE
            by_time.plot(profile.times, values, color=ESTIMATE, label="reconstructor's nominal")
            by_altitude.plot(values, profile.trajectory[0].nominal, color=ESTIMATE)
        if tapes:
            values = -tapes.records["axial_accel"] / METRE
            _actual(by_time, tapes.records["time"], values)
            _actual(by_altitude, values, tapes.records["altitude"])
        by_time.set(xlabel=TIME, ylabel=label)
        by_time.set_yscale("symlog", linthresh=1)
        by_altitude.set(xlabel=label, ylabel=_ALTITUDE)


def _in_atmosphere(axial_accelerations: Array) -> np.ndarray:
    """Mark the rows from the first drag on; or all, in a slow descent or a flight without drag."""
    rows = np.logical_or.accumulate(-axial_accelerations > _LEAST_DECELERATION)
    return rows if rows.any() else ~rows


def _error_panel(panel: Axes, times: Array, track: Track, in_atmosphere: np.ndarray) -> None:
    quantity = track.quantity
    # Pressure and density span many decades, so their errors are drawn in percent.
    relative = quantity.name in _LOGARITHMIC
    size: Reals = np.abs(track.estimate) / 100 if relative else quantity.size
    if quantity.name in ATMOSPHERE:  # before any drag the data say nothing of the atmosphere, and its errors are huge
        size = np.where(in_atmosphere, size, np.nan)
    with np.errstate(all="ignore"):
        band = 3 * track.sigma / size
        error = None if track.error is None else track.error / size
    panel.fill_between(times, -band, band, color=BAND, linewidth=0, label="±3σ")
    if error is not None:
        panel.plot(times, error, color=ESTIMATE, label="estimated − actual")
    panel.set(xlabel=TIME, ylabel=f"{quantity.label} (%)" if relative else quantity.axis)
    panel.set_title(quantity.meaning, fontsize=9)
    sizes = np.fmax(band, 0 if error is None else np.abs(error))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if len(sizes) and sizes.max() > 30 * np.median(sizes):  # or one peak would flatten all the rest
        panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(np.median(sizes))))


def errors(path: Target, title: str, profile: Profile, heading: str) -> None:
    tracks = profile.tracks
    in_atmosphere = _in_atmosphere(profile.flow["axial_accel"])
    split = entry_end(None, profile)
    with figure(path, heading, title, len(tracks), across=3, height=2.6, entry_end=split) as axes:
        for panel, track in zip(axes, tracks, strict=True):
            _error_panel(panel, profile.times, track, in_atmosphere)


def residuals(path: Target, title: str, found: list[Residual]) -> None:
    names = list(dict.fromkeys(residual.name for residual in found))
    with figure(path, "Measurement residuals, in their own standard deviations", title, len(names)) as axes:
        for panel, name in zip(axes, names, strict=True):
            times, ratios = np.array([(r.time, (r.estimated - r.actual) / r.sigma) for r in found if r.name == name]).T
            panel.axhspan(-3, 3, color=BAND, linewidth=0, alpha=0.6, label="±3σ")
            beyond = np.abs(ratios) > 3
            panel.plot(times[~beyond], ratios[~beyond], "o", markersize=4, color=ESTIMATE)
            panel.plot(times[beyond], ratios[beyond], "o", markersize=4, color=ALARM)
            panel.set(xlabel=TIME, ylabel="(estimated − actual) / σ", title=name.replace("_", " ").capitalize())


def _estimated_air(panel: Axes, track: Track, altitudes: Array) -> None:
    """Where σ exceeds the value, the band would fill the panel. A dotted line takes its place."""
    values, band = track.estimate / track.quantity.size, 3 * track.sigma / track.quantity.size
    is_vague = (values > 0) & (band >= _WIDEST_BAND * values)
    panel.plot(np.where((values > 0) & ~is_vague, values, np.nan), altitudes, color=ESTIMATE, label="estimated")
    if is_vague.any():
        label = "estimated, with a σ above the value"
        panel.plot(np.where(is_vague, values, np.nan), altitudes, ":", color=ESTIMATE, linewidth=2, label=label)
    panel.autoscale_view()
    limits = panel.get_xlim()  # the band must not set the scale
    band = np.where(band < _WIDEST_BAND * values, band, np.nan)
    low, high = factor_band(values, band) if track.quantity.name in _LOGARITHMIC else (values - band, values + band)
    panel.fill_betweenx(altitudes, low, high, color=BAND, linewidth=0, label="±3σ")
    panel.set_xlim(limits, auto=None)


def atmosphere(path: Target, title: str, tapes: Tapes | None, profile: Profile | None, heading: str) -> None:
    """Draw the rows from where the drag is first measured. Above that, the data say nothing of the atmosphere."""
    with figure(path, heading, title, len(ATMOSPHERE), across=3, height=5) as axes:
        for k, (panel, (name, quantity)) in enumerate(zip(axes, ATMOSPHERE.items(), strict=True)):
            panel.set(xlabel=quantity.axis, ylabel=_ALTITUDE, xscale="log" if name in _LOGARITHMIC else "linear")
            if tapes:
                rows = _in_atmosphere(tapes.records["axial_accel"]) if profile else slice(None)
                _actual(panel, tapes.records[name][rows] / quantity.size, tapes.records["altitude"][rows])
            if profile:
                known = np.isfinite(profile.atmosphere[1].estimate) & _in_atmosphere(profile.flow["axial_accel"])
                track = profile.atmosphere[k]
                track = track._replace(
                    nominal=track.nominal[known], deviation=track.deviation[known], sigma=track.sigma[known]
                )
                _estimated_air(panel, track, profile.trajectory[0].estimate[known])


def budget(path: Target, title: str, found: Budget) -> None:
    shares = found.shares
    large = {source: values for source, values in shares.items() if np.abs(values).max() >= _LEAST_SHARE}
    if len(large) < len(shares):
        large["all others"] = np.sum([values for source, values in shares.items() if source not in large], axis=0)
    labels = [
        f"{q.meaning} {q.label}\nσ = {sigma / q.size:.3g} {q.unit}".lstrip()
        for q, sigma in zip(found.quantities, found.sigmas, strict=True)
    ]
    colours = [colormaps["tab20"](k) for k in (*range(0, 20, 2), *range(1, 20, 2))]
    heading = f"Error budget at {found.time:g} s"
    height = 1.5 + 0.5 * len(labels) + 0.12 * len(large)
    with figure(path, heading, title, 1, height=height, legend_across=2, long_labels=True) as (panel,):
        right, left = np.zeros((2, len(labels)))
        for k, (source, values) in enumerate(large.items()):
            panel.barh(labels, values, left=np.where(values >= 0, right, left), color=colours[k % 20], label=source)
            right, left = right + np.maximum(values, 0), left + np.minimum(values, 0)
        panel.yaxis.set_inverted(True)
        panel.set_xlabel("Share of the variance (%)")


def parameters(path: Target, title: str, table: np.ndarray) -> None:
    table = table[table["prior_sigma"] > 0]
    labels = [
        f"{meaning}, {name}" if name.startswith("C(") else meaning
        for name, meaning in table[["parameter", "meaning"]].tolist()
    ]
    height = 1 + 0.24 * len(table)
    with figure(path, "What the fit learns of each constant", title, 1, height=height, long_labels=True) as (panel,):
        rows, scale = np.arange(len(table)), table["prior_sigma"]
        panel.axvspan(-3, 3, color=BAND, linewidth=0, alpha=0.6, label="prior ±3σ")
        moved = (table["estimate"] - table["prior"]) / scale
        panel.errorbar(moved, rows, xerr=3 * table["sigma"] / scale, fmt="o", ms=4, color=ESTIMATE, label="fitted ±3σ")
        if "actual" in (table.dtype.names or ()):
            actual = (table["actual"] - table["prior"]) / scale
            panel.plot(actual.clip(-_FAR, _FAR), rows, "x", color=TRUTH, zorder=3, label="actual")
            for row in np.flatnonzero(np.abs(actual) > _FAR).tolist():
                panel.annotate(f" {actual[row]:,.0f}", (np.sign(actual[row]) * _FAR, row), fontsize=8, va="center")
        panel.set_yticks(rows, labels, fontsize=9)
        panel.yaxis.set_inverted(True)
        panel.set_xlabel("Departure from the prior, in the prior's σ")


def _meaning(heading: str) -> str:
    """Return what the parameter means that a column's heading names, if it names one."""
    named = re.match(r"C\((\d+)\)", heading)
    return parameter_quantity(int(named[1])).meaning if named else ""


def summary(path: Target, title: str, table: Summary, by_altitude: bool, logarithmic: bool) -> None:
    heading = f"Summary table {table.number}: {table.title.lower()} (units of the listing)"
    columns = {name: values for name, values in table.columns.items() if name != "CODE"} or table.columns
    with figure(path, heading, title, len(columns), across=2 + (len(columns) > 4)) as axes:
        for panel, (name, values) in zip(axes, columns.items(), strict=True):
            style = "." if "RESIDUAL" in table.title else "-"
            panel.plot(
                table.altitudes if by_altitude else table.times,
                np.abs(values) if logarithmic else values,
                style,
                color=ESTIMATE,
            )
            panel.set(xlabel=_ALTITUDE if by_altitude else TIME, ylabel=f"|{name}|" if logarithmic else name)
            panel.set_yscale("log" if logarithmic else "linear")
            panel.set_title(_meaning(name), fontsize=9)
