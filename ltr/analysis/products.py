"""All that is made of a job once it has run: its pages, tables and plots, and their folder."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, product
from typing import TYPE_CHECKING

import numpy as np

from ltr.analysis import tables
from ltr.analysis.budget import Budget, budget
from ltr.analysis.pages import budget_pages, profile_pages
from ltr.analysis.smoother import smooth
from ltr.kit.figure_set import Canvas
from ltr.kit.files import write_text
from ltr.kit.folder import Folder
from ltr.kit.page import Page, bind
from ltr.kit.plotting import draw_all, plotting, preload
from ltr.kit.tables.writing import write_csv
from ltr.kit.workers import in_forks
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.pstore import Profile, pstore
from ltr.lander.ltrcon.rstart import rstart
from ltr.lander.ltrcon.summry import summry
from ltr.lander.output.print import reconstruction_pages
from ltr.lander.output.print1 import generator_pages
from ltr.lander.output.summry import summary_pages
from ltr.lander.tapes.tapes import Tapes

if TYPE_CHECKING:
    from ltr.analysis.fitted import Fitted

Plots = Iterator[partial[None]]  # each draws one plot

_TABLES = "generator|reconstruction|measurements|smoothed|budget|fit(_parameters|_measurements)?"
_PLOTS = (
    "trajectory|deceleration|residuals|budget|(smoothed_|fit_)?(atmosphere|errors)|fit_(trajectory|residuals|parameters)"
    r"|table\d\d(_altitude)?(_log)?"
)
FILES = rf"index\.html|listing\.txt|({_TABLES})(-\d+)?\.csv|restart(-\d+)?\.deck|({_PLOTS})(-\d+)?\.png"


def _stopped(what: str, failure: str) -> list[Page]:
    if not failure:
        return []
    page = Page()
    page.wrapped(f"{what} STOPPED: {failure.upper()}")
    return [page]


class Generation:
    """The output of a RUNNO 1 job."""

    def __init__(self, tapes: Tapes) -> None:
        self.tapes = tapes

    def pages(self) -> Iterator[Page]:
        return generator_pages(self.tapes)

    def tables(self) -> dict[str, np.ndarray]:
        return {"generator": tables.generator_table(self.tapes)}


class Reconstruction:
    """The output of a RUNNO 2 job, each part computed when it is first needed."""

    def __init__(self, history: History, smoothing: bool, budgeting: bool) -> None:
        self.history = history
        self.inputs = history.setup.inputs
        self.title = history.setup.inputs.cards.title
        self.smoothing = smoothing
        self.budgeting = budgeting
        self.fitted: Fitted | None = None

    @cached_property
    def profile(self) -> Profile:
        return pstore(self.history.setup, self.history.snapshots())

    @cached_property
    def smoothed(self) -> Profile:
        return pstore(self.history.setup, smooth(self.history))

    @cached_property
    def budget(self) -> Budget:
        return budget(self.history)

    def summary_pages(self) -> Iterator[Page]:
        for number, choice in enumerate(self.inputs.tables, 1):
            if choice.printed:
                yield from summary_pages(summry(self.history, self.profile, number), self.title)

    def _filter_pages(self) -> Iterator[Page]:
        yield from reconstruction_pages(self.history)
        if not self.history.steps:
            return
        yield from self.summary_pages()
        if self.smoothing:
            yield from profile_pages("SMOOTHED TRAJECTORY", self.smoothed, self.title)
        if self.budgeting:
            yield from budget_pages(self.budget, self.title)

    def pages(self) -> Iterator[Page]:
        yield from self._filter_pages()
        yield from _stopped("FILTER", self.history.failure)
        if self.fitted:
            yield from self.fitted.pages()

    def tables(self) -> dict[str, np.ndarray]:
        found = {
            "reconstruction": tables.profile_table(self.profile),
            "measurements": tables.measurement_table(self.history.residuals()),
        }
        if self.smoothing:
            found["smoothed"] = tables.profile_table(self.smoothed)
        if self.budgeting:
            found["budget"] = tables.budget_table(self.budget)
        return found | (self.fitted.tables() if self.fitted else {})


def _flight_plots(folder: Canvas, suffix: str, title: str, tapes: Tapes | None, profile: Profile | None) -> Plots:
    from ltr.analysis import plots

    yield partial(plots.trajectory, folder / f"trajectory{suffix}.png", title, tapes, profile)
    yield partial(plots.deceleration, folder / f"deceleration{suffix}.png", title, tapes, profile)
    yield partial(plots.atmosphere, folder / f"atmosphere{suffix}.png", title, tapes, profile, "Atmosphere")


def _reconstruction_plots(folder: Canvas, suffix: str, run: Reconstruction) -> Plots:
    from ltr.analysis import plots

    title, tapes = run.title, run.history.setup.tapes
    yield from _flight_plots(folder, suffix, title, tapes, run.profile)
    errors = "errors and its 3σ bands" if tapes else "3σ bands"
    yield partial(plots.errors, folder / f"errors{suffix}.png", title, run.profile, f"The filter's {errors}")
    if residuals := [residual for residual in run.history.residuals() if np.isfinite(residual.actual)]:
        yield partial(plots.residuals, folder / f"residuals{suffix}.png", title, residuals)
    if run.smoothing:
        yield partial(
            plots.errors, folder / f"smoothed_errors{suffix}.png", title, run.smoothed, f"The smoother's {errors}"
        )
        yield partial(
            plots.atmosphere,
            folder / f"smoothed_atmosphere{suffix}.png",
            title,
            tapes,
            run.smoothed,
            "Smoothed atmosphere",
        )
    if fitted := run.fitted:
        yield partial(plots.trajectory, folder / f"fit_trajectory{suffix}.png", title, tapes, fitted.profile)
        yield partial(plots.errors, folder / f"fit_errors{suffix}.png", title, fitted.profile, f"The fit's {errors}")
        yield partial(
            plots.atmosphere, folder / f"fit_atmosphere{suffix}.png", title, tapes, fitted.profile, "Fitted atmosphere"
        )
        yield partial(plots.parameters, folder / f"fit_parameters{suffix}.png", title, fitted.parameters())
        if fitted.measured:
            yield partial(plots.residuals, folder / f"fit_residuals{suffix}.png", title, fitted.residuals)
    if run.budgeting:
        yield partial(plots.budget, folder / f"budget{suffix}.png", title, run.budget)
    for number, choice in enumerate(run.inputs.tables, 1):
        if not (choice.plotted and (table := summry(run.history, run.profile, number)).columns):
            continue
        scales = [scale for scale, wanted in (("", choice.linear), ("_log", choice.logarithmic)) if wanted]
        abscissas = ("", "_altitude")[: choice.abscissas]
        for scale, against in product(scales, abscissas):
            path = folder / f"table{number:02d}{against}{scale}{suffix}.png"
            yield partial(plots.summary, path, title, table, by_altitude=bool(against), logarithmic=bool(scale))


def _suffix(position: int) -> str:
    return f"-{position + 1}" if position else ""


Output = Generation | Reconstruction


def output_of(made: Tapes | History, smoothing: bool = False, budgeting: bool = False) -> Output:
    return Generation(made) if isinstance(made, Tapes) else Reconstruction(made, smoothing, budgeting)


def labels_of(made: Sequence[Tapes | History | Output]) -> list[str]:
    """Return what tells each job from others of its kind, such as "reconstruction 2: ", whose files end with -2."""
    kinds = ["generator" if isinstance(one, Tapes | Generation) else "reconstruction" for one in made]
    return [f"{kind} {kinds[: k + 1].count(kind)}: " if kinds.count(kind) > 1 else "" for k, kind in enumerate(kinds)]


def generations(outputs: Sequence[Output]) -> list[Generation]:
    return [output for output in outputs if isinstance(output, Generation)]


def reconstructions(outputs: Sequence[Output]) -> list[Reconstruction]:
    return [one for one in outputs if isinstance(one, Reconstruction) and (one.history.steps or one.fitted)]


def _plots(outputs: Sequence[Output], folder: Canvas) -> Plots:
    runs = reconstructions(outputs)
    for position, run in enumerate(runs):
        yield from _reconstruction_plots(folder, _suffix(position), run)
    for position, flight in enumerate([] if runs else generations(outputs)):
        yield from _flight_plots(folder, _suffix(position), flight.tapes.inputs.cards.title, flight.tapes, None)


def draw(outputs: Sequence[Output], folder: Canvas) -> None:
    plots = []
    try:
        for plot in _plots(outputs, folder):
            plots.append(plot)
    finally:  # if a name cannot be written, the plots before it still are
        if isinstance(folder, Folder):  # those of errors have most panels, so the cores end together if they start
            plots.sort(key=lambda plot: plot.func.__name__ != "errors")
        draw_all(plots, folder)


@np.errstate(all="ignore")
def listing_of(outputs: Sequence[Output], failure: str = "") -> str:
    return bind(chain(*(output.pages() for output in outputs), _stopped("RUN", failure)))


def _write_tables(folder: Folder, parts: Sequence[Output]) -> None:
    for position, part in enumerate(parts):
        for name, table in part.tables().items():
            write_csv(folder / f"{name}{_suffix(position)}.csv", table)


def write_outputs(folder: Folder, outputs: Sequence[Output], failure: str, flags: str, plots: bool) -> None:
    """Write a run's files. `flags` are the options that its restart cards must name."""

    def what_needs_no_profile() -> None:
        write_text(folder / "listing.txt", listing_of(outputs, failure))
        _write_tables(folder, generations(outputs))
        if plots:
            preload()

    runs = reconstructions(outputs)
    profiles = in_forks([partial(getattr, run, "profile") for run in runs], meanwhile=what_needs_no_profile)
    for run, profile in zip(runs, profiles, strict=True):
        run.profile = profile
    _write_tables(folder, runs)
    for position, run in enumerate(runs):
        rstart(run.history, None, flags).write(folder / f"restart{_suffix(position)}.deck")
    if plots:
        with plotting(folder.messages):
            draw(outputs, folder)
