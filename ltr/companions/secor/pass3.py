"""PASS3, SYNC and PERMUT: the satellite's position from the tapes of three or four stations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck, Station, clock
from ltr.companions.secor.corrections import Ionosphere, ioncr, ref, transit
from ltr.companions.secor.earth import Spheroid, near, westward
from ltr.companions.secor.job import Job
from ltr.companions.secor.solut import solut, tstva
from ltr.companions.secor.tapes import (
    COMBINATIONS,
    ES,
    MOTION,
    PLACE,
    REDUCED,
    SMOOTHED,
    SP,
    STATIONS,
    columns,
    named,
    tape_of,
)
from ltr.kit.arrays import Array
from ltr.kit.errors import Place
from ltr.kit.page import Page

_SYNCHRONOUS = 0.0205
_MEASURED, _MODEL = 1, 2  # the IC codes; any other is no correction
_INCONSISTENT = 100.0  # metres between the fourth range and the others' position


def ionosphere_of(deck: Deck, indicators: list[int]) -> Ionosphere:
    """Read indicators 15 and 16, which are taken to count thousandths."""
    for number in (15, 16):
        deck.within(indicators[number - 1], 0, 9999, f"indicator {number}")
    return Ionosphere(indicators[15] / 1000, indicators[14] / 1000)


def station_rows(stations: list[Station], west: bool = True) -> list[dict[str, tuple[float, int]]]:
    return [
        {
            f"{name} {k}": (value, decimals)
            for name, value, decimals in zip(("LATITUDE", "LONGITUDE", "HEIGHT"), place, (6, 6, 2), strict=True)
        }
        for k, place in enumerate((westward(one.place) if west else one.place for one in stations), 1)
    ]


def sync(times: Array, tape: np.ndarray) -> Array:
    """Return what a tape has within 20 ms of some times; NaN where it has nothing."""
    own = tape["time_s"]
    nearest = np.searchsorted((own[1:] + own[:-1]) / 2, times)
    return np.where(np.abs(own[nearest] - times)[:, None] < _SYNCHRONOUS, columns(tape, SMOOTHED)[nearest], np.nan)


def warn_of_drift(job: Job, unit: int, lacking: Array, card: Place) -> None:
    """Report the times, if there are any, at which SYNC found nothing on a unit's tape."""
    if len(lacking):
        text = f"{len(lacking)} samples are lacking, from {clock(lacking[0])}"
        job.report.warn(f"time drift on unit {unit}: {text}", card)


def _indices(combination: str) -> list[int]:
    return [int(digit) - 1 for digit in combination]


def reduce(
    spheroid: Spheroid, places: Array, data: Array, base: list[int], code: int, ionosphere: Ionosphere
) -> dict[str, Any]:
    """Return the words of an SP tape. `data` has the SMOOTHED words by time and station; `base` gives the position."""
    sites = spheroid.eqcoor(places)
    (ranges, rates, accelerations, _, measured) = np.moveaxis(data, 2, 0)
    rough = solut(sites[base], ranges[:, base])[1]
    distances, _, elevations = np.transpose([spheroid.look(place, rough) for place in places], (1, 2, 0))
    troposphere = ref(distances, elevations)
    model = ioncr(spheroid.ecgd(rough)[:, 2:], elevations, ionosphere)
    delays = transit(rates, ranges[:, base[:1]])
    corrected = ranges - troposphere - {_MEASURED: measured, _MODEL: model}.get(code, 0) + delays
    positions = solut(sites[base], corrected[:, base])[1]
    motion = np.hstack((positions, *tstva(sites[base], positions, rates[:, base], accelerations[:, base])))
    words = named(MOTION, motion) | named(PLACE, spheroid.ecgd(positions))
    for j, place in enumerate(places):
        reduced = np.column_stack(
            (troposphere[:, j], model[:, j], delays[:, j], corrected[:, j], *spheroid.look(place, positions))
        )
        words |= named(SMOOTHED, data[:, j], f"s{j + 1}_") | named(REDUCED, reduced, f"s{j + 1}_")
    permuted = np.array(
        [spheroid.ecgd(solut(sites[three], corrected[:, three])[1]) for three in map(_indices, COMBINATIONS)]
    )
    permuted[..., 1] = near(permuted[..., 1], words["longitude_deg"])
    for name, solution in zip(
        [*(f"by{one}_" for one in COMBINATIONS), "mean_"], [*permuted, permuted.mean(axis=0)], strict=True
    ):
        words |= named(PLACE, solution, name)
    return words | {"trackers": np.isfinite(ranges) @ [1000, 200, 30, 4], "spheroid_radius_m": spheroid.radius}


def list_positions(tape: np.ndarray, title: str, ranges: bool = True, permuted: bool = True) -> Iterator[Page]:
    def by_station(*names: str) -> Array:
        return columns(tape, [f"s{k}_{name}" for k in STATIONS for name in names])

    samples, time = sheets.counted(tape), sheets.clock_columns(tape["time_s"])
    if ranges:
        looks = by_station("computed_m", "azimuth_deg", "elevation_deg")
        yield from sheets.LOOKS.pages(title, samples, time, tape["trackers"], looks)
    yield from sheets.POSITIONS.pages(title, samples, time, westward(columns(tape, PLACE)), columns(tape, MOTION[:6]))
    if ranges:
        corrections = map(by_station, ("troposphere_m", "ic_m", "model_ic_m", "transit_m"))
        yield from sheets.CORRECTIONS.pages(title, samples, *corrections)
    if not permuted:
        return
    four, mean = np.isfinite(tape["mean_height_m"]), columns(tape, PLACE, "mean_")
    variations = [((columns(tape, PLACE, f"by{one}_") - mean) * [1, -1, 1])[four] for one in COMBINATIONS]
    yield from sheets.PERMUTED.pages(title, samples[four], westward(mean)[four], *variations)


def pass3(deck: Deck, job: Job) -> None:
    parts = list[np.ndarray]()
    while deck.more or not parts:
        title = deck.title()
        indicators = deck.integers("16I5", "the indicators", 16, least=4)
        (code, count, ic_code, skip) = indicators[:4]
        ionosphere = ionosphere_of(deck, indicators)
        deck.within(code, 1, 5, "the input code")
        used = _indices([*COMBINATIONS, "1234"][code - 1])
        deck.require(count == len(used), f"the input code {code} needs {len(used)} tapes, and indicator 2 says {count}")
        deck.within(ic_code, 0, 3, "the IC code")
        deck.within(skip, 0, 99999, "the number of samples to skip")
        tapes = [job.units.read(unit + 1, ES, deck.card) for unit in range(count)]
        span = deck.span()
        stations = [deck.station(f"station {k}", west=True) for k in STATIONS]
        offsets, ic_offsets = (
            deck.vector(4, f"the {kind} calibrations", may_be_blank=True) for kind in ("range", "IC")
        )
        calibrations = [
            {f"RANGE CALIBRATION {k}": (offsets[k - 1], 2), f"IC CALIBRATION {k}": (ic_offsets[k - 1], 2)}
            for k in STATIONS
        ]
        job.print(sheets.CARDS.summary(title, *station_rows(stations), *calibrations))

        deck.card, first = span.card, tapes[0][np.isfinite(tapes[0]["smoothed_m"])]
        first = first[span.select(first["time_s"], skip)]
        data = np.full((len(first), len(STATIONS), len(SMOOTHED)), np.nan)
        data[:, used] = np.stack([sync(first["time_s"], tape) for tape in tapes], axis=1)
        data[..., 0] += offsets
        data[..., -1] += ic_offsets
        synchronous = np.isfinite(data[:, used[:3], 0]).all(axis=1)
        deck.require(synchronous.any(), "in this span the first three tapes never agree in time within 20 ms")
        for unit, j in enumerate(used, 1):
            warn_of_drift(job, unit, first["time_s"][np.isnan(data[:, j, 0])], span.card)
        words = reduce(job.spheroid, np.array([one.place for one in stations]), data, used[:3], ic_code, ionosphere)
        tape = tape_of(SP, words | {name: first[name] for name in ("time_s", "run", "month", "day")})
        solved = np.isfinite(tape["x_m"])
        deck.require(solved.any(), "the three ranges never meet; check the stations, the tapes' order and the IC code")
        if lost := int(np.sum(synchronous & ~solved)):
            job.report.warn(f"in {lost} samples the three ranges do not meet, and give no position", span.card)
        misses = np.abs(tape["s4_corrected_m"] - tape["s4_computed_m"])
        if np.isfinite(misses).any() and (miss := np.nanmedian(misses)) > _INCONSISTENT:
            text = f"the fourth range is {miss:,.0f} m off: an ambiguity is left, or a station is far from its card"
            job.report.warn(text, stations[3].card)
        parts.append(tape[solved])
        job.print(list_positions(parts[-1], title))
    job.write_tape(SP, parts)
