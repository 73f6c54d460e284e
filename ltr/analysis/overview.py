"""What a reader should see first of a deck's run, and how to read each of its files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ltr.analysis.products import Generation, Output, Reconstruction, generations, labels_of, reconstructions
from ltr.kit.frontpage import Overview, Section
from ltr.kit.tables.writing import structured
from ltr.lander.ltrcon.pstore import ATMOSPHERE, TRAJECTORY, Profile

_GUIDE = {
    "fit_trajectory.png": "The path as the fit finds it from all the data. A dashed line is the actual flight.",
    "fit_errors.png": "The fit's errors, estimated less actual. Each should stay inside its band of ±3σ, unless the "
    "actual flight has an error that the deck does not list. Those of the air start where the drag is first felt.",
    "fit_atmosphere.png": "The air as the fit finds it, by altitude, with its band of ±3σ.",
    "fit_parameters.png": "Each constant after the fit. A bar much shorter than the band is one that the data reveal. "
    "A cross is the actual value. One with a figure is off the scale by so many σ: the deck's prior is too narrow.",
    "fit_residuals.png": "How each measurement misses the fit. The dots should scatter about zero, inside the band.",
    "trajectory.png": "The path as the 1971 filter estimates it. A dashed line is the actual flight.",
    "deceleration.png": "What the axial accelerometer feels. The air can be recovered only where this is not small.",
    "errors.png": "The filter's errors, estimated less actual. Where one leaves its band of ±3σ, the σ is too small.",
    "atmosphere.png": "The air by altitude, as the filter estimates it, with its band of ±3σ.",
    "residuals.png": "How each measurement misses the filter's prediction. A red dot is over 3σ off.",
    "smoothed_errors.png": "The errors after the backward pass, in which late measurements improve early estimates.",
    "smoothed_atmosphere.png": "The air after the backward pass.",
    "budget.png": "Each source's share of the final variances. The longest piece of a bar is the one to improve.",
    r"table.*\.png": "A summary table that the deck's PLOTL asks for, in the units of the listing.",
    "listing.txt": "The printout in the form of 1971.",
    "fit.csv": "The fit's estimates and their σ, at each time.",
    "fit_parameters.csv": "The initial state and each parameter, before and after the fit.",
    "fit_measurements.csv": "Each measurement, its residual in the fit, and whether it was set aside.",
    "reconstruction.csv": "The filter's estimates and their σ, at each time.",
    "measurements.csv": "Each measurement, and its residual in the filter.",
    "smoothed.csv": "The estimates after the backward pass.",
    "budget.csv": "The error budget.",
    "generator.csv": "The actual flight, at each step.",
    "restart.deck": "Cards that go on from the end of this run.",
}


def _shown(value: float, digits: int = 6) -> str:
    return f"{value:z.{digits}g}" if math.isfinite(value) else ""


def _last_estimates(profile: Profile) -> np.ndarray:
    columns: dict[str, list[str]] = {"Quantity": [], "Estimate": [], "σ": [], "Actual": [], "Error in σ": []}
    for track in (*profile.trajectory, *profile.atmosphere):
        size = track.quantity.size
        actual = math.nan if track.actual is None else track.actual[-1]
        columns["Quantity"].append(track.quantity.axis)
        columns["Estimate"].append(_shown(track.estimate[-1] / size))
        columns["σ"].append(_shown(track.sigma[-1] / size, 2))
        columns["Actual"].append(_shown(actual / size))
        columns["Error in σ"].append(_shown(round((track.estimate[-1] - actual) / track.sigma[-1], 1)))
    return structured({heading: cells for heading, cells in columns.items() if any(cells)})


def _of_reconstruction(run: Reconstruction) -> Iterator[Section]:
    if run.fitted:
        yield f"The fit, at {run.fitted.profile.times[-1]:g} s", _last_estimates(run.fitted.profile)
    if run.history.steps:
        heading = f"The 1971 filter in mode {run.history.setup.mode}, at {run.profile.times[-1]:g} s"
        yield heading, _last_estimates(run.profile)


def _of_generation(flight: Generation) -> Iterator[Section]:
    records, quantities = flight.tapes.records, TRAJECTORY | ATMOSPHERE
    if len(records["time"]):
        labels = [quantity.axis for quantity in quantities.values()]
        values = [_shown(records[name][-1] / quantity.size) for name, quantity in quantities.items()]
        yield f"The actual flight, at {records['time'][-1]:g} s", structured({"Quantity": labels, "Actual": values})


@np.errstate(all="ignore")
def overview_of(outputs: Sequence[Output]) -> Overview:
    titles, sections = [], list[Section]()
    shown: Sequence[Output] = reconstructions(outputs) or generations(outputs)
    for label, job in zip(labels_of(shown), shown, strict=True):
        if isinstance(job, Reconstruction):
            titles.append(job.title)
            own = _of_reconstruction(job)
        else:
            titles.append(job.tapes.inputs.cards.title)
            own = _of_generation(job)
        sections += [(label.capitalize() + heading, table) for heading, table in own]
    return Overview("; ".join(dict.fromkeys(titles)).strip() or "LTR", sections, _GUIDE)
