"""`ltr run`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from ltr.api.flags import add_run_flags, given
from ltr.cli.common import add_no_plots, deliver_all, say
from ltr.kit.errors import InputError, Message, RunError, errors_among
from ltr.kit.files import write_text
from ltr.kit.folder import Folder, protect
from ltr.kit.progress import terminal_progress

if TYPE_CHECKING:
    from ltr.api.result import Result

SUMMARY = "run a deck and print its listing"
EXAMPLE = """\
ltr sample case_b > b.deck
ltr run b.deck --out results"""


def add_arguments(parser: ArgumentParser) -> None:
    add_run_flags(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help="write the listing here, not on standard output")
    add("--out", metavar="DIR", help="write the listing, CSV tables, restart deck and plots into a folder")
    add_no_plots(parser)
    add("--export-data", metavar="CSV", help="write what the generator's instruments read, as a file for --data")
    add("--punch", metavar="DECK", help="write restart cards")
    add("--punch-at", type=float, metavar="TIME", help="the time of those cards (default: the end)")


def _protect(options: Namespace) -> None:
    from ltr.analysis.products import FILES

    out = Folder(options.out, FILES) if options.out else None
    tapes = Folder(options.tapes, r"tapes\.npz") if options.tapes else None
    files = [options.export_data]
    # The folder's file of that name has the same content, so nothing is lost if they are one.
    for path, same in (
        (options.output, "listing.txt"),
        (options.punch, "restart.deck" if options.punch_at is None else ""),
    ):
        files.append(None if path and out and out.owns(path) and os.path.basename(path) == same else path)
    protect([options.deck, options.data, options.noise], files, [out, tapes])


def _deliver(result: Result, options: Namespace, finished: bool) -> None:
    """Write what was asked for. A run that diverged has no restart cards and no data to export."""
    writers: list[tuple[str, Callable[[], object]]] = []
    if options.out:
        writers.append((options.out, lambda: say(result.write(options.out, plots=options.plots))))
    if options.output or not options.out:
        writers.append((options.output or "-", lambda: write_text(options.output or "-", result.listing())))
    if options.punch and finished:
        writers.append((options.punch, lambda: result.restart_deck(options.punch_at).write(options.punch)))
    if options.export_data and finished:
        writers.append((options.export_data, lambda: result.export_data(options.export_data)))
    deliver_all(writers)


def execute(options: Namespace) -> int:
    from ltr.api.decks import inner_job, load_deck
    from ltr.api.run import run
    from ltr.lander.setup.jobs import GENERATE, RECONSTRUCT

    _protect(options)
    deck = load_deck(options.deck)
    kinds = {job.runno for job in deck.jobs}
    if options.punch_at is not None and not options.punch:
        raise InputError("--punch-at needs --punch, which names the file for the cards")
    if options.export_data and (options.data or options.error_analysis or kinds == {RECONSTRUCT}):
        raise InputError("--export-data needs a run of the generator (RUNNO 1)")
    if (options.punch or options.smooth or options.budget or options.fit) and kinds == {GENERATE}:
        raise InputError("--punch, --fit, --smooth and --budget need a reconstruction (RUNNO 2)")
    if options.punch_at is not None and RECONSTRUCT in kinds and not errors_among(deck.messages):
        for name, sign in (("TC", -1), ("TF", 1)):  # what the job inherits is checked after the run
            limit = deck.reconstructor[name]
            if name in inner_job(deck.reconstructor).eran and not sign * options.punch_at <= sign * limit:
                raise InputError(f"no restart at {options.punch_at:g} s: {name} is {limit:g} s")
    arguments = given(options, "seed", "noise", "corrected", "tapes", "data", "error_analysis", "smooth", "budget")
    try:
        with terminal_progress() as progress:
            result = run(deck, fit=options.fit, progress=progress, **arguments)
    except RunError as error:
        so_far = cast("Result", error.result)
        say(so_far.messages)
        _deliver(so_far, options, finished=False)
        raise
    say(result.messages)
    if not options.out and any(job.runno == RECONSTRUCT and job["PLOTL"].any() for job in deck.jobs):
        say([Message("PLOTL asks for plots, which are drawn only with --out DIR", severity="note")])
    _deliver(result, options, finished=True)
    return 0
