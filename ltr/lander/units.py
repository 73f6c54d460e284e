"""The units of input and output in terms of the internal ones (km, kg, s, rad)."""

from ltr.kit import units

DAY = units.DAY
DEGREE = units.DEGREE
MILLIBAR = units.MILLIBAR_IN_KG_KM_S
PASCAL = units.PASCAL_IN_KG_KM_S
KG_PER_M3 = units.KG_PER_M3_IN_KG_KM
METRE = units.METRE_IN_KM
# Two times closer than this are the same time.
INSTANT = 1e-6
