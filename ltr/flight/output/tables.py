"""The CSV tables of a flight."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ltr.flight.case.columns import OF_ATTITUDE, OF_ELLIPSOID, OF_POINT_MASS, heading_of, size_of
from ltr.flight.output.budget import budget, budgeted
from ltr.flight.result import Result, highest_row
from ltr.flight.uncertainty.fit import Fit
from ltr.flight.uncertainty.series import KNOWN
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured

_TURN = 2 * np.pi


def as_shown(result: Result, name: str) -> Array:
    """Return a quantity within one revolution. A longitude has the range that the entry's was given in."""
    values = result.values[name]
    if name == "longitude":
        lowest = -np.pi if result.flight.entry.longitude.nominal < 0 else 0.0
        return np.where(
            (values >= lowest - 1e-12) & (values < lowest + _TURN), values, (values - lowest) % _TURN + lowest
        )
    if name == "heading":
        return np.where(np.abs(values) > _TURN, values % _TURN, values)
    return values


def _columns(result: Result, names: Iterable[str]) -> dict[str, Array]:
    names = [name for name in names if name in result.values]
    values = {heading_of(name): as_shown(result, name) / size_of(heading_of(name)) for name in names}
    return values | {heading_of(name, "sigma"): result.sigmas[name] / size_of(heading_of(name)) for name in names}


def _profile(result: Result) -> np.ndarray:
    columns = {"time_s": result.times.round(9)} | _columns(result, OF_POINT_MASS)
    if result.interpolated is not None:
        columns["bridged"] = result.interpolated.astype(int)
    return structured(columns | _columns(result, OF_ATTITUDE) | _columns(result, OF_ELLIPSOID))


def _budget(result: Result) -> np.ndarray:
    rows = dict.fromkeys((highest_row(result.values["deceleration"]), len(result.times) - 1))
    found = [(result.times[row], source, sigmas) for row in rows for source, sigmas in budget(result, row).items()]
    columns: dict[str, Any] = {"time_s": [one[0] for one in found], "source": np.array([one[1] for one in found], str)}
    for name in budgeted(result):
        columns[heading_of(name, "sigma")] = [sigmas[name] / size_of(heading_of(name)) for _, _, sigmas in found]
    return structured(columns)


def _corrections(result: Result) -> np.ndarray:
    headings = ("channel", "cause", "from_s", "to_s", "samples_replaced", "delta_v_m_s")
    columns = zip(*((channel, *one) for channel, one in result.corrections), strict=True)
    return structured(dict(zip(headings, columns, strict=True)))


def residual_table(result: Result, fit: Fit) -> np.ndarray:
    """Return every fitted sample. A residual is the profile's value less the sample."""
    series = [one.series for one in fit.fitted]
    counts = [len(one.times) for one in series]
    sizes = np.repeat([size_of(one.heading) for one in series], counts)
    return structured(
        {
            "time_s": result.flight.entry.time + np.concatenate([one.times for one in series]),
            "quantity": np.repeat([one.heading for one in series], counts),
            "known": np.concatenate([one.values for one in series]) / sizes,
            "residual": np.concatenate([one.residuals for one in fit.fitted]) / sizes,
            "sigma": np.concatenate([one.sigmas for one in series]) / sizes,
            "set_aside": np.concatenate([one.rejected for one in fit.fitted]).astype(int),
            "source": np.repeat([one.source for one in series], counts),
        }
    )


def _fit_tables(result: Result, fit: Fit) -> dict[str, np.ndarray]:
    residuals = residual_table(result, fit)
    is_known, tables = residuals["source"] == KNOWN, {}
    if is_known.any():
        tables["known"] = structured({name: residuals[name][is_known] for name in (residuals.dtype.names or ())[:-1]})
    if not is_known.all():
        tables["residuals"] = residuals
    names = result.flight.uncertain
    moved = {"input": np.array(names, str), "moved_in_sigmas": fit.estimate.z[: len(names)]}
    shares = np.linalg.norm(fit.solution.root[: len(names)], axis=1)
    tables["inputs"] = structured(moved | {"share_of_sigma_left": shares})
    return tables


def tables_of(result: Result) -> dict[str, np.ndarray]:
    tables = {"profile": _profile(result), "budget": _budget(result)}
    if result.fit:
        tables |= _fit_tables(result, result.fit)
    if result.drag:
        tables["drag"] = structured(result.drag)
    if result.corrections:
        tables["bridged"] = _corrections(result)
    if result.quaternions is not None:
        parts = {f"quaternion_{part}": values for part, values in zip("xyzw", result.quaternions.T, strict=True)}
        tables["attitude"] = structured({"time_s": result.times.round(9)} | parts)
    return tables | {name: structured(columns) for name, columns in result.records.items()}
