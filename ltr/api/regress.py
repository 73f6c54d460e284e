"""`ltr.regress`."""

from __future__ import annotations

import os
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from ltr.api.arguments import whole_number
from ltr.api.calling import warn_of
from ltr.api.comparing import dialects
from ltr.api.decks import inner_deck
from ltr.api.listings import lander_run, listing_of, options_of
from ltr.kit.errors import InputError, LtrError, Message, Place, listed
from ltr.kit.files import PathLike, write_text
from ltr.kit.folder import Folder, protect
from ltr.kit.listing.pages import listing_lines, load_listing
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.kit.workers import cores, in_parallel
from ltr.lander.output.reader import DIALECT
from ltr.regression import page, reports, rounding
from ltr.regression.cases import Case, Settings, cases_in, read_settings
from ltr.regression.historic.judging import judge_historic
from ltr.regression.verdict import Verdict


class Regression:
    """What `ltr.regress` found. `same` is the verdict, and `cases` holds a dictionary for each case, as in the JSON."""

    def __init__(self, folder: str, verdicts: list[Verdict]) -> None:
        self._folder = folder
        self._verdicts = verdicts
        self.same: bool = reports.all_pass(verdicts)
        self.cases: list[dict[str, Any]] = [reports.described(verdict) for verdict in verdicts]

    def text(self) -> str:
        """Return the report that `ltr regress` prints."""
        return "".join(map(reports.case_text, self._verdicts)) + reports.last_line(self._verdicts)

    def json(self) -> str:
        """Return the report of `ltr regress --json`."""
        return reports.as_json(self._verdicts)

    def junit(self) -> str:
        """Return the XML of `ltr regress --junit`."""
        return reports.as_junit(self._verdicts, self._folder)

    def write(self, folder: PathLike) -> list[Message]:
        """Write the page of `ltr regress --out`, and return any warnings about that.

        Args:
            folder: is made if need be. No file in it is replaced unless LTR wrote it.
        """
        out = Folder(folder, page.FILES)
        protect([], folders=[out])
        with out:
            page.write_regression_page(out, self._verdicts, self._folder)
        warn_of(out.messages)
        return out.messages

    def __bool__(self) -> bool:
        return self.same

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.text())}</pre>"

    def __repr__(self) -> str:
        return f"<ltr.Regression: {reports.last_line(self._verdicts).strip()}>"


class _Task(NamedTuple):
    case: Case
    accepting: bool
    named: bool  # by the user, as one to accept
    workers: int  # for a historic case's perturbed runs


def _error(error: LtrError) -> Verdict:
    summary, *details = str(error).split("\n")
    return Verdict("error", summary, details)


def _historic(task: _Task, settings: Settings, options: Namespace) -> Verdict:
    listing = task.case.listing
    if task.named:
        raise InputError("this listing is historic, and is never replaced", Place(str(listing)))
    if not listing.exists():
        return Verdict("failed", f"there is no listing {listing}, and only the 1971 program could print it")
    if any(getattr(options, name) for name in ("fit", "smooth", "budget", "data", "tapes", "error_analysis")):
        raise InputError("the args of a historic case can only be --seed, --noise and --corrected", settings.place)
    deck, checked = lander_run(options)
    old = load_listing(listing, [DIALECT])
    verdict = judge_historic(inner_deck(deck), checked, old, str(listing), False, task.workers).verdict()
    return replace(verdict, details=[*verdict.details, "it is historic, so it is kept"]) if task.accepting else verdict


def _own(task: _Task, settings: Settings, options: Namespace) -> Verdict:
    def run(perturbation: Perturbation) -> str:
        return listing_of(settings.program, options, perturbation).listing

    path = task.case.listing
    listing, failure = listing_of(settings.program, options, NO_PERTURBATION)
    if not path.exists():
        verdict = Verdict("failed", "it had none" if task.accepting else f"there is no {path}; --accept stores one")
    else:
        try:
            verdict = rounding.judge(listing_lines(path), str(path), listing, run, dialects())
        except InputError as error:
            verdict = _error(error)
    if task.named or (task.accepting and verdict.status != "passed"):
        write_text(path, listing)
        verdict = replace(verdict, status="accepted", summary=f"a new listing; {verdict.summary}")
    return replace(verdict, details=[*verdict.details, f"the run stops early: {failure}"]) if failure else verdict


def _run_case(task: _Task) -> Verdict:
    case, started, historic = task.case, time.perf_counter(), False
    try:
        if os.path.lexists(case.deck):
            settings = read_settings(case.settings)
            historic = settings.historic
            verdict = (_historic if historic else _own)(task, settings, options_of(case, settings))
        else:
            verdict = Verdict("failed", f"there is no deck {case.deck} for the listing {case.listing}")
    except LtrError as error:
        verdict = _error(error)
    return replace(verdict, name=case.name, historic=historic, seconds=time.perf_counter() - started)


def _named(cases: list[Case], names: Sequence[str], folder: str) -> list[Case]:
    """Return the cases of some names. A case's file may stand for its name."""
    known = {case.name: case for case in cases}
    wanted = [name if name in known else Path(name).stem for name in map(os.fspath, names)]
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(f"there is no case {unknown[0]}; the cases are {listed(list(known), 20)}", Place(folder))
    return [case for case in cases if case.name in wanted]


def regress(
    folder: PathLike,
    *,
    accept: bool | Sequence[str] = False,
    workers: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> Regression:
    """Run each NAME.deck of a folder and compare its listing with NAME.lst, as `ltr regress` does.

    Args:
        folder: holds the decks, their listings, and a NAME.toml for each case that needs one.
        accept: True stores a new listing for each case that does not pass. A list of names runs those cases alone,
            and stores theirs. A historic listing is never replaced.
        workers: the number of processes; by default one for each core.
        progress: called with the lines of each case, in order, as soon as they are known.

    A case with bad input counts as an error, and the others still run. A folder without cases raises InputError.
    """
    name = os.fspath(folder)
    workers = cores() if workers is None else whole_number("the number of workers", workers, 1)
    cases = cases_in(Path(folder))
    names = [accept] if isinstance(accept, str) else list(accept) if isinstance(accept, Sequence) else []
    if names:
        cases = _named(cases, names, name)
    tasks = [_Task(case, bool(accept), bool(names), workers if len(cases) == 1 else 1) for case in cases]
    verdicts = []
    for verdict in in_parallel(_run_case, tasks, workers):
        verdicts.append(verdict)
        if progress:
            progress(reports.case_text(verdict))
    return Regression(name, verdicts)
