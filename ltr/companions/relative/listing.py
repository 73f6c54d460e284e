"""The printout, which is nine bare numbers a step; the round-off table; and how `ltr diff` reads them."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ltr.companions.relative.exno import NAMES
from ltr.companions.relative.model import STATE, STEP
from ltr.kit.arrays import Array
from ltr.kit.formats import formatted
from ltr.kit.listing.number import Number, split_numbers
from ltr.kit.listing.pages import Dialect, Listing, PageName
from ltr.kit.listing.tabular import Table, tabular_dialect
from ltr.kit.page import bind, column_pages

_HEADING = "ROUND-OFF OF THE LAST STATE, BY EQUATION 37"
_HEADS = ["OURS", "THESIS", "THESIS BYTES", "THESIS SECONDS"]
_REMARK = "OURS IS IEEE 32 BITS AGAINST 64. THE THESIS HAD A PDP-11/45 AGAINST A CDC 6600, ON CARDS THAT ARE LOST"
_DECIMALS = re.compile(r"\s*-?\d*\.\d{6,}\s*")


def state_listing(states: Array) -> str:
    return "".join(f"{line}\n" for line in formatted("(F20.15)", states + 0.0) if line)


def round_off_listing(table: np.ndarray) -> str:
    columns = [("FILTER", "<16s"), *zip(_HEADS, ("10.6f", "10.5f", "14d", "16.4f"), strict=True)]
    rows = [(f"{number} {name.upper()}", *rest) for number, name, *rest in table.tolist()]
    return bind(column_pages(_HEADING, columns, rows, _REMARK))


def _read(lines: list[str]) -> Listing:
    if 2 * sum(bool(_DECIMALS.fullmatch(text)) for text in lines[:100]) < min(len(lines), len(STATE)):
        return {}
    rows = [split_numbers(text.upper().replace(",", "."), line) for line, text in enumerate(lines, 1)]
    numbers = [number for row in rows if not any(label for label, _ in row) for _, number in row]
    return {
        PageName("STATE", round(STEP * (k // len(STATE) + 1), 6)): dict(
            zip(STATE, numbers[k : k + len(STATE)], strict=False)
        )
        for k in range(0, len(numbers), len(STATE))
    }


def _routine(page: PageName, field: str, fields: Mapping[str, Number]) -> str:
    return "UPDATE"


_LABELS = "|".join(f"{number} {name.upper()}" for number, name in NAMES.items())
DIALECT = Dialect("relative-motion", "column of F20.15 numbers", _read, _routine)
ROUND_OFF_DIALECT = tabular_dialect("round-off", [Table("ROUND-OFF", _HEADING, _HEADS, {"": "UPDATE"}, _LABELS)])
