"""Which 1971 routine computes each printed field."""

import re
from collections.abc import Mapping
from functools import lru_cache

from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import PageName
from ltr.lander.output.tables import OF_THE_FIT
from ltr.lander.output.vocabulary import GENERATOR_PAGE

# The first pattern that matches the start of a field's name counts.
_GENERATOR = {
    r"INTEGRATION STEP|PHASE": "DATGEN",
    r"(H|V|GAMMA|PHI|THETA|OMEGA|VX|VZ|THTQ|PRES2)$": "RKUTDG (integrating DERIV1)",
    r"PRESSURE|DENSITY|TEMPERATURE|MOLECULAR": "ATMSET",
    r"WIND": "WINDV",
    r"C[AN]$|CMQ|CENTER OF": "DTAB (called by DERIV1)",
    r"RANGE|DELTA": "OBSM1 (with EPHEM, ECLIP and GHA)",
    r"MEASURED": "OBSM1",
    r"COMMUNICATION|ANGLE BETWEEN|PLANETO|SUB-SOLAR": "AUXIL",
    r"": "DERIV1",
}
# With a slash, mode A's routine and mode B's.
_RECONSTRUCTOR = {
    r"(PHI|PSI|THU|THW)\(": "STM (through JACOBN)",
    r"[HMGL]\(": "HMM (through JACOBN)",
    r"(PP|QQ|C[XQ][QUVW]|K[12]|J)\(": "FILTER",
    r"DYN|UNMODELED": "DYNOIZ",
    r"NOISE|SD\(": "RNUM (with NORMNZ)",
    r"R\(|MEASURED (ESTIMATED|RESIDUALS)": "MEAZUR",
    r"MEASURED ACTUAL": "READAC",
    r".* MEASUREMENT": "OBSM",
    r"SIGMA|DEVIATION (DENSITY|TEMP)|(DEVIATION|SOLVE-FOR).* (ACTUAL|ERROR)": "PRINT",
    r"SOLVE-FOR (NOMINAL|FROM ORIGINAL)": "LTRCON (quasi event)",
    r"DEVIATION|SOLVE-FOR": "FILTER",
    r".* ACTUAL": "DATGEN (from tape 10)",
    r".* ORIGINAL": "NTM2",
    r".* RECONSTRUCTED": "DERIVE (from SMOOT2)/SMOOT2",
    r"(H|V|GAMMA|PHI|PRESSURE) NOMINAL": "NTM (RKUT3 and DERIVE)/NTM (RKUTL3 and DERIV3)",
    r"WIND": "WINDV",
    r"DENSITY|TEMP|MOL|PRESSURE": "ATMOSP/ATMSET",
    r"MACH|DYNAMIC PRESSURE|CA\b": "ATMOSP/DERIV3",
    r"": "DERIVE/DERIV3",
}
_WHOLE_PAGES = {
    "GENERATOR INPUT": "SETUP1",
    "RECONSTRUCTOR INPUT": "SETUP",
    "SUMMARY TABLE": "PSTORE and SUMMRY",
    "SMOOTHED": "the smoother (not in 1971)",
    "ERROR BUDGET": "the error budget (not in 1971)",
    **dict.fromkeys(OF_THE_FIT, "the fit (not in 1971)"),
}


@lru_cache(maxsize=4096)
def _routines(of_generator: bool, field: str) -> str:
    table = _GENERATOR if of_generator else _RECONSTRUCTOR
    return next(names for pattern, names in table.items() if re.match(pattern, field))


def routine(page: PageName, field: str, fields: Mapping[str, Number]) -> str:
    for heading, name in _WHOLE_PAGES.items():
        if page.heading.startswith(heading):
            return name
    names = _routines(page.heading == GENERATOR_PAGE, field)
    mode_a = "PRESSURE NOMINAL" in fields or "PP(5,5)" in fields
    return names.split("/")[0 if mode_a else -1]
