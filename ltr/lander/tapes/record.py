"""What tapes 10 and 16 hold at each time."""

from ltr.lander.models import codes
from ltr.lander.models.motion import Loads, Stream

STATE = ("altitude", "speed", "gamma", "phi", "theta", "omega", "vru_axial", "vru_normal", "aru", "integrated_pressure")
ALTITUDE, SPEED, GAMMA, PHI, THETA, OMEGA = range(6)
# What one call of DERIV1 gives.
RECORD = (*STATE, *(f"{name}_rate" for name in STATE), *Stream._fields, *Loads._fields, "moment")
FLOWN = ("time", "step", "phase", *RECORD)
# The codes of the measurements on tape 10.
RECORDED = [code for code in codes.MEASUREMENTS if code not in (codes.ACCELEROMETER, codes.ANGLE_OF_ATTACK)]
REGISTERS = ("axial_register", "normal_register", "gyro_register")
COLUMNS = (*FLOWN, *(codes.MEASUREMENTS[code].name for code in RECORDED), *REGISTERS)

SMOOTHED = ("axial_accel", "normal_accel", "theta", "omega", "omega_rate")  # tape 16
