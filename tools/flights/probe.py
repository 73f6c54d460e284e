"""An ablating probe at Mars, simulated with none of `ltr.flight`'s code: in the inertial frame, from a potential."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.spatial.transform import Rotation

GM, RADIUS, J2, SPIN, GAS, HEAT_RATIO = 42828.37e9, 3396190.0, 1.9564e-3, 7.088218e-5, 8314.462618 / 43.49, 1.335
MASS, CD = ([0, 45, 90], [400, 400, 370]), ([1.5, 4, 12, 35], [1.35, 1.5, 1.62, 1.68])
NOISE = 0.003

CASE = f"""
[body]
name = "Mars"
[entry]
time_s = 1000
frame = "relative"
radius_km = 3515
latitude_deg = 35
longitude_deg = 170
speed_km_s = 6.8
flight_path_deg = -15
heading_deg = 40
[vehicle]
area_m2 = 4.5
mass_kg = {{ time_s = {[1000 + time for time in MASS[0]]}, value = {MASS[1]} }}
cd = {{ mach = {CD[0]}, value = {CD[1]} }}
[data]
file = "accel.csv"
"""


class Truth(NamedTuple):
    """How the flight departs from CASE."""

    radius_km: float = 0.0
    latitude_deg: float = 0.0
    longitude_deg: float = 0.0
    speed_km_s: float = 0.0
    flight_path_deg: float = 0.0
    heading_deg: float = 0.0
    cd: float = 1.0
    lift_to_drag: float = 0.0
    east_m_s: float = 0.0


def _potential(position: np.ndarray) -> np.ndarray:
    square = (position**2).sum(axis=0)
    return -GM / np.sqrt(square) * (1 + J2 * RADIUS**2 / square * (1 - 3 * position[2] ** 2 / square) / 2)


# The air rests on the level surfaces. Its heights are the geopotential's, in metres of 3.7 m/s².
_HEIGHTS = np.linspace(-20e3, 200e3, 8001)
_KELVINS = 135 + 85 * np.exp(-_HEIGHTS / 35e3) + 6 * np.sin(_HEIGHTS / 5e3)
_LOG_PRESSURES = np.log(3000.0) - cumulative_trapezoid(3.7 / GAS / _KELVINS, _HEIGHTS, initial=0)


def gravity(position: np.ndarray) -> np.ndarray:
    return -_potential(position[:, None] + 1e-6j * np.eye(3)).imag / 1e-6


def air_at(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the density and the temperature."""
    height = (_potential(position) - (SPIN * np.hypot(position[0], position[1])) ** 2 / 2 + GM / RADIUS) / 3.7
    kelvins = np.interp(height, _HEIGHTS, _KELVINS)
    return np.exp(np.interp(height, _HEIGHTS, _LOG_PRESSURES)) / GAS / kelvins, kelvins


def _flow(time: np.ndarray, state: np.ndarray, truth: Truth) -> dict[str, np.ndarray]:
    position, axis = state[:3], np.hypot(state[0], state[1])
    moving = state[3:] - (SPIN + truth.east_m_s / axis) * np.array([-state[1], state[0], 0 * axis])
    (density, kelvins), speed = air_at(position), np.linalg.norm(moving, axis=0)
    cd = truth.cd * np.interp(speed / np.sqrt(HEAT_RATIO * GAS * kelvins), *CD)
    drag = density * speed**2 * cd * 4.5 / 2 / np.interp(time, *MASS)
    return {"density_kg_m3": density, "temperature_k": kelvins, "drag": drag, "ahead": moving / speed}


def simulate(truth: Truth, rate: float = 20, end: float = 150) -> dict[str, np.ndarray]:
    """Return columns as profile.csv names them, and the drag."""

    def rates(time: float, state: np.ndarray) -> np.ndarray:
        flow = _flow(np.array(time), state, truth)
        push = gravity(state[:3]) - flow["drag"] * flow["ahead"]
        if truth.lift_to_drag:
            upward = np.cross(np.cross(flow["ahead"], state[:3]), flow["ahead"])
            push += flow["drag"] * truth.lift_to_drag * upward / np.linalg.norm(upward)
        return np.concatenate((state[3:], push))

    radius, latitude, longitude, speed, path, heading = np.add(truth[:6], [3515, 35, 170, 6.8, -15, 40])
    place = Rotation.from_euler("ZY", [longitude, -latitude], degrees=True)  # x is up, y east and z north
    position = place.apply([1e3 * radius, 0, 0])
    velocity = (place * Rotation.from_euler("XY", [-heading, path], degrees=True)).apply([0, 0, 1e3 * speed])
    first, times = [*position, *(velocity + np.cross([0, 0, SPIN], position))], np.arange(int(end * rate) + 1) / rate
    states = solve_ivp(rates, (0, end), first, t_eval=times, rtol=1e-10, atol=1e-4).y
    radii = np.linalg.norm(states[:3], axis=0)
    return _flow(times, states, truth) | {
        "time_s": 1000 + times,
        "radius_km": radii / 1e3,
        "latitude_deg": np.degrees(np.arcsin(states[2] / radii)),
        "longitude_deg": np.degrees(np.arctan2(states[1], states[0]) - SPIN * times) % 360,
    }


def write_case(folder: Path, text: str, times: np.ndarray, **columns: np.ndarray) -> Path:
    table = np.column_stack((times, *columns.values()))
    np.savetxt(folder / "accel.csv", table, "%.10g", ",", header=",".join(["time_s", *columns]), comments="")
    (folder / "case.toml").write_text(text, "utf-8")
    return folder / "case.toml"
