"""What the equations of motion know of planet and vehicle, before and after the C(j) are applied."""

from typing import NamedTuple

from ltr.kit.arrays import Table
from ltr.kit.kernel import building_kernel
from ltr.lander.models.atmset import Gravity, atmset, biased_profile, molecular_weights
from ltr.lander.models.parameters import SURFACE_PRESSURE, TEMPERATURE_PROFILE, WIND_PROFILE


class Planet(NamedTuple):
    radius: float
    mu: float
    air_gravity: Gravity
    spin: float  # normal to the entry plane
    gas_constant: float
    heat_ratio: float
    surface_pressure: float


class Vehicle(NamedTuple):
    """The vehicle in one of its three phases."""

    mass: float
    area: float
    diameter: float
    inertia: float
    parachute: bool
    chute_area: float
    cg_x: float
    cg_z: float
    vru_x: float
    vru_z: float
    axial_tilt: float
    normal_tilt: float
    gyro_tilt: float


class Corrections(NamedTuple):
    """Which shortcuts of the equations of motion are corrected."""

    quasi_static_wind: bool
    point_mass_trim: bool


class Model(NamedTuple):
    """The nominal values, as the deck gives them."""

    planet: Planet
    vehicle: Vehicle
    quasi_static: bool
    corrections: Corrections
    temperatures: Table
    gases: Table
    winds: Table
    aerodynamics: Table
    chute_drag: Table
    heat_ratios: Table
    blank_layers: Table


class World(NamedTuple):
    """A model together with one C array."""

    planet: Planet
    vehicle: Vehicle
    quasi_static: bool
    corrections: Corrections
    c: Table
    layers: Table
    winds: Table
    aerodynamics: Table
    chute_drag: Table


@building_kernel
def build_layers(model: Model, c: Table, ceiling: float) -> Table:
    planet, layers = model.planet, model.blank_layers.copy()
    atmset(
        biased_profile(model.temperatures, c, TEMPERATURE_PROFILE),
        molecular_weights(model.gases, c),
        planet.surface_pressure + c[SURFACE_PRESSURE],
        planet.air_gravity,
        ceiling,
        layers,
    )
    return layers


@building_kernel
def build_world(model: Model, c: Table, layers: Table) -> World:
    winds = biased_profile(model.winds, c, WIND_PROFILE)
    return World(
        model.planet,
        model.vehicle,
        model.quasi_static,
        model.corrections,
        c,
        layers,
        winds,
        model.aerodynamics,
        model.chute_drag,
    )
