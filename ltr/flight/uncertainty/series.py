"""What is measured or known beside the accelerometers, as series of values to fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ltr.flight.atmosphere.flow import Air
from ltr.flight.case.columns import heading_of
from ltr.flight.case.flight import Flight, RecordedFlight
from ltr.flight.case.instruments import Kind, Known, Record
from ltr.flight.profile import SAME_TIME, Profile
from ltr.flight.trajectory.alignment import Alignment
from ltr.flight.uncertainty.readings import metres_per_unit, reading
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError, Report

KNOWN = "later knowledge"  # the source of [[known]], as the CSV files name it
AT_REST = "IMU at rest"
MOST_SAMPLES, MOST_SAMPLES_A_SECOND = 2000, 2  # of one sensor; the larger of the two holds
HEADINGS = {
    Kind.ALTIMETER: ["altimeter_m"],
    Kind.PRESSURE: ["pressure_pa"],
    Kind.TEMPERATURE: ["temperature_k"],
    Kind.RANGE_RATE: ["range_rate_m_s"],
    Kind.POSITION: ["longitude_deg", "latitude_deg", "radius_km"],
}
_HEADINGS_AT_REST = ("gravity_m_s2", "rate_x_rad_s", "rate_y_rad_s", "rate_z_rad_s")


def _no_delay(flight: Flight) -> Reals:
    return 0.0


def _delay_of(position: int, nominal_offset: float, flight: Flight) -> Reals:
    return flight.sensors[position].clock_offset.value - nominal_offset


def _quantity(name: str, flight: Flight, profile: Profile) -> Array:
    return profile.quantity(name)


def _reading(position: int, component: int, flight: Flight, profile: Profile) -> Array:
    return reading(flight, flight.sensors[position], component, profile)


def _miss_at_rest(alignment: Alignment, component: int, flight: Flight, profile: Profile) -> Array:
    return np.broadcast_to(alignment.residuals(flight.variants)[:, component], profile.track.radius.shape)


class SeriesDrift(NamedTuple):
    source: str
    component: int
    correlation_time: float
    sigmas: Array  # by sample


class Series(NamedTuple):
    """Its functions are no closures, so that a result can be pickled."""

    source: str  # a sensor's name, KNOWN or AT_REST
    heading: str  # of its quantity, with the unit in which users see it
    times: Array  # from the entry
    values: Array
    sigmas: Array
    predicted: Callable[[Flight, Profile], Array]  # as (the profile's time, variant)
    delay: Callable[[Flight], Reals] = _no_delay  # of each variant's clock
    drift: SeriesDrift | None = None
    reads_air: bool = False
    follows_drag: bool = False  # so that a retrieved atmosphere gives it the noise of the accelerometer's own sample

    def only(self, rows: np.ndarray) -> Series:
        drift = self.drift._replace(sigmas=self.drift.sigmas[rows]) if self.drift else None
        return self._replace(times=self.times[rows], values=self.values[rows], sigmas=self.sigmas[rows], drift=drift)


def _constraint_series(flight: Flight, known: Known, span: tuple[float, float]) -> Series:
    time = span[1] if known.time is None else known.time
    if not span[0] - SAME_TIME <= time <= span[1] + SAME_TIME:
        first, last = (flight.entry.time + end for end in span)
        fault = f"known.time_s lies outside the data, which run from {first:.12g} to {last:.12g} s"
        raise InputError(fault, flight.source.place("known.time_s"))
    return Series(
        KNOWN,
        heading_of(known.quantity),
        times=np.array([time]).clip(*span),
        values=np.array([known.value]),
        sigmas=np.array([known.sigma]),
        predicted=partial(_quantity, known.quantity),
        reads_air=known.quantity in Air._fields,
        follows_drag=known.quantity in ("density", "temperature"),
    )


def _component(flight: Flight, position: int, component: int, record: Record) -> Series:
    sensor, values = flight.sensors[position], record.values[:, component]
    metres = 1.0
    if sensor.kind is Kind.POSITION:
        radius = record.values[:, 2] if len(sensor.noise) == 3 else flight.body.radius.nominal
        metres = metres_per_unit(record.values[:, 1], radius)[component]
    heading = (
        "geodetic_latitude_deg" if sensor.geodetic_latitude and component == 1 else HEADINGS[sensor.kind][component]
    )
    drift = None
    if sensor.drift:
        sigmas = sensor.drift.sizes[component].sigma(values) / metres
        drift = SeriesDrift(sensor.drift.name, component, sensor.drift.correlation_time, sigmas)
    return Series(
        source=KNOWN if sensor.in_data else sensor.name,
        heading="altimeter_km" if sensor.in_data else heading,
        times=record.times,
        values=values,
        sigmas=sensor.noise[component].sigma(values) / metres,
        predicted=partial(_reading, position, component),
        delay=partial(_delay_of, position, sensor.clock_offset.nominal),
        drift=drift,
        reads_air=sensor.kind in (Kind.PRESSURE, Kind.TEMPERATURE),
        follows_drag=sensor.kind is Kind.TEMPERATURE or sensor.stagnation,
    )


def series_of(flight: RecordedFlight, span: tuple[float, float], report: Report) -> Iterator[Series]:
    """Yield what lies within the times of the profile."""
    for known in flight.known:
        yield _constraint_series(flight, known, span)
    most = max(MOST_SAMPLES, int(MOST_SAMPLES_A_SECOND * (span[1] - span[0])))
    for position, (sensor, (times, values, file)) in enumerate(zip(flight.sensors, flight.samples, strict=True)):
        has_sigma = np.all([noise.sigma(one) > 0 for noise, one in zip(sensor.noise, values.T, strict=True)], axis=0)
        rows = np.flatnonzero((times >= span[0] - 1e-9) & (times <= span[1] + 1e-9) & has_sigma)
        if not len(rows):
            fault = f"no sample of the {sensor.name} lies within the flight, so it is not used"
            report.warn(f"{fault}; is its clock the data's?", file)
            continue
        if (stride := 1 + (len(rows) - 1) // most) > 1:
            text = f"one in {stride} of the {sensor.name}'s {len(rows):,} samples is used, since the limit is {most:,}"
            report.note(text, file)
        used = Record(times[rows[::stride]], values[rows[::stride]], file)
        yield from (_component(flight, position, component, used) for component in range(len(sensor.noise)))


def series_at_rest(alignment: Alignment, components: list[int], time: float) -> Iterator[Series]:
    """Yield some of `Alignment.residuals`, which should all be zero."""
    for component in components:
        sigmas = alignment.residual_sigmas[[component]]
        predicted = partial(_miss_at_rest, alignment, component)
        yield Series(AT_REST, _HEADINGS_AT_REST[component], np.array([time]), np.zeros(1), sigmas, predicted)
