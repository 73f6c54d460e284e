"""Makes alternative sets of the lost tables, which fit the 1971 printout about as well as the built-in set.

    python tools/tables/alternative_tables.py --write                  # the sets that the package ships
    python tools/tables/alternative_tables.py --seeds 101 102 --out F  # others, to test those

`ltr diff --historic` takes its tolerances from how far their runs of a deck lie apart. Each set has its own assumed
entries, and some have their own breakpoints. It is fitted by randomised maximum likelihood: each penalty of
fit_tables.py is moved by a random draw, and each target by a draw as large as the built-in set's own misfit there. No
set is fitted to the held-out pages or A-2's estimates. A set takes about 80 s with Numba.
"""

from __future__ import annotations

import argparse
import contextlib
import io
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from fit_tables import MODE_A, OUTLIER, TRANSLATION, Problem, Target, fit, misfits
from table_model import ALPHAS, ENTRIES, MACHS, Values, grid, penalties

from ltr.kit.files import write_text
from ltr.lander.main import compile_kernels
from ltr.lander.models import arotbl
from ltr.lander.models.tab import split_partition

# Seeds up to 200 move the breakpoints. Of seeds 1 to 16 and 201 to 212, these fit B-1 and B-2 at 40 s nearly as closely
# as the built-in set. The others miss those pages by up to a hundred times as much, and so cannot be 1971's.
SEEDS = (5, 10, 11, 15, 202, 203, 204, 205, 206, 207, 208, 210, 211)
LAST_SHIFTED_SEED = 200
SCALES = {"translation": (3e4, 3000, 1000, 300, 100, 30, 10, 10, 3, 3, 1, 1), "mode A": (1000, 100, 30, 10, 3, 1)}
NO_OUTLIER = 1e3  # the targets have no misreads, so the loss is a plain sum of squares

BREAKPOINT_SHIFT = 0.04  # at most, as a share of the way to the nearer neighbour. With more, hardly any set fits
# These are assumed, and each is a σ.
LEAST_MISFIT = 0.05  # in a target's units
ASSUMED_ERROR = {"CA": 0.3, "CN": 0.3, "CMQ": 0.3, "XP": 0.12}  # as a share; for CA, of its change with α
LEAST_CA_ERROR = 0.002  # for each degree of α
DENSITY_RATIO_ERROR = 0.25  # as a share
# The built-in CMQ, XP and EPSM are straight lines across these, where no page shows them.
SUPERSONIC_MACHS = (1.2, 2, 3.2, 6, 10)
UNSEEN_SPEEDS = (6, 7.5, 9, 10.3, 13, 50)  # km/s

_HEADER = """\
# Alternative sets of the tables in arotbl.txt, in the same form. They fit the 1971 printout about as well.
# tools/tables/alternative_tables.py writes this file. What is not recovered there is fitted or drawn at random.
"""


def _shifted(axis: tuple[float, ...], shares: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    gaps = np.diff(axis)
    room = np.minimum(np.append(gaps, 0), np.append(0, gaps))
    return np.round(axis + room * shares * random.uniform(-1, 1, len(axis)), 3)


def as_arotbl(partitions: list) -> np.ndarray:
    return np.column_stack([np.pad(words, (0, arotbl.PARTITION_WORDS - len(words))) for words in partitions])


class Form:
    """What one set draws at random before it is fitted: its breakpoints, and its shape where no page shows it."""

    def __init__(self, random: np.random.RandomState, shift: float) -> None:
        # Breakpoints up to Mach 0.6 and 2° are recovered.
        self.machs = {name: _shifted(axis, shift * (np.array(axis) > 0.6), random) for name, axis in MACHS.items()}
        self.alphas = {name: _shifted(axis, shift * (np.array(axis) > 2), random) for name, axis in ALPHAS.items()}
        self._factors = {
            name: np.exp(ASSUMED_ERROR[name] * random.standard_normal((len(SUPERSONIC_MACHS), len(ALPHAS[name]))))
            for name in ("CMQ", "XP")
        }

    def words(self, name: str, values: Values) -> list[float]:
        """Return one partition of AROTBL."""
        machs, table = self.machs[name], grid(name, values)
        if name in self._factors:
            lines = np.column_stack([np.interp(SUPERSONIC_MACHS, machs, column) for column in table.T])
            table = np.vstack((table[:-1], lines * self._factors[name], table[-1]))
            machs = np.concatenate((machs[:-1], SUPERSONIC_MACHS, machs[-1:]))
        return [len(self.alphas[name]), len(machs), *self.alphas[name], *machs, *table.ravel()]

    def partitions(self, values: Values) -> np.ndarray:
        return as_arotbl([self.words(name, values) for name in arotbl.COEFFICIENTS])


@dataclass(frozen=True)
class RandomisedProblem(Problem):
    """Its targets are the built-in set's own results, each moved by a draw of the size of that set's misfit."""

    form: Form
    seed: int
    own_misfits: np.ndarray
    sigmas: np.ndarray

    def residuals(self, values: Values) -> np.ndarray:
        random = np.random.RandomState([self.seed, len(self.targets)])
        found = list(misfits(self.targets, self.flown_with, self.form.partitions(values)).values())
        scaled = np.concatenate(((found - self.own_misfits) / self.sigmas, penalties(values, self.form.machs["CA"])))
        return scaled + random.standard_normal(len(scaled))


def own_misfits(targets: list[Target]) -> tuple[np.ndarray, np.ndarray]:
    """Return the built-in set's misfit of each field, and its RMS over that field's target, short of misreads."""
    ours = as_arotbl([arotbl.built_in()[name] for name in arotbl.COEFFICIENTS])
    found = misfits(targets, ours, ours)
    sigmas: dict[str, float] = {}
    for target in targets:
        own = [name for name in misfits([target], ours, ours) if name not in sigmas]
        squares = [min(abs(found[name]), OUTLIER) ** 2 for name in own]
        sigmas |= dict.fromkeys(own, max(np.sqrt(np.mean(squares)), LEAST_MISFIT))
    return np.array(list(found.values())), np.array([sigmas[name] for name in found])


def first_values(form: Form, random: np.random.RandomState) -> Values:
    """Return the built-in fit on a form's breakpoints, with new draws of the assumed entries."""
    values = {}
    for (name, alpha, mach), entry in ENTRIES.items():
        _, machs, table = split_partition(arotbl.built_in()[name])
        column = table[:, ALPHAS[name].index(alpha)]
        if name == "CA" and alpha:
            column = column - table[:, 0]
        value = entry.value
        if entry.mark == "f":
            value = float(np.interp(form.machs[name][MACHS[name].index(mach)], machs, column))
        elif entry.mark == "a":
            sigma = max(ASSUMED_ERROR[name] * abs(value), LEAST_CA_ERROR * alpha if name == "CA" else 0.0)
            value += sigma * random.standard_normal()
        values[name, alpha, mach] = value
    return values


def density_ratios(random: np.random.RandomState) -> list[float]:
    """Return an EPSM that keeps the two surviving points."""
    speeds, ratios = arotbl.built_in()["EPSM"][1:].reshape(2, -1)
    all_speeds = np.union1d(speeds, UNSEEN_SPEEDS)
    is_lost = ~np.isin(all_speeds, speeds[-2:])
    factors = np.exp(DENSITY_RATIO_ERROR * random.standard_normal(len(all_speeds)) * is_lost)
    return [len(all_speeds), *all_speeds, *(np.interp(all_speeds, speeds, ratios) * factors)]


def one_set(seed: int) -> str:
    """Fit a set, and return it as the data file has it."""
    random = np.random.RandomState(seed)
    form = Form(random, BREAKPOINT_SHIFT if seed <= LAST_SHIFTED_SEED else 0.0)
    values = first_values(form, random)
    for stage, targets in (("translation", TRANSLATION), ("mode A", MODE_A)):
        held = None if targets is TRANSLATION else form.partitions(values)
        with contextlib.redirect_stdout(io.StringIO()):
            values = fit(
                RandomisedProblem(stage, targets, held, form, seed, *own_misfits(targets)),
                values,
                scales=SCALES[stage],
                outlier=NO_OUTLIER,
            )
    left = np.abs(list(misfits(TRANSLATION + MODE_A, None, form.partitions(values)).values()))
    print(f"set {seed}: median misfit {np.median(left):.2f} units, largest {left.max():.0f}", flush=True)
    tables = {name: form.words(name, values) for name in arotbl.COEFFICIENTS} | {"EPSM": density_ratios(random)}
    lines = [" ".join([name, *(f"{round(word, 9) + 0.0:.10g}" for word in words)]) for name, words in tables.items()]
    return "\n".join(["", f"{arotbl.NEXT_SET} {seed}", *lines, ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(SEEDS), help="one for each set")
    place = parser.add_mutually_exclusive_group(required=True).add_argument
    place("--write", dest="out", action="store_const", const=arotbl.ALTERNATIVES_FILE, help="rewrite the shipped file")
    place("--out", type=Path, help="write this file")
    options = parser.parse_args()
    compile_kernels()
    with ProcessPoolExecutor() as pool:
        write_text(options.out, _HEADER + "".join(pool.map(one_set, options.seeds)))


if __name__ == "__main__":
    main()
