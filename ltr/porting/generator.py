"""Judges a port's pages of one generator job."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ltr.kit.arrays import Array
from ltr.kit.listing.pages import PageName
from ltr.lander.datgen.datgen import measured_columns
from ltr.lander.datgen.deriv1 import deriv1
from ltr.lander.output.print1 import STATE_LABELS, STATE_SCALES
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.tapes.record import OMEGA, PHI, RECORD, STATE
from ltr.lander.units import DEGREE
from ltr.porting import generator_stages as stages
from ltr.porting.generator_replay import DENSITY_NOISE, Replay, Stop, Worlds
from ltr.porting.hints import is_of_unit
from ltr.porting.stages import BY_VECTORS, Call, Cause, Fields, Judgement, Mismatch, causes_among, rounding

Pages = Sequence[tuple[PageName, Fields]]

_MOTION = OMEGA + 1  # the elements of the state that DERIV1 reads; the others only integrate its results
_SAFETY = 10.0  # times the shadows' spread
_NEIGHBOURS = 5  # pages over which that spread is taken, so that no chance near-miss of all shadows counts
_ROUNDING = 1e-14  # of a state's element, on the way from the page into the equations
_LEAST_RELATIVE = 1e-12
# A port's Julian dates are good to 4e-5 s, in which the Earth moves and turns.
_DATE_NOISE = {"RANGE(": 3e-3, "RANGE RATE(": 1e-8}
_ANGLE_NOISE = 1e-6  # degrees, for the same reason: Jupiter turns by 4e-7° in that time
_HIDDEN = 3.0  # times a stretch's miss: how wrong a value may then be that the page does not print
_EXPLAINED = 0.01  # of a mismatch, which may be left over by a wrong constant that explains it
_RATES_SEEN = {"H DOT", "V DOT", "GAMMA DOT", "PHI DOT", "OMEGA DOT"}


class _Expected(NamedTuple):
    """A field on every page, and how far it may be off before its own rounding."""

    values: Array
    tolerances: Array


@np.errstate(all="ignore")
def _evaluate(inputs: GeneratorInputs, stops: Sequence[Stop], states: Array, worlds: Worlds) -> dict[str, Array]:
    """Return the fields of each page, given a state for each."""
    rows = np.full((len(stops), len(RECORD)), np.nan)
    for row, stop, x in zip(rows, stops, states.tolist(), strict=True):
        try:
            rates, stream, loads, moment = deriv1(worlds[stop.regime], 0, x)
        except (ArithmeticError, ValueError):
            continue
        row[:] = (*x, *rates, *stream, *loads, moment)
    columns = dict(zip(RECORD, rows.T, strict=True))
    columns |= {"time": np.array([stop.time for stop in stops]), "phase": np.array([stop.regime[0] for stop in stops])}
    return stages.printed_columns(inputs, columns | measured_columns(inputs.entry, columns, inputs.c))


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
    values = _evaluate(inputs, stops, given, worlds)
    others = [_evaluate(inputs, stops, given + errors * unit, worlds) for unit in np.eye(len(STATE))[:_MOTION]]
    others.append(_evaluate(inputs, stops, given, Worlds(inputs, _SAFETY * DENSITY_NOISE)))
    expected = {}
    for name, own in values.items():
        moved = np.nan_to_num([np.abs(other[name] - own) for other in others], nan=np.inf).sum(axis=0)
        of_date = _DATE_NOISE.get(name[:-2], 0.0)
        expected[name] = _Expected(own, moved + _LEAST_RELATIVE * np.abs(own) + of_date)
    return expected


def _angles(inputs: GeneratorInputs, stops: Sequence[Stop], errors: Array) -> dict[str, _Expected]:
    rows = []
    for stop in stops:
        state = dict(zip(STATE, stop.given.tolist(), strict=True)) | {"time": stop.time}
        communication, sky, *traces = inputs.entry.tracking.auxil(state)
        rows.append([communication, sky, *(angle for trace in traces for angle in trace)])
    angles = np.array(rows) / DEGREE
    nearest_pole = np.cos(angles[:, 2::2] * DEGREE).min(axis=1)  # where a longitude moves fastest
    tolerances = (_ANGLE_NOISE + errors[:, PHI] / DEGREE) / nearest_pole
    return {name: _Expected(values, tolerances) for name, values in zip(stages.ANGLES, angles.T, strict=True)}


def _call(stop: Stop, state: Array) -> Call:
    phase, quasi_static = stop.regime
    motion = state[:_MOTION].tolist()
    named: dict[str, float | list[float]] = dict(zip(STATE[:_MOTION], motion, strict=True))
    python = f"ltr.Routines(deck).deriv1({motion}, phase={phase}, quasi_static={quasi_static})"
    return Call(named | {"phase": phase, "quasi_static": int(quasi_static), "time": stop.time}, python)


def _unprinted(name: str, fields: Fields) -> frozenset[str]:
    """Return the routines whose results enter a field, but are not on its page."""
    position = stages.STAGES.index(stages.stage_of(name) or stages.RKUTDG)
    if stages.STAGES[position] in (stages.TRACKING, stages.AUXIL):
        return frozenset()
    witnesses = {"ATMSET": (stages.AIR, "DENSITY"), "DTAB": (stages.COEFFICIENTS, "CA")}
    return frozenset(
        routine
        for routine, (stage, witness) in witnesses.items()
        if stages.STAGES.index(stage) < position and witness not in fields
    )


def _pointwise(pages: Pages, stops: Sequence[Stop], expected: dict[str, _Expected]) -> Iterator[Mismatch]:
    for name, (values, tolerances) in expected.items():
        if (stage := stages.stage_of(name)) is None:
            continue
        for (page, fields), stop, value, tolerance in zip(
            pages, stops, values.tolist(), tolerances.tolist(), strict=True
        ):
            number = fields.get(name)
            if number is None or (gap := abs(number.value - value)) <= tolerance or number.illegible:
                continue
            integrated = stage is stages.OVERWRITTEN and STATE_LABELS.index(name) not in stop.overwritten
            if not (integrated or gap <= tolerance + rounding(number)):
                call = _call(stop, stop.given)
                yield Mismatch(
                    stage, page, name, number, value, tolerance + rounding(number), call, 0.0, _unprinted(name, fields)
                )


def _of_stretches(pages: Pages, stops: Sequence[Stop], tolerances: Array, misses: Array) -> Iterator[Mismatch]:
    seen = frozenset().union(*(stop.own_features for stop in stops))
    for row, ((page, fields), stop) in enumerate(zip(pages, stops, strict=True)):
        wrong = [k for k in np.flatnonzero(misses[row] > tolerances[row]).tolist() if k not in stop.overwritten]
        if not wrong:
            continue
        suspects = {routine for routine, _ in stop.features - seen} | _unprinted("", fields)
        if not fields.keys() >= _RATES_SEEN:
            suspects.add("DERIV1")
        call = _call(stops[row - 1], stop.start) if row else _call(stop, stop.given)
        call.inputs["steps"] = stop.steps
        for k in wrong:
            label, scale = STATE_LABELS[k], STATE_SCALES[k]
            expected, tolerance, start = (values[k] / scale for values in (stop.flown, tolerances[row], stop.start))
            stage = stages.RKUTDG if stop.steps else stages.SETUP1
            others = frozenset(suspects if stop.steps else ())
            yield Mismatch(stage, page, label, fields[label], expected, tolerance, call, start, others)


def _of_regimes(inputs: GeneratorInputs, pages: Pages, stops: Sequence[Stop]) -> Iterator[tuple[str, str]]:
    for (page, fields), stop in zip(pages, stops, strict=True):
        phase, quasi_static = stop.flown_regime
        size = inputs.dt * (inputs.quasi_static_ticks if quasi_static else 1)
        for name, value in (("PHASE", phase), ("INTEGRATION STEP SIZE", size)):
            if (number := fields.get(name)) and not abs(number.value - value) <= rounding(number) * (name != "PHASE"):
                yield (
                    "DATGEN",
                    f"line {number.line}: {name} is {number.text} on the page {page}, and should be {value:g}",
                )
                return


def _spin_explains(inputs: GeneratorInputs, pages: Pages, stops: Sequence[Stop], cause: Cause) -> bool:
    """Tell whether another spin normal to the entry plane gives the port's relative wind on all its wrong pages."""
    name = cause.mismatches[0].name
    wrong = {mismatch.page: mismatch for mismatch in cause.mismatches if mismatch.name == name}
    chosen = [stop for (page, _), stop in zip(pages, stops, strict=True) if page in wrong and not stop.regime[1]]
    mismatches = [
        wrong[page] for (page, _), stop in zip(pages, stops, strict=True) if page in wrong and not stop.regime[1]
    ]
    if len(chosen) < 3:
        return False
    given = np.array([stop.given for stop in chosen])
    printed, tolerances = np.array([(one.printed.value, one.tolerance) for one in mismatches]).T

    def residuals(spin: float) -> Array:
        return np.array(_evaluate(inputs, chosen, given, Worlds(inputs.with_spin(spin)))[name] - printed)

    spin, nudge = inputs.entry.planet.spin, 1e-9
    first = residuals(spin)
    for _ in range(3):  # Gauss and Newton
        here = residuals(spin)
        slopes = (residuals(spin + nudge) - here) / nudge
        spin -= float(slopes @ here / (slopes @ slopes))
    return bool((np.abs(residuals(spin)) < _EXPLAINED * np.abs(first) + tolerances).all())


def _narrow_step(cause: Cause, pages: Pages, stops: Sequence[Stop]) -> None:
    """Say what the integrator's mismatches leave open, and what would settle it."""
    rows = {page: row for row, (page, _) in enumerate(pages)}
    first = stops[rows[cause.mismatches[0].page]]
    if all(STATE_LABELS.index(mismatch.name) >= _MOTION for mismatch in cause.mismatches):
        cause.routines = ["DERIV1"]  # the integrator treats all elements alike, and the others are right
        cause.advice = "only the integrals are wrong; print their rates DVX, DVZ, DTHT and DPRES2"
    elif len(cause.routines) > 1:
        # What every wrong stretch has in common is likelier than a fault of the integrator that shows nowhere else.
        cause.routines = [*cause.routines[1:], cause.routines[0]]
        since = stops[rows[cause.mismatches[0].page] - 1].time
        cause.advice = f"print the whole page at every step (ICNTR=1) from {since:g} to {first.time:g} s"
        if first.steps == 1:
            cause.advice = (
                "`ltr vectors` has the stages of a step, and docs/porting.md what happens at a change of regime"
            )
    else:
        cause.advice = "every page follows from its own state; `ltr vectors` has the stages of a step"


def _is_misprinted(found: list[Mismatch]) -> bool:
    """Tell whether a field has the wrong unit on its page, and either is of the state or spoils no other."""
    of_state = [one for one in found if one.name in STATE_LABELS and one.page == found[0].page]
    first = of_state if of_state else found[:1] if len({one.name for one in found}) == 1 else []
    return any(is_of_unit(one.printed.value, one.expected) for one in first)


def _narrow(inputs: GeneratorInputs, pages: Pages, stops: Sequence[Stop], cause: Cause, found: list[Mismatch]) -> None:
    """Use what the other mismatches tell of a cause."""
    wrong = {mismatch.stage for mismatch in found}
    if _is_misprinted(found):
        cause.routines = ["PRINT1", cause.routines[0]]
        cause.advice = "a value is right but for its unit; look at its printing first"
    elif cause.stage is stages.RKUTDG:
        _narrow_step(cause, pages, stops)
    elif cause.stage is stages.RELATIVE_WIND and _spin_explains(inputs, pages, stops, cause):
        cause.routines = ["PLANE", *cause.routines]
        cause.advice = "another spin normal to the entry plane explains it; `ltr convert --complete` writes ours"
    elif cause.stage is stages.TRACKING:
        cause.routines = ["EPHEM", "PLANE", "ECLIP"] if stages.AUXIL in wrong else ["OBSM1", "EPHEM", "GHA"]
        cause.advice = BY_VECTORS


@np.errstate(all="ignore")
def judge_generator(inputs: GeneratorInputs, pages: Pages) -> Judgement:
    replay = Replay(inputs)
    stops = replay.follow(pages)
    judgement = Judgement(missing=replay.missing)
    if len(stops) < len(pages):
        page, fields = pages[len(stops)]
        line = min(number.line for number in fields.values())
        judgement.faults.append(
            ("RKUTDG" if stops else "SETUP1", f"line {line}: no flight has the state on the page {page}")
        )
    if not stops:
        return judgement
    pages = pages[: len(stops)]

    spreads = maximum_filter1d(np.nan_to_num([stop.spread for stop in stops]), _NEIGHBOURS, axis=0)
    tolerances = _SAFETY * spreads + np.array([stop.roundings for stop in stops])
    is_printed = np.array(
        [[label in fields and not fields[label].illegible for label in STATE_LABELS] for _, fields in pages]
    )
    misses = np.where(is_printed, np.nan_to_num([np.abs(stop.printed - stop.flown) for stop in stops], nan=np.inf), 0.0)
    errors = _input_errors(stops, tolerances, misses)
    expected = _expected(inputs, stops, errors)
    if any(name in fields for _, fields in pages for name in stages.ANGLES):
        expected |= _angles(inputs, stops, errors)

    found = [*_pointwise(pages, stops, expected), *_of_stretches(pages, stops, tolerances, misses)]
    found.sort(key=lambda mismatch: mismatch.printed.line)
    judgement.causes = causes_among(found, stages.STAGES)
    for cause in judgement.causes:
        _narrow(inputs, pages, stops, cause, found)
    judgement.effects = len(found) - sum(len(cause.mismatches) for cause in judgement.causes)
    judgement.faults += _of_regimes(inputs, pages, stops)
    changed = next((row for row, stop in enumerate(stops) if stop.regime != stop.flown_regime), len(stops))
    if (
        judgement.faults
        and not {one.page for one in found} & {page for page, _ in pages[:changed]}
        and changed < len(stops)
    ):
        judgement.causes, judgement.effects = [], len(found)  # the wrong regime came first
    if replay.overrun:
        judgement.faults.append(("DATGEN", f"the page {replay.overrun} comes after the flight's end"))
    known = {*expected, *stages.ANGLES, "PHASE", "INTEGRATION STEP SIZE"}
    judgement.pages, judgement.available = len(pages), len(pages) * len(known)
    judgement.compared = sum(len(fields.keys() & known) for _, fields in pages)
    judgement.unknown = {name for _, fields in pages for name in fields.keys() - known}
    return judgement
