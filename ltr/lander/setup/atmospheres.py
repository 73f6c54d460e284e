"""Rough model atmospheres: a surface pressure, and temperatures that are linear between a few altitudes.

Each is a few rounded rows of a table that comes with AMAT 2.3, the Aerocapture Mission Analysis Tool of Athul Girija.
"""

from typing import NamedTuple


class Atmosphere(NamedTuple):
    source: str
    surface_pressure_pa: float
    altitudes_km: tuple[float, ...]
    temperatures_k: tuple[float, ...]


ATMOSPHERES = {
    "venus": Atmosphere("NASA's Venus-GRAM", 9.21e6, (0, 30, 60, 92, 115, 200), (735, 497, 263, 167, 143, 139)),
    "mars": Atmosphere("NASA's Mars-GRAM", 567.0, (0, 30, 50, 65, 98, 125), (228, 154, 131, 149, 118, 159)),
    "jupiter": Atmosphere(
        "Galileo's profile (Seiff et al. 1998)",
        1.013e5,
        (0, 40, 100, 280, 360, 460, 800),
        (166, 113, 158, 153, 232, 536, 877),
    ),
    "titan": Atmosphere("NASA's Titan-GRAM", 1.465e5, (0, 30, 58, 90, 280, 565, 925), (93, 72, 75, 135, 178, 135, 175)),
}
