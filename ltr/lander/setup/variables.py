"""Every namelist variable, declared once: reading, checking and the reference page all come from here."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ltr.kit.cards.namelist import Value, Variable
from ltr.lander.mistakes import LATEST
from ltr.lander.models import parameters
from ltr.lander.models.arotbl import PARTITION_WORDS

MOST_PARAMETERS = {"Q": 10, "U": 20, "V": 20, "W": 10}
SUMMARY_TABLES = 15
ABOVE_ZERO = math.ulp(0.0)


@dataclass(frozen=True)
class Declared(Variable):
    """A variable and what LTR knows of it.

    `groups` holds G for the generator's $ERAN, R for the reconstructor's and P for $PLTVAR. A variable that is in G and
    R keeps the generator's value in the reconstructor unless BEGIN `resets` it. `status` is "", "assumed" (the manual
    gives no preset), "new" (not in 1971) or "unused" (read in 1971, and without effect).
    """

    groups: str = "GR"
    low: float = -math.inf
    high: float = math.inf
    resets: bool = False
    status: str = ""


def _declare(
    kind: type[Value], name: str, unit: str, preset: Any, meaning: str, groups: str = "GR", **more: Any
) -> Declared:
    base, _, dimensions = name.rstrip(")").partition("(")
    shape = tuple(int(n) for n in dimensions.split(",") if n)
    presets = tuple(map(kind, preset if isinstance(preset, tuple) else (preset,)))
    return Declared(base, kind, shape, unit, presets, meaning, groups, **more)


def _real(name: str, unit: str, preset: Any, meaning: str, groups: str = "GR", **more: Any) -> Declared:
    return _declare(float, name, unit, preset, meaning, groups, **more)


def _positive(name: str, unit: str, preset: Any, meaning: str, groups: str = "GR", **more: Any) -> Declared:
    return _real(name, unit, preset, meaning, groups, low=ABOVE_ZERO, **more)


def _integer(name: str, preset: Any, meaning: str, groups: str = "GR", **more: Any) -> Declared:
    return _declare(int, name, "", preset, meaning, groups, **more)


def _logical(name: str, preset: Any, meaning: str, groups: str = "GR", **more: Any) -> Declared:
    return _declare(bool, name, "", preset, meaning, groups, **more)


_STATE = "km, km/s, deg, deg"
_PRESSURE = parameters.PRESSURE_UNIT
_TAB = "count, breakpoints, values"
_VENUS_ATMOSPHERE = (1.104e10, *[0] * 16, 0, 60, 115, 125, 137, 175, 0, 0, 738, 260, 170, 210, 210, 710)
_VENUS_FRACTIONS = (0.9, 0.06, 0.04, 0, 0, 0.9, 0.06, 0.04, 0, 0, 0.1, 0.1, 0.03, 0.77, 0, 0.01, 0.01, 0.03, 0.95)
_CLASSES = {"Q": "solve-for", "U": "dynamic-consider", "V": "measurement-consider", "W": "dynamic/measurement-consider"}

# fmt: off
SECTIONS: dict[str, list[Declared]] = {
    "Trajectory": [
        _real("XN(10)", _STATE, (), "initial h, v, γ, φ; v and γ are inertial. Generator: then θ (deg), ω (deg/s), "
              "the integrated axial and normal VRU (km/s) and ARU (rad) outputs, and with RESTRT the integrated "
              "pressure (mbar). Mode A: then the ambient pressure (mbar)", resets=True),
        _real("XO(10)", _STATE, (), "original nominal state, as XN; read only with RESTRT", "R"),
        _real("THETI", "deg", 0, "initial nominal attitude, for mode A with a gyro", "R"),
        _real("EDN(6)", "internal", (), "initial estimated deviations of the state", "R"),
        _real("QEDN(10)", "internal", (), "initial estimated deviations of the solve-for parameters", "R"),
        _integer("ICOOR", 3, "frame of the next three: 1 ecliptic, 2 planet's equator, 3 subsolar orbital", low=1,
              high=3),
        _real("ECLINC", "deg", 0, "inclination of the entry plane"),
        _real("ECLONG", "deg", 0, "longitude of its ascending node"),
        _real("PHIR", "deg", 0, "angle from the node to the line φ = 0"),
        _real("TC", "s", 0, "initial trajectory time", low=-1e8, high=1e8),
        _real("TF", "s", 0, "final trajectory time; required", low=-1e8, high=1e8),
        _integer("IYR", 1977, "year at TC", low=1600, high=2400, status="assumed"),
        _integer("IMO", 1, "month", low=1, high=12, status="assumed"),
        _integer("IDAY", 1, "day", low=1, high=31, status="assumed"),
        _integer("IHR", 0, "hour", low=0, high=23, status="assumed"),
        _integer("IMIN", 0, "minute", low=0, high=59, status="assumed"),
        _real("SECSI", "s", 0, "second", low=0, high=61, status="assumed"),
        _real("DT", "s", 0.1, "the generator's step; the reconstructor takes twice that", "G", low=1e-4, high=1e4),
        _real("QSALT", "km", 40, "altitude below which the quasi-static model is used; 0 for never"),
        _real("QSDT", "s", 1, "the generator's quasi-static step, a multiple of DT", low=1e-4, high=1e4),
        _real("ODB", _PRESSURE, 15e5, "dynamic pressure above which the vehicle is a point mass", low=0),
        _real("HD", "km", 0, "parachute deployment altitude; 0 for never"),
        _real("HR", "km", 0, "parachute release altitude, below HD; 0 for never"),
        _real("SDT", "s", 0.1, "without tapes: half the reconstructor's step", "R", low=1e-4, high=1e4,
              status="assumed"),
        _real("QST", "s", (), "without tapes: time of the change to the quasi-static model", "R"),
        _real("TD", "s", (), "without tapes: time of parachute deployment", "R"),
        _real("TR", "s", (), "without tapes: time of parachute release", "R"),
    ],
    "Planet and atmosphere": [
        _integer("NTP", 3, "planet: 2 Mercury, 3 Venus, 5 Mars, 6 Jupiter, 7 Saturn, 8 Uranus, 9 Neptune, 10 Pluto"),
        _positive("RM", "km", 6050, "planet radius"),
        _positive("MU", "km³/s²", 3.2486e5, "gravitational constant"),
        _positive("GO", "km/s²", 8.867e-3, "the constant gravity of the model atmosphere, without `--corrected`"),
        _real("OMEG", "rad/s", 2.997e-7, "rate of rotation, positive for every planet"),
        _real("ATMOS(33)", f"{_PRESSURE}, km, K", _VENUS_ATMOSPHERE, "(1) surface pressure, (18..24) altitudes of the "
              "temperature breakpoints, (26..32) their temperatures; not used in mode A", status="assumed"),
        _integer("NTPTS", 6, "number of temperature breakpoints", low=1, high=7),
        _real("XMFH(5)", "km", (0, 120, 370, 1000),
              "altitudes of the mole fraction breakpoints; the first is ATMOS(18)"),
        _real("XMFW(5,5)", "", _VENUS_FRACTIONS, "mole fractions of five gases at each breakpoint in turn", low=0),
        _integer("NMPTS", 4, "number of mole fraction breakpoints", low=1, high=5),
        _real("CGMW(5)", "", (44.011, 28.012, 39.948, 2.016), "molecular weights of the gases", low=0),
        _positive("AR", "kg-km²/s²-K-kmol", 8.31432e-3, "universal gas constant"),
        _real("AGAM", "", 1.4, "ratio of specific heats; mode A takes GAMTBL", low=1.01, high=2),
        _real("GAMTBL(20)", "", (2, 0, 1000, 1.4, 1.4), f"ratio of specific heats by molecular weight: {_TAB}", "R"),
        _real("WDTBL(21)", "km, km/s", (2, 0, 10), f"horizontal wind by altitude: {_TAB}"),
        _real("TH(7)", "km, rad", (), "terrain height: TH(1) + TH(2) sin(TH(3) φ + TH(4)) + TH(5) sin(TH(6) φ + TH(7))",
              status="assumed"),
        _logical("TERHT", True, "use the terrain model", resets=True),
    ],
    "Vehicle": [
        _integer("IPHAS", 1, "initial phase: 1 before the parachute, 2 under it, 3 after release", low=1, high=3),
        _real("VMASS(3)", "kg", (174, 122, 100), "mass in each phase", low=0),
        _real("VSA(3)", "km²", (1.474e-6, 0.292e-6, 0.292e-6), "reference area in each phase", low=0),
        _real("VDIA(3)", "km", (1.37e-3, 0.61e-3, 0.61e-3), "reference diameter in each phase", low=0),
        _real("VRI(3)", "kg-km²", (1.76e-5, 0.5e-5, 0.5e-5), "rotational inertia in each phase", low=0),
        _real("XG", "km", 0, "centre of gravity along x", resets=True),
        _real("ZG", "km", 0, "centre of gravity along z", resets=True),
        _real("XD", "km", -1e-3, "parachute bridle apex along x; it has no effect at trim", resets=True),
        _real("SDP", "km²", 46e-6, "parachute reference area", low=0),
        _real("CDTBL(50)", "", (5, 0, 0.6, 1.4, 3.2, 100, 0.5, 0.5, 0.49, 0.19, 0.19),
              f"parachute drag coefficient by Mach number: {_TAB}", resets=True),
        _real("BKTBL(20)", "1/rad", (2, 0, 1000, -0.922, -0.922), f"k of L/D = k α by Mach number: {_TAB}", "R"),
        _real(f"AROTBL({PARTITION_WORDS},4)", "deg", (), "tables of CA, CN, CMQ and XP; each column that is given "
              "replaces the built-in one", status="new"),
        _real("EPSM(50)", "km/s", (), f"shock density ratio by relative velocity: {_TAB}; replaces the built-in table",
              status="new"),
    ],
    "Instruments": [
        _real("XM", "km", 0, "accelerometer (VRU) position along x", resets=True),
        _real("ZMM", "km", 0, "accelerometer position along z", resets=True),
        _real("XSTEP", "km/s", 1.5e-5, "quantum of the axial accelerometer; 0 for none", "G", low=0),
        _real("ZSTEP", "km/s", 1.5e-5, "quantum of the normal accelerometer", "G", low=0),
        _real("TSTEP", "rad", 0.004, "quantum of the gyro (ARU)", "G", low=0),
        _real("DELT(3)", "rad", (), "misalignments of axial accelerometer, normal accelerometer and gyro", resets=True),
        _real("VXQA(9)", "km/s", (), "quantised axial outputs centred on TC; the first two are used", "G"),
        _real("VZQA(9)", "km/s", (), "the same for the normal accelerometer", "G"),
        _real("THTQA(9)", "rad", (), "the same for the gyro", "G"),
        _real("ETA", "rad", 0.7854, "half-angle of the altimeter's sweep", low=0, high=1.5708),
        _real("SALT(3)", "km", (1.031, 0.05, 0.05), "altitudes of the tracking stations"),
        _real("SLAT(3)", "deg", (35.384, 40.417, -35.311), "their latitudes north", low=-90, high=90),
        _real("SLON(3)", "deg", (-116.833, -3.667, 149.136), "their longitudes east"),
        _logical("CDEL", True, "apply the misalignment biases C(55), C(56) and C(63)", "R"),
        _logical("NACCEL", False, "do without the normal accelerometer", "R"),
        _real("AXMIN", "km/s²", 5e-4, "mode A finds a density once the deceleration is above this", "R", low=0,
              status="new"),
        _logical("NGYRO", False, "do without the gyro (mode A)", "R"),
    ],
    "Filter": [
        _logical("LTR2", True, "mode A", resets=True),
        _logical("LTR1", False, "mode B; wins over LTR2", resets=True),
        _real(f"C({parameters.COUNT})", "", tuple(parameters.presets()[1:]),
              "biases and scale factors: the true errors "
              "in the generator, nominal values in the reconstructor", resets=True),
        *(_integer(f"N{k}", 0, f"number of {_CLASSES[k]} parameters", "R", low=0, high=n)
          for k, n in MOST_PARAMETERS.items()),
        *(_integer(f"LIST{k}({n})", (), f"indices j of the {_CLASSES[k]} C(j)", "R")
          for k, n in MOST_PARAMETERS.items()),
        _real("P(36)", "internal", (), "state covariance: 5 × 5 values in mode A, 4 × 4 in mode B", "R"),
        _real("Q(100)", "internal", (), "solve-for covariance, NQ × NQ", "R"),
        *(_real(f"D{k}({MOST_PARAMETERS[k]})", "internal", (), f"variances of LIST{k}", "R", low=0) for k in "UVW"),
        *(_real(f"CX{k}({6 * n})", "internal", (), f"covariance of the state with LIST{k}, column by column", "R")
          for k, n in MOST_PARAMETERS.items()),
        *(_real(f"CQ{k}({10 * MOST_PARAMETERS[k]})", "internal", (),
              f"covariance of LISTQ with LIST{k}, column by column", "R")
          for k in "UVW"),
        _real("DYN(36)", "internal/s", (), "dynamic noise covariance gathered in one second, laid out as P", "R",
              status="new"),
        _real("SDMWT", "", 0, "standard deviation of the molecular weight, for mode A's temperature", "R", low=0),
        _real("RR(16,4,3)", "internal", (), "measurement noise variances by type, component and regime; "
              "RR(4,1,2) is the subsonic pressure's", "R", low=0),
        _real("SD(16,4)", "internal", (), "standard deviations of the noise that is really added", "R", low=0),
        _logical("REDRR2", False, "take the altimeter's variance from RR, not from the altitude (III-16)", "R"),
    ],
    "The fit": [
        _real("ATRIM", "km/s²", 5e-3, "without a gyro, the error C(140) lasts until the deceleration reaches this", "R",
              low=0, status="new"),
        _real("SDALF", "rad", 5e-6, "σ of the angle of attack, beyond the oscillation that the tables give", "R", low=0,
              status="new"),
        _integer("NKNOT", 32, "number of spans in which the angle of attack and DYN's disturbances are fitted", "R",
                 low=1, high=200, status="new"),
    ],
    "Printing and restarts": [
        _integer("ICNTR", 100, "print every so many steps", "G", low=1),
        _integer("ICNTR", 1, "print every so many measurement times", "R", low=1, status="assumed"),
        _integer("LICNTR(15)", (), "ICNTR after each event 13 in turn", "R", low=0, status="new"),
        _real("PREDND(50)", "s", (), "the time that each event 11 in turn predicts to; TF where not given", "R",
              status="new"),
        _logical("RESTRT", False, "this is a restart: add no initial errors, and read XO", resets=True),
        _real(f"CO({parameters.COUNT})", "", tuple(parameters.presets()[1:]),
              "restart: the original C, where it differs",
              "R", status="new"),
        _real("TZERO", "s", (), "restart: the first run's TC, at which the date and THETI hold", "R", status="new"),
        _real("MEMORY(6)", "internal", (), "restart: what ATMOSP last found", "R", status="new"),
        _integer("NDRAWS", 0, "restart: noise draws already used", "R", low=0, high=1_000_000, status="new"),
        _logical("NOIS71", False, "restart: those draws were 1971's. If not, it goes on with `--seed`, or seed 1971",
                 "R", status="new"),
        _integer("IEDIT", 1, "restart: the edition of `--corrected` that the first run had", "R", low=1, high=LATEST,
                 status="new"),
        _integer("IPRINT", 0, "restart: measurement times since the last print", "R", low=0, status="new"),
    ],
    "$PLTVAR": [
        _logical(f"SUMTB({SUMMARY_TABLES})", (), "print each summary table", "P", status="assumed"),
        _logical(f"PLOTL({SUMMARY_TABLES})", (), "plot it", "P", status="assumed"),
        _integer(f"INDEP({SUMMARY_TABLES})", (1,) * SUMMARY_TABLES, "plot against time (1), or time and altitude (2)",
              "P",
                 low=1, high=2, status="assumed"),
        _integer(f"NVAR({SUMMARY_TABLES})", (), "keep only so many of its variables; 0 for all", "P", low=0,
              status="assumed"),
        _logical(f"LINEAR({SUMMARY_TABLES})", (True,) * SUMMARY_TABLES, "plot on a linear scale", "P",
              status="assumed"),
        _logical(f"LOG({SUMMARY_TABLES})", (), "plot on a logarithmic scale", "P", status="assumed"),
    ],
    "Without effect": [
        _logical("NOFRAC", True, "", "G", status="unused"),
        _real("DT", "s", (), "", "R", status="unused"),
        _logical("REDRR1", False, "", "R", status="unused"),
        *(_integer(name, (), "", "R", status="unused") for name in ("MCNTR", "NMEAS", "MODE", "NE", "NS", "LISTS(6)")),
        _integer("NATMOS", 0, "", status="unused"),
        *(_real(name, "", (), "", status="unused") for name in ("TEND", "TDIFF")),
        *(_real(name, "", (), "", "R", status="unused") for name in (
            "MASS", "DIA", "RI", "SA", "MWTM", "YG", "YM", "ACCDT", "AQUANT", "GQUANT", "GYRODT", "BTBL(50)")),
    ],
}
# What `ltr convert --complete` derives for a port, at the deck's date. LTR passes over this group.
ASTRONOMY = {variable.name: variable for variable in (
    _real("SPIN", "rad/s", (), "the planet's rotation normal to the entry plane"),
    _real("DAYS", "days", (), "the date, from 1900 January 0.5"),
    _real("PLINC", "rad", (), "the entry plane's inclination to the ecliptic"),
    _real("PLNODE", "rad", (), "the ecliptic longitude of its ascending node"),
    _real("PLREF", "rad", (), "the angle from that node to the line φ = 0"),
    _real("GHANG", "rad", (), "the Greenwich hour angle"),
    _real("OBLIQ", "rad", (), "the obliquity of the ecliptic"),
    _real("XPLAN(6)", "km, km/s", (), "the planet's heliocentric ecliptic position and velocity"),
    _real("XEARTH(6)", "km, km/s", (), "the Earth's"),
    _real("TSUB(3,3)", "", (), "the matrix from ecliptic components to subsolar ones"),
    _real("TEQU(3,3)", "", (), "to those of the planet's equator"),
    _real("TGEO(3,3)", "", (), "to those of its equator and prime meridian"),
)}
# fmt: on

_ALL = [variable for section in SECTIONS.values() for variable in section]
GENERATOR, RECONSTRUCTOR, PLOTTER = ({v.name: v for v in _ALL if letter in v.groups} for letter in "GRP")
INHERITED = [v.name for v in _ALL if v.groups == "GR" and not v.resets and v.status != "unused"]
