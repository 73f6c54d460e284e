"""From a deck to the products of program A, B or SPADAF."""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from ltr.companions.sunblazer import constants as k
from ltr.companions.sunblazer.deck import Inputs, read_deck
from ltr.companions.sunblazer.ephemeris import computed_cards, from_cards
from ltr.companions.sunblazer.listing import covariance_listing, spadaf_listing
from ltr.companions.sunblazer.outliers import OUTLIER
from ltr.companions.sunblazer.peri import peri
from ltr.companions.sunblazer.sightings import DEFAULT_SEED, Sightings, read_sightings, sightings_table, simulate
from ltr.companions.sunblazer.spadaf import BELOW, BLACKOUT, Estimates, Schedule, spadaf
from ltr.companions.sunblazer.tables import METRIC, estimates_table, sigmas_table
from ltr.companions.sunblazer.vctr import AZIMUTH, earth_centre, station, vctr
from ltr.kit.arrays import Array, first_row
from ltr.kit.errors import InputError, Place, Report, RunError, listed
from ltr.kit.figure_set import Canvas
from ltr.kit.files import PathLike, display_name
from ltr.kit.frontpage import Overview
from ltr.kit.kepler import kepler
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.kit.products import Products
from ltr.kit.summaries import relabelled

FILES = r"index\.html|listing\.txt|(sigmas|estimates|simulated)\.csv|(sigmas|history)\.png"
PROGRAMS = {"a": "Program A, Madl's simplified model", "b": "Program B, geometrically exact", "spadaf": "SPADAF"}
_GUIDE = {
    "sigmas.png": "How well the orbit is known, against the noise of the range rate. A flat curve gains nothing.",
    "history.png": "The first case's σ over time. Dots are a simulation's errors, and should lie near or below them.",
    "listing.txt": "The printout.",
    "sigmas.csv": "The σ of each case.",
    "estimates.csv": "SPADAF's state, its σ and the residuals at each time.",
    "simulated.csv": "The simulated sightings, as a file for --data.",
}
_QUANTITIES = ("azimuth", "elevation", "range rate")
_DAYS_OFF = 2  # the thesis's own first card is 1.5 days off


def _ephemeris(inputs: Inputs, report: Report) -> Array:
    if inputs.ephemeris is None:
        report.note("the deck has no ephemeris cards, so the earth and moon are computed", Place(inputs.name))
        return from_cards(computed_cards(inputs.mission.day + k.YEAR_DAYS * inputs.times))
    ephemeris = from_cards(inputs.ephemeris)
    at_launch = np.array([kepler(state, -inputs.times[[j]], k.SUN)[0, :3] for j, state in enumerate(ephemeris[:, 0])])
    cosines = at_launch @ inputs.mission.injection[:3] / np.linalg.norm(at_launch, axis=1)
    days = np.arccos(np.minimum(cosines, 1)) * k.YEAR_DAYS / (2 * np.pi)
    if (j := first_row(days > _DAYS_OFF)) is not None:
        text = f"the earth is here about {days[j]:.0f} days from time {j + 1}; without ephemeris cards it is computed"
        report.warn(text, inputs.ephemeris_cards[j])
    return ephemeris


def partials_of(inputs: Inputs, program: str, report: Report) -> Array:
    """Return H at each of the deck's times."""
    if inputs.group:
        raise InputError("$SPADAF is for --program spadaf; A and B fly the thesis's own mission", inputs.group)
    if program == "a":
        if inputs.ephemeris_cards:
            raise InputError("here ephemeris cards begin, which are for --program b", inputs.ephemeris_cards[0])
        return vctr(kepler(k.SIMPLE_INJECTION, inputs.times, k.SUN), earth_centre(inputs.times))[1]
    observer = station(inputs.mission, inputs.times, _ephemeris(inputs, report))
    sightings, partials = vctr(kepler(inputs.mission.injection, inputs.times, k.SUN), observer)
    if count := int(np.sum(sightings[:, AZIMUTH] // (np.pi / 2) == 1)):
        text = (
            f"{count} sightings lie in the south-east, whose azimuth the 1966 listing seems to mirror; here it is true"
        )
        report.note(text, Place(inputs.name))
    return partials


def _draw(sigmas: np.ndarray, program: str, first_case: np.ndarray | None, source: str, folder: Canvas) -> None:
    from ltr.companions.sunblazer import plots

    plots.sigmas(sigmas, PROGRAMS[program], folder / "sigmas.png")
    if first_case is not None:
        plots.history(first_case, source, folder / "history.png")


def _overview(program: str, sigmas: np.ndarray, seed: int | None = None) -> Overview:
    heading = f"The σ at {sigmas['time_yr'][0]:.4f} years: across and along the orbit, and out of its plane"
    quantities = {"case": "Case", "sigma_range_rate_m_s": "Range rate"}
    quantities |= dict(zip(METRIC, ("Across", "Along", "Out of plane") * 2, strict=True))
    sections = [(heading, relabelled(sigmas, quantities))]
    return Overview(PROGRAMS[program], sections, _GUIDE, "Sunblazer (1966)", "none" if seed is None else str(seed))


def _covariance_program(
    inputs: Inputs, program: str, corrected: bool, report: Report, perturbation: Perturbation
) -> Products:
    inputs = inputs._replace(times=perturbation(inputs.times))
    partials = partials_of(inputs, program, report)
    epoch = k.CONJUNCTION if corrected else k.FIRST_PERIHELION
    found = peri(inputs.times, partials, inputs.injection, inputs.cases, perturbation(epoch))
    table = sigmas_table(inputs.cases, np.full(len(inputs.cases), epoch), found.sigmas)

    listing = cache(partial(covariance_listing, inputs, partials, found, program))
    draw = partial(_draw, table, program, None, "")
    return Products(FILES, listing, {"sigmas": table}, report.messages, draw, overview=_overview(program, table))


def _cautions(case: int, seen: Sightings, found: Estimates, corrected: bool, report: Report, place: Place) -> None:
    schedule = seen.schedule
    for status in (BELOW, BLACKOUT):
        if len(times := schedule.times[found.status == status]):
            text = (
                f"{len(times)} of {len(schedule.rows)} sightings are {status} and are skipped, from {times[0]:g} years"
            )
            report.warn(text, place)
    if not schedule.has_conjunction:
        report.warn("this orbit has no conjunction, so the summary is for the last sighting", place)
    if found.rejected.any():
        rows, kinds = np.nonzero(found.rejected)
        named = [
            f"the {_QUANTITIES[kind]} at {schedule.times[row]:g} years" for row, kind in zip(rows, kinds, strict=True)
        ]
        report.warn(f"case {case} leaves out what is over {OUTLIER:g} σ off: {listed(named, 5)}", place)
    count = int(np.sum(np.isfinite(found.residuals) & ~found.rejected))
    if found.chi_square > count + 5 * np.sqrt(2 * count) + 10:
        advice = (
            "check the data and variances" if corrected else "the nominal orbit may be too far off; try --corrected"
        )
        text = f"case {case} has χ² = {found.chi_square:.3g} for {count} measurements, so its σ are too small: {advice}"
        report.warn(text, place)


def _spadaf(inputs: Inputs, data: PathLike | None, seed: int | None, corrected: bool, report: Report) -> Products:
    if inputs.ephemeris_cards:
        report.note(
            "SPADAF computes the earth and moon, and does not use the ephemeris cards", inputs.ephemeris_cards[0]
        )
    if corrected:
        inputs = inputs._replace(mission=inputs.mission._replace(sun=k.REAL_SUN))
    elif data is not None:
        text = (
            "the thesis's sun is 0.185 % too heavy, which puts real sightings many σ off; --corrected has the real one"
        )
        report.warn(text, Place(display_name(data)))
    if data is not None:
        cases, source, tables = read_sightings(data, inputs, report), "MEASURED DATA", {}
    else:
        seed = DEFAULT_SEED if seed is None else seed
        cases = simulate(inputs, Schedule(inputs.mission, inputs.times), seed, linear=not corrected)
        source = f"SIMULATED {'ORBIT' if corrected else 'LINEAR MODEL'} OF SEED {seed}"
        tables = {"simulated": sightings_table(inputs.times, cases)}
    results, sigmas, failure = [], [], ""
    for number, (seen, variances) in enumerate(zip(cases, inputs.cases, strict=True), 1):
        found = spadaf(seen.schedule, seen.values, inputs.injection, variances, corrected)
        _cautions(number, seen, found, corrected, report, Place(inputs.name if data is None else display_name(data)))
        results.append((estimates_table(number, seen, found), seen.schedule.goal, found.chi_square))
        sigmas.append(np.sqrt(np.diag(found.covariances[seen.schedule.goal])))
        if not (found.settled or failure):
            failure = f"{inputs.name}: the orbit of case {number} does not settle on these sightings"
    table = sigmas_table(inputs.cases, np.array([own["time_yr"][goal] for own, goal, _ in results]), np.array(sigmas))

    draw = partial(_draw, table, "spadaf", results[0][0], source.capitalize())
    tables |= {"sigmas": table, "estimates": np.concatenate([own for own, _, _ in results])}
    listing = cache(partial(spadaf_listing, results, source))
    return Products(
        FILES, listing, tables, report.messages, draw, failure=failure, overview=_overview("spadaf", table, seed)
    )


def run(
    deck: PathLike,
    program: str,
    data: PathLike | None,
    seed: int | None,
    corrected: bool,
    perturbation: Perturbation = NO_PERTURBATION,
) -> Products:
    if program not in PROGRAMS:
        raise InputError(f"the program must be a, b or spadaf, not {program}")
    if program != "spadaf" and (data is not None or seed is not None):
        raise InputError("programs A and B take no sightings; data and seed are for --program spadaf")
    if data is not None and seed is not None:
        raise InputError("a seed is for simulated sightings, and the data are given; leave out one of them")
    report = Report()
    inputs = read_deck(deck, report, needs_times=data is None)
    mission = inputs.mission._replace(injection=perturbation(inputs.mission.injection))
    inputs = inputs._replace(mission=mission, injection=perturbation(inputs.injection))
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            if program == "spadaf":
                return _spadaf(inputs, data, seed, corrected, report)
            return _covariance_program(inputs, program, corrected, report, perturbation)
    except (FloatingPointError, np.linalg.LinAlgError):
        raise RunError(
            f"{inputs.name}: the covariance is singular; the variances span too many powers of ten"
        ) from None
