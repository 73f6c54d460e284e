"""`ltr.run_relative`."""

from ltr.api.calling import public_run
from ltr.api.outcome import Outcome, outcome_of
from ltr.companions.relative.run import run
from ltr.kit.files import PathLike


@public_run
def run_relative(
    deck: PathLike,
    *,
    filter: int | None = None,
    bits: int | None = None,
    compare: bool = False,
    corrected: bool = False,
) -> Outcome:
    """Run one of the six relative-motion filters of 1978, or compare their round-off.

    Args:
        deck: the file of cards, each with a range, an azimuth and an elevation.
        filter: 1 conventional, 2 Joseph, 3 Potter, 4 U-D (the default), 5 Carlson, or 6 the whole vector at once.
        bits: the precision of every operation, 32 or 64 (the default).
        compare: run all six in both precisions, and tabulate their round-off.
        corrected: correct Potter's filter and the azimuth, and start from the first card.
    """
    return outcome_of(run(deck, filter, bits, compare, corrected), deck)
