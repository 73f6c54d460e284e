"""`ltr montecarlo`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.api.flags import add_deck, at_least, given
from ltr.cli.common import DIFFERENT, add_no_plots, say
from ltr.kit.files import write_text
from ltr.kit.progress import terminal_progress

SUMMARY = "run many cases, and judge the filter's error bars"
EXAMPLE = "ltr montecarlo b.deck -n 100 --out study"


def add_arguments(parser: ArgumentParser) -> None:
    add_deck(parser, sources=False)
    add = parser.add_argument
    add("-n", "--cases", type=at_least(2), default=100, metavar="N", help="number of cases (default 100)")
    add("--seed", type=at_least(0), metavar="S", help="seed of all draws (default 1971)")
    add("--fit", action="store_true", help="judge the fit of the whole flight, in place of the 1971 filter")
    add("--strict", action="store_true", help="exit 1 unless the verdict is PASS, as CI needs")
    add("--out", metavar="DIR", help="write summary, CSV and plots here, and resume from here")
    add_no_plots(parser)
    place = parser.add_mutually_exclusive_group().add_argument
    place("-j", "--jobs", type=at_least(1), metavar="N", help="worker processes (default: all cores)")
    place("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--case", type=at_least(1), metavar="K", help="print case K as a deck, and run nothing")


def execute(options: Namespace) -> int:
    from ltr.analysis.montecarlo.statistics import PASSES
    from ltr.api.decks import load_deck
    from ltr.api.study import case_deck, montecarlo

    deck, shared = load_deck(options.deck), given(options, "seed", "corrected", "fit")
    if options.case:
        write_text("-", case_deck(deck, options.case, **shared).to_cards())
        return 0
    places = {"out": options.out, "workers": options.jobs, "scheduler": options.scheduler}
    with terminal_progress() as progress:
        study = montecarlo(deck, options.cases, plots=options.plots, progress=progress, **places, **shared)
    say(study.messages)
    write_text("-", study.summary())
    return DIFFERENT if options.strict and study.verdict not in PASSES else 0
