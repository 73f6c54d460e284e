"""The pictures of a campaign."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ltr.companions.secor.adjustment import Adjustment
from ltr.companions.secor.earth import near
from ltr.companions.secor.network import Campaign, Network
from ltr.kit.figure import ALARM, ESTIMATE, TRUTH, figure, lettering
from ltr.kit.figure_set import Target

_NAMED_PASSES = 12


def geometry(network: Network, campaign: Campaign, fixes: np.ndarray, track: np.ndarray, path: Target) -> None:
    places, middle, passes = network.places, fixes["longitude_deg"][0], campaign.by_pass()
    places[~network.known, :2] = fixes[["latitude_deg", "longitude_deg"]].tolist()
    with figure(path, "Stations and ground tracks", "", 1, height=6) as (panel,):

        def label(text: str, latitude: float, longitude: float) -> None:
            text, style = lettering(text[:30])
            panel.annotate(text, (near(longitude, middle), latitude), (5, 5), textcoords="offset points", **style)

        for rows in passes:
            own = track[rows][np.isfinite(track["latitude_deg"][rows])]
            panel.plot(near(own["longitude_deg"], middle), own["latitude_deg"], color=ESTIMATE, label="satellite")
            if len(own) and len(passes) <= _NAMED_PASSES:
                start = own[0]
                label(f"pass {start['pass']}", start["latitude_deg"], start["longitude_deg"])
        for station, place, known in zip(network.stations, places, network.known, strict=True):
            mark, colour, kind = ("^", TRUTH, "known") if known else ("*", ALARM, "located")
            panel.plot(near(place[1], middle), place[0], mark, color=colour, markersize=10, label=kind)
            label(station.name, *place[:2])
        panel.margins(0.12)
        panel.set(xlabel="East longitude (deg)", ylabel="Latitude (deg)")
        panel.set_aspect(1 / max(np.cos(np.radians(places[:, 0].mean())), 0.2), adjustable="datalim")


def residuals(campaign: Campaign, fixes: Mapping[str, Adjustment], path: Target) -> None:
    with figure(
        path, "Range residuals, scaled to the noise of one range", "", len(fixes), across=1, height=3.5
    ) as axes:
        for panel, (name, found) in zip(axes, fixes.items(), strict=True):
            samples, edge = np.arange(len(found.used)), 6 * max(found.noise, 1e-3)
            panel.plot(
                samples[found.used], found.residuals[found.used], ".", color=ESTIMATE, markersize=2, label="used"
            )
            rejected = np.clip(found.residuals[~found.used], -edge, edge)
            panel.plot(samples[~found.used], rejected, "x", color=ALARM, label="left out, at the edge if beyond it")
            for rows in campaign.by_pass()[1:]:
                panel.axvline(rows[0], color=TRUTH, linewidth=0.6)
            text, style = lettering(name[:60])
            panel.set_title(text, **style)
            panel.set(xlabel="Sample; a line parts the passes", ylabel="Residual (m)")
