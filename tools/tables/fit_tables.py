"""Fits the lost aerodynamic table entries to the 1971 printout.

It starts from the plain guesses in table_model.py, uses no random numbers, and never sees the pages that
golden/tolerances.toml holds out. It takes a few minutes with Numba, and says whether the committed file is the same.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np
from table_model import ENTRIES, Values, partitions, penalties, table_text

import ltr
from ltr.api.decks import inner_deck
from ltr.kit.bundled import bundled
from ltr.kit.files import write_text
from ltr.kit.listing.pages import Listing
from ltr.kit.page import bind
from ltr.lander.datgen.datgen import datgen
from ltr.lander.engine import COMPILED
from ltr.lander.ltrcon.ltrcon import ltrcon
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.main import Options, compile_kernels, set_up
from ltr.lander.mistakes import AS_IN_1971
from ltr.lander.models import arotbl
from ltr.lander.output.print import step_pages
from ltr.lander.output.print1 import state_page
from ltr.lander.output.reader import load_listing, read_listing
from ltr.lander.setup.inputs import generator_inputs
from ltr.lander.setup.jobs import following
from ltr.lander.units import MILLIBAR

SCALES = (3000, 1000, 300, 100, 100, 30, 30, 10, 10, 3, 3, 3, 1, 1, 1, 1, 1, 1)
DAMPINGS = (1e-1, 1e1, 1e3, 1e5, 1e7, 1e9)  # for a move of one spread
CORRECTIONS = 3
OUTLIER = 3.0


@dataclass(frozen=True)
class Target:
    """Fields of one printed page, and the error that counts as one unit: relative, plus absolute."""

    printout: str
    time: float
    fields: str
    relative: float
    absolute: float = 0.0


STATE, ROTATION = r"(H|V|GAMMA|PHI|VX)", r"(THETA|OMEGA|THTQ|VZ|ALPHA)"
TRANSLATION = [
    Target("b2", 40, r"(H|V|GAMMA|PHI) NOMINAL", 1e-8),
    Target("b2", 40, r"(PP|QQ|C[XQ][QUVW])\(.*\)( after)?", 1e-6, 1e-6),
    Target("b2", 40, r"(PHI|THU|K1|J)\(.*\)", 1e-5, 1e-7),
    Target("b2", 40, r"DEVIATION (H|V|GAMMA|PHI) ESTIMATED( after)?|SOLVE-FOR ESTIMATED.*", 1e-6),
    Target("b2", 200, r"(H|V|GAMMA|PHI) (NOMINAL|ORIGINAL)", 1e-8),
    Target("b2", 200, r"SOLVE-FOR NOMINAL.*", 3e-7),
    Target("a1", 24, STATE, 1e-10),
    Target("a1", 24, r"THTQ|VZ", 1e-5),
    Target("a1", 90, STATE, 1e-8),
    Target("a1", 90, ROTATION, 1e-5, 1e-8),
    Target("a1", 122, STATE, 1e-8),
    Target("a1", 122, ROTATION, 1e-5, 1e-8),
    Target("b1", 40, STATE, 1e-8),
    Target("b1", 40, r"THTQ|VZ", 1e-4),
]
MODE_A = [
    Target("a2", 121, r"PP\((\d),\1\)( after)?", 1e-5),
    Target("a2", 121, r"(PP|CX[VW])\(.*\)( after)?", 1e-4, 1e-4),
    Target("a2", 121, r"(PHI|THW|K1|J)\(.*\)", 1e-5, 1e-9),
]
ESTIMATES = [Target("a2", 121, r"DEVIATION (H|V|GAMMA|PHI|PRESSURE) ESTIMATED( after)?", 1e-5)]
# Of the differences, in an entry's spread. Mode A's targets are printed with eight digits only.
STEPS = {"translation": 1e-3, "mode A": 3e-2}


@cache
def printed(printout: str) -> Listing:
    return load_listing(bundled("golden") / f"{printout}.txt")


@cache
def sample(case: str) -> ltr.Deck:
    return ltr.sample_deck(f"case_{case}")


def our_pages(case: str, targets: list[Target], tables: np.ndarray, flown_with: np.ndarray | None) -> Listing:
    """Run a sample case as far as its targets reach. The generator may keep other tables, to hold its quanta still."""
    deck = inner_deck(sample(case)).copy()
    times = {part: {t.time for t in targets if t.printout == case + part} for part in "12"}
    generator, reconstructor = deck.jobs
    generator["TF"], reconstructor["TF"] = max(times["1"] | times["2"]) + 2, max(times["2"], default=0)
    generator["AROTBL"] = tables if flown_with is None else flown_with
    if flown_with is not None:
        reconstructor["AROTBL"] = tables
    tapes = datgen(generator_inputs(generator, AS_IN_1971), COMPILED)
    pages = [state_page(tapes, tapes.record(tapes.row(time))) for time in times["1"]]
    if times["2"]:
        setup = set_up(following(reconstructor, generator), tapes, Options(engine=COMPILED))
        history = ltrcon(setup, Normnz(None))
        pages += [
            page for s in history.steps if s.printed and s.event.time in times["2"] for page in step_pages(setup, s)
        ]
    return read_listing(bind(pages).replace("\f", "").splitlines(), case)


def misfits(targets: list[Target], flown_with: np.ndarray | None, tables: np.ndarray) -> dict[str, float]:
    """Return ours minus the printout for each target field, in the target's units."""
    ours = {case: our_pages(case, targets, tables, flown_with) for case in sorted({t.printout[0] for t in targets})}
    found = {}
    for target in targets:
        page, fields = next(item for item in printed(target.printout).items() if item[0].time == target.time)
        for name, number in fields.items():
            if re.fullmatch(target.fields, name) and number.digits > 2 and not number.illegible:
                unit = target.relative * abs(number.value) + target.absolute + number.resolution
                misfit = (ours[target.printout[0]][page][name].value - number.value) / unit
                found.setdefault(f"{target.printout} {target.time:g} s {name}", misfit)
    return found


@dataclass(frozen=True)
class Problem:
    """One stage of the fit: its targets, and the tables that the generator keeps, if any."""

    stage: str
    targets: list[Target]
    flown_with: np.ndarray | None

    def residuals(self, values: Values) -> np.ndarray:
        """Return the misfits, and then the penalties."""
        return np.array([*misfits(self.targets, self.flown_with, partitions(values)).values(), *penalties(values)])


def fit(
    problem: Problem, values: Values, mapped: Callable = map, scales: Sequence[float] = SCALES, outlier: float = OUTLIER
) -> Values:
    """Minimise a Cauchy loss, which a misread digit cannot drag, plus the smoothness penalties.

    The loss's scale narrows as the fit closes in. Each step is Levenberg and Marquardt's, corrected for the curvature
    of the narrow valley that the printed digits leave.
    """
    stage = problem.stage
    keys = [key for key, entry in ENTRIES.items() if entry.stage == stage]
    sizes = STEPS[stage] * np.array([ENTRIES[key].spread for key in keys])
    print(f"{stage}: {len(keys)} unknowns")

    def moved(x: np.ndarray) -> Values:
        return values | dict(zip(keys, x.tolist(), strict=True))

    def evaluate(points: list[np.ndarray]) -> np.ndarray:
        return np.array(list(mapped(problem.residuals, map(moved, points))))

    x = np.array([values[key] for key in keys])
    residuals = evaluate([x])[0]
    data = np.arange(len(residuals)) < len(residuals) - len(penalties(values))
    for scale in scales:

        def loss(r: np.ndarray, scale: float = scale) -> float:
            return float(np.where(data, outlier**2 * np.log1p((r / scale / outlier) ** 2), r**2).sum())

        weights = np.where(data, 1 / scale / np.sqrt(1 + (residuals / scale / outlier) ** 2), 1.0)
        jacobian = (evaluate(list(x + np.diag(sizes))) - residuals).T
        weighted = jacobian * weights[:, None]
        solvers = [
            np.linalg.solve(weighted.T @ weighted + damping * STEPS[stage] ** 2 * np.eye(len(x)), weighted.T * weights)
            for damping in DAMPINGS
        ]
        moves = [-solver @ residuals for solver in solvers]
        expected = [residuals + jacobian @ move for move in moves]
        best = (loss(residuals), x, residuals)
        for _ in range(CORRECTIONS):
            points = [x + sizes * move for move in moves]
            reached = evaluate(points)
            best = min([best, *zip(map(loss, reached), points, reached, strict=True)], key=lambda trial: trial[0])
            moves = [
                m - np.clip(s @ (r - e), -abs(m).max(), abs(m).max())
                for m, s, r, e in zip(moves, solvers, reached, expected, strict=True)
            ]
        _, x, residuals = best
        print(
            f"  scale {scale:7g}: loss {best[0]:9.1f}, median misfit {np.median(np.abs(residuals[data])):.3g}",
            flush=True,
        )
    return moved(x)


def density_ratios() -> dict[float, float]:
    """Return EPSM's two surviving points, by solving (II-47) on A-1's hypersonic pages."""
    points, scale = {}, sample("a").generator["C(81)"]
    for page, fields in reversed(printed("a1").items()):
        speed, pressure, q, measured = (
            fields[name].value for name in ("RELATIVE VELOCITY", "PRESSURE", "DYNAMIC PRESSURE", "MEASURED PRESSURE")
        )
        if page.time in (10, 24):
            points[speed] = 2 - (measured / scale / MILLIBAR - pressure) / q
    return points


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--write", action="store_true", help="rewrite the committed file")
    parser.add_argument("--blind", action="store_true", help="leave A-2's estimates out, to see how they are predicted")
    options = parser.parse_args()
    compile_kernels()
    values = {key: entry.value for key, entry in ENTRIES.items()}
    with ProcessPoolExecutor() as pool:
        for stage, targets in (("translation", TRANSLATION), ("mode A", MODE_A + ESTIMATES * (not options.blind))):
            held = None if targets is TRANSLATION else partitions(values, rounded=True)
            values = fit(Problem(stage, targets, held), values, pool.map)
            for name, misfit in misfits(targets, held, partitions(values)).items():
                if abs(misfit) > 2 * OUTLIER:
                    print(f"  left unexplained: {name}, by {misfit:.0f} units")
    worst = max(map(abs, misfits(ESTIMATES, held, partitions(values)).values())) * ESTIMATES[0].relative
    print(f"A-2's estimates at 121 s agree to {worst:.1e}")
    text = table_text(values, density_ratios())
    print(f"{arotbl.FILE.name}: {'the same' if arotbl.FILE.read_text('utf-8') == text else 'differs'}")
    if options.write:
        write_text(arotbl.FILE, text)


if __name__ == "__main__":
    main()
