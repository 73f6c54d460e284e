"""What the equations of motion leave out: the vehicle's pitching, the sensors' quanta, and DYN.

What accumulates is fitted, as shapes in time whose sizes are unknowns (7). What does not is a variance at each node.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.arc import GAMMA, GYRO, PRESSURE, SPEED, TRIM, ZERO
from ltr.lander.fit.course import ALPHA, INCREMENT, Flow
from ltr.lander.fit.inertial import AXIAL
from ltr.lander.fit.knots import DynamicNoise, Knots
from ltr.lander.fit.pitching import Pitch, Pitching
from ltr.lander.fit.priors import Priors
from ltr.lander.models import parameters
from ltr.lander.setup.entry import PARACHUTE_PHASE

_FIRST_SPEED_SIGMA = 0.02  # of the terminal speed: the noise of the one density from which it is found
_OLD_RATES_WEIGHT = 1 / 6  # in the generator's first quasi-static step, by Simpson's rule
_POINT_MASS_MARGIN = 4  # σ of the dynamic pressure, within which of ODB the gyro is no longer trusted

# The shapes that come before the hats: of α, and of mode A's fall.
_ALPHA_SHAPES = 3
_LAG, _GYRO_QUANTUM, _ENDING_OSCILLATION = range(_ALPHA_SHAPES)
_FALL_SHAPES = 3
_FIRST_SPEED, _FIRST_GAMMA, _LAPSE_RATE = range(_FALL_SHAPES)
_CA_SHAPES = 1


class Disturbances(NamedTuple):
    """By node."""

    references: Array  # what α counts from: ZERO, TRIM or GYRO
    alphas: Array  # at z = 0
    shapes: Array  # by node, row and unknown: the first row is of α, and the others of the state's increment
    variances: Array  # of the state, α and the axial accelerometer: N in (9)

    def steering(self, z: Array, nodes: int) -> Array:
        """Return `arc`'s steering (7). Beyond the last node that is known, α holds and there are no increments."""
        moves = (self.shapes.reshape(-1, len(z)) @ z).reshape(len(self.shapes), -1)
        known = np.column_stack((self.references, moves))[:nodes]
        known[:, ALPHA] += self.alphas[:nodes]
        beyond = np.zeros((nodes - len(known), known.shape[1]))
        beyond[:, :INCREMENT] = known[-1, :INCREMENT]
        return np.vstack((known, beyond))


class _Regimes(NamedTuple):
    """How the attitude is known at each node."""

    references: Array
    by_gyro: np.ndarray
    trimmed: np.ndarray  # the air holds the vehicle
    by_attitude_error: np.ndarray  # C(140) counts as an angle of attack


class DisturbanceModel:
    """Derives the disturbances from the deck and from a flight.

    The unknowns are, in order: those of the priors, the shapes of α, the oscillation's change of CA, the shapes of
    mode A's fall if it has one, and those of DYN.
    """

    def __init__(self, pitching: Pitching, priors: Priors, peak_time: float) -> None:
        self.pitching = pitching
        self.priors = priors
        self.course = course = pitching.course
        self.setup = setup = course.setup
        self._knots = Knots(course, peak_time)
        self.dynamic_noise = DynamicNoise(course, self._knots)
        self._under_chute = course.phases == PARACHUTE_PHASE
        self._has_fall = setup.mode == "A" and bool(course.quasi_static.any())

        self.size = priors.size + _ALPHA_SHAPES + self._knots.count + _CA_SHAPES + self.dynamic_noise.unknowns
        if self._has_fall:
            self.size += _FALL_SHAPES + self._knots.count

        # Without a gyro, a nominal C(140) is the user's word for the angle at which the vehicle trims.
        self._trim_is_given = bool(setup.inputs.c[parameters.ATTITUDE]) and not setup.settings.gyro
        may_trim = pitching.has_trim or bool({parameters.CG_Z, parameters.CN_BIAS} & set(priors.indices))
        self._reference_without_gyro = TRIM if may_trim and not self._trim_is_given else ZERO

    def before_any_flight(self) -> Disturbances:
        """Return what steers a first flight."""
        reference = GYRO if self.setup.settings.gyro else self._reference_without_gyro
        return Disturbances(
            references=np.where(self._under_chute, ZERO, reference),
            alphas=self.priors.mean_of(parameters.ATTITUDE) * ~self._under_chute,
            shapes=np.zeros((len(self._under_chute), 1 + self.course.states, self.size)),
            variances=np.zeros(0),
        )

    def _regimes(self, flow: Flow, dynamic_pressure: Array, pressure_sigma: float) -> _Regimes:
        """Apply the table "How the attitude is known" of docs/fit-method.md."""
        setup, limit = self.setup, self.pitching.point_mass_pressure
        under_chute = self._under_chute[: len(dynamic_pressure)]

        # The generator sets a point mass's attitude outright, which no gyro sees.
        may_be_point_mass = dynamic_pressure * np.exp(_POINT_MASS_MARGIN * pressure_sigma) > limit
        has_been_set = np.logical_or.accumulate(under_chute | may_be_point_mass)
        gyro_is_lost = has_been_set if setup.tapes else under_chute
        by_gyro = setup.settings.gyro & ~gyro_is_lost

        in_thick_air = np.abs(flow.axial_accel) >= setup.inputs.fit.trim_deceleration
        trimmed = np.logical_or.accumulate(has_been_set | in_thick_air)

        at_zero = under_chute.copy()
        if not setup.entry.corrections.point_mass_trim:
            at_zero |= dynamic_pressure > limit
        references = np.select([by_gyro, at_zero], [GYRO, ZERO], self._reference_without_gyro)

        if setup.settings.gyro:
            by_attitude_error = by_gyro
        elif self._trim_is_given:
            by_attitude_error = ~under_chute
        else:
            by_attitude_error = ~under_chute & ~trimmed
        return _Regimes(references, by_gyro, trimmed, by_attitude_error)

    def _gyro_sigma(self, by_gyro: np.ndarray) -> Array:
        """Return the RMS error of the gyro's register, which truncates to its quantum."""
        if not self.setup.tapes:
            return np.zeros(len(by_gyro))
        _, _, quantum = self.setup.tapes.inputs.quanta
        return np.where(by_gyro, quantum / np.sqrt(3), 0.0)

    def _alpha_shapes(self, regimes: _Regimes, pitch: Pitch, alpha_sigma: Array) -> Array:
        """Return the shapes of α by node and unknown, those of the priors first."""
        count = len(alpha_sigma)
        own = np.zeros((count, _ALPHA_SHAPES))
        own[:, _LAG] = pitch.lag
        own[:, _GYRO_QUANTUM] = self._gyro_sigma(regimes.by_gyro)
        # An oscillation that ends leaves the sideways speed of that moment, as its angle would in the time 1/ω.
        own[:, _ENDING_OSCILLATION] = pitch.ending_oscillation / np.maximum(
            pitch.frequency * self.course.spans[:count], 1
        )
        of_priors = np.outer(regimes.by_attitude_error, self.priors.partials_of(parameters.ATTITUDE))
        return np.column_stack((of_priors, own, self._knots.hats[:count] * alpha_sigma[:, None]))

    def _ca_shape(self, flow: Flow, pitch: Pitch) -> Array:
        """The oscillation changes CA. Mode A then misjudges the weight of the air, and mode B the deceleration (18)."""
        count = len(flow.speed)
        shape = np.zeros((count, self.course.states, _CA_SHAPES))
        if self.setup.mode == "A":
            shape[:, PRESSURE, 0] = pitch.ca_change * np.diff(flow.pressure, prepend=flow.pressure[0])
        else:
            shape[:, SPEED, 0] = pitch.ca_change * np.abs(flow.axial_accel) * self.course.spans[:count]
        return shape

    def _fall_shapes(self, flow: Flow) -> Array:
        """Return the shapes of mode A's quasi-static fall, by node, state and unknown (20).

        It is flown in isothermal air, so these are the lapse rate, and the errors of speed and path at its start.
        """
        count = len(flow.speed)
        falling, spans = self.course.quasi_static[:count], self.course.spans[:count]
        terminal_speed = flow.relative_speed if self.setup.entry.corrections.quasi_static_wind else flow.speed
        descent = np.abs(flow.speed * np.sin(flow.gamma)) * spans
        compression = flow.density * flow.gravity * descent / flow.pressure
        if_adiabatic = np.where(falling, terminal_speed / 2 * (1 - 1 / flow.heat_ratio) * compression, 0.0)

        shapes = np.zeros((count, self.course.states, _FALL_SHAPES + self._knots.count))
        shapes[:, SPEED, _LAPSE_RATE] = if_adiabatic
        shapes[:, SPEED, _FALL_SHAPES:] = if_adiabatic[:, None] * self._knots.hats[:count] / 2
        if falling.any():
            first = int(falling.argmax())
            speed_jump = abs(flow.speed[first] - flow.speed[max(first - 1, 0)])
            turn = flow.gravity[first] / flow.speed[first] * spans[first]
            shapes[first, SPEED, _FIRST_SPEED] = _FIRST_SPEED_SIGMA * terminal_speed[first]
            shapes[first, GAMMA, _FIRST_GAMMA] = _OLD_RATES_WEIGHT * turn * speed_jump / flow.relative_speed[first]
        return shapes

    def _shapes(self, flow: Flow, regimes: _Regimes, pitch: Pitch, alpha_sigma: Array) -> Array:
        count = len(flow.speed)
        of_alpha = self._alpha_shapes(regimes, pitch, alpha_sigma)
        of_state = [self._ca_shape(flow, pitch)]
        if self._has_fall:
            of_state.append(self._fall_shapes(flow))
        of_state.append(self.dynamic_noise.shapes(count))

        shapes = np.zeros((count, 1 + self.course.states, self.size))
        shapes[:, 0, : of_alpha.shape[1]] = of_alpha
        shapes[:, 1:, of_alpha.shape[1] :] = np.concatenate(of_state, axis=2)
        return shapes

    def _rounding_variances(self, flow: Flow) -> Array:
        """Return what the registers of the tapes round off, by node and by state of mode A (19)."""
        setup, count = self.setup, len(flow.speed)
        variances = np.zeros((count, self.course.states))
        if not setup.tapes:
            return variances
        axial_quantum, normal_quantum, _ = setup.tapes.inputs.quanta
        vehicles = [setup.entry.vehicles[phase - 1] for phase in self.course.phases[:count]]
        mass = np.array([vehicle.mass for vehicle in vehicles])
        # Without air there is no CA, and the area alone is near enough.
        drag_area = np.where(self.course.air_detected[:count], flow.drag_area, [vehicle.area for vehicle in vehicles])
        climb = flow.speed * np.sin(flow.gamma)

        variances[:, SPEED] = axial_quantum**2 / 12
        if setup.settings.normal_accelerometer:
            variances[:, GAMMA] = (normal_quantum / flow.speed) ** 2 / 12
        variances[:, PRESSURE] = (2 * mass * flow.gravity * climb * axial_quantum / drag_area) ** 2 / 12 / flow.speed**4
        return variances

    def _variances(self, flow: Flow, pitch: Pitch, alpha_sigma: Array) -> Array:
        """Return the variances of what does not accumulate (18)."""
        count = len(flow.speed)
        deceleration = np.abs(flow.axial_accel)
        sideways_speed = deceleration * pitch.oscillation / pitch.frequency
        of_state = np.zeros((count, self.course.states))
        of_state[:, SPEED] = (sideways_speed * np.sin(flow.epsilon)) ** 2
        of_state[:, GAMMA] = (sideways_speed / flow.speed) ** 2
        of_alpha = pitch.oscillation**2 + alpha_sigma**2
        of_accelerometer = (pitch.ca_change * deceleration) ** 2
        if self.setup.mode == "A":
            of_state += self._rounding_variances(flow)
            of_accelerometer += self.course.sensor_variances[:count, AXIAL]
        return np.column_stack((of_state, of_alpha, of_accelerometer))

    def along(self, rows: Array, root: Array) -> Disturbances:
        """Return the disturbances for the nodes that a flight has, given a root of its unknowns' covariance."""
        flow = self.course.flow(rows)
        dynamic_pressure = np.maximum(flow.dynamic_pressure * self.course.air_detected[: len(rows)], 0.0)
        pressure_sigma = self.pitching.pressure_sigma(root)
        regimes = self._regimes(flow, dynamic_pressure, pressure_sigma)

        pitch = self.pitching.along(flow, dynamic_pressure, pressure_sigma, regimes.trimmed, self._trim_is_given)
        unseen = ~regimes.by_gyro  # what a gyro sees is no disturbance
        pitch = pitch._replace(
            lag=pitch.lag * unseen, oscillation=pitch.oscillation * unseen, ca_change=pitch.ca_change * unseen
        )
        gyro_sigma = self._gyro_sigma(regimes.by_gyro)
        alpha_sigma = np.sqrt(self.setup.inputs.fit.alpha_sigma**2 + pitch.lag**2 + gyro_sigma**2)
        return Disturbances(
            references=regimes.references,
            alphas=self.priors.mean_of(parameters.ATTITUDE) * regimes.by_attitude_error,
            shapes=self._shapes(flow, regimes, pitch, alpha_sigma),
            variances=self._variances(flow, pitch, alpha_sigma),
        )
