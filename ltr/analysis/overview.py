"""What a reader should see first of a deck's run, and how to read each of its files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ltr.analysis.products import Generation, Output, Reconstruction, generations, labels_of, reconstructions
from ltr.kit.frontpage import Overview, Section, Verdict
from ltr.kit.summaries import rounded_to_sigma
from ltr.kit.tables.writing import structured
from ltr.lander.cautions.truth import faults_of, miss_of
from ltr.lander.ltrcon.pstore import ATMOSPHERE, TRAJECTORY, Profile

_GUIDE = {
    "fit_trajectory.png": "The trajectory as the fit finds it from all the data. A dashed line is the actual flight.",
    "fit_errors.png": "The fit's errors, estimated less actual. Each should stay inside its band of ±3σ, unless the "
    "actual flight has an error that the deck does not list. Those of the atmosphere start with the drag.",
    "fit_atmosphere.png": "The atmosphere as the fit finds it, from where the drag is first measured.",
    "fit_parameters.png": "Each constant after the fit. A bar much shorter than the band is one that the data reveal. "
    "A cross is the actual value. One with a figure is off the scale by so many σ: the deck's prior is too narrow.",
    "fit_residuals.png": "How each measurement misses the fit. The dots should scatter about zero, inside the band.",
    "trajectory.png": "The trajectory. A solid line is the 1971 filter's estimate, and a dashed one the actual flight.",
    "deceleration.png": "The axial deceleration. The atmosphere can be recovered only where it is not small.",
    "errors.png": "The filter's errors, estimated less actual. Where one leaves its band of ±3σ, the σ is too small.",
    "atmosphere.png": "The atmosphere by altitude. A filter's is shown from where the drag is first measured.",
    "residuals.png": "How each measurement misses the filter's prediction. A red dot is over 3σ off.",
    "smoothed_errors.png": "The errors after the backward pass, in which late measurements improve early estimates.",
    "smoothed_atmosphere.png": "The atmosphere after the backward pass.",
    "budget.png": "Each source's share of the final variances. The longest piece of a bar is the one to improve.",
    r"table.*\.png": "A summary table that the deck's PLOTL asks for, in the units of the listing.",
    "listing.txt": "The printout in the form of 1971.",
    "fit.csv": "The fit's estimates and their σ, at each time.",
    "fit_parameters.csv": "The initial state and each parameter, before and after the fit.",
    "fit_measurements.csv": "Each measurement, its residual in the fit, and whether it was rejected.",
    "reconstruction.csv": "The filter's estimates and their σ, at each time.",
    "measurements.csv": "Each measurement, and its residual in the filter.",
    "smoothed.csv": "The estimates after the backward pass.",
    "budget.csv": "The error budget.",
    "generator.csv": "The actual flight, at each step.",
    "restart.deck": "Cards that go on from the end of this run.",
}
_WITHOUT_TRUTH = {
    "fit_trajectory.png": "The trajectory as the fit finds it from all the data.",
    "fit_errors.png": "The fit's bands of ±3σ, in which its errors should lie.",
    "fit_parameters.png": "Each constant after the fit. A bar much shorter than the band is one that the data reveal.",
    "trajectory.png": "The trajectory as the 1971 filter estimates it.",
    "errors.png": "The filter's bands of ±3σ, in which it expects its errors.",
    "smoothed_errors.png": "The bands of ±3σ after the backward pass, in which late measurements count early too.",
}
_OF_A_GENERATOR = {
    "trajectory.png": "The actual trajectory.",
    "deceleration.png": "The axial deceleration.",
    "atmosphere.png": "The actual atmosphere along the flight, by altitude.",
}


def _guide(runs: Sequence[Reconstruction]) -> dict[str, str]:
    if not runs:
        return _GUIDE | _OF_A_GENERATOR
    return _GUIDE if all(run.history.setup.tapes for run in runs) else _GUIDE | _WITHOUT_TRUTH


def _last_estimates(profile: Profile) -> np.ndarray:
    columns: dict[str, list[str]] = {"Quantity": [], "Estimate": [], "σ": [], "Actual": [], "Error in σ": []}
    for track in (*profile.trajectory, *profile.atmosphere):
        estimate, sigma = track.estimate[-1] / track.quantity.size, track.sigma[-1] / track.quantity.size
        actual = math.nan if track.actual is None else track.actual[-1] / track.quantity.size
        ratio = (estimate - actual) / sigma
        cells = [track.quantity.axis, *rounded_to_sigma(estimate, sigma), rounded_to_sigma(actual, sigma)[0]]
        cells.append(f"{ratio:z.1f}" if math.isfinite(ratio) else "")
        for column, cell in zip(columns.values(), cells, strict=True):
            column.append(cell)
    return structured({heading: cells for heading, cells in columns.items() if any(cells)})


def _verdict(runs: Sequence[Reconstruction]) -> Verdict | None:
    """Judge each estimator against the actual flight, by the rule of the run's warnings."""
    if not runs:
        return None
    if not all(run.history.setup.tapes for run in runs):
        return Verdict(True, "The actual flight is not known, so the errors cannot be judged.")
    holds = {"1971 filter": not any(run.history.failure or miss_of(run.history).faults for run in runs)}
    if smoothed := [run.smoothed for run in runs if run.smoothing and run.history.steps]:
        holds["smoother"] = not any(map(faults_of, smoothed))
    if fits := [run.fitted for run in runs if run.fitted]:
        holds["fit"] = not any(faults_of(fitted.profile) for fitted in fits)
    texts = [
        f"The {name}'s error bars {'hold' if held else 'do not hold'} in this run." for name, held in holds.items()
    ]
    return Verdict(all(holds.values()), " ".join(texts))


def _seed(runs: Sequence[Reconstruction]) -> str:
    seeds = [
        "the noise of 1971" if run.history.seed is None else str(run.history.seed)
        for run in runs
        if run.history.setup.tapes
    ]
    return ", ".join(dict.fromkeys(seeds)) or "none"


def _reconstruction_sections(run: Reconstruction) -> Iterator[Section]:
    if run.fitted:
        yield f"The fit, at {run.fitted.profile.times[-1]:g} s", _last_estimates(run.fitted.profile)
    if run.history.steps:
        heading = f"The 1971 filter in mode {run.history.setup.mode}, at {run.profile.times[-1]:g} s"
        yield heading, _last_estimates(run.profile)


def _generator_sections(flight: Generation) -> Iterator[Section]:
    records, quantities = flight.tapes.records, TRAJECTORY | ATMOSPHERE
    if len(records["time"]):
        labels = [quantity.axis for quantity in quantities.values()]
        values = [f"{records[name][-1] / quantity.size:z.6g}" for name, quantity in quantities.items()]
        yield f"The actual flight, at {records['time'][-1]:g} s", structured({"Quantity": labels, "Actual": values})


@np.errstate(all="ignore")
def overview_of(outputs: Sequence[Output]) -> Overview:
    titles, sections = [], list[Section]()
    shown: Sequence[Output] = reconstructions(outputs) or generations(outputs)
    for label, job in zip(labels_of(shown), shown, strict=True):
        if isinstance(job, Reconstruction):
            titles.append(job.title)
            own = _reconstruction_sections(job)
        else:
            titles.append(job.tapes.inputs.cards.title)
            own = _generator_sections(job)
        sections += [(label.capitalize() + heading, table) for heading, table in own]
    title, runs = "; ".join(dict.fromkeys(titles)).strip() or "LTR", reconstructions(outputs)
    return Overview(title, sections, _guide(runs), "LTR (1971)", _seed(runs), _verdict(runs))
