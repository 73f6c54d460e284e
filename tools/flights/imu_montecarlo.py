"""Holds the error bars of `ltr flight` with an IMU and every other sensor against the truth of capsule.py.

    python tools/flights/imu_montecarlo.py [CASES]

Each case draws the errors of the entry state, CA, the first attitude, the unit's position, and of every instrument its
bias, scale, misalignment, clock, noise and drift. The truth is one flight, from which what the user is told departs.
"""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import capsule
import numpy as np
from probe import HEAT_RATIO
from scipy.spatial.transform import Rotation

import ltr

RATE = 25
ENTRY = {"radius_km": 0.5, "latitude_deg": 0.02, "longitude_deg": 0.02, "speed_km_s": 0.001}
ENTRY |= {"flight_path_deg": 0.02, "heading_deg": 0.02}
IMU = {"accel_bias_m_s2": 1e-3, "accel_scale": 3e-4, "accel_misalignment_deg": 0.02, "gyro_bias_rad_s": 5e-6}
IMU |= {"gyro_scale": 2e-4, "gyro_misalignment_deg": 0.02, "attitude_deg": 0.2, "position_m": 0.005}
ACCEL_NOISE, GYRO_NOISE, CA_SIGMA, CLOCK_SIGMA = 0.01, 1e-4, 0.02, 0.02
WALKS = {"accel": 3e-4, "gyro": 1e-5}  # of the biases, in one second
DRIFT_SECONDS = 15.0  # of each other sensor's correlated error, which is as large as its noise
JUDGED = {
    "position": ["radius_km", "latitude_deg", "longitude_deg"],
    "velocity": ["relative_speed_km_s"],
    "attitude": ["angle_of_attack_deg", "alpha_deg", "sideslip_deg", "bank_deg"],
    "density": ["density_kg_m3"],
    "temperature": ["temperature_k"],
}
_UNITS = ("_km_s", "_kg_m3", "_km", "_deg", "_k")


def sigma_column(name: str) -> str:
    unit = next(unit for unit in _UNITS if name.endswith(unit))
    return f"{name.removesuffix(unit)}_sigma{unit}"


def _read(random: np.random.Generator, increments: np.ndarray, kind: str, bias: float, noise: float) -> np.ndarray:
    turned = Rotation.from_rotvec(random.normal(0, IMU[f"{kind}_misalignment_deg"], 3), degrees=True).apply(increments)
    errors = random.normal(random.normal(0, bias, 3), noise, increments.shape) / RATE
    errors += random.normal(0, WALKS[kind] / RATE**0.5, increments.shape).cumsum(axis=0) / RATE
    return random.normal(1, IMU[f"{kind}_scale"], 3) * turned + errors


def _drift(random: np.random.Generator, times: np.ndarray) -> np.ndarray:
    """Draw an error with a σ of 1 from its covariance matrix."""
    covariance = np.exp(-np.abs(times[:, None] - times) / DRIFT_SECONDS)
    return np.linalg.cholesky(covariance) @ random.standard_normal(len(times))


def _sensors(random: np.random.Generator, flown: dict[str, Any]) -> dict[str, Any]:
    def sampled(values: np.ndarray, first: float, every: float, offset: float) -> tuple[np.ndarray, np.ndarray]:
        times = np.arange(first, capsule.DURATION - 1, every)
        return times - offset, np.interp(times, flown["time_s"], values)

    def sensor(
        column: str, unit: str, values: np.ndarray, first: float, noise: float, bias: float, scale: float
    ) -> Any:
        times, readings = sampled(values, first, 1.0, random.normal(0, CLOCK_SIGMA))
        readings = random.normal(random.normal(1, scale) * readings + random.normal(0, bias), noise)
        readings += noise * _drift(random, times)
        errors = {f"noise_{unit}": noise, f"drift_{unit}": noise, "drift_time_s": DRIFT_SECONDS}
        sigmas = {f"bias_{unit}": bias, "scale": scale, "clock_offset_s": CLOCK_SIGMA}
        return {"columns": {"time_s": times, f"{column}_{unit}": readings}, "sigma": sigmas} | errors

    heating = 1 + (HEAT_RATIO - 1) / 2 * flown["mach"] ** 2
    squared = flown["mach"] ** 2  # the capsule stays supersonic
    pitot = flown["pressure_pa"] * ((HEAT_RATIO + 1) / 2 * squared) ** (HEAT_RATIO / (HEAT_RATIO - 1))
    pitot *= ((HEAT_RATIO + 1) / (2 * HEAT_RATIO * squared - HEAT_RATIO + 1)) ** (1 / (HEAT_RATIO - 1))
    offset, biases = random.normal(0, CLOCK_SIGMA), random.normal(0, 30, 3)
    metres = {
        "longitude_deg": 59e3 * np.cos(np.radians(flown["latitude_deg"][-1])),
        "latitude_deg": 59e3,
        "radius_km": 1e3,
    }
    fixes = {"time_s": sampled(heating, 170, 5.0, offset)[0]}
    for (name, size), bias in zip(metres.items(), biases, strict=True):
        fixes[name] = random.normal(sampled(flown[name], 170, 5.0, offset)[1] + bias / size, 50 / size)
        fixes[name] += 50 / size * _drift(random, fixes["time_s"])
    return {
        "altimeter": sensor("altimeter", "m", 1e3 * flown["altitude_km"], 160, 10, 20, 1e-3),
        "pressure": [
            sensor("pressure", "pa", pitot, 40, 30, 10, 5e-3) | {"kind": "stagnation"},
            sensor("pressure", "pa", flown["pressure_pa"], 150, 3, 2, 1e-2) | {"kind": "static"},
        ],
        "temperature": sensor("temperature", "k", flown["temperature_k"] * heating, 190, 3, 2, 5e-3)
        | {"kind": "stagnation"},
        "range_rate": sensor("range_rate", "m_s", flown["range_rate_m_s"], 1, 0.1, 0.1, 1e-5)
        | {"direction": capsule.LINE_OF_SIGHT, "frame": "planet"},
        "position": {
            "columns": fixes,
            "noise_m": 50,
            "drift_m": 50,
            "drift_time_s": DRIFT_SECONDS,
            "sigma": {"bias_m": 30, "clock_offset_s": CLOCK_SIGMA},
        },
    }


def drawn_flight(seed: int) -> dict[str, Any]:
    random, flown = np.random.default_rng(seed), capsule.truth()
    times, delta_v, delta_angle = capsule.increments(flown, RATE)
    delta_v = _read(random, delta_v, "accel", IMU["accel_bias_m_s2"], ACCEL_NOISE)
    delta_angle = _read(random, delta_angle, "gyro", IMU["gyro_bias_rad_s"], GYRO_NOISE)
    flight = capsule.flight(flown, times, delta_v, delta_angle)
    flight["entry"] |= {name: random.normal(capsule.ENTRY[name], sigma) for name, sigma in ENTRY.items()} | {
        "sigma": ENTRY
    }
    flight["vehicle"]["ca"]["value"] = np.array(capsule.CA) / random.normal(1, CA_SIGMA)
    flight["vehicle"]["sigma"] = {"ca": f"{100 * CA_SIGMA}%"}
    turn = Rotation.from_rotvec(random.normal(0, IMU["attitude_deg"], 3), degrees=True)
    flight["imu"] |= {
        "quaternion": capsule.triad("{}", (Rotation.from_quat(flown["quaternion"][0]) * turn).as_quat()),
        "position_m": random.normal(capsule.ARM, IMU["position_m"]),
        "accel_noise_m_s2": ACCEL_NOISE,
        "gyro_noise_rad_s": GYRO_NOISE,
        "accel_bias_walk_m_s2": WALKS["accel"],
        "gyro_bias_walk_rad_s": WALKS["gyro"],
        "sigma": IMU,
    }
    return flight | _sensors(random, flown)


def one_case(seed: int) -> tuple[dict[str, np.ndarray], int]:
    """Return error/σ by column and time, and the number of warnings."""
    outcome, flown = ltr.run_flight(drawn_flight(seed)), capsule.truth()
    ours, ratios = outcome.tables["profile"], {}
    for name in (name for names in JUDGED.values() for name in names):
        ratios[name] = (ours[name] - np.interp(ours["time_s"], flown["time_s"], flown[name])) / ours[sigma_column(name)]
    return ratios, sum(message.severity == "warning" for message in outcome.messages)


def main(cases: int) -> None:
    capsule.truth()
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(one_case, range(cases)))
    for group, names in JUDGED.items():
        ratios = np.array([[case[name] for name in names] for case, _ in found])
        each = ", ".join(f"{value:.2f}" for value in np.sqrt(np.nanmean(ratios**2, axis=(0, 2))))
        inside = np.mean(np.abs(ratios[np.isfinite(ratios)]) < 3)
        print(f"{group:12} error/σ {np.sqrt(np.nanmean(ratios**2)):5.2f} ({each}), inside 3σ {inside:6.1%}")
    print(f"{sum(bool(warnings) for _, warnings in found)} of {cases} cases warn")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
