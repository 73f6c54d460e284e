"""The built-in aerodynamic tables and shock density ratios, which stand in for the lost BLOCK DATA."""

from functools import cache
from pathlib import Path

import numpy as np

from ltr.kit.arrays import Array

FILE = Path(__file__).with_name("arotbl.txt")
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


@cache
def built_in() -> dict[str, Array]:
    """Return the four DTAB partitions and EPSM by name."""
    tables = {
        name: np.array([float(word.rstrip("".join(MARKS))) for word in words])
        for name, words in marked_words(FILE.read_text(encoding="utf-8")).items()
    }
    for table in tables.values():
        table.flags.writeable = False
    return tables
