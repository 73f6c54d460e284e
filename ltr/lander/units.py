"""The units of input and output in terms of the internal ones (km, kg, s, rad)."""

from ltr.kit.units import DAY as DAY
from ltr.kit.units import DEGREE as DEGREE

MILLIBAR = 1e5
PASCAL = 1e3
KG_PER_M3 = 1e9
METRE = 1e-3
# Two times closer than this are the same time.
INSTANT = 1e-6
