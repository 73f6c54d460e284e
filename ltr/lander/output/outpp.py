"""OUTPHI and OUTPP: the transition, correlation, gain and observation matrices."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.page import Page
from ltr.lander.ltrcon.filter import correlations, standard_deviations
from ltr.lander.ltrcon.history import Step, Update
from ltr.lander.output.inputs import STATE_ROWS
from ltr.lander.setup.augmentation import Layout

CLASS_NAMES = {
    "Q": "SOLVE FOR PARAMETERS",
    "U": "DYNAMIC CONSIDER PARAMETERS",
    "V": "MEASUREMENT CONSIDER PARAMETERS",
    "W": "DYNAMIC-MEASUREMENT CONSIDER PARAMETERS",
}


def parameter_list(layout: Layout, k: str) -> str:
    return f"{CLASS_NAMES[k]} = " + " ".join(map(str, layout.lists[k]))


def outphi(page: Page, layout: Layout, step: Step) -> None:
    page.heading("STATE TRANSITION MATRIX PARTITIONS")
    page.matrix("PHI", step.transition[:, layout.part["X"]])
    for k, name in (("Q", "PSI"), ("U", "THU"), ("W", "THW")):
        if layout.lists[k]:
            page.heading(parameter_list(layout, k))
            page.matrix(name, step.transition[:, layout.part[k]])
    page.heading("DIAGONAL OF DYNAMIC NOISE MATRIX")
    page.rows(step.dynamic_noise.diagonal())


def outpp(page: Page, layout: Layout, covariance: Array) -> None:
    """Add the correlations, with standard deviations in printed units along the diagonals."""
    shown, sigmas = correlations(covariance), standard_deviations(covariance)
    sigmas[: layout.states] /= [scale for _, scale, _ in STATE_ROWS[: layout.states]]
    np.fill_diagonal(shown, sigmas)
    for name, rows, columns in layout.blocks():
        if len(name) == 1 and rows.stop > rows.start:
            page.heading("STATE" if name == "P" else "SOLVE FOR")
        page.matrix(name * 2 if len(name) == 1 else f"{name} CORR", shown[rows, columns])


def gains(page: Page, layout: Layout, update: Update) -> None:
    page.heading("ACTUAL DYNAMIC NOISE")  # so 1971 headed the measurement noise
    page.matrix("R", update.noise)
    page.heading("UNMODELED DYNAMIC NOISE COVARIANCE MATRIX")
    page.rows(np.zeros(layout.states))
    page.heading("GAIN MATRICES")
    page.matrix("K1", update.gain[layout.part["X"]])
    page.matrix("K2", update.gain[layout.part["Q"]])
    page.heading("RESIDUAL UNCERTAINITY MATRIX")
    page.matrix("", update.residual_covariance)


def observation(page: Page, layout: Layout, update: Update) -> None:
    page.heading("OBSERVATION MATRIX PARTITIONS")
    page.matrix("H", update.partials[:, layout.part["X"]])
    for k, name in (("Q", "M"), ("W", "G"), ("V", "L")):
        if layout.lists[k]:
            page.heading(CLASS_NAMES[k])
            page.matrix(name, update.partials[:, layout.part[k]])
