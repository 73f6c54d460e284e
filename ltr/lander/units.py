"""The units of input and output in terms of the internal ones (km, kg, s, rad)."""

import math

DEGREE = math.pi / 180
MILLIBAR = 1e5
PASCAL = 1e3
KG_PER_M3 = 1e9
METRE = 1e-3
DAY = 86400.0
# Two times closer than this are the same time.
INSTANT = 1e-6
