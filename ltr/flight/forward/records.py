"""The records of a forward flight's accelerometers and sensors, and the file that reconstructs from them."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ltr.flight.case.columns import size_of
from ltr.flight.case.flight import MOST_SAMPLES, Flight, ForwardFlight
from ltr.flight.case.instruments import Kind, Schedule, Sensor
from ltr.flight.forward.flying import Flown
from ltr.flight.profile import Profile
from ltr.flight.trajectory.aerodynamics import body_axis_forces
from ltr.flight.trajectory.states import GaussMarkov
from ltr.flight.uncertainty.readings import metres_per_unit, reading
from ltr.flight.uncertainty.series import HEADINGS
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError

_NOT_RECONSTRUCTED = ("atmosphere", "record", "reference")
_MEASURED_BY_IMU = ("lift_to_drag", "trim_deg", "bank_deg")


def accelerometer_record(flight: ForwardFlight, flown: Flown, times: Array) -> dict[str, Array]:
    recording = flight.recording
    loads = flown.loads(times[:, None], flown.states(times))
    axial, normal = body_axis_forces(loads.trim, loads.drag, loads.lift)
    random = np.random.RandomState(recording.seed)  # whose stream NumPy keeps for ever
    record = {"time_s": (flight.entry.time + times).round(9)}
    record["axial_decel_m_s2"] = axial[:, 0] + recording.noise * random.standard_normal(len(times))
    if any(phase.trim and (phase.lift_to_drag or phase.cn) for phase in flight.phases):
        record["normal_accel_m_s2"] = normal[:, 0] + recording.noise * random.standard_normal(len(times))
    return record


def sensor_times(flight: Flight, sensor: Sensor, schedule: Schedule, duration: float) -> Array:
    start = flight.entry.time
    first, last = schedule.start - start, min(schedule.end - start, duration)
    count = int((last - first) * schedule.rate + 1e-9) + 1
    if not 1 < count <= MOST_SAMPLES:
        fault = f"the {sensor.name} would have {max(count, 0):,} samples in a flight that ends at {start + last:.6g} s"
        raise InputError(f"{fault}; check its rate_hz, start_s and end_s", flight.source.place(sensor.kind.value))
    return first + np.arange(count) / schedule.rate


def sensor_record(drawn: Flight, sensor: Sensor, profile: Profile, random: np.random.Generator) -> dict[str, Array]:
    """Return a sensor's file, on its own clock. `drawn` is the flight with its instruments' errors."""
    truths = [reading(drawn, sensor, component, profile)[:, 0] for component in range(len(sensor.noise))]
    metres = metres_per_unit(truths[1], profile.track.radius[:, 0]) if sensor.kind is Kind.POSITION else [1.0]
    record = {"time_s": (drawn.entry.time + profile.times - sensor.clock_offset.value).round(9)}
    for component, truth in enumerate(truths):
        values = random.normal(truth, sensor.noise[component].sigma(truth) / metres[component])
        if drift := sensor.drift:
            history = GaussMarkov(drift.name, drift.correlation_time).drawn(profile.times, random)
            values += history * drift.sizes[component].sigma(truth) / metres[component]
        heading = HEADINGS[sensor.kind][component]
        record[heading] = values / size_of(heading)
    return record


def _with_whole_paths(value: Any, folder: Path) -> Any:
    """The new file lies in another folder than the tables that the old one names."""
    if isinstance(value, dict):
        return {key: _with_whole_paths(part, folder) for key, part in value.items()}
    if isinstance(value, list):
        return [_with_whole_paths(part, folder) for part in value]
    is_file = isinstance(value, str) and "." in value and os.path.isfile(folder / value)
    return (folder / value).absolute().as_posix() if is_file else value


def reconstruction_toml(flight: ForwardFlight, first_attitude: Array | None) -> str:
    """Return the flight's own TOML, changed to read what it has recorded."""
    import tomli_w

    given: Mapping[str, Any] = copy.deepcopy(flight.source.document)
    folder = Path(flight.source.name).parent
    content = {kind: _with_whole_paths(keys, folder) for kind, keys in given.items() if kind not in _NOT_RECONSTRUCTED}
    content["title"] = f"{flight.title}, reconstructed"
    content["data"] = {"file": "simulated_imu.csv" if flight.imu else "simulated.csv"}
    content["reference"] = {"file": "profile.csv", "by": "time"}  # the truth, to lay over the plots
    if flight.imu:  # a simulated vehicle takes up a new trim at once, which is no spike of its gyros
        content["data"]["mend"] = False

    def sections(kind: str) -> list[dict[str, Any]]:
        found = content.get(kind, [])
        return found if isinstance(found, list) else [found]

    own_sections = [section for kind in Kind for section in sections(kind.value)]
    for sensor, section in zip(flight.sensors, own_sections, strict=True):
        section.pop("rate_hz", None)
        section["file"] = f"simulated_{sensor.name}.csv"
    if flight.imu:
        for section in [*sections("vehicle"), *sections("phase")]:
            for name in _MEASURED_BY_IMU:
                section.pop(name, None)
                section.get("sigma", {}).pop(name, None)
    if first_attitude is not None:
        if flight.recording.imu_form == "quaternions":
            for name in ("gyro_bias_rad_s", "gyro_scale", "gyro_misalignment_deg"):
                content["imu"].pop(name, None)
        else:
            content["imu"]["quaternion"] = dict(zip("xyzw", first_attitude.tolist(), strict=True))
    return "# Reconstructs a forward flight from the records beside this file.\n" + tomli_w.dumps(content)
