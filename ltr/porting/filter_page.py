"""One of a port's pages beside the replay's: each field's stage, its expected value and its tolerance."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.page import ALL_DIGITS
from ltr.lander.ltrcon.context import STATE
from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.ltrcon.history import Step
from ltr.lander.ltrcon.jacobn import step_sizes
from ltr.lander.ltrcon.ltrcon import Divergence, predic
from ltr.lander.models import codes
from ltr.lander.output.inputs import STATE_ROWS
from ltr.lander.output.print import INITIAL_PAGE, snapshot_page
from ltr.lander.units import DEGREE, INSTANT
from ltr.porting.checks import Fields, rounding
from ltr.porting.filter_fields import matrix_names, values_of
from ltr.porting.filter_replay import Replay, Visit
from ltr.porting.recomputing import event_fields, page_fields
from ltr.porting.stages import STAGES, Stage, stage_of

_SAFETY = 30.0  # times the spread of the perturbed runs, which are few
_LEAST_RELATIVE = 1e-9
_LEAST_CORRELATION = 1e-9
_OF_TAPE = 1e-7  # of a column's scale: a port's generator flies a whole run on its own rounding
_OF_SENSORS = 1e-9  # km/s², or degrees
_CURVATURE = 100.0  # times the state's rounding, as a share of it: what that may do to a partial, against its row
# The column of tape 10 behind each label, and the size of its printed unit.
_ON_TAPE = {
    **{label: (name, size) for (label, size, _), name in zip(STATE_ROWS, STATE, strict=True)},
    **{label: (name, 1.0) for label, name in (("DENSITY", "density"), ("TEMP", "temperature"), ("AXC", "axial_accel"))},
    "AZC": ("axial_accel", 1.0),
    "THETA": ("theta", DEGREE),
    "OMEGA": ("omega", DEGREE),
}
_FROM_TAPE = re.compile(r"(?:DEVIATION |SMOOTH )?(\w+) (?:ACTUAL|ERROR)(?: after)?")
_PROFILES = ("pressure", "density")  # which span decades, so that their scale is their own value
_OF_ARITHMETIC = 1e-12  # relative
_TELLING = 1e4  # times its floor: a partial that is plainly not zero
_MOVED_BY_QUASI = ("nominal", "pressure", "estimate")
_READ_BY_CODE = {codes.ACCELEROMETER: "smoothed", codes.ANGLE_OF_ATTACK: "attack"}


class Kind(Enum):
    INITIAL = auto()
    EVENT = auto()
    PREDICTION = auto()  # the second page of that event


class ReplayedPage:
    def __init__(self, replay: Replay, visit: Visit, fields: Fields, kind: Kind) -> None:
        self.replay = replay
        self.setup = replay.setup
        self.visit = visit
        self.fields = fields
        self.kind = kind
        self.step = visit.steps[0]
        self.expected = self._values(0, self.step)

    def _values(self, position: int, step: Step) -> dict[str, float]:
        """Return a run's page. A field that it has taken over from the port has the value with which it arrived."""
        if self.kind is Kind.PREDICTION:
            if position:
                step = step._replace(prediction=predic(self.setup, step.before, step.event.value))
            return event_fields(self.setup, step, of_prediction=True)
        if self.kind is Kind.INITIAL:
            own = page_fields(snapshot_page(self.setup, INITIAL_PAGE, step.before, ALL_DIGITS))
        else:
            own = event_fields(self.setup, step)
        arrived = self.visit.arrived[position]
        return {name: arrived.get(name, value) for name, value in own.items()}

    @cached_property
    def _perturbed(self) -> list[dict[str, float]] | None:
        """The same of the perturbed runs; none if the printed digits do not carry them that far."""
        try:
            return [self._values(k, step) for k, step in enumerate(self.visit.steps) if k]
        except (Divergence, ArithmeticError, ValueError):
            return None

    @property
    def is_after_empty_interval(self) -> bool:
        return self.visit.last is not None and self.step.before.time - self.visit.last.time < INSTANT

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
        if stage.name in ("transition", "partials"):
            return self._matrix_floors[name]
        if stage.name == "sensors" or name.startswith("ALPH"):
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

    def own_stage(self, name: str) -> Stage:
        """Return the stage that computes a field on most pages."""
        stage = stage_of(self.setup.mode, name)
        assert stage  # the last one takes every field
        return stage

    def stage_of(self, name: str) -> Stage:
        stages, stage, code = STAGES[self.setup.mode], self.own_stage(name), self.step.event.code
        if self.kind is Kind.PREDICTION:
            return stages["prediction"]
        if self.kind is Kind.INITIAL and stage.gathers:
            return stages["start"]._replace(printer=stage.printer)
        if code == codes.QUASI and stage.name in _MOVED_BY_QUASI:
            return stages["quasi"]
        return stages[_READ_BY_CODE[code]] if stage.name == "actual" and code in _READ_BY_CODE else stage

    def judged_fields(self) -> list[str]:
        return [name for name, number in self.fields.items() if name in self.expected and not number.illegible]

    def telling_partials(self, stage: Stage) -> Iterator[str]:
        """Yield the names of a stage's partials that are plainly not zero or one."""
        for name in (name for name in self.judged_fields() if self.own_stage(name) is stage):
            if self.expected[name] != 1 and abs(self.expected[name]) > _TELLING * self._matrix_floors[name]:
                yield name

    def wrong_fields(self) -> Iterator[tuple[str, float | None]]:
        """Yield the name and the tolerance of each field that does not follow; no tolerance if none can be found."""
        for name in self.judged_fields():
            number, expected = self.fields[name], self.expected[name]
            gap = abs(number.value - expected)
            tolerance = _OF_ARITHMETIC * abs(expected)
            if gap <= tolerance:
                continue
            tolerance += rounding(number)
            if gap <= tolerance or not (math.isfinite(expected) or math.isfinite(number.value)):
                continue
            tolerance += _LEAST_RELATIVE * abs(expected) + self._floor(name, self.own_stage(name))
            if gap <= tolerance:
                continue
            others = [own.get(name, math.nan) for own in self._perturbed or [{}]]
            spread = float(np.max(np.abs(np.subtract(others, expected))))
            if not math.isfinite(gap):
                yield name, tolerance
            elif not math.isfinite(spread):
                yield name, None
            elif gap > tolerance + _SAFETY * spread:
                yield name, tolerance + _SAFETY * spread
