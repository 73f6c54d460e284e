"""The form that fit_tables.py gives the aerodynamic tables: what is known, what is guessed, and what keeps them smooth.

The guesses follow a 70° sphere-cone such as Viking's: CA rises through the transonic range to about 1.6, and falls with
the angle of attack as Newtonian theory says.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltr.lander.models.arotbl import COEFFICIENTS, PARTITION_WORDS

Values = dict[tuple, float]


class Entry(NamedTuple):
    """An entry's known or guessed value, its mark, and for a fitted one its stage and how far it may stray."""

    value: float
    mark: str
    stage: str = ""
    spread: float = 0.0


ALPHAS = {
    "CA": (0, 1, 2, 4, 6, 8, 10, 15, 20, 30),
    "CN": (0, 1, 2, 5, 10, 30),
    "CMQ": (0, 1, 2, 5, 30),
    "XP": (0, 1, 2, 5, 30),
}
COARSE = (0, 0.6, 0.8, 1.2, 2, 3.2, 6, 18)
MACHS = {
    "CA": (0, 0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8, 3.2, 4, 5, 6, 8, 12, 18),
    "CN": COARSE,
    "CMQ": (0, 0.6, 0.8, 18),
    "XP": (0, 0.6, 0.8, 18),
}

# By coefficient and Mach number, at α = 0°, 1° and 2°. These round numbers reproduce the printed coefficients
# to their last digit; the subsonic ones at 2° do so for the partials by C(140), which are taken at 1.43°.
RECOVERED = {
    "CA": {0: (0.795, 0.7954, 0.7957), 0.6: (1.11, 1.11, 1.11), 18: (1.62, 1.6177, 1.6155)},
    "CN": {0: (0.0, 0.0, 0.0001), 0.6: (0.0, -0.0009, -0.0017), 18: (0.0, -0.0026, -0.0053)},
    "CMQ": {0: (-0.02, -0.01), 0.6: (-0.02, -0.01), 18: (-0.18, -0.1201, -0.1399)},
    "XP": {0: (-1.3, -1.3), 0.6: (-1.5, -1.4775), 18: (-1.01, -1.005, -1.0)},
}
_GUESSED_CA = {0: 0.795, 1.4: 1.53, 2: 1.6, 3.2: 1.62}
# CMQ by α. Near trim the recovered damping is too weak to hold a blunt cone, whose swing grows. Such cones are damped
# at some degrees, so that the swing stays small; these values do that for a radius of gyration of half a diameter.
_DAMPING_OFF_TRIM = {5: -0.3, 30: -0.4}


def _hypersonic_share(mach: float) -> float:
    return float(np.interp(mach, (0.6, 6), (0, 1)))


def _guess(name: str, alpha: float, mach: float) -> float:
    """Guess an entry; for CA at an angle of attack, its change from α = 0."""
    share = _hypersonic_share(mach)
    subsonic, hypersonic = RECOVERED[name][0 if mach == 0 else 0.6], RECOVERED[name][18]
    if name == "CA" and alpha == 0:
        return float(np.interp(mach, list(_GUESSED_CA), list(_GUESSED_CA.values())))
    if name == "CA":
        slope = (1 - share) * (subsonic[1] - subsonic[0]) - share * 0.00225
        return slope * alpha - 1.3 * math.sin(math.radians(max(alpha - 6, 0))) ** 2
    if name == "CN":
        return alpha * float(np.interp(mach, (0, 0.6, 1.2, 3.2), (0, -0.0009, -0.0018, -0.00265)))
    if name == "CMQ" and alpha in _DAMPING_OFF_TRIM and mach < 18:
        return _DAMPING_OFF_TRIM[alpha]
    return (1 - share) * subsonic[min(int(alpha), 1)] + share * hypersonic[min(int(alpha), 2)]


def _declare() -> dict[tuple, Entry]:
    entries = {}
    for name in COEFFICIENTS:
        for alpha in ALPHAS[name]:
            for mach in COARSE if name == "CA" and alpha else MACHS[name]:
                known, guess = RECOVERED[name].get(mach, ()), _guess(name, alpha, mach)
                if alpha < len(known):
                    entry = Entry(known[alpha] - (known[0] if name == "CA" and alpha else 0), "r")
                elif name == "CN" and alpha == 0:
                    entry = Entry(0.0, "a")
                elif name == "CA" and alpha == 0:
                    entry = Entry(guess, "f", "translation", 0.1)
                elif name == "CA" and alpha > 2 and mach <= 3.2:
                    entry = Entry(guess, "f", "mode A", 0.002 * alpha)
                elif name in ("CA", "CN") and (alpha <= 2 or (mach == 18 and alpha <= 10)):
                    entry = Entry(guess, "f", "translation", 0.001 * alpha)
                elif name in ("CMQ", "XP") and ((mach == 18 and alpha == 5) or (mach == 0.8 and alpha <= 1)):
                    entry = Entry(guess, "f", "translation", 0.05)
                else:
                    entry = Entry(guess, "a")
                entries[name, alpha, mach] = entry
    return entries


ENTRIES = _declare()


def grid(name: str, values: Values) -> np.ndarray:
    """Return a coefficient by Mach number and α."""
    if name != "CA":
        return np.array([[values[name, alpha, mach] for alpha in ALPHAS[name]] for mach in MACHS[name]])
    changes = [
        np.interp(MACHS[name], COARSE, [values[name, alpha, mach] for mach in COARSE]) for alpha in ALPHAS[name][1:]
    ]
    head_on = np.array([values[name, 0, mach] for mach in MACHS[name]])
    return head_on[:, None] + np.column_stack([0 * head_on, *changes])


def partitions(values: Values, rounded: bool = False) -> np.ndarray:
    """Return AROTBL, with the entries as they are or as the data file has them."""
    table = np.zeros((PARTITION_WORDS, len(COEFFICIENTS)))
    for k, name in enumerate(COEFFICIENTS):
        entries = grid(name, values).ravel().tolist()
        if rounded:
            entries = [float(word[:-1]) for row in _rows(name, values) for word in row]
        words = [len(ALPHAS[name]), len(MACHS[name]), *ALPHAS[name], *MACHS[name], *entries]
        table[: len(words), k] = words
    return table


def penalties(values: Values, ca_machs: Sequence[float] = MACHS["CA"]) -> list[float]:
    """Return, each in units of what is plausible, the entries' distances from their guesses and the tables' kinks."""
    found = [(values[key] - entry.value) / entry.spread for key, entry in ENTRIES.items() if entry.stage]
    machs, alphas, ca = np.array(ca_machs), np.array(ALPHAS["CA"]), grid("CA", values)
    found += list(np.diff(np.diff(ca[:, 0]) / np.diff(machs)) * machs[1:-1] ** 2 / 0.15)
    for name, kink in (("CA", 0.001), ("CN", 0.0002)):
        table = np.array([row for row, mach in zip(grid(name, values), MACHS[name], strict=True) if mach in COARSE])
        alphas = np.array(ALPHAS[name])
        found += list((np.diff(np.diff(table) / np.diff(alphas)) / np.sqrt(alphas[1:-1]) / kink).ravel())
        found += list((np.diff((table[:, 1:] - table[:, :1]) / alphas[1:], axis=0) / 0.001).ravel())
    return found


def _mark(name: str, alpha: float, mach: float) -> str:
    if name != "CA":
        return ENTRIES[name, alpha, mach].mark
    marks = {ENTRIES[key].mark if key in ENTRIES else "f" for key in ((name, 0, mach), (name, alpha, mach))}
    unseen = alpha > 10 or (alpha > 2 and 3.2 < mach < 18)  # no printed run flies there
    return "a" if unseen and not (alpha <= 20 and mach <= 0.8) else "r" if marks == {"r"} else "f"


_HEADER = """\
# The built-in aerodynamic tables, in DTAB's form: the numbers of angles of attack and of Mach numbers, the angles
# (degrees), the Mach numbers, then a line for each Mach number. CN is for positive α, and XP is in diameters.
# tools/tables/fit_tables.py writes this file. The letter after each entry says what it is worth:
#   r  recovered: a round number that reproduces the 1971 printout to its last digit
#   f  fitted to A-1 at 24, 90 and 122 s, A-2 at 121 s, B-1 at 40 s, and B-2 at 40 and 200 s; others would fit too
#   a  assumed, for a 70° sphere-cone; the printout says little or nothing of it
"""


def _word(value: float, mark: str) -> str:
    return f"{round(value, 4 if mark == 'a' else 7) + 0.0:.7f}".rstrip("0") + mark


def _rows(name: str, values: Values) -> list[list[str]]:
    return [
        [_word(value, _mark(name, alpha, mach)) for alpha, value in zip(ALPHAS[name], row, strict=True)]
        for mach, row in zip(MACHS[name], grid(name, values), strict=True)
    ]


def table_text(values: Values, density_ratios: dict[float, float]) -> str:
    """Return the data file."""
    lines = []
    for name in COEFFICIENTS:
        alphas, machs = ALPHAS[name], MACHS[name]
        lines += ["", name, f"{len(alphas)} {len(machs)}", " ".join(map(str, alphas)), " ".join(map(str, machs))]
        for mach, words in zip(machs, _rows(name, values), strict=True):
            lines.append("".join(f"{word:12}" for word in words) + f"# {mach}")
    lines += ["", "# The density ratio across the shock by relative velocity (km/s), in TAB's form."]
    lines += ["# The last two points are fitted to the pressures that A-1 prints at 24 and 10 s.", "EPSM", "4"]
    lines += ["0.8 2. " + " ".join(f"{speed:.7f}" for speed in density_ratios)]
    lines += ["0.244a 0.1a " + " ".join(_word(ratio, "f") for ratio in density_ratios.values())]
    return _HEADER + "\n".join(lines) + "\n"
