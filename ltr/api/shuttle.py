"""`ltr.run_shuttle`."""

from ltr.api.arguments import whole_number
from ltr.api.calling import public_run
from ltr.api.outcome import Outcome, outcome_of
from ltr.companions.shuttle.run import run
from ltr.kit.files import PathLike


@public_run
def run_shuttle(
    deck: PathLike,
    *,
    data: PathLike | None = None,
    truth: PathLike | None = None,
    seed: int | None = None,
    corrected: bool = False,
) -> Outcome:
    """Run the Shuttle ground tracker of 1977 on tracking data, or on the simulated tracking of a true trajectory.

    Args:
        deck: the file of $HSTP groups.
        data: a CSV file of tracking data.
        truth: a CSV file of the true trajectory. Without `data`, its tracking is simulated.
        seed: of that simulation.
        corrected: correct the light time of the Doppler count.
    """
    seed = None if seed is None else whole_number("the seed", seed, 0)
    return outcome_of(run(deck, data, truth, seed, corrected), deck, data, truth)
