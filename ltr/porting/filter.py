"""Judges a port's pages of one reconstruction job."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.listing.pages import Listing, PageName
from ltr.kit.page import Page, fixed
from ltr.lander.ltrcon.context import STATE
from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.ltrcon.history import History, Step
from ltr.lander.ltrcon.jacobn import step_sizes
from ltr.lander.ltrcon.ltrcon import Divergence, predic
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.sched import Event, sched
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.models import codes
from ltr.lander.models import parameters as j
from ltr.lander.output.inputs import STATE_ROWS
from ltr.lander.output.print import INITIAL_PAGE, snapshot_page, step_pages
from ltr.lander.output.reader import read_pages
from ltr.lander.units import DEGREE
from ltr.porting import filter_stages as stages
from ltr.porting.filter_fields import matrix_names, values_of
from ltr.porting.filter_replay import Replay, Visit
from ltr.porting.stages import BY_VECTORS, Call, Cause, Fields, Judgement, Mismatch, Stage, causes_among, rounding

_SAFETY = 30.0  # times the spread of the shadows, which are few
_LEAST_RELATIVE = 1e-9
_LEAST_CORRELATION = 1e-9
_OF_TAPE = 1e-7  # of a column's scale: a port's generator flies a whole run on its own rounding
_OF_SENSORS = 1e-9  # km/s², or degrees
_CURVATURE = 100.0  # times the state's rounding, as a share of it: what that may do to a partial, against its row
_SAME_TIME = 0.005  # s: half of the last digit of 1971's times
_PRINT_EVERY = "print every measurement (ICNTR=1), with its matrices"
# The column of tape 10 behind each label, and the size of its printed unit.
_ON_TAPE = {
    **{label: (name, size) for (label, size, _), name in zip(STATE_ROWS, STATE, strict=True)},
    **{label: (name, 1.0) for label, name in (("DENSITY", "density"), ("TEMP", "temperature"), ("AXC", "axial_accel"))},
    "AZC": ("axial_accel", 1.0),
    "THETA": ("theta", DEGREE),
    "OMEGA": ("omega", DEGREE),
}
_FROM_TAPE = re.compile(r"(?:DEVIATION |SMOOTH )?(\w+) (?:ACTUAL|ERROR)(?: after)?")
_BLOCKS = {"PHI": "X", "PSI": "Q", "THU": "U", "THW": "W", "H": "X", "M": "Q", "L": "V", "G": "W"}
_FEW_COLUMNS = 2
_PROFILES = ("pressure", "density")  # which span decades, so that their scale is their own value


def _rendered(page: Page) -> Fields:
    (fields,) = read_pages(page.lines).values()
    return fields


class _Page:
    """One of the port's pages against the replay's. `kind` is 0 for an event's own page, and 1 for its prediction."""

    def __init__(self, replay: Replay, visit: Visit, fields: Fields, kind: int = 0, initial: bool = False) -> None:
        self.replay = replay
        self.setup = replay.setup
        self.visit = visit
        self.fields = fields
        self.step = visit.steps[0]
        self._kind = kind
        self._initial = initial
        self.ours = self._render(self.step)

    def _render(self, step: Step) -> Fields:
        if self._initial:
            return _rendered(snapshot_page(self.setup, INITIAL_PAGE, step.before))
        if self._kind and step is not self.step:
            step = step._replace(prediction=predic(self.setup, step.before, step.event.value))
        return _rendered(list(step_pages(self.setup, step))[self._kind])

    def _values(self, position: int, rendered: Fields) -> dict[str, float]:
        arrived = {} if self._kind else self.visit.arrived[position]
        return {name: arrived.get(name, number.value) for name, number in rendered.items()}

    @cached_property
    def expected(self) -> dict[str, float]:
        return self._values(0, self.ours)

    @cached_property
    def _shadows(self) -> list[dict[str, float]]:
        try:
            return [self._values(k, self._render(step)) for k, step in enumerate(self.visit.steps) if k]
        except (Divergence, ArithmeticError, ValueError):  # the printed digits do not carry that far
            return [{}]

    def _row_floors(self, matrix: Array) -> Array:
        """Return for each partial what is small against the largest of its row, at one step of JACOBN each."""
        before = self.step.before
        steps = step_sizes(before.covariance)
        offsets = np.abs([step.before.nominal - before.nominal for step in self.visit.steps[1:]]).max(axis=0)
        share = _LEAST_RELATIVE + _CURVATURE * float(np.max(offsets[:2] / np.abs(before.nominal[:2]).clip(1e-3)))
        floors: Array = share * np.abs(matrix * steps).max(axis=1, keepdims=True) / steps
        return floors

    @cached_property
    def _matrix_floors(self) -> dict[str, float]:
        layout, step = self.setup.layout, self.step
        floors = self._row_floors(step.transition - self.setup.identity)
        if self.visit.last is not None:
            arrived = standard_deviations(step.before.covariance)
            for k, (_, size, _) in enumerate(STATE_ROWS[: layout.states]):
                arrived[k] = self.visit.arrived[0][f"PP({k + 1},{k + 1})"] * size
            for k in range(layout.estimated - layout.states):
                arrived[layout.states + k] = self.visit.arrived[0][f"QQ({k + 1},{k + 1})"]
            floors = floors + 3 * np.abs(
                self.replay.transition_with_the_ports_sigmas(self.visit, arrived) - step.transition
            )
        blocks = (("PHI", "X"), ("PSI", "Q"), ("THU", "U"), ("THW", "W"))
        names = [named for name, k in blocks for named in matrix_names(name, range(layout.states), layout.part[k])]
        found = values_of(floors, names)
        if update := step.update:
            found |= values_of(self._row_floors(update.partials), self.replay.partial_names(len(update.nominal)))
        return found

    def _floor(self, name: str, stage: Stage) -> float:
        """Return what is too small to matter in a field, by its own scale in the run."""
        if stage in (stages.STM, stages.HMM):
            return self._matrix_floors[name]
        if stage is stages.SENSORS or name.startswith("ALPH"):
            return _OF_SENSORS
        if indices := re.match(r"(PP|QQ|C[XQ][QUVW])\((\d+),(\d+)\)", name):
            is_sigma = indices[1] in ("PP", "QQ") and indices[2] == indices[3]
            return 0.0 if is_sigma else _LEAST_CORRELATION
        if (taped := _FROM_TAPE.fullmatch(name)) and taped[1] in _ON_TAPE:
            column, size = _ON_TAPE[taped[1]]
            tapes = self.setup.tapes
            assert tapes
            values = tapes.at(np.array([self.step.before.time]), [column]) if column in _PROFILES else tapes.records
            return _OF_TAPE * float(np.abs(values[column]).max()) / size
        if name.startswith("SOLVE-FOR") and (position := re.search(r"\((\d+)\)", name)):
            layout = self.setup.layout
            sigmas = standard_deviations(self.setup.initial.covariance)[layout.part["Q"]]
            return _LEAST_RELATIVE * float(sigmas[int(position[1]) - 1]) if len(sigmas) else 0.0
        return 0.0

    def stage_of(self, name: str) -> Stage:
        stage = stages.stage_of(self.setup.mode, name)
        carried = stage in (stages.NOMINAL[self.setup.mode], stages.PREM, stages.CARRIED, stages.QUASI)
        if self._initial and (carried or stage is stages.NTM2):
            return stages.SETUP
        if self.step.event.code == codes.QUASI and carried:
            return stages.QUASI
        return stages.PREDIC if self._kind else stage

    def wrong_fields(self) -> Iterator[tuple[str, float]]:
        """Yield the name and the tolerance of each field that does not follow."""
        for name, number in self.fields.items():
            if name not in self.ours or number.illegible:
                continue
            expected = self.expected[name]
            if not math.isfinite(expected) and not math.isfinite(number.value):
                continue
            gap = abs(number.value - expected)
            tolerance = rounding(number) + rounding(self.ours[name]) + 1e-3 * _LEAST_RELATIVE * abs(expected)
            if gap <= tolerance:
                continue
            spread = np.nan_to_num(
                [abs(shadow.get(name, math.inf) - expected) for shadow in self._shadows], nan=math.inf
            )
            tolerance += _LEAST_RELATIVE * abs(expected) + self._floor(name, stages.stage_of(self.setup.mode, name))
            if not gap <= tolerance + _SAFETY * float(spread.max()):
                yield name, tolerance + _SAFETY * float(spread.max())

    def call(self, stage: Stage) -> Call:
        """Return the inputs of a stage: the start of its interval, or the page's own numbers."""
        carries = stage.group in ("nominal", "original", "transition", "carried", "quasi")
        now = self.visit.last if carries and self.visit.last else self.step.before
        state = (now.original if stage is stages.NTM2 else now.nominal).tolist()
        inputs: dict[str, float | list[float]] = {"time": now.time, "phase": now.phase, "state": state}
        inputs |= {"quasi_static": int(now.quasi_static), "solve_for": now.c[self.setup.layout.lists["Q"]].tolist()}
        if stage.group in ("transition", "model"):
            inputs["sigmas"] = standard_deviations(now.covariance).tolist()
        if stage.group in ("carried", "gain", "quasi"):
            inputs |= {"estimate": now.estimate.tolist(), "covariance": now.covariance.ravel().tolist()}
        if (update := self.step.update) and stage.group == "gain":
            inputs |= {"partials": update.partials.ravel().tolist(), "noise": update.noise.ravel().tolist()}
        if carries:
            end = self.step.before.time
            return Call(inputs | {"end": end}, f"ltr.Routines(deck).stm({state}, {now.time}, {end})")
        if stage.group == "model":
            code = self.step.event.code
            return Call(inputs | {"code": code}, f"ltr.Routines(deck).hmm({code}, {state}, {now.time})")
        return Call(inputs)


class _Judge:
    """Walks through the schedule beside the port's pages."""

    def __init__(self, setup: Setup, noise: Normnz, pages: Listing) -> None:
        self.setup = setup
        self.replay = Replay(setup, noise)
        self.left = dict(pages)  # the port's pages that no event has claimed yet
        self.judgement = Judgement()
        self.mismatches: list[Mismatch] = []
        self.steps: list[Step] = []
        self.hides_measurements = False
        self._claimed: Counter[tuple[str, float]] = Counter()
        self._printed_headings = {page.heading for page in pages}
        self._port_fields = {name for fields in pages.values() for name in fields}
        # What has happened unseen since the last page: to the nominal, and to estimate and covariance.
        self._unseen_by_nominal = {"SETUP"}
        self._unseen = {"SETUP"}

    def _claim(self, heading: str, time: float) -> tuple[PageName, Fields]:
        """Return the port's page of an event, whose time may be rounded."""
        for printed in dict.fromkeys((round(time, 6), round(time, 3), round(time, 2))):
            name = PageName(heading, printed, self._claimed[heading, printed])
            if name in self.left and abs(printed - time) <= _SAME_TIME:
                self._claimed[heading, printed] += 1
                return name, self.left.pop(name)
        return PageName(heading, round(time, 6)), {}

    def _suspects(self, stage: Stage) -> frozenset[str]:
        unprinted = set()
        if stage in (stages.PREM, stages.CARRIED) and "PHI(1,1)" not in self._port_fields:
            unprinted.add("STM (JACOBN)")
        if stage.group == "gain" and not self._port_fields >= {"H(1,1)", "PP(1,1)"}:
            unprinted.add("HMM (JACOBN)" if "PP(1,1)" in self._port_fields else "FILTER (PREM)")
        if stage.group == "nominal":
            return frozenset(self._unseen_by_nominal)
        return frozenset(unprinted | self._unseen if stage.group in ("carried", "quasi") else unprinted)

    def _compare(self, name: PageName, page: _Page) -> None:
        judgement = self.judgement
        order = stages.stages_of(self.setup.mode)
        for field, tolerance in sorted(page.wrong_fields(), key=lambda one: order.index(page.stage_of(one[0]))):
            stage = page.stage_of(field)
            found = (page.fields[field], page.expected[field], tolerance, page.call(stage), 0.0, self._suspects(stage))
            self.mismatches.append(Mismatch(stage, name, field, *found))
        judgement.pages += 1
        judgement.available += len(page.ours)
        judgement.compared += len(page.fields.keys() & page.ours.keys())
        judgement.unknown |= page.fields.keys() - page.ours.keys()
        judgement.offered[name] = frozenset(page.ours)

    def start(self) -> None:
        name, fields = self._claim(INITIAL_PAGE, self.setup.initial.time)
        if fields:
            self._compare(name, _Page(self.replay, self.replay.start(fields), fields, initial=True))
            self._unseen = set()
            self._unseen_by_nominal = set()

    def visit(self, event: Event) -> None:
        name, fields = self._claim(codes.heading(event.code), event.time)
        before = self.replay.snapshots[0]
        visit = self.replay.visit(event, fields)
        step = visit.steps[0]
        self.steps.append(step._replace(after=self.replay.snapshots[0]))
        if (step.before.phase, step.before.quasi_static) != (before.phase, before.quasi_static):
            self._unseen_by_nominal.add("LTRCON (change of regime)")
        if fields:
            self._compare(name, _Page(self.replay, visit, fields))
            if event.code != codes.QUASI:
                self._unseen = set()
            self._unseen_by_nominal = set()
        elif step.printed:
            self.judgement.missing.append(name)
        self._note_unseen(step, fields)
        if step.prediction:
            name, fields = self._claim(f"PREDICTION FROM {fixed(event.time)} SECONDS", step.prediction.time)
            if fields:
                self._compare(name, _Page(self.replay, visit, fields, kind=1))
            else:
                self.judgement.missing.append(name)

    def _note_unseen(self, step: Step, fields: Fields) -> None:
        if step.event.code == codes.QUASI:
            self._unseen.add("LTRCON (quasi event)")
            self._unseen_by_nominal.add("LTRCON (quasi event)")
        if step.update and "PP(1,1) after" not in fields:
            self.hides_measurements = True
            if fields or codes.heading(step.event.code) not in self._printed_headings:
                self._unseen.add("FILTER (update)" if fields else "MEAZUR")


def _narrow_sensors(setup: Setup, cause: Cause) -> None:
    """No page has the registers. But a slope through five of them is a whole number of quanta over ten steps."""
    assert setup.tapes
    vehicle, c = setup.entry.vehicles[0], setup.inputs.c
    fittings = (vehicle.axial_tilt, vehicle.normal_tilt, vehicle.vru_x - vehicle.cg_x, vehicle.vru_z - vehicle.cg_z)
    calibrated = any(fittings) or bool((c != j.presets())[j.AXIAL_SCALE : j.NORMAL_TILT + 1].any())
    axial = [one for one in cause.mismatches if one.name == "AXC RECONSTRUCTED"]
    quantum = setup.tapes.inputs.quanta[0]
    cause.routines = ["PRPROS", "SENSOR", "DERIVE"]
    if axial and quantum and not calibrated:
        steps = np.array([setup.source.timeline.step(one.page.time or 0.0) / 2 for one in axial])
        quanta = np.array([one.printed.value for one in axial]) * 10 * steps / quantum
        whole = np.median(np.abs(quanta - quanta.round())) < 1e-4
        cause.routines = ["SENSOR", "PRPROS"] if whole else ["PRPROS", "DERIVE"]
    cause.advice = "no page has the registers or tape 16; `ltr vectors` tests SENSOR, PRPROS and DERIVE apart"


def _narrow_partials(setup: Setup, cause: Cause) -> None:
    """JACOBN treats all C(j) alike. A few wrong columns point to the equations, whose nominal C(j) hides the fault."""
    layout, indices = setup.layout, set()
    for mismatch in cause.mismatches:
        block, _, column = re.split(r"[(,]", mismatch.name.partition(")")[0])
        indices.add(layout.lists[_BLOCKS[block]][int(column) - 1])
    if len(indices) <= min(_FEW_COLUMNS, layout.size // 2):
        model = "OBSM" if cause.stage is stages.HMM else "DERIVE" if setup.mode == "A" else "DERIV3"
        cause.routines = [*cause.routines[:1], model]
        cause.advice = (
            f"only the partials by {', '.join(f'C({j})' for j in sorted(indices))} are wrong; see how {model} uses it"
        )


def _narrow(setup: Setup, cause: Cause) -> None:
    headings = {mismatch.page.heading for mismatch in cause.mismatches}
    if cause.stage in (stages.STM, stages.HMM):
        _narrow_partials(setup, cause)
    elif cause.stage is stages.SENSORS:
        _narrow_sensors(setup, cause)
    elif cause.stage is stages.ACTUAL and headings == {codes.heading(codes.ACCELEROMETER)}:
        cause.routines, cause.advice = ["PRPROS", "SENSOR"], BY_VECTORS
    elif cause.stage is stages.ACTUAL and headings == {codes.heading(codes.ANGLE_OF_ATTACK)}:
        cause.routines, cause.advice = ["ATTACK"], ""
    elif cause.stage is stages.PREDICTED and max(mismatch.relative for mismatch in cause.mismatches) < 1e-8:
        cause.routines = ["OBSM", "MEAZUR"]
        cause.advice = "print the nominal measurement with more digits"
    elif len(cause.routines) > len(cause.stage.routines):
        first = cause.mismatches[0].page
        cause.advice = f"{_PRINT_EVERY}, and a page (event 17) at each interval before {first.when}"


def _without_wrong_steps(found: list[Mismatch]) -> list[Mismatch]:
    """JACOBN steps by the σ, so a covariance that is wrong on an earlier page moves the partials, though by less."""
    of_partials = [one for one in found if one.stage in (stages.STM, stages.HMM)]
    of_covariance = [one for one in found if one.stage in (stages.PREM, stages.UPDATE)]
    if not (of_partials and of_covariance) or of_partials[0].page == of_covariance[0].page:
        return found
    is_later = of_partials[0].printed.line > of_covariance[0].printed.line
    is_less = np.median([one.relative for one in of_partials]) < max(one.relative for one in of_covariance)
    return [one for one in found if one.stage not in (stages.STM, stages.HMM)] if is_later and is_less else found


def _without_wrong_updates(found: list[Mismatch], hides_measurements: bool) -> list[Mismatch]:
    """A wrong update spoils what is carried on, through the measurements and the consider block that no page has."""
    others = [one for one in found if one.stage.group not in ("carried", "quasi")]
    if hides_measurements and any(stages.is_of_measurement(one.stage) for one in found):
        return others
    first = next((one for one in found if one.stage.group in ("gain", "carried", "quasi")), None)
    return others if first and first.stage.group == "gain" else found


@np.errstate(all="ignore")
def judge_filter(setup: Setup, noise: Normnz, pages: Mapping[PageName, Fields]) -> tuple[Judgement, History]:
    """Return what is found of a job's pages, and the history of the replay that followed them."""
    judge = _Judge(setup, noise, {name: dict(fields) for name, fields in pages.items()})
    judgement, start = judge.judgement, setup.initial.time
    schedule = sched(setup.inputs, setup.source, start, max(start, setup.source.last_time(setup.inputs.end)))
    try:
        judge.start()
        for event in schedule:
            judge.visit(event)
    except (Divergence, ArithmeticError, ValueError):
        ended = judge.replay.snapshots[0].time
        judgement.faults.append(("LTRCON", f"from the port's own numbers, the filter diverges after {ended:g} s"))
    else:
        if judge.left:
            name, fields = next(iter(judge.left.items()))
            line = min(number.line for number in fields.values())
            judgement.faults.append(("SCHED", f"line {line}: the schedule has no event for the page {name}"))

    found = _without_wrong_updates(_without_wrong_steps(judge.mismatches), judge.hides_measurements)
    judgement.causes = causes_among(found, stages.stages_of(setup.mode, judge.hides_measurements), hides_much=True)
    for cause in judgement.causes:
        _narrow(setup, cause)
    judgement.effects = len(judge.mismatches) - sum(len(cause.mismatches) for cause in judgement.causes)
    return judgement, History(setup, schedule, noise.seed, judge.steps)
