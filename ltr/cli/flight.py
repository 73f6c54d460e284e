"""`ltr flight`."""

from argparse import ArgumentParser, Namespace

from ltr.cli.companion import add_outputs, deliver
from ltr.kit.progress import terminal_progress

SUMMARY = "reconstruct a real entry in three dimensions, or fly one forward"
EXAMPLE = """\
ltr sample flight_forward > forward.toml
ltr flight forward.toml --out forward"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE.toml", help="the body, the entry state, the vehicle, and the data or an atmosphere")
    add(
        "--reference",
        metavar="FILE",
        help="a published profile or its PDS label, to compare with and lay over the plots",
    )
    add("--reference-by", choices=("time", "altitude"), help="compare at equal times, or at equal altitudes")
    add_outputs(parser, "profile.csv, other tables and plots")


def execute(options: Namespace) -> int:
    from ltr.api.flight import run_flight
    from ltr.api.outcome import Outcome
    from ltr.flight.run import FILES

    def run() -> Outcome:
        with terminal_progress() as progress:
            return run_flight(
                options.file, reference=options.reference, reference_by=options.reference_by, progress=progress
            )

    return deliver(run, options, [options.file, options.reference], FILES)
