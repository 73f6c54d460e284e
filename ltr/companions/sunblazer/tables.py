"""The CSV tables."""

from __future__ import annotations

import numpy as np

from ltr.companions.sunblazer.constants import AU_KM, SPEED_M_S, STATE
from ltr.companions.sunblazer.sightings import FILE_UNITS, Sightings
from ltr.companions.sunblazer.spadaf import Estimates
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured

IN_AU = [f"{name.lower()}_{'au' if name[0] == 'R' else 'au_yr'}" for name in STATE]
METRIC = [f"{name.lower()}_{'km' if name[0] == 'R' else 'm_s'}" for name in STATE]
_SIGHTING_UNITS = np.array(list(FILE_UNITS.values()))
_TO_METRIC = np.repeat([AU_KM, SPEED_M_S], 3)


def _named(prefix: str, names: list[str], values: Array) -> dict[str, Array]:
    return {prefix + name: column for name, column in zip(names, values.T, strict=True)}


def sigmas_table(cases: Array, epochs: Array, sigmas: Array) -> np.ndarray:
    noise = _named("sigma_", list(FILE_UNITS), np.sqrt(cases) / _SIGHTING_UNITS)
    head = {"case": np.arange(len(cases)) + 1, **noise, "time_yr": epochs}
    return structured(head | _named("", IN_AU, sigmas) | _named("", METRIC, sigmas * _TO_METRIC))


def estimates_table(case: int, sightings: Sightings, found: Estimates) -> np.ndarray:
    def from_estimate(states: Array) -> Array:
        offsets: Array = np.einsum("tij,tj->ti", found.frames, found.states - states) * _TO_METRIC
        return offsets

    schedule = sightings.schedule
    sigmas = np.sqrt(np.diagonal(found.covariances, axis1=1, axis2=2))
    columns = {"case": np.full(len(sigmas), case), "time_yr": schedule.times, "status": found.status}
    columns |= _named("", ["x_au", "y_au", "z_au", "vx_au_yr", "vy_au_yr", "vz_au_yr"], found.states)
    columns |= _named("deviation_", METRIC, from_estimate(schedule.nominal.states))
    columns |= _named("sigma_", METRIC, sigmas * _TO_METRIC)
    columns |= _named("residual_", list(FILE_UNITS), found.residuals / _SIGHTING_UNITS)
    return structured(
        columns | ({} if sightings.truth is None else _named("error_", METRIC, from_estimate(sightings.truth)))
    )
