"""The drag coefficient by Mach number, from the rows of a flight through a known atmosphere (37)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ltr.flight.case.quantity import Conditions
from ltr.flight.model import Model
from ltr.flight.reconstruction.row_noise import OF_METHOD
from ltr.flight.trajectory.aerodynamics import Aerodynamics
from ltr.kit.arrays import Array
from ltr.kit.errors import Report

_BIN = 0.025  # in the logarithm of 1 + M: that is 0.05 at Mach 1, and 0.8 at Mach 30
_SURE = 0.5  # of a row's CD, for its σ


def _given_cd(model: Model, values: Mapping[str, Array]) -> Array:
    times = model.flight.entry.time + model.rows
    angle = np.nan_to_num(values.get("angle_of_attack", 0.0))
    conditions = Conditions(times, values["altitude"], values["mach"], values["knudsen"], angle)
    return np.broadcast_to(Aerodynamics(model.flight.phases).coefficients(conditions).cd, times.shape)


def drag_by_mach(model: Model, values: Mapping[str, Array], of_model: Array, report: Report) -> dict[str, Array] | None:
    """Return the columns of drag.csv, given the σ that the unknowns and states put on each row's CD."""
    flight, signal, cd = model.flight, model.trajectory.axial, values["cd"]
    rows = np.flatnonzero(of_model < _SURE * cd)
    if not len(rows):
        if any(phase.mass and (phase.area or phase.diameter) for phase in flight.phases):
            report.warn("the drag never stands clear of its errors, so there is no CD", flight.source.place("vehicle"))
        else:
            report.note("there is no CD without mass_kg, and area_m2 or diameter_m", flight.source.place("vehicle"))
        return None
    phases = (
        np.searchsorted([phase.start for phase in flight.phases], flight.entry.time + model.rows[rows], "right") - 1
    )
    mach_bins = np.floor(np.log1p(values["mach"][rows]) / _BIN).astype(int)
    keys, bins, counts = np.unique(
        np.column_stack((phases, mach_bins)), axis=0, return_inverse=True, return_counts=True
    )

    # A sample's own noise averages out, and the other errors are taken as one and the same within a bin.
    noise = (
        np.interp(model.rows, signal.times, np.hypot(signal.noise, signal.systematic_sigmas)) / model.trajectory.scale
    )
    of_noise = (cd * noise / values["deceleration"])[rows]
    of_rest = np.hypot(of_model, OF_METHOD * cd)[rows]
    weights = cd[rows] ** 2 / (of_noise**2 + of_rest**2)
    weights /= np.bincount(bins.ravel(), weights)[bins.ravel()]

    def summed(terms: Array) -> Array:
        return np.array(np.bincount(bins.ravel(), terms), dtype=float)

    return {
        "phase": keys[:, 0],
        "mach": summed(weights * values["mach"][rows]),
        "cd": summed(weights * cd[rows]),
        "cd_sigma": np.sqrt(summed(weights * of_rest) ** 2 + summed((weights * of_noise) ** 2)),
        "given_cd": summed(weights * _given_cd(model, values)[rows]),
        "rows": counts,
    }
