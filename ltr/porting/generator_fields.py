"""The columns of tape 10 under the names and in the units of PRINT1's page."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.models import codes, parameters
from ltr.lander.output.inputs import flow_items
from ltr.lander.output.print1 import RATE_LABELS, RATE_SCALES, STATE_LABELS, STATE_SCALES
from ltr.lander.setup.inputs import GeneratorInputs
from ltr.lander.tapes.record import STATE
from ltr.lander.units import DEGREE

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


def printed_columns(inputs: GeneratorInputs, columns: Mapping[str, Array]) -> dict[str, Array]:
    """Return all fields but AUXIL's angles."""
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
