"""`ltr sunblazer`."""

from argparse import ArgumentParser, Namespace

from ltr.api.flags import add_sunblazer_flags, given
from ltr.cli.companion import add_outputs, deliver

SUMMARY = "how well one station fixes a solar probe's orbit (1966)"
EXAMPLE = """\
ltr sample sunblazer_a > a.deck
ltr sunblazer a.deck"""


def add_arguments(parser: ArgumentParser) -> None:
    add_sunblazer_flags(parser)
    add_outputs(parser, "sigmas.csv and plots")


def execute(options: Namespace) -> int:
    from ltr.api.sunblazer import run_sunblazer
    from ltr.companions.sunblazer.run import FILES

    arguments = given(options, "program", "data", "seed", "corrected")
    return deliver(lambda: run_sunblazer(options.deck, **arguments), options, [options.deck, options.data], FILES)
