"""The one table of stages: which routine computes each printed field, by which equation, and from which other stages.

A job's stages stand in their order of computation, and a field belongs to the first whose pattern it matches. A stage
without fields is one that no page shows, such as an integrator's steps. It has a part only on some pages.
"""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

GENERATOR = "G"  # the other programs are the modes "A" and "B"


class Stage(NamedTuple):
    name: str
    routines: tuple[str, ...]  # the first computes it. No page tells the others from that one
    fields: str = ""  # a pattern for their names
    equation: str = ""
    vectors: str = ""  # the sets that test it alone
    inputs: str = ""  # the names of the stages whose results it takes
    gathers: bool = False  # whether it is the result of all that happens between two pages
    printer: str = ""  # the routine that turns its results into what is printed, if that is not the usual one


def _stage(
    name: str, routines: str, fields: str, equation: str, vectors: str, inputs: str = "", *, printer: str = ""
) -> Stage:
    return Stage(name, tuple(routines.split(" / ")), fields, equation, vectors, inputs, printer=printer)


def _gathering(
    name: str, routines: str, fields: str, equation: str, vectors: str, inputs: str, *, printer: str = ""
) -> Stage:
    return _stage(name, routines, fields, equation, vectors, inputs, printer=printer)._replace(gathers=True)


def _unseen(name: str, routine: str, vectors: str, inputs: str = "") -> Stage:
    return Stage(name, (routine,), vectors=vectors, inputs=inputs)


_NONE = "(?!)"  # of a stage whose check is not of one kind of field
_TRACKING = r"(DELTA )?R(ANGE|ANGE RATE|-RATE)\(\d\)"
_RATES = "climb speed_rate phi_rate gamma_rate turn"
# A row has the name, the routines, the fields, the equation, the sets of vectors, and the inputs.
# fmt: off
_OF_GENERATOR = (
    _stage("start", "SETUP1", _NONE, "the manual's SETUP1: XN plus C(101..104), C(140) and C(106)", "setup1"),
    _stage("spin", "PLANE / EPHEM", "NORMAL TO PLANE", "the manual's PLANE", "plane ephem equatr"),
    _stage("tables", "SETUP1 / ATMSET", r"(TEMPERATURE|MOLECULAR WEIGHT|WIND) (ALTITUDE|VALUE)\(\d+\)", "II-27",
           "atmset"),
    _stage("order", "DATGEN / PRINT1", _NONE, "a page every ICNTR steps, to one step past TF or the ground", ""),
    _stage("regime", "DATGEN", "PHASE|INTEGRATION STEP SIZE", "docs/porting.md, the generator's order of calls", ""),
    _stage("profiles", "ATMSET / TAB", "TEMPERATURE|MOLECULAR WEIGHT", "II-25 to II-27", "atmset tab"),
    _stage("wind", "WINDV / TAB", "WIND VELOCITY", "II-28", "windv tab"),
    _stage("air", "ATMSET", "PRESSURE|DENSITY", "II-22 and II-24", "atmset", "profiles"),
    _stage("gravity", "DERIV1", "GRAVITY", "II-17", "deriv1"),
    _stage("relative", "DERIV1", "EPSILON|RELATIVE VELOCITY", "II-2 to II-4", "deriv1", "wind spin"),
    _stage("mach", "ATMSET / DERIV1", "MACH NUMBER", "the speed of sound is √(AGAM AR T / M)", "atmset", "relative"),
    _stage("q", "DERIV1", "DYNAMIC PRESSURE", "II-10", "deriv1", "air relative"),
    _stage("alpha", "DERIV1", "ALPHA", "II-5, or zero for a point mass", "deriv1", "relative"),
    _stage("coefficients", "DTAB / DERIV1", "CA|CN|CMQ|CENTER OF PRESSURE", "DTAB, then table × scale + bias", "dtab",
           "alpha mach"),
    _stage("forces", "DERIV1", "(AXIAL|NORMAL) (FORCE|ACCEL)", "II-6, II-7 and II-9", "deriv1", "coefficients q"),
    _stage("overwritten", "DERIV1", _NONE, "II-18 for the quasi-static V; II-19 and II-20 for a point mass", "deriv1",
           "air coefficients"),
    _stage("climb", "DERIV1", "H DOT", "II-11", "deriv1"),
    _stage("speed_rate", "DERIV1", "V DOT", "II-12", "deriv1", "forces gravity"),
    _stage("phi_rate", "DERIV1", "PHI DOT", "II-14", "deriv1"),
    _stage("gamma_rate", "DERIV1", "GAMMA DOT", "II-13", "deriv1", "forces gravity"),
    _stage("moment", "DERIV1", "MOMENT( ACCELERATION)?", "II-8", "deriv1", "coefficients q"),
    _stage("turn", "DERIV1", "THETA DOT|OMEGA DOT", "II-15 and II-16", "deriv1", "moment forces"),
    _stage("sensed", "DERIV1", "DVX|DVZ|DTHT|DPRES2", "II-21, II-29 to II-34, and II-38", "deriv1", "forces turn air"),
    _unseen("change", "DATGEN", ""),
    _unseen("cell", "DTAB", "dtab"),
    _unseen("layer", "ATMSET", "atmset"),
    _unseen("branch", "DERIV1", "deriv1"),
    _gathering("state", "RKUTDG", "H|V|GAMMA|PHI|THETA|OMEGA", "Chai's step, after one classical step",
               "rkutdg_start rkutdg", f"{_RATES} overwritten change cell layer branch"),
    _gathering("integrals", "RKUTDG", "VX|VZ|THTQ|PRES2", "Chai's step, after one classical step", "rkutdg",
               "sensed change branch"),
    _stage("rates_read", "OBSM1", r"MEASURED (ACCELEROMETERS(\(2\))?|RATE GYRO)", "II-33, II-34 and II-38", "",
           "sensed"),
    _stage("altimeter", "OBSM1", "MEASURED ALTIMETER", "II-52 to II-56", "obsm1", "state"),
    _stage("probes", "OBSM1", "MEASURED (PRESSURE|TEMPERATURE)", "II-46 to II-51", "obsm1", "air mach"),
    _unseen("astronomy", "EPHEM (with PLANE, ECLIP)", "ephem plane eclip"),
    _stage("tracking", "OBSM1 (with GHA) / EPHEM", _TRACKING, "II-61 to II-70", "obsm1_tracking gha ephem",
           "state astronomy"),
    _stage("angles", "AUXIL", ".* ANGLE|ANGLE .*|.* (LAT|LONG)ITUDE", "the manual's AUXIL",
           "auxil subsol equatr geog", "state astronomy"),
)

_STATE = "(H|V|GAMMA|PHI)"
_ESTIMATE = r"DEVIATION (H|V|GAMMA|PHI|PRESSURE) ESTIMATED|SOLVE-FOR ESTIMATED\(\d+\)"
_SIGMAS, _CORRELATIONS = r"(PP|QQ)\((\d+),\2\)", r"(PP|QQ|C[XQ][QUVW])\(.*\)"
_OUTPP, _CORMAT = "PRINT (OUTPP, CORMAT)", "CORMAT (OUTPP, PRINT)"
_OF_PARAMETERS = "parameters restored moved change"  # what may have left the C(j), the phase or the model wrong
_OF_A_MEASUREMENT = "value partials variance draws actual smoothed attack predicted j gain estimate_after sigmas_after"
_BEFORE_THE_FLOW = (
    _stage("start", "SETUP", _NONE, "docs/ltrcon.md, SETUP", "setup"),
    _stage("spin", "PLANE / SETUP", "NORMAL TO PLANE", "the manual's PLANE", "plane"),
    _stage("order", "SCHED / LTRCON", _NONE, "docs/ltrcon.md, the loop", "sched nextim"),
    _stage("intervals", "SCHED (with LTRCON's NEXTIM) / STM", _NONE, "docs/ltrcon.md, the loop", "nextim"),
    _stage("tape", "READAC / DATGEN", "(?!DEVIATION|SOLVE|MEASURED).* ACTUAL", "tape 10", "readac"),
    _unseen("restored", "STM (JACOBN, a C(j) is not put back)", "stm"),
    _unseen("left", "HMM (JACOBN, a C(j) is not put back)", "hmm"),
    _unseen("moved", "LTRCON (quasi event)", "quasi"),
    _unseen("change", "LTRCON (NEXTIM, the change of phase or model)", "nextim"),
    _unseen("model", "LTRCON (NEXTIM, the phase or model)", "nextim"),
    _unseen("quanta", "SENSOR", "sensor nextaa"),
    _unseen("updated", "FILTER (update)", "filter"),
    _unseen("unprinted", "MEAZUR", "meazur meazur_residual", _OF_A_MEASUREMENT),
    _unseen("variances", "SETUP", "setup"),
    _unseen("latest", "STM (JACOBN)", "stm"),
    _stage("parameters", "STM (JACOBN, a C(j) is not put back) / LTRCON (quasi event)", r"SOLVE-FOR ACTUAL\(.*",
           "docs/ltrcon.md, the loop and PROPAGATE", "stm quasi", "moved", printer="PRINT"),
    _stage("sensors", "PRPROS (with NEXTAA) / DERIVE", ".* RECONSTRUCTED", "II-35 to II-44, then IV-9 to IV-15",
           "prpros nextaa derive", "quanta moved"),
    _stage("wind", "WINDV / TAB", "WIND VELOCITY( #2)?", "II-28", "windv", _OF_PARAMETERS),
)
_FLOW = {
    "A": (
        _stage("weight", "ATMSET / SETUP", "MOL. WT NOMINAL|MOLECULAR WEIGHT", "II-25 and II-27", "derive", "restored"),
        _stage("relative", "DERIVE", "(GRAVITY|EPSILON|RELATIVE VELOCITY)( #2)?", "II-2 to II-4, and II-17", "derive",
               "wind spin restored"),
        _stage("alpha", "DERIVE", "ALPHA?|PRESSURE", "IV-8, or IV-22 without a gyro", "derive",
               f"sensors relative {_OF_PARAMETERS}"),
        _stage("coefficients", "ATMOSP / DERIVE", "CA( #2)?", "CA at the Mach number of the call before", "atmosp",
               f"alpha {_OF_PARAMETERS}"),
        _stage("air", "ATMOSP / DERIVE",
               "(DYNAMIC PRESSURE|MACH NUMBER)( #2)?|DENSITY( NOMINAL)?|TEMP(ERATURE| NOMINAL)",
               "IV-16 to IV-19", "atmosp", f"coefficients sensors weight {_OF_PARAMETERS}"),
    ),
    "B": (
        _stage("weight", "ATMSET / SETUP", "TEMPERATURE|MOLECULAR WEIGHT", "II-25 to II-27", "deriv3",
               "restored moved"),
        _stage("air", "ATMSET / DERIV3", "PRESSURE|DENSITY", "II-22 and II-24", "deriv3", "weight restored moved"),
        _stage("relative", "DERIV3", "(GRAVITY|EPSILON|RELATIVE VELOCITY)( #2)?", "II-2 to II-4, and II-17", "deriv3",
               f"wind spin {_OF_PARAMETERS}"),
        _stage("alpha", "DERIV3", "(MACH NUMBER|DYNAMIC PRESSURE|ALPHA?)( #2)?", "II-10; α is C(140)", "deriv3",
               f"air relative {_OF_PARAMETERS}"),
        _stage("coefficients", "DERIV3 / DTAB", "(CA|CN|CENTER OF PRESSURE)( #2)?", "DTAB, then table × scale + bias",
               "deriv3 dtab", f"alpha {_OF_PARAMETERS}"),
        _stage("forces", "DERIV3", "(AXIAL|NORMAL) FORCE", "V-6 and V-7", "deriv3", f"coefficients {_OF_PARAMETERS}"),
    ),
}


def _after_the_flow(equations: str, callee: str, integrator: str, cited: str, flow: str) -> tuple[Stage, ...]:
    vectors = equations.lower()
    carrying = "transition noise steps variances updated unprinted moved"
    return (
        _unseen("integrator", f"NTM ({integrator})", "ntm"),
        _unseen("steps", "SCHED (with LTRCON's NEXTIM)", "nextim"),
        _unseen("equations", f"{equations} (with {callee})", f"{vectors}_moved"),
        _unseen("crossing", equations, vectors),
        _unseen("measuring", "OBSM", "obsm_moved"),
        _gathering("nominal", equations, f"{_STATE} NOMINAL", cited, vectors,
                   f"{flow} integrator steps latest moved change model"),
        _gathering("pressure", f"{equations} / ATMOSP", "PRESSURE NOMINAL", "IV-7", f"{vectors} atmosp",
                   f"{flow} moved change"),
        _gathering("original", "NTM2", f"{_STATE} ORIGINAL", "docs/ltrcon.md, PROPAGATE", "ntm",
                   "nominal moved change"),
        _gathering("transition", "STM (JACOBN)", r"(PHI|PSI|THU|THW)\(.*\)", "III-24 to III-27", "stm",
                   "nominal equations variances change"),
        _stage("noise", "DYNOIZ", r"(DYN|UNMODELED)\(.*", "III-3: DYN times the interval", "dynoiz"),
        _gathering("sigmas", "FILTER (PREM)", _SIGMAS, "III-5", "filter_prem", carrying, printer=_OUTPP),
        _gathering("correlations", "FILTER (PREM)", _CORRELATIONS, "III-5", "filter_prem cormat",
                   carrying, printer=_CORMAT),
        _gathering("estimate", "FILTER (PREM, the estimate)", _ESTIMATE, "III-2", "filter_estimate",
                   "transition updated unprinted moved"),
        _gathering("quasi", "LTRCON (quasi event)", r"SOLVE-FOR (NOMINAL|FROM ORIGINAL)\(\d+\)", "III-33", "quasi",
                   "nominal transition estimate crossing"),
        _stage("value", "OBSM", r".* MEASUREMENT(\(\d\))?", "II-46 to II-70, V-9 and V-10", "obsm",
               "air nominal left moved change"),
        _stage("partials", "HMM (JACOBN)", r"[HMGL]\(.*\)", "III-30 to III-32", "hmm",
               "value sigmas measuring variances"),
        _stage("variance", "MEAZUR (R)", r"R\(.*\)( after)?", "III-15 and III-16", "meazur"),
        _stage("draws", "RNUM / NORMNZ", r"(NOISE|SD)\(.*", "III-6; --noise gives both the same draws",
               "normnz meazur"),
        _stage("actual", "MEAZUR (with READAC) / OBSM1", r"MEASURED ACTUAL\(\d\)", "III-6",
               "readac meazur_residual obsm1", "draws"),
        _stage("smoothed", "PRPROS / SENSOR", _NONE, "II-35 to II-44", "prpros sensor readac", "draws"),
        _stage("attack", "ATTACK", _NONE, "II-57 to II-60", "attack", "draws"),
        _stage("predicted", "MEAZUR / OBSM", r"MEASURED ESTIMATED\(\d\)", "III-7", "meazur_residual obsm",
               "value partials estimate updated"),
        _stage("residual", "MEAZUR / PRINT", r"MEASURED RESIDUALS\(\d\)", "III-8, printed as estimated − actual",
               "meazur_residual", "predicted actual"),
        _stage("j", "FILTER (gain, J)", r"J\(.*\)( after)?", "III-9", "filter",
               "partials variance sigmas correlations"),
        _stage("gain", "FILTER (gain)", r"K[12]\(.*\)( after)?", "III-10 to III-12", "filter",
               "j partials correlations"),
        _stage("estimate_after", "FILTER (update)", f"({_ESTIMATE}) after", "III-13", "filter",
               "gain predicted actual smoothed attack"),
        _stage("sigmas_after", "FILTER (update)", f"{_SIGMAS} after", "III-14", "filter", "gain", printer=_OUTPP),
        _stage("correlations_after", "FILTER (update)", f"{_CORRELATIONS} after", "III-14", "filter",
               "gain", printer=_CORMAT),
        _gathering("prediction", "PREDIC", _NONE, "III-2 and III-5", "filter_prem ntm", "nominal sigmas estimate"),
        _stage("derived", "PRINT (CONVRT)", "SIGMA .*|DEVIATION (DENSITY|TEMP) .*", "IV-25 to IV-33", "convrt",
               "air sigmas"),
        _stage("print", "PRINT", ".*", "docs/ltrcon.md, the pages", "", "nominal original estimate tape"),
        _stage("summary", "PSTORE / SUMMRY", _NONE, "docs/running.md, the summary tables", ""),
        _stage("smoother", "the smoother (not in 1971)", _NONE, "docs/running.md", ""),
        _stage("budget", "the error budget (not in 1971)", _NONE, "docs/running.md", ""),
        _stage("fit", "the fit (not in 1971)", _NONE, "docs/fit-method.md", ""),
    )
# fmt: on


_TABLES = {
    GENERATOR: _OF_GENERATOR,
    "A": (
        *_BEFORE_THE_FLOW,
        *_FLOW["A"],
        *_after_the_flow("DERIVE", "ATMOSP", "RKUT3", "IV-3 to IV-6", "sensors relative alpha coefficients air"),
    ),
    "B": (
        *_BEFORE_THE_FLOW,
        *_FLOW["B"],
        *_after_the_flow("DERIV3", "ATMSET", "RKUTL3", "V-2 to V-5", "relative alpha coefficients air forces"),
    ),
}
STAGES = {program: {stage.name: stage for stage in table} for program, table in _TABLES.items()}


@cache
def stage_of(program: str, field: str) -> Stage | None:
    return next((stage for stage in _TABLES[program] if stage.fields and re.fullmatch(stage.fields, field)), None)
