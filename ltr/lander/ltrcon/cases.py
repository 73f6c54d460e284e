"""JACOBN's cases, as the equations see them. A case has a delta added to one C(index); index 0 is the nominal.

All cases of a call share one context, which is changed in place. Their atmospheres are kept from call to call, since
they do not change between two measurements.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, Table
from ltr.kit.kernel import building_kernel, kernel
from ltr.lander.ltrcon.context import Context, Settings
from ltr.lander.models.atmset import LAYER_TABLE_WORDS, copy_layers, fill_biased_profile, starts_as
from ltr.lander.models.parameters import CA_BIAS, MOLE_ALTITUDE, WIND_PROFILE
from ltr.lander.models.world import Model, build_layers, build_world

# The table of atmospheres has a row for a step up, and one for a step down, of each C(j) that shapes the atmosphere:
# row 0 is the nominal's, rows 2 and 3 are C(1)'s, and C(151)'s follow C(15)'s. A row holds the layers, then the delta
# and the ceiling for which they were built. Until then it holds NaN, which equals no delta.
_DELTA, _CEILING, _ROW_WORDS = range(LAYER_TABLE_WORDS, LAYER_TABLE_WORDS + 3)
_OTHERS = MOLE_ALTITUDE - CA_BIAS  # the C(j) between those of the temperatures and those of the gases
_ROWS = 2 * (WIND_PROFILE - _OTHERS)


class Nominal(NamedTuple):
    """All that the cases of one call share."""

    model: Model
    settings: Settings
    c: Table
    sensors: Table
    memory: Table
    atmospheres: Table  # those that have been built for this C


def no_atmospheres() -> Array:
    return np.full(_ROWS * _ROW_WORDS, np.nan)


@kernel
def shapes_atmosphere(index: int) -> bool:
    return 0 < index < CA_BIAS or MOLE_ALTITUDE <= index < WIND_PROFILE


@building_kernel
def _build_atmosphere(nominal: Nominal, c: Table, ceiling: float, first: int) -> None:
    layers = build_layers(nominal.model, c, ceiling)
    for k in range(LAYER_TABLE_WORDS):
        nominal.atmospheres[first + k] = layers[k]


@kernel
def _set_atmosphere(context: Context, nominal: Nominal, index: int, delta: float, ceiling: float) -> None:
    atmospheres = nominal.atmospheres
    place = index if index < CA_BIAS else index - _OTHERS
    row = 2 * place + 1 if delta < 0.0 else 2 * place
    first = row * _ROW_WORDS
    if not (atmospheres[first + _DELTA] == delta and atmospheres[first + _CEILING] >= ceiling):
        _build_atmosphere(nominal, context.world.c, ceiling, first)
        atmospheres[first + _DELTA] = delta
        atmospheres[first + _CEILING] = ceiling
    copy_layers(atmospheres, first, ceiling, context.world.layers)


@building_kernel
def nominal_case(nominal: Nominal) -> Context:
    """Return a context with tables of its own, so that `change_case` may write to them."""
    model = nominal.model
    world = build_world(model, nominal.c.copy(), model.blank_layers.copy())
    context = Context(world, nominal.settings, model.heat_ratios, nominal.sensors, nominal.memory.copy())
    _set_atmosphere(context, nominal, 0, 0.0, inf)
    return context


@kernel
def change_case(context: Context, nominal: Nominal, last_index: int, index: int, delta: float, ceiling: float) -> None:
    """Turn the context of one case into that of another. A perturbed atmosphere reaches only up to the ceiling."""
    world = context.world
    world.c[last_index] = nominal.c[last_index]
    world.c[index] += delta
    if shapes_atmosphere(index):
        _set_atmosphere(context, nominal, index, delta, ceiling)
    elif shapes_atmosphere(last_index):
        copy_layers(nominal.atmospheres, 0, inf, world.layers)
    if index >= WIND_PROFILE or last_index >= WIND_PROFILE:
        fill_biased_profile(nominal.model.winds, world.c, WIND_PROFILE, world.winds)
    if nominal.settings.mode_a:
        for k in range(len(context.memory)):
            context.memory[k] = nominal.memory[k]


@kernel
def has_nominal_atmosphere(context: Context, nominal: Nominal) -> bool:
    """Tell whether a case's atmosphere is the nominal's, as far up as it reaches."""
    return starts_as(context.world.layers, nominal.atmospheres)
