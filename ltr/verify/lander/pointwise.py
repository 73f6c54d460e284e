"""What a generator page should show, given the state that it prints."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.kernel import PLAIN
from ltr.kit.listing.number import Number
from ltr.lander.datgen.datgen import measured_columns
from ltr.lander.datgen.rkutdg import record_at
from ltr.lander.output.print1 import STATE_LABELS, STATE_SCALES, state_page
from ltr.lander.output.reader import read_listing
from ltr.lander.tapes.record import OMEGA, RECORD, SPEED, STATE
from ltr.lander.tapes.tapes import Tapes


def _fields(tapes: Tapes, time: float, state: Array) -> dict[str, Number]:
    inputs, timeline = tapes.inputs, tapes.timeline
    entry, c, phase = inputs.entry, inputs.c, timeline.phase(time)
    model = entry.model(phase, timeline.quasi_static(time), PLAIN)
    row = record_at(model, PLAIN.table(c), inputs.point_mass_pressure, PLAIN.table(state))
    columns = {"time": np.array([time])} | dict(zip(RECORD, row[:, None], strict=True))
    record = {name: float(values[0]) for name, values in (columns | measured_columns(entry, columns, c)).items()}
    page = state_page(tapes, record | {"step": timeline.step(time) / 2, "phase": phase})
    (fields,) = read_listing(page.lines, "").values()
    return fields


def _speed_before(tapes: Tapes, time: float, state: Array, printed: dict[str, Number]) -> float:
    """Return the speed that the quasi-static model overwrote, from the relative velocity that it left."""
    trial = state.copy()
    for _ in range(3):
        trial[SPEED] += printed["RELATIVE VELOCITY"].value - _fields(tapes, time, trial)["RELATIVE VELOCITY"].value
    return float(trial[SPEED])


def derived_fields(tapes: Tapes, time: float, printed: dict[str, Number]) -> dict[str, tuple[Number, float]]:
    """Return each derived field, and how far the rounding of the printed state could move it.

    DERIV1 overwrites ω of a point mass and v of the quasi-static model after using them. The page shows what they were
    only through MOMENT and RELATIVE VELOCITY, which are then inputs too and are not returned.
    """
    state = np.nan_to_num([printed[label].value for label in STATE_LABELS]) * STATE_SCALES
    rounding = np.array([printed[label].resolution for label in STATE_LABELS]) * STATE_SCALES
    inputs = {*STATE_LABELS, "PHASE", "INTEGRATION STEP SIZE"}
    if tapes.timeline.quasi_static(time):
        state[SPEED] = _speed_before(tapes, time, state, printed)
        inputs = inputs - {"V"} | {"RELATIVE VELOCITY"}
    if printed["ALPHA"].value == 0:
        state[OMEGA] *= printed["MOMENT"].value / _fields(tapes, time, state)["MOMENT"].value
        inputs = inputs - {"THETA", "OMEGA"} | {"MOMENT"}
    fields = _fields(tapes, time, state)
    shifted = [_fields(tapes, time, state + shift) for shift in np.diag(rounding)[: STATE.index("vru_axial")]]
    return {
        name: (number, sum(abs(other[name].value - number.value) for other in shifted))
        for name, number in fields.items()
        if name not in inputs
    }
