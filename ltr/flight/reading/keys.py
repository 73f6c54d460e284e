"""Every key of a flight's TOML file, declared once: reading, checking and the reference tables all come from here."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any, NamedTuple

from ltr.flight.case.quantity import Axis

AXES = {
    "time_s": Axis.TIME,
    "altitude_km": Axis.ALTITUDE,
    "mach": Axis.MACH,
    "knudsen": Axis.KNUDSEN,
    "angle_of_attack_deg": Axis.ANGLE_OF_ATTACK,
}
BY_FLOW = ("time_s", "mach", "knudsen")
BY_ATTITUDE = (*BY_FLOW, "angle_of_attack_deg")
BY_HEIGHT = ("altitude_km", "time_s")
BEFORE_ENTRY, UNKNOWN = "before entry", "unknown"
_TINY = 1e-12


class Form(Enum):
    """What a key takes. Only the first two may have a σ."""

    QUANTITY = auto()
    TRIPLE = auto()  # one number for all three axes, or one for each
    NUMBER = auto()
    NOISE = auto()  # a number, or a percentage
    NUMBERS = auto()
    PER_AXIS = auto()  # one number for all axes, or one for each
    DIRECTION = auto()
    QUATERNION = auto()
    TEXT = auto()
    CHOICE = auto()
    FLAG = auto()
    DATE = auto()
    COLUMNS = auto()
    NAMES = auto()  # or true for all


class Key(NamedTuple):
    meaning: str
    low: float = -1e12
    high: float = 1e12
    default: Any = None
    by: tuple[str, ...] = ()  # what it may be a table of
    form: Form = Form.QUANTITY
    choices: tuple[str, ...] = ()  # words that it takes


def _other(meaning: str, form: Form = Form.TEXT, default: Any = None) -> Key:
    return Key(meaning, default=default, form=form)


def _number(meaning: str, low: float = -1e12, high: float = 1e12, default: float | None = None) -> Key:
    return Key(meaning, low, high, default, form=Form.NUMBER)


def _triple(meaning: str, low: float, high: float, default: float) -> Key:
    return Key(meaning, low, high, default, form=Form.TRIPLE)


def _per_axis(meaning: str, low: float, default: float | None = None) -> Key:
    return Key(meaning, low, default=default, form=Form.PER_AXIS)


def _choice(meaning: str, *choices: str, default: str | None = None) -> Key:
    return Key(meaning, default=default, form=Form.CHOICE, choices=choices)


TABLE_KEYS = {
    "file": _other("a table of text, or a PDS3 or PDS4 label"),
    "columns": _other("the file's own name, or number, for each of our columns", Form.COLUMNS),
    "table": _other("which table of a PDS label; by default the first"),
    "epoch": _other(
        "the date from which a column of dates counts; by default `utc` gives it, or else the first row", Form.DATE
    ),
    "fill": _other("values that stand for no sample", Form.NUMBERS),
    "overrule": _other("the file's columns whose unit it states wrongly; true for all", Form.NAMES),
}
SENSOR_KEYS = {
    "start_s": _number("earlier samples are left out; on the data's clock"),
    "end_s": _number("later samples are left out"),
    "rate_hz": _number("samples a second, in a forward flight", 1e-4, 1e3, 1),
    "clock_offset_s": Key("added to the file's times, to give the data's", default=0),
    "drift_time_s": _number("the correlation time of its drift; required with one", 1e-3),
}
_SCALE = Key("it reads this times the truth", 1e-9, 1e9, 1)
_FIXED_FRAMES = ("J2000", "planet", "ned", "enu")
_VERTICALS = ("planetocentric", "geodetic")
_VERTICAL = _choice("the vertical of a local frame; by default that of the entry's latitude key", *_VERTICALS)
_MOUNTING = _other("rotates the unit's own axes into the vehicle's; by default they are the same", Form.QUATERNION)
_TERRAIN = Key("altitude of the ground under the altimeter", -1e3, 1e3, 0, ("time_s",))
_PROBE = _choice("what it reads", "static", "stagnation")
_VEHICLE = {
    "mass_kg": Key("mass", _TINY, by=BY_FLOW),
    "area_m2": Key("reference area", _TINY, by=BY_FLOW),
    "diameter_m": Key("reference diameter; either it or the area gives the other", _TINY, by=BY_FLOW),
    "cd": Key("drag coefficient", 1e-3, 1e3, by=BY_ATTITUDE),
    "ca": Key("axial force coefficient, in place of `cd`", 1e-3, 1e3, by=BY_ATTITUDE),
    "cn": Key("normal force coefficient beside `ca`, at a positive angle", -1e3, 1e3, by=BY_ATTITUDE),
    "cd_factor": Key("multiplies the coefficients, so that they can go by a second axis", 1e-3, 1e4, 1, BY_FLOW),
    "lift_to_drag": Key("lift over drag", -10, 10, by=BY_FLOW),
    "trim_deg": Key("trim angle of attack; a capsule lifts upward at a negative one", -60, 60, by=BY_FLOW),
    "bank_deg": Key("bank angle, which turns the lift from upward to the right", -1e4, 1e4, 0, BY_FLOW),
    "nose_radius_m": Key(
        "nose radius for the convective heating; by default a quarter of the diameter", _TINY, by=BY_FLOW
    ),
    "thrust": _other("true: an engine runs, so the force is not the drag", Form.FLAG),
}


def _sensor(unit: str, **own: Key) -> dict[str, Key]:
    noise = Key("σ of a sample, or a percentage of it; required", _TINY, form=Form.NOISE)
    errors = {f"noise_{unit}": noise, "scale": _SCALE, f"bias_{unit}": Key("it reads this much too much", default=0)}
    errors[f"drift_{unit}"] = Key("σ of an error that is correlated in time, or a percentage", _TINY, form=Form.NOISE)
    return own | errors | SENSOR_KEYS | TABLE_KEYS


SECTIONS: dict[str, dict[str, Key]] = {
    "body": {
        "name": _other('a body such as "Mars", whose [presets](#presets) fill in the constants'),
        "gm_km3_s2": Key("gravitational parameter", _TINY),
        "radius_km": Key("equatorial radius, also J2's", 1, 1e6),
        "j2": Key("oblateness of the gravity field", -0.1, 0.1),
        "spin_rad_s": Key("rate of rotation, positive towards the east", -1e-3, 1e-3),
        "molecular_weight": Key("mean molecular weight of the air, in kg/kmol", 1, 300, by=BY_HEIGHT),
        "heat_ratio": Key("ratio of the specific heats", 1, 1.7, by=BY_HEIGHT),
        "molecule_m": Key("collision diameter, for the Knudsen number; a preset has its own", 1e-10, 1e-9, 3.7e-10),
        "heating_constant": Key("k of Sutton and Graves, in √kg/m; a preset has its own", 1e-5, 1e-3, 1.74e-4),
        "datum_km": Key("the radius from which altitude counts; by default `radius_km`", 1, 1e6),
        "flattening": Key("flattening of that datum", 0, 0.5, 0),
    },
    "entry": {
        "time_s": _number("the time of this state, on the data's clock; earlier samples are left out"),
        "utc": _other("the date of that time; needed for J2000", Form.DATE),
        "at_rest": _other("true: the vehicle rests until then, so no frame, speed or angle is given", Form.FLAG),
        "frame": _choice("whether the speed and its angles are relative to the rotating body", "relative", "inertial"),
        "radius_km": Key("distance from the centre", 1, 1e7),
        "altitude_km": Key("height above the datum, in place of `radius_km`", -1e3, 1e6),
        "latitude_deg": Key("planetocentric latitude", -90, 90),
        "geodetic_latitude_deg": Key("geodetic latitude, in place of `latitude_deg`", -90, 90),
        "longitude_deg": Key("east longitude", -360, 360),
        "west_longitude_deg": Key("west longitude, in place of `longitude_deg`", -360, 360),
        "speed_km_s": Key("speed", 1e-3, 200),
        "flight_path_deg": Key("flight path angle: negative in descent", -90, 90),
        "heading_deg": Key("heading, from north through east", -360, 360),
        "horizon": _choice("from which those two angles count", *_VERTICALS, default="planetocentric"),
        "temperature_k": Key(
            "the ambient temperature here; by default it is found from the first scale height", 1, 1e4
        ),
        "pressure_pa": Key("the ambient pressure here, in place of `temperature_k`", 0),
    },
    "vehicle": _VEHICLE,
    "phase": {"time_s": _number("when the phase starts; required"), **_VEHICLE},
    "wind": {
        "east_m_s": Key("wind towards the east", -1e3, 1e3, 0, BY_HEIGHT),
        "north_m_s": Key("wind towards the north", -1e3, 1e3, 0, BY_HEIGHT),
    },
    "data": {
        **TABLE_KEYS,
        "end_s": _number("later samples are left out"),
        "scale": Key("the accelerometers read this times the truth", 1e-9, 1e9, 1),
        "bias_m_s2": Key(
            "the axial accelerometer reads this much too much deceleration", default=0, choices=(BEFORE_ENTRY,)
        ),
        "noise_m_s2": _number("σ of a sample; by default from the samples' scatter", 0),
        "smooth_s": _number("the longest window over which noise is smoothed away", 0, 1e3, 3),
        "mend": _other("false: take spikes and stuck samples for flight", Form.FLAG, True),
        "over_radius": _other(
            "true: integrate the pressure over the radius, as many published profiles did", Form.FLAG
        ),
        "altimeter_sigma_km": _number("σ of a sample of the `altimeter` column, which is used only with this", 1e-6),
        "terrain_km": _TERRAIN,
    },
    "imu": {
        "frame": _choice("the frame that quaternions rotate into", *_FIXED_FRAMES, "local_ned", "local_enu"),
        "vertical": _VERTICAL,
        "nose": _other("the vehicle's axis that faces the wind, as [x, y, z]; required", Form.DIRECTION),
        "belly": _other("the axis towards which α is positive; by default z, or x if the nose is z", Form.DIRECTION),
        "position_m": _triple("the unit's position, from the centre of mass", -100, 100, 0),
        "mounting": _MOUNTING,
        "quaternion": _other("the vehicle's attitude at the entry, where the data have gyros", Form.QUATERNION),
        "azimuth_deg": Key(
            "at rest and without `quaternion`: where the nose points, from north through east",
            -360,
            360,
            choices=(UNKNOWN,),
        ),
        "azimuth_axis": _other("the axis that has this azimuth, in place of the nose", Form.DIRECTION),
        "attitude_deg": _triple("a small rotation of the first attitude, about the vehicle's axes", -30, 30, 0),
        "accel_bias_m_s2": _triple("the accelerometers read this much too much", -1e3, 1e3, 0)._replace(
            choices=(BEFORE_ENTRY,)
        ),
        "accel_scale": _triple("they read this times the truth", 1e-9, 1e9, 1),
        "accel_misalignment_deg": _triple("they see the force rotated by these small angles", -10, 10, 0),
        "accel_noise_m_s2": _number("σ of one of their samples, as a rate; by default from the scatter", 0),
        "accel_bias_walk_m_s2": _per_axis("σ of their bias's change in one second", 0, 0),
        "gyro_bias_rad_s": _triple("the gyros read this much too much", -1, 1, 0),
        "gyro_scale": _triple("they read this times the truth", 1e-9, 1e9, 1),
        "gyro_misalignment_deg": _triple("they see the rate rotated by these small angles", -10, 10, 0),
        "gyro_noise_rad_s": _number("σ of one of their samples, as a rate; by default from the scatter", 0),
        "gyro_bias_walk_rad_s": _per_axis("σ of their bias's change in one second", 0, 0),
        "profile_hz": _number("the most rows a second of the profile; every sample is integrated", 0.1, 1e4, 50),
    },
    "gyros": {
        "mounting": _MOUNTING,
        "clock_offset_s": _number("added to the file's times, to give the data's", default=0),
        **TABLE_KEYS,
    },
    "altimeter": _sensor("m", terrain_km=_TERRAIN),
    "pressure": _sensor(
        "pa",
        kind=_PROBE,
        density_ratio=Key(
            "the density before the shock over that behind it; gives LTR's Newtonian pressure from Mach 3",
            0,
            1,
            by=BY_FLOW,
        ),
    ),
    "temperature": _sensor("k", kind=_PROBE),
    "range_rate": _sensor(
        "m_s",
        direction=_other("from the vehicle towards the distant station, as [x, y, z]; required", Form.DIRECTION),
        frame=_choice("the frame of that direction, in which the station rests", *_FIXED_FRAMES),
        vertical=_VERTICAL,
    ),
    "position": {
        "noise_m": _per_axis("σ of a fix, or of its east, north and up; required", _TINY),
        "bias_m": _triple("it lies so far east, north and up of the truth", -1e6, 1e6, 0),
        "drift_m": _per_axis("σ of an error that is correlated in time, for all axes or for each", _TINY),
        **SENSOR_KEYS,
        **TABLE_KEYS,
    },
    "atmosphere": {
        **TABLE_KEYS,
        "altitude_km": _other("the altitudes, as a list here or as a column of the file", Form.NUMBERS),
        "temperature_k": _other("the temperatures; needed unless there are densities", Form.NUMBERS),
        "density_kg_m3": _other("the densities. Alone, they give a hydrostatic temperature", Form.NUMBERS),
        "pressure_pa": _other(
            "the pressures. One value is the lowest row's, and the rest is hydrostatic", Form.NUMBERS
        ),
        "level": _other("true: the table holds at the entry's latitude; its layers follow the geopotential", Form.FLAG),
        "density_factor": Key("multiplies density and pressure", 1e-3, 1e3, 1),
    },
    "record": {
        "rate_hz": _number("rows a second of a forward flight", 1e-3, 1e3, 10),
        "end_s": _number("when that flight ends, unless it leaves the table first"),
        "noise_m_s2": _number("σ of the noise added to its accelerometers", 0, default=0),
        "seed": _number("seed of all its noise, and of its instruments' errors", 0, 2**32 - 1, 1),
        "roll_rate_deg_s": _number("a spin about the nose, which its IMU measures", -1e3, 1e3, 0),
        "imu": _choice("what its IMU writes", "increments", "rates", "quaternions", default="increments"),
    },
    "reference": {
        **TABLE_KEYS,
        "by": _choice(
            "what it is compared at; by default the time, unless the altitudes overlap far more", "time", "altitude"
        ),
        "clock_offset_s": _number("added to the file's times, to give the data's", default=0),
    },
}
SENSOR_SECTIONS = ("altimeter", "pressure", "temperature", "range_rate", "position")
REPEATABLE = ("known", "phase", *SENSOR_SECTIONS)
KEYS = {f"{section}.{name}": key for section, keys in SECTIONS.items() for name, key in keys.items()}
