"""EXNO1 to EXNO6: the loop of each program."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ltr.companions.relative import updates
from ltr.companions.relative.model import (
    NEAR_THE_START,
    RANGE,
    initiate,
    measure,
    mirrored,
    off_the_start,
    propagate,
    start_at,
)
from ltr.kit.arrays import Array, Reals
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation

POTTER, WHOLE_VECTOR = 3, 6
NAMES = {1: "conventional", 2: "Joseph", 3: "Potter", 4: "U-D", 5: "Carlson", 6: "whole vector"}
PRECISIONS: dict[int, type[np.floating[Any]]] = {64: np.float64, 32: np.float32}


class Mechanization(NamedTuple):
    update: Callable[[Array, Array, Reals, Reals], tuple[Array, Array]]
    factor: Callable[[Array], Array] = np.copy
    square: Callable[[Array], Array] = np.copy


SCALAR = {
    1: Mechanization(updates.conventional),
    2: Mechanization(updates.joseph),
    3: Mechanization(updates.potter, updates.lower_cholesky, updates.square),
    4: Mechanization(updates.bierman, updates.ud_factors, updates.ud_square),
    5: Mechanization(updates.carlson, updates.upper_cholesky, updates.square),
}


class Track(NamedTuple):
    """A row for each card, until the state has no value."""

    states: Array
    variances: Array
    residuals: Array


def exno(
    number: int, cards: Array, bits: int = 64, corrected: bool = False, perturbation: Perturbation = NO_PERTURBATION
) -> Track:
    model, x, p = initiate(PRECISIONS[bits])
    cards = perturbation.with_bits(np.finfo(x.dtype).nmant + 1)(cards)
    if corrected and cards[0, RANGE] > 0 and off_the_start(cards[0]) > NEAR_THE_START:
        start_at(cards[0], x, p)
    scalar, rows = SCALAR.get(number), []
    if number == POTTER and not corrected:
        scalar = SCALAR[POTTER]._replace(update=partial(updates.potter, slip=True))
    with np.errstate(all="ignore"):
        for card in cards.astype(x.dtype):
            x, p = propagate(model, x, p)
            if scalar:
                factor, residuals = scalar.factor(mirrored(p)), np.zeros_like(card)
                for kind, measured in enumerate(card):
                    residuals[kind], row = measure(x, kind, measured, corrected)
                    correction, factor = scalar.update(factor, row, model.noise[kind], residuals[kind])
                    x = x + correction
                p = scalar.square(factor)
            else:
                residuals, h = map(
                    np.array, zip(*(measure(x, *one, corrected) for one in enumerate(card)), strict=True)
                )
                correction, p = updates.whole_vector(p, h, model.noise, residuals)
                x = x + correction
            if not np.isfinite(x).all():
                break
            rows.append(np.concatenate((x, p.diagonal(), residuals)))
    return Track(*np.hsplit(np.array(rows, x.dtype).reshape(-1, 21), [9, 18]))


def normalised_error(wide: Array, narrow: Array) -> float:
    """Return equation 37 for two states, with absolute values, and without the elements that are exactly zero."""
    return float(np.sum(np.abs((wide - narrow)[wide != 0] / wide[wide != 0])))
