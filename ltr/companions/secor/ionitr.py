"""IONITR: the ionosphere's model, fitted to measured corrections (Appendix H)."""

from __future__ import annotations

import numpy as np

from ltr.companions.secor import sheets
from ltr.companions.secor.cards import Deck, reals
from ltr.companions.secor.corrections import Ionosphere, ioncr
from ltr.companions.secor.job import Job
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured

USUAL = Ionosphere(0.3, 0.05)  # where a fit starts; the slope is that of the report's listing of corrections


def fit(heights: Array, elevations: Array, measured: Array, start: Array, free: np.ndarray) -> tuple[Array, bool]:
    """Adjust the free ones of calibration, density and slope; tell whether the data determine them."""
    from scipy.optimize import least_squares

    def whole(values: Array) -> Array:
        constants = start.copy()
        constants[free] = values
        return constants

    def misses(values: Array) -> Array:
        calibration, density, slope = whole(values)
        return np.asarray(measured + calibration - ioncr(heights, elevations, Ionosphere(density, slope)))

    if not free.any():
        return start, True
    found = least_squares(misses, start[free], x_scale="jac")
    return whole(found.x), bool(found.success and np.linalg.matrix_rank(found.jac, rtol=1e-6) == free.sum())


def ionitr(deck: Deck, job: Job) -> None:
    title = deck.title()
    words = deck.numbers(f"3I1, 17X, {reals(3)}", "the three codes and first values", 6, least=3)
    deck.require(set(words[:3]) <= {0, 1}, "each of the three codes must be 0 or 1")
    free, start, rows, last = np.array(words[:3]) == 1, np.array(words[3:]), [], 0.0
    start[1:] = np.where(free[1:] & (start[1:] == 0), USUAL, start[1:])
    while not last:
        *row, last = deck.numbers(
            f"{reals(3)}, 18X, I5", "a range, height and IC, with 1 in column 80 on the last", 4, least=3
        )
        deck.require(
            (last and not any(row)) or 0 < row[1] <= row[0], "the height must be positive, and at most the range"
        )
        rows += [row] * any(row)
    deck.require(len(rows) >= max(free.sum(), 1), "there are too few cards of data")
    deck.end()
    (ranges, heights, measured), radius = job.perturbation(np.transpose(rows)), job.spheroid.radius
    elevations = np.degrees(
        np.arcsin(np.clip((heights * (2 * radius + heights) - ranges**2) / (2 * radius * ranges), -1, 1))
    )
    (calibration, density, slope), determined = fit(heights, elevations, measured, start, free)
    if not determined:
        job.report.warn("the data do not determine these constants; free fewer, or give more elevations", deck.card)
    model = ioncr(heights, elevations, Ionosphere(density, slope))
    residuals = measured + calibration - model
    found = {"CALIBRATION": (calibration, 3), "FMAX": (density, 5), "SLOPE": (slope, 5)}
    job.print(sheets.IONOSPHERE.summary(title, found, {"RMS": (np.sqrt(np.mean(residuals**2)), 3)}))
    job.print(
        sheets.IONOSPHERE.pages(title, sheets.counted(rows), ranges, heights, elevations, measured, model, residuals)
    )
    job.tables["ionosphere"] = structured(
        {"calibration_m": [calibration], "density_1e12_m3": [density], "slope": [slope]}
    )
