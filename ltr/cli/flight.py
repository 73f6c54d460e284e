"""`ltr flight`."""

from argparse import ArgumentParser, Namespace

from ltr.cli.companion import add_outputs, deliver

SUMMARY = "reconstruct a real entry in three dimensions, or fly one forward"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE.toml", help="the body, the entry state, the vehicle, and the data or an atmosphere")
    add("--reference", metavar="FILE.csv", help="a published profile, to compare with and lay over the plots")
    add_outputs(parser, "profile.csv, other tables and plots")


def execute(options: Namespace) -> int:
    from ltr.api.flight import run_flight
    from ltr.flight.run import FILES

    inputs = [options.file, options.reference]
    return deliver(lambda: run_flight(options.file, reference=options.reference), options, inputs, FILES)
