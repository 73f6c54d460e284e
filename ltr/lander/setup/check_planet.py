"""Warns of the presets of Venus that a deck for another planet still has. NTP chooses only an orbit and a pole."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ltr.kit.bodies import PRESETS
from ltr.kit.cards.namelist import Namelist
from ltr.lander.astro.ephem import PLANETS, VENUS
from ltr.lander.setup import entry
from ltr.lander.setup.atmospheres import ATMOSPHERES
from ltr.lander.setup.checker import Checker
from ltr.lander.units import PASCAL

_ALIKE = 0.045  # the mean and the equatorial radius of one body differ by less
_LARGEST_RADIUS = 2e5  # km: a larger one is in another unit
_SAME = 0.005
# NTP of each body that has one. Titan goes with Saturn's orbit, and its pole is within 2° of Saturn's.
PLANET_CODES = {planet.name.lower(): code for code, planet in PLANETS.items() if planet.name != "Earth"}
PLANET_CODES["titan"] = PLANET_CODES["saturn"]


def _by_code(eran: Namelist) -> str:
    return PLANETS[eran["NTP"]].name.lower() if eran["NTP"] in PLANETS else "venus"


def body_of(eran: Namelist) -> str:
    """Return the name of the body that a job is about: by a radius of its own, or else by NTP. It may have none."""
    alike = [name for name, body in PRESETS.items() if math.isclose(eran["RM"], body.radius_km, rel_tol=_ALIKE)]
    if _by_code(eran) in alike or "venus" in alike or eran["RM"] > _LARGEST_RADIUS:
        return _by_code(eran)
    if alike:
        return alike[0]
    return "" if _by_code(eran) in PRESETS else _by_code(eran)


def _is_preset(eran: Namelist, name: str, part: slice = slice(1)) -> bool:
    values = np.ravel(eran[name], order="F")
    return bool(np.allclose(values[part], eran.variables[name].presets[part], rtol=_SAME, atol=0))


def _body_mismatches(eran: Namelist, name: str, takes_go: bool) -> Iterator[str]:
    right = {}
    if body := PRESETS.get(name):
        gravity = body.gm_km3_s2 / body.radius_km**2
        right = {"RM": body.radius_km, "MU": body.gm_km3_s2, "GO": gravity, "OMEG": abs(body.spin_rad_s)}
    if eran["NTP"] == VENUS and name in PLANET_CODES:
        yield f"NTP (it should be {PLANET_CODES[name]})"
    for variable in ("RM", "MU", *["GO"] * takes_go, "OMEG"):
        is_alike = variable in right and math.isclose(eran[variable], right[variable], rel_tol=_ALIKE)
        if _is_preset(eran, variable) and not is_alike:
            yield f"{variable} (it should be {right[variable]:.7g})" if right else variable


def _atmosphere_mismatches(eran: Namelist, name: str, is_modelled: bool) -> Iterator[str]:
    if is_modelled and _is_preset(eran, "ATMOS"):
        rough = ATMOSPHERES.get(name)
        yield "the pressure ATMOS(1)" + (f" (about {rough.surface_pressure_pa * PASCAL:.3g})" if rough else "")
    first = entry.BREAKPOINT_TEMPERATURES
    if is_modelled and _is_preset(eran, "ATMOS", slice(first, first + min(eran["NTPTS"], 2))):
        yield "the temperatures from ATMOS(26) on"
    gases = len(eran["CGMW"])
    kept = [k + 1 for k in range(eran["NMPTS"]) if _is_preset(eran, "XMFW", slice(gases * k, gases * (k + 1)))]
    if kept[:1] == [1]:
        weight = f" (their molecular weight should be {PRESETS[name].molecular_weight:g})" if name in PRESETS else ""
        yield f"the gases XMFW{weight}"
    elif kept:
        yield f"the gases XMFW at breakpoint {kept[0]} (or lower NMPTS)"


def check_planet(check: Checker, is_modelled: bool, takes_go: bool) -> None:
    """`is_modelled` says whether the job has a model atmosphere, as the generator and mode B have."""
    eran = check.values
    if eran.faulty or not (1 <= eran["NMPTS"] <= len(eran["XMFH"]) and eran["NTPTS"] >= 1):
        return  # an error follows
    name = body_of(eran)
    if name == "venus":
        return
    kept = [*_body_mismatches(eran, name, takes_go and is_modelled), *_atmosphere_mismatches(eran, name, is_modelled)]
    if name in PLANET_CODES and eran["NTP"] not in (VENUS, PLANET_CODES[name]):
        fault = f"NTP is {_by_code(eran).title()}'s, but RM is {name.title()}'s"
        check.warn("NTP", f"{fault}, whose NTP is {PLANET_CODES[name]}")
    if kept:
        body = name.title() or "another body"
        text = f"this flight is at {body}, but these still have the presets of Venus: {', '.join(kept)}"
        hint = f"; `ltr new {name}` writes a deck with all of them" if name in ATMOSPHERES else ""
        check.warn("NTP" if "NTP" in eran else "RM", text + hint)
