"""EXAM2, EXAMSP, SPUNCH and VUNCH in one: any tape as a listing and a table, and an SP tape as cards."""

from __future__ import annotations

import numpy as np

from ltr.companions.secor.exam1 import list_raw
from ltr.companions.secor.job import Job
from ltr.companions.secor.pass2 import list_smoothed
from ltr.companions.secor.pass3 import list_positions
from ltr.companions.secor.tapes import ES, MOTION, RAW, SP, STATIONS, columns, load_tape
from ltr.kit.files import PathLike
from ltr.kit.formats import formatted

_CARD = "(4(E17.10,3X))"


def punched(tape: np.ndarray) -> dict[str, list[str]]:
    """Return the cards for PCMPTJ, PVCMPT and IONITR, in metres. The first two start with the injection vectors."""
    moving = tape[np.isfinite(tape["vx_m_s"])]
    points = formatted(_CARD, columns(moving, ["time_s", *MOTION[:3]]))
    rates = formatted(_CARD, columns(moving, [*MOTION[3:6], "time_s"]))
    injection = [points[0], rates[0][:60].rstrip()]
    rows = np.vstack([columns(tape, [f"s{k}_computed_m", "height_m", f"s{k}_ic_m"]) for k in STATIONS])
    ionosphere = formatted("(3(E17.10,3X))", rows[np.isfinite(rows).all(axis=1)])
    return {
        "spunch": injection + points,
        "vunch": injection + [card for pair in zip(points, rates, strict=True) for card in pair],
        "ionosphere": [*ionosphere[:-1], f"{ionosphere[-1]:79}1"],
    }


def show(path: PathLike, skip: int, job: Job) -> None:
    kind, tape = load_tape(path, job.report)
    job.tables[kind] = tape = tape[:: skip + 1]
    job.print({RAW: list_raw, ES: list_smoothed, SP: list_positions}[kind](tape, ""))
    for name, cards in punched(tape).items() if kind == SP else ():
        job.punch(name, cards)
