"""From the tracker's files to its products."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from ltr.companions.shuttle.blocks import GOOD, REJECTED
from ltr.companions.shuttle.constants import Inputs
from ltr.companions.shuttle.deck import read_deck
from ltr.companions.shuttle.files import Truth, read_tracking, tracking_table
from ltr.companions.shuttle.listing import listing
from ltr.companions.shuttle.main import INSTANT, Track, main
from ltr.companions.shuttle.meas import DOPPLER
from ltr.companions.shuttle.simulate import DEFAULT_SEED, simulate
from ltr.companions.shuttle.tables import COUNTS, QUANTITIES, estimates_table, stations_table
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.figure_set import Canvas
from ltr.kit.files import PathLike
from ltr.kit.frontpage import Overview
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.kit.products import Products
from ltr.kit.summaries import last_state, relabelled

FILES = r"index\.html|listing\.txt|(estimates|stations|simulated)\.csv|(track|residuals|errors)\.png"
_MOST_REJECTED = 0.1  # of a channel's measurements
_LOST_CYCLES = 25
_PROGRAM = "The Shuttle ground tracker (1977)"
_STATION_LABELS = {"measurement": "Measurement", "id": "Station"} | {name: name.capitalize() for name in COUNTS}
_STATION_LABELS["rms_scaled_residual"] = "RMS residual in σ"
_GUIDE = {
    "track.png": "The ground track, altitude and speed. The last panel shows how well the position is known.",
    "residuals.png": "How each measurement misses its prediction. Most should lie in the band; a cross was rejected.",
    "errors.png": "The estimate less the true trajectory. It should stay inside its band of ±3σ.",
    "listing.txt": "The printout.",
    "estimates.csv": "The state, its σ, the flags and the residuals after each cycle.",
    "stations.csv": "The counts and residuals of each station's measurements.",
    "simulated.csv": "The simulated tracking, as a file for --data.",
}


def _cautions(inputs: Inputs, track: Track, stations: np.ndarray, corrected: bool) -> Iterator[str]:
    for change in inputs.changes:
        if change.time > track.times[-1] + INSTANT:
            yield f"the groups from TIME = {change.time:g} s on come after the data end at {track.times[-1]:g} s"
            break
    if (waiting := track.times[~track.running]).size:
        yield (
            f"in {len(waiting)} cycles from {waiting[0]:g} s on, no station has the range and two angles to start "
            "from, and the state means nothing"
        )
    taken = stations["used"] + stations["rejected"]
    if len(often_rejected := stations[stations["rejected"] > np.maximum(_MOST_REJECTED * taken, 5)]):
        shares = ", ".join(
            f"{row['rejected']} of {row['used'] + row['rejected']} {row['measurement']}" for row in often_rejected[:10]
        )
        advice = "check the stations, the keyhole NF(1), the units and the σ"
        if not corrected and all("doppler" in name for name in often_rejected["measurement"]):
            advice = "the listing's slip in the Doppler light time does that at high acceleration; try --corrected"
        yield f"the filter rejects {shares}; {advice}"
    seen = track.flags[np.isin(track.flags[:, :DOPPLER], (GOOD, REJECTED)).any(axis=1), :DOPPLER][-_LOST_CYCLES:]
    if len(seen) == _LOST_CYCLES and np.sum(seen == REJECTED) > np.sum(seen == GOOD):
        yield "by the end most measurements are rejected: the filter has lost the vehicle, and needs a restart"


def _station_summary(stations: np.ndarray) -> np.ndarray:
    summary = relabelled(stations, _STATION_LABELS)
    summary["Measurement"] = [name.replace("_", " ").capitalize() for name in stations["measurement"]]
    return summary


def _draw(inputs: Inputs, track: Track, estimates: np.ndarray, true_states: Array | None, folder: Canvas) -> None:
    from ltr.companions.shuttle import plots

    plots.track(inputs, estimates, true_states, folder / "track.png")
    plots.residuals(inputs, track, folder / "residuals.png")
    if true_states is not None:
        plots.errors(inputs, estimates, folder / "errors.png")


def run(
    deck: PathLike,
    data: PathLike | None,
    truth: PathLike | None,
    seed: int | None,
    corrected: bool,
    perturbation: Perturbation = NO_PERTURBATION,
) -> Products:
    if data is not None and seed is not None:
        raise InputError("a seed is for simulated tracking, and the data are given; leave out one of them")
    report = Report()
    inputs = read_deck(deck, report)
    trajectory = None if truth is None else Truth(truth, report)
    if data is not None:
        tracking, source, tables = read_tracking(data, inputs, report), "MEASURED DATA", {}
    elif trajectory:
        seed = DEFAULT_SEED if seed is None else seed
        times = trajectory.cycles(inputs.step_seconds)
        tracking = simulate(inputs, times, trajectory.at(times) / inputs.units.state[:6], seed)
        source = f"SIMULATED DATA OF SEED {seed}"
        tables = {"simulated": tracking_table(tracking, inputs.units)}
    else:
        raise InputError(
            "give tracking data with --data, or a trajectory with --truth, such as the sample shuttle_entry.csv"
        )
    if not any(
        one.identity
        for change in inputs.changes
        if change.time <= tracking.times[-1] + INSTANT
        for one in change.constants.stations
    ):
        raise InputError("no station has an ID before the data end", Place(inputs.name))
    track = main(inputs, tracking._replace(values=perturbation(tracking.values)), corrected)
    true_states = trajectory.at(track.times) if trajectory else None
    if trajectory and true_states is not None and np.isnan(true_states).any():
        span = f"{trajectory.times[0]:g} to {trajectory.times[-1]:g} s"
        report.warn(f"it runs from {span} only, and errors at other times are left blank", Place(trajectory.name))
    with np.errstate(all="ignore"):
        estimates = estimates_table(track, inputs.units, true_states)
        stations = stations_table(track, inputs.units)
    for text in _cautions(inputs, track, stations, corrected):
        report.warn(text, Place(inputs.name))

    failure = "" if track.starts else "no station ever has a good range and two angles, so the filter never starts"
    if len(lost := track.times[track.running & ~np.isfinite(track.states).all(axis=1)]):
        failure = (
            f"the state has no value from {lost[0]:g} s: it lay at a station, or too far below the horizon for REFRAC"
        )
        if np.isfinite(track.states[-1]).all():  # a restart has corrected it
            report.warn(failure, Place(inputs.name))
            failure = ""

    if corrected:
        source += ", WITH THE CORRECTION"
    summary = [
        ("The last state, earth-fixed", last_state(estimates, QUANTITIES)),
        ("The measurements", _station_summary(stations)),
    ]
    return Products(
        names=FILES,
        listing=cache(partial(listing, inputs, track, estimates, stations, source)),
        tables={"estimates": estimates, "stations": stations} | tables,
        messages=report.messages,
        draw=partial(_draw, inputs, track, estimates, true_states),
        overview=Overview(inputs.title or _PROGRAM, summary, _GUIDE, _PROGRAM, "none" if seed is None else str(seed)),
        failure=failure and f"{inputs.name}: {failure}",
    )
