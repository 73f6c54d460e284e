"""The pictures of a track."""

from __future__ import annotations

import erfa
import numpy as np

from ltr.companions.shuttle.blocks import EDITED, GOOD, REJECTED
from ltr.companions.shuttle.constants import STATIONS, Inputs
from ltr.companions.shuttle.main import Track
from ltr.companions.shuttle.meas import CHANNELS
from ltr.companions.shuttle.tables import MOTION, QUANTITIES
from ltr.kit.arrays import Array, Reals
from ltr.kit.figure import ALARM, BAND, ESTIMATE, TRUTH, figure
from ltr.kit.figure_set import Target
from ltr.kit.scales import TIME
from ltr.kit.summaries import label_of

_MARKS = {GOOD: ("used", ESTIMATE, "."), EDITED: ("edited by hand", "#999999", "."), REJECTED: ("rejected", ALARM, "x")}


def _geodetic(positions: Array, inputs: Inputs) -> tuple[Array, Array, Array]:
    """Return longitude and latitude in degrees, and altitude in km, of positions in metres."""
    constants = inputs.changes[0].constants
    with np.errstate(invalid="ignore"):
        longitude, latitude, altitude = erfa.gc2gde(
            constants.radius * inputs.units.length, constants.flattening, positions
        )
    return np.degrees(longitude), np.degrees(np.where(np.isnan(altitude), np.nan, latitude)), altitude / 1e3


def track(inputs: Inputs, estimates: np.ndarray, truth: Array | None, path: Target) -> None:
    shown, times = estimates["running"] == 1, estimates["time_s"]
    states = np.where(shown, [estimates[name] for name in MOTION[:6]], np.nan).T
    sites = {
        (k, one.identity): (np.degrees(one.longitude), np.degrees(one.latitude))
        for change in inputs.changes
        for k, one in enumerate(change.constants.stations)
        if one.identity
    }
    middle = (next(iter(sites.values()))[0] + 180) % 360 - 180

    def near(longitude: Reals) -> Reals:
        return (longitude - middle + 180) % 360 - 180 + middle

    with figure(path, "Track", inputs.title, 4, height=3.6) as (ground, height, speed, spread):
        for values, style in (
            (states, {"color": ESTIMATE, "label": "estimated"}),
            (truth, {"color": TRUTH, "ls": "--", "lw": 1, "label": "true"}),
        ):
            if values is not None:
                longitude, latitude, altitude = _geodetic(values[:, :3], inputs)
                ground.plot(near(longitude), latitude, **style)
                height.plot(times, altitude, **style)
                speed.plot(times, np.linalg.norm(values[:, 3:], axis=1), **style)
        for (k, identity), (east, north) in sites.items():
            ground.plot(near(east), north, "^", color=ALARM, label="station")
            ground.annotate(
                f"{STATIONS[k]}\nID {identity}",
                (near(east), north),
                (0, 6),
                textcoords="offset points",
                ha="center",
                fontsize=7,
            )
        ground.set(xlabel="East longitude (deg)", ylabel="Geodetic latitude (deg)")
        ground.margins(0.12)
        height.set(xlabel=TIME, ylabel="Altitude (km)")
        speed.set(xlabel=TIME, ylabel="Earth-fixed speed (m/s)")
        sigmas = np.sqrt(sum(estimates[f"sigma_{name}"] ** 2 for name in MOTION[:3]))
        spread.plot(times, np.where(shown, sigmas, np.nan), color=ESTIMATE)
        spread.set(xlabel=TIME, ylabel="σ of the position (m)", yscale="log")


def residuals(inputs: Inputs, found: Track, path: Target) -> None:
    limit = inputs.changes[0].constants.edit_limit
    edge = 1.3 * min(limit, 10)
    seen = [k for k in range(len(CHANNELS)) if found.flags[:, k].any()] or [0]
    heading = "Residuals in their own σ; those off the scale are drawn at its edge"
    with figure(path, heading, inputs.title, len(seen), across=3, height=2.3) as axes:
        for panel, k in zip(axes, seen, strict=True):
            scaled = np.clip(found.residuals[:, k] / found.residual_sigmas[:, k], -edge, edge)
            panel.axhspan(-3, 3, color=BAND, linewidth=0, alpha=0.6, label="±3σ")
            for flag, (label, colour, mark) in _MARKS.items():
                if (own := found.flags[:, k] == flag).any():
                    panel.plot(
                        found.times[own], scaled[own], mark, color=colour, markersize=2 + 4 * (mark == "x"), label=label
                    )
            panel.set(xlabel=TIME, title=CHANNELS[k].label.capitalize(), ylim=(-1.08 * edge, 1.08 * edge))


def errors(inputs: Inputs, estimates: np.ndarray, path: Target) -> None:
    with figure(path, "The errors and their 3σ bands", inputs.title, 6, across=3, height=2.6) as axes:
        for panel, name in zip(axes, MOTION, strict=False):
            band, error = 3 * estimates[f"sigma_{name}"], estimates[f"error_{name}"]
            panel.fill_between(estimates["time_s"], -band, band, color=BAND, linewidth=0, label="±3σ")
            panel.plot(estimates["time_s"], error, color=ESTIMATE, linewidth=0.8, label="estimated − true")
            panel.set(xlabel=TIME, ylabel=label_of(name, QUANTITIES[name]))
            sizes = np.maximum(band, np.abs(error))[np.isfinite(error + band)]
            if len(sizes):  # a start would flatten the rest
                panel.set_ylim(np.multiply([-1.6, 1.6], np.percentile(sizes, 90)))
