"""What a tally says of the filter: errors against σ, NEES and NIS against their chi-square bounds, and a verdict."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import chdtri

from ltr.analysis.montecarlo.cases import Plan
from ltr.analysis.montecarlo.tally import COUNT, ERROR, INSIDE, NORMALISED_SQUARE, SQUARE, VARIANCE, Tally
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured
from ltr.lander.models import codes

CONFIDENCE = 0.999
# A statistic fails if it lies beyond one bound at more than this share of its times. An honest filter's values at
# different times are strongly correlated, so one chance excursion can last.
ALLOWED_SHARE = 0.05
# It also fails if at any time it is so many times its upper bound, which makes the errors three times as large.
MOST_EXCESS = 9.0
MOST_DIVERGED = 0.05
LEAST_CASES = 10  # with fewer, the filter of the manual's case B passes in several studies of a hundred

CONSISTENT = "consistent"
CONSERVATIVE = "conservative"
OVERCONFIDENT = "overconfident"
DIVERGENT = "divergent"
INCONCLUSIVE = "inconclusive"
PASSES = (CONSISTENT, CONSERVATIVE)


def chi_square(name: str, sums: Array) -> dict[str, Any]:
    """Return the mean of a statistic over the cases, what it should be, and its bounds."""
    statistic, freedom, cases = sums.T
    with np.errstate(all="ignore"):
        lower, upper = (chdtri(np.where(freedom, freedom, np.nan), (1 + sign * CONFIDENCE) / 2) for sign in (1, -1))
        means = {name: statistic, f"{name}_expected": freedom, f"{name}_lower": lower, f"{name}_upper": upper}
        return {"cases": cases.astype(int)} | {column: values / cases for column, values in means.items()}


def by_time(plan: Plan, tally: Tally) -> np.ndarray:
    columns = {"time_s": plan.times} | chi_square("nees", tally.nees)
    with np.errstate(all="ignore"):
        means = tally.sums / tally.sums[COUNT]
    for k, quantity in enumerate(plan.quantities):
        columns |= {
            quantity.column("mean_error"): means[ERROR, :, k] / quantity.size,
            quantity.column("rms_error"): np.sqrt(means[SQUARE, :, k]) / quantity.size,
            quantity.column("sigma"): np.sqrt(means[VARIANCE, :, k]) / quantity.size,
            f"{quantity.name}_error_in_sigmas": np.sqrt(means[NORMALISED_SQUARE, :, k]),
            f"{quantity.name}_inside_3_sigma_percent": 100 * means[INSIDE, :, k],
        }
    return structured(columns)


def by_measurement(tally: Tally) -> np.ndarray:
    events = sorted(tally.innovations)
    columns = {
        "time_s": np.array([time for time, _ in events], dtype=float),
        "code": np.array([code for _, code in events], dtype=int),
        "measurement": np.array(
            ["all" if code == codes.FINAL else codes.MEASUREMENTS[code].name for _, code in events], dtype=str
        ),
    }
    return structured(
        columns | chi_square("nis", np.array([tally.innovations[event] for event in events]).reshape(-1, 3))
    )


def shares_outside(table: np.ndarray, name: str) -> tuple[float, float]:
    """Return the shares of a table's rows in which a statistic lies below its lower bound, and above its upper one."""
    rows = table[table["cases"] > 0]
    count = max(len(rows), 1)
    return np.sum(rows[name] < rows[f"{name}_lower"]) / count, np.sum(~(rows[name] <= rows[f"{name}_upper"])) / count


def worst_row(table: np.ndarray, name: str) -> np.void | None:
    """Return the row in which a statistic is the most times its upper bound."""
    rows = table[table["cases"] > 0]
    return rows[np.argmax(rows[name] / rows[f"{name}_upper"])] if len(rows) else None


def _is_too_large(table: np.ndarray, name: str) -> bool:
    """Tell whether a statistic lies above its bound for too long, or too far."""
    worst = worst_row(table, name)
    is_far = worst is not None and not worst[name] <= MOST_EXCESS * worst[f"{name}_upper"]
    return is_far or shares_outside(table, name)[1] > ALLOWED_SHARE


def verdict(tally: Tally, times: np.ndarray, measurements: np.ndarray) -> str:
    tables = {"nees": times, "nis": measurements}
    if len(tally.failures) > MOST_DIVERGED * tally.cases:
        return DIVERGENT
    if any(_is_too_large(table, name) for name, table in tables.items()):
        return OVERCONFIDENT
    if tally.cases < LEAST_CASES:
        return INCONCLUSIVE
    below = max(shares_outside(table, name)[0] for name, table in tables.items())
    return CONSERVATIVE if below > ALLOWED_SHARE else CONSISTENT
