"""Warnings about a run whose numbers are 1971's, but are not to be believed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.kernel import PLAIN
from ltr.lander.ltrcon.derive import MACH
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.ltrcon import quasi
from ltr.lander.mistakes import Mistake
from ltr.lander.models import codes
from ltr.lander.models.motion import aerodynamic_loads, trim_angle
from ltr.lander.models.world import World, build_world
from ltr.lander.prpros import blurred
from ltr.lander.setup.entry import PARACHUTE_PHASE, Entry
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE, METRE

_LOST_ATTITUDE = 1.0 * DEGREE
_WRONG_ATTITUDE = 4.0 * DEGREE
_LOST_TRIM = 0.5 * DEGREE
_STRONG_WIND = 0.35  # of the speed through the air: the fall is then some 3 % too slow or fast
_WILD_RESIDUAL = 6.0  # σ
_TELLING_MACH = 3.0  # above it, the normal force tells the angle of attack
_MOST_SAMPLES = 40
_BURIED = 0.002  # of the planet's radius: deeper than any terrain
_WIND_NEEDS = ("altitude", "wind", "relative_speed")

Item = TypeVar("Item")


def _of_tapes(history: History, tapes: Tapes) -> Iterator[str]:
    setup, records = history.setup, tapes.records
    for step in history.steps:
        if step.update and step.event.code == codes.ACCELEROMETER and blurred(tapes, step.event.time):
            yield (
                f"the accelerometer measurement at {step.event.time:g} s is smoothed across a change of phase or the "
                "tape's end, and spoils the estimate; move it, or let the generator run longer"
            )
    if setup.mode != "A":
        return
    unprimed = Mistake.HELD_REGISTERS in setup.mistakes and tapes.inputs.earlier_registers is None
    if (
        unprimed
        and setup.initial.time == records["time"][0]
        and -records["axial_accel"][0] > setup.inputs.least_deceleration
    ):
        yield "the flight starts in the air, where PRPROS needs the earlier registers; give VXQA, or use --corrected"
    if setup.settings.gyro and (lost := _lost_attitude(tapes, history.final.time)) > _LOST_ATTITUDE:
        yield (
            f"the gyro misses {lost / DEGREE:.1f}° of the attitude, which the generator sets outright "
            "for a point mass; raise ODB, or set NGYRO"
        )


def _lost_attitude(tapes: Tapes, end: float) -> float:
    """Return the most by which a perfect gyro would miss the attitude up to a time, other than under the parachute."""
    times, phase, theta, omega = (tapes.records[name] for name in ("time", "phase", "theta", "omega"))
    turned = np.concatenate(([0.0], np.cumsum(np.diff(times) * (omega[1:] + omega[:-1]) / 2)))
    return float(np.abs(theta - theta[0] - turned)[(times <= end) & (phase != PARACHUTE_PHASE)].max(initial=0))


def _thinned(items: Sequence[Item]) -> Sequence[Item]:
    return items[:: 1 + len(items) // _MOST_SAMPLES]


def _world(entry: Entry, c: Array, phase: int) -> World:
    model, table = entry.model(phase, False, PLAIN), PLAIN.table(c)
    return build_world(model, table, model.blank_layers)


def _of_wind(entry: Entry, flow: Mapping[str, Array]) -> Iterator[str]:
    """Judge the rows of a quasi-static flight."""
    air = np.abs(entry.planet.spin * (entry.planet.radius + flow["altitude"]) + flow["wind"])
    shares = air / flow["relative_speed"]
    if not entry.mended.quasi_static_wind and shares.max(initial=0) > _STRONG_WIND:
        k = shares.argmax()
        yield (
            f"the quasi-static model holds in still air, and at {flow['altitude'][k]:.1f} km the air moves at "
            f"{air[k] / METRE:.0f} m/s, so the speed of the fall is wrong; set QSALT=0, or use --corrected"
        )


def _of_generator(tapes: Tapes) -> Iterator[str]:
    inputs, records = tapes.inputs, tapes.records
    slow = records["time"] > tapes.timeline.quasi_static_time
    yield from _of_wind(inputs.entry, {name: records[name][slow] for name in _WIND_NEEDS})
    pressure = np.where(records["phase"] == PARACHUTE_PHASE, 0, records["dynamic_pressure"])
    peak = int(pressure.argmax())
    if pressure[peak] > inputs.point_mass_pressure and not inputs.entry.mended.point_mass_trim:
        trim = trim_angle(_world(inputs.entry, inputs.c, int(records["phase"][peak])), records["mach"][peak])
        if abs(trim) > _LOST_TRIM:
            yield (
                f"the vehicle trims at {trim / DEGREE:.1f}°, but above ODB it is flown at 0° and loses its lift; "
                "raise ODB, or use --corrected"
            )


def _implied_alpha(world: World, flow: dict[str, float]) -> float:
    """Return the angle of attack at which the tables give the measured ratio of the two accelerations."""
    loads = [aerodynamic_loads(world, alpha, flow["mach"], 1.0) for alpha in np.arange(-30, 30.5, 0.5) * DEGREE]
    ratio = flow["normal_accel"] / flow["axial_accel"]
    return min(loads, key=lambda one: (abs(one.normal_accel - ratio * one.axial_accel), abs(one.alpha))).alpha


def _of_attitude(history: History) -> Iterator[str]:
    """Mode A turns the accelerations by its angle of attack, so a wrong one bends the whole path."""
    setup, angles, weights = history.setup, [], []
    felt = [now for now in history.snapshots() if setup.senses_air(now) and now.memory[MACH] > _TELLING_MACH]
    for now in _thinned([now for now in felt if now.phase != PARACHUTE_PHASE]):
        flow = setup.flow(quasi(setup, now))
        if setup.tapes:
            shown = float(setup.tapes.at(np.array([now.time]))["alpha"][0])
        else:
            shown = _implied_alpha(_world(setup.entry, now.c, now.phase), flow)
        angles.append((flow["alpha"], shown))
        weights.append(abs(flow["axial_accel"]))
    flown, shown = np.average(angles, axis=0, weights=weights) if weights else (0.0, 0.0)
    if abs(flown - shown) > _WRONG_ATTITUDE:
        witness = "the generator's is" if setup.tapes else "the normal accelerometer and the table of CN give"
        remedy = (
            "check THETI, which is the attitude at TC, and the signs of gyro and normal accelerometer"
            if setup.settings.gyro
            else "with NGYRO nothing turns the vehicle, so its lift is lost; give a gyro, or the angle as C(140)"
        )
        yield f"the angle of attack is flown as {flown / DEGREE:.1f}°, but {witness} {shown / DEGREE:.1f}°; {remedy}"


def _of_residuals(history: History) -> Iterator[str]:
    ratios = [(abs(one.estimated - one.actual) / one.sigma, one) for one in history.residuals()]
    if wild := [pair for pair in ratios if pair[0] > _WILD_RESIDUAL]:
        size, worst = max(wild)
        others = f" ({len(wild)} are beyond {_WILD_RESIDUAL:g} σ, from {wild[0][1].time:.10g} s on)" * (len(wild) > 1)
        yield (
            f"the {worst.name.replace('_', ' ')} at {worst.time:.10g} s is {size:,.0f} σ from what the filter expects"
            f"{others}, and is used all the same; check the data, their units and the variances"
        )


def _of_reconstruction(history: History) -> Iterator[str]:
    setup = history.setup
    if setup.tapes:
        yield from _of_tapes(history, setup.tapes)
    else:
        yield from _of_residuals(history)
        if flows := [setup.flow(now) for now in _thinned([now for now in history.snapshots() if now.quasi_static])]:
            yield from _of_wind(setup.entry, {name: np.array([flow[name] for flow in flows]) for name in _WIND_NEEDS})
    altitude = history.final.nominal[0] + history.final.estimate[0]
    if altitude < -_BURIED * setup.entry.planet.radius:
        yield f"the estimate ends {-altitude:.0f} km below the surface: the filter has lost the flight"
    if setup.mode == "A" and (setup.tapes or setup.settings.normal_accelerometer):
        yield from _of_attitude(history)


@np.errstate(all="ignore")
def cautions(product: Tapes | History) -> list[str]:
    found = []
    with suppress(ArithmeticError, ValueError):  # a diverged run may have no flow to judge
        for text in _of_generator(product) if isinstance(product, Tapes) else _of_reconstruction(product):
            found.append(text)
    return found
