"""Warns of values that look like SI or degrees, where LTR takes km and radians.

A value is suspect if it lies beyond what any probe from 1 kg to 50 t would have, and within that in the other unit.
The limits are assumed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ltr.kit.bodies import PRESETS
from ltr.kit.cards.namelist import Namelist, literal
from ltr.lander.models import codes
from ltr.lander.models import parameters as j
from ltr.lander.setup import entry
from ltr.lander.setup.atmospheres import ATMOSPHERES
from ltr.lander.setup.augmentation import mode
from ltr.lander.setup.check_planet import body_of
from ltr.lander.setup.checker import Checker
from ltr.lander.units import DAY, DEGREE, METRE, MILLIBAR, PASCAL


class Suspect(NamedTuple):
    name: str
    position: int
    looks_like: str
    right: float


# By LTR's unit: those that are taken for it, each with its size in LTR's, the likeliest first.
_MISTAKEN = {
    "km": {"m": METRE, "mm": METRE / 1000},
    "km²": {"m²": METRE**2},
    "km/s": {"m/s": METRE},
    "km/s²": {"m/s²": METRE},
    "km³/s²": {"m³/s²": METRE**3},
    "rad": {"degrees": DEGREE},
    "rad/s": {"degrees a second": DEGREE},
}
_HIGHEST = 20_000.0  # km, of a breakpoint
# By variable: its unit, and the largest plausible size.
_LIMITS = {
    "RM": ("km", 2e5),
    "MU": ("km³/s²", 1e9),
    "GO": ("km/s²", 0.1),
    "OMEG": ("rad/s", 1e-3),
    "XMFH": ("km", _HIGHEST),
    "VDIA": ("km", 0.04),
    "SDP": ("km²", 0.02),
    "SALT": ("km", 9.0),
    "XSTEP": ("km/s", 1e-3),
    "ZSTEP": ("km/s", 1e-3),
    "TSTEP": ("rad", 0.04),
    "DELT": ("rad", 0.09),
    "ETA": ("rad", math.pi / 2 + 1e-3),
    "AXMIN": ("km/s²", 0.0099),
    "ATRIM": ("km/s²", 0.5),
    "SDALF": ("rad", 0.09),
}
# The same of an error or its σ: of the state, by the row of a measurement, and of a parameter by its unit.
_OF_STATE = (("km", 45.0), ("km/s", 0.19), ("rad", 0.095), ("rad", 0.095))
_OF_TRACKING = {row: ("km/s", 0.019) if row % 2 else ("km", 19.0) for row in range(11, 17)}
_OF_MEASUREMENT = {
    codes.ACCELEROMETER: ("km/s²", 0.019),
    codes.ALTIMETER: ("km", 4.5),
    6: ("rad", 0.09),
} | _OF_TRACKING
_OF_UNIT = {"km": 45.0, "km/s": 0.095, "km/s²": 9e-4, "rad": 0.095, "rad/s": 2e-3}
_ON_THE_VEHICLE = (j.XP_BIAS, j.CG_X, j.CG_Z, j.VRU_X, j.VRU_Z)
_HIGHEST_TERRAIN = 30.0  # km
_FASTEST_WIND = 0.7  # km/s
LOADINGS = (0.25, 5e4)  # kg/m²: the least and the most mass of a vehicle for its area
_LARGEST_AREA = 1.3e-3  # km²
_AREAS = {"m²": METRE**2, "m² × 1E-3": METRE, "cm²": (METRE / 100) ** 2}
_ABSURD = 1e60
_HIGHEST_START = 5000.0  # km
_STEEPEST_IN_RADIANS = -math.pi / 2
_PRESSURES = {"Pa": PASCAL, "mbar": MILLIBAR, "bar": 1000 * MILLIBAR}
_ONE_BAR = 1e5  # Pa: the datum of a planet without a surface


def _given(eran: Namelist, name: str, indices: Iterable[int] | None = None) -> list[tuple[int, float]]:
    given = eran.given.get(name, {})
    return [(k, given[k]) for k in (sorted(given) if indices is None else indices) if k in given]


def _beyond(
    eran: Namelist, name: str, unit: str, limit: float, indices: Iterable[int] | None = None, power: int = 1
) -> Iterator[Suspect]:
    """Yield the elements that pass a limit, and would not in another unit. A variance has the `power` 2."""
    for index, value in _given(eran, name, indices):
        fitting = [one for one, size in _MISTAKEN[unit].items() if abs(value) * size**power <= limit**power]
        if abs(value) > limit**power and fitting:
            what = f"the square of a σ in {fitting[0]}" if power == 2 else fitting[0]
            yield Suspect(name, index, what, value * _MISTAKEN[unit][fitting[0]] ** power)


def _meant(eran: Namelist, name: str, index: int = 0) -> float:
    """Return an element of a variable with a limit, in LTR's unit even if it was given in another."""
    value = eran.given.get(name, {}).get(index, eran.variables[name].presets[index])
    return next((one.right for one in _beyond(eran, name, *_LIMITS[name], [index])), float(value))


def _area_suspects(eran: Namelist, phase: int) -> Iterator[Suspect]:
    """The diameter tells in which unit the area is."""
    circle = math.pi / 4 * _meant(eran, "VDIA", phase) ** 2
    for index, area in _given(eran, "VSA", [phase]):
        has_diameter = phase in eran.given.get("VDIA", ()) and circle > 1 / _ABSURD
        if has_diameter and area > 300 * circle:
            unit = min(_AREAS, key=lambda one: abs(math.log(area * _AREAS[one]) - math.log(circle)))
            yield Suspect("VSA", index, unit, area * _AREAS[unit])
        elif area > _LARGEST_AREA:
            yield from _beyond(eran, "VSA", "km²", _LARGEST_AREA, [phase])


def _vehicle_suspects(eran: Namelist) -> Iterator[Suspect]:
    diameter = max(_meant(eran, "VDIA", k) for k in range(3))
    for name, diameters in (("ZG", 1), ("ZMM", 1), ("XG", 3), ("XM", 3), ("XD", 30)):
        yield from _beyond(eran, name, "km", diameters * diameter)
    for k, inertia in _given(eran, "VRI"):
        if inertia > eran["VMASS"][k] * (30 * _meant(eran, "VDIA", k)) ** 2 > 0:  # a radius of gyration of 30 diameters
            yield Suspect("VRI", k, "kg-m²", inertia * METRE**2)
    areas = [suspect for phase in range(3) for suspect in _area_suspects(eran, phase)]
    yield from areas
    for k, mass in _given(eran, "VMASS", [] if areas else [eran["IPHAS"] - 1]):
        area = eran["VSA"][k] / METRE**2
        if 0 < mass < LOADINGS[0] * area:
            yield Suspect("VMASS", k, "tonnes, for its area VSA", 1000 * mass)
        elif mass > LOADINGS[1] * area > 0:
            yield Suspect("VMASS", k, "grams, for its area VSA", mass / 1000)


def _grazes(altitude: float, speed: float, gamma_deg: float, radius: float, mu: float) -> bool:
    """Tell whether a path curves up again within a tenth of its altitude. It sinks by r γ² / 2 (1 - v_circular²/v²)."""
    distance = radius + altitude
    excess = 1 - mu / distance / speed**2
    return excess > 0.05 and distance * (gamma_deg * DEGREE) ** 2 / (2 * excess) < 0.1 * altitude


def _entry_suspects(eran: Namelist) -> Iterator[Suspect]:
    radius, mu = _meant(eran, "RM"), _meant(eran, "MU")
    altitude, speed, gamma = eran["XN"][:3].tolist()
    if radius < altitude < 1.6 * radius:
        yield Suspect("XN", 0, "a radius, and not an altitude", altitude - radius)
    elif radius < altitude * METRE < 1.6 * radius:
        yield Suspect("XN", 0, "a radius in m, and not an altitude", altitude * METRE - radius)
    else:
        yield from _beyond(eran, "XN", "km", min(radius, _HIGHEST_START), [0])
    yield from _beyond(eran, "XN", "km/s", 10 + 4 * math.sqrt(2 * mu / radius), [1])
    is_an_entry = 0 < altitude < radius and 0.5 < speed**2 * (radius + altitude) / mu < 100  # of the circular speed's
    if is_an_entry and gamma > 0 and not eran["RESTRT"]:
        yield Suspect("XN", 2, "an angle below the horizon, but climbs", -gamma)
    elif is_an_entry and _STEEPEST_IN_RADIANS <= gamma < -0.05 and _grazes(altitude, speed, gamma, radius, mu):
        yield Suspect("XN", 2, "radians, and XN takes degrees", gamma / DEGREE)
    for name in ("HD", "HR", "QSALT"):
        yield from _beyond(eran, name, "km", max(min(altitude, radius), 500.0))


def _atmosphere_suspects(eran: Namelist) -> Iterator[Suspect]:
    altitudes = range(entry.BREAKPOINT_ALTITUDES, entry.BREAKPOINT_TEMPERATURES)
    yield from _beyond(eran, "ATMOS", "km", _HIGHEST, altitudes)
    winds = min(max(int(eran["WDTBL"][0]), 0), len(eran["WDTBL"]))
    yield from _beyond(eran, "WDTBL", "km", _HIGHEST / 10, range(1, 1 + winds))
    yield from _beyond(eran, "WDTBL", "km/s", _FASTEST_WIND, range(1 + winds, 1 + 2 * winds))
    yield from _beyond(eran, "TH", "km", _HIGHEST_TERRAIN, (0, 1, 4))
    body = body_of(eran)
    usual = PASCAL * (ATMOSPHERES[body].surface_pressure_pa if body in ATMOSPHERES else _ONE_BAR)
    is_that_body = body in PRESETS and math.isclose(_meant(eran, "MU"), PRESETS[body].gm_km3_s2, rel_tol=0.05)
    starts_low = is_that_body and abs(eran["ATMOS"][entry.BREAKPOINT_ALTITUDES]) < 10
    for index, pressure in _given(eran, "ATMOS", [0]):
        if starts_low and 1 / _ABSURD < pressure < usual / 200:
            unit = min(_PRESSURES, key=lambda one: abs(math.log(pressure * _PRESSURES[one] / usual)))
            yield Suspect("ATMOS", index, unit, pressure * _PRESSURES[unit])
    for index, pressure in _given(eran, "ODB"):
        if 10 <= pressure < 2e4:
            unit = "mbar" if pressure < 200 else "Pa"
            yield Suspect("ODB", index, unit, pressure * _PRESSURES[unit])
    spin = abs(PRESETS[body].spin_rad_s) if body in PRESETS else 0.0
    for index, rate in _given(eran, "OMEG"):
        if math.isclose(rate * DEGREE, spin, rel_tol=0.05):
            yield Suspect("OMEG", index, "degrees a second", rate * DEGREE)
        elif math.isclose(rate * DEGREE / DAY, spin, rel_tol=0.05):
            yield Suspect("OMEG", index, "degrees a day", rate * DEGREE / DAY)
    for index, weight in _given(eran, "CGMW"):
        if 0 < weight < 0.5:
            yield Suspect("CGMW", index, "kg/mol", 1000 * weight)
    for index, constant in _given(eran, "AR"):
        if constant > 1:
            kilo = constant > 1000
            yield Suspect("AR", index, "J/K-kmol" if kilo else "J/K-mol", constant * (METRE**2 if kilo else METRE))


def _limit_of(eran: Namelist, index: int, generates: bool) -> tuple[str, float] | None:
    """Return the unit of a C(j) and its largest plausible size, if it is one that can be mistaken."""
    if index in _ON_THE_VEHICLE:
        return "km", _meant(eran, "VDIA")
    if j.TERRAIN <= index < j.TERRAIN + 7 or index in (j.ALTIMETER_BIAS, *range(j.RANGE_BIAS, j.DOPPLER_BIAS)):
        return ("km", 4.5) if j.PARAMETERS[index].unit else None
    if index not in j.PARAMETERS:
        return None
    of_generator, _, of_filter = j.PARAMETERS[index].unit.partition("; filter ")  # a few have two units
    unit = of_generator if generates else of_filter or of_generator
    return (unit, _OF_UNIT[unit]) if unit in _OF_UNIT else None


def _parameter_suspects(eran: Namelist, generates: bool) -> Iterator[Suspect]:
    for index, _ in _given(eran, "C"):
        if limit := _limit_of(eran, index + 1, generates):
            unit, of_a_sigma = limit
            yield from _beyond(eran, "C", unit, 2 * of_a_sigma, [index])


def _filter_suspects(eran: Namelist) -> Iterator[Suspect]:
    states = 5 if mode(eran) == "A" else 4
    for k, limit in enumerate(_OF_STATE):
        yield from _beyond(eran, "P", *limit, [k * (states + 1)], power=2)
        yield from _beyond(eran, "DYN", *limit, [k * (states + 1)], power=2)
        yield from _beyond(eran, "EDN", *limit, [k])
    for kind in "QUVW":
        count = eran[f"N{kind}"]
        for position, index in enumerate(eran[f"LIST{kind}"][:count].tolist()):
            name, element = ("Q", position * (count + 1)) if kind == "Q" else (f"D{kind}", position)
            if of_parameter := _limit_of(eran, index, generates=False):
                yield from _beyond(eran, name, *of_parameter, [element], power=2)
    rows = eran.variables["SD"].shape[0]
    for row, limit in _OF_MEASUREMENT.items():
        components = (row - 1, row - 1 + rows)
        yield from _beyond(eran, "SD", *limit, components)
        yield from _beyond(eran, "RR", *limit, components, power=2)


def _suspects(eran: Namelist, generates: bool) -> Iterator[Suspect]:
    for name, limit in _LIMITS.items():
        yield from _beyond(eran, name, *limit)
    yield from _vehicle_suspects(eran)
    yield from _entry_suspects(eran)
    yield from _atmosphere_suspects(eran)
    yield from _parameter_suspects(eran, generates)
    if not generates:
        yield from _filter_suspects(eran)


def check_units(check: Checker, generates: bool) -> None:
    """Warn of each suspect element; of only the first in a table or by phase."""
    eran, said = check.values, set[tuple[str, str]]()
    is_absurd = any(abs(value) > _ABSURD for values in eran.given.values() for value in values.values())
    if is_absurd or not (eran["RM"] > 1 and eran["MU"] > 1 / _ABSURD and 1 <= eran["IPHAS"] <= 3):
        return  # no unit explains that, and an error follows
    misread = {one.place.card for one in check.report.messages if one.place and "two values" in one.text}
    for name, index, looks_like, right in _suspects(eran, generates):
        if (name, looks_like) in said and name not in ("C", "P", "Q", "DU", "DV", "DW", "RR", "SD"):
            continue
        said.add((name, looks_like))
        if (place := eran.place(name, index)) and place.card in misread:
            continue
        element, value = eran.variables[name].element(index), eran.given[name][index]
        likely = literal(float(f"{right:.6g}"))
        check.warn(name, f"{element} = {value:g} looks like {looks_like}; in LTR's units that is {likely}", index)
