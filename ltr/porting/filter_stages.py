"""The fields of a reconstructor's page: which routine computes each, by which equation, and in which order."""

from __future__ import annotations

import re
from functools import cache

from ltr.porting.stages import BY_VECTORS, Stage

_START = "start"
_TAPE = "tape"
_FLOW = "flow"
_NOMINAL = "nominal"
_ORIGINAL = "original"
_MATRIX = "transition"
_NOISE = "noise"
_CARRIED = "carried"
_MODEL = "model"
_GAIN = "gain"
_DATA = "data"
_QUASI = "quasi"
_PHYSICS = (_START, _TAPE, _FLOW, _NOMINAL)
_CARRYING = (*_PHYSICS, _MATRIX, _NOISE)
_MEASURING = (_MODEL, _GAIN, _DATA)
_STATE = "(H|V|GAMMA|PHI|PRESSURE)"
_COVARIANCE = r"(PP|QQ|C[XQ][QUVW])\(.*\)"
_ESTIMATE = rf"DEVIATION {_STATE} ESTIMATED|SOLVE-FOR ESTIMATED\(\d+\)"


def _flow(routines: str, fields: str, equation: str, advice: str = "") -> Stage:
    return Stage(tuple(routines.split()), f"({fields})( #2)?", equation, _FLOW, (_TAPE,), advice)


SETUP = Stage(("SETUP",), "", "the manual's SETUP: the deck's values, in internal units", _START)
TAPE = Stage(("DATGEN", "READAC"), "(?!DEVIATION|SOLVE|MEASURED).* ACTUAL", "tape 10", _TAPE,
             advice="print the generator's pages too")  # fmt: skip
SENSORS = _flow("PRPROS", ".* RECONSTRUCTED", "II-35 to II-44, then IV-9 to IV-15")
_FLOWS = {
    "A": (
        _flow("WINDV TAB", "WIND VELOCITY", "II-28", BY_VECTORS),
        _flow("ATMSET TAB", "MOL. WT NOMINAL|MOLECULAR WEIGHT", "II-25 and II-27", BY_VECTORS),
        _flow("DERIVE", "GRAVITY|EPSILON|RELATIVE VELOCITY", "II-2 to II-4, and II-17"),
        _flow("DERIVE", "ALPHA?|PRESSURE", "IV-8, or IV-22 without a gyro"),
        _flow("ATMOSP DTAB", "CA", "CA at the Mach number of the call before", BY_VECTORS),
        _flow("ATMOSP", "DYNAMIC PRESSURE|MACH NUMBER", "IV-16 and IV-17"),
        _flow("ATMOSP", "DENSITY( NOMINAL)?|TEMPERATURE|TEMP NOMINAL", "IV-18 and IV-19"),
    ),
    "B": (
        _flow("ATMSET TAB", "TEMPERATURE|MOLECULAR WEIGHT", "II-25 to II-27", BY_VECTORS),
        _flow("WINDV TAB", "WIND VELOCITY", "II-28", BY_VECTORS),
        _flow("ATMSET", "PRESSURE|DENSITY", "II-22 and II-24"),
        _flow("DERIV3", "GRAVITY|EPSILON|RELATIVE VELOCITY", "II-2 to II-4, and II-17"),
        _flow("ATMSET DERIV3", "MACH NUMBER", "the speed of sound is √(AGAM AR T / M)", BY_VECTORS),
        _flow("DERIV3", "DYNAMIC PRESSURE|ALPHA?", "II-10; α is C(140)"),
        _flow("DTAB DERIV3", "CA|CN|CENTER OF PRESSURE", "the manual's DTAB, then table × scale + bias", BY_VECTORS),
        _flow("DERIV3", "(AXIAL|NORMAL) FORCE", "V-6 and V-7"),
    ),
}
_NO_RATES = "no page has the nominal's rates; `ltr vectors` tests the equations and the step apart"
NOMINAL = {
    mode: Stage(routines, f"{_STATE} NOMINAL", equation, _NOMINAL, _PHYSICS, _NO_RATES)
    for mode, routines, equation in (
        ("A", ("DERIVE (NTM)", "RKUT3"), "IV-3 to IV-7"),
        ("B", ("DERIV3 (NTM)", "RKUTL3"), "V-2 to V-5"),
    )
}
NTM2 = Stage(("NTM2",), f"{_STATE} ORIGINAL", "the manual's NTM2", _ORIGINAL, _PHYSICS)
STM = Stage(("STM (JACOBN)",), r"(PHI|PSI|THU|THW)\(.*\)", "III-24 to III-27", _MATRIX, _PHYSICS)
DYNOIZ = Stage(("DYNOIZ",), r"(DYN|UNMODELED)\(.*", "III-3: DYN times the interval", _NOISE)
PREM = Stage(("FILTER (PREM)",), _COVARIANCE, "III-5", _CARRIED, _CARRYING)
CARRIED = Stage(("FILTER (PREM, the estimate)",), _ESTIMATE, "III-2", _CARRIED, _CARRYING)
OBSM = Stage(("OBSM",), r".* MEASUREMENT(\(\d\))?", "II-46 to II-70, V-9 and V-10", _MODEL, (_TAPE, _FLOW))
HMM = Stage(("HMM (JACOBN)",), r"[HMGL]\(.*\)", "III-30 to III-32", _MODEL, (_TAPE, _FLOW))
PREDICTED = Stage(("MEAZUR",), r"MEASURED ESTIMATED\(\d\)", "III-7", _MODEL, (_TAPE, _FLOW))
ACTUAL = Stage(("MEAZUR", "READAC"), r"MEASURED ACTUAL\(\d\)", "III-6", _DATA, (_TAPE,), "print the value on tape 10")
QUASI = Stage(
    ("LTRCON (quasi event)",), r"SOLVE-FOR (NOMINAL|FROM ORIGINAL)\(\d+\)", "III-33", _QUASI, (*_CARRYING, _CARRIED)
)
PREDIC = Stage(("PREDIC",), "", "III-2 and III-5", "prediction", (*_CARRYING, _CARRIED))
_EVERYTHING = (*_CARRYING, _CARRIED, *_MEASURING, _QUASI)
SUMMRY = Stage(("PSTORE", "SUMMRY"), "", "docs/running.md", "summary", (*_EVERYTHING, "print"))
UPDATE = Stage(("FILTER (update)",), f"{_COVARIANCE} after", "III-14", _GAIN)
_MEASUREMENT = (
    OBSM,
    HMM,
    Stage(("MEAZUR (R)",), r"R\(.*\)( after)?", "III-15 and III-16", _GAIN),
    Stage(("RNUM", "NORMNZ"), r"(NOISE|SD)\(.*", "III-6", _DATA, advice="give both runs the same draws with --noise"),
    ACTUAL,
    PREDICTED,
    Stage(("MEAZUR",), r"MEASURED RESIDUALS\(\d\)", "III-8, printed as estimated − actual", _DATA),
    Stage(("FILTER (gain, J)",), r"J\(.*\)( after)?", "III-9", _GAIN),
    Stage(("FILTER (gain)",), r"K[12]\(.*\)( after)?", "III-10 to III-12", _GAIN),
    Stage(("FILTER (update)",), f"({_ESTIMATE}) after", "III-13", _GAIN, (_DATA,)),
    UPDATE,
)
_PRINTED = (
    Stage(("PRINT (CONVRT)",), "SIGMA .*|DEVIATION (DENSITY|TEMP) .*", "IV-25 to IV-33", "print", (_TAPE, _FLOW)),
    Stage(("PRINT",), ".*", "the manual's PRINT", "print", _EVERYTHING),
)


@cache
def stages_of(mode: str, hides_measurements: bool = False) -> tuple[Stage, ...]:
    """Return a mode's stages in order.

    The equations come before NTM, which calls them. Where measurements lie between the pages, so do their stages before
    PREM, whose stretch holds them.
    """
    physics = (SETUP, TAPE, SENSORS, *_FLOWS[mode], NOMINAL[mode], NTM2, STM, DYNOIZ)
    carrying = (PREM, CARRIED, QUASI)
    middle = (*_MEASUREMENT, *carrying) if hides_measurements else (*carrying[:2], *_MEASUREMENT, QUASI)
    return (*physics, *middle, PREDIC, *_PRINTED, SUMMRY)


def is_of_measurement(stage: Stage) -> bool:
    return stage in _MEASUREMENT


@cache
def stage_of(mode: str, name: str) -> Stage:
    return next(stage for stage in stages_of(mode) if re.fullmatch(stage.fields, name))
