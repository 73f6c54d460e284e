"""Checks that a file of flight data holds what a job needs."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import Place, Report
from ltr.kit.tables.screening import Run, flat_top, inside, spikes
from ltr.kit.tables.sensors import SENSORS, Samples
from ltr.lander.models import codes
from ltr.lander.setup.inputs import Sensors
from ltr.lander.setup.jobs import Job
from ltr.lander.tapes.flightfile import FlightFile, channels_of, driving_channels
from ltr.lander.units import INSTANT, METRE

# A stretch without samples is a gap if it is this many times the usual spacing.
_GAP = 4.5
_NAMED = 4
_MOST_UNITS = 6  # a quantum makes steps of 2, 1, 0, 1 and 2 units, and those of its neighbours may add to them
_OF_ROUNDING = 1e-3
_NEARBY = 300  # samples, among whose steps the unit is looked for


def _is_a_smoothed_quantum(values: Array, run: Run) -> bool:
    """Tell whether a bump is what PRPROS makes of one more quantum in a register: a few small steps of one unit."""

    def steps(reach: int) -> Array:
        return np.abs(np.diff(values[max(run[0] - reach, 0) : run[1] + reach]))

    own, nearby = steps(1), steps(_NEARBY)
    for among in (own, nearby):
        sizes = among[among > _OF_ROUNDING * own.max()]
        units = own / sizes.min()
        has_several_sizes = sizes.max() > 1.5 * sizes.min()  # a fill value on a level signal has one
        if has_several_sizes and np.allclose(units, units.round(), atol=_OF_ROUNDING) and units.max() < _MOST_UNITS + 1:
            return True
    return False


def _screen(channel: str, samples: Samples, span: tuple[float, float], file: Place, report: Report) -> None:
    """Warn of the samples within a span of time that seem to be no measurements."""
    column = next(column for column in SENSORS if column.channel == channel)
    unit, size = next(iter(column.units.items()))
    times, values = samples.times, np.unwrap(samples.values) if channel == "theta" else samples.values

    def within(runs: list[Run]) -> list[Run]:
        return [(first, end) for first, end in runs if times[end - 1] >= span[0] and times[first] <= span[1]]

    def described(run: Run) -> str:
        first, last = times[[run[0], run[1] - 1]]
        when = f"at {first:.12g} s" if first == last else f"from {first:.12g} to {last:.12g} s"
        value = samples.values[run[0]] / (size * column.sign) + 0
        return f"{column.names[0]} is {value:g} {unit.replace('_', '/')} {when}"

    outliers = [run for run in spikes(times, values) if not _is_a_smoothed_quantum(values, run)]
    if found := within(outliers):
        more = "".join(f", and so at {times[first]:.12g} s" for first, _ in found[1:_NAMED])
        if len(found) > _NAMED:
            more += f", and {len(found) - _NAMED} more times"
        report.warn(f"{described(found[0])}, like a spike or a fill value{more}; leave such cells blank", file)
    kept = np.flatnonzero(~inside(outliers, len(values)))
    if top := flat_top(values[kept]):
        for run in within([(kept[top[0]], kept[top[1] - 1] + 1)]):
            report.warn(f"{described(run)}: a flat top, as if the instrument was clipped", file)


def check_flight(job: Job, data: FlightFile, report: Report) -> None:
    sensors = Sensors.of(job.eran)
    eran, start, file = job.eran, job["TC"], Place(data.name)
    remedies = {"axial_accel": "add axial_decel_m_s2", "normal_accel": "set NACCEL=.TRUE.", "gyro": "set NGYRO=.TRUE."}
    for channel in driving_channels(sensors):
        samples, what = data.samples(channel), channel.replace("_accel", " accelerometer")
        if samples is None or len(samples.times) < 2:
            report.error(f"mode A needs the {what}, which the file lacks; {remedies[channel]}", file)
            continue
        times = samples.times
        if not times[0] - INSTANT <= start < times[-1]:
            span = f"{times[0]:.12g} to {times[-1]:.12g} s"
            if abs(times[0]) > 1e8:
                span += "; count the times from near the entry"
            report.error(f"TC = {start:.12g} lies outside the {what} data, which run from {span}", eran.place("TC"))
        elif times[-1] < job["TF"] - INSTANT:
            report.note(f"the {what} data end at {times[-1]:.12g} s, and so does the reconstruction", file)
        spacings = np.diff(times)
        gaps = (spacings > _GAP * np.median(spacings)) & (times[1:] > start) & (times[:-1] < job["TF"])
        if gaps.any():
            k = int(np.argmax(spacings * gaps))
            longest = f"{gaps.sum()} gap(s), the longest from {times[k]:.12g} to {times[k + 1]:.12g} s"
            report.warn(f"the {what} data have {longest}; the error bars do not allow for interpolating there", file)
    axial = data.channels.get("axial_accel")
    if axial and axial.values.max() > -2 * axial.values.min() and axial.values.max() > 1e-3:
        k = int(axial.values.argmax())
        fault = f"the vehicle speeds up by {axial.values[k] / METRE:g} m/s² at {axial.times[k]:.12g} s"
        report.error(f"{fault}; axial_decel is positive when slowing, and a missing sample is a blank cell", file)
    used = set(driving_channels(sensors))
    for card in job.schedule:
        if card.code in codes.MEASUREMENTS:
            used.update(channels := channels_of(card.code, sensors))
            for channel in channels:
                if channel not in data.channels and card.start <= job["TF"]:
                    report.warn(f"{data.name} has no {channel} column, so this card is passed over", card.field(3))
    for channel, samples in data.channels.items():
        if channel in used or (channel in ("theta", "omega") and "gyro" in used):
            _screen(channel, samples, (start, job["TF"]), file, report)
    if not used & {*data.channels, "gyro"}:
        report.error("the job uses none of the file's columns; schedule a measurement of one", file)
    for altitude, time in (("HD", "TD"), ("HR", "TR"), ("QSALT", "QST")):
        if altitude in eran and eran[altitude] and time not in eran:
            report.warn(f"with flight data {altitude} is not used; give the time {time}", eran.place(altitude))
