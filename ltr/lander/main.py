"""MAIN (LTRTWO): checks a deck's jobs, then runs them in turn."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Message, Place, Report, RunError
from ltr.kit.kernel import PLAIN, Engine, require_numba
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.kit.progress import Progress, silent
from ltr.lander.datgen.datgen import datgen
from ltr.lander.engine import COMPILED, COMPILED_FIT
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.ltrcon import ltrcon
from ltr.lander.ltrcon.normnz import DEFAULT_SEED, Normnz
from ltr.lander.ltrcon.setup import Common, Setup
from ltr.lander.ltrcon.source import Mounted, NoData, Source
from ltr.lander.mistakes import AS_IN_1971, EDITIONS, LATEST, Mistake, Mistakes, edition_of
from ltr.lander.setup import augmentation, unused
from ltr.lander.setup.check_entry import check_generator
from ltr.lander.setup.check_filter import Setting, check_reconstructor
from ltr.lander.setup.check_planet import check_planet
from ltr.lander.setup.check_units import check_units
from ltr.lander.setup.checker import Checker
from ltr.lander.setup.inputs import FilterInputs, filter_inputs, generator_inputs
from ltr.lander.setup.jobs import GENERATE, RECONSTRUCT, Deck, Job, following, new_job, nominal_flight
from ltr.lander.tapes.record import REGISTERS
from ltr.lander.tapes.tapes import Tapes

if TYPE_CHECKING:
    from ltr.lander.fit.fit import Fit
    from ltr.lander.tapes.flightfile import FlightFile

Product = Tapes | History
FIT_WORK = 6  # a fit takes about so many times the filter's time


@dataclass(frozen=True)
class Options:
    """What a run needs besides the deck."""

    mistakes: Mistakes = AS_IN_1971
    seed: int | None = None
    noise: Sequence[float] = ()
    mounted: Tapes | None = None  # for a RUNNO 2 job with no RUNNO 1 job before it
    data: FlightFile | None = None
    error_analysis: bool = False
    original_nominal: bool = True
    engine: Engine = PLAIN
    fitting: bool = False  # then a filter that diverges does not stop the run
    fit_engine: Engine = PLAIN
    perturbation: Perturbation = NO_PERTURBATION
    # For the cases of a study: the only times at which the generator must measure, and what their filters share.
    measuring_times: Array | None = None
    common: Common | None = None

    @property
    def on_tapes(self) -> bool:
        return self.data is None and not self.error_analysis


def edition(deck: Deck, mounted: Tapes | None) -> int:
    """Return the edition of the corrections with which a run must go on from its tapes or its restart cards."""
    if mounted:
        return edition_of(mounted.inputs.mistakes)
    punched = [job for job in deck.jobs if job.runno == RECONSTRUCT and job["RESTRT"] and "NDRAWS" in job.eran]
    return min((job["IEDIT"] for job in punched if job["IEDIT"] in EDITIONS), default=LATEST)


def complete_jobs(deck: Deck, options: Options) -> Iterator[tuple[Job, Job | None]]:
    """Yield a copy of each job with all that it inherits, and the generator job that it follows."""
    generator = options.mounted.inputs.cards if options.mounted else None
    for job in deck.jobs:
        if job.runno == GENERATE:
            generator = copy.deepcopy(job)
            yield generator, None
            continue
        job = following(job, generator)
        if generator and not options.on_tapes and "SDT" not in job.eran and "DT" in generator.eran:
            job.eran.store(job.eran.variables["SDT"], 0, generator["DT"], generator.eran.place("DT"))
        yield job, generator


def _check_source(job: Job, generator: Job | None, options: Options, report: Report) -> None:
    if options.data:
        from ltr.lander.tapes.check_flight import check_flight

        report.extend(options.data.messages)
        if not job.eran.faulty:
            check_flight(job, options.data, report)
    elif options.error_analysis:
        if augmentation.mode(job.eran) == "A":
            fault = "an error analysis needs mode B (LTR1=.TRUE.), because mode A flies on accelerometer data"
            report.error(fault, job.eran.place("LTR2"))
    elif generator is None:
        fault = "RUNNO 2 has no tapes to read: put a RUNNO 1 job before it, or give --tapes, --data or --error-analysis"
        report.error(fault, job.eran.opener)


def _check_slips(job: Job, options: Options, report: Report, of_planet: bool = True) -> None:
    """Warn of what is legal, but looks like a newcomer's slip."""
    check, generates = Checker(job.eran, report), job.runno == GENERATE
    check_units(check, generates)
    if of_planet:
        is_modelled = generates or augmentation.mode(job.eran) == "B"
        check_planet(check, is_modelled, takes_go=Mistake.CONSTANT_GRAVITY in options.mistakes)


def check(deck: Deck, options: Options) -> list[Message]:
    """Return every error, warning and note about a deck, in card order."""
    report = Report()
    report.extend(deck.messages)
    source = unused.TAPES if options.on_tapes else unused.DATA if options.data else unused.NOTHING
    for own, (job, generator) in zip(deck.jobs, complete_jobs(deck, options), strict=True):
        if options.on_tapes or job.runno != GENERATE:
            unused.note_unused(own, job, source, options.mistakes, options.fitting, report)
        if job.eran.opener is None and job.eran.faulty:
            continue  # it has no $ERAN at all
        if job.runno == GENERATE:
            if options.on_tapes:
                _check_slips(job, options, report)
                check_generator(Checker(job.eran, report), options.mistakes)
            continue
        _check_slips(job, options, report, of_planet=not (generator and options.on_tapes))
        check_reconstructor(job, Setting(generator if options.on_tapes else None, options.mistakes), report)
        _check_source(job, generator, options, report)
        if options.fitting and options.on_tapes and generator and generator["ZG"] and "ZG" not in job.eran:
            report.warn(
                "the fit flies this vehicle without its lift; repeat the generator's XG and ZG", job.eran.opener
            )
    if not options.on_tapes and all(job.runno == GENERATE for job in deck.jobs):
        report.error("the deck has no RUNNO 2 job to reconstruct with", Place(deck.name))
    if options.mounted and options.mounted.inputs.mistakes != options.mistakes:
        made = "without" if options.mounted.inputs.mistakes == AS_IN_1971 else "with"
        report.error(f"the tapes were made {made} --corrected, so this run must be too", Place(deck.name))
    elif edition_of(options.mistakes) != LATEST:
        kept = ", ".join(sorted(mistake.name for mistake in options.mistakes))
        report.note(f"this goes on from a run of an earlier LTR, whose --corrected kept {kept}", Place(deck.name))
    return report.messages


def check_values(deck: Deck, mistakes: Mistakes) -> list[Message]:
    """Judge a deck whatever it is to run on."""
    report = Report()
    for job, generator in complete_jobs(deck, Options(mistakes)):
        if job.runno == GENERATE:
            check_generator(Checker(job.eran, report), mistakes)
        else:
            check_reconstructor(job, Setting(generator, mistakes), report)
    return report.messages


def steps_of_work(deck: Deck, options: Options) -> float:
    """Return about how many evaluations of the equations of motion a checked deck takes."""
    total = 0.0
    for job, generator in complete_jobs(deck, options):
        if job.runno == GENERATE:
            total += 3 * (job["TF"] - job["TC"]) / job["DT"] * options.on_tapes
        else:
            dt, end = (generator["DT"], generator["TF"]) if generator and options.on_tapes else (job["SDT"], math.inf)
            cases = int((augmentation.Layout.of(job.eran).without("V") > 0).sum()) * (
                1 + (options.mistakes != AS_IN_1971)
            )
            total += 1.7 * cases * (min(end, job["TF"]) - job["TC"]) / dt
    return total


def _without_data(inputs: FilterInputs, engine: Engine) -> NoData:
    """Return the source of an error analysis. Times that the cards leave open come from flying the nominal."""
    if inputs.timeline.changes:
        return NoData(inputs.timeline)
    try:
        tapes = datgen(
            generator_inputs(nominal_flight(inputs.cards), inputs.mistakes | {Mistake.POINT_MASS_TRIM}), engine
        )
    except RunError as error:
        raise RunError(str(error).replace("the data generator", "the nominal flight")) from None
    return NoData(tapes.timeline._replace(start=inputs.timeline.start, end=tapes.last_time(inputs.end)))


def _source(inputs: FilterInputs, tapes: Tapes | None, options: Options) -> Source:
    if options.data:
        from ltr.lander.ltrcon.flight import Flight

        return Flight(inputs, options.data)
    if tapes is None:
        return _without_data(inputs, options.engine)
    if inputs.start > tapes.timeline.end or tapes.row(inputs.start) is None:
        fault = f"the tapes have no record at TC = {inputs.start:g} s; the flight ends at {tapes.timeline.end:g} s"
        raise InputError(fault, inputs.cards.eran.place("TC"))
    return Mounted(tapes)


def generate(job: Job, options: Options, progress: Progress = silent) -> Tapes:
    inputs = generator_inputs(job, options.mistakes).perturbed(options.perturbation)
    tapes = datgen(inputs, options.engine, progress, options.measuring_times)
    # The quanta hide any change of the flight's last bits from PRPROS, which differences the registers.
    tapes.records |= {name: options.perturbation(tapes.records[name]) for name in REGISTERS}
    return tapes


def set_up(job: Job, tapes: Tapes | None, options: Options) -> Setup:
    """Make a reconstruction job that holds what it inherits ready to run."""
    if options.common:
        inputs = options.common.inputs
    else:
        start = tapes.timeline.start if tapes else None
        inputs = filter_inputs(job, options.mistakes, start).perturbed(options.perturbation)
    return Setup(inputs, _source(inputs, tapes, options), options.engine, options.original_nominal, options.common)


def noise_of(setup: Setup, options: Options) -> Normnz:
    seed = DEFAULT_SEED if options.seed is None and setup.inputs.seeded else options.seed
    return Normnz(seed, options.noise, setup.inputs.draws_used, options.perturbation)


def _filter(setup: Setup, options: Options, progress: Progress) -> History:
    try:
        return ltrcon(setup, noise_of(setup, options), progress)
    except RunError as error:
        if not options.fitting:
            raise
        return replace(cast(History, error.result), failure=str(error))


def fit_job(setup: Setup, options: Options, progress: Progress = silent) -> Fit:
    from ltr.lander.fit.fit import fit

    return fit(setup, noise_of(setup, options), options.fit_engine, progress)


def fit_alone(deck: Deck, options: Options) -> Fit:
    """Run a checked deck's generator, and fit its reconstruction without the filter."""
    tapes = generate(deck.generator, options)
    return fit_job(set_up(following(deck.reconstructor, deck.generator), tapes, options), options)


def execute(deck: Deck, options: Options, progress: Progress = silent) -> list[Product]:
    """Run a checked deck. If a job diverges, the RunError holds the products so far, the last one unfinished."""
    products: list[Product] = []
    tapes = options.mounted
    try:
        for job, _ in complete_jobs(deck, options):
            if job.runno != GENERATE:
                products.append(_filter(set_up(job, tapes, options), options, progress))
            elif options.on_tapes:
                tapes = generate(job, options, progress)
                products.append(tapes)
    except RunError as error:
        error.result = products + ([cast(Product, error.result)] if error.result else [])
        raise
    return products


def compile_kernels(running: bool = True, studying: bool = False, fitting: bool = False) -> None:
    """Compile the kernels, or load them from the cache, by running a moment of flight."""
    require_numba()
    deck = Deck([new_job(GENERATE, ""), new_job(RECONSTRUCT, "")])
    for job in deck.jobs:
        job["XN"], job["TF"] = (100.0, 1.0), 0.2
    _, history = execute(deck, Options(engine=COMPILED if running else PLAIN))
    assert isinstance(history, History)
    history.setup.flow(history.final)
    if studying:
        deck.reconstructor["LTR1"] = True
        for job in deck.jobs:
            job["TF"] = 2.0
        execute(deck, Options(original_nominal=False, engine=COMPILED))
    if fitting:
        fit_job(history.setup, Options(fit_engine=COMPILED_FIT))
