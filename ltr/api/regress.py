"""`ltr.regress`."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from ltr.api.arguments import whole_number
from ltr.api.calling import warn_of
from ltr.api.comparing import dialects
from ltr.api.decks import inner_deck
from ltr.api.listings import lander_run, listing_of, options_of
from ltr.api.provenance import call_text, current_provenance, running
from ltr.kit.errors import InputError, LtrError, Message, Place, listed
from ltr.kit.files import PathLike, write_text
from ltr.kit.folder import Folder, protect
from ltr.kit.listing.pages import listing_lines, load_listing
from ltr.kit.listing.transcription import read_transcription
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.kit.workers import cores, in_parallel
from ltr.lander.engine import announce, choose_engine
from ltr.lander.output.reader import DIALECT
from ltr.regression import page, reports, rounding
from ltr.regression.cases import Case, Settings, cases_in, read_settings
from ltr.regression.historic.judging import judge_historic
from ltr.regression.verdict import Verdict

_USUAL_WORK = 2e5  # of a case, in evaluations of the equations: that of case B
_STRICT = "--strict"
_ECHO = re.compile(r"^ \$ERAN\n  [A-Z]+=\S", re.MULTILINE)
_ILLEGIBLE = re.compile(r"[\d.]\?|\?[\d.]|\s\?\s")


class Regression:
    """What `ltr.regress` found. `same` is the verdict, and `cases` holds a dictionary for each case, as in the JSON."""

    def __init__(self, folder: str, verdicts: list[Verdict]) -> None:
        self._folder = folder
        self._verdicts = verdicts
        self._provenance = current_provenance()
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
            page.write_regression_page(out, self._verdicts, self._folder, self._provenance)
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


def _historic(task: _Task, settings: Settings) -> Verdict:
    listing, strict = task.case.listing, _STRICT in settings.args
    options = options_of(task.case, settings._replace(args=[word for word in settings.args if word != _STRICT]))
    if task.named:
        raise InputError("this listing is historic, and is never replaced", Place(str(listing)))
    if not listing.exists():
        return Verdict("failed", f"there is no listing {listing}, and only the 1971 program could print it")
    if any(getattr(options, name) for name in ("fit", "smooth", "budget", "data", "tapes", "error_analysis")):
        fault = "the args of a historic case can only be --seed, --noise, --corrected and --strict"
        raise InputError(fault, settings.place)
    deck, checked = lander_run(options)
    old = load_listing(listing, [DIALECT])
    report = judge_historic(inner_deck(deck), checked, old, str(listing), strict=strict, workers=task.workers)
    verdict = report.verdict()
    return replace(verdict, details=[*verdict.details, "it is historic, so it is kept"]) if task.accepting else verdict


def _is_not_our_own(old: list[str], listing: str) -> bool:
    """Tell whether an old listing is a transcription, or lacks the echo of the cards in the form that ours has."""
    text = "\n".join(line.rstrip() for line in old)
    is_transcribed = bool(_ILLEGIBLE.search(text) or read_transcription(old).notes)
    return is_transcribed or bool(_ECHO.search(listing) and not _ECHO.search(text))


def _own(task: _Task, settings: Settings) -> Verdict:
    def run(perturbation: Perturbation) -> str:
        return listing_of(settings.program, options, perturbation).listing

    path, options = task.case.listing, options_of(task.case, settings)
    listing, failure = listing_of(settings.program, options, NO_PERTURBATION)
    stop = [f"the run stops early: {failure}"] if failure else []
    objection = ""  # why the old listing is replaced only if its case is named
    if not path.exists():
        verdict = Verdict("failed", "it had none" if task.accepting else f"there is no {path}; --accept stores one")
    else:
        try:
            old = listing_lines(path)
            verdict = rounding.judge(old, str(path), listing, run, dialects())
            if _is_not_our_own(old, listing):
                objection = (
                    f"LTR did not print this listing; if 1971 did, put historic = true into {task.case.settings}"
                )
            elif failure:
                objection = "a run that stops early replaces no listing by itself"
        except InputError as error:
            verdict, objection = _error(error), "a file that cannot be read is not replaced by itself"
    if task.named or (task.accepting and verdict.status != "passed" and not objection):
        write_text(path, listing)
        verdict = replace(verdict, status="accepted", summary=f"a new listing; {verdict.summary}")
    elif objection and verdict.status != "passed":
        stop.append(f"{objection}. To replace it, name the case: --accept {task.case.name}")
    summary = f"{verdict.summary}, up to where the run stops" if failure else verdict.summary
    return replace(verdict, summary=summary, details=[*verdict.details, *stop])


def _run_case(task: _Task) -> Verdict:
    case, started, historic = task.case, time.perf_counter(), False
    try:
        if os.path.lexists(case.deck):
            settings = read_settings(case.settings)
            historic = settings.historic
            verdict = (_historic if historic else _own)(task, settings)
        else:
            verdict = Verdict("failed", f"there is no deck {case.deck} for the listing {case.listing}")
    except LtrError as error:
        verdict = _error(error)
    except Exception as error:  # a crash of one case is a finding, and the others must still run
        verdict = Verdict("error", f"LTR has crashed on this case: {error!r}")
    return replace(verdict, name=case.name, historic=historic, seconds=time.perf_counter() - started)


def _named(cases: list[Case], names: Sequence[PathLike], folder: str) -> list[Case]:
    """Return the cases of some names. A case's file may stand for its name."""
    known = {case.name: case for case in cases}
    wanted = [str(name) if name in known else Path(name).stem for name in names]
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(f"there is no case {unknown[0]}; the cases are {listed(list(known), 20)}", Place(folder))
    return [case for case in cases if case.name in wanted]


def regress(
    folder: PathLike,
    *,
    accept: bool | PathLike | Iterable[PathLike] = False,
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
    names: list[PathLike] = []
    if isinstance(accept, str | os.PathLike):
        names = [accept]
    elif not isinstance(accept, bool):
        names = list(accept or ())
    if names:
        cases = _named(cases, names, name)
    accepting, own_workers = accept is True or bool(names), workers if len(cases) == 1 else 1
    tasks = [_Task(case, accepting, named=bool(names), workers=own_workers) for case in cases]
    announce(_USUAL_WORK * len(cases), choose_engine(_USUAL_WORK), min(workers, cores(), len(cases)))
    verdicts = []
    for verdict in in_parallel(_run_case, tasks, workers):
        verdicts.append(verdict)
        if progress:
            progress(reports.case_text(verdict))
    with running(call_text("regress", [name], {"accept": accept} if accept else {})):
        return Regression(name, verdicts)
