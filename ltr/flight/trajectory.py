"""The path that the accelerometers give."""

from __future__ import annotations

import numpy as np

from ltr.flight.case import Case, Variants, Where
from ltr.flight.motion import Body, banked, length
from ltr.flight.signal import Signal
from ltr.flight.vehicle import drag_and_lift, lifts
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError

MOST_SECONDS = 20_000
_LONGEST_STEP, _LARGEST_LOSS = 0.5, 0.01  # in seconds, and of the entry's speed
_STRETCHES = 8
NOISE = [f"noise.{k}" for k in range(_STRETCHES)]


class Sensors:
    """The accelerometers' record, on a clock that starts at the entry, and the nodes of the integration.

    Their noise adds up to an error that is taken as steady in each of some stretches.
    """

    def __init__(self, case: Case, axial: Signal, normal: Signal | None) -> None:
        self.start, self.axial, self.normal = case.number("entry.time_s"), axial, normal
        if (end := axial.times[-1]) > MOST_SECONDS:
            fault = f"the data end {end:,.0f} s after entry.time_s, and the limit is {MOST_SECONDS:,} s"
            raise InputError(f"{fault}; is it on the data's clock?", case.place("entry.time_s"))
        times = np.union1d([0.0], axial.times)
        losses = np.abs(np.diff(axial.integrals(times)[0], prepend=0)).cumsum() / case.number("data.scale")
        work = times / _LONGEST_STEP + np.minimum(losses / case.number("entry.speed_km_s"), 3) / _LARGEST_LOSS
        self.nodes = np.interp(np.linspace(0, work[-1], int(work[-1]) + 2), work, times)
        self._ends = np.linspace(axial.times[0], end, _STRETCHES + 1)
        self.drifts = axial.drift(self._ends)

    def _errors(self, inputs: Variants, times: Array) -> tuple[Array, Array]:
        """Return the axial accelerometer's error at some times, and its integral."""
        rates = inputs("data.bias_m_s2") + np.zeros((_STRETCHES, inputs.count))
        for k, name in enumerate(NOISE):
            rates[k] += inputs.moves.get(name, 0.0) * self.drifts[k] / (self._ends[1] - self._ends[0])
        spent = (times[:, None] - self._ends[:-1]).clip(0, self._ends[1] - self._ends[0])
        return rates[self._ends[1:-1].searchsorted(times)], spent @ rates

    def calibrated(self, inputs: Variants, times: Array) -> tuple[Array, Array | None]:
        axial, scale = self.axial.at(times)[:, None] - self._errors(inputs, times)[0], inputs("data.scale")
        return axial / scale, self.normal.at(times)[:, None] / scale if self.normal else None

    def means(self, inputs: Variants, times: Array, tilt: float = 0.0) -> tuple[Array, Array | None]:
        """Return the mean readings between some times; with a `tilt` of ∓1, the ends of the lines that fit best."""

        def of(signal: Signal) -> Array:
            (once, twice), spans = signal.integrals(times), np.diff(times)
            rise = 6 * (once[1:] + once[:-1] - 2 * np.diff(twice) / spans) / spans if tilt else 0.0
            found: Array = (np.diff(once) / spans + tilt * rise / 2)[:, None]
            return found

        errors, scale = np.diff(self._errors(inputs, times)[1], axis=0) / np.diff(times)[:, None], inputs("data.scale")
        return (of(self.axial) - errors) / scale, of(self.normal) / scale if self.normal else None


def between(where: Where) -> dict[str, Reals]:
    """Return the middles of values that are given by time."""
    return {name: (values[1:] + values[:-1]) / 2 for name, values in where.items()}


def integrate(body: Body, sensors: Sensors, where: Where) -> Array:
    """Return the states by component, node and variant, for `where` at the nodes. The steps are Runge and Kutta's."""
    inputs, nodes, middles = body.inputs, sensors.nodes, between(where)
    drags, sides = [], []
    for tilt in (-1.0, 0.0, 1.0):
        drag, lift = drag_and_lift(inputs, middles, *sensors.means(inputs, nodes, tilt))
        drags.append(drag)
        sides.append(banked(inputs, middles, lift))
    lifting = lifts(inputs)

    def rates(state: Array, k: int, stage: int) -> Array:
        time = sensors.start + nodes[k] + (nodes[k + 1] - nodes[k]) * stage / 2
        lift = (sides[stage][0][k], sides[stage][1][k]) if lifting else None
        return body.rates(state, body.through_air(time, state), drags[stage][k], lift)

    states = [body.entry()]
    for k, step in enumerate(np.diff(nodes).tolist()):
        first = rates(state := states[-1], k, 0)
        second = rates(state + step / 2 * first, k, 1)
        third = rates(state + step / 2 * second, k, 1)
        states.append(state + step / 6 * (first + 2 * (second + third) + rates(state + step * third, k, 2)))
    return np.stack(states, axis=1)


def comes_to_rest(body: Body, sensors: Sensors, states: Array) -> float | None:
    """Return when the deceleration has taken all of the first variant's speed, if it does."""
    airspeed = length(body.through_air(sensors.start + sensors.nodes[:, None], states))[:-1, 0]
    stopped = ~(airspeed > sensors.means(body.inputs, sensors.nodes)[0][:, 0] * np.diff(sensors.nodes))
    return float(sensors.nodes[stopped.argmax()]) if stopped.any() else None


def states_at(body: Body, sensors: Sensors, states: Array, times: Array) -> Array:
    """Interpolate between the nodes. The speed follows every sample, and not just each step's mean."""
    nodes = sensors.nodes
    k = (nodes.searchsorted(times) - 1).clip(0, len(nodes) - 2)
    step = np.diff(nodes)[k, None]
    part, before, after = (times - nodes[k])[:, None] / step, states[:, k], states[:, k + 1]
    line, chord = before + part * (after - before), after[:3] - before[:3]
    line[:3] += part * (1 - part) * ((1 - part) * (step * before[3:] - chord) - part * (step * after[3:] - chord))
    lost, at_nodes = sensors.axial.integrals(times)[0], sensors.axial.integrals(nodes)[0]
    moving = body.through_air(sensors.start + times[:, None], line)
    line[3:] -= (
        moving / length(moving) * (lost - np.interp(times, nodes, at_nodes))[:, None] / body.inputs("data.scale")
    )
    found: Array = line
    return found
