"""Where the inertial sensors do not tell what mode A takes them to."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.lander.cautions.sampling import thinned
from ltr.lander.ltrcon.derive import MACH, TEMPERATURE
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.ltrcon import quasi
from ltr.lander.mistakes import Mistake
from ltr.lander.models import codes
from ltr.lander.models.motion import aerodynamic_loads
from ltr.lander.models.world import World
from ltr.lander.prpros import blurred
from ltr.lander.setup.entry import PARACHUTE_PHASE
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE, METRE

_LOST_ATTITUDE = 1.0 * DEGREE
_WRONG_ATTITUDE = 4.0 * DEGREE
_TELLING_MACH = 3.0  # above it, the normal force tells the angle of attack
_PLAUSIBLE_KELVINS = (30.0, 3000.0)  # from Pluto's surface to the hottest thermosphere


def tape_warnings(history: History) -> Iterator[str]:
    setup, tapes = history.setup, history.setup.tapes
    assert tapes
    records = tapes.records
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
    integrated = np.concatenate(([0.0], np.cumsum(np.diff(times) * (omega[1:] + omega[:-1]) / 2)))
    return float(np.abs(theta - theta[0] - integrated)[(times <= end) & (phase != PARACHUTE_PHASE)].max(initial=0))


def atmosphere_warnings(history: History) -> Iterator[str]:
    setup = history.setup
    if setup.mode != "A":
        return
    sensed = [now for now in history.snapshots() if setup.senses_air(now)]
    threshold = f"AXMIN = {setup.inputs.least_deceleration / METRE:g} m/s²"
    if len(held := [now.time for now in sensed if setup.holds_air(now)]) > 1:
        holds = "density" if Mistake.HELD_AIR in setup.mistakes else "temperature"
        yield (
            f"at {len(held)} times from {held[0]:g} s on the deceleration is back below {threshold}, so density and "
            f"temperature are not known and are left blank; the pressure goes on with the last {holds}. Lower AXMIN"
        )
    coldest, hottest = _PLAUSIBLE_KELVINS
    absurd = [now for now in sensed if not (coldest < now.memory[TEMPERATURE] < hottest or setup.holds_air(now))]
    if absurd and not setup.tapes:  # tapes have the truth to judge by
        yield (
            f"the temperature comes out at {absurd[0].memory[TEMPERATURE]:.0f} K at {absurd[0].time:g} s; "
            "XN(5) must be the "
            f"pressure where the deceleration passes {threshold}, and the vehicle and the data's units must be right"
        )


def _implied_alpha(world: World, flow: dict[str, float]) -> float:
    """Return the angle of attack at which the tables give the measured ratio of the two accelerations."""
    loads = [aerodynamic_loads(world, alpha, flow["mach"], 1.0) for alpha in np.arange(-30, 30.5, 0.5) * DEGREE]
    ratio = flow["normal_accel"] / flow["axial_accel"]
    return min(loads, key=lambda one: (abs(one.normal_accel - ratio * one.axial_accel), abs(one.alpha))).alpha


def attitude_warnings(history: History) -> Iterator[str]:
    """Mode A rotates the accelerations by its angle of attack, so a wrong one bends the whole trajectory."""
    setup = history.setup
    if setup.mode != "A" or not (setup.tapes or setup.settings.normal_accelerometer):
        return
    angles, weights = [], []
    with_drag = [now for now in history.snapshots() if setup.senses_air(now) and now.memory[MACH] > _TELLING_MACH]
    for now in thinned([now for now in with_drag if now.phase != PARACHUTE_PHASE]):
        flow = setup.flow(quasi(setup, now))
        if setup.tapes:
            shown = float(setup.tapes.at(np.array([now.time]))["alpha"][0])
        else:
            shown = _implied_alpha(setup.entry.airless_world(now.c, now.phase), flow)
        angles.append((flow["alpha"], shown))
        weights.append(abs(flow["axial_accel"]))
    flown, shown = np.average(angles, axis=0, weights=weights) if weights else (0.0, 0.0)
    if abs(flown - shown) > _WRONG_ATTITUDE:
        witness = "the generator's is" if setup.tapes else "the normal accelerometer and the table of CN give"
        remedy = (
            "check THETI, which is the attitude at TC, and the signs of gyro and normal accelerometer"
            if setup.settings.gyro
            else "with NGYRO nothing rotates the vehicle, so its lift is lost; give a gyro, or the angle as C(140)"
        )
        yield f"the angle of attack is flown as {flown / DEGREE:.1f}°, but {witness} {shown / DEGREE:.1f}°; {remedy}"
