"""PRINT: the reconstructor's pages. Columns that need the actual state are left out where it is not known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.page import ANGLE, Page, fixed
from ltr.lander.ltrcon.derived import AIR, air
from ltr.lander.ltrcon.history import History, Step, Update
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.models import codes
from ltr.lander.output import outpp
from ltr.lander.output.inputs import STATE_ROWS, flow_items
from ltr.lander.output.setup import input_pages, schedule_page
from ltr.lander.output.vocabulary import prediction_heading
from ltr.lander.units import DEGREE

INITIAL_PAGE = "INITIAL CONDITIONS"
_TRAJECTORY_ROWS = STATE_ROWS[:4]
_AIR_ROWS = (STATE_ROWS[4], ("DENSITY", 1.0, "KG/KM**3"), ("TEMP", 1.0, "DEGREE K"), ("MOL. WT", 1.0, ""))
_SENSOR_ROWS = (
    ("THETA", DEGREE, "DEGREES"),
    ("OMEGA", DEGREE, "DEGREES/SEC"),
    ("AXC", 1.0, "KM/SEC**2"),
    ("AZC", 1.0, "KM/SEC**2"),
)
_PARAMETERS = "ENTRY PARAMETERS BASED ON MOST RECENT NOMINAL"

Rows = Sequence[tuple[str, float, str]]
Column = Array | Sequence[float] | None


def _table(page: Page, rows: Rows, columns: dict[str, Column], headed: bool = True) -> None:
    known = {name: values for name, values in columns.items() if values is not None}
    lines = (
        (label, [values[k] / scale for values in known.values()], unit) for k, (label, scale, unit) in enumerate(rows)
    )
    page.table([*known, "UNITS"] if headed else (), lines)


def _errors(estimate: Array, actual: Array | None) -> dict[str, Column]:
    return {"ESTIMATED": estimate, "ACTUAL": actual, "(ERROR EST-ACT)": None if actual is None else estimate - actual}


class _Moment:
    """Writes the blocks that describe one snapshot."""

    def __init__(self, page: Page, setup: Setup, now: Snapshot) -> None:
        self.page = page
        self.setup = setup
        self.now = now
        self.mode_a = setup.mode == "A"
        self.layout = setup.layout
        # The reconstructor has no damping moment.
        self.flow = setup.flow(now) | {"cmq": 0.0, "moment": 0.0}
        row = setup.tapes.row(now.time) if setup.tapes else None
        self.truth = setup.tapes.record(row) if setup.tapes and row is not None else None
        self.air = air(setup, now) if self.mode_a else None

    def _actual(self, *names: str) -> Column:
        return [self.truth[name] for name in names] if self.truth else None

    def states(self) -> None:
        now = self.now
        self.page.heading("TRAJECTORY")
        actual = self._actual("altitude", "speed", "gamma", "phi")
        _table(
            self.page,
            _TRAJECTORY_ROWS,
            {"ORIGINAL NOMINAL": now.original, "MOST RECENT NOMINAL": now.nominal, "ACTUAL": actual},
        )
        if self.mode_a:
            names = (*AIR, "molecular_weight")
            self.page.heading("ATMOSPHERE")
            _table(
                self.page,
                _AIR_ROWS,
                {"MOST RECENT NOMINAL": [self.flow[name] for name in names], "ACTUAL": self._actual(*names)},
            )

    def sensors(self) -> None:
        flow, settings = self.flow, self.setup.settings
        theta = flow["theta_change"] + settings.initial_attitude * settings.gyro
        columns = {
            "ACTUAL": self._actual("theta", "omega", "axial_accel", "normal_accel"),
            "RECONSTRUCTED": [theta, flow["omega"], flow["axial_accel"], flow["normal_accel"]],
        }
        self.page.heading("VRU-ARU DATA" if self.mode_a else "SMOOTH GYRO DATA")
        gyro_rows = [(f"SMOOTH {label}", scale, unit) for label, scale, unit in _SENSOR_ROWS[:2]]
        _table(self.page, _SENSOR_ROWS if self.mode_a else gyro_rows, columns)

    def parameters(self) -> None:
        items = {item[0]: item for item in flow_items(self.flow)}
        items |= {
            "EPSILON": ("EPSILON", self.flow["epsilon"] / DEGREE, "DEGREES"),
            "ALPH": ("ALPH", *items["ALPHA"][1:]),
        }
        order = (
            "WIND VELOCITY",
            "DYNAMIC PRESSURE",
            "RELATIVE VELOCITY",
            "MACH NUMBER",
            "EPSILON",
            "CA",
            "ALPH",
            "GRAVITY",
        )
        self.page.heading(_PARAMETERS)
        self.page.pairs([items[label] for label in order])

    def all_parameters(self) -> None:
        self.page.heading(_PARAMETERS)
        self.page.pairs([*flow_items(self.flow), ("EPSILON", self.flow["epsilon"] / DEGREE, "DEGREES")])

    def deviations(self, air_rows: int = len(AIR), nominal_values: bool = False) -> None:
        page, now, layout = self.page, self.now, self.layout
        actual = self.setup.actual_deviation(now)
        page.heading("DEVIATIONS FROM MOST RECENT NOMINAL")
        page.add(" TRAJECTORY")
        _table(page, _TRAJECTORY_ROWS, _errors(now.estimate[: layout.estimated], actual))
        if self.air and air_rows:
            # Until there is a density, 1971 printed zeros for it.
            waiting = [False, *[not self.setup.senses_air(now)] * 2]
            off = np.where(waiting, 0, [self.truth[name] for name in AIR] - self.air.nominal) if self.truth else None
            page.heading("ATMOSPHERE")
            _table(page, _AIR_ROWS[:air_rows], _errors(np.where(waiting, 0, self.air.deviation), off))
        if nominal_values and layout.lists["Q"]:
            page.heading("SOLVE-FOR NOMINAL VALUE")
            page.table((), ((str(j), [now.c[j]], "") for j in layout.lists["Q"]))
        page.heading("SOLVE FOR PARAMETERS")
        estimate = self._solved(now.estimate[layout.part["Q"]])
        columns = _errors(estimate, None if actual is None else self._solved(actual[layout.part["Q"]]))
        _table(page, [("", 1.0, "")] * len(estimate), columns, headed=False)

    @staticmethod
    def _solved(values: Array) -> Array:
        """With no solve-for parameters, a Fortran loop still ran once."""
        return values if len(values) else np.zeros(1)

    def drift(self) -> None:
        self.page.heading("ESTIMATED DEVIATIONS FROM ORIGINAL NOMINAL OF SOLVE FORPARAMETERS")
        solved = self.layout.lists["Q"]
        self.page.table(
            (), (("", [value], "") for value in self._solved(self.setup.inputs.original_c[solved] - self.now.c[solved]))
        )

    def uncertainty(self, update: Update | None) -> None:
        outpp.outpp(self.page, self.layout, self.now.covariance)
        if update:
            outpp.gains(self.page, self.layout, update)
        if self.air and self.setup.senses_air(self.now) and np.isfinite(self.air.sigma[1:]).any():
            self.page.heading("STANDARD DEVIATIONS ON DENSITY AND TEMPERATURE")
            density, temperature = map(self.page.cell, self.air.sigma[1:])
            self.page.add(f"   DENSITY {density}      TEMPERATURE {temperature}")

    def all(self, step: Step | None) -> None:
        for block in (self.states, self.sensors, self.parameters, self.deviations, self.drift, self.all_parameters):
            block()
        if step:
            outpp.outphi(self.page, self.layout, step)
        self.uncertainty(step.update if step else None)


def _titled(setup: Setup, heading: str, now: Snapshot, least_digits: int = 0) -> Page:
    page = Page(least_digits)
    page.add(f" {heading:42} AT TRAJECTORY TIME {fixed(now.time)}SEC")
    page.wrapped(f"PROBLEM   {setup.inputs.cards.title}", indent=3)
    if now.quasi_static:
        page.add("   QUASI-STATIC MODEL")
    return page


def _measurement(page: Page, setup: Setup, step: Step, update: Update) -> None:
    kind = codes.MEASUREMENTS[step.event.code]
    page.heading(f"{kind.label} = {' '.join(page.number(value, ANGLE) for value in update.nominal)} {kind.unit}")
    outpp.observation(page, setup.layout, update)
    if update.actual is not None:
        page.heading("MEASUREMENTS")
        rows = np.column_stack((update.estimated, update.actual, update.estimated - update.actual))
        page.table(("ESTIMATED", "ACTUAL", "RESIDUALS"), (("", row, "") for row in rows.tolist()))
    after = _Moment(page, setup, step.after)
    after.deviations(len(AIR) if setup.senses_air(step.after) else 0)
    after.uncertainty(update)
    if update.added_noise is not None:
        page.heading("ACTUAL MEASUREMENT NOISE")
        page.add("   " + "  ".join(map(page.cell, update.added_noise)))
        page.heading("MEASUREMENT COVARIANCE MATRIX")  # in truth, the noise's standard deviations
        page.add("   " + "  ".join(map(page.cell, setup.inputs.noise_sigmas[kind.row - 1, : len(update.nominal)])))


def step_pages(setup: Setup, step: Step, least_digits: int = 0) -> Iterator[Page]:
    page = _titled(setup, codes.heading(step.event.code), step.before, least_digits)
    if step.event.code == codes.QUASI:
        moment = _Moment(page, setup, step.after)
        moment.states()
        moment.deviations(air_rows=1, nominal_values=True)
        moment.drift()
    else:
        _Moment(page, setup, step.before).all(step)
    if step.update:
        _measurement(page, setup, step, step.update)
    yield page
    if step.prediction:
        page = _titled(setup, prediction_heading(step.before.time), step.prediction, least_digits)
        _Moment(page, setup, step.prediction).all(None)
        yield page


def snapshot_page(setup: Setup, heading: str, now: Snapshot, least_digits: int = 0) -> Page:
    page = _titled(setup, heading, now, least_digits)
    _Moment(page, setup, now).all(None)
    return page


def reconstruction_pages(history: History) -> Iterator[Page]:
    setup = history.setup
    yield from input_pages(setup)
    if history.steps:  # otherwise not even the initial state could be evaluated
        yield snapshot_page(setup, INITIAL_PAGE, setup.initial)
    yield schedule_page(history)
    for step in history.steps:
        if step.printed:
            yield from step_pages(setup, step)
