"""`ltr sunblazer`."""

from argparse import ArgumentParser, Namespace

from ltr.cli.common import at_least, given
from ltr.cli.companion import add_outputs, deliver

SUMMARY = "how well one station fixes a solar probe's orbit (1966)"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", metavar="DECK", help="the cards of times, variances and cases; - for standard input")
    programs = "a: the simplified model (default); b: the exact geometry; spadaf: the data filter"
    add("--program", type=str.lower, choices=("a", "b", "spadaf"), help=programs)
    add("--data", metavar="CSV", help="SPADAF's sightings. Without them, they are simulated at the deck's times")
    add("--seed", type=at_least(0), metavar="N", help="seed of the simulated errors (default 1966)")
    add("--corrected", action="store_true", help="give the σ at conjunction, not perihelion; SPADAF relinearises")
    add_outputs(parser, "sigmas.csv and plots")


def execute(options: Namespace) -> int:
    from ltr.api.sunblazer import run_sunblazer
    from ltr.companions.sunblazer.run import FILES

    arguments = given(options, "program", "data", "seed", "corrected")
    return deliver(lambda: run_sunblazer(options.deck, **arguments), options, [options.deck, options.data], FILES)
