"""The pictures of a flight."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ltr.flight.case.columns import OF_ATTITUDE
from ltr.flight.output.comparison import IN_PERCENT, Comparison
from ltr.flight.output.summary import SHOWN
from ltr.flight.output.tables import residual_table
from ltr.flight.result import Result
from ltr.flight.signal.signal import Signal
from ltr.kit.arrays import Array
from ltr.kit.figure import ALARM, BAND, ESTIMATE, TRUTH, factor_band, figure
from ltr.kit.figure_set import Canvas
from ltr.kit.scales import TIME
from ltr.kit.units import DEGREE, KILOMETRE

_ALTITUDE = "Altitude (km)"
_OF_TRAJECTORY = ("relative_speed", "deceleration", "mach", "dynamic_pressure", "heat_flux", "flight_path")
_OF_ATMOSPHERE = ("density", "pressure", "temperature")
_TRACK_MARKS, _MOST_MARKERS = 6, 100
_MOSTLY_NOISE = 0.6  # of a value, for its 3σ: such rows must not set the scale
_WIDE = 10.0  # a ratio of values from which their axis is logarithmic
_LONG_CLOCK = 1e5  # s: beyond it, the ticks of a time axis would be unreadable


def _axis(name: str) -> str:
    label, unit, _ = SHOWN[name]
    return f"{label} ({unit})" if unit else label


def _clock(result: Result) -> tuple[float, str]:
    """Return the time from which the plots count, and their axis's label."""
    start = result.flight.entry.time
    return (start, "Time from the entry (s)") if abs(start) > _LONG_CLOCK else (0.0, TIME)


def _ours(result: Result) -> str:
    return "reconstructed" if result.signal else "flown"


def _theirs(panel: Axes, x: Array, y: Array) -> None:
    style = "--" if len(x) > _MOST_MARKERS else "o"
    panel.plot(x, y, style, color=TRUTH, linewidth=0.9, markersize=3, fillstyle="none", label="reference")


def _mark_peak(panel: Axes, result: Result, name: str) -> None:
    (_, unit, size), peak = SHOWN[name], result.peaks[name]
    panel.plot(peak.value / size, peak.altitude / KILOMETRE, "o", color=ALARM, markersize=5, label="peak")
    where = f"{peak.altitude / KILOMETRE:.1f} km, {peak.time - _clock(result)[0]:.1f} s"
    text = f"{float(f'{peak.value / size:.4g}'):,g} {unit} at {where}"
    panel.text(0.98, 0.97, text, transform=panel.transAxes, ha="right", va="top", color=ALARM, fontsize=9)


def _against_altitude(panel: Axes, result: Result, comparison: Comparison | None, name: str) -> None:
    size, altitudes = SHOWN[name].size, result.values["altitude"] / KILOMETRE
    values, band = result.values[name] / size, 3 * result.sigmas[name] / size
    logarithmic = name in IN_PERCENT
    panel.set(xlabel=_axis(name), ylabel=_ALTITUDE, xscale="log" if logarithmic else "linear")
    noisy = band > _MOSTLY_NOISE * np.abs(values)
    shown = values if logarithmic or noisy.all() else np.where(noisy, np.nan, values)
    panel.plot(shown, altitudes, color=ESTIMATE, label=_ours(result), linewidth=1.3)
    if comparison and name in comparison.columns:
        heights = comparison.columns["altitude"] / KILOMETRE
        margin = 0.03 * np.ptp(altitudes)
        near = (heights >= altitudes.min() - margin) & (heights <= altitudes.max() + margin)
        _theirs(panel, comparison.columns[name][near] / size, heights[near])
    if name in ("temperature", "mach"):
        panel.margins(x=0.15)
    panel.set_xlim(panel.get_xlim())
    if np.nanmax(band, initial=0) > 0:
        low, high = factor_band(values, band) if logarithmic else (values - band, values + band)
        panel.fill_betweenx(altitudes, low, high, color=BAND, linewidth=0, label="±3σ")
    if name in result.peaks and np.isfinite(result.peaks[name].value):
        _mark_peak(panel, result, name)


def _landing_ellipse(panel: Axes, result: Result, east: float, north: float) -> None:
    names = ("longitude", "latitude")
    covariance = np.array([[result.error_bars.covariance(one, other)[-1] for one in names] for other in names])
    if covariance.any() and np.isfinite(covariance).all():
        variances, axes = np.linalg.eigh(covariance / DEGREE**2)
        angles = np.linspace(0, 2 * np.pi, 100)
        x, y = 3 * axes * np.sqrt(np.maximum(variances, 0)) @ np.array([np.cos(angles), np.sin(angles)])
        panel.fill(east + x, north + y, color=BAND, edgecolor=ESTIMATE, linewidth=0.5, label="3σ at the end")


def _ground_track(panel: Axes, result: Result, comparison: Comparison | None) -> None:
    east, north = (result.values[name] / DEGREE for name in ("longitude", "latitude"))
    panel.plot(east, north, color=ESTIMATE, label=_ours(result))
    if comparison and {"latitude", "longitude"} <= (theirs := comparison.columns).keys():
        near = (theirs["longitude"] / DEGREE - east.mean() + 180) % 360 - 180 + east.mean()
        _theirs(panel, near, theirs["latitude"] / DEGREE)
    along = np.hypot(np.diff(east, prepend=east[0]), np.diff(north, prepend=north[0])).cumsum()
    marks = along.searchsorted(np.linspace(0, along[-1], _TRACK_MARKS)[:-1]).tolist()
    for row in sorted({*marks, len(along) - 1}):
        text = f"{result.times[row] - _clock(result)[0]:.0f} s\n{result.values['altitude'][row] / KILOMETRE:.0f} km"
        panel.plot(east[row], north[row], "o", color=ESTIMATE, markersize=4)
        panel.annotate(text, (east[row], north[row]), (0, 10), textcoords="offset points", ha="center", fontsize=8)
    _landing_ellipse(panel, result, east[-1], north[-1])
    panel.set(xlabel="East longitude (deg)", ylabel="Planetocentric latitude (deg)")
    panel.margins(0.1, 0.2)
    panel.ticklabel_format(useOffset=False)
    if east.max() > 360:
        panel.xaxis.set_major_formatter(FuncFormatter(lambda longitude, _: f"{longitude % 360:g}"))
    panel.set_aspect(1 / max(np.cos(north.mean() * DEGREE), 0.1), adjustable="datalim")


def _drag(panel: Axes, columns: Mapping[str, Array]) -> None:
    for phase in np.unique(columns["phase"]).tolist():
        mach, cd, sigma, given = (
            columns[name][columns["phase"] == phase] for name in ("mach", "cd", "cd_sigma", "given_cd")
        )
        label = f"measured in phase {phase}, ±3σ" if columns["phase"].any() else "measured, ±3σ"
        panel.errorbar(mach, cd, 3 * sigma, fmt="o", markersize=3, linewidth=0.8, label=label)
        if np.isfinite(given).any():
            panel.plot(mach, given, "--", color=TRUTH, linewidth=0.9, label="given")
    is_wide = columns["cd"].max() > _WIDE * columns["cd"].min()
    panel.set(xlabel=_axis("mach"), ylabel="Drag coefficient", yscale="log" if is_wide else "linear")


def _record(panel: Axes, result: Result, signal: Signal) -> None:
    origin, label = _clock(result)
    start, interpolated = result.flight.entry.time - origin, signal.corrected.interpolated
    panel.plot(start + signal.raw.times, signal.raw.values, ".", color="#999999", markersize=2.5, label="samples")
    panel.plot(start + signal.times, signal.values, color=ESTIMATE, linewidth=1, label="as used")
    if interpolated.any():
        panel.plot(
            start + signal.times[interpolated],
            signal.values[interpolated],
            "o",
            color=ALARM,
            markersize=3,
            label="interpolated",
        )
    first_noise = np.median(signal.noise[signal.near(signal.times[0])])
    top = signal.values.max()
    faint = max(5 * first_noise, np.abs(signal.values).min(), 1e-12)
    panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(max(faint, 1e-8 * top))))
    panel.set(
        xlabel=label, ylabel="Axial deceleration (m/s²)", ylim=(min(signal.values.min(), 0) - faint, 5 * abs(top))
    )


def _angle(panel: Axes, result: Result, name: str) -> None:
    (origin, label), size = _clock(result), SHOWN[name].size
    times = result.times - origin
    values = result.values[name] / size
    band = 3 * result.sigmas[name] / size
    wraps = (
        np.abs(np.diff(values, append=values[-1])) > 180 if name in ("alpha", "bank") else np.zeros(len(values), bool)
    )
    values = np.where(wraps, np.nan, values)
    panel.plot(times, values, color=ESTIMATE, linewidth=0.8, label=_ours(result))
    if np.nanmax(band, initial=0) > 0:
        panel.fill_between(times, values - band, values + band, color=BAND, linewidth=0, label="±3σ")
    panel.set(xlabel=label, ylabel=_axis(name))


def _residuals(panel: Axes, result: Result, rows: np.ndarray) -> None:
    origin, label = _clock(result)
    times = rows["time_s"] - origin
    ratios = rows["residual"] / rows["sigma"]
    rejected = rows["set_aside"] > 0
    panel.axhspan(-3, 3, color=BAND, linewidth=0, label="±3σ")
    panel.plot(times[~rejected], ratios[~rejected], ".", color=ESTIMATE, markersize=4, label="profile − sample")
    if rejected.any():
        panel.plot(times[rejected], ratios[rejected], "x", color=ALARM, label="rejected")
    panel.set(xlabel=label, ylabel="Residual (σ)")
    panel.set_title(f"{rows['source'][0]}: {rows['quantity'][0]}", fontsize=10)


def _difference(panel: Axes, result: Result, comparison: Comparison, name: str) -> None:
    label, unit, size = (SHOWN[name].label, "%", 1.0) if name in IN_PERCENT else SHOWN[name]
    unit, size = ("m/s", 1.0) if unit == "km/s" else (unit, size)
    band = 3 * result.sigmas[name] / (result.values[name] / 100 if name in IN_PERCENT else size)
    apart = comparison.differences[name] / size
    altitudes = result.values["altitude"] / KILOMETRE
    panel.axvline(0, color=TRUTH, linewidth=0.6)
    panel.plot(
        apart, comparison.columns["altitude"] / KILOMETRE, ".", color=ESTIMATE, markersize=4, label="ours − reference"
    )
    panel.fill_betweenx(altitudes, -band, band, color=BAND, linewidth=0, label="our ±3σ")
    reach = 1.1 * np.fmax(np.nanmax(np.abs(apart), initial=1e-9), np.nanmedian(band))
    panel.set(
        xlabel=f"{label} ({unit})", ylabel=_ALTITUDE, xlim=(-reach, reach), ylim=(altitudes.min(), altitudes.max())
    )
    panel.locator_params(axis="x", nbins=5)


def _draw_profiles(folder: Canvas, result: Result, comparison: Comparison | None) -> None:
    for heading, panels, height in (("Trajectory", _OF_TRAJECTORY, 3.6), ("Atmosphere", _OF_ATMOSPHERE, 5.0)):
        names = [name for name in panels if np.isfinite(result.values[name]).any()]
        if names:
            with figure(folder / f"{heading.lower()}.png", heading, result.flight.title, len(names), 3, height) as axes:
                for panel, name in zip(axes, names, strict=True):
                    _against_altitude(panel, result, comparison, name)
                    panel.set_ylim(axes[0].get_ylim())


@np.errstate(all="ignore")
def draw(folder: Canvas, result: Result, comparison: Comparison | None) -> None:
    title = result.flight.title
    _draw_profiles(folder, result, comparison)
    with figure(folder / "ground_track.png", "Ground track", title, 1, height=4.5) as (panel,):
        _ground_track(panel, result, comparison)
    if result.signal:
        with figure(folder / "accelerometer.png", "The accelerometer's record", title, 1, height=4.5) as (panel,):
            _record(panel, result, result.signal)
    if result.drag:
        with figure(folder / "drag.png", "Drag coefficient by Mach number", title, 1, height=4.5) as (panel,):
            _drag(panel, result.drag)
    if result.quaternions is not None:
        with figure(folder / "attitude.png", "Attitude", title, len(OF_ATTITUDE)) as axes:
            for panel, name in zip(axes, OF_ATTITUDE, strict=True):
                _angle(panel, result, name)
    if result.fit:
        table = residual_table(result, result.fit)
        kinds = dict.fromkeys(table[["source", "quantity"]].tolist())
        with figure(folder / "residuals.png", "Residuals of the fit", title, len(kinds)) as axes:
            for panel, (source, quantity) in zip(axes, kinds, strict=True):
                _residuals(panel, result, table[(table["source"] == source) & (table["quantity"] == quantity)])
    if comparison and comparison.differences:
        heading = f"Differences from the reference, at equal {'times' if comparison.by_time else 'altitudes'}"
        with figure(folder / "differences.png", heading, title, len(comparison.differences), 5, 4.5) as axes:
            for panel, name in zip(axes, comparison.differences, strict=True):
                _difference(panel, result, comparison, name)
