"""Writes decks with `ltr new` for probes that are drawn at random, and runs each, and a study of it with the fit.

    python tools/decks/try_new_decks.py [-n 48] [--seed 1] [--cases 20]

The first eight are the usual probes. It exits 1 if a deck warns, or if its study does not pass.
"""

from __future__ import annotations

import argparse
import math
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import ltr
from ltr.lander.main import compile_kernels
from ltr.lander.starter import USUAL_PROBES, Probe, new_deck

warnings.simplefilter("ignore", ltr.LtrWarning)  # they are counted, not shown

# The ranges of speed (km/s) and angle (degrees).
ENTRIES = {
    "venus": ((7.5, 12.5), (12, 85)),
    "mars": ((3.5, 7.5), (12, 40)),
    "jupiter": ((55, 62), (5, 30)),
    "titan": ((3, 8), (45, 85)),
}


def drawn_probe(planet: str, random: np.random.RandomState) -> Probe:
    mass, loading = np.exp(random.uniform(np.log([1, 15]), np.log([50_000, 400])))  # kg, and kg/m²
    speed, angle = (random.uniform(*limits) for limits in ENTRIES[planet])
    return Probe(*(float(f"{value:.3g}") for value in (mass, math.sqrt(4 * mass / loading / math.pi), speed, angle)))


def outcome(options: argparse.Namespace, number: int) -> str:
    planet, mode = list(ENTRIES)[number % 4], "AB"[number // 4 % 2]
    probe = USUAL_PROBES[planet] if number < 8 else drawn_probe(planet, np.random.RandomState([options.seed, number]))
    details = ""
    try:
        deck = ltr.parse_deck(new_deck(planet, mode, probe))
        details = " ".join(one.text for one in ltr.run(deck).messages if one.severity == "warning")
        found = "WARNS" if details else "passes"
        if not details and options.cases:
            study = ltr.montecarlo(deck, options.cases, fit=True, workers=1)
            if study.verdict not in ("consistent", "conservative"):
                found, details = "FAILS ITS STUDY", study.summary()
    except ltr.InputError as error:
        found, details = "refused, with the cause", str(error)
    except ltr.RunError as error:
        found, details = "STOPS", str(error)
    if details:
        print(f"{planet} {mode} {tuple(probe)}: {details}", flush=True)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-n", type=int, default=48, help="number of decks")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cases", type=int, default=20, help="of each study; 0 for none")
    options = parser.parse_args()
    compile_kernels(fitting=True)
    with ProcessPoolExecutor() as pool:
        counts = Counter(pool.map(partial(outcome, options), range(options.n)))
    print(dict(counts))
    return int(any(found.isupper() for found in counts))


if __name__ == "__main__":
    sys.exit(main())
