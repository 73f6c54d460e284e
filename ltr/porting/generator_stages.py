"""The fields of a generator's page: which routine computes each, by which equation, and in which order."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.models import codes, parameters
from ltr.lander.output.inputs import flow_items
from ltr.lander.output.print1 import RATE_LABELS, RATE_SCALES, STATE_LABELS, STATE_SCALES
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.tapes.record import STATE
from ltr.lander.units import DEGREE
from ltr.porting.stages import BY_VECTORS, Stage

_START, _FLOW, _STEP, _MEASURED, _ANGLES = "start", "flow", "step", "measured", "angles"


def _flow(routines: str, fields: str, equation: str, advice: str = "") -> Stage:
    return Stage(tuple(routines.split()), fields, equation, _FLOW, advice=advice)


SETUP1 = Stage(
    ("SETUP1",), "", "the manual's SETUP1: XN plus C(101..104), C(140) and C(106), in the deck's units", _START
)
WIND = _flow("WINDV TAB", "WIND VELOCITY", "II-28", BY_VECTORS)
PROFILES = _flow("ATMSET TAB", "TEMPERATURE|MOLECULAR WEIGHT", "II-25 to II-27", BY_VECTORS)
AIR = _flow("ATMSET", "PRESSURE|DENSITY", "II-22 and II-24")
RELATIVE_WIND = _flow("DERIV1", "EPSILON|RELATIVE VELOCITY", "II-2 to II-4")
COEFFICIENTS = _flow("DTAB DERIV1", "CA|CN|CMQ|CENTER OF PRESSURE", "the manual's DTAB, then table × scale + bias",
                     "the fault is in DTAB or in its call; `ltr vectors` tests DTAB alone")  # fmt: skip
OVERWRITTEN = _flow("DERIV1", "V|THETA|OMEGA", "II-18 for the quasi-static V; II-19 and II-20 for a point mass")
RKUTDG = Stage(("RKUTDG",), "", "the manual's RKUTDG: Chai's step, after one classical step", _STEP, (_START, _FLOW))
TRACKING = Stage(("OBSM1",), r"(DELTA )?R(ANGE|ANGE RATE|-RATE)\(\d\)", "II-61 to II-70", _MEASURED, (_FLOW,))
AUXIL = Stage(("AUXIL",), ".* ANGLE|ANGLE .*|.* (LAT|LONG)ITUDE", "the manual's AUXIL", _ANGLES)
# The pointwise stages come before the integrator, which calls them.
STAGES = (
    SETUP1,
    PROFILES,
    WIND,
    AIR,
    _flow("DERIV1", "GRAVITY", "II-17"),
    RELATIVE_WIND,
    _flow("ATMSET DERIV1", "MACH NUMBER", "the speed of sound is √(AGAM AR T / M)", BY_VECTORS),
    _flow("DERIV1", "DYNAMIC PRESSURE", "II-10"),
    _flow("DERIV1", "ALPHA", "II-5, or zero for a point mass"),
    COEFFICIENTS,
    _flow("DERIV1", "(AXIAL|NORMAL) (FORCE|ACCEL)", "II-6, II-7 and II-9"),
    OVERWRITTEN,
    _flow("DERIV1", "H DOT", "II-11"),
    _flow("DERIV1", "V DOT", "II-12"),
    _flow("DERIV1", "PHI DOT", "II-14"),
    _flow("DERIV1", "GAMMA DOT", "II-13"),
    _flow("DERIV1", "MOMENT( ACCELERATION)?", "II-8"),
    _flow("DERIV1", "THETA DOT|OMEGA DOT", "II-15 and II-16"),
    _flow("DERIV1", "DVX|DVZ|DTHT", "II-29 to II-34, and II-38"),
    _flow("DERIV1", "DPRES2", "II-21"),
    RKUTDG,
    Stage(("OBSM1",), r"MEASURED (ACCELEROMETERS(\(2\))?|RATE GYRO)", "II-33, II-34 and II-38", _MEASURED, (_FLOW,)),
    Stage(("OBSM1",), "MEASURED ALTIMETER", "II-52 to II-56", _MEASURED, (_FLOW,)),
    Stage(("OBSM1",), "MEASURED PRESSURE", "II-47 to II-51", _MEASURED, (_FLOW,)),
    Stage(("OBSM1",), "MEASURED TEMPERATURE", "II-46", _MEASURED, (_FLOW,)),
    TRACKING,
    AUXIL,
)
_MEASUREMENTS = {
    "MEASURED ACCELEROMETERS": "vru_axial_rate",
    "MEASURED ACCELEROMETERS(2)": "vru_normal_rate",
    "MEASURED RATE GYRO": "aru_rate",
    "MEASURED ALTIMETER": "altimeter",
    "MEASURED PRESSURE": "stagnation_pressure",
    "MEASURED TEMPERATURE": "stagnation_temperature",
}
ANGLES = (
    "COMMUNICATION ANGLE",
    "ANGLE BETWEEN ENTRY PLANE AND SKY",
    *(
        f"{frame} {angle}"
        for frame in ("PLANETO-EQUATORIAL", "SUB-SOLAR ORBITAL", "PLANETO-GEOGRAPHIC")
        for angle in ("LATITUDE", "LONGITUDE")
    ),
)


@cache
def stage_of(name: str) -> Stage | None:
    """Return the stage that computes a field from the state on its page; none for the state itself."""
    return next((stage for stage in STAGES if re.fullmatch(stage.fields, name)), None)


def printed_columns(inputs: GeneratorInputs, columns: Mapping[str, Array]) -> dict[str, Array]:
    """Return columns of tape 10 under the names and in the units of PRINT1's page, without AUXIL's angles."""
    masses = [inputs.entry.vehicles[int(phase) - 1].mass + inputs.c[parameters.MASS] for phase in columns["phase"]]
    fields = {
        label: columns[name] / scale for label, name, scale in zip(STATE_LABELS, STATE, STATE_SCALES, strict=True)
    }
    for label, name, scale in zip(RATE_LABELS, STATE, RATE_SCALES, strict=True):
        fields[label] = columns[f"{name}_rate"] / scale
    fields |= {label: values for label, values, _ in flow_items(columns)}
    fields |= {"AXIAL ACCEL": columns["axial_accel"], "NORMAL ACCEL": columns["normal_accel"]}
    fields |= {"MOMENT ACCELERATION": columns["moment"] / masses, "EPSILON": columns["epsilon"] / DEGREE}
    fields |= {label: columns[name] for label, name in _MEASUREMENTS.items()}
    for k in range(1, codes.STATIONS + 1):
        fields |= {f"RANGE({k})": columns[f"range_{k}"], f"RANGE RATE({k})": columns[f"range_rate_{k}"]}
        fields |= dict.fromkeys((f"DELTA RANGE({k})", f"DELTA R-RATE({k})"), np.zeros_like(columns["time"]))
    return fields
