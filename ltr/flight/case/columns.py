"""The names and units under which users meet a flight's quantities."""

from ltr.kit.units import DEGREE, KILOMETRE

_SIZES = {"_km": KILOMETRE, "_km_s": KILOMETRE, "_km3_s2": KILOMETRE**3, "_deg": DEGREE, "_deg_s": DEGREE}

# The quantities of profile.csv, with their units.
OF_POINT_MASS = {
    "radius": "km",
    "altitude": "km",
    "latitude": "deg",
    "longitude": "deg",
    "relative_speed": "km_s",
    "flight_path": "deg",
    "heading": "deg",
    "airspeed": "km_s",
    "density": "kg_m3",
    "pressure": "pa",
    "temperature": "k",
    "mach": "",
    "knudsen": "",
    "dynamic_pressure": "pa",
    "deceleration": "m_s2",
    "cd": "",
    "heat_flux": "w_m2",
    "heat_load": "j_m2",
}
OF_ATTITUDE = {"angle_of_attack": "deg", "alpha": "deg", "sideslip": "deg", "bank": "deg", "roll_rate": "deg_s"}
OF_ELLIPSOID = {"geodetic_latitude": "deg", "geodetic_height": "km", "range": "km"}
KNOWABLE = list(OF_POINT_MASS)[: list(OF_POINT_MASS).index("temperature") + 1]


def size_of(name: str) -> float:
    """Return the size in SI of the unit that a key or a column ends with."""
    return next((size for ending, size in _SIZES.items() if name.endswith(ending)), 1.0)


def heading_of(quantity: str, kind: str = "") -> str:
    """Return a column's name, such as radius_km; or with the kind "sigma", radius_sigma_km."""
    unit = (OF_POINT_MASS | OF_ATTITUDE | OF_ELLIPSOID)[quantity]
    return "_".join(part for part in (quantity, kind, unit) if part)
