"""The 1971 mistakes and shortcuts that a run keeps unless it is asked for corrections."""

from enum import Enum


class Mistake(Enum):
    """Each holds what 1971 did, the evidence for that, and the correction."""

    PLANE_VECTOR = (
        "PLANE's first component of e_r has cos Ω where sin Ω belongs, which shifts the φ reference line",
        "B-1's communication angle and ground trace",
        "sin Ω",
    )
    VENUS_SPIN = (
        "Venus's atmosphere rotates the wrong way: the spin normal to the entry plane is −OMEG cos i",
        "EPSILON on every page",
        "+OMEG cos i, as for the other planets",
    )
    VENUS_PERIHELION = (
        "The T² term of Venus's longitude of perihelion has a plus",
        "every printed range",
        "Newcomb's minus",
    )
    NEPTUNE_MOTION = (
        "Neptune's mean anomaly advances by 21.309″ a day, which leaves the planet 3° behind by 2000",
        "the manual's EPHEM, against JPL's DE421",
        "21.586″ a day",
    )
    ORIGINAL_NOMINAL = (
        "After a quasi event the original nominal flies on with the updated solve-for parameters",
        "B-2 at 200 s and 230 s",
        "it keeps the original parameters",
    )
    LEFTOVERS = (
        "Mode A works with values left in COMMON: the generator's last CA and dynamic pressure, "
        "the generator's true molecular weight profile, the Mach number of ATMOSP's previous call, "
        "and until ATMOSP runs the density of the trajectory flown before",
        "CA, DYNAMIC PRESSURE, MOL. WT and the C(96) and C(53) columns of CXW in A-2",
        "zeros until ATMOSP runs, the reconstructor's own profile, a converged Mach number, "
        "and each trajectory's own density",
    )
    MISALIGNMENT_SIGN = (
        "Mode A subtracts the misalignment biases C(55), C(56) and C(63), which the generator adds",
        "the manual's DERIVE (3) to (5); no page shows it",
        "they are added",
    )
    HELD_REGISTERS = (
        "PRPROS takes the registers as zero before the first record and as held after the last, "
        "so the two smoothed accelerations at each end are too small",
        "the manual's PRPROS; no page shows it",
        "they are carried on along a quadratic, unless VXQA gives the earlier ones",
    )
    ONE_SIDED_DIFFERENCES = (
        "JACOBN takes one-sided differences of 0.5 σ",
        "every transition matrix",
        "central differences of ±0.5 σ",
    )
    SHORTCUT_VARIANCES = (
        "Mode A's density and temperature, and their variances, leave out most error sources (IV-30 to IV-33)",
        "A-2 at 121 s",
        "the full forms (IV-25 to IV-29), with mole fractions allowed as parameters",
    )
    CONSTANT_GRAVITY = (
        "The model atmosphere rests under the constant gravity GO, and mode A's pressure under MU/r², "
        "so the two differ by some percent",
        "every printed pressure",
        "both take MU/r²",
    )
    QUASI_STATIC_WIND = (
        "The quasi-static model gives the inertial velocity the terminal speed of still air, "
        "so in a wind the drag does not balance the weight",
        "the manual's (II-18)",
        "the speed at which (II-12) is zero in any wind",
    )
    POINT_MASS_TRIM = (
        "Above ODB the angle of attack is zero, even for a vehicle that trims elsewhere and has lift",
        "the manual's (II-19)",
        "the angle at which the static moment of (II-16) is zero",
    )
    HELD_AIR = (
        "Where the deceleration falls below AXMIN again, mode A holds ATMOSP's last density, "
        "even one that PRPROS has blurred across a change of phase",
        "the manual's DERIVE and ATMOSP; no page shows it",
        "ATMOSP passes over blurred decelerations, and the gas law carries the air on at its last temperature",
    )


Mistakes = frozenset[Mistake]
AS_IN_1971: Mistakes = frozenset(Mistake)
CORRECTED: Mistakes = frozenset()

# What `--corrected` keeps in each of its editions. Tapes and restart cards name theirs, and go on with it.
EDITIONS: dict[int, Mistakes] = {
    1: frozenset({Mistake.CONSTANT_GRAVITY, Mistake.QUASI_STATIC_WIND, Mistake.POINT_MASS_TRIM, Mistake.HELD_AIR}),
    2: frozenset({Mistake.HELD_AIR}),
    3: CORRECTED,
}
LATEST = max(EDITIONS)


def mistakes_kept(corrected: bool, edition: int = LATEST) -> Mistakes:
    return EDITIONS[edition] if corrected else AS_IN_1971


def edition_of(mistakes: Mistakes) -> int:
    return next((edition for edition, kept in EDITIONS.items() if kept == mistakes), LATEST)
