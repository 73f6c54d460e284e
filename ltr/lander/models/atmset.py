"""ATMSET and WINDV: a hydrostatic atmosphere of piecewise linear temperature, molecular weight and wind."""

from math import exp, inf, log1p

from ltr.kit.arrays import Table
from ltr.kit.kernel import building_kernel, kernel
from ltr.lander.models.parameters import MOLE_ALTITUDE, MOLE_FRACTION, TEMPERATURE_PROFILE
from ltr.lander.models.tab import tab

GASES = 5

# Base altitude, temperature and its slope, molecular weight and its slope, base pressure.
Layer = tuple[float, float, float, float, float, float]
_LAYER_WORDS = 6
# A table of layers holds them one after another, and ends with a base at infinity.
LAYER_TABLE_WORDS = 12 * _LAYER_WORDS + 1

# g/R at the surface; and 1/RM where gravity falls off with altitude, else 0.
Gravity = tuple[float, float]
# Gauss and Legendre's five points on 0 to 1, and their weights.
_POINTS = (0.046910077030668, 0.230765344947158, 0.5, 0.769234655052842, 0.953089922969332)
_WEIGHTS = (0.118463442528095, 0.239314335249683, 0.284444444444444, 0.239314335249683, 0.118463442528095)


@kernel
def fill_biased_profile(table: Table, c: Table, first: int, profile: Table) -> None:
    """Fill in a TAB table from another, with the altitude and value biases that start at C(first) added."""
    n = int(table[0])
    for k in range(n):
        profile[1 + k] = table[1 + k] + c[first + 2 * k]
        profile[1 + n + k] = table[1 + n + k] + c[first + 2 * k + 1]


@building_kernel
def biased_profile(table: Table, c: Table, first: int) -> Table:
    profile = table[: 2 * int(table[0]) + 1].copy()
    fill_biased_profile(table, c, first, profile)
    return profile


@building_kernel
def molecular_weights(gases: Table, c: Table) -> Table:
    """Return the TAB table of molecular weight (II-27) from (n, altitudes, fractions by altitude, gas weights)."""
    n = int(gases[0])
    first_weight = 1 + n + GASES * n
    profile = gases[: 2 * n + 1].copy()
    for k in range(n):
        profile[1 + k] += c[MOLE_ALTITUDE + k if k else TEMPERATURE_PROFILE]
        weight, in_table, in_c = 0.0, 1 + n + GASES * k, MOLE_FRACTION + GASES * k
        for gas in range(GASES):
            weight += (gases[in_table + gas] + c[in_c + gas]) * gases[first_weight + gas]
        profile[1 + n + k] = weight
    return profile


@kernel
def atmdat(layer: Layer, altitude: float, gravity: Gravity) -> tuple[float, float, float]:
    """Return pressure, temperature and molecular weight within a layer (ATMSET 1, 2, 5, 6)."""
    base, temperature, lapse, weight, weight_slope, pressure = layer
    rise = altitude - base
    warming = lapse * rise / temperature
    if abs(warming) < 1e-5:  # the closed form cancels as the layer becomes isothermal
        mean_weight = weight + 0.5 * weight_slope * rise
        integral = rise / temperature * (mean_weight - warming * (weight / 2 + weight_slope * rise / 3))
    else:
        integral = (weight_slope * rise + (weight - weight_slope * temperature / lapse) * log1p(warming)) / lapse
    gravity_over_r, curvature = gravity
    if curvature:  # take off what gravity has lost, which is small and smooth
        for k in range(len(_POINTS)):
            part = rise * _POINTS[k]
            lost = 1.0 - 1.0 / (1.0 + curvature * (base + part)) ** 2
            integral -= _WEIGHTS[k] * rise * lost * (weight + weight_slope * part) / (temperature + lapse * part)
    return pressure * exp(-gravity_over_r * integral), temperature + lapse * rise, weight + weight_slope * rise


@kernel
def _next_breakpoint(table: Table, altitude: float) -> float:
    k, n = 1, int(table[0])
    while k <= n and table[k] <= altitude:
        k += 1
    return float(table[k]) if k <= n else inf


@kernel
def atmset(
    temperatures: Table, weights: Table, surface_pressure: float, gravity: Gravity, ceiling: float, layers: Table
) -> None:
    """Fill in the layers between the breakpoints of two TAB tables, up to a ceiling. Above the last, nothing varies."""
    base, first = temperatures[1], 0
    pressure, temperature, weight = surface_pressure, tab(temperatures, base), tab(weights, base)
    while first == 0 or base < ceiling:
        top = min(_next_breakpoint(temperatures, base), _next_breakpoint(weights, base))
        top_temperature, top_weight = tab(temperatures, top), tab(weights, top)
        depth = top - base
        layer = (
            base,
            temperature,
            (top_temperature - temperature) / depth,
            weight,
            (top_weight - weight) / depth,
            pressure,
        )
        for k in range(_LAYER_WORDS):
            layers[first + k] = layer[k]
        if top < inf:
            pressure = atmdat(layer, top, gravity)[0]
        base, temperature, weight, first = top, top_temperature, top_weight, first + _LAYER_WORDS
    layers[first] = inf


@kernel
def layer_at(layers: Table, altitude: float) -> Layer:
    k = 0
    while altitude > layers[k + _LAYER_WORDS]:
        k += _LAYER_WORDS
    return layers[k], layers[k + 1], layers[k + 2], layers[k + 3], layers[k + 4], layers[k + 5]


@kernel
def copy_layers(source: Table, first: int, ceiling: float, layers: Table) -> None:
    """Fill in the layers up to a ceiling, from those that start at a position of another table."""
    end = _LAYER_WORDS
    while source[first + end] < ceiling:
        end += _LAYER_WORDS
    for k in range(end):
        layers[k] = source[first + k]
    layers[end] = inf


@kernel
def starts_as(layers: Table, others: Table) -> bool:
    """Tell whether some layers, as far up as they were built, are the same as others."""
    k = 0
    while k % _LAYER_WORDS or layers[k] < inf:
        if layers[k] != others[k]:
            return False
        k += 1
    return True
