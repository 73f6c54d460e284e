"""A campaign that is made up, since the tapes of 1964 are lost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.corrections import DUAL_FREQUENCY, Ionosphere, ioncr, ref, transit
from ltr.companions.secor.earth import LIGHT, Spheroid, local_axes, westward
from ltr.companions.secor.ionitr import USUAL
from ltr.companions.secor.job import Job
from ltr.companions.secor.network import DEGREES, MOST_PASSES, PLACE_COLUMNS, Network, places_in
from ltr.companions.secor.resolve import AMBIGUITY, LARGEST, channels_of
from ltr.companions.secor.tapes import MOST_SAMPLES, MOTION, RAW, named, raw_tape
from ltr.companions.secor.tbwpt import GRAVITY, Method, earth_fixed, tbwpt
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike
from ltr.kit.streams import stream
from ltr.kit.tables.header import Column
from ltr.kit.tables.measured import read_table
from ltr.kit.tables.writing import structured

STEP, MASK = 0.1, 5.0  # seconds, and the least elevation
_PASSES = [
    Column(("start",), {"s": 1.0}, "start", required=True),
    Column(("duration",), {"s": 1.0}, "duration", required=True),
    *PLACE_COLUMNS,
    Column(("heading",), DEGREES, "heading", required=True),
]


class Errors(NamedTuple):
    seed: int = 1964
    noise: float = 0.4
    ambiguous: float = 0.02  # the share of the samples


class Pass(NamedTuple):
    """A circular orbit, by its place and inertial heading in the middle of the pass."""

    start: float
    duration: float
    place: Array
    heading: float

    def states(self, spheroid: Spheroid, seconds: Array) -> Array:
        position, (east, north, _) = spheroid.eqcoor(self.place), local_axes(self.place)
        side = np.cross(position, np.sin(np.radians(self.heading)) * east + np.cos(np.radians(self.heading)) * north)
        velocity = np.cross(side, position)
        velocity *= np.sqrt(GRAVITY / np.linalg.norm(position)) / np.linalg.norm(velocity)
        return tbwpt(earth_fixed(np.concatenate((position, velocity)), 0.0), seconds - self.duration / 2, Method(5.0))


def usual_passes(spheroid: Spheroid, network: Network) -> list[Pass]:
    """Return three passes of two minutes at USA-2's height, along the sides of a triangle about the network."""
    middle = spheroid.ecgd(spheroid.eqcoor(network.places).mean(axis=0)) * [1, 1, 0]
    passes = []
    for k, bearing in enumerate(np.radians([330, 90, 210])):
        point = spheroid.eqcoor(middle) + 700e3 * np.array([np.sin(bearing), np.cos(bearing), 0]) @ local_axes(middle)
        place = np.append(spheroid.ecgd(point)[:2].round(2), 925e3)
        passes.append(Pass(3600.0 * (13 + 2 * k), 120.0, place, round(np.degrees(bearing) + 90) % 360))
    return passes


def read_passes(path: PathLike, report: Report) -> list[Pass]:
    table = read_table(path, _PASSES, report)
    places = places_in(table, 150e3, 5000e3, report)
    (starts, durations) = (table.columns[name] for name in ("start", "duration"))
    for row in np.flatnonzero((durations < 3) | (durations > 3600) | (starts < 0) | (starts > 3e6)).tolist():
        report.error("a pass lasts from 3 to 3,600 s, and starts from 0 to 3,000,000 s", table.place(row))
    report.raise_errors()
    if len(starts) > MOST_PASSES or durations.sum() > MOST_SAMPLES * STEP:
        raise InputError(
            f"the limits are {MOST_PASSES:,} passes and {MOST_SAMPLES * STEP:,.0f} s in all", Place(table.name)
        )
    return list(map(Pass, starts.tolist(), durations.tolist(), places, table.columns["heading"].tolist()))


def simulate(network: Network, passes: list[Pass], errors: Errors, job: Job) -> None:
    random, parts, truths, rows = stream(errors.seed), [], [], []
    ionosphere = Ionosphere(0, 0) if job.geometric else USUAL
    for number, one in enumerate(passes, 1):
        seconds = STEP * np.arange(round(one.duration / STEP))
        times, states = (one.start + seconds).round(3), one.states(job.spheroid, seconds)
        looks = np.transpose([job.spheroid.look(place, states[:, :3]) for place in network.places], (1, 2, 0))
        (ranges, _, elevations), shape = looks, looks.shape[1:]
        seen = (elevations > MASK) & (ranges < LARGEST - 1e3)
        ic = ioncr(job.spheroid.ecgd(states[:, :3])[:, 2:], elevations, ionosphere)
        if not job.geometric:
            ranges = ranges - transit(np.gradient(ranges, STEP, axis=0), ranges[:, :1]) + ref(ranges, elevations) + ic
        ranges = ranges + errors.noise * random.standard_normal(shape)
        ranges += AMBIGUITY * random.choice([-1, 1], shape) * (random.random(shape) < errors.ambiguous)
        differences = np.round(ic / DUAL_FREQUENCY + 2 * errors.noise * random.standard_normal(shape))
        columns = {"pass": np.full(len(times), number), "time_s": times}
        truths.append(structured(columns | named(MOTION[:6], states)))
        for k, station in enumerate(network.stations):
            # The coarser channels err by up to three of their last bits, which RESOLVE takes out.
            channels = channels_of(ranges[:, k], random.uniform(-3, 3, (len(times), 5)) * [0, 1, 1, 1, 1])
            heard = times + (looks[0, :, k] - looks[0, :, 0]) / LIGHT * (not job.geometric)
            tape = raw_tape(heard, channels, station=k + 1, run=number, d1_ic_m=differences[:, k])[seen[:, k]]
            if len(tape):
                job.write_tape(RAW, [tape], f"r{number}.{k + 1}")
            else:
                job.report.warn(f"pass {number} is never {MASK:g}° above this station's horizon", station.card)
            columns[f"{station.name}_m"] = np.where(seen[:, k], ranges[:, k].round(2), np.nan)
        for k, station in enumerate(network.stations if not job.geometric else ()):
            columns[f"{station.name}_ic_m"] = np.where(
                seen[:, k], (DUAL_FREQUENCY * differences[:, k]).round(1), np.nan
            )
        parts.append(structured(columns))
        rows.append(
            [
                number,
                *sheets.clock_columns([one.start])[0],
                one.duration,
                *westward(one.place),
                one.heading,
                *ionosphere,
            ]
        )
    job.tables |= {"ranges": np.concatenate(parts), "truth": np.concatenate(truths)}
    job.print(sheets.SIMULATED.pages(f"SEED {errors.seed}", rows))
