"""A study's summary in words, and its plots."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ltr.analysis.montecarlo import statistics
from ltr.analysis.montecarlo.cases import Plan
from ltr.analysis.montecarlo.tally import COUNT, INSIDE, Tally
from ltr.kit.figure_set import Canvas, Target
from ltr.kit.files import write_text
from ltr.kit.folder import Folder
from ltr.kit.frontpage import Overview, Verdict
from ltr.kit.plotting import draw_all, plotting
from ltr.kit.tables.writing import structured, write_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FILES = r"index\.html|summary\.txt|(statistics|innovations|diverged)\.csv|diverged-\d+\.deck|(errors|consistency)\.png"
_VERDICT = "Verdict: "
_DECKS_WRITTEN = 20
_MANY_CASES, _CHANCE = 300, 0.05
_MOST_CASES, _LEAST_INSIDE = 0.9, 0.95
_GUIDE = {
    "errors.png": "The true RMS error of the cases, beside the σ that the estimator claims. The two should coincide.",
    "consistency.png": "NEES is the squared error of the state in its own σ, and NIS that of a measurement's residual. "
    "A mean above its band means that the error bars are too small.",
    "summary.txt": "The summary above.",
    "statistics.csv": "The errors and σ over the cases, at each time.",
    "innovations.csv": "The residuals over the cases, for each measurement.",
    "diverged.csv": "Each case that failed, and why.",
    "diverged.deck": "A case that failed, as a deck to run by itself.",
}
_MEANINGS = {
    statistics.CONSISTENT: "PASS. The {} is consistent: its errors are as large as it says.",
    statistics.CONSERVATIVE: "PASS. The {} is conservative: at times its errors are smaller than it says.",
    statistics.OVERCONFIDENT: "FAIL. The {} is overconfident: its errors are larger than it says.",
    statistics.DIVERGENT: f"FAIL. More than {statistics.MOST_DIVERGED:.0%} of the cases diverged.",
    statistics.INCONCLUSIVE: f"NONE, inconclusive: too few to tell. Run {statistics.LEAST_CASES} cases or more.",
}


def overview(plan: Plan, text: str, verdict: str) -> Overview:
    """`text` is the study's summary."""
    title, *lines = text.splitlines()
    (meaning,) = (line.removeprefix(_VERDICT) for line in lines if line.startswith(_VERDICT))
    program = f"LTR, a Monte Carlo study of its {plan.estimator}"
    return Overview(
        title, [("", "\n".join(lines))], _GUIDE, program, str(plan.seed), Verdict(verdict in statistics.PASSES, meaning)
    )


def _statistic(table: np.ndarray, name: str, of: str) -> str:
    rows = table[table["cases"] > 0]
    if not len(rows):
        return f"{name.upper():5} none"
    below, above = statistics.shares_outside(table, name)
    value, expected, lower, upper = (np.median(rows[name + part]) for part in ("", "_expected", "_lower", "_upper"))
    worst = statistics.worst_row(table, name)
    assert worst is not None
    return (
        f"{name.upper():5} median {value:.3g}, expected {expected:.3g} ({lower:.3g} to {upper:.3g}); "
        f"above its bounds at {above:.0%} of {len(rows)} {of}, below at {below:.0%}; "
        f"at worst {worst[name]:.3g}, at {worst['time_s']:g} s"
    )


def _chi_square(table: np.ndarray) -> str:
    found = (
        f"{row['nis']:.3g}, expected {row['nis_expected']:.3g} ({row['nis_lower']:.3g} to {row['nis_upper']:.3g})"
        for row in table
    )
    return f"The fit's chi-square: {next(found, 'none')}"


def summary(plan: Plan, tally: Tally, times: np.ndarray, measurements: np.ndarray, verdict: str) -> str:
    flying = tally.sums[COUNT].max(axis=1)
    well_sampled = flying >= _MOST_CASES * flying.max()  # the cases land at different times
    lines = [
        f"Monte Carlo of {plan.reconstructor.title}",
        f"{tally.cases} cases, seed {plan.seed}"
        + (", corrected" if plan.corrected else "")
        + (", with the fit" if plan.fit else ""),
        f"{len(tally.failures)} diverged and are left out below; {tally.redrawn} were drawn again, as not physical",
        "",
        f"{'':26}{f'At {plan.times[well_sampled][-1]:g} s':^26}{'RMS of error/sigma':^20}{'Inside':>9}",
        f"{'':26}{'RMS error':>12}{'sigma':>12}  {'median':>9}{'worst':>9}  {'3 sigma':>9}",
    ]
    remarks = []
    for k, quantity in enumerate(plan.quantities):
        rows = times[well_sampled & (tally.sums[COUNT, :, k] > 0)]
        if len(rows):
            error, sigma = (rows[quantity.column(kind)][-1] for kind in ("rms_error", "sigma"))
            ratios = rows[f"{quantity.name}_error_in_sigmas"]
            inside = tally.sums[INSIDE, :, k].sum() / tally.sums[COUNT, :, k].sum()
            spread = f"{np.median(ratios):9.3g}{ratios.max():9.3g}"
            lines.append(f"{quantity.axis:26}{error:12.4g}{sigma:12.4g}  {spread}  {inside:9.1%}")
            if k >= plan.layout.estimated and inside < _LEAST_INSIDE:
                remarks.append(f"That judges the state alone. The derived {quantity.name}'s error bars are too small.")
    meaning = _MEANINGS[verdict].format(plan.estimator)
    if remarks:
        meaning = meaning.replace("PASS.", "PASS, but not for the atmosphere.")
    lines += [
        "",
        f"Means over the cases, with their {statistics.CONFIDENCE:.1%} chi-square bounds:",
        _statistic(times, "nees", "times"),
        _chi_square(measurements) if plan.fit else _statistic(measurements, "nis", "measurements"),
        "",
        _VERDICT + meaning,
    ]
    if verdict in statistics.PASSES and tally.cases < _MANY_CASES:
        share = 1 - _CHANCE ** (1 / tally.cases)
        remarks.append(f"A fault that shows in up to {share:.0%} of all flights may be in none of these {tally.cases}.")
    return "\n".join(lines + remarks) + "\n"


def _scale(panel: Axes, *values: np.ndarray) -> None:
    shown = np.concatenate(values)
    shown = shown[shown > 0]
    if len(shown) and shown.max() > 20 * shown.min():
        panel.set_yscale("log")
    else:
        panel.set_ylim(0, 1.15 * shown[np.isfinite(shown)].max(initial=0) or 1)
        panel.ticklabel_format(axis="y", scilimits=(-2, 4))


def _draw_errors(path: Target, plan: Plan, cases: int, times: np.ndarray, split: float | None) -> None:
    from ltr.kit.figure import ESTIMATE, TRUTH, figure
    from ltr.kit.scales import TIME

    heading, panels = f"Errors of {cases} cases against the {plan.estimator}'s σ", len(plan.quantities)
    with figure(path, heading, plan.reconstructor.title, panels, across=3, height=2.6, entry_end=split) as axes:
        for panel, quantity in zip(axes, plan.quantities, strict=True):
            errors = times[quantity.column("rms_error")]
            sigmas = times[quantity.column("sigma")]
            panel.plot(times["time_s"], errors, color=ESTIMATE, label="RMS error")
            panel.plot(times["time_s"], sigmas, "--", color=TRUTH, linewidth=1, label=f"{plan.estimator}'s σ")
            panel.set(xlabel=TIME, ylabel=quantity.axis)
            panel.set_title(quantity.meaning, fontsize=9)
            _scale(panel, errors, sigmas)


def _draw_consistency(
    path: Target, plan: Plan, cases: int, times: np.ndarray, measurements: np.ndarray, split: float | None
) -> None:
    from ltr.kit.figure import ALARM, BAND, ESTIMATE, figure
    from ltr.kit.scales import TIME

    heading = f"Consistency of {cases} cases"
    with figure(path, heading, plan.reconstructor.title, 2, height=3.6, entry_end=split) as (nees, nis):
        bounds = f"{statistics.CONFIDENCE:.1%} chi-square bounds"
        nees.fill_between(times["time_s"], times["nees_lower"], times["nees_upper"], color=BAND, lw=0, label=bounds)
        nees.plot(times["time_s"], times["nees"], color=ESTIMATE, label="mean over the cases")
        when, values = measurements["time_s"], measurements["nis"]
        nis.vlines(when, measurements["nis_lower"], measurements["nis_upper"], color=BAND, linewidth=5)
        colours = np.where(values > measurements["nis_upper"], ALARM, ESTIMATE).tolist()
        nis.scatter(when, values, s=14, c=colours, zorder=3)
        for panel, table, name in ((nees, times, "nees"), (nis, measurements, "nis")):
            panel.set(xlabel=TIME, ylabel="The fit's χ²" if plan.fit and name == "nis" else name.upper())
            _scale(panel, table[name], table[f"{name}_upper"])


def draw(plan: Plan, cases: int, times: np.ndarray, measurements: np.ndarray, folder: Canvas) -> None:
    from ltr.analysis.plots import entry_end

    split = entry_end(plan.nominal_tapes(), None)
    plots = [
        partial(_draw_errors, folder / "errors.png", plan, cases, times, split),
        partial(_draw_consistency, folder / "consistency.png", plan, cases, times, measurements, split),
    ]
    draw_all(plots, folder)


def write(
    folder: Folder, plan: Plan, tally: Tally, text: str, times: np.ndarray, measurements: np.ndarray, plots: bool
) -> None:
    write_text(folder / "summary.txt", text)
    write_csv(folder / "statistics.csv", times)
    write_csv(folder / "innovations.csv", measurements)
    cases, causes = list(tally.failures), list(tally.failures.values())
    write_csv(folder / "diverged.csv", structured({"case": np.array(cases, int), "cause": np.array(causes, str)}))
    for case in cases[:_DECKS_WRITTEN]:
        plan.draw(case).deck.write(folder / f"diverged-{case}.deck")
    if plots:
        with plotting(folder.messages):
            draw(plan, tally.cases, times, measurements, folder)
