"""How far the vehicle pitches about its trim, from the linear pitch equation with the deck's own coefficients (13)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.arc import GAMMA
from ltr.lander.fit.course import Course, Flow
from ltr.lander.fit.priors import Priors
from ltr.lander.ltrcon.flight import Flight
from ltr.lander.models import parameters
from ltr.lander.models.motion import aerodynamic_loads, trim_angle, unit_moment
from ltr.lander.models.world import World
from ltr.lander.setup.entry import PARACHUTE_PHASE
from ltr.lander.units import DEGREE

_MACHS = np.geomspace(0.03, 40, 24)  # at which the coefficients are tabulated: from a parachute to an entry
_SLOWEST = 0.1  # rad/s: anything slower is a drift
_LARGEST = 0.3  # rad: beyond it the linear equation says nothing
_LARGEST_EXPONENT = 50  # keeps an oscillation that grows from overflowing, before it is cut to its limit

# For (16): the amplitudes to try, points of a cycle as shares of its amplitude, and the square of the rate at each.
_AMPLITUDES = np.geomspace(DEGREE, _LARGEST, 12)
_CYCLE_POINTS = np.sin(np.pi / 16 * np.arange(-7, 8, 2)).tolist()
_CYCLE_WEIGHTS = 1 - np.square(_CYCLE_POINTS)

# For (17): errors of the dynamic pressure in σ, and their Gaussian weights.
_LEAST_PRESSURE_SIGMA = 0.003  # assumed: a share of it, which holds even if CA and the mass are exact
_DEVIATES = np.linspace(-4, 4, 17)
_WEIGHTS = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()


class Coefficients(NamedTuple):
    """Those of (13) at a unit dynamic pressure, by Mach number or by node."""

    trim: Array
    stiffness: Array  # ω²
    pitch_damping: Array  # by CMQ, times the speed
    lift_damping: Array  # by the lift, times the speed
    ca_slope: Array  # the share by which CA changes in a radian
    limit_cycle: Array


class Pitch(NamedTuple):
    """By node. The angles are RMS values."""

    lag: Array  # behind a path that turns, or a trim that moves
    oscillation: Array
    frequency: Array  # of the oscillation
    ending_oscillation: Array  # of an oscillation that ends here, as the vehicle becomes a point mass
    ca_change: Array  # the share by which the oscillation changes CA


def _limit_cycle(world: World, mach: float, trim: float, neutral_cmq: float) -> float:
    """Return the amplitude up to which an oscillation grows (16). At `neutral_cmq` it neither grows nor dies."""
    if aerodynamic_loads(world, trim, mach, 1.0).cmq < neutral_cmq:
        return _LARGEST  # it is damped at trim, and has no such cycle
    for amplitude in _AMPLITUDES.tolist():
        cmqs = [aerodynamic_loads(world, trim + amplitude * point, mach, 1.0).cmq for point in _CYCLE_POINTS]
        if np.average(cmqs, weights=_CYCLE_WEIGHTS) < neutral_cmq:
            return float(amplitude)
    return _LARGEST


def _coefficients_at(world: World, mach: float) -> tuple[float, ...]:
    """Return the fields of Coefficients. The slopes are taken over one degree."""
    vehicle = world.vehicle
    trim = trim_angle(world, mach)
    at_trim = aerodynamic_loads(world, trim, mach, 1.0)
    turned = aerodynamic_loads(world, trim + DEGREE, mach, 1.0)

    moment_slope = abs(unit_moment(world, trim + DEGREE, mach) - unit_moment(world, trim, mach)) / DEGREE
    damping_per_cmq = -(vehicle.diameter**2) * vehicle.area / vehicle.inertia
    normal_slope = (turned.normal_accel - at_trim.normal_accel) / DEGREE
    lift_damping = at_trim.axial_accel - normal_slope  # the normal force points down
    ca_slope = abs(turned.ca - at_trim.ca) / (at_trim.ca or 1) / DEGREE
    limit_cycle = _limit_cycle(world, mach, trim, neutral_cmq=-lift_damping / damping_per_cmq)
    return trim, moment_slope / vehicle.inertia, damping_per_cmq * at_trim.cmq, lift_damping, ca_slope, limit_cycle


def _at_node_before(flags: np.ndarray) -> np.ndarray:
    """Shift some flags by one node, along their last axis. None holds before the first."""
    shifted = np.zeros_like(flags)
    shifted[..., 1:] = flags[..., :-1]
    return shifted


def _lag(flow: Flow, pitch: Coefficients, dynamic_pressure: Array, frequency: Array, spans: Array) -> Array:
    """(14)."""
    speed = flow.relative_speed
    turn_rate = flow.gravity * np.abs(np.cos(flow.gamma + flow.epsilon)) / speed
    behind_path = turn_rate * (np.abs(pitch.pitch_damping) * dynamic_pressure + flow.gravity) / speed / frequency**2
    behind_trim = np.abs(np.diff(pitch.trim, prepend=pitch.trim[0])) / np.maximum(frequency * spans, 1)
    return np.minimum(behind_path + behind_trim, _LARGEST)


def _log_growth(flow: Flow, pitch: Coefficients, dynamic_pressure: Array, frequency: Array, spans: Array) -> Array:
    """Return G of (15)."""
    rate = -(pitch.pitch_damping + pitch.lift_damping) * dynamic_pressure / flow.relative_speed / 2
    return np.cumsum(rate * spans) - np.log(frequency) / 2


def _mean_square_oscillation(
    starts: np.ndarray, first_amplitudes: Array, log_growth: Array, limit_cycle: Array
) -> Array:
    """(15), by deviate and node. `starts` marks the nodes at which an oscillation begins."""
    nodes = np.arange(len(log_growth))
    latest_start = np.maximum.accumulate(np.where(starts, nodes, 0), axis=1)
    first = first_amplitudes[latest_start]
    amplitudes = first * np.exp(np.minimum(log_growth - log_growth[latest_start], _LARGEST_EXPONENT))
    limits = np.maximum(limit_cycle, first).clip(max=_LARGEST)
    mean_squares: Array = np.minimum(amplitudes, limits) ** 2 / 2
    return mean_squares


class Pitching:
    def __init__(self, course: Course, priors: Priors) -> None:
        setup = course.setup
        self.course = course
        self._tables = {}  # for each phase, by coefficient and Mach number
        for phase in set(course.phases.tolist()):
            world = setup.entry.airless_world(setup.inputs.c, phase)
            self._tables[phase] = np.array([_coefficients_at(world, mach) for mach in _MACHS.tolist()]).T
        self.has_trim = any(Coefficients(*table).trim.any() for table in self._tables.values())

        # A real vehicle is never a point mass. An error analysis foretells a run on tapes.
        is_real = isinstance(setup.source, Flight)
        self.point_mass_pressure = np.inf if is_real else setup.inputs.fit.point_mass_pressure

        self._attitude_sigma = np.linalg.norm(priors.partials_of(parameters.ATTITUDE))
        # At a given deceleration, the dynamic pressure goes with the mass over CA, and CA is about 1.
        self._log_pressure_partials = (
            priors.partials_of(parameters.MASS) / setup.entry.vehicles[0].mass
            - priors.partials_of(parameters.CA_SCALE)
            - priors.partials_of(parameters.CA_BIAS)
        )

    def pressure_sigma(self, root: Array) -> float:
        """Return the relative σ of the dynamic pressure, given a root of the unknowns' covariance."""
        partials = self._log_pressure_partials
        return float(np.hypot(np.linalg.norm(partials @ root[: len(partials)]), _LEAST_PRESSURE_SIGMA))

    def _coefficients_along(self, machs: Array) -> Coefficients:
        phases = self.course.phases[: len(machs)]
        values = np.zeros((len(Coefficients._fields), len(machs)))
        for phase, table in self._tables.items():
            in_phase = phases == phase
            values[:, in_phase] = [np.interp(machs[in_phase], _MACHS, row) for row in table]
        return Coefficients(*values)

    def _first_amplitude(self, flow: Flow, trim: float, starts_trimmed: bool) -> float:
        """Return the amplitude of the first oscillation: how far from its trim the vehicle may enter."""
        if starts_trimmed:
            return float(self._attitude_sigma)
        inputs = self.course.setup.inputs
        attitude = inputs.initial_attitude if inputs.fit.attitude_given else inputs.state[GAMMA]
        off_trim = attitude - inputs.state[GAMMA] - flow.epsilon[0] - trim
        return float(np.hypot(self._attitude_sigma, off_trim))

    def along(
        self, flow: Flow, dynamic_pressure: Array, pressure_sigma: float, trimmed: np.ndarray, starts_trimmed: bool
    ) -> Pitch:
        """Return the pitching along a flight. `trimmed` marks the nodes at which the air holds the vehicle."""
        count = len(dynamic_pressure)
        spans = self.course.spans[:count]
        without_chute = self.course.phases[:count] != PARACHUTE_PHASE
        pitch = self._coefficients_along(flow.mach)
        frequency = np.maximum(np.sqrt(pitch.stiffness * dynamic_pressure), _SLOWEST)
        lag = np.where(trimmed, _lag(flow, pitch, dynamic_pressure, frequency, spans), 0.0)

        # Above ODB the vehicle is a point mass, and cannot oscillate. Where that is so depends on the deviate (17).
        # So these flags go by deviate and node.
        pressures = dynamic_pressure * np.exp(pressure_sigma * _DEVIATES[:, None])
        oscillates = (pressures <= self.point_mass_pressure) & without_chute & trimmed
        oscillated = _at_node_before(oscillates)
        meets_air = trimmed & ~_at_node_before(trimmed)
        starts = (oscillates & ~oscillated) | meets_air
        ends = ~oscillates & (oscillated | meets_air) & without_chute

        # The first oscillation starts from the attitude at the entry, and a later one from the lag.
        at_entry = self._first_amplitude(flow, pitch.trim[dynamic_pressure.argmax()], starts_trimmed)
        log_growth = _log_growth(flow, pitch, dynamic_pressure, frequency, spans)
        mean_squares = _mean_square_oscillation(
            starts, np.where(meets_air, at_entry, lag), log_growth, pitch.limit_cycle
        )
        oscillation = np.sqrt(_WEIGHTS @ (mean_squares * oscillates))
        return Pitch(
            lag=lag * np.sqrt(_WEIGHTS @ oscillates),  # (17): a point mass has no lag
            oscillation=oscillation,
            frequency=frequency,
            ending_oscillation=np.sqrt(_WEIGHTS @ (mean_squares * ends)),
            ca_change=pitch.ca_slope * oscillation,
        )
