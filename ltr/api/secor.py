"""`ltr.run_secor`."""

import os
from collections.abc import Sequence

from ltr.api.arguments import whole_number
from ltr.api.calling import public_run
from ltr.api.outcome import Outcome, outcome_of
from ltr.companions.secor.run import run
from ltr.kit.files import PathLike


@public_run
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
    """Run a program of Geodetic SECOR (1964). Each takes only the options of its command.

    Args:
        program: its name, such as "locate" or "pass2".
        files: its deck; or the stations and then the ranges or passes; or the tape to show.
        tapes: those of the units 1, 2 and so on, or the folders that hold them.
        spheroid: "international" (the default), "clarke", "kozai", "wgs84", or a and 1/f as in "6378388,297".
        geometric: the ranges are free of refraction and transit time.
        corrected: correct the shortcomings of 1964.
        cowell: integrate orbits by Cowell's method, and not Encke's.
        seed: of a simulation's errors.
        noise: the σ of a simulated range, in metres.
        ambiguous: the share of the simulated ranges that are 256 m off.
        skip: the samples that "show" leaves out after each.
        main_format: EXAM1 lists R-D2, R-D3 and R-D4 in place of the overlap differences.
    """
    tapes = [tapes] if isinstance(tapes, str | os.PathLike) else list(tapes)
    counts = {
        name: whole_number(name, value, 0) for name, value in (("seed", seed), ("skip", skip)) if value is not None
    }
    values = {name: value for name, value in (("noise", noise), ("ambiguous", ambiguous)) if value is not None}
    others = {"tapes": tapes, "spheroid": spheroid, "geometric": geometric, "corrected": corrected, "cowell": cowell}
    others["main_format"] = main_format
    options = counts | values | {name: value for name, value in others.items() if value}
    return outcome_of(run(str(program).lower(), files, options), *files, *tapes)
