"""`ltr relative`."""

from argparse import ArgumentParser, Namespace

from ltr.api.flags import add_relative_flags, given
from ltr.cli.companion import add_outputs, deliver

SUMMARY = "six filters with which one satellite tracks another (1978)"
EXAMPLE = """\
ltr sample relative_rendezvous > rendezvous.deck
ltr relative rendezvous.deck --compare"""


def add_arguments(parser: ArgumentParser) -> None:
    add_relative_flags(parser)
    add_outputs(parser, "a CSV table and a plot")


def execute(options: Namespace) -> int:
    from ltr.api.relative import run_relative
    from ltr.companions.relative.run import FILES

    arguments = given(options, "filter", "bits", "compare", "corrected")
    return deliver(lambda: run_relative(options.deck, **arguments), options, [options.deck], FILES)
