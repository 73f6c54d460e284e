"""`ltr.run_sunblazer`."""

from ltr.api.arguments import whole_number
from ltr.api.outcome import Outcome, outcome_of
from ltr.companions.sunblazer.run import run
from ltr.kit.files import PathLike


def run_sunblazer(
    deck: PathLike,
    *,
    program: str = "a",
    data: PathLike | None = None,
    seed: int | None = None,
    corrected: bool = False,
) -> Outcome:
    """Run one of the Sunblazer programs of 1966: "a", "b", or "spadaf" on sightings that are given or simulated."""
    seed = None if seed is None else whole_number("the seed", seed, 0)
    return outcome_of(run(deck, str(program).lower(), data, seed, corrected), deck, data)
