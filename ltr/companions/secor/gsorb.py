"""GSORB: the satellite's predicted position at each range of the unknown station."""

from __future__ import annotations

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck
from ltr.companions.secor.corrections import ioncr, ref, transit
from ltr.companions.secor.earth import westward
from ltr.companions.secor.job import Job
from ltr.companions.secor.pass3 import ionosphere_of, station_rows
from ltr.companions.secor.pcmptj import check_orbit, predicted
from ltr.companions.secor.tapes import ES, MOTION, PLACE, REDUCED, SMOOTHED, SP, columns, named, tape_of
from ltr.companions.secor.tbwpt import Method

_INTERVAL = 10  # seconds between rectifications, if indicator 3 is blank


def gsorb(deck: Deck, job: Job) -> None:
    vehicle, parts = deck.vehicle(density_first=True), list[np.ndarray]()
    while deck.more or not parts:
        title = deck.title()
        span = deck.span()
        indicators = deck.integers("16I5", "the indicators", 16, least=3)
        (slot, skip, interval), ionosphere = indicators[:3], ionosphere_of(deck, indicators)
        for number, limits in enumerate(((1, 4), (0, 99999), (0, 1000)), 1):
            deck.within(indicators[number - 1], *limits, f"indicator {number}")
        tape = job.units.read(1, ES, deck.card)
        station = deck.station("the unknown station", west=True)
        epoch = deck.time("the injection time")
        injection = np.concatenate([deck.vector(3, f"the injection {part}") for part in ("position", "velocity")])
        check_orbit(deck, injection)
        offset, ic_offset, lag = deck.vector(3, "the range, IC and time calibrations", may_be_blank=True)
        deck.within(lag, -1000, 1000, "the time calibration")

        tape, deck.card = tape[np.isfinite(tape["smoothed_m"])], span.card
        tape = tape[span.select(tape["time_s"], skip)]
        method = Method(interval or _INTERVAL, vehicle, cowell=job.cowell)
        times = tape["time_s"] + lag
        data = columns(tape, SMOOTHED) + np.array([offset, 0, 0, 0, ic_offset])
        states = predicted(deck, job, injection, times - epoch, method)
        places = job.spheroid.ecgd(states[:, :3])
        (computed, azimuth, elevation) = job.spheroid.look(station.place, states[:, :3])
        deck.require((places[:, 2] > 0).all(), "the predicted orbit does not stay above the ground until these times")
        rate = np.sum((states[:, :3] - job.spheroid.eqcoor(station.place)) * states[:, 3:], axis=1) / computed
        troposphere = ref(computed, elevation)
        model = ioncr(places[:, 2], elevation, ionosphere)
        delay = transit(data[:, 1], data[:, 0])
        measured = data[:, 0] - troposphere - model + delay
        if (elevation < 0).any():
            job.report.warn(
                "the predicted satellite is below this station's horizon; its longitude must be west", station.card
            )

        words = named(
            REDUCED, np.column_stack((troposphere, model, delay, measured, computed, azimuth, elevation)), f"s{slot}_"
        )
        words |= named(SMOOTHED, data, f"s{slot}_") | named(MOTION[:6], states) | named(PLACE, places)
        labels = {"time_s": times, "trackers": slot * 10 ** (4 - slot), "spheroid_radius_m": job.spheroid.radius}
        parts.append(tape_of(SP, words | labels | {name: tape[name] for name in ("run", "month", "day")}))
        head = sheets.counted(times), sheets.clock_columns(times)
        job.print(sheets.CARDS.summary(title, *station_rows([station])))
        job.print(sheets.PREDICTED.pages(title, *head, westward(places), computed, azimuth, elevation, rate))
        compared = measured, measured - computed, data[:, 1], data[:, 1] - rate, delay, data[:, -1], model, troposphere
        job.print(sheets.COMPARED.pages(title, *head, *compared))
    job.write_tape(SP, parts)
