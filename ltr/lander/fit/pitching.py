"""How far the vehicle pitches about its trim, from the linear pitch equation with the deck's own coefficients."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.fit.course import Course
from ltr.lander.fit.priors import Priors
from ltr.lander.ltrcon.flight import Flight
from ltr.lander.models import parameters
from ltr.lander.models.motion import aerodynamic_loads, trim_angle, unit_moment
from ltr.lander.models.world import World
from ltr.lander.setup.entry import PARACHUTE_PHASE
from ltr.lander.units import DEGREE

_MACHS = np.geomspace(0.03, 40, 24)
_SLOWEST = 0.1  # rad/s: a slower swing is no swing
_LARGEST = 0.3  # rad: beyond it the linear equation says nothing
_AMPLITUDES = np.geomspace(DEGREE, _LARGEST, 12)
# Points of a swing, as shares of its amplitude, and the square of the rate at each, by which the damping works.
_CYCLE_PARTS = np.sin(np.pi / 16 * np.arange(-7, 8, 2)).tolist()
_CYCLE_WORK = 1 - np.square(_CYCLE_PARTS)
_LEAST_DOUBT = 0.003
_SIGMAS = np.linspace(-4, 4, 17)
_ODDS = np.exp(-(_SIGMAS**2) / 2) / np.exp(-(_SIGMAS**2) / 2).sum()


class Pitch(NamedTuple):
    """RMS angles by node."""

    lag: Array  # behind a path that turns, or a trim that moves
    swing: Array
    frequency: Array  # of the swing
    frozen: Array  # of a swing that ends here, as the vehicle becomes a point mass
    drag: Array  # no angle, but the share by which the swing changes CA


def _limit_cycle(world: World, mach: float, trim: float, least_cmq: float) -> float:
    """Return the amplitude up to which a swing grows: where CMQ's mean over a cycle first falls below `least_cmq`."""
    if aerodynamic_loads(world, trim, mach, 1.0).cmq < least_cmq:
        return _LARGEST  # it is damped at trim, and has no such cycle
    for amplitude in _AMPLITUDES.tolist():
        cmqs = [aerodynamic_loads(world, trim + amplitude * part, mach, 1.0).cmq for part in _CYCLE_PARTS]
        if np.average(cmqs, weights=_CYCLE_WORK) < least_cmq:
            return float(amplitude)
    return _LARGEST


def _coefficients(world: World, mach: float) -> tuple[float, ...]:
    """Return the trim; at a unit dynamic pressure, ω² and V times the damping by CMQ and by lift; CA's slope; and
    the largest swing."""
    vehicle, trim = world.vehicle, trim_angle(world, mach)
    here, beside = (aerodynamic_loads(world, trim + turn, mach, 1.0) for turn in (0.0, DEGREE))
    stiffness = abs(unit_moment(world, trim + DEGREE, mach) - unit_moment(world, trim, mach)) / DEGREE
    damping_per_cmq = -(vehicle.diameter**2) * vehicle.area / vehicle.inertia
    lift = here.axial_accel - (beside.normal_accel - here.normal_accel) / DEGREE  # the normal force points down
    slope = abs(beside.ca - here.ca) / (here.ca or 1) / DEGREE
    largest = _limit_cycle(world, mach, trim, -lift / damping_per_cmq)
    return trim, stiffness / vehicle.inertia, damping_per_cmq * here.cmq, lift, slope, largest


class Pitching:
    def __init__(self, course: Course, priors: Priors) -> None:
        self.course, setup, self._tables = course, course.setup, {}
        for phase in set(course.phases.tolist()):
            world = setup.entry.airless_world(setup.inputs.c, phase)
            self._tables[phase] = np.array([_coefficients(world, mach) for mach in _MACHS.tolist()]).T
        self.lifts = any(table[0].any() for table in self._tables.values())
        # A real vehicle is never a point mass. An error analysis foretells a run on tapes.
        real = isinstance(setup.source, Flight)
        self.point_mass_pressure = np.inf if real else setup.inputs.fit.point_mass_pressure
        ca_scale, ca_bias, mass, attitude = (
            priors.of(j)[1] for j in (parameters.CA_SCALE, parameters.CA_BIAS, parameters.MASS, parameters.ATTITUDE)
        )
        self._attitude_sigma = np.linalg.norm(attitude)
        self._of_pressure = mass / setup.entry.vehicles[0].mass - ca_scale - ca_bias

    def pressure_sigma(self, root: Array) -> float:
        """Return the share by which the dynamic pressure is in doubt, for a given deceleration."""
        return float(np.hypot(np.linalg.norm(self._of_pressure @ root[: len(self._of_pressure)]), _LEAST_DOUBT))

    def along(
        self, flow: dict[str, Array], pressure: Array, doubt: float, trimmed: Array, starts_trimmed: bool
    ) -> Pitch:
        """Whether the vehicle is free to swing depends on a dynamic pressure that is not known well, so take odds."""
        course, inputs, count = self.course, self.course.setup.inputs, len(pressure)
        phases, nodes = course.phases[:count], np.arange(count)
        trim, stiffness, damping, lift, slope, largest = coefficients = np.zeros((6, count))
        for phase, table in self._tables.items():
            coefficients[:, phases == phase] = [np.interp(flow["mach"][phases == phase], _MACHS, row) for row in table]
        speed, gravity = flow["relative_speed"], flow["gravity"]
        frequency = np.maximum(np.sqrt(stiffness * pressure), _SLOWEST)
        turn = gravity * np.abs(np.cos(flow["gamma"] + flow["epsilon"])) / speed
        lag = turn * (np.abs(damping) * pressure + gravity) / speed / frequency**2
        lag += np.abs(np.diff(trim, prepend=trim[0])) / np.maximum(frequency * course.spans[:count], 1)
        lag = np.minimum(lag, _LARGEST) * trimmed

        attitude = inputs.initial_attitude if inputs.fit.attitude_given else inputs.state[2]
        off_trim = (attitude - inputs.state[2] - flow["epsilon"][0] - trim[pressure.argmax()]) * (not starts_trimmed)
        first = trimmed & ~np.concatenate(([False], trimmed[:-1]))
        seeds = np.where(first, np.hypot(self._attitude_sigma, off_trim), lag)
        growth = np.cumsum(-(damping + lift) * pressure / speed / 2 * course.spans[:count]) - np.log(frequency) / 2
        scaled = pressure * np.exp(doubt * _SIGMAS[:, None])
        free = (scaled <= self.point_mass_pressure) & (phases != PARACHUTE_PHASE) & trimmed
        were_free = np.pad(free, ((0, 0), (1, 0)))[:, :-1]
        releases = np.maximum.accumulate(np.where(free & ~were_free | first, nodes, 0), axis=1)
        amplitudes = seeds[releases] * np.exp(np.minimum(growth - growth[releases], 50))
        squares = np.minimum(amplitudes, np.maximum(largest, seeds[releases]).clip(max=_LARGEST)) ** 2 / 2
        ends = ~free & (were_free | first) & (phases != PARACHUTE_PHASE)
        swing, frozen = np.sqrt(_ODDS @ (squares * free)), np.sqrt(_ODDS @ (squares * ends))
        return Pitch(lag * np.sqrt(_ODDS @ free), swing, frequency, frozen, slope * swing)
