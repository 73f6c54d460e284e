"""From a deck to the products of one filter, or to the comparison of all six."""

from __future__ import annotations

from functools import cache, partial
from itertools import product

import numpy as np

from ltr.companions.relative.deck import Inputs, read_deck
from ltr.companions.relative.exno import NAMES, POTTER, PRECISIONS, Track, exno, normalised_error
from ltr.companions.relative.listing import round_off_listing, state_listing
from ltr.companions.relative.model import AZIMUTH, ELEVATION, FIRST_RANGE, NEAR_THE_START, STATE, STEP, off_the_start
from ltr.kit.arrays import first_row
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.figure_set import Canvas
from ltr.kit.files import PathLike
from ltr.kit.frontpage import Overview
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.kit.products import Products
from ltr.kit.summaries import last_state, relabelled
from ltr.kit.tables.writing import structured

FILES = r"index\.html|listing\.txt|(estimates|round_off)\.csv|(track|round_off)\.png"
THESIS_CHOICE = 4
_OVERHEAD = 1.56  # radians: within about 3 σ of the zenith
COLUMNS = [f"{name.lower()}_{unit}" for name, unit in zip(STATE, ("km", "km_s", "km_s2") * 3, strict=True)]
_KINDS = ("Position", "Velocity", "Acceleration")
QUANTITIES = {column: f"{kind} in {axis}" for column, (axis, kind) in zip(COLUMNS, product("xyz", _KINDS), strict=True)}
_ROUND_OFF = {"name": "Filter", "normalised_error": "Normalised error", "thesis_error": "In the thesis"}
_PROGRAM = "The relative-motion filters (1978)"
_GUIDE = {
    "track.png": "The target's position, velocity and acceleration on each axis, with a band of ±1σ.",
    "round_off.png": "What single precision costs each filter. Compare only the size and the pattern with the thesis.",
    "listing.txt": "The printout.",
    "estimates.csv": "The state, its σ and the residuals after each card.",
    "round_off.csv": "The table above.",
}

# Tables III, I and II, which are quoted beside ours and enter no computation.
_THESIS = {
    "thesis_error": (0.00062, 0.00058, 0.00002, 0.00056, 0.00058, 0.00066),
    "thesis_bytes": (1538, 1763, 1843, 1915, 1874, 2890),
    "thesis_seconds": (0.0496, 0.0502, 0.1011, 0.0503, 0.1239, 0.0763),
}


def _cautions(inputs: Inputs, corrected: bool, report: Report) -> None:
    distance = off_the_start(inputs.values[0])
    if distance > NEAR_THE_START and not corrected:
        report.warn(
            f"the 1978 filters start at x = {FIRST_RANGE} ± 1 km, y = z = 0, and this card is {distance:,.1f} km from "
            "there, so their errors may far exceed their σ; --corrected starts from the first card",
            inputs.cards[0],
        )
    row = first_row(np.abs(inputs.values[:, AZIMUTH]) > np.pi / 2)
    if row is not None and not corrected:
        report.warn("the 1978 filters cannot follow an azimuth beyond ±90°; --corrected can", inputs.cards[row])
    row = first_row(np.abs(inputs.values[:, ELEVATION]) > _OVERHEAD)
    if row is not None:
        text = "the target is nearly overhead, where the azimuth is far from linear, so the σ are too small for a while"
        report.warn(text, inputs.cards[row])


def _failure(inputs: Inputs, number: int, bits: int, track: Track) -> str:
    if len(track.states) == len(inputs.cards):
        return ""
    card = inputs.cards[len(track.states)].card
    return f"{inputs.name}:{card}: at this card the state of filter {number} has no value, in {bits} bits"


def _draw_track(estimates: np.ndarray, title: str, folder: Canvas) -> None:
    from ltr.companions.relative import plots

    plots.track(estimates, QUANTITIES, title, folder / "track.png")


def _draw_round_off(table: np.ndarray, folder: Canvas) -> None:
    from ltr.companions.relative import plots

    plots.round_off(table, folder / "round_off.png")


def _one(
    inputs: Inputs, number: int, bits: int, corrected: bool, report: Report, perturbation: Perturbation
) -> Products:
    track = exno(number, inputs.values, bits, corrected, perturbation)
    states, variances, residuals = (part.astype(float).T for part in track)
    columns = {"time_s": (STEP * np.arange(1, len(track.states) + 1)).round(6)} | dict(
        zip(COLUMNS, states + 0.0, strict=True)
    )
    columns |= {
        f"sigma_{name}": np.sqrt(np.where(one < 0, np.nan, one)) for name, one in zip(COLUMNS, variances, strict=True)
    }
    columns |= dict(
        zip(("residual_range_km", "residual_azimuth_rad", "residual_elevation_rad"), residuals, strict=True)
    )
    estimates = structured(columns)
    if number == POTTER and not corrected:
        report.note(
            "filter 3 keeps the listing's slip, and departs from the others; --corrected corrects it",
            Place(inputs.name),
        )
    if (row := first_row(((states >= 1e4) | (states <= -1e3)).any(axis=0))) is not None:
        report.warn("from here a state is too large for F20.15, and prints as stars; --out has it", inputs.cards[row])

    title = f"Filter {number}, {NAMES[number]}, in {bits} bits"
    return Products(
        names=FILES,
        listing=cache(partial(state_listing, track.states)),
        tables={"estimates": estimates},
        messages=report.messages,
        draw=partial(_draw_track, estimates, title),
        failure=_failure(inputs, number, bits, track),
        overview=Overview(title, [("The last state", last_state(estimates, QUANTITIES))], _GUIDE, _PROGRAM),
    )


def _all(inputs: Inputs, corrected: bool, report: Report, perturbation: Perturbation) -> Products:
    errors = []
    for number in NAMES:
        tracks = {bits: exno(number, inputs.values, bits, corrected, perturbation) for bits in PRECISIONS}
        failures = [text for bits, track in tracks.items() if (text := _failure(inputs, number, bits, track))]
        for text in failures:
            report.warn(text)
        errors.append(np.nan if failures else normalised_error(tracks[64].states[-1], tracks[32].states[-1]))
    table = structured({"filter": list(NAMES), "name": list(NAMES.values()), "normalised_error": errors, **_THESIS})

    return Products(
        names=FILES,
        listing=partial(round_off_listing, table),
        tables={"round_off": table},
        messages=report.messages,
        draw=partial(_draw_round_off, table),
        overview=Overview("The round-off of the six filters", [("", relabelled(table, _ROUND_OFF))], _GUIDE, _PROGRAM),
    )


def run(
    deck: PathLike,
    number: int | None,
    bits: int | None,
    compare: bool,
    corrected: bool,
    perturbation: Perturbation = NO_PERTURBATION,
) -> Products:
    if number not in (None, *NAMES):
        raise InputError(f"the filter must be 1 to {len(NAMES)}, not {number}")
    if bits not in (None, *PRECISIONS):
        raise InputError(f"the bits must be 32 or 64, not {bits}")
    report = Report()
    inputs = read_deck(deck, report)
    _cautions(inputs, corrected, report)
    if not compare:
        return _one(inputs, number or THESIS_CHOICE, bits or 64, corrected, report, perturbation)
    if number or bits:
        report.note("the comparison runs all six filters, in both precisions")
    return _all(inputs, corrected, report, perturbation)
