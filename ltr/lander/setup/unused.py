"""The values that a job is given, and does not use."""

from __future__ import annotations

from collections.abc import Iterator

from ltr.kit.errors import Report
from ltr.lander.mistakes import Mistake, Mistakes
from ltr.lander.setup import augmentation
from ltr.lander.setup.jobs import GENERATE, Job

TAPES, DATA, NOTHING = "tapes", "data", "nothing"  # what a reconstruction runs on
_FIT_READS = "VRI VDIA ODB GO THETI XG ZG CGMW XMFW XMFH NMPTS"


def _unused_by_reconstructor(job: Job, source: str, mistakes: Mistakes) -> Iterator[tuple[str, str]]:
    eran = job.eran
    yield "by a reconstruction", "XD VRI ODB"
    if augmentation.mode(eran) == "A":
        yield "in mode A", "GO ATMOS NTPTS AGAM VDIA"
        if source == TAPES and Mistake.LEFTOVERS in mistakes:
            yield "in mode A on tapes, which takes the generator's gases unless --corrected", "CGMW XMFW XMFH NMPTS"
        if eran["NGYRO"]:
            yield "with NGYRO", "THETI XG ZG XM ZMM"
    else:
        yield (
            "in mode B",
            "THETI GAMTBL BKTBL AXMIN NGYRO SDMWT MEMORY XG ZG XM ZMM" + (" LTR2" if eran["LTR2"] else ""),
        )
    if source == TAPES:
        yield "on tapes, which hold the generator's steps and times", "SDT QSDT QST TD TR QSALT HD HR IPHAS"
    else:
        yield "where no noise is simulated", "SD NDRAWS NOIS71"
        if source == DATA or any(name in eran for name in ("TD", "TR", "QST")):
            yield "where TD, TR and QST give the times", "HD HR QSALT"
    if not eran["RESTRT"]:
        yield "without RESTRT", "XO CO MEMORY NOIS71 IEDIT"


def _reasons(job: Job, source: str, mistakes: Mistakes) -> Iterator[tuple[str, str]]:
    """Yield each reason that holds for a job, with the variables that it leaves without effect."""
    if job.runno == GENERATE:
        yield "by the generator", "XD LTR1 LTR2"
    else:
        yield from _unused_by_reconstructor(job, source, mistakes)
    if Mistake.CONSTANT_GRAVITY not in mistakes:
        yield "with --corrected, which takes MU/r²", "GO"
    if not job["TERHT"]:
        yield "without TERHT", "TH"


def note_unused(own: Job, complete: Job, source: str, mistakes: Mistakes, fitting: bool, report: Report) -> None:
    """Name what a job's own cards give in vain. `complete` is that job with what it inherits."""
    named: set[str] = set()
    parts, reasons = [], list(_reasons(complete, source, mistakes))
    used = _FIT_READS.split() if fitting and own.runno != GENERATE else []
    if not fitting:
        reasons.append(("without --fit", "ATRIM SDALF NKNOT"))
    for reason, candidates in reasons:
        if names := [name for name in candidates.split() if name in own.eran and name not in (*named, *used)]:
            parts.append(f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} not used {reason}")
            named.update(names)
    places = [place for name in named if (place := own.eran.place(name))]
    if parts:
        report.note("; ".join(parts), min(places, key=lambda place: (place.card, place.column), default=None))
