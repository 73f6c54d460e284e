"""`ltr.run_relative`."""

from ltr.api.outcome import Outcome, outcome_of
from ltr.companions.relative.run import run
from ltr.kit.files import PathLike


def run_relative(
    deck: PathLike,
    *,
    filter: int | None = None,
    bits: int | None = None,
    compare: bool = False,
    corrected: bool = False,
) -> Outcome:
    """Run one of the six relative-motion filters of 1978, by default the U-D in 64 bits; or compare their round-off."""
    return outcome_of(run(deck, filter, bits, compare, corrected), deck)
