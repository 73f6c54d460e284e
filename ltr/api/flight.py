"""`ltr.run_flight`."""

from ltr.api.outcome import Outcome, outcome_of
from ltr.flight.run import run
from ltr.kit.files import PathLike


def run_flight(file: PathLike, *, reference: PathLike | None = None) -> Outcome:
    """Reconstruct the entry that a TOML file describes, or fly it forward; `reference` is a profile to compare with."""
    products, others = run(file, reference)
    return outcome_of(products, file, reference, *others)
