"""The constants of some bodies. docs/flight.md names the source of each column."""

from typing import NamedTuple


class Preset(NamedTuple):
    """In the units of the keys of [body], whose names these are."""

    gm_km3_s2: float
    radius_km: float
    j2: float  # where it is published for another radius, scaled to this one
    spin_rad_s: float
    molecular_weight: float
    heat_ratio: float
    molecule_m: float
    heating_constant: float


PRESETS = {
    "venus": Preset(324858.592, 6051.8, 4.4e-6, -2.9924e-7, 43.45, 1.3, 4.6e-10, 1.896e-4),
    "earth": Preset(398600.4418, 6378.137, 1.08263e-3, 7.292115e-5, 28.9644, 1.4, 3.65e-10, 1.7415e-4),
    "mars": Preset(42828.37, 3396.19, 1.9564e-3, 7.088218e-5, 43.49, 1.335, 4.6e-10, 1.9027e-4),
    "jupiter": Preset(126686534.0, 71492.0, 1.46965e-2, 1.75853e-4, 2.309, 1.45, 2.7e-10, 0.6556e-4),
    "saturn": Preset(37931206.0, 60268.0, 1.6324e-2, 1.63785e-4, 2.2, 1.45, 2.7e-10, 0.6356e-4),
    "uranus": Preset(5793951.0, 25559.0, 3.5107e-3, -1.01237e-4, 2.3, 1.45, 2.7e-10, 0.6645e-4),
    "neptune": Preset(6835100.0, 24764.0, 3.5365e-3, 1.093133e-4, 2.6, 1.45, 2.7e-10, 0.6719e-4),
    "titan": Preset(8978.14, 2575.0, 3.3e-5, 4.5608e-6, 27.8, 1.4, 3.8e-10, 1.7407e-4),
}
# Of the ellipsoids on which geodetic latitudes count: WGS 84, and the IAU's radii. The others are spheres.
FLATTENINGS = {
    "earth": 1 / 298.257223563,
    "mars": 1 - 3376.20 / 3396.19,
    "jupiter": 1 - 66854 / 71492,
    "saturn": 1 - 54364 / 60268,
    "uranus": 1 - 24973 / 25559,
    "neptune": 1 - 24341 / 24764,
}
