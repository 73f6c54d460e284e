"""Any tape as a listing and a table, and an SP tape as cards, without a deck."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ltr.companions.secor.exam1 import list_raw
from ltr.companions.secor.job import Job
from ltr.companions.secor.packes import list_packed
from ltr.companions.secor.pass2 import list_smoothed
from ltr.companions.secor.pass3 import list_positions
from ltr.companions.secor.spunch import orbit_cards
from ltr.companions.secor.tapes import ES, PACKED, RAW, SP, STATIONS, columns, load_tape
from ltr.kit.files import PathLike
from ltr.kit.formats import formatted
from ltr.kit.page import Page

_LISTINGS: dict[str, Callable[[np.ndarray, str], Iterator[Page]]] = {
    RAW: list_raw,
    ES: list_smoothed,
    SP: list_positions,
    PACKED: list_packed,
}


def punched(tape: np.ndarray) -> dict[str, list[str]]:
    """Return the cards for PCMPTJ, PVCMPT and IONITR, in metres."""
    moving = tape[np.isfinite(tape["vx_m_s"])]
    rows = np.vstack([columns(tape, [f"s{k}_computed_m", "height_m", f"s{k}_ic_m"]) for k in STATIONS])
    ionosphere = formatted("(3(E17.10,3X))", rows[np.isfinite(rows).all(axis=1)])
    return {
        "spunch": orbit_cards(moving, with_velocity=False),
        "vunch": orbit_cards(moving, with_velocity=True),
        "ionosphere": [*ionosphere[:-1], f"{ionosphere[-1]:79}1"],
    }


def show(path: PathLike, skip: int, job: Job) -> None:
    kind, tape = load_tape(path, job.report)
    job.tables[kind] = tape = tape[:: skip + 1]
    job.print(_LISTINGS[kind](tape, ""))
    if kind == SP:
        for name, cards in punched(tape).items():
            job.punch(name, cards)
