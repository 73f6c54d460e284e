"""What the stations would measure of a trajectory, with the errors that the deck gives them."""

from __future__ import annotations

import math

import numpy as np

from ltr.companions.shuttle.blocks import DOPPLER_CONSTANT, FIRST_BIAS, STATES, Filter, biases_of
from ltr.companions.shuttle.constants import S_BAND, Inputs
from ltr.companions.shuttle.main import Tracking, due
from ltr.companions.shuttle.meas import ANGLE, CHANNELS, DOPPLER, Sight
from ltr.kit.arrays import Array

DEFAULT_SEED = 1977
_HORIZON = math.radians(1.0)  # assumed; lower down the refraction formulas are poor
_MOUNT_LIMITS = (math.radians(88), math.radians(80))  # of the X and Y angles, from the report's section 5.4


def _sightings(sight: Sight) -> list[float] | None:
    """Return a station's measurements without errors, if it can see the vehicle."""
    if not (sight.ground and sight.up > sight.distance * math.sin(_HORIZON)):
        return None
    values = [channel.predict(sight)[0] for channel in CHANNELS if channel.station == sight.site.number]
    in_keyhole = sight.site.number == S_BAND and (np.abs(values[1:3]) > _MOUNT_LIMITS).any()
    return None if in_keyhole else values


@np.errstate(all="ignore")
def simulate(inputs: Inputs, times: Array, states: Array, seed: int) -> Tracking:
    """Track some states, given in the deck's units. Biases and Doppler constant wander as the filter assumes."""
    random = np.random.RandomState(np.random.SeedSequence(seed).generate_state(4))  # a frozen stream
    # A filter that never sees data keeps the stations, and its state carries the true biases.
    world = Filter(inputs.changes[0].constants, corrected=True)
    values = np.full((len(times), len(CHANNELS)), np.nan)
    for cycle, changes in enumerate(due(inputs, times)):
        world.constants, earlier = changes[-1].constants if changes else world.constants, list(world.sites)
        world.blk3()
        world.x = world.transition @ world.x + np.sqrt(world.noise) * random.standard_normal(STATES)
        world.x[:6], noise = states[cycle], random.standard_normal(len(CHANNELS))
        for number, own in enumerate(world.sites):
            if own and own is not earlier[number]:
                world.x[biases_of(number)] = own.bias_sigmas * random.standard_normal(3)
            if own and own.identity and (seen := _sightings(Sight(world.x, own, world.constants, corrected=True))):
                part = slice(3 * number, 3 * number + len(seen))
                values[cycle, part] = seen + world.x[FIRST_BIAS:][part] + own.noise_sigmas[: len(seen)] * noise[part]
        counted = world.constants.frequency_gain and world.constants.doppler_sigma
        world.x[DOPPLER_CONSTANT] += world.constants.bias_frequency * world.constants.step
        values[cycle, DOPPLER] = round(values[cycle, DOPPLER], 0) if counted else np.nan
    values[:, [channel.unit == ANGLE for channel in CHANNELS]] %= 2 * math.pi
    return Tracking(times, values, np.zeros(values.shape, dtype=bool))
