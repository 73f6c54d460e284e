"""The groups of fields by which the digits of a listing are reported."""

import re
from functools import lru_cache

from ltr.lander.output.tables import is_table
from ltr.lander.output.vocabulary import GENERATOR_PAGE

_ATMOSPHERE = r"(PRESSURE|DENSITY|TEMP|MOL|WIND|GRAVITY).*"
_AERODYNAMICS = r"(RELATIVE VEL|DYNAMIC PRES|MACH|EPSILON|CA\b|CN\b|CMQ|CENTER OF|AXIAL).*"
# The first pattern that matches a field's name counts.
_OF_GENERATOR = {
    "trajectory": r"H|V|GAMMA|PHI|INTEGRATION STEP SIZE|PHASE",
    "trajectory's rates": r"(H|V|GAMMA|PHI) DOT",
    "attitude and normal force": r"(THETA|OMEGA)( DOT)?|ALPHA|CN|MOMENT.*|NORMAL .*",
    "atmosphere": rf"D?PRES2|{_ATMOSPHERE}",
    "aerodynamics": _AERODYNAMICS,
    "instruments": r"D?V[XZ]|THTQ|DTHT|MEASURED .*",
    "tracking and angles": r".*",
}
_OF_RECONSTRUCTOR = {
    "estimates and errors": r"(DEVIATION|SOLVE-FOR) .*",
    "standard deviations": r"(PP|QQ)\((\d+),\2\).*|SIGMA .*",
    "correlations": r"(PP|QQ|C[XQ][QUVW])\(.*",
    "transition matrices": r"(PHI|PSI|THU|THW|DYN|UNMODELED)\(.*",
    "observation matrices and gains": r"([HMGLRJ]|K[12])\(.*",
    "measurements": r".* MEASUREMENT.*|MEASURED .*|(NOISE|SD)\(.*",
    "trajectories": r"(H|V|GAMMA|PHI) (ORIGINAL|NOMINAL|ACTUAL)",
    "atmosphere and aerodynamics": rf"{_ATMOSPHERE}|{_AERODYNAMICS}",
    "attitude and inertial sensors": r".*",
}
_INPUT, _TABLES = "input pages", "summary tables"
GROUPS = [
    _INPUT,
    *(f"generator: {group}" for group in _OF_GENERATOR),
    *(f"filter: {group}" for group in _OF_RECONSTRUCTOR),
    _TABLES,
]


@lru_cache(maxsize=20_000)
def group_of(heading: str, name: str) -> str:
    """Return the group of a field, given its page's heading."""
    if heading.endswith(" INPUT"):
        return _INPUT
    if is_table(heading):
        return _TABLES
    program, groups = ("generator", _OF_GENERATOR) if heading == GENERATOR_PAGE else ("filter", _OF_RECONSTRUCTOR)
    return next(f"{program}: {group}" for group, pattern in groups.items() if re.fullmatch(pattern, name))
