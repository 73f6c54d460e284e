"""What the equations of motion leave out: the vehicle's pitching, the sensors' quanta, and DYN.

What accumulates is fitted, as shapes in time whose sizes are unknowns. What does not is a variance at each node.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.arc import GYRO, TRIM, ZERO
from ltr.lander.fit.pitching import Pitching
from ltr.lander.fit.priors import Priors
from ltr.lander.ltrcon.filter import square_root
from ltr.lander.models import parameters
from ltr.lander.setup.entry import PARACHUTE_PHASE

_SPEED, _GAMMA, _PRESSURE = 1, 2, 4
_FIRST_SPEED = 0.02  # of the terminal speed: the noise of the one density from which it is found
_FIRST_STEP = 1 / 6  # the weight of the old rates in the generator's first quasi-static step


class Disturbances(NamedTuple):
    """By node. `shapes @ z` is α beyond `alphas`, then the kick to the state."""

    attitudes: Array  # what α counts from
    alphas: Array
    shapes: Array
    jitter: Array  # variances of the state, α and the axial accelerometer

    def steering(self, z: Array, nodes: int) -> Array:
        """Return `arc`'s steering; beyond the last node, the attitude holds and nothing kicks."""
        shaped = (self.shapes.reshape(-1, len(z)) @ z).reshape(len(self.shapes), -1)
        known = np.column_stack((self.attitudes, shaped))[:nodes]
        known[:, 1] += self.alphas[:nodes]
        beyond = np.zeros((nodes - len(known), known.shape[1]))
        beyond[:, :2] = known[-1, :2]
        return np.vstack((known, beyond))


class Shaper:
    """Derives the disturbances from the deck and from a flight."""

    def __init__(self, pitching: Pitching, priors: Priors, pulse: float) -> None:
        """`pulse` is the time from the start to the peak of the deceleration. Knots are closest up to there."""
        self.course = course = pitching.course
        self.pitching, self.priors, self.setup = pitching, priors, course.setup
        inputs, times = self.setup.inputs, course.times
        self.sizes, elapsed = inputs.fit, times - times[0]
        clock = np.log1p(elapsed / max(pulse, elapsed[-1] / 100, 1e-3))
        ends = np.unique(clock.searchsorted(np.linspace(0, clock[-1], self.sizes.knots + 1)).clip(max=len(times) - 1))
        self.hats = np.column_stack([np.interp(times, times[ends], unit) for unit in np.eye(len(ends))])
        self.blocks = np.maximum(ends.searchsorted(np.arange(len(times))) - 1, 0)
        self.durations = np.maximum(np.bincount(self.blocks, course.spans), 1e-9)

        self.noise = inputs.dynamic_noise.copy()
        if self.setup.mode == "A" and not self.setup.tapes:  # a real accelerometer's noise adds up
            self.noise[_SPEED, _SPEED] += inputs.noise_variances[0, 0, 0] * inputs.timeline.dt
        root = square_root(self.noise)
        self.noise_root = root[:, root.any(axis=0)]
        self.falls = self.setup.mode == "A" and bool(course.quasi_static.any())
        own = (len(ends) + 1) * (1 + self.falls) + 3 + 2 * self.falls + self.noise_root.shape[1] * len(self.durations)
        self.size = priors.size + own
        self.chute = course.phases == PARACHUTE_PHASE
        self.angle, self.angle_root = priors.of(parameters.ATTITUDE)
        # Without a gyro, a nominal C(140) is the user's word for the angle at which the vehicle trims.
        self.held = bool(inputs.c[parameters.ATTITUDE]) and not self.setup.settings.gyro
        moved = {parameters.CG_Z, parameters.CN_BIAS} & set(priors.indices)
        self.lifts = not self.held and bool(moved or self.pitching.lifts)

    def first(self) -> Disturbances:
        """Return the steering of a first flight."""
        attitudes = np.where(self.chute, ZERO, GYRO if self.setup.settings.gyro else TRIM * self.lifts)
        shapes = np.zeros((len(attitudes), 1 + self.course.states, self.size))
        return Disturbances(attitudes, self.angle * ~self.chute, shapes, np.zeros(0))

    def _quanta(self, flow: dict[str, Array], jitter: Array) -> None:
        """Add what mode A's registers round off."""
        setup, count = self.setup, len(jitter)
        jitter[:, -1] += self.course.sensor_variances[:count, 0]
        if setup.tapes:
            axial, normal, _ = setup.tapes.inputs.quanta
            mass, area = np.array([setup.entry.vehicles[phase - 1][:2] for phase in self.course.phases[:count]]).T
            area = np.where(self.course.felt[:count], flow["drag_area"], area)
            climb = flow["speed"] * np.sin(flow["gamma"])
            jitter[:, _SPEED] += axial**2 / 12
            jitter[:, _GAMMA] += (normal / flow["speed"]) ** 2 / 12 * setup.settings.normal_accelerometer
            jitter[:, _PRESSURE] += (2 * mass * flow["gravity"] * climb * axial / area) ** 2 / 12 / flow["speed"] ** 4

    def _fall(self, flow: dict[str, Array], count: int) -> Array:
        """Return the shapes of mode A's quasi-static fall, by node, state and shape.

        It is flown in isothermal air, so these are the lapse rate, and the errors of speed and path at its start.
        """
        falling, spans = self.course.quasi_static[:count], self.course.spans[:count]
        terminal = flow["relative_speed" if self.setup.entry.mended.quasi_static_wind else "speed"]
        descent = np.abs(flow["speed"] * np.sin(flow["gamma"])) * spans
        compression = flow["density"] * flow["gravity"] * descent / flow["pressure"]
        adiabatic = np.where(falling, terminal / 2 * (1 - 1 / flow["heat_ratio"]) * compression, 0.0)
        shapes = np.zeros((count, self.course.states, 3 + self.hats.shape[1]))
        shapes[:, _SPEED, 2] = adiabatic
        shapes[:, _SPEED, 3:] = adiabatic[:, None] * self.hats[:count] / 2
        if falling.any():
            first = int(falling.argmax())
            jump = abs(flow["speed"][first] - flow["speed"][max(first - 1, 0)])
            shapes[first, _SPEED, 0] = _FIRST_SPEED * terminal[first]
            turn = flow["gravity"][first] / flow["speed"][first] * spans[first]
            shapes[first, _GAMMA, 1] = _FIRST_STEP * turn * jump / flow["relative_speed"][first]
        return shapes

    def along(self, rows: Array, root: Array) -> Disturbances:
        """Return the disturbances for the nodes that a flight has, given a root of its unknowns' covariance."""
        course, setup, sizes, count, n = self.course, self.setup, self.sizes, len(rows), self.course.states
        flow, chute, spans, hats = course.named(rows), self.chute[:count], course.spans[:count], self.hats[:count]
        pressure, deceleration = flow["dynamic_pressure"] * course.felt[:count], np.abs(flow["axial_accel"])
        pressure, limit = np.maximum(pressure, 0.0), self.pitching.point_mass_pressure
        doubt = self.pitching.pressure_sigma(root)
        # The generator sets a point mass's attitude outright, which no gyro sees.
        settled = np.maximum.accumulate(chute | (pressure * np.exp(4 * doubt) > limit))
        gyro = setup.settings.gyro & ~(settled if setup.tapes else chute)
        trimmed = np.maximum.accumulate(settled | (deceleration >= sizes.trim_deceleration))
        untrimmed = chute | ((pressure > limit) & (not setup.entry.mended.point_mass_trim))
        attitudes = np.where(gyro, GYRO, np.where(untrimmed, ZERO, TRIM * self.lifts))
        lasting = gyro if setup.settings.gyro else ~chute & (self.held | ~trimmed)

        lag, swing, frequency, frozen, drag = self.pitching.along(flow, pressure, doubt, trimmed, self.held)
        lag, swing = lag * ~gyro, swing * ~gyro
        coarse = setup.tapes.inputs.quanta[2] / np.sqrt(3) * gyro if setup.tapes else 0 * lag
        envelope = np.sqrt(sizes.alpha_sigma**2 + lag**2 + coarse**2)
        frozen = frozen / np.maximum(frequency * spans, 1)  # leaves the sideways speed of that moment

        shapes = np.zeros((count, 1 + n, self.size))
        of_alpha = np.column_stack((np.outer(lasting, self.angle_root), lag, coarse, frozen, hats * envelope[:, None]))
        shapes[:, 0, : (used := of_alpha.shape[1])] = of_alpha
        # The swing changes CA: mode B then misjudges the deceleration, and mode A the weight of the air.
        drag = drag * ~gyro
        if setup.mode == "A":
            shapes[:, 1 + _PRESSURE, used] = drag * np.diff(flow["pressure"], prepend=flow["pressure"][0])
        else:
            shapes[:, 1 + _SPEED, used] = drag * deceleration * spans
        used += 1
        if self.falls:
            falling = self._fall(flow, count)
            shapes[:, 1:, used : (used := used + falling.shape[2])] = falling
        blocks = self.blocks[:count]
        for k, column in enumerate(self.noise_root.T):  # DYN as a steady push from knot to knot
            pushes = np.outer(spans / np.sqrt(self.durations[blocks]), column)
            shapes[np.arange(count), 1:, used + k * len(self.durations) + blocks] = pushes

        jitter = np.zeros((count, n + 2))
        sideways = deceleration * swing / frequency  # across the path through the air, which a wind turns by ε
        jitter[:, _SPEED] = (sideways * np.sin(flow["epsilon"])) ** 2
        jitter[:, _GAMMA] = (sideways / flow["speed"]) ** 2
        jitter[:, n] = swing**2 + envelope**2
        jitter[:, n + 1] = (drag * deceleration) ** 2
        if setup.mode == "A":
            self._quanta(flow, jitter)
        return Disturbances(attitudes, self.angle * lasting, shapes, jitter)

    def unresolved(self, transitions: Array) -> Array:
        """Return the covariance of the state that DYN gives between the knots, beyond that of the steady pushes."""
        found = np.zeros_like(transitions)
        gathered = pushed = np.zeros_like(self.noise)
        for k, carry in enumerate(transitions if self.noise.any() else ()):
            kept, span = k > 0 and self.blocks[k] == self.blocks[k - 1], self.course.spans[k]
            gathered = kept * carry @ gathered @ carry.T + span * self.noise
            pushed = kept * carry @ pushed + span * np.eye(len(carry))
            found[k] = gathered - pushed @ self.noise @ pushed.T / self.durations[self.blocks[k]]
        return found
