"""The planet, vehicle and instruments that a $ERAN describes, in internal units: what SETUP1 and SETUP share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.cards.namelist import Namelist
from ltr.kit.kernel import PLAIN, Engine
from ltr.kit.perturbation import Perturbation
from ltr.lander.astro.ephem import mean_elements
from ltr.lander.astro.plane import Orientation, plane
from ltr.lander.astro.time import days_since_1900
from ltr.lander.astro.tracking import Tracking
from ltr.lander.mistakes import Mistake, Mistakes
from ltr.lander.models import arotbl, parameters
from ltr.lander.models.atmset import LAYER_TABLE_WORDS
from ltr.lander.models.instruments import Instruments
from ltr.lander.models.tab import merge_partitions, split_partition
from ltr.lander.models.world import Corrections, Model, Planet, Vehicle, World, build_world
from ltr.lander.units import DEGREE

PARACHUTE_PHASE = 2
DATE = ("IYR", "IMO", "IDAY", "IHR", "IMIN", "SECSI")
BREAKPOINT_ALTITUDES, BREAKPOINT_TEMPERATURES = 17, 25  # positions in ATMOS


def c_array(eran: Namelist) -> Array:
    """Return C so that c[j] is C(j)."""
    return np.concatenate(([0.0], eran["C"]))


def meaningful(c: Array, indices: list[int]) -> Array:
    """Return C with every element back at its preset but those at `indices` and the aerodynamic ones.

    The manual has users repeat all of those in the reconstructor, whose pages show their effect.
    """
    kept = parameters.presets()
    indices = [*indices, *range(parameters.CA_BIAS, parameters.XP_SCALE + 1)]
    kept[indices] = c[indices]
    return kept


def temperature_table(eran: Namelist) -> Array:
    n, atmos = eran["NTPTS"], eran["ATMOS"]
    return np.concatenate(([n], atmos[BREAKPOINT_ALTITUDES:][:n], atmos[BREAKPOINT_TEMPERATURES:][:n]))


def gas_table(eran: Namelist) -> Array:
    n = eran["NMPTS"]
    return np.concatenate(([n], eran["XMFH"][:n], eran["XMFW"][:, :n].ravel(order="F"), eran["CGMW"]))


def own_partitions(eran: Namelist) -> dict[int, Array]:
    """Return the columns of AROTBL that the deck gives."""
    columns = sorted({index // arotbl.PARTITION_WORDS for index in eran.given.get("AROTBL", ())})
    return {k: eran["AROTBL"][:, k] for k in columns}


def give_tables(eran: Namelist, tables: Mapping[str, Array]) -> None:
    """Give a job each column of AROTBL, and the EPSM, that it does not have of its own."""
    own = own_partitions(eran)
    for column, name in enumerate(arotbl.COEFFICIENTS):
        if column not in own:
            eran[f"AROTBL(1,{column + 1})"] = tables[name]
    if "EPSM" not in eran:
        eran["EPSM"] = tables["EPSM"]


@lru_cache(maxsize=4)
def _merged(*partitions: bytes) -> Array:
    table = merge_partitions([np.frombuffer(words) for words in partitions])
    table.flags.writeable = False
    return table


class Grid(NamedTuple):
    """The breakpoints of one aerodynamic table."""

    alphas: Array  # in degrees
    machs: Array


@dataclass(frozen=True)
class Entry:
    """Everything that the equations need but the state and C."""

    planet: Planet
    vehicles: tuple[Vehicle, ...]
    tables: dict[str, Array]  # by the name of the model's field
    instruments: Instruments
    tracking: Tracking
    corrections: Corrections
    grids: dict[str, Grid]  # by the name of the coefficient
    rotation_rate: float  # OMEG, of which the planet's `spin` is a part

    def model(self, phase: int, quasi_static: bool, engine: Engine) -> Model:
        tables = {name: engine.table(table) for name, table in self.tables.items()}
        return Model(self.planet, self.vehicles[phase - 1], quasi_static, self.corrections, **tables)

    def airless_world(self, c: Array, phase: int) -> World:
        """Return a world that serves for the vehicle's coefficients alone, in plain Python."""
        model = self.model(phase, False, PLAIN)
        return build_world(model, PLAIN.table(c), model.blank_layers)

    def perturbed(self, perturbation: Perturbation) -> Entry:
        """Return the same entry, with the last bits of its planet, its plane and its temperatures changed."""
        if not perturbation:
            return self
        *of_angles, of_cosine = perturbation.errors(np.ones(4)).tolist()  # rotations round at the size of 1
        tracking = replace(self.tracking, entry=Orientation(*np.add(self.tracking.entry, of_angles).tolist()))
        planet = self.planet._replace(
            radius=perturbation(self.planet.radius),
            mu=perturbation(self.planet.mu),
            spin=self.planet.spin + self.rotation_rate * of_cosine,
            surface_pressure=perturbation(self.planet.surface_pressure),
        )
        temperatures = self.tables["temperatures"].copy()
        first = 1 + int(temperatures[0])
        temperatures[first:] = perturbation(temperatures[first:])
        tables = self.tables | {"temperatures": temperatures}
        instruments = replace(self.instruments, tracking=tracking)
        return replace(self, planet=planet, tables=tables, instruments=instruments, tracking=tracking)

    def speed_limit(self, altitude: float, speed: float) -> float:
        """Return a speed beyond any that free fall and the fastest air can give from a state."""
        planet, winds = self.planet, self.tables["winds"]
        air = abs(planet.spin) * (planet.radius + abs(altitude)) + np.abs(winds[1 + int(winds[0]) :]).max()
        return 1.5 * float(math.hypot(speed, math.sqrt(2 * planet.mu / planet.radius)) + air)


def build_entry(eran: Namelist, start_time: float, mistakes: Mistakes) -> Entry:
    """Build the entry whose calendar date falls at `start_time`."""
    date = days_since_1900(*(eran[name] for name in DATE))
    given = Orientation(*(eran[name] * DEGREE for name in ("ECLINC", "ECLONG", "PHIR")))
    ecliptic, spin = plane(eran["NTP"], date, eran["ICOOR"], given, eran["OMEG"], mistakes)
    stations = np.column_stack((eran["SALT"], eran["SLAT"] * DEGREE, eran["SLON"] * DEGREE))
    elements = mean_elements(eran["NTP"], mistakes)
    tracking = Tracking(eran["NTP"], elements, eran["RM"], ecliptic, start_time, date, stations)

    built_in, own = arotbl.built_in(), own_partitions(eran)
    partitions = {name: own.get(k, built_in[name]) for k, name in enumerate(arotbl.COEFFICIENTS)}
    tables = {
        "temperatures": temperature_table(eran),
        "gases": gas_table(eran),
        "winds": eran["WDTBL"],
        "aerodynamics": _merged(*(words.tobytes() for words in partitions.values())),
        "blank_layers": np.full(LAYER_TABLE_WORDS, np.inf),
        "chute_drag": eran["CDTBL"],
        "heat_ratios": eran["GAMTBL"] if "GAMTBL" in eran.variables else np.array([1, 0, eran["AGAM"]]),
    }
    fittings = [*(eran[name] for name in ("SDP", "XG", "ZG", "XM", "ZMM")), *eran["DELT"].tolist()]
    bodies = zip(*(eran[name].tolist() for name in ("VMASS", "VSA", "VDIA", "VRI")), strict=True)
    vehicles = tuple(
        Vehicle(mass, area, diameter, inertia, phase == PARACHUTE_PHASE, *fittings)
        for phase, (mass, area, diameter, inertia) in enumerate(bodies, 1)
    )
    gravity = (eran["GO"] / eran["AR"], 0.0)
    if Mistake.CONSTANT_GRAVITY not in mistakes:
        gravity = (eran["MU"] / eran["RM"] / eran["RM"] / eran["AR"], 1 / eran["RM"])
    planet = Planet(eran["RM"], eran["MU"], gravity, spin, eran["AR"], eran["AGAM"], eran["ATMOS(1)"])
    terrain = eran["TH"] if eran["TERHT"] else None
    density_ratios = eran["EPSM"] if "EPSM" in eran else built_in["EPSM"]
    instruments = Instruments(eran["RM"], spin, terrain, eran["ETA"], density_ratios, tracking)
    corrections = Corrections(Mistake.QUASI_STATIC_WIND not in mistakes, Mistake.POINT_MASS_TRIM not in mistakes)
    grids = {name: Grid(*split_partition(words)[:2]) for name, words in partitions.items()}
    return Entry(planet, vehicles, tables, instruments, tracking, corrections, grids, eran["OMEG"])
