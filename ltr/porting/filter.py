"""Checks each stage on each of a port's pages of one reconstruction job."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Hashable, Mapping
from functools import partial

import numpy as np

from ltr.kit.listing.pages import Listing, PageName
from ltr.lander.ltrcon.history import History, Step
from ltr.lander.ltrcon.ltrcon import Divergence
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.sched import Event, sched
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.models import codes
from ltr.lander.models import parameters as j
from ltr.lander.output.print import INITIAL_PAGE
from ltr.lander.output.vocabulary import prediction_heading
from ltr.lander.units import INSTANT
from ltr.porting.checks import Check, Fields, Findings, Mismatch, first_line, is_among, last_line
from ltr.porting.filter_calls import call_of
from ltr.porting.filter_page import Kind, ReplayedPage
from ltr.porting.filter_replay import Replay
from ltr.porting.stages import STAGES, Stage

_SAME_TIME = 0.005  # s: half of the last digit of 1971's times
# These elements of a transition matrix grow in proportion to its interval.
_PROPORTIONAL = ("PHI(1,2)", "PHI(1,3)", "PHI(4,2)", "PHI(4,3)")
_QUADRATIC = "PHI(1,1)"
_LEAST_OTHER_SPAN = 0.08  # as a share of ours
_SAME_RATIO = 0.35
_WHOLE = 1e-4
_OF_CONSIDER_PARAMETERS = ("THU(", "THW(", "G(", "L(")
_A_LITTLE = 0.1
_TIE = 1e-9  # relative

Wrong = Mapping[Stage, list[Mismatch]]


def _has_another_interval(page: ReplayedPage, nominal_is_wrong: bool) -> bool:
    """Tell whether a wrong transition matrix is that of a longer, a shorter or an empty interval."""
    if page.is_after_empty_interval:
        return True
    names = [name for name in _PROPORTIONAL if {name, _QUADRATIC} <= page.fields.keys() and page.expected[name]]
    ratios = np.array([page.fields[name].value / page.expected[name] for name in names])
    if not ratios.any():
        return bool(names) and nominal_is_wrong
    ratio = float(np.median(ratios))
    are_alike = np.mean(np.abs(ratios / ratio - 1) < _SAME_RATIO) > 0.7
    if not (are_alike and ratio > 0 and abs(ratio - 1) > _LEAST_OTHER_SPAN):
        return False
    # A wrong step of JACOBN scales all partials alike, but this one grows with the square of the interval.
    of_square = (page.fields[_QUADRATIC].value - 1) / (page.expected[_QUADRATIC] - 1 or math.nan)
    return nominal_is_wrong or not abs(of_square - ratio) < abs(of_square - ratio**2)


def _counts_whole_quanta(setup: Setup, page: ReplayedPage) -> bool:
    """No page has the registers. But a slope through five of them is a whole number of quanta over ten steps."""
    assert setup.tapes
    vehicle, c, quantum = setup.entry.vehicles[0], setup.inputs.c, setup.tapes.inputs.quanta[0]
    fittings = (vehicle.axial_tilt, vehicle.normal_tilt, vehicle.vru_x - vehicle.cg_x, vehicle.vru_z - vehicle.cg_z)
    is_calibrated = any(fittings) or (c != j.presets())[j.AXIAL_SCALE : j.NORMAL_TILT + 1].any()
    if is_calibrated or not quantum or "AXC RECONSTRUCTED" not in page.fields:
        return False
    step = setup.source.timeline.step(page.step.before.time) / 2
    quanta = page.fields["AXC RECONSTRUCTED"].value * 10 * step / quantum
    return bool(abs(quanta - np.round(quanta)) < _WHOLE)


def _spares_a_column(page: ReplayedPage, stage: Stage, wrong: list[Mismatch]) -> bool:
    """JACOBN treats all C(j) alike. So if some of a matrix's columns are right, the equations may misuse the others."""

    def column(name: str) -> tuple[str, str]:
        return name.partition("(")[0], name.partition(",")[2]

    if not wrong:
        return False
    matter = {column(name) for name in page.telling_partials(stage)}
    return bool(matter - {column(mismatch.name) for mismatch in wrong})


def _has_other_variances(wrong: list[Mismatch]) -> bool:
    """No page has a consider parameter's σ. But JACOBN steps by it, and another step changes its partials a little."""
    are_considered = all(mismatch.name.startswith(_OF_CONSIDER_PARAMETERS) for mismatch in wrong)
    return bool(wrong) and are_considered and statistics.median(one.relative for one in wrong) < _A_LITTLE


def _repeats_the_value_before(fields: Fields, name: str) -> bool:
    """Tell whether a field after a measurement is printed just as it was before it."""
    before = fields.get(name.removesuffix(" after"))
    return name.endswith(" after") and before is not None and before.value == fields[name].value


def ties_with_axmin(setup: Setup) -> list[str]:
    """Return a warning if the tape's deceleration equals AXMIN, where rounding decides whether ATMOSP runs."""
    if setup.mode != "A" or not setup.tapes:
        return []
    times = setup.tapes.records["time"]
    tied = times[np.isclose(-setup.source.sensors(times)[:, 0], setup.settings.least_deceleration, _TIE, 0.0)]
    advice = "so a correct port may run ATMOSP a step sooner or later; give AXMIN a value between two quanta"
    return [f"at {time:g} s the deceleration equals AXMIN but for rounding, {advice}" for time in tied[:1]]


class _Checker:
    """Walks through the schedule beside the port's pages."""

    def __init__(self, setup: Setup, noise: Normnz, pages: Listing, routines: str) -> None:
        self.setup = setup
        self.replay = Replay(setup, noise)
        self.left = dict(pages)  # the port's pages that no event has claimed yet
        self.findings = Findings(setup.mode)
        self.steps: list[Step] = []
        self.line = 0  # the last of the latest page
        self._stages = STAGES[setup.mode]
        self._routines = routines
        self._claimed: Counter[tuple[str, float]] = Counter()
        self._time = setup.initial.time  # of the latest page
        self._lasting: dict[str, Hashable] = {}  # the stages without fields that have had a part in all since
        self._passing: dict[str, Hashable] = {}  # and those that have had one since the latest page

    def _claim(self, heading: str, time: float) -> tuple[PageName, Fields]:
        """Return the port's page of an event, whose time may be rounded."""
        for printed in dict.fromkeys((round(time, 6), round(time, 3), round(time, 2))):
            name = PageName(heading, printed, self._claimed[heading, printed])
            if name in self.left and abs(printed - time) <= _SAME_TIME:
                self._claimed[heading, printed] += 1
                fields = self.left.pop(name)
                if first_line(fields) < self.line:
                    fault = f"line {first_line(fields)}: the page {name} should come after that on line {self.line}"
                    self.findings.add_fault("order", first_line(fields), fault)
                return name, fields
        return PageName(heading, round(time, 6)), {}

    def _parts(self, page: ReplayedPage, wrong: Wrong) -> dict[str, Hashable]:
        """Return the stages without fields that have had a part in a page."""
        now, stages = page.step.before, self._stages
        parts = self._lasting | self._passing | {"integrator": True}
        for change in self.setup.source.timeline.changes:
            if self._time - INSTANT <= change <= now.time + INSTANT:
                parts["change"] = (change, now.time > change + INSTANT)
        if "change" in parts or now.quasi_static:
            parts["crossing"] = True  # a quasi event's page does not show the flight before it apart
        if (now.phase, now.quasi_static) != (self.setup.initial.phase, self.setup.initial.quasi_static):
            parts["model"] = (now.phase, now.quasi_static)
        if stages["transition"] not in wrong:  # which would show another interval
            parts["steps"] = True
        if wrong.get(stages["nominal"]) and wrong.get(stages["original"]) == [] and "moved" not in parts:
            parts["latest"] = True  # the same equations have flown the original nominal right
            del parts["integrator"]
        if wrong.get(stages["sensors"]) and _counts_whole_quanta(self.setup, page):
            parts["quanta"] = True
        for part, stage in (("equations", stages["transition"]), ("measuring", stages["partials"])):
            if _has_other_variances(wrong.get(stage, [])):
                parts["variances"] = True
            elif _spares_a_column(page, stage, wrong.get(stage, [])):
                parts[part] = True
        return parts

    def _compare(self, name: PageName, page: ReplayedPage) -> None:
        stages = self._stages
        wrong: dict[Stage, list[Mismatch]] = {page.stage_of(field): [] for field in page.judged_fields()}
        for field, tolerance in page.wrong_fields():
            if tolerance is None:
                self.findings.unjudged.append((name, field))
                continue
            number, stage = page.fields[field], page.stage_of(field)
            call = partial(call_of, self._routines, page, field)
            others = (value for other, value in page.expected.items() if other != field)
            is_another = is_among(number, others) or _repeats_the_value_before(page.fields, field)
            wrong[stage].append(Mismatch(name, field, number, page.expected[field], tolerance, call, 0.0, is_another))
        nominal_is_wrong = any(wrong.get(stages[one]) for one in ("nominal", "original", "quasi"))
        if wrong.get(stages["transition"]) and _has_another_interval(page, nominal_is_wrong):
            wrong[stages["intervals"]] = wrong.pop(stages["transition"])

        now, parts, line = page.step.before, self._parts(page, wrong), first_line(page.fields)
        has_moved = now.time > self._time + INSTANT
        self.findings.checks += [
            Check(stage, line, own, parts, (now.phase, now.quasi_static))
            for stage, own in wrong.items()
            if own or has_moved or not stage.gathers
        ]
        self.findings.ours[name] = frozenset(page.expected)
        self.line = max(self.line, last_line(page.fields))

    def start(self) -> None:
        name, fields = self._claim(INITIAL_PAGE, self.setup.initial.time)
        if fields:
            self._compare(name, ReplayedPage(self.replay, self.replay.start(fields), fields, Kind.INITIAL))
        self._lasting["restored"] = True

    def visit(self, event: Event) -> None:
        name, fields = self._claim(codes.heading(event.code), event.time)
        visit = self.replay.visit(event, fields)
        step = visit.steps[0]
        self.steps.append(step._replace(after=self.replay.snapshots[0]))
        if event.code == codes.QUASI:
            self._lasting["moved"] = True
        if fields:
            self._compare(name, ReplayedPage(self.replay, visit, fields, Kind.EVENT))
            self._time = event.time
            if event.code != codes.QUASI:  # whose page has no covariance
                self._passing = {}
        elif step.printed:
            self.findings.add_missing(name, self.line)

        if step.update:
            self._lasting["left"] = True
            self._lasting["updated"] = True  # no page has the consider parameters' own covariance
        if step.update and not fields:
            self._passing["unprinted"] = True
        if step.prediction:
            name, fields = self._claim(prediction_heading(event.time), step.prediction.time)
            if fields:
                self._compare(name, ReplayedPage(self.replay, visit, fields, Kind.PREDICTION))
            else:
                self.findings.add_missing(name, self.line)


@np.errstate(all="ignore")
def check_filter(setup: Setup, noise: Normnz, pages: Listing, routines: str) -> tuple[Findings, History]:
    """Check the pages of a job's events, and return also the history of the replay that followed them.

    `routines` is the Python expression of that job's `ltr.Routines`.
    """
    checker, start = _Checker(setup, noise, pages, routines), setup.initial.time
    findings = checker.findings
    schedule = sched(setup.inputs, setup.source, start, max(start, setup.source.last_time(setup.inputs.end)))
    try:
        checker.start()
        for event in schedule:
            checker.visit(event)
    except (Divergence, ArithmeticError, ValueError):  # from the port's own numbers
        findings.unjudged += [
            (page, name) for page, fields in pages.items() if page not in findings.ours for name in fields
        ]
    else:
        for name, fields in checker.left.items():
            line = first_line(fields)
            findings.add_fault("order", line, f"line {line}: the schedule has no event for the page {name}")
    return findings, History(setup, schedule, noise.seed, checker.steps)
