"""What is measured or known beside the accelerometers, as series of values to fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ltr.flight.case.columns import heading_of
from ltr.flight.case.flight import Flight
from ltr.flight.case.instruments import Kind, Known, Sensor
from ltr.flight.profile import SAME_TIME, Profile
from ltr.flight.uncertainty.readings import metres_per_unit, readings
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError, Report

LATER_KNOWLEDGE = "later knowledge"
MOST_SAMPLES = 2000  # of one sensor
HEADINGS = {
    Kind.ALTIMETER: ["altimeter_m"],
    Kind.PRESSURE: ["pressure_pa"],
    Kind.TEMPERATURE: ["temperature_k"],
    Kind.RANGE_RATE: ["range_rate_m_s"],
    Kind.POSITION: ["longitude_deg", "latitude_deg", "radius_km"],
}


def _no_delay(flight: Flight) -> Reals:
    return 0.0


def _delay_of(position: int, nominal_offset: float, flight: Flight) -> Reals:
    return flight.sensors[position].clock_offset.value - nominal_offset


def _quantity(name: str, flight: Flight, profile: Profile) -> Array:
    return profile.quantities()[name]


def _reading(position: int, component: int, flight: Flight, profile: Profile) -> Array:
    return readings(flight, flight.sensors[position], profile)[component]


class Series(NamedTuple):
    """Its functions are no closures, so that a result can be pickled."""

    source: str  # a sensor's name, or LATER_KNOWLEDGE
    heading: str  # of its quantity, with the unit in which users see it
    times: Array  # from the entry
    values: Array
    sigmas: Array
    predicted: Callable[[Flight, Profile], Array]  # by the profile's time, and by variant
    delay: Callable[[Flight], Reals] = _no_delay  # of each variant's clock
    follows_drag: bool = False  # so that it has the noise of the accelerometer's own sample

    def only(self, rows: np.ndarray) -> Series:
        return self._replace(times=self.times[rows], values=self.values[rows], sigmas=self.sigmas[rows])


def _of_known(flight: Flight, known: Known, span: tuple[float, float]) -> Series:
    time = span[1] if known.time is None else known.time
    if not span[0] - SAME_TIME <= time <= span[1] + SAME_TIME:
        first, last = (flight.entry.time + end for end in span)
        fault = f"known.time_s lies outside the data, which run from {first:.12g} to {last:.12g} s"
        raise InputError(fault, flight.source.place("known.time_s"))
    return Series(
        LATER_KNOWLEDGE,
        heading_of(known.quantity),
        times=np.array([time]).clip(*span),
        values=np.array([known.value]),
        sigmas=np.array([known.sigma]),
        predicted=partial(_quantity, known.quantity),
        follows_drag=known.quantity in ("density", "temperature"),
    )


def _component(sensor: Sensor, position: int, component: int, rows: np.ndarray) -> Series:
    assert sensor.record
    times, values = sensor.record.times[rows], sensor.record.values[rows]
    sigmas = sensor.noise[component].sigma(values[:, component])
    if sensor.kind is Kind.POSITION:
        sigmas = sigmas / metres_per_unit(values[:, 1], values[:, 2])[component]
    return Series(
        source=LATER_KNOWLEDGE if sensor.in_data else sensor.name,
        heading="altimeter_km" if sensor.in_data else HEADINGS[sensor.kind][component],
        times=times,
        values=values[:, component],
        sigmas=sigmas,
        predicted=partial(_reading, position, component),
        delay=partial(_delay_of, position, sensor.clock_offset.nominal),
        follows_drag=sensor.kind is Kind.TEMPERATURE or sensor.stagnation,
    )


def series_of(flight: Flight, span: tuple[float, float], report: Report) -> Iterator[Series]:
    """Yield what lies within the times of the profile."""
    for known in flight.known:
        yield _of_known(flight, known, span)
    for position, sensor in enumerate(flight.sensors):
        record = sensor.record
        assert record
        has_sigma = np.all(
            [noise.sigma(values) > 0 for noise, values in zip(sensor.noise, record.values.T, strict=True)], axis=0
        )
        rows = np.flatnonzero((record.times >= span[0] - 1e-9) & (record.times <= span[1] + 1e-9) & has_sigma)
        if not len(rows):
            report.warn(
                f"no sample of the {sensor.name} lies within the flight, so it is not used; is its clock the data's?",
                record.file,
            )
            continue
        if (stride := 1 + (len(rows) - 1) // MOST_SAMPLES) > 1:
            text = (
                f"one in {stride} of the {sensor.name}'s {len(rows):,} samples is used, "
                f"since the limit is {MOST_SAMPLES:,}"
            )
            report.note(text, record.file)
        yield from (_component(sensor, position, component, rows[::stride]) for component in range(len(sensor.noise)))
