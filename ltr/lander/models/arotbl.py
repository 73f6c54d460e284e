"""The built-in aerodynamic tables and shock density ratios, which stand in for the lost BLOCK DATA."""

from functools import cache
from pathlib import Path

import numpy as np

from ltr.kit.arrays import Array

FILE = Path(__file__).with_name("arotbl.txt")
ALTERNATIVES_FILE = FILE.with_name("arotbl_alternatives.txt")
NEXT_SET = "# SET"
COEFFICIENTS = ("CA", "CN", "CMQ", "XP")
PARTITION_WORDS = 316
MARKS = {"r": "recovered", "f": "fitted", "a": "assumed"}


def marked_words(text: str) -> dict[str, list[str]]:
    """Return the words of each table as the data file writes them, with their marks."""
    tables: dict[str, list[str]] = {}
    for word in " ".join(line.partition("#")[0] for line in text.splitlines()).split():
        if word[0].isalpha():
            words = tables[word] = []
        else:
            words.append(word)
    return tables


def _tables(text: str) -> dict[str, Array]:
    tables = {
        name: np.array([float(word.rstrip("".join(MARKS))) for word in words])
        for name, words in marked_words(text).items()
    }
    for table in tables.values():
        table.flags.writeable = False
    return tables


@cache
def built_in() -> dict[str, Array]:
    """Return the four DTAB partitions and EPSM by name."""
    return _tables(FILE.read_text(encoding="utf-8"))


@cache
def alternatives(file: Path = ALTERNATIVES_FILE) -> list[dict[str, Array]]:
    """Return other sets of the same tables, which fit the printout of 1971 about as well."""
    _, *sets = file.read_text(encoding="utf-8").split(NEXT_SET)
    return [_tables(text.partition("\n")[2]) for text in sets]
