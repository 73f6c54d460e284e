"""The printout: A's and B's by the surviving FORMATs, and SPADAF's in a layout of ours."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.companions.sunblazer import constants as k
from ltr.companions.sunblazer.deck import Inputs
from ltr.companions.sunblazer.peri import NOMINAL, Covariances
from ltr.companions.sunblazer.sightings import FILE_UNITS
from ltr.companions.sunblazer.spadaf import BELOW, BLACKOUT, PREDICTED, USED
from ltr.companions.sunblazer.tables import METRIC
from ltr.kit.arrays import Array
from ltr.kit.formats import formatted
from ltr.kit.listing.tabular import Table, tabular_dialect
from ltr.kit.page import Page, bind, column_pages

_GAP = [""] * 4  # FORMAT (///)
_ROW = "(6E18.9)"


def covariance_listing(inputs: Inputs, partials: Array, found: Covariances, program: str) -> str:
    head = formatted(_ROW, k.PRINTED_PI, k.SUN, k.SEMI_MAJOR_AXIS, *NOMINAL) + _GAP
    shared = _GAP + formatted(_ROW, inputs.injection) + _GAP + formatted(_ROW, found.unmeasured + 0.0) + _GAP
    for time, rows in zip(inputs.times, partials, strict=True):
        shared += formatted("(F30.15)", time) + formatted(_ROW, rows + 0.0)
    lines = formatted("(10F7.5)", inputs.times) + _GAP
    for case, covariance, sigmas in zip(inputs.cases, found.measured, found.sigmas, strict=True):
        lines += head + formatted("(3E30.10)", case) + shared + formatted(_ROW, covariance + 0.0)
        of_sigmas = formatted("(E15.8)", sigmas)
        lines += of_sigmas + _GAP if program == "a" else _GAP + of_sigmas
    return "\n".join(lines) + "\n"


_UNITS = [f"{name} ({'KM' if name[0] == 'R' else 'M/S'})" for name in k.STATE]
_RESIDUALS = ["AZIMUTH (DEG)", "ELEVATION (DEG)", "RANGE RATE (M/S)"]
_CODES = {USED: 1, PREDICTED: 0, BELOW: -1, BLACKOUT: -2}
_KEY = "STATUS " + ", ".join(f"{code} IS {text.upper()}" for text, code in _CODES.items())
_PARTS = {"DEVIATION": "deviation_", "SIGMA": "sigma_", "ERROR": "error_"}

SPADAF_DIALECT = tabular_dialect(
    "SPADAF",
    [
        Table("RESIDUALS", r"SPADAF CASE \d+ RESIDUALS", ["STATUS", *_RESIDUALS], {"": "VCTR"}, unit="yr"),
        *(
            Table(part, rf"SPADAF CASE \d+ {part}", [f"{part} {name}" for name in _UNITS], {"": "SPADAF"}, unit="yr")
            for part in _PARTS
        ),
        Table("SUMMARY", r"SPADAF CASE \d+ SUMMARY", _UNITS, {"": "SPADAF"}, labels="|".join(_PARTS)),
    ],
)._replace(knows=lambda text: text.endswith(_KEY))


def _case_pages(table: np.ndarray, goal: int, chi_square: float, source: str) -> Iterator[Page]:
    case, time = f"SPADAF CASE {table['case'][0]}", ("YEARS", "10.6f")
    rows = [
        (t, _CODES[s], *rest)
        for t, s, *rest in table[["time_yr", "status", *(f"residual_{name}" for name in FILE_UNITS)]].tolist()
    ]
    heads = [time, ("STATUS", "7d"), *((name, "18.7E") for name in _RESIDUALS)]
    yield from column_pages(f"{case} RESIDUALS", heads, rows, f"{source}. {_KEY}")
    summary = Page()
    summary.add(f" {case} SUMMARY", "", f" YEARS = {table['time_yr'][goal]:.6f}   CHI SQUARE = {chi_square:.6E}", "")
    last = []
    for part, prefix in _PARTS.items():
        if prefix + METRIC[0] in (table.dtype.names or ()):
            rows = table[["time_yr", *(prefix + name for name in METRIC)]].tolist()
            yield from column_pages(f"{case} {part}", [time, *((name, "18.7E") for name in _UNITS)], rows)
            last.append((part, rows[goal][1:], ""))
    summary.table(_UNITS, last, digits=8)
    yield summary


def spadaf_listing(cases: list[tuple[np.ndarray, int, float]], source: str) -> str:
    """Print each case: its table of estimates, the row of the conjunction, and its χ²."""
    return bind(page for case in cases for page in _case_pages(*case, source))
