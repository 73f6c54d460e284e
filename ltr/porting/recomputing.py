"""The fields of one page from given inputs, with all their digits: what a port's pages are held against."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.page import ALL_DIGITS, Page
from ltr.lander.datgen.datgen import measured_columns
from ltr.lander.datgen.deriv1 import deriv1
from ltr.lander.ltrcon.history import Step
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.output.print import step_pages
from ltr.lander.output.reader import read_pages
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.tapes.record import RECORD, STATE
from ltr.lander.units import DEGREE
from ltr.porting.generator_fields import ANGLES, printed_columns
from ltr.porting.generator_replay import Regime, Worlds


@np.errstate(all="ignore")
def generator_fields(
    inputs: GeneratorInputs, worlds: Worlds, times: Sequence[float], regimes: Sequence[Regime], states: Array
) -> dict[str, Array]:
    """Return each field of PRINT1 but AUXIL's, given a state for each page. It is NaN where DERIV1 has no value."""
    rows = np.full((len(states), len(RECORD)), np.nan)
    for row, regime, x in zip(rows, regimes, states.tolist(), strict=True):
        try:
            rates, stream, loads, moment = deriv1(worlds[regime], 0, x)
        except (ArithmeticError, ValueError):
            continue
        row[:] = (*x, *rates, *stream, *loads, moment)
    columns = dict(zip(RECORD, rows.T, strict=True))
    columns |= {"time": np.array(times), "phase": np.array([phase for phase, _ in regimes])}
    return printed_columns(inputs, columns | measured_columns(inputs.entry, columns, inputs.c))


def auxil_fields(inputs: GeneratorInputs, times: Sequence[float], states: Array) -> dict[str, Array]:
    """Return AUXIL's angles in degrees, given a state for each page."""
    rows = []
    for time, x in zip(times, states.tolist(), strict=True):
        communication, sky, *traces = inputs.entry.tracking.auxil(dict(zip(STATE, x, strict=True)) | {"time": time})
        rows.append([communication, sky, *(angle for trace in traces for angle in trace)])
    return dict(zip(ANGLES, np.transpose(rows) / DEGREE, strict=True))


def page_fields(page: Page) -> dict[str, float]:
    (fields,) = read_pages(page.lines).values()
    return {name: number.value for name, number in fields.items()}


def event_fields(setup: Setup, step: Step, of_prediction: bool = False) -> dict[str, float]:
    """Return the fields of an event's page, or of the second page of a prediction."""
    return page_fields(list(step_pages(setup, step, ALL_DIGITS))[of_prediction])
