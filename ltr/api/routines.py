"""Single 1971 routines at a state of the caller's choice, for checking a port one routine at a time.

Everything here is in LTR's internal units: km, kg, s, rad, K.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ltr.api.arguments import whole_number
from ltr.api.decks import Deck, inner_deck
from ltr.api.run import check
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, RunError
from ltr.kit.kernel import PLAIN
from ltr.lander import main
from ltr.lander.astro.ephem import PLANETS, ephem, mean_elements
from ltr.lander.astro.time import days_since_1900
from ltr.lander.datgen.datgen import datgen
from ltr.lander.datgen.deriv1 import deriv1
from ltr.lander.datgen.rkutdg import record_at
from ltr.lander.ltrcon.filter import film
from ltr.lander.ltrcon.history import Counters, Update
from ltr.lander.ltrcon.ltrcon import Divergence, execute, predicted, updated
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.obsm import hmm
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.ltrcon.source import NoData
from ltr.lander.ltrcon.stm import propagate
from ltr.lander.mistakes import mistakes_kept
from ltr.lander.models import codes
from ltr.lander.models.chai import step
from ltr.lander.setup.inputs import GeneratorInputs, filter_inputs, generator_inputs
from ltr.lander.setup.jobs import GENERATE, following
from ltr.lander.tapes.record import RECORD, STATE
from ltr.porting.generator_replay import Worlds
from ltr.porting.recomputing import auxil_fields, event_fields, generator_fields


def _array(name: str, values: ArrayLike, *shape: int) -> Array:
    try:
        array = np.array(values, dtype=float)
        if array.size == math.prod(shape) and np.isfinite(array).all():
            return array.reshape(shape)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must hold {' × '.join(map(str, shape))} finite numbers")


def _phase(phase: int) -> int:
    if phase not in (1, 2, 3):
        raise InputError(f"the phase must be 1, 2 or 3, not {phase}")
    return phase


@contextmanager
def _evaluating(routine: str) -> Iterator[None]:
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            yield
    except (ArithmeticError, ValueError, Divergence) as error:
        raise RunError(f"{routine} has no value at this state: {error}") from None


class Routines:
    """The routines with a deck's constants: ATMSET and DERIV1 with its generator's, STM and HMM with its filter's.

    Their units are km, kg, s, rad and K.

    Args:
        deck: the deck, as `read_deck` or `sample_deck` returns it.
        corrected: correct the mistakes of 1971.
    """

    def __init__(self, deck: Deck, *, corrected: bool = False) -> None:
        self._deck = inner_deck(deck).copy()
        self._mistakes = mistakes_kept(bool(corrected))
        self._generates = any(job.runno == GENERATE for job in deck.jobs)
        check(deck, corrected=corrected, error_analysis=not self._generates)

    def __repr__(self) -> str:
        return f"<ltr.Routines of {self._deck.name!r}>"

    @cached_property
    def _generator(self) -> GeneratorInputs:
        return generator_inputs(self._deck.generator, self._mistakes)

    @cached_property
    def _setup(self) -> Setup:
        if self._generates:
            job = following(self._deck.reconstructor, self._deck.generator)
            return main.set_up(job, datgen(self._generator, PLAIN), main.Options(self._mistakes))
        inputs = filter_inputs(self._deck.reconstructor, self._mistakes)
        return Setup(inputs, NoData(inputs.timeline._replace(end=math.inf)), PLAIN)

    def deriv1(self, state: ArrayLike, *, phase: int = 1, quasi_static: bool = False) -> dict[str, float]:
        """Return by name the state, its rates, the free stream and the loads.

        Args:
            state: h, v, γ, φ, θ and ω.
            phase: 1 for the entry, 2 under the parachute, 3 after its release.
            quasi_static: use the model of a fall at the terminal speed.
        """
        inputs, x = self._generator, np.zeros(len(STATE))
        x[:6] = _array("the state", state, 6)
        model = inputs.entry.model(_phase(phase), bool(quasi_static), PLAIN)
        with _evaluating("DERIV1"):
            record = record_at(model, PLAIN.table(inputs.c), inputs.point_mass_pressure, PLAIN.table(x))
        return dict(zip(RECORD, record.tolist(), strict=True))

    def atmset(self, altitude: float) -> dict[str, float]:
        """Return the actual pressure, density, temperature, molecular weight and wind by name.

        Args:
            altitude: in km.
        """
        record = self.deriv1([altitude, 1.0, 0.0, 0.0, 0.0, 0.0])
        return {name: record[name] for name in ("pressure", "density", "temperature", "molecular_weight", "wind")}

    def ephem(self, planet: int, date: datetime) -> tuple[Array, Array]:
        """Return the heliocentric ecliptic position and velocity of a planet, by its NTP code; the Earth's is 4.

        Args:
            planet: that code, from 2 (Mercury) to 10 (Pluto).
            date: without a zone it is UTC, which 1971 took for ephemeris time.
        """
        if planet not in PLANETS:
            raise InputError(f"there is no planet {planet}; the codes run from 2 (Mercury) to 10 (Pluto)")
        if not isinstance(date, datetime):
            raise InputError(f"the date must be a datetime, not {date!r}")
        date = date if date.utcoffset() is None else date.astimezone(UTC)
        days = days_since_1900(*date.timetuple()[:5], date.second + date.microsecond / 1e6)
        return ephem(mean_elements(planet, self._mistakes), days)

    def _snapshot(self, time: float, state: ArrayLike, covariance: ArrayLike | None) -> Snapshot:
        setup = self._setup
        size = setup.layout.size
        timeline = setup.source.timeline
        x = _array("the state", state, setup.layout.states)
        if not timeline.start <= time <= timeline.end:
            raise InputError(f"the time {time:g} s lies outside the flight, {timeline.start:g} to {timeline.end:g} s")
        covariance = (
            setup.initial.covariance if covariance is None else _array("the covariance", covariance, size, size)
        )
        phase, quasi_static = timeline.phase(time), timeline.quasi_static(time)
        return setup.initial._replace(
            time=time, phase=phase, quasi_static=quasi_static, nominal=x, original=x, covariance=covariance
        )

    def stm(
        self, state: ArrayLike, start: float, end: float, covariance: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """Return the nominal state at `end` and [PHI PSI THU 0 THW]. JACOBN steps by half the covariance's σ.

        Args:
            state: h, v, γ and φ, and in mode A the pressure.
            start: the time of that state.
            end: the time to which it is carried.
            covariance: of the augmented state; by default the deck's initial one.
        """
        if self._snapshot(end, state, covariance).time < start:
            raise InputError("the end must not come before the start")
        with _evaluating("STM"):
            later, transition, _ = propagate(self._setup, self._snapshot(start, state, covariance), end)
        return later.nominal, transition

    def hmm(self, code: int, state: ArrayLike, time: float, covariance: ArrayLike | None = None) -> tuple[Array, Array]:
        """Return the nominal value of a measurement, and [H M 0 L G].

        Args:
            code: the measurement's, as on a schedule card.
            state: h, v, γ and φ, and in mode A the pressure.
            time: of that state.
            covariance: of the augmented state; by default the deck's initial one.
        """
        if code not in codes.MEASUREMENTS or self._setup.mode not in codes.MEASUREMENTS[code].modes:
            raise InputError(f"mode {self._setup.mode} has no measurement {code}")
        with _evaluating("HMM"):
            return hmm(self._setup, self._snapshot(time, state, covariance), code)

    def rkutdg(
        self,
        state: ArrayLike,
        rates: ArrayLike,
        *,
        last_change: ArrayLike | None = None,
        last_rates: ArrayLike | None = None,
        phase: int = 1,
        quasi_static: bool = False,
    ) -> Array:
        """Return the generator's state after one step: Chai's, or without the last step's values the classical one.

        Args:
            state: its ten elements, as DERIV1 has left them.
            rates: of those.
            last_change: the last step's change of the state.
            last_rates: the rates from which the last step set out.
            phase: 1 for the entry, 2 under the parachute, 3 after its release.
            quasi_static: use the model of a fall at the terminal speed, and its step.
        """
        if (last_change is None) != (last_rates is None):
            raise InputError("give both of last_change and last_rates, or neither")
        inputs, size = self._generator, len(STATE)
        x, first_rates = _array("the state", state, size).tolist(), _array("the rates", rates, size).tolist()
        change, before = (
            _array("the last step", np.zeros(size) if one is None else one, size).tolist()
            for one in (last_change, last_rates)
        )
        h = inputs.dt * (inputs.quasi_static_ticks if quasi_static else 1)
        with _evaluating("RKUTDG"):
            context = Worlds(inputs)[_phase(phase), bool(quasi_static)]
            step(deriv1, context, 0, x, h, first_rates, (change, before, [0.0] * size), last_change is None)
        return np.array(x)

    def generator_page(
        self, state: ArrayLike | None, time: float, *, phase: int = 1, quasi_static: bool = False
    ) -> dict[str, float]:
        """Return the fields of PRINT1's page of a state, by the names that `ltr diff` gives them, in the page's units.

        Args:
            state: its ten elements; or None for the deck's initial state.
            time: of that state.
            phase: 1 for the entry, 2 under the parachute, 3 after its release.
            quasi_static: use the model of a fall at the terminal speed.
        """
        inputs, regime = self._generator, (_phase(phase), bool(quasi_static))
        states = _array("the state", inputs.state if state is None else state, 1, len(STATE))
        times = _array("the time", time, 1).tolist()
        fields = generator_fields(inputs, Worlds(inputs), times, [regime], states) | auxil_fields(inputs, times, states)
        if np.isnan(fields["H"]).any():
            raise RunError("DERIV1 has no value at this state")
        size = inputs.dt * (inputs.quasi_static_ticks if quasi_static else 1)
        return {name: float(values[0]) for name, values in fields.items()} | {
            "PHASE": phase,
            "INTEGRATION STEP SIZE": size,
        }

    def _moment(self, time: float, given: dict[str, Any]) -> Snapshot:
        """Return the filter at a time. Take from `given` what it has, and the rest from the deck."""
        layout, initial = self._setup.layout, self._setup.initial
        covariance = given.pop("covariance", None)
        if "sigmas" in given:
            covariance = np.diag(_array("sigmas", given.pop("sigmas"), layout.size) ** 2)
        state = given.pop("state", None)
        now = self._snapshot(time, initial.nominal if state is None else state, covariance)
        c = initial.c.copy()
        c[layout.lists["Q"]] = _array("solve_for", given.pop("solve_for", c[layout.lists["Q"]]), len(layout.lists["Q"]))
        original = given.pop("original", initial.original if state is None else state)
        return now._replace(
            phase=_phase(given.pop("phase", now.phase)),
            quasi_static=bool(given.pop("quasi_static", now.quasi_static)),
            original=_array("original", original, layout.states),
            c=c,
            memory=_array("memory", given.pop("memory", initial.memory), len(initial.memory)),
            estimate=_array("estimate", given.pop("estimate", initial.estimate), layout.size),
        )

    def event_page(self, code: int, time: float, **inputs: Any) -> dict[str, float]:
        """Return the fields of the reconstructor's page of an event, by the names that `ltr diff` gives them.

        Args:
            code: the event's, as on a schedule card. 17 only prints.
            time: of the event.
            inputs: the filter before the event; what is left out is as the deck starts it. They are `state`,
                `original`, `solve_for`, `memory`, `estimate`, `covariance` or its `sigmas`, `phase` and `quasi_static`.
                With `start`, they hold at that time, and one interval leads to the event. A measurement takes the
                unit noise `draws`; and `partials`, `estimated` and `actual` in the place of its own. With
                `predict_to`, the page is the second of a prediction.
        """
        setup = self._setup
        modes = codes.MEASUREMENTS[code].modes if code in codes.MEASUREMENTS else "AB" if code in codes.EVENTS else ""
        if setup.mode not in modes:
            raise InputError(f"mode {setup.mode} has no measurement or event {code}")
        if setup.tapes and setup.tapes.row(time) is None:
            raise InputError(f"the tapes have no record at {time:g} s")
        now = self._moment(inputs.pop("start", time), inputs)
        if time < now.time:
            raise InputError("the event must not come before the start")
        draws, end = np.ravel(inputs.pop("draws", ())).tolist(), inputs.pop("predict_to", None)
        replaced = {name: inputs.pop(name) for name in ("partials", "estimated", "actual") if name in inputs}
        if inputs:
            raise InputError(f"an event has no input {next(iter(inputs))}")
        event = Event(time, code, time if end is None else end)
        with _evaluating("LTRCON"):
            done = execute(setup, now, event, Normnz(None, draws), Counters(1, 0, 0), same_group=False)
            if done.update and replaced:
                own = done.update._asdict()
                own |= {name: _array(name, value, *np.shape(own[name])) for name, value in replaced.items()}
                if "estimated" not in replaced:
                    own["estimated"] = predicted(own["nominal"], own["partials"], done.before.estimate)
                after, update = updated(setup, done.before, Update(**own))
                done = done._replace(after=after, update=update)
            return event_fields(setup, done, of_prediction=end is not None and code == codes.PREDICTION)

    @staticmethod
    def filter(
        covariance: ArrayLike, partials: ArrayLike, noise: ArrayLike, estimated: int
    ) -> tuple[Array, Array, Array]:
        """Return J, the gain and the covariance after an update.

        Args:
            covariance: of the augmented state, before the update.
            partials: a row for each component of the measurement.
            noise: the covariance of the measurement's noise.
            estimated: how many elements, from the first, are estimated; the others are only considered.
        """
        rows, size = np.atleast_2d(partials).shape
        arrays = _array("the covariance", covariance, size, size), _array("the partials", partials, rows, size)
        with _evaluating("FILTER"):
            return film(*arrays, _array("the noise", noise, rows, rows), whole_number("estimated", estimated, 0))
