"""Finds by experiment why a filter misses the truth on its tapes.

The deck is run again with every cure that could apply. If that helps, the cures are taken away again, as long as the
filter stays as good. Those that remain are needed, and the largest cause is that whose cure is missed most.
The trial of an error that the filter does not know of takes that error away; its advice is to tell the filter of it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import first_row
from ltr.kit.cards.namelist import literal
from ltr.kit.errors import LtrError
from ltr.lander import main
from ltr.lander.cautions import truth
from ltr.lander.engine import announce, choose_engine
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.mistakes import AS_IN_1971, mistakes_kept
from ltr.lander.models import arotbl, codes, parameters
from ltr.lander.setup import augmentation, variables
from ltr.lander.setup.entry import own_partitions
from ltr.lander.setup.inputs import GENERATOR_UNITS
from ltr.lander.setup.jobs import Deck, Job, ScheduleCard
from ltr.lander.tapes.tapes import generator_parameter
from ltr.lander.units import MILLIBAR

_FINE_QUANTA = {"TSTEP": 1e-5, "XSTEP": 1e-7, "ZSTEP": 1e-7}
_NEVER_A_POINT_MASS = 1e12  # as ODB
_QUASI_EVENTS = 25  # over the flight
_UNLIKELY = 3.0  # σ
_HELPS = 2.0  # a cure must shrink the miss so much to count
_AS_GOOD = 1.5  # a miss may grow so much as a cure is taken away
_USUAL_RUNS = 8
_MOST_WORK = 3e6  # of one run, in evaluations of the equations of motion
# What both jobs read, and what says nothing of the model.
_SHARED = [one.name for section in variables.SECTIONS.values() for one in section if one.groups == "GR"]
_OF_THE_RUN = ("XN", "C", "TC", "TF", "QSALT", "QSDT", "ODB", "HD", "HR", "VRI", "LTR1", "LTR2", "RESTRT")


@dataclass
class _Trial:
    deck: Deck
    options: main.Options


class _Cure(NamedTuple):
    cause: str
    advice: str
    apply: Callable[[_Trial], None]


def _in_generator(values: dict[str, float], trial: _Trial) -> None:
    for name, value in values.items():
        trial.deck.generator[name] = value


def _setting(cause: str, **values: float) -> _Cure:
    cards = ", ".join(f"{name}={literal(value)}" for name, value in values.items())
    return _Cure(cause, f"give the generator {cards}", partial(_in_generator, values))


def _sensor_cures(history: History) -> Iterator[_Cure]:
    setup, generator = history.setup, _generator_of(history.setup)
    has_gyro = setup.mode == "A" and setup.settings.gyro
    if has_gyro and generator["TSTEP"] > _FINE_QUANTA["TSTEP"]:
        yield _setting(f"the gyro's quantum of {generator['TSTEP']:g} rad", TSTEP=_FINE_QUANTA["TSTEP"])
    reads_registers = setup.mode == "A" or any(event.code == codes.ACCELEROMETER for event in history.schedule)
    coarse = {name: _FINE_QUANTA[name] for name in ("XSTEP", "ZSTEP") if generator[name] > _FINE_QUANTA[name]}
    if reads_registers and coarse:
        yield _setting("the accelerometers' quanta", **coarse)
    assert setup.tapes
    if has_gyro and setup.tapes.records["dynamic_pressure"].max() > generator["ODB"]:
        yield _setting("the point mass above ODB, whose rotation no gyro sees", ODB=_NEVER_A_POINT_MASS)
    if history.final.quasi_static:
        yield _setting("the quasi-static model", QSALT=0.0)


def _generator_of(setup: Setup) -> Job:
    assert setup.tapes
    return setup.tapes.inputs.cards


def _prior_cures(setup: Setup) -> Iterator[_Cure]:
    """Yield a cure for each true error that the filter knows nothing of, or takes to be far smaller."""
    assert setup.tapes
    layout, nominal, actual = setup.layout, setup.inputs.c, setup.tapes.actual_c
    sigmas = np.sqrt(setup.initial.covariance.diagonal())
    errors = setup.tapes.inputs.state[:4] - setup.initial.nominal[:4]
    for k, name in enumerate(("altitude", "speed", "flight path angle", "downrange angle")):
        if abs(errors[k]) > _UNLIKELY * sigmas[k]:
            index, element = parameters.ALTITUDE + k, k * (layout.states + 1) + 1
            exact = _generator_of(setup)[f"C({index})"] - errors[k] / GENERATOR_UNITS[k]
            advice = f"raise P({element}) to {_written(errors[k] ** 2)}"
            yield _Cure(f"an initial {name} that is further off than P says", advice, _exactly(index, exact))
    listed = dict(zip(layout.indices[layout.states :].tolist(), sigmas[layout.states :].tolist(), strict=True))
    for index in augmentation.allowed_parameters(setup.mode, setup.mistakes):
        error = actual[index] - nominal[index]
        if abs(error) > _UNLIKELY * listed.get(index, 0.0):
            own, size = generator_parameter(index)
            what = f"C({index}), the {parameters.PARAMETERS[index].meaning}"
            cause = f"{what}, which {'is further off than its variance says' if index in listed else 'no list has'}"
            advice = f"{'give it' if index in listed else 'put it in LISTW, with'} a variance of {_written(error**2)}"
            yield _Cure(cause, advice, _exactly(own, nominal[index] / size))


def _written(value: float) -> str:
    return literal(float(f"{value:.2g}"))


def _start_cures(setup: Setup) -> Iterator[_Cure]:
    def assign(name: str, value: object, trial: _Trial) -> None:
        trial.deck.reconstructor[name] = value

    assert setup.tapes
    for name in (name for name in ("EDN", "QEDN") if setup.inputs.cards[name].any()):
        zeros = 0 * setup.inputs.cards[name]
        yield _Cure(f"the initial estimate {name}", f"leave {name} out", partial(assign, name, zeros))
    records = setup.tapes.records
    if setup.mode == "A" and (first := first_row(-records["axial_accel"] > setup.inputs.least_deceleration)):
        pressure, sigma = records["pressure"][first], math.sqrt(setup.initial.covariance[4, 4])
        if abs(setup.initial.nominal[4] - pressure) > _UNLIKELY * sigma:
            advice = f"give XN(5)={_written(pressure / MILLIBAR)}, in millibars"
            yield _Cure("the initial pressure", advice, partial(assign, "XN(5)", pressure / MILLIBAR))
    attitude = _generator_of(setup)["XN(5)"]
    if setup.mode == "A" and setup.settings.gyro and setup.inputs.cards["THETI"] != attitude:
        yield _Cure("the initial attitude", f"give THETI={literal(attitude)}", partial(assign, "THETI", attitude))


def _exactly(index: int, value: float) -> Callable[[_Trial], None]:
    return partial(_in_generator, {f"C({index})": value})


def _model_cures(setup: Setup) -> Iterator[_Cure]:
    def repeat(name: str, trial: _Trial) -> None:
        if name != "AROTBL":
            trial.deck.reconstructor[name] = generator[name]
            return
        own = own_partitions(generator.eran)  # its other columns are blank, and stand for the built-in tables
        for column, coefficient in enumerate(arotbl.COEFFICIENTS):
            trial.deck.reconstructor[f"AROTBL(1,{column + 1})"] = own.get(column, arotbl.built_in()[coefficient])

    def declare_noise(trial: _Trial) -> None:
        trial.deck.reconstructor["RR"] = np.maximum(cards["RR"], cards["SD"][..., None] ** 2)

    cards, generator = setup.inputs.cards, _generator_of(setup)
    for name in _SHARED:
        if name in _OF_THE_RUN or np.array_equal(cards[name], generator[name]):
            continue
        yield _Cure(f"a value of {name} that is not the generator's", f"repeat its {name}", partial(repeat, name))
    if (cards["SD"] ** 2 > _HELPS * cards["RR"][..., 0]).any():
        yield _Cure("noise that is larger than RR says", "raise RR to the square of SD", declare_noise)
    if generator["ZG"] and not (setup.mode == "A" and setup.settings.gyro):
        yield _Cure("the lift, which needs a gyro", "use mode A with a gyro", partial(_in_generator, {"ZG": 0.0}))


def _method_cures(history: History) -> Iterator[_Cure]:
    def add_quasi_events(trial: _Trial) -> None:
        trial.deck.reconstructor.schedule.append(card)

    def correct(trial: _Trial) -> None:
        trial.options = replace(trial.options, mistakes=mistakes_kept(True))

    timeline, start = history.setup.source.timeline, history.setup.initial.time
    grid = max(timeline.step(start), timeline.step(history.final.time))
    every = round(grid * math.ceil(max(history.final.time - start, grid) / _QUASI_EVENTS / grid), 6)
    card = ScheduleCard(start + every, history.final.time, every, codes.QUASI)
    if sum(event.code == codes.QUASI for event in history.schedule) < _QUASI_EVENTS / 2:
        advice = f"schedule a quasi event (code 12) every {every:g} s"
        yield _Cure("a nominal that is too far from the truth", advice, add_quasi_events)
    if history.setup.mistakes == AS_IN_1971:
        yield _Cure("the mistakes of 1971", "use --corrected", correct)


class _Search:
    def __init__(self, trial: _Trial) -> None:
        self._trial = trial
        self.without: dict[str, float] = {}  # by cause: the miss when its cure was taken away

    def miss(self, cures: Sequence[_Cure]) -> truth.Miss:
        trial = _Trial(self._trial.deck.copy(), self._trial.options)
        for cure in cures:
            cure.apply(trial)
        try:
            history = main.execute(trial.deck, trial.options)[-1]
            assert isinstance(history, History)
            return truth.miss_of(history)
        except (LtrError, ArithmeticError, ValueError):
            return truth.Miss("it diverges", math.inf)

    def _is_as_good_without(self, cures: list[_Cure], candidates: list[_Cure], best: truth.Miss) -> bool:
        rest = [cure for cure in cures if cure not in candidates]
        if not rest:
            return False
        miss = self.miss(rest)
        if len(candidates) == 1:
            self.without[candidates[0].cause] = miss.size
        return not miss.faults or bool(best.faults and miss.size < _AS_GOOD * best.size)

    def needed(self, cures: list[_Cure], best: truth.Miss) -> list[_Cure]:
        """Return the cures that the filter does worse without. A group that holds one is tried again by halves."""
        groups = [cures]
        while groups:
            candidates = groups.pop()
            if self._is_as_good_without(cures, candidates, best):
                cures = [cure for cure in cures if cure not in candidates]
            elif half := len(candidates) // 2:
                groups += [candidates[:half], candidates[half:]]
        return cures


def largest_cause(options: main.Options, history: History, miss: truth.Miss) -> str:
    """Say why a run on tapes misses its truth, and what cures that."""
    if options.fitting:
        return "the fit's results follow"
    setup = history.setup
    deck = Deck([_generator_of(setup), setup.inputs.cards]).copy()
    work = main.steps_of_work(deck, options)
    if work > _MOST_WORK or deck.reconstructor["RESTRT"]:
        return "its cause is not looked for in so long a run, or in a restart; --fit may do better"
    trials = replace(options, mounted=None, original_nominal=False, engine=choose_engine(_USUAL_RUNS * work))
    announce(_USUAL_RUNS * work, trials.engine)
    search = _Search(_Trial(deck, trials))
    cures = [
        *_sensor_cures(history),
        *_start_cures(setup),
        *_prior_cures(setup),
        *_model_cures(setup),
        *_method_cures(history),
    ]
    best = search.miss(cures) if cures else miss
    if best.faults and best.size * _HELPS > miss.size:
        return "none of the usual cures helps, and --fit may do better"
    first, *others = sorted(search.needed(cures, best), key=lambda cure: -search.without.get(cure.cause, math.inf))
    text = f"the largest cause is {first.cause}: {first.advice}"
    text += "".join(f". Next comes {cure.cause}: {cure.advice}" for cure in others)
    if best.faults:
        return f"{text}. That shrinks the miss from {miss.size:.2g} to {best.size:.2g} σ RMS, and --fit may do better"
    return text
