"""`ltr relative`."""

from argparse import ArgumentParser, Namespace

from ltr.cli.common import given
from ltr.cli.companion import add_outputs, deliver

SUMMARY = "six filters with which one satellite tracks another (1978)"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", metavar="DECK", help="the cards of range, azimuth and elevation; - for standard input")
    filters = "1 conventional, 2 Joseph, 3 Potter, 4 U-D (default), 5 Carlson, 6 whole vector"
    add("--filter", type=int, choices=range(1, 7), metavar="N", help=filters)
    add("--bits", type=int, choices=(32, 64), help="the precision of every operation (default 64)")
    add("--compare", action="store_true", help="print the round-off of all six beside the thesis's")
    add("--corrected", action="store_true", help="mend filter 3, and follow an azimuth beyond 90 degrees")
    add_outputs(parser, "a CSV table and a plot")


def execute(options: Namespace) -> int:
    from ltr.api.relative import run_relative
    from ltr.companions.relative.run import FILES

    arguments = given(options, "filter", "bits", "compare", "corrected")
    return deliver(lambda: run_relative(options.deck, **arguments), options, [options.deck], FILES)
