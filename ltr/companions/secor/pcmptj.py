"""PCMPTJ and PVCMPT: the decks and listings of the orbit fits. Heights are in feet."""

from __future__ import annotations

from functools import partial
from itertools import islice

import numpy as np

from ltr.companions.secor import dump, sheets
from ltr.companions.secor.cards import Deck, reals
from ltr.companions.secor.earth import FOOT, local_axes
from ltr.companions.secor.gdsic import gdsic
from ltr.companions.secor.job import Job
from ltr.companions.secor.ptrjft import HEIGHT, Instrument, information, ptrjft, through_apogee
from ltr.companions.secor.tapes import MOTION, PLACE, named
from ltr.companions.secor.tbwpt import (
    GRAVITY,
    KOZAI,
    MOST_STEPS,
    Method,
    inertial,
    step_error,
    steps_for,
    tbwpt,
    twbvin,
)
from ltr.kit.arrays import Array
from ltr.kit.formats import formatted
from ltr.kit.kepler import ellipse_of
from ltr.kit.tables.writing import structured

_UNITS = (FOOT, 1.0, 5280 * FOOT, 6076.10333333 * FOOT, 3 * FOOT)
_MOST_POINTS, _MOST_PREDICTIONS = 200, 1000
_TOLERABLE_ERROR = 1.0  # metres, which is what SECOR could measure


def check_orbit(deck: Deck, injection: Array) -> None:
    radius = np.linalg.norm(injection[:3])
    sound = 0.99 < radius / KOZAI.radius < 100 and ellipse_of(inertial(injection), GRAVITY).eccentricity < 0.99999
    deck.require(
        sound,
        f"the injection, {radius / 1e3:,.0f} km from the earth's centre, is on no ellipse above it; check its units",
    )


def check_steps(deck: Deck, seconds: Array, method: Method, runs: int = 1) -> None:
    steps = runs * steps_for(seconds, method)
    deck.require(
        steps <= MOST_STEPS,
        f"these times need {steps:,} rectifications from the injection; the limit is {MOST_STEPS:,}",
    )


def predicted(deck: Deck, job: Job, injection: Array, seconds: Array, method: Method) -> Array:
    """Return the states at some times after the injection, and warn if the steps are too long for them."""
    check_steps(deck, seconds, method)
    states = tbwpt(injection, seconds, method)
    error = step_error(injection, seconds, method, states)
    if error > _TOLERABLE_ERROR:
        remedy = "shorten the interval, or leave out --cowell" if method.cowell else "shorten the interval"
        text = f"steps of {method.interval:g} s put the orbit about {error:,.0f} m off at these times; {remedy}"
        job.report.warn(text, deck.card)
    return states


def _unit(deck: Deck, code: int) -> float:
    deck.within(code, 1, len(_UNITS), "IUNITS")
    return _UNITS[code - 1]


def _injection(deck: Deck, job: Job, option: int, unit: float) -> tuple[float, Array]:
    if option == 2:
        epoch, *position = deck.numbers("4E20.10", "the epoch and its position", 4)
        injection = unit * np.array(position + deck.numbers("3E20.10", "the velocity at epoch", 3))
    else:
        epoch = deck.vector(1, "the epoch")[0]
        first, second = (deck.station(f"the {one} point", False, FOOT, 1e8).place for one in ("first", "second"))
        apogee = FOOT * deck.vector(1, "the apogee's height")[0]
        chord = np.ptp(job.spheroid.eqcoor([first, second]), axis=0)
        dump.two_points(job, first, second, apogee)
        try:
            deck.require(
                apogee > max(first[2], second[2]) and chord.any(), "the apogee must lie above two different points"
            )
            injection = through_apogee(job.spheroid, first, second, apogee)
        except ValueError:
            injection = np.full(6, np.nan)
        deck.require(np.isfinite(injection).all(), "no ellipse joins the two points over this apogee")
    check_orbit(deck, injection)
    dump.injection(job, epoch, injection / unit)
    return epoch, job.perturbation(injection)


def _weights(deck: Deck, job: Job, positions: Array) -> Array:
    origin = deck.station("the local origin", False, FOOT).place
    weights = np.zeros((len(positions), 3, 3))
    last = 0.0
    instruments = []
    while not last:
        kind, *place = deck.numbers(f"I3, 17X, {reals(3)}", "an instrument's code and site", 4)
        deck.within(kind, 1, 6, "IEQU")
        deck.within(place[0], -90, 90, "the latitude")
        # The write-up's 5E17.8 is wider than a card.
        *errors, last = deck.numbers("5E15.8, I5", "the error model, with 1 in column 80 on the last", 6, least=5)
        deck.require(errors[0] > 0, "the equipment's error must be positive")
        instruments.append([kind, *place, *errors])
        errors[0] *= FOOT if kind <= HEIGHT else 1
        weights += information(
            job.spheroid, origin, Instrument(int(kind), np.multiply(place, [1, 1, FOOT]), np.array(errors)), positions
        )
    deck.require(
        np.isfinite(weights).all() and np.linalg.matrix_rank(weights.sum(axis=0)) == 3,
        "these instruments fix no position",
    )
    dump.instruments(job, origin, instruments)
    return weights


def _predict(deck: Deck, job: Job, title: str, epoch: float, injection: Array, method: Method) -> None:
    first, step, last = deck.vector(3, "the first time, interval and last time of the prediction")
    deck.require(step > 0 and 0 <= (last - first) / step < _MOST_PREDICTIONS, "(TF - TO) / DT must be from 0 to 999")
    times = first + step * np.arange(int((last - first) / step + 1e-6) + 1)
    states = predicted(deck, job, injection, times - epoch, method)
    punch, code = deck.integers("2I3", "IPUNCH and IUNITS", 2)
    unit = _unit(deck, code)
    places = job.spheroid.ecgd(states[:, :3])
    points = sheets.counted(times)
    dump.prediction(job, (first, step, last), punch, code)
    if not (places[:, 2] > -1e3).all():
        job.report.warn(
            f"from {times[np.argmin(places[:, 2] > -1e3)]:g} s the prediction is below the ground", deck.card
        )
    clock = sheets.clock_columns(times) @ [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 1e-3]]
    job.print(sheets.EQUATORIAL.pages(title, points, clock, times, states / unit, places / [1, 1, unit]))
    job.tables["orbit"] = structured({"time_s": times} | named(MOTION[:6], states) | named(PLACE, places))
    while deck.more:
        name, site = deck.title(), deck.station("the site", False, FOOT).place
        dump.site(job, name, site)
        local = np.reshape(states - [*job.spheroid.eqcoor(site), 0, 0, 0], (-1, 2, 3)) @ local_axes(site).T
        distance, *angles = job.spheroid.look(site, states[:, :3])
        lengths = (
            distance,
            [gdsic(job.spheroid, site, place)[0] for place in places],
            local.prod(axis=1).sum(axis=1) / distance,
        )
        values = np.column_stack((local.reshape(-1, 6), *lengths)) / unit
        job.print(sheets.TOPOCENTRIC.pages(name, points, clock, values, *angles, places[:, 2] / unit))
    if punch:  # GSORB's cards 5 to 7, for a whole millisecond
        start = tbwpt(injection, np.array([round(epoch, 3) - epoch]), method)
        job.punch(
            "injection",
            formatted("(4I5)", sheets.clock_columns([epoch]).astype(int)) + formatted("(3(E17.10,3X))", start),
        )


def _fit(with_velocity: bool, deck: Deck, job: Job) -> None:
    title = deck.title()
    words = deck.integers("5I3, I5, I3", "IOPTN, NO, ITER, KP, KWT, IDTI and IUNITS", 7)
    limits = {
        "IOPTN": (1, 2),
        "NO": (0, _MOST_POINTS),
        "ITER": (0, 50),
        "KP": (1, 2),
        "KWT": (1, 2),
        "IDTI": (1, 99999),
    }
    for word, (name, (least, most)) in zip(words, limits.items(), strict=False):
        deck.within(word, least, most, name)
    (option, count, iterations, air, weighted, tenths, _) = words
    unit = _unit(deck, words[6])
    deck.require(count >= 2 or not (count or iterations), "a fit needs two points at least")
    dump.options(job, title, dict(zip([*limits, "IUNITS"], words, strict=True)))
    epoch, injection = _injection(deck, job, option, unit)
    method = Method(
        tenths / 10, deck.vehicle(density_first=False) if air == 1 else None, 9 if job.corrected else 4, job.cowell
    )
    if method.vehicle:
        dump.vehicle(job, method.vehicle)
    rows = []
    for _ in range(count):
        rows.append(deck.numbers("4E20.10", "a time and its position", 4))
        deck.within(
            unit * np.linalg.norm(rows[-1][1:]) / KOZAI.radius, 0.99, 100, "this point's distance in earth radii"
        )
        rows[-1] += deck.numbers("4E20.10", "a velocity", 4, least=3)[:3] if with_velocity else []
    if rows:
        dump.points(job, rows)
        seconds, measured = np.array(rows)[:, 0] - epoch, unit * np.array(rows)[:, 1:]
        check_steps(deck, seconds, method, iterations + 1)
        weights = _weights(deck, job, measured[:, :3]) if weighted == 1 else np.tile(np.eye(3), (count, 1, 1))
        history = list(islice(ptrjft(injection, seconds, measured, weights, method), iterations + 1))
        deck.require(len(history) > iterations, "the fit runs away; the injection is too far from these points")
        lines = [
            [k, *(state / unit), np.sqrt(np.mean(misses[:, :3] ** 2)) / unit]
            for k, (state, misses) in enumerate(history)
        ]
        job.print(sheets.INJECTION.pages(title, lines))
        injection, misses = history[-1]
        if iterations and (moved := np.linalg.norm((injection - history[-2][0])[:3])) > 1:
            job.report.warn(f"the last iteration still moved the injection by {moved:,.0f} m; raise ITER", deck.card)
        states = predicted(deck, job, injection, seconds, method)
        perturbation = states - twbvin(injection, seconds)
        shown = (
            misses[:, :3] / unit,
            perturbation[:, :3] / unit,
            weights.diagonal(axis1=1, axis2=2) * (unit**2 if weighted == 1 else 1),
        )
        job.print(sheets.MISFIT.pages(title, sheets.counted(rows), seconds + epoch, *shown))
        job.print(sheets.PERTURBED.pages(title, sheets.counted(rows), seconds + epoch, perturbation[:, 3:] / unit))
        if with_velocity:
            job.print(sheets.VELOCITY_MISFIT.pages(title, sheets.counted(rows), seconds + epoch, misses[:, 3:] / unit))
    job.tables["injection"] = structured({"time_s": [epoch]} | named(MOTION[:6], injection[None]))
    _predict(deck, job, title, epoch, injection, method)


pcmptj, pvcmpt = partial(_fit, False), partial(_fit, True)
