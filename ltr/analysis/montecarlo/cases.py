"""One Monte Carlo case: its deck, and what its run tells of the filter."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ltr.analysis.montecarlo import judging
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Message, Place, Report, RunError
from ltr.kit.kernel import PLAIN
from ltr.lander import main
from ltr.lander.engine import COMPILED, COMPILED_FIT
from ltr.lander.ltrcon.derived import AIR
from ltr.lander.ltrcon.filter import square_root
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.pstore import ATMOSPHERE, Quantity, estimated_quantities
from ltr.lander.ltrcon.sched import STEPS_PER_INTERVAL
from ltr.lander.ltrcon.setup import Common
from ltr.lander.mistakes import mistakes_kept
from ltr.lander.models import codes, parameters
from ltr.lander.setup import augmentation
from ltr.lander.setup.check_entry import check_generator
from ltr.lander.setup.checker import Checker
from ltr.lander.setup.entry import c_array
from ltr.lander.setup.inputs import GENERATOR_UNITS, filter_inputs
from ltr.lander.setup.jobs import Deck, Job, following, occurrences
from ltr.lander.tapes.tapes import Tapes, generator_parameter
from ltr.lander.units import INSTANT

_MOST_TIMES = 500
_MOST_DRAWS = 100


class Draw(NamedTuple):
    deck: Deck
    noise_seed: int
    redrawn: bool


class Outcome(NamedTuple):
    """What one case gives. Rows follow the study's times, and are NaN where the case has no value."""

    case: int
    failure: str
    redrawn: bool
    errors: Array
    sigmas: Array
    nees: Array  # a row of the statistic and its degrees of freedom
    innovations: judging.Innovations


@dataclass(frozen=True)
class Plan:
    """All that a worker needs to run any case."""

    deck: Deck  # one generator job and one reconstruction job
    seed: int
    corrected: bool
    compiled: bool = False
    fit: bool = False

    @cached_property
    def reconstructor(self) -> Job:
        return following(self.deck.reconstructor, self.deck.generator)

    @cached_property
    def layout(self) -> augmentation.Layout:
        return augmentation.Layout.of(self.reconstructor.eran)

    @property
    def derives_air(self) -> bool:
        return self.fit or augmentation.mode(self.reconstructor.eran) == "A"

    @property
    def estimator(self) -> str:
        return "fit" if self.fit else "filter"

    @cached_property
    def quantities(self) -> list[Quantity]:
        """What is judged: all that the filter estimates, then the density and temperature of mode A or a fit."""
        return estimated_quantities(self.layout) + [ATMOSPHERE[name] for name in AIR[1:] if self.derives_air]

    @cached_property
    def times(self) -> Array:
        start = self.reconstructor["TC"]
        end = min(self.reconstructor["TF"], self.deck.generator["TF"])
        interval = STEPS_PER_INTERVAL * self.deck.generator["DT"]
        interval *= math.ceil((end - start) / interval / _MOST_TIMES - INSTANT)
        return np.append(np.arange(start, end - INSTANT, interval), end).round(9)

    @cached_property
    def _spread(self) -> Array:
        return square_root(augmentation.initial_covariance(self.reconstructor.eran, self.layout))

    def unlisted_errors(self) -> list[Message]:
        """Name the generator's errors that every case keeps, and that the filter knows nothing of."""
        actual = c_array(self.deck.generator.eran)
        nominal = c_array(self.reconstructor.eran)
        drawn = {generator_parameter(j)[0] for j in self.layout.indices.tolist()}
        kept = [f"C({j})" for j in parameters.PARAMETERS if j not in drawn and actual[j] != nominal[j]]
        text = f"every case keeps the generator's errors in {', '.join(kept)}, which no list of the filter names"
        return [Message(text, Place(self.deck.name), "note")] if kept else []

    def _drawn_deck(self, random: np.random.RandomState) -> Deck:
        nominal, layout, deck = self.reconstructor, self.layout, self.deck.copy()
        generator, n = deck.generator, layout.states
        draw = self._spread @ random.standard_normal(layout.size)
        draw[: layout.estimated] += [*nominal["EDN"][:n], *nominal["QEDN"][: nominal["NQ"]]]
        # Mode A's true pressure is not drawn: it follows from the altitude and the atmosphere.
        generator[f"C({parameters.ALTITUDE})"] = (nominal["XN"] - generator["XN"])[:4] + draw[:4] / GENERATOR_UNITS[:4]
        c = c_array(nominal.eran)
        for j, error in zip(layout.indices[n:].tolist(), draw[n:], strict=True):
            index, size = generator_parameter(j)
            generator.eran.store(generator.eran.variables["C"], index - 1, (c[j] + error) / size)
        return deck

    def draw(self, case: int) -> Draw:
        """Return one case, which depends on the study's seed and its own number alone.

        A draw that gives no valid deck, as when two breakpoints change places, is drawn again.
        """
        random = np.random.RandomState(np.random.SeedSequence([self.seed, case]).generate_state(4))  # a frozen stream
        noise_seed = int(random.randint(2**31 - 1))
        for attempt in range(_MOST_DRAWS):
            deck, report = self._drawn_deck(random), Report()
            check_generator(Checker(deck.generator.eran, report), mistakes_kept(self.corrected))
            if not report.errors:
                flags = (
                    f"--seed {noise_seed}" + (" --corrected" if self.corrected else "") + (" --fit" if self.fit else "")
                )
                deck.reconstructor.comments.append(f"MONTE CARLO CASE {case} OF SEED {self.seed}. RUN WITH {flags}")
                return Draw(deck, noise_seed, attempt > 0)
        fault = f"the covariances are too large: {_MOST_DRAWS} draws in a row were not physical, the last because "
        raise InputError(fault + report.errors[0].text, Place(self.deck.name))

    def nominal_tapes(self) -> Tapes | None:
        """Return the deck's own flight, with no error drawn, unless that diverges."""
        options = main.Options(mistakes_kept(self.corrected), engine=COMPILED if self.compiled else PLAIN)
        try:
            return main.generate(self.deck.generator, options)
        except RunError:
            return None

    @cached_property
    def _measuring_times(self) -> Array:
        """The times of the schedule's measurements."""
        generator, start = self.deck.generator, self.reconstructor["TC"]
        end = min(self.reconstructor["TF"], generator["TF"] + generator["DT"] + generator["QSDT"])  # a step past TF
        cards = [card for card in self.reconstructor.schedule if card.code in codes.MEASUREMENTS]
        times = [card.start + k * card.interval for card in cards for k in occurrences(card, False, start, end)]
        return np.unique(times)

    @cached_property
    def _options(self) -> main.Options:
        """The cases differ in the generator's C alone, which a reconstruction does not inherit."""
        mistakes = mistakes_kept(self.corrected)
        return main.Options(
            mistakes,
            original_nominal=False,
            engine=COMPILED if self.compiled else PLAIN,
            fit_engine=COMPILED_FIT if self.compiled else PLAIN,
            measuring_times=self._measuring_times,
            common=Common(filter_inputs(self.reconstructor, mistakes), {}),
        )

    def _judged(self, deck: Deck, noise_seed: int) -> judging.Judged:
        options = replace(self._options, seed=noise_seed)
        if not self.fit:
            return judging.judge_filter(cast(History, main.execute(deck, options)[-1]), self.times)
        fit = main.fit_alone(deck, options)
        if not fit.solution.converged:
            raise RunError(f"the fit did not converge: chi-square is {fit.solution.chi_square:.4g}")
        return judging.judge_fit(fit, self.times)

    def run(self, case: int) -> Outcome:
        errors, sigmas = np.full((2, len(self.times), len(self.quantities)), np.nan)
        nees = np.full((len(self.times), 2), np.nan)
        deck, noise_seed, redrawn = self.draw(case)
        try:
            judged = self._judged(deck, noise_seed)
        except (RunError, InputError) as error:
            failure = error.messages[0].text if isinstance(error, InputError) else str(error)
            return Outcome(case, failure, redrawn, errors, sigmas, nees, {})
        flown = len(judged.nees)
        errors[:flown], sigmas[:flown], nees[:flown] = judged[:3]
        return Outcome(case, "", redrawn, errors, sigmas, nees, judged.innovations)


def run_cases(plan: Plan, cases: range) -> list[Outcome]:
    return [plan.run(case) for case in cases]
