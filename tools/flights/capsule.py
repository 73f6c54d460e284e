"""A lifting capsule that banks and cones at Mars, and its IMU, simulated with none of `ltr.flight`'s code.

It flies in the inertial frame through the air of probe.py. Its increments are sums over a grid of 400 Hz.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from probe import GAS, HEAT_RATIO, RADIUS, SPIN, air_at, gravity
from scipy.integrate import cumulative_simpson, solve_ivp
from scipy.spatial.transform import Rotation

ENTRY = {"radius_km": 3520.0, "latitude_deg": -20.0, "longitude_deg": 130.0, "speed_km_s": 5.8}
ENTRY |= {"flight_path_deg": -14.5, "heading_deg": 70.0}
MASS, AREA, DURATION, FINE_RATE = 2800.0, 16.0, 220.0, 400
MACHS, ANGLES = [1.5, 5, 30], [0, 10, 20, 30]
CA = [[1.45, 1.43, 1.36, 1.24], [1.62, 1.58, 1.47, 1.3], [1.7, 1.65, 1.52, 1.33]]
CN_PER_RADIAN = 0.15
ARM = np.array([-0.5, 0.6, 0.45])  # 0.9 m
LINE_OF_SIGHT = np.array([0.48, -0.6, 0.64])  # in the planet's axes
_TRIM, _CONE = np.radians(-16), np.radians(3)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=0)


def bank_at(time: Any) -> Any:
    return np.radians(55) * np.sin(time / 19)


def _flow(time: Any, state: np.ndarray) -> dict[str, Any]:
    """Return the air, the vehicle's axes and the force on it."""
    moving = state[3:] - SPIN * np.array([-state[1], state[0], 0 * state[0]])
    ahead, speed, bank = _unit(moving), np.linalg.norm(moving, axis=0), bank_at(time)
    level_right = _unit(np.cross(ahead, state[:3], axis=0))
    level_down = np.cross(ahead, level_right, axis=0)
    right = level_right * np.cos(bank) + level_down * np.sin(bank)
    down = np.cross(ahead, right, axis=0)
    alpha, beta = _TRIM + _CONE * np.cos(2 * np.pi * time), _CONE * np.sin(2 * np.pi * time)
    forward, side = ahead * np.cos(beta) - right * np.sin(beta), ahead * np.sin(beta) + right * np.cos(beta)
    nose, belly = forward * np.cos(alpha) - down * np.sin(alpha), forward * np.sin(alpha) + down * np.cos(alpha)

    density, kelvins = air_at(state[:3])
    mach, cosine = speed / np.sqrt(HEAT_RATIO * GAS * kelvins), (nose * ahead).sum(axis=0)
    total = np.arccos(cosine)
    weights = [np.interp(mach, MACHS, unit) for unit in np.eye(len(MACHS))]
    ca = sum(weight * np.interp(np.degrees(total), ANGLES, row) for weight, row in zip(weights, CA, strict=True))
    force = -density * speed**2 / 2 * AREA / MASS * (ca * nose + CN_PER_RADIAN * total * _unit(ahead - cosine * nose))
    angles = {"angle_of_attack_deg": total, "alpha_deg": alpha, "sideslip_deg": beta, "bank_deg": bank}
    found = {"density_kg_m3": density, "temperature_k": kelvins, "pressure_pa": density * GAS * kelvins, "mach": mach}
    found |= {
        "relative_speed_km_s": speed / 1e3,
        "moving": moving,
        "axes": np.array([nose, side, belly]),
        "force": force,
    }
    return found | {name: np.degrees(angle) for name, angle in angles.items()}


@cache
def truth(duration: float = DURATION) -> dict[str, Any]:
    """Return columns as profile.csv names them, and the IMU's integrals, on the fine grid."""
    radius, latitude, longitude, speed, path, heading = ENTRY.values()
    place = Rotation.from_euler("ZY", [longitude, -latitude], degrees=True)  # x is up, y east and z north
    position = place.apply([1e3 * radius, 0, 0])
    velocity = (place * Rotation.from_euler("XY", [-heading, path], degrees=True)).apply([0, 0, 1e3 * speed])
    times = np.arange(-2, duration * FINE_RATE + 3) / FINE_RATE

    def rates(time: float, state: np.ndarray) -> np.ndarray:
        return np.concatenate((state[3:], gravity(state[:3]) + _flow(time, state)["force"]))

    first = [*position, *(velocity + np.cross([0, 0, SPIN], position))]
    states = solve_ivp(rates, (0, duration), first, "DOP853", dense_output=True, rtol=1e-9, max_step=0.25).sol(times)
    flow = _flow(times, states)
    attitudes = Rotation.from_matrix(flow.pop("axes").transpose(2, 1, 0))
    turn = np.zeros((len(times), 3))
    turn[1:-1] = (attitudes[:-2].inv() * attitudes[2:]).as_rotvec() * FINE_RATE / 2
    felt = attitudes.inv().apply(flow.pop("force").T) + np.cross(turn, np.cross(turn, ARM))
    felt += np.cross(np.gradient(turn, times, axis=0), ARM)
    to_planet = Rotation.from_rotvec(np.outer(-SPIN * times, [0, 0, 1]))
    x, y, z = to_planet.apply(states[:3].T).T
    radii = np.linalg.norm(states[:3], axis=0)
    found = flow | {"time_s": times, "radius_km": radii / 1e3, "altitude_km": (radii - RADIUS) / 1e3}
    found |= {"latitude_deg": np.degrees(np.arcsin(z / radii)), "longitude_deg": np.degrees(np.arctan2(y, x))}
    found |= {"range_rate_m_s": -to_planet.apply(found.pop("moving").T) @ LINE_OF_SIGHT}
    found |= {"turn": turn, "felt": felt, "quaternion": (to_planet * attitudes).as_quat()}
    found = {name: values[2:-2] for name, values in found.items()}
    return found | {
        f"{name}_sum": cumulative_simpson(found[name], x=found["time_s"], axis=0, initial=0)
        for name in ("turn", "felt")
    }


def triad(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {name.format(axis): column for axis, column in zip("xyzw", values.T, strict=False)}


def increments(flown: dict[str, Any], rate: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return times, and the increments of velocity and angle that end at each."""
    rows = slice(None, None, FINE_RATE // rate)
    delta_v, delta_angle = (np.diff(flown[name][rows], axis=0, prepend=0) for name in ("felt_sum", "turn_sum"))
    return flown["time_s"][rows], delta_v, delta_angle


def flight(flown: dict[str, Any], times: np.ndarray, delta_v: np.ndarray, delta_angle: np.ndarray) -> dict[str, Any]:
    """Return what `ltr.run_flight` takes."""
    return {
        "body": {"name": "Mars"},
        "entry": {"time_s": 0, "frame": "relative", **ENTRY},
        "vehicle": {
            "mass_kg": MASS,
            "area_m2": AREA,
            "ca": {"mach": MACHS, "angle_of_attack_deg": ANGLES, "value": CA},
        },
        "data": {
            "columns": {"time_s": times} | triad("delta_v_{}_m_s", delta_v) | triad("delta_angle_{}_rad", delta_angle)
        },
        "imu": {
            "frame": "planet",
            "nose": [1, 0, 0],
            "position_m": ARM,
            "quaternion": triad("{}", flown["quaternion"][0]),
        },
    }
