"""SENSOR: the quantised registers of the accelerometers and the gyro (II-35 to II-39)."""

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.models import parameters as j
from ltr.lander.models.instruments import Flight
from ltr.lander.tapes.record import REGISTERS


def readings(flight: Flight, c: Array) -> tuple[Array, Array, Array]:
    """Return what the axial, normal and gyro registers would hold without their quanta."""
    elapsed = flight["time"] - flight["time"][0]
    return (
        c[j.AXIAL_SCALE] * flight["vru_axial"] + c[j.AXIAL_BIAS] + c[j.AXIAL_DRIFT] * elapsed,
        c[j.NORMAL_SCALE] * flight["vru_normal"] + c[j.NORMAL_BIAS] + c[j.NORMAL_DRIFT] * elapsed,
        c[j.GYRO_SCALE] * flight["aru"] + c[j.GYRO_DRIFT] * elapsed,
    )


def quantised(reading: Array, quantum: float) -> Array:
    return np.trunc(reading / quantum) * quantum if quantum else reading


def sensor(flight: Flight, c: Array, quanta: tuple[float, float, float]) -> dict[str, Array]:
    return dict(zip(REGISTERS, map(quantised, readings(flight, c), quanta), strict=True))
