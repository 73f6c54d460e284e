"""Runs of a deck that differ from ours as 1971's may have: in their rounding, their tables, or their quanta."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from typing import NamedTuple, cast

import numpy as np

from ltr.analysis.products import output_of
from ltr.kit.arrays import Array
from ltr.kit.errors import RunError
from ltr.kit.listing.pages import Listing
from ltr.kit.page import Page, bind
from ltr.kit.perturbation import Perturbation
from ltr.kit.units import DAY
from ltr.lander import main
from ltr.lander.datgen.sensor import quantised, readings
from ltr.lander.engine import choose_engine
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.ltrcon import ltrcon
from ltr.lander.models import arotbl, codes
from ltr.lander.output.print1 import generator_pages, input_page, state_page
from ltr.lander.output.reader import read_pages
from ltr.lander.setup.augmentation import mode
from ltr.lander.setup.entry import give_tables, own_partitions
from ltr.lander.setup.jobs import GENERATE, Deck, Job
from ltr.lander.tapes.record import REGISTERS
from ltr.lander.tapes.tapes import Tapes

CDC_BITS = 48  # of the CDC 6500's significand
PRINTED_TIME = 0.005  # s: half of the last digit of 1971's times
_JULIAN_DATE_UNIT = 2.0 ** (22 - CDC_BITS) * DAY  # s: the last place of a date near 2,440,000, which has 22 whole bits
_ROUNDING_RUNS = 6
_QUANTA_PAIRS = 4
_QUANTA_REACH = 10.0  # times an alternative's change of the registers: no quantum beyond that is taken to be in doubt


class Limit(Enum):
    """What keeps a digit of 1971's from being recovered."""

    PRINTING = "the printed digits"
    ROUNDING = "the CDC's rounding"
    TABLES = "the lost tables"
    QUANTA = "the sensors' quanta"


class Variant(NamedTuple):
    """One run. `number` is its seed, or its set of tables."""

    limit: Limit | None  # none for our own run
    number: int = 0
    sign: int = 1


class Request(NamedTuple):
    """What all runs share. `times` are those of the generator's pages that are wanted; by default the printed ones."""

    deck: Deck
    options: main.Options
    work: float  # of all runs, in evaluations of the equations of motion
    times: frozenset[float] | None = None
    reconstructing: bool = True
    margin: float = 1.0  # by which the tables' effects are widened, for the length of a listing


class Run(NamedTuple):
    jobs: list[Listing]
    failure: str


def _reads_registers(job: Job) -> bool:
    measures = any(card.code == codes.ACCELEROMETER for card in job.schedule)
    return job.runno != GENERATE and (mode(job.eran) == "A" or measures)


def _has_all_tables(job: Job) -> bool:
    return len(own_partitions(job.eran)) == len(arotbl.COEFFICIENTS) and "EPSM" in job.eran


def variants(deck: Deck, options: main.Options, reconstructing: bool) -> list[Variant]:
    """Return the perturbed runs that a deck needs."""
    jobs = [job for job, _ in main.complete_jobs(deck, options)]
    found = [Variant(Limit.ROUNDING, seed) for seed in range(_ROUNDING_RUNS)]
    if not all(map(_has_all_tables, jobs)):
        found += [Variant(Limit.TABLES, k) for k in range(len(arotbl.alternatives()))]
        if reconstructing and any(map(_reads_registers, jobs)):
            found += [Variant(Limit.QUANTA, k, sign) for k in range(_QUANTA_PAIRS) for sign in (1, -1)]
    return found


def _with_registers(tapes: Tapes, registers: Array) -> Tapes:
    return replace(tapes, records=tapes.records | dict(zip(REGISTERS, registers, strict=True)))


def _readings(tapes: Tapes, times: Array) -> Array:
    """Return what the three registers would hold at some times without their quanta, by register and time."""
    return np.array([np.interp(times, tapes.records["time"], own) for own in readings(tapes.records, tapes.inputs.c)])


def _with_our_quanta(other: Tapes, ours: Tapes) -> Tapes:
    """Give another flight the errors of our quanta, so that its run shows the effect of its tables alone."""
    times = ours.records["time"]
    if not np.array_equal(other.records["time"], times):
        return other
    errors = np.array([ours.records[name] for name in REGISTERS]) - _readings(ours, times)
    return _with_registers(other, _readings(other, times) + errors)


def _with_other_quanta(ours: Tapes, other: Tapes, reach: float) -> Tapes:
    """Give our flight the errors of quanta that are counted from another's readings, taken further from ours."""
    times = ours.records["time"]
    exact = _readings(ours, times)
    shifts = reach * (_readings(other, times) - exact)
    counted = [quantised(one, quantum) for one, quantum in zip(exact + shifts, ours.inputs.quanta, strict=True)]
    return _with_registers(ours, np.array(counted) - shifts)


def _generate(job: Job, options: main.Options, variant: Variant, margin: float) -> Tapes:
    ours = main.generate(job, options)
    if variant.limit not in (Limit.TABLES, Limit.QUANTA):
        return ours
    give_tables(job.eran, arotbl.alternatives()[variant.number])
    other = main.generate(job, options)
    if variant.limit is Limit.TABLES:
        return _with_our_quanta(other, ours)
    return _with_other_quanta(ours, other, variant.sign * _QUANTA_REACH * margin)


def _products(request: Request, variant: Variant) -> Iterator[main.Product | None]:
    options = replace(request.options, engine=choose_engine(request.work))
    date_error = 0.0
    if variant.limit is Limit.ROUNDING:
        options = replace(options, perturbation=Perturbation(variant.number, CDC_BITS))
        date_error = _JULIAN_DATE_UNIT * (2 * variant.number / (_ROUNDING_RUNS - 1) - 1) / 2
    tapes = None
    for job, _ in list(main.complete_jobs(request.deck, options)):
        job["SECSI"] += date_error
        if job.runno == GENERATE:
            tapes = _generate(job, options, variant, request.margin)
            yield tapes
        elif request.reconstructing:
            if variant.limit is Limit.TABLES:
                give_tables(job.eran, arotbl.alternatives()[variant.number])
            setup = main.set_up(job, tapes, options)
            yield ltrcon(setup, main.noise_of(setup, options))
        else:
            yield None


def _pages(product: main.Product, times: frozenset[float] | None) -> Iterator[Page]:
    if isinstance(product, History):
        yield from output_of(product).pages()
    elif times is None:
        yield from generator_pages(product)
    else:  # where the quasi-static model starts a step later, all later pages fall on other times
        yield input_page(product.inputs)
        for time in sorted(times):
            distances = np.abs(product.records["time"] - time)
            if distances.min() <= PRINTED_TIME * 1.001:
                yield state_page(product, product.record(int(distances.argmin())))


@np.errstate(all="ignore")
def run(request: Request, variant: Variant) -> Run:
    """Return the pages of each job, as far as the run gets."""
    products: list[main.Product | None] = []
    failure = ""
    try:
        for product in _products(request, variant):
            products.append(product)
    except RunError as error:
        products.append(cast("main.Product | None", error.result))
        failure = str(error)
    jobs = [read_pages(bind(_pages(one, request.times)).split("\n")) if one else {} for one in products]
    return Run(jobs + [{}] * (len(request.deck.jobs) - len(jobs)), failure)
