"""The sizes of units in SI: the one table from which every program takes them."""

import math

DEGREE = math.pi / 180
ARCSECOND = DEGREE / 3600

KILOMETRE = 1e3
FOOT = 0.3048
SURVEY_FOOT = 1200 / 3937  # of the United States

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0

STANDARD_GRAVITY = 9.80665

# The lander counts in km, kg, s and rad, so for it these have other sizes.
METRE_IN_KM = 1e-3
PASCAL_IN_KG_KM_S = 1e3
MILLIBAR_IN_KG_KM_S = 1e5
KG_PER_M3_IN_KG_KM = 1e9
