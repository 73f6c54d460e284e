"""Checks each stage on each of a port's pages of one generator job."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.listing.pages import Listing, PageName
from ltr.lander.output.print1 import STATE_LABELS, STATE_SCALES
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.tapes.record import OMEGA, PHI, STATE
from ltr.lander.units import DEGREE
from ltr.porting.checks import Call, Check, Fields, Findings, Mismatch, first_line, is_among, last_line, rounding
from ltr.porting.generator_fields import ANGLES
from ltr.porting.generator_replay import DENSITY_NOISE, Replay, Stop, Worlds
from ltr.porting.recomputing import auxil_fields, generator_fields
from ltr.porting.stages import GENERATOR, STAGES, Stage, stage_of

_STAGES = STAGES[GENERATOR]
_MOTION = OMEGA + 1  # the elements of the state that DERIV1 reads; the others only integrate its results
_SAFETY = 10.0  # times the perturbed runs' spread
_NEIGHBOURS = 2  # pages on each side over which that spread is taken, so that no chance near-miss of all runs counts
_ROUNDING = 1e-14  # of a state's element, on the way from the page into the equations
_LEAST_RELATIVE = 1e-12
# A port's Julian dates are good to 4e-5 s, in which the Earth moves and turns.
_DATE_NOISE = {"RANGE(": 3e-3, "RANGE RATE(": 1e-8}
_ANGLE_NOISE = 1e-6  # degrees, for the same reason: Jupiter turns by 4e-7° in that time
_HIDDEN = 3.0  # times a stretch's miss: how wrong a value may then be that the page does not print


class _Expected(NamedTuple):
    """A field on every page, and how far it may be off before its own rounding."""

    values: list[float]
    tolerances: list[float]


def _input_errors(stops: Sequence[Stop], tolerances: Array, misses: Array) -> Array:
    """Return how far from the replay's the state may lie that the port gave DERIV1, by page and element."""
    given = np.array([stop.given for stop in stops])
    errors = 2 * np.array([stop.roundings for stop in stops]) + _ROUNDING * np.abs(given)
    for row, stop in enumerate(stops):
        hidden = [k for k in range(_MOTION) if k in stop.overwritten or np.isnan(stop.printed[k])]
        missed = misses[row, :_MOTION] > tolerances[row, :_MOTION]
        for k in hidden:
            errors[row, k] += tolerances[row, k]
            if missed[k] and k != OMEGA:
                errors[row, k] += _HIDDEN * misses[row, k]
            elif missed.any():
                share = (
                    1.0 if k == OMEGA else np.max(misses[row, :_MOTION][missed] / np.abs(given[row, :_MOTION][missed]))
                )
                errors[row, k] += _HIDDEN * min(share, 1.0) * np.nanmax(np.abs([given[row, k], stop.printed[k]]))
    return np.where(np.isfinite(errors), errors, 0.0)


def _expected(inputs: GeneratorInputs, stops: Sequence[Stop], errors: Array) -> dict[str, _Expected]:
    """Recompute every page from its own state. Each tolerance sums what the errors of the inputs could do."""
    given, worlds = np.array([stop.given for stop in stops]), Worlds(inputs)
    moments = [stop.time for stop in stops], [stop.regime for stop in stops]
    values = generator_fields(inputs, worlds, *moments, given)
    others = [
        generator_fields(inputs, worlds, *moments, given + errors * unit) for unit in np.eye(len(STATE))[:_MOTION]
    ]
    others.append(generator_fields(inputs, Worlds(inputs, _SAFETY * DENSITY_NOISE), *moments, given))
    expected = {}
    for name, own in values.items():
        moved = np.abs([other[name] - own for other in others]).sum(axis=0)
        tolerances = moved + _LEAST_RELATIVE * np.abs(own) + _DATE_NOISE.get(name[:-2], 0.0)
        expected[name] = _Expected(own.tolist(), tolerances.tolist())
    return expected


def _angles(inputs: GeneratorInputs, stops: Sequence[Stop], errors: Array) -> dict[str, _Expected]:
    angles = auxil_fields(inputs, [stop.time for stop in stops], np.array([stop.given for stop in stops]))
    latitudes = np.array([values for name, values in angles.items() if name.endswith("LATITUDE")])
    nearest_pole = np.cos(latitudes * DEGREE).min(axis=0)  # where a longitude moves fastest
    tolerances = (_ANGLE_NOISE + errors[:, PHI] / DEGREE) / nearest_pole
    return {name: _Expected(values.tolist(), tolerances.tolist()) for name, values in angles.items()}


def _regimes(inputs: GeneratorInputs, stops: Sequence[Stop]) -> dict[str, _Expected]:
    phases, steps = [], []
    for phase, quasi_static in (stop.flown_regime for stop in stops):
        phases.append(float(phase))
        steps.append(inputs.dt * (inputs.quasi_static_ticks if quasi_static else 1))
    exactly = [_LEAST_RELATIVE] * len(stops)
    return {"PHASE": _Expected(phases, exactly), "INTEGRATION STEP SIZE": _Expected(steps, exactly)}


def _call(routines: str, stop: Stop, name: str, of_step: bool) -> Call:
    """Return how to compute a field from the state on its page, or from the last step before it."""
    phase, quasi_static = stop.flown_regime if of_step else stop.regime
    regime = f"phase={phase}, quasi_static={quasi_static}"
    state = stop.last_step.state if of_step and stop.last_step else stop.given.tolist()
    named: dict[str, object] = dict(zip(STATE[:_MOTION], state, strict=False))
    named |= {"phase": phase, "quasi_static": int(quasi_static), "time": stop.time}
    source = str(state)
    if of_step and stop.last_step:
        named |= {"steps": stop.steps}
        memory = "".join(f"{key}={value}, " for key, value in stop.last_step._asdict().items() if value)
        source = f"{routines}.rkutdg({memory}{regime})"
    elif of_step:
        source = "None"  # the deck's own
    return Call(named, f"{routines}.generator_page({source}, {stop.time}, {regime})[{name!r}]")


def _parts(stop: Stop, seen: frozenset[tuple[str, object]]) -> dict[str, Hashable]:
    """Return what the stretch before a page went through that no page shows."""
    return {stage: True for stage, _ in stop.features - seen}


class _Checker:
    def __init__(self, inputs: GeneratorInputs, pages: Listing, stops: Sequence[Stop], routines: str) -> None:
        self.findings = Findings(GENERATOR)
        self._stops = stops
        self._routines = routines
        spreads = np.pad([stop.spread for stop in stops], ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)))
        spreads = np.where(np.isnan(spreads), 0.0, spreads)
        spreads = np.lib.stride_tricks.sliding_window_view(spreads, 2 * _NEIGHBOURS + 1, axis=0).max(axis=-1)
        self._of_stretches = _SAFETY * spreads
        tolerances = self._of_stretches + np.array([stop.roundings for stop in stops])
        printed = np.array([stop.printed for stop in stops])
        misses = np.nan_to_num(np.abs(printed - [stop.flown for stop in stops]), nan=np.inf)
        errors = _input_errors(stops, tolerances, np.where(np.isnan(printed), 0.0, misses))
        self._expected = _expected(inputs, stops, errors) | _regimes(inputs, stops)
        if any(name in fields for fields in pages.values() for name in ANGLES):
            self._expected |= _angles(inputs, stops, errors)
        self._names = frozenset({*self._expected, *ANGLES})
        self._seen = frozenset().union(*(stop.own_features for stop in stops))

    def _comparisons(self, row: int, fields: Fields) -> Iterator[tuple[str, Stage, float, float]]:
        """Yield the name, the stage, the expected value and the tolerance of each of a page's fields."""
        stop = self._stops[row]
        for name in (name for name in fields if name in self._expected):
            stage = stage_of(GENERATOR, name)
            assert stage
            values, tolerances = self._expected[name]
            if not stage.gathers:
                yield name, stage, values[row], tolerances[row]
            elif (k := STATE_LABELS.index(name)) in stop.overwritten:
                yield name, _STAGES["overwritten"], values[row], tolerances[row]
            else:
                flown, tolerance = stop.flown[k] / STATE_SCALES[k], self._of_stretches[row, k] / STATE_SCALES[k]
                yield name, stage if stop.steps else _STAGES["start"], float(flown), float(tolerance)

    def _mismatch(self, row: int, page: PageName, fields: Fields, found: tuple[str, Stage, float, float]) -> Mismatch:
        name, stage, expected, tolerance = found
        stop, of_step = self._stops[row], stage.gathers or stage.name == "start"
        start = stop.start[STATE_LABELS.index(name)] / STATE_SCALES[STATE_LABELS.index(name)] if of_step else 0.0
        others = (values[row] for other, (values, _) in self._expected.items() if other != name)
        call = partial(_call, self._routines, stop, name, of_step or stage.name == "regime")
        number = fields[name]
        return Mismatch(
            page, name, number, expected, tolerance + rounding(number), call, start, is_among(number, others)
        )

    def check(self, row: int, page: PageName, fields: Fields) -> None:
        wrong: dict[Stage, list[Mismatch]] = {}
        for found in self._comparisons(row, fields):
            name, stage, expected, tolerance = found
            number, own = fields[name], wrong.setdefault(stage, [])
            gap = abs(number.value - expected)
            if gap <= tolerance < math.inf or number.illegible:
                continue
            allowed = 0.0 if name == "PHASE" else rounding(number)
            if gap <= allowed or gap <= allowed + tolerance < math.inf:
                continue
            if math.isfinite(gap) and not math.isfinite(tolerance):
                self.findings.unjudged.append((page, name))
            else:
                own.append(self._mismatch(row, page, fields, found))
        stop = self._stops[row]
        parts = _parts(stop, self._seen)
        if wrong.get(_STAGES["tracking"]) and wrong.get(_STAGES["angles"]):
            parts["astronomy"] = True
        line = first_line(fields)
        self.findings.checks += [Check(stage, line, own, parts, stop.regime) for stage, own in wrong.items()]
        self.findings.ours[page] = self._names


@np.errstate(all="ignore")
def check_generator(inputs: GeneratorInputs, pages: Listing, routines: str) -> Findings:
    """Check the pages of a job's steps. `routines` is the Python expression of that job's `ltr.Routines`."""
    replay, listed = Replay(inputs), list(pages.items())
    stops = replay.follow(listed)
    findings = Findings(GENERATOR)
    if stops:
        checker = _Checker(inputs, pages, stops, routines)
        for row, (page, fields) in enumerate(listed[: len(stops)]):
            checker.check(row, page, fields)
        findings = checker.findings
    for page, fields in listed[len(stops) :][:1]:
        fault = f"line {first_line(fields)}: no flight has the state on the page {page}"
        findings.add_fault("state" if stops else "start", first_line(fields), fault)
    for missing in replay.missing:
        before = [fields for page, fields in listed if (page.time or 0.0) < (missing.time or 0.0)]
        findings.add_missing(missing, last_line(before[-1]) if before else 0)
    if replay.extra:
        line = first_line(pages[replay.extra])
        findings.add_fault("order", line, f"line {line}: the page {replay.extra} is not due, by the deck's ICNTR")
    if replay.overrun:
        line = first_line(pages[replay.overrun])
        findings.add_fault("order", line, f"line {line}: the page {replay.overrun} comes after the flight's end")
    return findings
