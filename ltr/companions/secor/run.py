"""From a program's name and files to its products."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from ltr.companions.secor.cards import Deck
from ltr.companions.secor.crossing import crossing, line
from ltr.companions.secor.direct import far_ends
from ltr.companions.secor.earth import spheroid_named
from ltr.companions.secor.exam import exam2, examsp
from ltr.companions.secor.exam1 import exam1
from ltr.companions.secor.gsorb import gsorb
from ltr.companions.secor.ionitr import ionitr
from ltr.companions.secor.job import Job
from ltr.companions.secor.locate import locate
from ltr.companions.secor.network import read_campaign, read_network
from ltr.companions.secor.packes import exampck, packes
from ltr.companions.secor.pass2 import pass2
from ltr.companions.secor.pass3 import pass3
from ltr.companions.secor.pass4 import pass4, pass432
from ltr.companions.secor.pcmptj import pcmptj, pvcmpt
from ltr.companions.secor.programs import PROGRAMS
from ltr.companions.secor.show import show
from ltr.companions.secor.simulate import Errors, read_passes, simulate, usual_passes
from ltr.companions.secor.spunch import spunch, vunch
from ltr.companions.secor.tapes import Units, tape_file
from ltr.kit.errors import InputError, Report
from ltr.kit.files import PathLike
from ltr.kit.page import bind
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.kit.products import Products

_ON_CARDS: dict[str, Callable[[Deck, Job], None]] = {
    "exam1": exam1,
    "pass2": pass2,
    "pass3": pass3,
    "ionitr": ionitr,
    "pass4": pass4,
    "pass432": pass432,
    "crossing": crossing,
    "line": line,
    "pcmptj": pcmptj,
    "pvcmpt": pvcmpt,
    "gsorb": gsorb,
    "direct": far_ends,
    "exam2": exam2,
    "examsp": examsp,
    "spunch": spunch,
    "vunch": vunch,
    "packes": packes,
    "exampck": exampck,
}


def _check(program: str, files: Sequence[PathLike], options: Mapping[str, Any]) -> None:
    if program not in PROGRAMS:
        raise InputError(f"SECOR has no program {program}; there are {', '.join(PROGRAMS)}")
    wanted = PROGRAMS[program].files.split()
    if not sum("[" not in name for name in wanted) <= len(files) <= len(wanted):
        raise InputError(f"{program} takes the files {' '.join(wanted)}, and {len(files)} are given")
    for name in options.keys() - {"spheroid", *PROGRAMS[program].options.split()}:
        raise InputError(f"{program} has no option {name}")
    for name, most in (("noise", 1000), ("ambiguous", 1)):
        if not 0 <= options.get(name, 0) <= most:
            raise InputError(f"{name} must be from 0 to {most}, not {options[name]}")


def run(
    program: str, files: Sequence[PathLike], options: Mapping[str, Any], perturbation: Perturbation = NO_PERTURBATION
) -> Products:
    """Run a program. `options` holds only those that are given."""
    _check(program, files, options)
    report, spheroid = Report(), spheroid_named(options.get("spheroid", "international"))
    units = Units([tape_file(path) for path in options.get("tapes", ())], spheroid, report)
    flags = [options.get(name, False) for name in ("corrected", "cowell", "geometric", "main_format")]
    job = Job(units, spheroid._replace(radius=perturbation(spheroid.radius)), report, perturbation, *flags)
    with np.errstate(all="ignore"):
        if program in _ON_CARDS:
            _ON_CARDS[program](Deck(files[0], report), job)
        elif program == "show":
            show(tape_file(files[0]), options.get("skip", 0), job)
        elif program == "locate":
            network = read_network(files[0], report)
            locate(network, read_campaign(files[1], network, report), job)
        else:
            network = read_network(files[0], report)
            errors = {name: options[name] for name in Errors._fields if name in options}
            passes = read_passes(files[1], report) if files[1:] else usual_passes(spheroid, network)
            simulate(network, passes, Errors(**errors), job)
    listing = cache(lambda: bind(chain.from_iterable(job.pages)))
    return Products(
        PROGRAMS[program].names, listing, job.tables, report.messages, job.draw, job.files, overview=job.overview
    )
