"""The whole chain, from a table of ranges to the unknown stations."""

from __future__ import annotations

from functools import partial
from itertools import combinations

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.adjustment import Adjustment, BiasSigmas, Satellite, adjust, satellite_of
from ltr.companions.secor.cards import Station
from ltr.companions.secor.corrections import Ionosphere, ioncr, ref, transit
from ltr.companions.secor.earth import Spheroid, local_axes, near
from ltr.companions.secor.editsr import Gates, editsr
from ltr.companions.secor.ionitr import USUAL, fit
from ltr.companions.secor.job import Job
from ltr.companions.secor.network import Campaign, Network
from ltr.companions.secor.pass4 import fixes_of, list_fixes
from ltr.companions.secor.scr import consmr
from ltr.companions.secor.tapes import PLACE, named
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, RunError
from ltr.kit.figure_set import Canvas
from ltr.kit.frontpage import Overview
from ltr.kit.summaries import last_state
from ltr.kit.tables.writing import structured

_USUAL_NOISE = 0.4
_GUIDE = {
    "geometry.png": "The stations and the passes. A fix is strong if the passes lie on several sides of its station.",
    "residuals.png": "How each range misses the fix. A slope or a step in the band is an unmodelled error.",
    "listing.txt": "The least-squares fix, and the fix as it was made in 1964.",
    "station.csv": "The place of each unknown station, and its σ.",
    "residuals.csv": "At each time the satellite's place, the residual, and whether it was used.",
}
_PLACE_WORDS = dict(zip(PLACE, ("Latitude", "East longitude", "Height"), strict=True))
_FEWEST = 10
_SOLUTIONS, _CANDIDATES = 50, 24
_SLOWEST = 0.26  # seconds between samples, for the 1964 editor and filter


def _edited(times: Array, ranges: Array) -> tuple[Array, Array]:
    """Return a station's ranges of one pass without ambiguities and bad samples; and smoothed, where they can be.

    Samples that are too sparse, uneven or noisy for the 1964 editor stay as they are, for the fit to weed.
    """
    steps = np.diff(times)
    if not len(steps) or (step := float(np.median(steps))) > _SLOWEST:
        return ranges, ranges
    slots = np.append(0, np.cumsum(np.clip(np.round(steps / step), 1, 10))).astype(int)
    even = np.full(slots[-1] + 1, np.nan)
    even[slots] = ranges
    found = editsr(even, Gates(), by_majority=True)
    if (~found.bad).sum() < 0.8 * np.isfinite(ranges).sum():
        return ranges, ranges
    smoothed = consmr(np.where(found.stretch < 0, np.nan, found.ranges), step)[0]
    return np.where(found.bad, np.nan, found.ranges)[slots], smoothed[slots]


def _delays(spheroid: Spheroid, places: Array, campaign: Campaign, ranges: Array, positions: Array) -> Array:
    """Return what refraction and transit time have added to each range. IONITR fills in where no IC was measured."""
    distances, _, elevations = np.transpose([spheroid.look(place, positions) for place in places], (1, 2, 0))
    heights = np.broadcast_to(spheroid.ecgd(positions)[:, 2:], distances.shape)
    delays = ref(distances, elevations)
    for rows in campaign.by_pass():
        ic, seen = campaign.ic[rows], (heights[rows], elevations[rows])
        if (measured := np.isfinite(ic + seen[0])).any():
            start, free = np.array([0, *USUAL]), np.array([False, True, True])
            model = ioncr(
                *seen, Ionosphere(*fit(seen[0][measured], seen[1][measured], ic[measured], start, free)[0][1:])
            )
            delays[rows] += model
            for k in np.flatnonzero(measured.sum(axis=0) >= _FEWEST).tolist():  # a station's own IC scales the model
                own = measured[:, k]
                delays[rows, k] += model[:, k] * (ic[own, k].sum() / (model[own, k].sum() or 1) - 1)
        for k, column in enumerate(ranges[rows].T):
            if (have := np.isfinite(column)).sum() > 2:
                rates = _rates(campaign.times[rows][have], column[have])
                delays[rows[have], k] -= transit(rates, distances[rows[have], 0])
    return np.asarray(delays)


def _rates(times: Array, ranges: Array) -> Array:
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(np.gradient(ranges, times), 5, mode="nearest"))


def _three_spans(campaign: Campaign, satellite: Array, ranges: Array, found: Adjustment) -> np.ndarray:
    """Return the rows of the three spans whose lines of sight lie furthest from one plane."""
    usable = [rows[(found.used & np.isfinite(ranges + satellite[:, 0]))[rows]] for rows in campaign.by_pass()]
    length = min(_SOLUTIONS, max(map(len, usable)) // 3)
    if not length:
        return np.zeros((0, 3), int)
    stride = 2 if max(map(len, usable)) >= 6 * length else 1
    spans = [
        rows[k : k + stride * length : stride]
        for rows in usable
        for k in range(0, len(rows) - stride * length + 1, length)
    ]
    spans = [spans[k] for k in np.unique(np.linspace(0, len(spans) - 1, _CANDIDATES).round().astype(int))]
    sights = np.array([satellite[span].mean(axis=0) for span in spans]) - found.position
    triads = np.array(list(combinations(range(len(spans)), 3)))
    volumes = np.abs(np.linalg.det((sights / np.linalg.norm(sights, axis=1, keepdims=True))[triads]))
    return np.column_stack([spans[k] for k in triads[volumes.argmax()]])


def _cautions(
    job: Job, station: Station, campaign: Campaign, found: Adjustment, height: float, with_sigmas: bool
) -> None:
    axes = np.sqrt(np.abs(np.linalg.eigvalsh(found.cofactors)))
    if (worst := axes.max() * max(found.noise, _USUAL_NOISE)) > 1 or axes.max() > 100 * axes.min():
        text = f"weak geometry: {station.name} is uncertain by {worst:,.1f} m in one direction"
        if with_sigmas and axes.max() <= 100 * axes.min():
            job.report.note(
                f"with the stations' σ, {station.name} is uncertain by {worst:,.1f} m in one direction", station.card
            )
        else:
            job.report.warn(f"{text}; add passes on other sides of it", station.card)
    if not -1e3 < height < 1e4:
        job.report.warn(
            f"the fix lies at a height of {height:,.0f} m; check the known stations and the first guess", station.card
        )
    means, present = [], np.isfinite(found.residuals)
    for rows in campaign.by_pass():
        if found.used[rows].sum() < 0.5 * present[rows].sum():
            text = f"most of pass {campaign.passes[rows[0]]} does not fit {station.name}, and is left out"
            job.report.warn(f"{text}; an ambiguity may last through it", Place(campaign.name))
        own = found.residuals[rows][found.used[rows]]
        means += [part.mean() * np.sqrt(len(part)) for part in np.array_split(own, 4) if len(part)]
    if np.sum(np.square(means)) > (2 * len(means) + 30) * max(found.noise, 0.01) ** 2:
        advice = (
            "these ranges may need their corrections"
            if job.geometric
            else "if they are already corrected, say --geometric"
        )
        text = f"the residuals of {station.name} are not noise alone, so its σ are too small"
        job.report.warn(
            f"{text}; check the stations, their --spheroid and the ambiguities; {advice}", Place(campaign.name)
        )


def _summary(job: Job, station: Station, found: Adjustment, place: Array, edited: dict[str, int]) -> dict[str, object]:
    axes = local_axes(place)
    east, north, up = found.noise * np.sqrt(np.abs(np.diag(axes @ found.cofactors @ axes.T)))
    slopes = [job.spheroid.ecgd(found.position + axis)[k] - place[k] for k, axis in enumerate(axes[1::-1])]
    angles = np.abs(near(np.array(slopes), 0)) * [north, east]
    counts = {"RANGES USED": (found.used.sum(), 0), "LEFT OUT": ((np.isfinite(found.residuals) & ~found.used).sum(), 0)}
    job.print(
        sheets.LEAST_SQUARES.summary(
            station.name,
            {"LATITUDE": (place[0], 8), "EAST LONGITUDE": (place[1], 8), "HEIGHT": (place[2], 3)},
            {"SIGMA NORTH": (north, 3), "SIGMA EAST": (east, 3), "SIGMA HEIGHT": (up, 3)},
            counts | {"NOISE OF A RANGE": (found.noise, 3)},
            {label: (count, 0) for label, count in edited.items()},
        )
    )
    row = {"name": station.name} | dict(zip(PLACE, place, strict=True))
    row |= {
        f"sigma_{name}": sigma
        for name, sigma in zip((*PLACE, "north_m", "east_m"), (*angles, up, north, east), strict=True)
    }
    return row | {
        "samples": int(found.used.sum()),
        "noise_m": found.noise,
        "dropped_by_editor": edited["DROPPED BY THE EDITOR"],
    }


def _fixes(
    job: Job, network: Network, campaign: Campaign, ranges: Array, places: Array
) -> tuple[Satellite, dict[int, Adjustment]]:
    sites, fixes = job.spheroid.eqcoor(places), {}
    satellite = satellite_of(sites[network.known], ranges[:, network.known])
    for k in np.flatnonzero(~network.known).tolist():
        if (count := int(np.isfinite(ranges[:, k] + satellite.positions[:, 0]).sum())) < _FEWEST:
            fault = (
                f"{network.stations[k].name} has a range at only {count} times when those of three known stations meet"
            )
            raise InputError(
                f"{fault}, and {_FEWEST} are needed; check the stations and the units", Place(campaign.name)
            )
        calibrations = network.calibration_sigmas
        bias_sigmas = BiasSigmas(network.survey_sigmas[network.known], calibrations[network.known], calibrations[k])
        fixes[k] = adjust(satellite, ranges[:, k], sites[k], bias_sigmas)
    return satellite, fixes


def _draw(
    network: Network, campaign: Campaign, tables: dict[str, np.ndarray], fixes: dict[str, Adjustment], folder: Canvas
) -> None:
    from ltr.companions.secor import plots

    plots.geometry(network, campaign, tables["station"], tables["residuals"], folder / "geometry.png")
    plots.residuals(campaign, fixes, folder / "residuals.png")


def locate(network: Network, campaign: Campaign, job: Job) -> None:
    ranges = campaign.ranges.copy()
    smoothed = campaign.ranges.copy()
    places = network.places
    for rows in campaign.by_pass():
        for k in range(len(places)):
            ranges[rows, k], smoothed[rows, k] = _edited(campaign.times[rows], ranges[rows, k])
    dropped = np.sum(np.isfinite(campaign.ranges) & np.isnan(ranges), axis=0)
    delays = np.zeros_like(ranges)
    satellite, fixes = _fixes(job, network, campaign, ranges, places)
    if not job.geometric:
        for k, found in fixes.items():
            places[k] = job.spheroid.ecgd(found.position)
        delays = _delays(job.spheroid, places, campaign, ranges, satellite.positions)
        satellite, fixes = _fixes(job, network, campaign, ranges - delays, places)
        if bare := [campaign.passes[rows[0]] for rows in campaign.by_pass() if np.isnan(campaign.ic[rows]).all()]:
            text = (
                f"{len(bare)} passes have no NAME_ic_m, so the ionosphere's 5 to 60 m stay in them; or say --geometric"
            )
            job.report.warn(text, Place(campaign.name))

    smoothed -= delays
    with_sigmas = bool(network.survey_sigmas[network.known].any() or network.calibration_sigmas.any())
    track = satellite_of(job.spheroid.eqcoor(places[network.known]), smoothed[:, network.known]).positions
    stations = []
    residuals = {"pass": campaign.passes, "time_s": campaign.times} | named(
        PLACE, job.spheroid.ecgd(satellite.positions)
    )
    for k, found in fixes.items():
        station, place = network.stations[k], job.spheroid.ecgd(found.position)
        if not found.settled:
            raise RunError(
                f"{campaign.name}: the fix of {station.name} does not settle: weak geometry, or a wrong station"
            )
        place[1] = near(place[1], 180 if station.place[1] > 180 else 0)
        _cautions(job, station, campaign, found, place[2], with_sigmas)
        edited = {"DROPPED BY THE EDITOR": int(dropped[k]), "AND OF KNOWN STATIONS": int(dropped[network.known].sum())}
        stations.append(_summary(job, station, found, place, edited))
        rows = _three_spans(campaign, track, smoothed[:, k], found)
        if len(old := fixes_of(job.spheroid, track[rows], smoothed[rows, k], station.place)):
            list_fixes(
                job, f"{station.name}, BY THREE RANGES AS IN 1964; LONGITUDE WEST", old, station.place, west=True
            )
        residuals |= {f"{station.name}_residual_m": found.residuals, f"{station.name}_used": found.used.astype(int)}
    job.tables["station"] = structured({name: [row[name] for row in stations] for name in stations[0]})
    job.tables["residuals"] = structured(residuals)

    by_name = {network.stations[k].name: found for k, found in fixes.items()}
    job.draw = partial(_draw, network, campaign, job.tables, by_name)
    sections = [(row["name"], last_state(row[None], _PLACE_WORDS)) for row in job.tables["station"]]
    job.overview = Overview("The least-squares fix", sections, _GUIDE, "Geodetic SECOR (1964)")
