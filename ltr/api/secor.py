"""`ltr.run_secor`."""

import os
from collections.abc import Sequence

from ltr.api.arguments import whole_number
from ltr.api.outcome import Outcome, outcome_of
from ltr.companions.secor.run import run
from ltr.kit.files import PathLike


def run_secor(
    program: str,
    *files: PathLike,
    tapes: Sequence[PathLike] | PathLike = (),
    spheroid: str | None = None,
    geometric: bool = False,
    corrected: bool = False,
    cowell: bool = False,
    seed: int | None = None,
    noise: float | None = None,
    ambiguous: float | None = None,
    skip: int | None = None,
    main_format: bool = False,
) -> Outcome:
    """Run a program of Geodetic SECOR (1964), such as "locate" or "pass2", on the files and options of its command."""
    tapes = [tapes] if isinstance(tapes, str | os.PathLike) else list(tapes)
    counts = {
        name: whole_number(name, value, 0) for name, value in (("seed", seed), ("skip", skip)) if value is not None
    }
    values = {name: value for name, value in (("noise", noise), ("ambiguous", ambiguous)) if value is not None}
    others = {"tapes": tapes, "spheroid": spheroid, "geometric": geometric, "corrected": corrected, "cowell": cowell}
    others["main_format"] = main_format
    options = counts | values | {name: value for name, value in others.items() if value}
    return outcome_of(run(str(program).lower(), files, options), *files, *tapes)
