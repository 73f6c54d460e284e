"""Every key of a flight's TOML file, declared once: reading, checking and the reference table all come from here."""

from __future__ import annotations

import math
from typing import NamedTuple

DEGREE = math.pi / 180
BY_FLOW, BY_HEIGHT = ("time_s", "mach", "knudsen"), ("altitude_km", "time_s")
_SIZES = {"_km": 1e3, "_km_s": 1e3, "_km3_s2": 1e9, "_deg": DEGREE}
_TINY = 1e-12


def size_of(name: str) -> float:
    """Return the size in SI of the unit that a name ends with."""
    return next((size for ending, size in _SIZES.items() if name.endswith(ending)), 1.0)


class Key(NamedTuple):
    """A number, unless `kind` says otherwise. `by` names what it may be a table of."""

    meaning: str
    low: float = -1e12
    high: float = 1e12
    default: float | None = None
    by: tuple[str, ...] = ()
    kind: type = float


def _other(meaning: str, kind: type = str) -> Key:
    return Key(meaning, kind=kind)


SECTIONS: dict[str, dict[str, Key]] = {
    "body": {
        "name": _other("a preset for the next eight"),
        "gm_km3_s2": Key("gravitational parameter", _TINY),
        "radius_km": Key("equatorial radius, also J2's", 1, 1e6),
        "j2": Key("oblateness of the gravity field", -0.1, 0.1),
        "spin_rad_s": Key("rate of rotation, positive towards the east", -1e-3, 1e-3),
        "molecular_weight": Key("kg/kmol", 1, 300, by=BY_HEIGHT),
        "heat_ratio": Key("ratio of the specific heats", 1, 1.7, by=BY_HEIGHT),
        "molecule_m": Key("collision diameter, for the Knudsen number", 1e-10, 1e-9, 3.7e-10),
        "heating_constant": Key("k of Sutton and Graves, in √kg/m", 1e-5, 1e-3, 1.74e-4),
        "datum_km": Key("the radius from which altitude counts; by default `radius_km`", 1, 1e6),
        "flattening": Key("of that datum", 0, 0.5, 0),
    },
    "entry": {
        "time_s": Key("on the data's clock; earlier samples are left out"),
        "frame": _other('of the next speed and angles: "relative" to the body, or "inertial"'),
        "radius_km": Key("distance from the centre", 1, 1e7),
        "altitude_km": Key("or height above the datum", -1e3, 1e6),
        "latitude_deg": Key("planetocentric", -90, 90),
        "longitude_deg": Key("east", -360, 360),
        "speed_km_s": Key("speed", 1e-3, 200),
        "flight_path_deg": Key("negative in descent", -90, 90),
        "heading_deg": Key("from north, through east", -360, 360),
        "temperature_k": Key("of the air here; by default from the first scale height", 1, 1e4),
        "pressure_pa": Key("or its pressure", 0),
    },
    "vehicle": {
        "mass_kg": Key("mass", _TINY, by=BY_FLOW),
        "area_m2": Key("reference area", _TINY, by=BY_FLOW),
        "diameter_m": Key("for the Knudsen number; it and the area stand in for each other", _TINY, by=BY_FLOW),
        "cd": Key("drag coefficient", 1e-3, 1e3, by=BY_FLOW),
        "cd_factor": Key("multiplies it, so that it can depend on both Mach and Knudsen number", 1e-3, 1e4, 1, BY_FLOW),
        "lift_to_drag": Key("L/D", -10, 10, by=BY_FLOW),
        "trim_deg": Key("angle of attack; a capsule lifts upward at a negative one", -60, 60, by=BY_FLOW),
        "bank_deg": Key("turns the lift from upward to the right", -1e4, 1e4, 0, BY_FLOW),
        "nose_radius_m": Key("for the heating; by default a quarter of the diameter", _TINY, by=BY_FLOW),
    },
    "wind": {
        "east_m_s": Key("towards the east", -1e3, 1e3, 0, BY_HEIGHT),
        "north_m_s": Key("towards the north", -1e3, 1e3, 0, BY_HEIGHT),
    },
    "data": {
        "file": _other("a table of text, or a PDS3 or PDS4 label"),
        "columns": _other("the file's own name, or number, for each of our columns", dict),
        "table": _other("which table of a PDS label; by default the first"),
        "epoch": _other("the date from which a PDS column of dates counts; by default its first", object),
        "fill": _other("values that stand for no sample", list),
        "end_s": Key("later samples are left out"),
        "scale": Key("the accelerometers read this times the truth", 1e-9, 1e9, 1),
        "bias_m_s2": Key("and the axial one this much more deceleration", default=0),
        "noise_m_s2": Key("σ of a sample; by default from the samples' scatter", 0),
        "smooth_s": Key("the longest window over which noise is smoothed away", 0, 1e3, 3),
        "over_radius": _other("true: integrate the pressure over the radius, as many published profiles did", bool),
        "altimeter_sigma_km": Key("σ of a sample of the `altimeter` column, which is used only with this", 1e-6),
        "terrain_km": Key("altitude of the ground under the altimeter", -1e3, 1e3, 0, ("time_s",)),
    },
    "atmosphere": {
        "file": _other("a table with the next four as columns"),
        "altitude_km": _other("or a list here", list),
        "temperature_k": _other("two of these three are needed", list),
        "density_kg_m3": _other("interpolated in its logarithm", list),
        "pressure_pa": _other("likewise. One value is the lowest row's, and the rest is hydrostatic", list),
        "level": _other("true: the table holds at the entry's latitude, and its layers follow the geopotential", bool),
        "density_factor": Key("multiplies density and pressure", 1e-3, 1e3, 1),
    },
    "record": {
        "rate_hz": Key("rows a second of a forward flight", 1e-3, 1e3, 10),
        "end_s": Key("when it ends, unless it leaves the table first"),
        "noise_m_s2": Key("σ of the noise added to its accelerometers", 0, default=0),
        "seed": Key("of that noise", 0, 2**32 - 1, 1),
    },
}
KEYS = {f"{section}.{name}": key for section, keys in SECTIONS.items() for name, key in keys.items()}
# These choose samples and rows, and are no quantities of the flight.
EXACT = {"entry.time_s", "data.end_s", "data.noise_m_s2", "data.smooth_s", "data.altimeter_sigma_km"} | {
    f"record.{name}" for name in SECTIONS["record"]
}

# The columns of profile.csv, by the name that the code has for each, with their units.
PROFILE = {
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


def column(name: str, kind: str = "") -> str:
    return "_".join(filter(None, (name, kind, PROFILE[name])))


_FROM_PRESET = [f"body.{name}" for name in list(SECTIONS["body"])[1:9]]
# Rounded from the published constants. Where J2 is published for another radius, it is scaled to this one.
PRESETS = {
    name: dict(zip(_FROM_PRESET, values, strict=True))
    for name, values in {
        "venus": (324858.592, 6051.8, 4.4e-6, -2.9924e-7, 43.45, 1.3, 4.6e-10, 1.896e-4),
        "earth": (398600.4418, 6378.137, 1.08263e-3, 7.292115e-5, 28.9644, 1.4, 3.65e-10, 1.7415e-4),
        "mars": (42828.37, 3396.19, 1.9564e-3, 7.088218e-5, 43.49, 1.335, 4.6e-10, 1.9027e-4),
        "jupiter": (126686534.0, 71492.0, 1.46965e-2, 1.75853e-4, 2.309, 1.45, 2.7e-10, 0.6556e-4),
        "saturn": (37931206.0, 60268.0, 1.6324e-2, 1.63785e-4, 2.2, 1.45, 2.7e-10, 0.6356e-4),
        "uranus": (5793951.0, 25559.0, 3.5107e-3, -1.01237e-4, 2.3, 1.45, 2.7e-10, 0.6645e-4),
        "neptune": (6835100.0, 24764.0, 3.5365e-3, 1.08338e-4, 2.4, 1.45, 2.7e-10, 0.6719e-4),
        "titan": (8978.14, 2575.0, 3.3e-5, 4.5608e-6, 27.8, 1.4, 3.8e-10, 1.7407e-4),
    }.items()
}
