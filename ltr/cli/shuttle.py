"""`ltr shuttle`."""

from argparse import ArgumentParser, Namespace

from ltr.cli.common import at_least, given
from ltr.cli.companion import add_outputs, deliver

SUMMARY = "the Shuttle's ground tracking filter of 1977"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", metavar="DECK", help="the $HSTP groups; - for standard input")
    add("--data", metavar="CSV", help="the tracking data")
    add("--truth", metavar="CSV", help="the true trajectory. Without --data, its tracking is simulated")
    add("--seed", type=at_least(0), metavar="N", help="seed of the simulated errors (default 1977)")
    add("--corrected", action="store_true", help="mend the light time of the Doppler count")
    add_outputs(parser, "estimates.csv and plots")


def execute(options: Namespace) -> int:
    from ltr.api.shuttle import run_shuttle
    from ltr.companions.shuttle.run import FILES

    arguments = given(options, "data", "truth", "seed", "corrected")
    inputs = [options.deck, options.data, options.truth]
    return deliver(lambda: run_shuttle(options.deck, **arguments), options, inputs, FILES)
