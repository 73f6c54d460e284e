"""The pictures of a flight."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ltr.flight.keys import DEGREE
from ltr.flight.reference import IN_PERCENT, Reference
from ltr.flight.result import Flown
from ltr.flight.summary import SHOWN
from ltr.kit.arrays import Array
from ltr.kit.figure import ALARM, BAND, ESTIMATE, TIME, TRUTH, factor_band, figure
from ltr.kit.folder import Folder

_ALTITUDE = "Altitude (km)"
_PEAKED = ("deceleration", "dynamic_pressure", "heat_flux")
_TRACK_MARKS, _MOST_MARKERS = 6, 100


def _axis(name: str) -> str:
    label, unit, _ = SHOWN[name]
    return f"{label} ({unit})" if unit else label


def _ours(flown: Flown) -> str:
    return "reconstructed" if flown.signal else "flown"


def _theirs(panel: Axes, x: Array, y: Array) -> None:
    style = "--" if len(x) > _MOST_MARKERS else "o"
    panel.plot(x, y, style, color=TRUTH, linewidth=0.9, markersize=3, fillstyle="none", label="reference")


def _against_altitude(panel: Axes, flown: Flown, name: str) -> None:
    (_, unit, size), altitudes = SHOWN[name], flown.values["altitude"] / 1e3
    values, band = flown.values[name] / size, 3 * flown.sigmas[name] / size
    panel.set(xlabel=_axis(name), ylabel=_ALTITUDE, xscale="log" if name in IN_PERCENT else "linear")
    # Rows in which the noise is most of the value must not set the scale.
    sure = ~(band > 0.6 * np.abs(values)) | (name in IN_PERCENT)
    panel.plot(
        np.where(sure | (not sure.any()), values, np.nan), altitudes, color=ESTIMATE, label=_ours(flown), linewidth=1.3
    )
    if flown.reference and name in (theirs := flown.reference.columns):
        heights = theirs["altitude"] / 1e3
        shown = (heights >= altitudes.min() - 0.03 * np.ptp(altitudes)) & (
            heights <= altitudes.max() + 0.03 * np.ptp(altitudes)
        )
        _theirs(panel, theirs[name][shown] / size, heights[shown])
    if name in ("temperature", "mach"):
        panel.margins(x=0.15)
    panel.set_xlim(panel.get_xlim())
    low, high = factor_band(values, band) if name in IN_PERCENT else (values - band, values + band)
    if np.nanmax(band, initial=0) > 0:
        panel.fill_betweenx(altitudes, low, high, color=BAND, linewidth=0, label="±3σ")
    if name in _PEAKED:
        row = flown.peak(name)
        panel.plot(values[row], altitudes[row], "o", color=ALARM, markersize=5, label="peak")
        text = f"{float(f'{values[row]:.4g}'):,g} {unit} at {altitudes[row]:.1f} km, {flown.times[row]:.1f} s"
        panel.text(0.98, 0.97, text, transform=panel.transAxes, ha="right", va="top", color=ALARM, fontsize=9)


def _ground_track(panel: Axes, flown: Flown) -> None:
    east, north = (flown.values[name] / DEGREE for name in ("longitude", "latitude"))
    panel.plot(east, north, color=ESTIMATE, label=_ours(flown))
    if flown.reference and {"latitude", "longitude"} <= (theirs := flown.reference.columns).keys():
        near = (theirs["longitude"] / DEGREE - east.mean() + 180) % 360 - 180 + east.mean()
        _theirs(panel, near, theirs["latitude"] / DEGREE)
    along = np.hypot(np.diff(east, prepend=east[0]), np.diff(north, prepend=north[0])).cumsum()
    for row in sorted({*along.searchsorted(np.linspace(0, along[-1], _TRACK_MARKS)[:-1]).tolist(), len(along) - 1}):
        text = f"{flown.times[row]:.0f} s\n{flown.values['altitude'][row] / 1e3:.0f} km"
        panel.plot(east[row], north[row], "o", color=ESTIMATE, markersize=4)
        panel.annotate(text, (east[row], north[row]), (0, 10), textcoords="offset points", ha="center", fontsize=8)
    partials = np.array([flown.spread.partials[name][-1] / DEGREE for name in ("longitude", "latitude")])
    if partials.any() and np.isfinite(partials).all():
        sizes, axes = np.linalg.eigh(partials @ flown.spread.covariance @ partials.T)
        turn = np.linspace(0, 2 * np.pi, 100)
        x, y = 3 * axes * np.sqrt(np.maximum(sizes, 0)) @ np.array([np.cos(turn), np.sin(turn)])
        panel.fill(east[-1] + x, north[-1] + y, color=BAND, edgecolor=ESTIMATE, linewidth=0.5, label="3σ at the end")
    panel.set(xlabel="East longitude (deg)", ylabel="Planetocentric latitude (deg)")
    panel.margins(0.1, 0.2)
    panel.ticklabel_format(useOffset=False)
    panel.set_aspect(1 / max(np.cos(north.mean() * DEGREE), 0.1), adjustable="datalim")


def _record(panel: Axes, flown: Flown) -> None:
    assert flown.signal
    signal, start = flown.signal, flown.case.number("entry.time_s")
    panel.plot(start + signal.raw.times, signal.raw.values, ".", color="#999999", markersize=2.5, label="samples")
    panel.plot(start + signal.times, signal.values, color=ESTIMATE, linewidth=1, label="as used")
    if signal.bridged.any():
        times, values = start + signal.times[signal.bridged], signal.values[signal.bridged]
        panel.plot(times, values, "o", color=ALARM, markersize=3, label="bridged")
    top, faint = signal.values.max(), max(5 * signal.first_noise, np.abs(signal.values).min(), 1e-12)
    panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(max(faint, 1e-8 * top))))
    panel.set(xlabel=TIME, ylabel="Axial deceleration (m/s²)", ylim=(min(signal.values.min(), 0) - faint, 5 * top))


def _difference(panel: Axes, flown: Flown, reference: Reference, name: str) -> None:
    label, unit, size = (SHOWN[name][0], "%", 1.0) if name in IN_PERCENT else SHOWN[name]
    unit, size = ("m/s", 1.0) if unit == "km/s" else (unit, size)
    band = 3 * flown.sigmas[name] / (flown.values[name] / 100 if name in IN_PERCENT else size)
    panel.axvline(0, color=TRUTH, linewidth=0.6)
    apart, heights = reference.differences[name] / size, reference.columns["altitude"] / 1e3
    panel.plot(apart, heights, ".", color=ESTIMATE, markersize=4, label="ours − reference")
    reach = 1.1 * np.fmax(np.nanmax(np.abs(apart), initial=1e-9), np.nanmedian(band))
    panel.fill_betweenx(flown.values["altitude"] / 1e3, -band, band, color=BAND, linewidth=0, label="our ±3σ")
    panel.set(xlabel=f"{label} ({unit})", ylabel=_ALTITUDE, xlim=(-reach, reach))
    panel.set_ylim(flown.values["altitude"].min() / 1e3, flown.values["altitude"].max() / 1e3)
    panel.locator_params(axis="x", nbins=5)


@np.errstate(all="ignore")
def draw(folder: Folder, flown: Flown) -> None:
    title = flown.case.title
    for heading, names, across, height in (
        (
            "Trajectory",
            ("relative_speed", "deceleration", "mach", "dynamic_pressure", "heat_flux", "flight_path"),
            3,
            3.6,
        ),
        ("Atmosphere", ("density", "pressure", "temperature"), 3, 5.0),
    ):
        with figure(folder / f"{heading.lower()}.png", heading, title, len(names), across, height) as axes:
            for panel, name in zip(axes, names, strict=True):
                _against_altitude(panel, flown, name)
                panel.set_ylim(axes[0].get_ylim())
    with figure(folder / "ground_track.png", "Ground track", title, 1, height=4.5) as (panel,):
        _ground_track(panel, flown)
    if flown.signal:
        with figure(folder / "accelerometer.png", "The accelerometer's record", title, 1, height=4.5) as (panel,):
            _record(panel, flown)
    if (reference := flown.reference) and reference.differences:
        heading = f"Differences from the reference, at equal {'times' if reference.by_time else 'altitudes'}"
        with figure(folder / "differences.png", heading, title, len(reference.differences), 5, 4.5) as axes:
            for panel, name in zip(axes, reference.differences, strict=True):
                _difference(panel, flown, reference, name)
