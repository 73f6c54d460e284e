"""The C(j) biases and scale factors (Table II-1). Index 0 of a C array is unused, so that c[j] is C(j)."""

from dataclasses import dataclass

import numpy as np

from ltr.kit.arrays import Array

COUNT = 200

SURFACE_PRESSURE = 1
TEMPERATURE_PROFILE = 2  # altitude and temperature of each of seven breakpoints
CA_BIAS, CN_BIAS, CMQ_BIAS, XP_BIAS = 16, 17, 18, 19
CA_SCALE, CN_SCALE, CMQ_SCALE, XP_SCALE = 20, 21, 22, 23
CG_X, CG_Z, VRU_X, VRU_Z, MASS, INERTIA = 26, 27, 28, 29, 30, 31
TERRAIN = 41  # seven coefficients
AXIAL_SCALE, AXIAL_BIAS, NORMAL_SCALE, NORMAL_BIAS = 51, 52, 53, 54
AXIAL_TILT, NORMAL_TILT, AXIAL_DRIFT, NORMAL_DRIFT, GYRO_TILT = 55, 56, 57, 58, 63
RANGE_BIAS, DOPPLER_BIAS = 64, 67  # three stations each
ALTIMETER_SCALE, ALTIMETER_BIAS = 71, 72
SUPERSONIC_SCALE, SUPERSONIC_BIAS, SUBSONIC_SCALE, SUBSONIC_BIAS = 81, 82, 83, 84
THERMOMETER_SCALE, THERMOMETER_BIAS = 91, 92
CHUTE_SCALE, CHUTE_BIAS = 96, 97
ALTITUDE, SPEED, GAMMA, PHI, PRESSURE, OMEGA = 101, 102, 103, 104, 105, 106
STATION = 111  # altitude, latitude and longitude of each of three stations
GYRO_SCALE, GYRO_DRIFT = 124, 125
ATTITUDE = 140
MOLE_ALTITUDE = 151  # five breakpoints; the first is C(2)
MOLE_FRACTION = 156  # five gases at each of five breakpoints
WIND_PROFILE = 181  # altitude and speed of each of ten breakpoints

PRESSURE_UNIT = "kg/km-s²"


@dataclass(frozen=True)
class Parameter:
    """One C(j). `programs` and the two roles are letters: G for the generator, A and B for the filter's modes."""

    meaning: str
    unit: str
    programs: str
    dynamic: str = ""  # the modes whose equations of motion it enters
    sensed_by: str = ""  # the measurements that it enters: see `codes.Measurement.letter`
    preset: float = 0.0


def _scale(meaning: str, programs: str, dynamic: str = "", sensed_by: str = "") -> Parameter:
    return Parameter(f"{meaning} scale factor", "", programs, dynamic, sensed_by, 1.0)


def _declare() -> dict[int, Parameter]:
    air = "apt"
    table = {
        SURFACE_PRESSURE: Parameter("surface pressure bias", PRESSURE_UNIT, "GB", "B", "ap"),
        CA_BIAS: Parameter("CA bias", "", "GAB", "AB", "aPT"),
        CN_BIAS: Parameter("CN bias", "", "GB", "B", "a"),
        CMQ_BIAS: Parameter("CMQ bias", "", "G"),
        XP_BIAS: Parameter("centre of pressure bias", "km", "G"),
        CA_SCALE: _scale("CA", "GAB", "AB", "aPT"),
        CN_SCALE: _scale("CN", "GB", "B", "a"),
        CMQ_SCALE: _scale("CMQ", "G"),
        XP_SCALE: _scale("centre of pressure", "G"),
        CG_X: Parameter("centre of gravity offset along x", "km", "GA", "A", "PT"),
        CG_Z: Parameter("centre of gravity offset along z", "km", "GA", "A", "PT"),
        VRU_X: Parameter("accelerometer offset along x", "km", "GA", "A", "PT"),
        VRU_Z: Parameter("accelerometer offset along z", "km", "GA", "A", "PT"),
        MASS: Parameter("vehicle mass bias", "kg", "GAB", "AB", "aPT"),
        INERTIA: Parameter("rotational inertia bias", "kg-km²", "G"),
        AXIAL_SCALE: _scale("axial accelerometer", "GAB", "A", "aPT"),
        AXIAL_BIAS: Parameter("axial accelerometer bias", "km/s; filter km/s²", "GAB", "A", "aPT"),
        NORMAL_SCALE: _scale("normal accelerometer", "GAB", "A", "aPT"),
        NORMAL_BIAS: Parameter("normal accelerometer bias", "km/s; filter km/s²", "GAB", "A", "aPT"),
        AXIAL_TILT: Parameter("axial accelerometer misalignment bias", "rad", "GAB", "A", "aPT"),
        NORMAL_TILT: Parameter("normal accelerometer misalignment bias", "rad", "GAB", "A", "aPT"),
        AXIAL_DRIFT: Parameter("axial accelerometer drift: the filter's C(52) (new)", "km/s²", "G"),
        NORMAL_DRIFT: Parameter("normal accelerometer drift: the filter's C(54) (new)", "km/s²", "G"),
        GYRO_TILT: Parameter("gyro misalignment bias", "rad", "GA", "A", "kPT"),
        ALTIMETER_SCALE: _scale("altimeter", "GAB", "", "h"),
        ALTIMETER_BIAS: Parameter("altimeter bias", "km", "GAB", "", "h"),
        SUPERSONIC_SCALE: _scale("supersonic pressure measurement", "GAB", "", "p"),
        SUPERSONIC_BIAS: Parameter("supersonic pressure measurement bias", PRESSURE_UNIT, "GAB", "", "p"),
        SUBSONIC_SCALE: _scale("subsonic pressure measurement", "GAB", "", "p"),
        SUBSONIC_BIAS: Parameter("subsonic pressure measurement bias", PRESSURE_UNIT, "GAB", "", "p"),
        THERMOMETER_SCALE: _scale("temperature measurement", "GAB", "", "t"),
        THERMOMETER_BIAS: Parameter("temperature measurement bias", "K", "GAB", "", "t"),
        CHUTE_SCALE: _scale("parachute CD", "GAB", "AB", "aPT"),
        CHUTE_BIAS: Parameter("parachute CD bias", "", "GAB", "AB", "aPT"),
        ALTITUDE: Parameter("initial altitude error", "km", "G"),
        SPEED: Parameter("initial velocity error", "km/s", "G"),
        GAMMA: Parameter("initial flight path angle error", "deg", "G"),
        PHI: Parameter("initial downrange angle error", "deg", "G"),
        OMEGA: Parameter("initial angular velocity error", "deg/s", "G"),
        GYRO_SCALE: _scale("gyro", "GA", "A", "kPT"),
        GYRO_DRIFT: Parameter("gyro drift", "rad/s", "GA", "A", "kPT"),
        ATTITUDE: Parameter("initial attitude error", "deg; filter rad", "GAB", "AB", "akPT"),
    }
    for k in range(7):
        index = TEMPERATURE_PROFILE + 2 * k
        table[index] = Parameter(f"altitude bias of temperature breakpoint {k + 1}", "km", "GB", "B", air)
        table[index + 1] = Parameter(f"temperature bias at breakpoint {k + 1}", "K", "GB", "B", air)
        table[TERRAIN + k] = Parameter(f"bias of TH({k + 1})", "km" if k in (0, 1, 4) else "", "GAB", "", "h")
    for k in range(3):
        table[RANGE_BIAS + k] = Parameter(f"range bias, station {k + 1}", "km", "GAB", "", "r")
        table[DOPPLER_BIAS + k] = Parameter(f"doppler bias, station {k + 1}", "km/s", "GAB", "", "r")
        for i, (name, unit) in enumerate((("altitude", "km"), ("latitude", "rad"), ("longitude", "rad"))):
            table[STATION + 3 * k + i] = Parameter(f"station {k + 1} {name} bias", unit, "GAB", "", "r")
    for k in range(5):
        if k:
            table[MOLE_ALTITUDE + k] = Parameter(
                f"altitude bias of mole fraction breakpoint {k + 1}", "km", "GB", "B", air
            )
        for gas in range(5):
            meaning = f"mole fraction bias of gas {gas + 1} at breakpoint {k + 1}"
            table[MOLE_FRACTION + 5 * k + gas] = Parameter(meaning, "", "GB", "B", air)
    for k in range(10):
        index = WIND_PROFILE + 2 * k
        table[index] = Parameter(f"altitude bias of wind breakpoint {k + 1}", "km", "GAB", "AB", "aptk")
        table[index + 1] = Parameter(f"wind bias at breakpoint {k + 1}", "km/s", "GAB", "AB", "aptk")
    return dict(sorted(table.items()))


PARAMETERS = _declare()
MOLECULAR = range(MOLE_ALTITUDE + 1, WIND_PROFILE)


def presets() -> Array:
    """Return a C array of unit scale factors and zero biases."""
    c = np.zeros(COUNT + 1)
    c[list(PARAMETERS)] = [parameter.preset for parameter in PARAMETERS.values()]
    return c


def named(indices: list[int]) -> str:
    """Return some parameters for a message."""
    return ", ".join(f"C({index})" for index in indices)
