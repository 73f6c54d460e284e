"""The CSV tables of a flight."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ltr.flight.case.columns import OF_ATTITUDE, OF_POINT_MASS, heading_of, size_of
from ltr.flight.output.budget import budget, budgeted
from ltr.flight.result import Result, highest_row
from ltr.flight.uncertainty.series import LATER_KNOWLEDGE
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured

_TURN = 2 * np.pi


def as_shown(result: Result, name: str) -> Array:
    """Return a quantity with its turns taken off. A longitude has the range that the entry's was given in."""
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
    bridged = {} if result.bridged is None else {"bridged": result.bridged.astype(int)}
    return structured(
        {"time_s": result.times.round(9), **_columns(result, OF_POINT_MASS), **bridged, **_columns(result, OF_ATTITUDE)}
    )


def _budget(result: Result) -> np.ndarray:
    rows = dict.fromkeys((highest_row(result.values["deceleration"]), len(result.times) - 1))
    found = [(result.times[row], source, sigmas) for row in rows for source, sigmas in budget(result, row).items()]
    columns: dict[str, Any] = {"time_s": [one[0] for one in found], "source": np.array([one[1] for one in found], str)}
    for name in budgeted(result):
        columns[heading_of(name, "sigma")] = [sigmas[name] / size_of(heading_of(name)) for _, _, sigmas in found]
    return structured(columns)


def _bridged(result: Result) -> np.ndarray:
    headings = ("channel", "cause", "from_s", "to_s", "samples_replaced", "delta_v_m_s")
    columns = zip(*((channel, *bridge) for channel, bridge in result.bridges), strict=True)
    return structured(dict(zip(headings, columns, strict=True)))


def residual_table(result: Result) -> np.ndarray:
    """Return every fitted sample. A residual is the profile's value less the sample."""
    fit = result.fit
    assert fit
    counts = [len(one.times) for one in fit.series]
    sizes = np.repeat([size_of(one.heading) for one in fit.series], counts)
    return structured(
        {
            "time_s": result.flight.entry.time + np.concatenate([one.times for one in fit.series]),
            "quantity": np.repeat([one.heading for one in fit.series], counts),
            "known": fit.solution.problem.values / sizes,
            "residual": fit.solution.linear.residuals / sizes,
            "sigma": fit.solution.linear.sigmas / sizes,
            "set_aside": fit.solution.set_aside.astype(int),
            "source": np.repeat([one.source for one in fit.series], counts),
        }
    )


def _of_fit(result: Result) -> dict[str, np.ndarray]:
    assert result.fit
    residuals = residual_table(result)
    solution = result.fit.solution
    names = result.flight.uncertain
    is_known, tables = residuals["source"] == LATER_KNOWLEDGE, {}
    if is_known.any():
        tables["known"] = structured({name: residuals[name][is_known] for name in (residuals.dtype.names or ())[:-1]})
    if not is_known.all():
        tables["residuals"] = residuals
    moved = {"input": np.array(names, str), "moved_in_sigmas": solution.z[: len(names)]}
    tables["inputs"] = structured(moved | {"share_of_sigma_left": np.linalg.norm(solution.root[: len(names)], axis=1)})
    return tables


def tables_of(result: Result) -> dict[str, np.ndarray]:
    tables = {"profile": _profile(result), "budget": _budget(result)}
    if result.fit:
        tables |= _of_fit(result)
    if result.bridges:
        tables["bridged"] = _bridged(result)
    if result.quaternions is not None:
        parts = {f"quaternion_{part}": values for part, values in zip("xyzw", result.quaternions.T, strict=True)}
        tables["attitude"] = structured({"time_s": result.times.round(9)} | parts)
    return tables | {name: structured(columns) for name, columns in result.records.items()}
