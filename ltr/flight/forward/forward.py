"""A forward flight, from its atmosphere to its profile and its records."""

from __future__ import annotations

from functools import partial

import numpy as np

from ltr.flight.atmosphere.table import Atmosphere, checked_atmosphere
from ltr.flight.case.flight import MOST_IMU_SAMPLES, MOST_SAMPLES, MOST_SECONDS, ForwardFlight
from ltr.flight.case.quantity import Variants
from ltr.flight.forward import records
from ltr.flight.forward.flying import Flown
from ltr.flight.forward.imu import imu_record
from ltr.flight.profile import Profile, merged, rows_of
from ltr.flight.result import Result, peaks_of
from ltr.flight.uncertainty.error_bars import ErrorBars
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Report
from ltr.kit.progress import Progress

_SEARCH_POINTS = 16  # in each step of the integration, for the peaks and the heat load
_MOST_SIGMA_ROWS = 4000
_OF_FLIGHT = ("body.", "entry.", "vehicle.", "phase", "wind.", "atmosphere.")  # the other σ are the instruments'


def _sample_times(flight: ForwardFlight, duration: float) -> Array:
    count = int(duration * flight.recording.rate + 1e-9) + 1
    if count > (MOST_IMU_SAMPLES if flight.imu else MOST_SAMPLES) or (flight.imu and count < 5):
        advice = "lower" if count > 5 else "raise"
        raise InputError(
            f"the flight would have {count:,} rows; {advice} rate_hz", flight.source.place("record.rate_hz")
        )
    return np.arange(count) / flight.recording.rate


def _error_bars(flown: Flown, atmosphere: Atmosphere, rows: Array) -> ErrorBars:
    flight, duration = flown.flight, flown.steps[-1]
    unknowns = [name for name in flight.uncertain if name.startswith(_OF_FLIGHT)]
    times = merged(rows[:: 1 + len(rows) // _MOST_SIGMA_ROWS], flown.steps)

    def profile(z: Array) -> Profile:
        return (Flown(flight.varied(Variants.of(unknowns, z)), atmosphere, duration) if unknowns else flown).profile(
            times
        )

    return ErrorBars.from_forward_flight(profile, unknowns)


def _add_records(flight: ForwardFlight, result: Result, flown: Flown, samples: Array, stride: int) -> None:
    result.records["simulated"] = records.accelerometer_record(flight, flown, samples)
    random = np.random.default_rng(flight.recording.seed)
    of_instruments = [name for name in flight.uncertain if not name.startswith(_OF_FLIGHT)]
    drawn = flight.varied(Variants.of(of_instruments, random.standard_normal((1, len(of_instruments)))))
    first_attitude = None
    if drawn.imu:
        record = imu_record(drawn, drawn.imu, flown, samples, random)
        first_attitude = record.first_attitude
        result.records["simulated_imu"] = {"time_s": result.records["simulated"]["time_s"]} | record.columns
        result.quaternions = record.quaternions[::stride]
        for name, values in record.attitude._asdict().items():
            result.values[name] = values[::stride]
            result.sigmas[name] = np.full(len(result.times), np.nan)
    for sensor, schedule in zip(drawn.sensors, drawn.schedules, strict=True):
        times = records.sensor_times(flight, sensor, schedule, samples[-1])
        result.records[f"simulated_{sensor.name}"] = records.sensor_record(drawn, sensor, flown.profile(times), random)
    if flight.imu or flight.sensors:
        result.reconstruction_toml = partial(records.reconstruction_toml, flight, first_attitude)


def fly_forward(flight: ForwardFlight, report: Report, progress: Progress) -> Result:
    recording = flight.recording
    progress("flying", 0.1)
    atmosphere, start = checked_atmosphere(flight, flight.atmosphere, report), flight.entry.time
    flown = Flown(flight, atmosphere, recording.end - start)
    ending = flown.ending
    if flown.steps[-1] >= MOST_SECONDS and recording.end - start > MOST_SECONDS:
        ending = f"at the limit of {MOST_SECONDS:,} s"
        report.warn(f"the flight stops {ending}, before it has ended", flight.source.place("record.end_s"))

    samples = _sample_times(flight, flown.steps[-1])
    stride = int(np.ceil(recording.rate / flight.imu.rows_per_second - 0.01)) if flight.imu else 1
    rows = samples[:: max(stride, 1)]
    search = np.interp(
        np.arange((len(flown.steps) - 1) * _SEARCH_POINTS + 1) / _SEARCH_POINTS,
        np.arange(len(flown.steps)),
        flown.steps,
    )
    progress("flying", 0.4)
    profile, error_bars = flown.profile(merged(rows, search)), _error_bars(flown, atmosphere, rows)

    def values_and_sigmas(times: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        values = {name: column[rows_of(profile.times, times), 0] for name, column in profile.quantities().items()}
        return values, {name: error_bars.sigma(name, times, values) for name in values}

    peaks = peaks_of((start + search).round(2), *values_and_sigmas(search))
    result = Result(
        flight, start + rows, *values_and_sigmas(rows), error_bars, peaks, [f"Flown forward; it ends {ending}"]
    )
    progress("flying", 0.7)
    _add_records(flight, result, flown, samples, max(stride, 1))
    return result
