"""Flies the generator from each of a port's pages to the next, setting out from the port's own state.

A few perturbed runs fly along, which start each stretch elsewhere within the printed digits. How far they diverge shows
how far a correct port may.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Rates
from ltr.kit.kernel import PLAIN
from ltr.kit.listing.pages import PageName
from ltr.lander.datgen.datgen import last_tick, next_change
from ltr.lander.datgen.deriv1 import deriv1, is_point_mass
from ltr.lander.datgen.rkutdg import is_on_ground
from ltr.lander.models import parameters
from ltr.lander.models.chai import step
from ltr.lander.models.world import World, build_layers, build_world
from ltr.lander.output.print1 import STATE_LABELS, STATE_SCALES
from ltr.lander.output.vocabulary import GENERATOR_PAGE
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.tapes.record import ALTITUDE, OMEGA, SPEED, STATE, THETA
from ltr.porting.checks import Fields, rounding

# Of the density: another way of writing the hydrostatic integral moves it by less. Each run has its own share.
DENSITY_NOISE = 2e-11
_SHARES = (1.0, -0.6, 0.3)
_ROUNDING = 1e-15  # of each element of the state, in a step
_PRINTED_TIME = 0.005  # s: half of the last digit of 1971's times
Regime = tuple[int, bool]  # the phase, and whether the model is quasi-static


class Worlds(dict[Regime, tuple[World, float]]):
    """DERIV1's context in each regime, for a surface pressure that is off by some share."""

    def __init__(self, inputs: GeneratorInputs, pressure_error: float = 0.0) -> None:
        self._inputs = inputs
        self._c = PLAIN.table(inputs.c)
        self._c[parameters.SURFACE_PRESSURE] += pressure_error * inputs.entry.planet.surface_pressure

    def __missing__(self, regime: Regime) -> tuple[World, float]:
        model = self._inputs.entry.model(*regime, PLAIN)
        world = build_world(model, self._c, build_layers(model, self._c, math.inf))
        return self.setdefault(regime, (world, self._inputs.point_mass_pressure))


class _Flyer:
    """A state and the memory of Chai's step. `given` is the state that DERIV1 was given, and `x` what it left."""

    def __init__(self, inputs: GeneratorInputs, pressure_error: float) -> None:
        self.worlds = Worlds(inputs, pressure_error)
        self.given: list[float] = inputs.state.tolist()
        self.x = list(self.given)
        self.rates: Rates = ()
        self.work = ([0.0] * len(STATE), [0.0] * len(STATE), [0.0] * len(STATE))

    def derive(self, regime: Regime) -> None:
        self.x = list(self.given)
        self.rates, self.stream, self.loads, _ = deriv1(self.worlds[regime], 0, self.x)

    def step(self, regime: Regime, size: float, start: bool) -> None:
        step(deriv1, self.worlds[regime], 0, self.x, size, self.rates, self.work, start)
        self.given = self.x
        self.derive(regime)


class LastStep(NamedTuple):
    """What RKUTDG was given for the last step before a page. A classical step has no memory."""

    state: list[float]
    rates: list[float]
    last_change: list[float] | None
    last_rates: list[float] | None


class Stop(NamedTuple):
    """The replay at one of the port's pages. States are in internal units."""

    time: float
    regime: Regime  # the port's
    flown_regime: Regime
    steps: int  # since the page before
    last_step: LastStep | None
    start: Array  # the port's state on the page before
    flown: Array  # where the stretch from there ends; NaN if it fails
    spread: Array  # how far the other runs end from that
    given: Array  # the port's state as DERIV1 was given it, as far as the page tells
    printed: Array  # NaN for an element that the page lacks
    roundings: Array
    overwritten: tuple[int, ...]  # the elements that DERIV1 replaces here
    features: frozenset[tuple[str, object]]  # what the stretch went through, each with the name of its stage
    own_features: frozenset[tuple[str, object]]  # those of the page itself


class Replay:
    """After `follow`, `missing` names the pages that the port lacks.

    `overrun` is its first page past the end, and `extra` the first that is not due.
    """

    def __init__(self, inputs: GeneratorInputs) -> None:
        self.inputs = inputs
        self.missing: list[PageName] = []
        self.overrun: PageName | None = None
        self.extra: PageName | None = None
        self._leader = _Flyer(inputs, 0.0)
        self._flyers = [self._leader, *(_Flyer(inputs, share * DENSITY_NOISE) for share in _SHARES)]
        self._random = np.random.RandomState(0)
        self._terrain = inputs.entry.instruments.terrain_coefficients(inputs.c).tolist()
        self._regime: Regime = (inputs.first_phase, False)
        self._tick = self._count = 0
        self._starts_anew = True
        self._ended = False
        self._last_step: LastStep | None = None
        self._features: set[tuple[str, object]] = set()
        self._change_regime()
        for flyer in self._flyers:
            flyer.derive(self._regime)

    @property
    def _ticks(self) -> int:
        return self.inputs.quasi_static_ticks if self._regime[1] else 1

    def _time(self, tick: int) -> float:
        return round(self.inputs.start + tick * self.inputs.dt, 6)

    def _change_regime(self) -> None:
        while changed := next_change(self.inputs, *self._regime, self._leader.x[ALTITUDE], self._tick):
            new_phase = changed[0] != self._regime[0]
            self._regime = changed
            self._starts_anew = True
            self._features.add(("change", self._tick))
            if new_phase:
                for flyer in self._flyers:
                    flyer.given = flyer.x
                    flyer.derive(self._regime)

    def _is_point_mass(self) -> bool:
        return is_point_mass(self._leader.worlds[self._regime], self._leader.stream)

    def _present_features(self) -> frozenset[tuple[str, object]]:
        """Return the cells of the tables and the branches of DERIV1 in which the leader is."""
        leader, entry = self._leader, self.inputs.entry
        layers = leader.worlds[self._regime][0].layers
        grid = entry.grids["CA"]
        cell = (
            int(grid.machs.searchsorted(leader.stream.mach)),
            int(grid.alphas.searchsorted(math.degrees(abs(leader.loads.alpha)))),
        )
        layer = sum(leader.x[ALTITUDE] > base for base in layers[::6])
        branch = (self._regime, self._is_point_mass(), leader.loads.alpha < 0)
        return frozenset({("cell", cell), ("layer", layer), ("branch", branch)})

    def _step(self) -> None:
        """Take one step, and note whether the job ends with it, as DATGEN's does."""
        if self._count and self._tick % (2 * self._ticks) == 0:
            self._change_regime()
        was_point_mass, size = self._is_point_mass(), self.inputs.dt * self._ticks
        self._tick += self._ticks
        self._count += 1
        change, last_rates = (None if self._starts_anew else list(part) for part in self._leader.work[:2])
        self._last_step = LastStep(list(self._leader.x), list(self._leader.rates), change, last_rates)
        for flyer in self._flyers:
            flyer.step(self._regime, size, self._starts_anew)
        self._starts_anew = False
        self._features |= self._present_features()
        if self._is_point_mass() != was_point_mass:
            self._features.add(("branch", self._tick))
        spin = self.inputs.entry.planet.spin
        landed = is_on_ground(self._terrain, spin * self._tick * self.inputs.dt, self._leader.x)
        self._ended = self._ended or landed or self._tick > last_tick(self.inputs)

    def _note_if_due(self) -> None:
        if self._count % self.inputs.print_every == 0:
            self.missing.append(PageName(GENERATOR_PAGE, self._time(self._tick)))

    def _fly_to(self, page: PageName) -> bool:
        """Fly to a page's time, and tell whether that could be done."""
        assert page.time is not None
        # A time may be printed with fewer digits than the step has.
        earliest = page.time - _PRINTED_TIME
        nearest = round((page.time - self.inputs.start) / self.inputs.dt)
        try:
            while self._tick < nearest:
                self.overrun = self.overrun or (page if self._ended else None)
                self._step()
                if self._count % self.inputs.print_every == 0 and self._time(self._tick) >= earliest:
                    break
                if self._tick < nearest and not self._ended:
                    self._note_if_due()
        except (ArithmeticError, ValueError):
            self._tick = nearest
            return False
        reached = abs(self._time(self._tick) - page.time) <= _PRINTED_TIME
        self._tick = self._tick if reached else nearest
        return reached

    def _regime_on(self, fields: Fields) -> Regime:
        phase, quasi_static = self._regime
        if "PHASE" in fields and fields["PHASE"].value in (1, 2, 3):
            phase = int(fields["PHASE"].value)
        if (size := fields.get("INTEGRATION STEP SIZE")) and self.inputs.quasi_static_ticks > 1:
            steps = np.array([1, self.inputs.quasi_static_ticks]) * self.inputs.dt
            if not abs(steps[int(quasi_static)] - size.value) <= rounding(size):
                quasi_static = bool(np.abs(steps - size.value).argmin())
        return phase, quasi_static

    def _take_over(self, printed: Array, roundings: Array, overwritten: tuple[int, ...], flown: bool) -> None:
        """Move the leader as little as will put it within the printed digits, and scatter the other runs about it."""
        known = np.isfinite(printed)
        if flown:
            known[list(overwritten)] = False
        given = np.nan_to_num(self._leader.given)
        given = np.where(known, np.clip(given, printed - roundings, printed + roundings), given)
        for flyer in self._flyers:
            scatter = self._random.uniform(-1, 1, len(given)) * (roundings + _ROUNDING * np.abs(given))
            own = given if flyer is self._leader else np.where(known | (not flown), given + scatter, flyer.given)
            flyer.given = own.tolist()
            flyer.derive(self._regime)

    def _stop_at(self, page: PageName, fields: Fields, start: Array) -> Stop:
        count = self._count
        reached = self._fly_to(page)
        is_due = self._count % self.inputs.print_every == 0 or self._ended
        if reached and (not is_due or page.repeat):
            self.extra = self.extra or page
        flown_regime = self._regime
        flown = np.array(self._leader.x) if reached else np.full(len(STATE), np.nan)
        spread = np.abs([flyer.x for flyer in self._flyers[1:]] - flown).max(axis=0)
        spread += _ROUNDING * math.sqrt(self._count - count + 1) * np.maximum(np.abs(flown), np.abs(start))

        numbers = [fields.get(label) for label in STATE_LABELS]
        printed = np.array([number.value if number else np.nan for number in numbers]) * STATE_SCALES
        roundings = np.array([rounding(number) if number else 0.0 for number in numbers]) * STATE_SCALES
        self._regime = self._regime_on(fields)
        on_course = reached and self._regime == flown_regime
        self._starts_anew = self._starts_anew or not on_course
        self._take_over(printed, roundings, self._overwritten(), on_course)
        features = frozenset(self._features)
        self._features = set()
        return Stop(
            self._time(self._tick),
            self._regime,
            flown_regime,
            self._count - count,
            self._last_step if self._count > count else None,
            start,
            flown,
            spread,
            np.array(self._leader.given),
            printed,
            roundings,
            self._overwritten(),
            features,
            self._present_features(),
        )

    def _overwritten(self) -> tuple[int, ...]:
        speed = (SPEED,) if self._regime[1] else ()
        return (*speed, THETA, OMEGA) if self._is_point_mass() else speed

    def follow(self, pages: Sequence[tuple[PageName, Fields]]) -> list[Stop]:
        """Return a stop for each page, up to one whose state DERIV1 has no value for."""
        stops: list[Stop] = []
        start = np.array(self.inputs.cards["XN"]) * STATE_SCALES
        if pages[0][0].time != self._time(0):
            self._note_if_due()
        try:
            for page, fields in pages:
                stops.append(self._stop_at(page, fields, start))
                start = np.array(self._leader.x)
            del self._flyers[1:]
            while not self._ended:
                self._step()
                self._note_if_due()
        except (ArithmeticError, ValueError):
            pass  # the stops say how far it came
        return stops
