"""The sizes of some units in SI."""

import math

DEGREE = math.pi / 180
KILOMETRE = 1e3
DAY = 86400.0
STANDARD_GRAVITY = 9.80665
