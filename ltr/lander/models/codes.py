"""The measurement and event codes of the schedule cards."""

from dataclasses import dataclass
from typing import Any

from ltr.lander.units import DEGREE, METRE, PASCAL

ACCELEROMETER, GYRO, ALTIMETER, PRESSURE, TEMPERATURE, ANGLE_OF_ATTACK = 1, 2, 3, 4, 5, 6
PREDICTION, QUASI, SET_PRINT, PROPAGATE, FINAL, PRINT = 11, 12, 13, 14, 15, 17
DOPPLER, RANGE = 21, 22  # station 1; add 2 for each further station
STATIONS = 3


@dataclass(frozen=True)
class Measurement:
    """One measurement type."""

    name: str  # of the tape's column
    heading: str  # of its page
    label: str  # of the nominal value on its page
    unit: str
    row: int  # first subscript of RR and SD
    letter: str  # as `Parameter.sensed_by` names it; a capital there means in mode A only
    table_unit: str
    size: float = 1.0  # of that unit, in internal units
    modes: str = "AB"


def _onboard(name: str, title: str, *rest: Any) -> Measurement:
    return Measurement(name, f"{title} MEASUREMENT", f"{title} MEASUREMENT", *rest)


MEASUREMENTS = {
    ACCELEROMETER: _onboard("accelerometer", "ACCELEROMETER", "KM/SEC**2", 1, "a", "m/s2", METRE, "B"),
    ALTIMETER: _onboard("altimeter", "ALTIMETER", "KM", 3, "h", "km"),
    PRESSURE: _onboard("stagnation_pressure", "PRESSURE", "", 4, "p", "Pa", PASCAL),
    TEMPERATURE: _onboard("stagnation_temperature", "TEMPERATURE", "", 5, "t", "K"),
    ANGLE_OF_ATTACK: _onboard("angle_of_attack", "ANGLE OF ATTACK", "RADIANS", 6, "k", "deg", DEGREE, "A"),
}
for _k in range(STATIONS):
    _from = f"MEASUREMENT FROM STATION {_k + 1}"
    MEASUREMENTS[DOPPLER + 2 * _k] = Measurement(
        f"range_rate_{_k + 1}", f"DOPPLER {_from}", "RANGE-RATE MEASURMENT", "KM/SEC", 11 + 2 * _k, "r", "km/s"
    )
    MEASUREMENTS[RANGE + 2 * _k] = Measurement(
        f"range_{_k + 1}", f"RANGE {_from}", "RANGE MEASUREMENT", "KM", 12 + 2 * _k, "r", "km"
    )

EVENTS = {
    PREDICTION: "PREDICTION EVENT",
    QUASI: "QUASI EVENT",
    SET_PRINT: "PRINT INCREMENT SET EVENT",
    PROPAGATE: "PROPAGATION EVENT",
    FINAL: "END OF RECONSTRUCTION",
    PRINT: "PRINT WITHOUT MEASUREMENT",
}
CARD_CODES = sorted({*MEASUREMENTS, *EVENTS, GYRO} - {PROPAGATE, FINAL})


def heading(code: int) -> str:
    return MEASUREMENTS[code].heading if code in MEASUREMENTS else EVENTS.get(code, "GYRO MEASUREMENT")
