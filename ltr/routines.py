"""Single 1971 routines at a state of the caller's choice, for checking a port one routine at a time.

Everything here is in LTR's internal units: km, kg, s, rad, K.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ltr import api
from ltr.astro.ephem import PLANETS, ephem, mean_elements
from ltr.astro.time import days_since_1900
from ltr.datgen.datgen import datgen
from ltr.datgen.deriv1 import STATE
from ltr.datgen.rkutdg import RECORD, record_at
from ltr.deck.entry import build_entry, c_array
from ltr.deck.jobs import GENERATE, Deck, following
from ltr.errors import InputError, RunError
from ltr.ltrcon.filter import film
from ltr.ltrcon.history import Snapshot
from ltr.ltrcon.obsm import hmm
from ltr.ltrcon.setup import Setup
from ltr.ltrcon.source import NoData, timeline_from_cards
from ltr.ltrcon.stm import propagate
from ltr.models import codes
from ltr.models.kernel import Engine
from ltr.models.mistakes import mistakes_kept
from ltr.models.units import Array


def _array(name: str, values: ArrayLike, *shape: int) -> Array:
    try:
        array = np.array(values, dtype=float)
        if array.size == math.prod(shape) and np.isfinite(array).all():
            return array.reshape(shape)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must hold {' × '.join(map(str, shape))} finite numbers")


@contextmanager
def _evaluating(routine: str) -> Iterator[None]:
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            yield
    except (ArithmeticError, ValueError) as error:
        raise RunError(f"{routine} has no value at this state: {error}") from None


class Routines:
    """The routines with a deck's constants: ATMSET and DERIV1 with its generator's, STM and HMM with its filter's."""

    def __init__(self, deck: Deck, *, corrected: bool = False) -> None:
        self._deck, self._mistakes, self._plain = deck.copy(), mistakes_kept(corrected), Engine()
        self._generates = any(job.runno == GENERATE for job in deck.jobs)
        api.check(self._deck, corrected=corrected, error_analysis=not self._generates)

    @cached_property
    def _setup(self) -> Setup:
        generator = self._deck.generator if self._generates else None
        job = following(self._deck.reconstructor, generator)
        source = (
            datgen(generator, self._mistakes, self._plain) if generator else NoData(timeline_from_cards(job, math.inf))
        )
        return Setup(job, source, self._mistakes, self._plain)

    def deriv1(self, state: ArrayLike, *, phase: int = 1, quasi_static: bool = False) -> dict[str, float]:
        """Return by name the state, its rates, the air and the loads, given h, v, γ, φ, θ and ω."""
        if phase not in (1, 2, 3):
            raise InputError(f"the phase must be 1, 2 or 3, not {phase}")
        eran, x = self._deck.generator._eran, np.zeros(len(STATE))
        x[:6] = _array("the state", state, 6)
        model = build_entry(eran, eran["TC"], self._mistakes).model(phase, quasi_static, self._plain)
        with _evaluating("DERIV1"):
            record = record_at(model, self._plain.table(c_array(eran)), eran["ODB"], self._plain.table(x))
        return dict(zip(RECORD, record.tolist(), strict=True))

    def atmset(self, altitude: float) -> dict[str, float]:
        """Return the actual pressure, density, temperature, molecular weight and wind by name."""
        record = self.deriv1([altitude, 1.0, 0.0, 0.0, 0.0, 0.0])
        return {name: record[name] for name in ("pressure", "density", "temperature", "molecular_weight", "wind")}

    def ephem(self, planet: int, date: datetime) -> tuple[Array, Array]:
        """Return the heliocentric ecliptic position and velocity of a planet, by its NTP code; the Earth's is 4."""
        if planet not in PLANETS:
            raise InputError(f"there is no planet {planet}; the codes run from 2 (Mercury) to 10 (Pluto)")
        if not isinstance(date, datetime):
            raise InputError(f"the date must be a datetime, not {date!r}")
        days = days_since_1900(*date.timetuple()[:5], date.second + date.microsecond / 1e6)
        return ephem(mean_elements(planet, self._mistakes), days)

    def _snapshot(self, time: float, state: ArrayLike, covariance: ArrayLike | None) -> Snapshot:
        setup = self._setup
        size, timeline, x = setup.layout.size, setup.source.timeline, _array("the state", state, setup.layout.states)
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
        """Return the nominal state at `end` and [PHI PSI THU 0 THW]. JACOBN steps by half the covariance's σ."""
        if self._snapshot(end, state, covariance).time < start:
            raise InputError("the end must not come before the start")
        with _evaluating("STM"):
            later, transition, _ = propagate(self._setup, self._snapshot(start, state, covariance), end)
        return later.nominal, transition

    def hmm(self, code: int, state: ArrayLike, time: float, covariance: ArrayLike | None = None) -> tuple[Array, Array]:
        """Return the nominal value of a measurement, by its code, and [H M 0 L G]."""
        if code not in codes.MEASUREMENTS or self._setup.mode not in codes.MEASUREMENTS[code].modes:
            raise InputError(f"mode {self._setup.mode} has no measurement {code}")
        with _evaluating("HMM"):
            return hmm(self._setup, self._snapshot(time, state, covariance), code)

    @staticmethod
    def filter(
        covariance: ArrayLike, partials: ArrayLike, noise: ArrayLike, estimated: int
    ) -> tuple[Array, Array, Array]:
        """Return J, the gain and the covariance after an update that estimates the first `estimated` elements."""
        rows, size = np.atleast_2d(partials).shape
        arrays = _array("the covariance", covariance, size, size), _array("the partials", partials, rows, size)
        with _evaluating("FILTER"):
            return film(*arrays, _array("the noise", noise, rows, rows), api.whole_number("estimated", estimated, 0))
