"""Reads the listing's tables: SUMMRY's, and those of the smoother, the error budget and the fit."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ltr.kit.listing.notation import plain_rows
from ltr.kit.listing.number import Number, split_numbers

Fields = dict[str, Number]
Row = tuple[float | None, Fields]  # a row that starts with a time is a page of its own

BUDGET, SMOOTHED, FIT = "ERROR BUDGET", "SMOOTHED TRAJECTORY", "FIT OF THE WHOLE FLIGHT"
FIT_PARAMETERS, FIT_RESIDUALS = "FITTED INITIAL STATE AND PARAMETERS", "RESIDUALS OF THE FIT"
FITTED = "FITTED TRAJECTORY"
OF_THE_FIT = (FIT, FIT_PARAMETERS, FIT_RESIDUALS, FITTED)
HEADINGS = ("SUMMARY TABLE", BUDGET, SMOOTHED, *OF_THE_FIT)

# A column's name is a quantity, and then what is shown of it. The residuals' table has the last two alone.
_COLUMN = re.compile(r"CODE|RESIDUAL|SIGMA|RATIO|\S+(?: (?:ACTUAL|NOMINAL|DEVIATION|ESTIMATE|ERROR|SIGMA|RATIO))?")
_OF_RESIDUAL = ("ESTIMATED", "ACTUAL", "RESIDUAL", "SIGMA")
_OF_PARAMETER = ("PRIOR", "PRIOR SIGMA", "ESTIMATE", "SIGMA", "ACTUAL")
_CONVERGENCE = {
    "ITERATIONS": r"AFTER (\d+) ITERATIONS",
    "CHI-SQUARE": r"CHI-SQUARE IS (\S+) FOR",
    "MEASUREMENTS": r"FOR (\d+) MEASUREMENTS",
    "BOUND": r"BOUND ([\d.]+)\)",
}


def is_table(heading: str) -> bool:
    return heading.startswith(HEADINGS)


def is_of_1971(heading: str) -> bool:
    return heading not in (BUDGET, SMOOTHED, *OF_THE_FIT)


def _values(text: str, line: int) -> list[Number]:
    return [number for _, number in split_numbers(text, line)]


def _named(names: list[str], numbers: list[Number]) -> Fields:
    names = [*names, *(f"COLUMN {k + 2}" for k in range(len(names), len(numbers)))]
    return dict(zip(names, numbers, strict=False))


def _by_time(heading: str, lines: list[tuple[int, str]]) -> Iterator[Row]:
    names: list[str] = []
    for line, text in lines:
        if text.startswith("TIME "):
            names = _COLUMN.findall(text)[1:]
        elif re.match(r"-?\.?\d", text) and len(numbers := _values(text, line)) > 1:
            time = round(numbers[0].value, 6)
            if heading == FIT_RESIDUALS:
                words = text.removesuffix(" SET ASIDE").split()
                fields = _named(list(_OF_RESIDUAL), [Number(word, line) for word in words[-len(_OF_RESIDUAL) :]])
                yield time, {"CODE": numbers[1], "SET ASIDE": Number(str(int("SET ASIDE" in text)), line)} | fields
            else:
                yield time, _named(names, numbers[1:])


def _budget(lines: list[tuple[int, str]]) -> Fields:
    fields: Fields = {}
    quantities: list[str] = []
    for line, text in lines:
        words = text.split()
        if words[:1] == ["SOURCE"]:
            quantities = words[1:]
        elif quantities and len(words) > len(quantities):
            source = words[0] if words[0].startswith("C(") else " ".join(words[: -len(quantities)])
            for quantity, word in zip(quantities, words[-len(quantities) :], strict=True):
                fields[f"{quantity} {source}"] = Number(word, line)
    return fields


def _parameters(lines: list[tuple[int, str]]) -> Fields:
    fields: Fields = {}
    columns: tuple[str, ...] = ()
    for line, text in lines:
        words = text.split()
        if words[:1] == ["MEANING"]:
            columns = _OF_PARAMETER if words[-1] == "ACTUAL" else _OF_PARAMETER[:-1]
        elif columns and len(words) > len(columns):
            for column, word in zip(columns, words[-len(columns) :], strict=True):
                fields[f"{words[0]} {column}"] = Number(word, line)
    return fields


def _convergence(lines: list[tuple[int, str]]) -> Fields:
    return {
        name: Number(found[1], line)
        for line, text in lines
        for name, pattern in _CONVERGENCE.items()
        if text.startswith("THE FIT") and (found := re.search(pattern, text))
    }


def read_table(heading: str, texts: list[str], first_line: int) -> Iterator[Row]:
    """Yield the rows of a table, given its plain lines after the heading."""
    lines = list(enumerate(texts, first_line))
    if is_of_1971(heading):  # which a port may print
        lines = [(line, row) for line, text in lines for row in plain_rows(text)]
    whole = {BUDGET: _budget, FIT_PARAMETERS: _parameters, FIT: _convergence}
    if heading in whole:
        yield None, whole[heading](lines)
    else:
        yield from _by_time(heading, lines)
