"""`ltr.run_flight`."""

from collections.abc import Mapping
from typing import Any

from ltr.api.calling import public_run
from ltr.api.outcome import Outcome, outcome_of
from ltr.flight.run import run
from ltr.kit.files import PathLike
from ltr.kit.progress import Progress, silent


@public_run
def run_flight(
    file: PathLike | Mapping[str, Any],
    *,
    reference: PathLike | None = None,
    reference_by: str | None = None,
    progress: Progress = silent,
) -> Outcome:
    """Reconstruct an entry in three dimensions, or fly it forward.

    Args:
        file: a TOML file; or a dict with the same sections and keys, in which `columns` may hold arrays.
        reference: a file with someone else's profile, to compare with.
        reference_by: "time" or "altitude", at equal values of which it is compared.
        progress: called with a task and the fraction of it that is done.
    """
    products, others = run(file, reference, reference_by, progress)
    return outcome_of(products, file, reference, *others)
