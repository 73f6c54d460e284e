"""`ltr.run_sunblazer`."""

from ltr.api.arguments import whole_number
from ltr.api.calling import public_run
from ltr.api.outcome import Outcome, outcome_of
from ltr.companions.sunblazer.run import run
from ltr.kit.files import PathLike


@public_run
def run_sunblazer(
    deck: PathLike,
    *,
    program: str = "a",
    data: PathLike | None = None,
    seed: int | None = None,
    corrected: bool = False,
) -> Outcome:
    """Run one of the Sunblazer programs of 1966.

    Args:
        deck: the file of cards.
        program: "a" or "b" for the covariances, or "spadaf" for the filter.
        data: a CSV file of sightings for SPADAF; without it they are simulated.
        seed: of that simulation.
        corrected: give A's and B's σ at the conjunction, and have SPADAF iterate, with the real sun.
    """
    seed = None if seed is None else whole_number("the seed", seed, 0)
    return outcome_of(run(deck, str(program).lower(), data, seed, corrected), deck, data)
