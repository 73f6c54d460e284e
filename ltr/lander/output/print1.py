"""PRINT1 and AUXIL: the data generator's pages."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.kit.kernel import PLAIN
from ltr.kit.page import ANGLE, SHORT, Page, cell, fixed, number
from ltr.lander.models import codes, parameters
from ltr.lander.models.atmset import biased_profile, molecular_weights
from ltr.lander.output.inputs import constants, flow_items, namelist_echo
from ltr.lander.setup.entry import Entry
from ltr.lander.setup.inputs import GENERATOR_UNITS, GeneratorInputs
from ltr.lander.tapes.record import STATE
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE, MILLIBAR

# The units are misprinted as in 1971.
STATE_LABELS = ("H", "V", "GAMMA", "PHI", "THETA", "OMEGA", "VX", "VZ", "THTQ", "PRES2")
_STATE_UNITS = (
    "KM",
    "KM/SEC",
    "DEGREES",
    "DEGREES",
    "DEGREES",
    "DEGREES/SEC",
    "KM/SE",
    "KM/SEC",
    "DEGREES/SEC",
    "MILLIBARS",
)
STATE_SCALES = np.where(np.array(STATE) == "aru", DEGREE, GENERATOR_UNITS)
RATE_LABELS = (*(f"{label} DOT" for label in STATE_LABELS[:6]), "DVX", "DVZ", "DTHT", "DPRES2")
RATE_SCALES = (*GENERATOR_UNITS[:6], 1, 1, 1, 1)


def _titled(inputs: GeneratorInputs) -> Page:
    page = Page()
    page.wrapped(f"DATA GENERATOR PROBLEM   {inputs.cards.title}")
    return page


def _state(page: Page, values: list[float]) -> None:
    items = list(zip(STATE_LABELS, (values / STATE_SCALES).tolist(), _STATE_UNITS, strict=True))
    page.add("")
    page.across((items[k : k + 3] for k in range(0, len(items), 3)), 8)


def input_page(inputs: GeneratorInputs) -> Page:
    page, eran, entry = _titled(inputs), inputs.cards.eran, inputs.entry
    namelist_echo(page, eran)
    page.heading("INITIAL ACTUAL STATE")
    _state(page, inputs.state.tolist())
    constants(page, eran, entry)
    c, model = PLAIN.table(inputs.c), entry.model(1, False, PLAIN)
    page.heading("ACTUAL PLANET ATMOSPHERE")
    page.pairs(
        [("SURFACE PRESSURE", (entry.planet.surface_pressure + c[parameters.SURFACE_PRESSURE]) / MILLIBAR, "MILLIBARS")]
    )
    profiles = {
        "TEMPERATURE": biased_profile(model.temperatures, c, parameters.TEMPERATURE_PROFILE),
        "MOLECULAR WEIGHT": molecular_weights(model.gases, c),
        "WIND": biased_profile(model.winds, c, parameters.WIND_PROFILE),
    }
    for name, profile in profiles.items():
        page.heading(f"{name} PROFILE")
        page.table(("ALTITUDE", name), (("", row, "") for row in np.reshape(profile[1:], (2, -1)).T.tolist()))
    return page


def _measurements(page: Page, record: dict[str, float]) -> None:
    page.heading("MEASUREMENT VALUES")
    page.add("")
    for left, left_name, right, right_name in (
        ("ACCELEROMETERS =", "vru_axial_rate", "RATE GYRO   =", "aru_rate"),
        ("", "vru_normal_rate", "ALTIMETER   =", "altimeter"),
        ("PRESSURE       =", "stagnation_pressure", "TEMPERATURE =", "stagnation_temperature"),
    ):
        page.add(f"   {left:16} {cell(record[left_name], SHORT)}      {right} {cell(record[right_name], SHORT)}")
    stations = range(1, codes.STATIONS + 1)
    page.heading("DSN TRAKING FOR       " + "".join(f"STATION {k:<11}" for k in stations))
    ranges, rates = ([record[f"{name}_{k}"] for k in stations] for name in ("range", "range_rate"))
    page.table((), [("RANGE        =", ranges, "KM"), ("RANGE RATE   =", rates, "KM/SEC")], ANGLE)
    page.add(" REFRACTIVITY VALUES")  # not functional in 1971 either
    none = [0.0] * codes.STATIONS
    page.table((), [("DELTA RANGE  =", none, "KM"), ("DELTA R-RATE =", none, "KM/SEC")], ANGLE)


def _auxil(page: Page, entry: Entry, record: dict[str, float]) -> None:
    angles = entry.tracking.auxil(record)
    page.heading(f"COMMUNICATION ANGLE IS {number(angles.communication_angle / DEGREE, ANGLE)}")
    page.add(f" ANGLE BETWEEN ENTRY PLANE AND SKY IS {number(angles.sky_angle / DEGREE, ANGLE)}")
    page.heading("REFERENCE PLANE       LATITUDE           LONGITUDE")
    traces = {
        "PLANETO-EQUATORIAL": angles.equatorial,
        "SUB-SOLAR ORBITAL": angles.subsolar,
        "PLANETO-GEOGRAPHIC": angles.geographic,
    }
    page.table((), ((name, [angle / DEGREE for angle in trace], "") for name, trace in traces.items()), ANGLE)


def state_page(tapes: Tapes, record: dict[str, float]) -> Page:
    page, entry, phase = _titled(tapes.inputs), tapes.inputs.entry, int(record["phase"])
    if entry.vehicles[phase - 1].parachute:
        page.add(" PARACHUTE DEPLOYED")
    page.heading(
        f"ACTUAL STATE VECTOR AT {fixed(record['time'])} SECONDS          "
        f"INTEGRATION STEP SIZE = {fixed(record['step'])}     PHASE= {phase}"
    )
    _state(page, [record[name] for name in STATE])
    page.heading("STATE DERIVATIVES")
    page.add("")
    rates = [
        (label, record[f"{name}_rate"] / scale, "")
        for label, name, scale in zip(RATE_LABELS, STATE, RATE_SCALES, strict=True)
    ]
    page.across((rates[k : k + 3] for k in range(0, len(rates), 3)), 12)
    page.add("")
    mass = entry.vehicles[phase - 1].mass + tapes.actual_c[parameters.MASS]
    page.pairs(
        [
            *flow_items(record),
            ("AXIAL ACCEL", record["axial_accel"], "KM/SEC**2"),
            ("MOMENT ACCELERATION", record["moment"] / mass, "KM/SEC**2"),
            ("NORMAL ACCEL", record["normal_accel"], "KM/SEC**2"),
            ("EPSILON", record["epsilon"] / DEGREE, ""),
        ]
    )
    _measurements(page, record)
    _auxil(page, entry, record)
    return page


def generator_pages(tapes: Tapes) -> Iterator[Page]:
    yield input_page(tapes.inputs)
    last = len(tapes.records["time"]) - 1
    for row in sorted({*range(0, last + 1, tapes.inputs.print_every), last * tapes.hit_ground}):
        page = state_page(tapes, tapes.record(row))
        if row == last and tapes.hit_ground:
            page.heading("VEHICLE HAS HIT THE GROUND")
        yield page
