"""Numbers and labels as a reader wants them: plain words, units, and digits rounded to the σ."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import numpy as np

from ltr.kit.tables.writing import structured

_MOST_PLACES = 12
_UNIT = re.compile(r"_(k?m(_s2?)?|deg|rad|s|yr)$")


def rounded_to_sigma(value: float, sigma: float) -> tuple[str, str]:
    """Return a value and its σ, both rounded to the second digit of the σ."""
    if not math.isfinite(value):
        return "", ""
    if not 0 < sigma < math.inf:
        return f"{value:z.6g}", f"{sigma:g}" if sigma == 0 else ""
    places = 1 - math.floor(math.log10(sigma))
    if places > _MOST_PLACES:
        return f"{value:z.6g}", f"{sigma:.2g}"
    return f"{round(value, places):z.{max(places, 0)}f}", f"{round(sigma, places):.{max(places, 0)}f}"


def label_of(column: str, quantity: str) -> str:
    """Return a quantity's words with the unit that its column's name ends in, as in `Velocity (m/s)` for `vx_m_s`."""
    found = _UNIT.search(column)
    return f"{quantity} ({found[1].replace('_', '/').replace('2', '²')})" if found else quantity


def relabelled(table: np.ndarray, quantities: Mapping[str, str]) -> np.ndarray:
    """Return some columns of a table under plain labels, given the words for each."""
    return structured({label_of(column, quantity): table[column] for column, quantity in quantities.items()})


def last_state(table: np.ndarray, quantities: Mapping[str, str]) -> np.ndarray:
    """Return the last values of some columns, beside those of their `sigma_` columns."""
    columns = list(quantities) if len(table) else []
    labels = [label_of(column, quantities[column]) for column in columns]
    rounded = [rounded_to_sigma(table[column][-1], table[f"sigma_{column}"][-1]) for column in columns]
    estimates, sigmas = [value for value, _ in rounded], [sigma for _, sigma in rounded]
    return structured({"Quantity": labels, "Estimate": estimates, "σ": sigmas})
