"""`ltr shuttle`."""

from argparse import ArgumentParser, Namespace

from ltr.api.flags import add_shuttle_flags, given
from ltr.cli.companion import add_outputs, deliver

SUMMARY = "the Shuttle's ground tracking filter of 1977"
EXAMPLE = """\
ltr sample shuttle_entry > entry.deck
ltr sample shuttle_entry.csv > entry.csv
ltr shuttle entry.deck --truth entry.csv --out entry"""


def add_arguments(parser: ArgumentParser) -> None:
    add_shuttle_flags(parser)
    add_outputs(parser, "estimates.csv and plots")


def execute(options: Namespace) -> int:
    from ltr.api.shuttle import run_shuttle
    from ltr.companions.shuttle.run import FILES

    arguments = given(options, "data", "truth", "seed", "corrected")
    inputs = [options.deck, options.data, options.truth]
    return deliver(lambda: run_shuttle(options.deck, **arguments), options, inputs, FILES)
