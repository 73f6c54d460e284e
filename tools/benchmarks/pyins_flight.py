"""Simulates a flight with pyins, and filters it, for flight.py. It runs in pyins's own environment.

    python pyins_flight.py simulate FOLDER SECONDS SEED
    python pyins_flight.py filter FOLDER

The flight is pyins's sine motion at 200 Hz, with a consumer IMU whose biases drift, and a fix every second. `simulate`
writes the records, the truth and LTR's file. It never imports LTR.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from pyins import filters, inertial_sensor, measurements, sim, strapdown
from scipy.spatial.transform import Rotation

RATE, FIX_SIGMA = 200, 3.0
GYRO = {"bias_sd": 5e-4, "noise": 1e-4, "bias_walk": 3e-5}  # noise and walk are for one second
ACCEL = {"bias_sd": 0.03, "noise": 2e-3, "bias_walk": 1e-3}
POSITION_SIGMA, VELOCITY_SIGMA, LEVEL_SIGMA, AZIMUTH_SIGMA = 10.0, 1.0, 0.5, 2.0
METRES_PER_DEGREE = 111e3


def flight_file(first: pd.Series) -> str:
    speed, level_speed = np.linalg.norm(first[["VN", "VE", "VD"]]), np.hypot(first.VN, first.VE)
    x, y, z, w = Rotation.from_euler("ZYX", first[["heading", "pitch", "roll"]].tolist(), degrees=True).as_quat()
    angle_sigma, latitude_sigma = np.degrees(VELOCITY_SIGMA / speed), POSITION_SIGMA / METRES_PER_DEGREE
    return f"""title = "pyins's sine motion"
[body]
name = "Earth"
flattening = {1 / 298.257223563}
[entry]
time_s = 0
frame = "relative"
horizon = "geodetic"
altitude_km = {first.alt / 1e3}
geodetic_latitude_deg = {first.lat}
longitude_deg = {first.lon}
speed_km_s = {speed / 1e3}
flight_path_deg = {np.degrees(np.arctan2(-first.VD, level_speed))}
heading_deg = {np.degrees(np.arctan2(first.VE, first.VN))}
[entry.sigma]
altitude_km = {POSITION_SIGMA / 1e3}
geodetic_latitude_deg = {latitude_sigma}
longitude_deg = {latitude_sigma / np.cos(np.radians(first.lat))}
speed_km_s = {VELOCITY_SIGMA / 1e3}
flight_path_deg = {angle_sigma}
heading_deg = {angle_sigma}
[data]
file = "imu.csv"
[data.columns]
time_s = "time"
delta_v_x_m_s = "accel_x"
delta_v_y_m_s = "accel_y"
delta_v_z_m_s = "accel_z"
delta_angle_x_rad = "gyro_x"
delta_angle_y_rad = "gyro_y"
delta_angle_z_rad = "gyro_z"
[imu]
frame = "ned"
vertical = "geodetic"
nose = [1, 0, 0]
quaternion = {{ x = {x}, y = {y}, z = {z}, w = {w} }}
accel_noise_m_s2 = {ACCEL["noise"] * RATE**0.5}
gyro_noise_rad_s = {GYRO["noise"] * RATE**0.5}
accel_bias_walk_m_s2 = {ACCEL["bias_walk"]}
gyro_bias_walk_rad_s = {GYRO["bias_walk"]}
[imu.sigma]
attitude_deg = {[LEVEL_SIGMA, LEVEL_SIGMA, AZIMUTH_SIGMA]}
accel_bias_m_s2 = {ACCEL["bias_sd"]}
gyro_bias_rad_s = {GYRO["bias_sd"]}
[position]
file = "fixes.csv"
columns = {{ time_s = "time", geodetic_latitude_deg = "lat", longitude_deg = "lon", altitude_m = "alt" }}
noise_m = {FIX_SIGMA}
"""


def simulate(folder: Path, seconds: float, seed: int) -> None:
    random = np.random.RandomState(seed)
    truth, exact = sim.generate_sine_velocity_motion(
        1 / RATE, seconds, [50, 60, 3000], [40, -30, 0], [15, 15, 3], sensor_type="increment"
    )
    models = (inertial_sensor.EstimationModel(**one) for one in (GYRO, ACCEL))
    errors = [inertial_sensor.Parameters.from_EstimationModel(model, random) for model in models]
    first_errors = sim.generate_pva_error(POSITION_SIGMA, VELOCITY_SIGMA, LEVEL_SIGMA, AZIMUTH_SIGMA, random)
    first = sim.perturb_pva(truth.iloc[0], first_errors)
    inertial_sensor.apply_imu_parameters(exact, "increment", *errors).to_csv(folder / "imu.csv", index_label="time")
    fixes = sim.generate_position_measurements(truth.iloc[RATE::RATE], FIX_SIGMA, random)
    fixes.to_csv(folder / "fixes.csv", index_label="time")
    truth.iloc[:: RATE // 10].to_csv(folder / "truth.csv", index_label="time")
    (folder / "first.json").write_text(first.to_json(double_precision=15))
    (folder / "flight.toml").write_text(flight_file(first))


def run_filter(folder: Path) -> None:
    imu, fixes = (pd.read_csv(folder / name, index_col="time") for name in ("imu.csv", "fixes.csv"))
    result = filters.run_feedback_filter(
        pd.Series(json.loads((folder / "first.json").read_text()), name=0.0),
        POSITION_SIGMA,
        VELOCITY_SIGMA,
        LEVEL_SIGMA,
        AZIMUTH_SIGMA,
        strapdown.compute_increments_from_imu(imu, "increment"),
        inertial_sensor.EstimationModel(**GYRO),
        inertial_sensor.EstimationModel(**ACCEL),
        measurements=[measurements.Position(fixes, FIX_SIGMA)],
        time_step=1,  # as in its own tests; its default of 0.1 s is slower
    )
    result.trajectory.iloc[:: RATE // 50].to_csv(folder / "pyins.csv", index_label="time")


if __name__ == "__main__":
    if sys.argv[1] == "simulate":
        simulate(Path(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
    else:
        run_filter(Path(sys.argv[2]))
