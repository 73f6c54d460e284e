"""Measures the speed and memory of each program, and LTR's beside AMAT's and pyins's.

    python -m venv amat-env && amat-env/bin/pip install AMAT
    python -m venv pyins-env && pyins-env/bin/pip install python-ins
    python tools/benchmark.py --amat amat-env/bin/python --pyins pyins-env/bin/python [PART ...]
    python tools/benchmark.py waits tests --against COMMIT

It needs Linux, and the extra `fast`. Every time is the least of several runs, taken in turn so that a busy machine
slows all alike.
"""

from __future__ import annotations

import argparse
import compileall
import json
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from benchmarks import companions, flight, waits
from benchmarks.timing import LTR, ROUNDS, process

import ltr
from ltr.analysis.montecarlo.cases import Plan, run_cases
from ltr.api.decks import inner_deck, inner_job
from ltr.kit.workers import cores
from ltr.lander.astro.tracking import remembered
from ltr.lander.datgen.datgen import datgen
from ltr.lander.engine import COMPILED
from ltr.lander.main import compile_kernels
from ltr.lander.mistakes import AS_IN_1971
from ltr.lander.models import arotbl
from ltr.lander.models.tab import split_partition
from ltr.lander.setup.inputs import generator_inputs
from ltr.lander.units import KG_PER_M3, PASCAL

_NUMPY = [sys.executable, "-c", "import numpy"]


def write_amat_case(deck: ltr.Deck, folder: Path) -> np.ndarray:
    """Give AMAT the generator's atmosphere, drag and initial state; return our own flight."""
    job, routines = deck.generator, ltr.Routines(deck)
    air = [(altitude, routines.atmset(altitude)) for altitude in np.arange(0, 260.1, 0.25)]
    rows = [(1e3 * h, at["temperature"], at["pressure"] / PASCAL, at["density"] / KG_PER_M3) for h, at in air]
    np.savetxt(folder / "atmosphere.dat", rows)
    ours = ltr.run(ltr.Deck([job])).generator
    _, machs, ca = split_partition(arotbl.built_in()["CA"])
    planet = {"RP": 1e3 * job["RM"], "GM": 1e9 * job["MU"], "OMEGA": 0.0, "J2": 0.0, "CPCV": job["AGAM"]}
    case = {
        "planet": planet | {"h_thres": 260e3, "h_skip": 260e3, "h_trap": 0.0},
        "mass": job["VMASS(1)"],
        "area": 1e6 * job["VSA(1)"],
        "machs": machs.tolist(),
        "drags": (ca[:, 0] * job["C(20)"] + job["C(16)"]).tolist(),
        "duration": job["TF"],
        "step": job["DT"],
    }
    state = {"altitude": "altitude_km", "speed": "velocity_km_s", "gamma": "gamma_deg"}
    (folder / "case.json").write_text(json.dumps(case | {name: ours[column][0] for name, column in state.items()}))
    return ours


def whole_runs(amat: str, folder: Path) -> None:
    deck = ltr.sample_deck("case_b")
    ours = write_amat_case(deck, folder)
    deck.write(folder / "b.deck")
    amat_run, run = (
        [amat, str(Path(__file__).parent / "benchmarks" / "amat_entry.py"), str(folder)],
        [*LTR, "run", str(folder / "b.deck")],
    )
    commands = {
        "import numpy": (_NUMPY, ""),
        "ltr --version": ([*LTR, "--version"], ""),
        "AMAT, constant drag": ([*amat_run, "1", "constant"], ""),
        "ltr run, compiled": (run, ""),
        "ltr run, plain Python": (run, "0"),
    }
    best = np.min([[process(*command) for command in commands.values()] for _ in range(ROUNDS)], axis=0)
    print("Whole process")
    for name, (seconds, memory) in zip(commands, best, strict=True):
        print(
            f"  {name:24}{seconds:7.2f} s{memory:6.0f} MB"
            f"{seconds / best[2, 0]:7.2f} × AMAT{seconds / best[0, 0]:6.1f} × numpy"
        )

    def amat_seconds(drag: str) -> float:
        process([*amat_run, "3", drag])
        return float(np.load(folder / "amat.npz")["seconds"].min())

    def generator_seconds() -> float:
        def generate() -> None:
            datgen(generator_inputs(inner_job(deck.generator), AS_IN_1971), COMPILED)

        # Each run computes its ephemeris anew.
        return min(timeit.repeat(generate, remembered.cache_clear, number=1, repeat=30))

    rounds = [(generator_seconds(), amat_seconds("constant"), amat_seconds("mach")) for _ in range(ROUNDS)]
    generator, *others = np.min(rounds, axis=0)
    print(f"In process\n  generator, compiled     {1e3 * generator:7.1f} ms")
    for name, seconds in zip(("AMAT, constant drag", "AMAT, drag by Mach"), others, strict=True):
        print(f"  {name:24}{1e3 * seconds:7.1f} ms{seconds / generator:5.0f} × the generator")
    theirs = np.load(folder / "amat.npz")
    altitude, speed = (np.interp(ours["time_s"], theirs["time"], theirs[name]) for name in ("altitude", "speed"))
    apart = 1e3 * np.abs(altitude - ours["altitude_km"]).max(), 100 * np.abs(speed / ours["velocity_km_s"] - 1).max()
    print(
        f"  over {theirs['time'][-1]:.0f} s the two differ by at most "
        f"{apart[0]:.0f} m in altitude and {apart[1]:.2f} % in speed"
    )


def monte_carlo(folder: Path) -> None:
    print(f"Monte Carlo of case B on {cores()} cores, with CSV and plots")
    for cases in (100, 500):
        study = [*LTR, "montecarlo", str(folder / "b.deck"), "-n", str(cases), "--out"]
        rounds = [(process([*study, str(folder / f"{cases}-{k}")]), process(_NUMPY)) for k in range(3)]
        (seconds, memory), (numpy_seconds, _) = np.min(rounds, axis=0)
        print(f"  {cases} cases{seconds:7.1f} s{memory:6.0f} MB{seconds / numpy_seconds:6.0f} × numpy")


def cases() -> None:
    print("One case of a study, compiled, with its generator")
    for name in "AB":
        deck = inner_deck(ltr.sample_deck(f"case_{name.lower()}"))
        plans = [Plan(deck, 1971, False, compiled=True, fit=fit) for fit in (False, True)]
        rounds = [[timeit.timeit(partial(run_cases, plan, range(1, 5)), number=1) for plan in plans] for _ in range(3)]
        filtered, fitted = np.min(rounds, axis=0) / 4
        print(f"  case {name}: the filter {filtered:5.3f} s, the fit {fitted:5.2f} s")


def growth(folder: Path) -> None:
    print("Growth with TF, in plain Python: case B under a parachute, so that it stays aloft")
    for final in (500, 5000):
        deck = ltr.sample_deck("case_b")
        deck.generator["VMASS(2)"], deck.generator["HD"], deck.generator["SDP"] = 22.6, 60, 1e-6
        deck.generator["QSALT"], deck.generator["DT"] = 0, 0.1
        for job in deck.jobs:
            job["TF"] = final
        deck.write(folder / "long.deck")
        seconds, memory = process([*LTR, "run", str(folder / "long.deck")], "0")
        print(f"  TF = {final:4}{seconds:7.1f} s{memory:6.0f} MB")


def listings(folder: Path) -> None:
    print("ltr diff, on case A's listing of every step")
    deck, paths = ltr.sample_deck("case_a"), [folder / "every.deck", folder / "every.lst"]
    deck.generator["ICNTR"] = deck.reconstructor["ICNTR"] = 1
    deck.write(paths[0])
    paths[1].write_text(ltr.run(deck).listing())
    size = paths[1].stat().st_size / 1e6
    forms = {"two listings": ([paths[1], paths[1]], 2 * size), "--deck": (["--deck", *paths], size)}
    for name, (arguments, megabytes) in forms.items():
        seconds, memory = min(process([*LTR, "diff", *map(str, arguments)]) for _ in range(3))
        print(
            f"  {name:14}{megabytes:5.0f} MB read{seconds:6.1f} s{memory:6.0f} MB{megabytes / seconds:6.1f} MB a second"
        )


def regression(folder: Path) -> None:
    print("ltr regress, on twenty decks like case B where nothing differs, in plain Python")
    cases = folder / "cases"
    for k in range(20):
        deck = ltr.sample_deck("case_b")
        deck.generator["C(20)"] += k / 1000
        deck.write(cases / f"{k}.deck")
    process([*LTR, "regress", str(cases), "--accept"], "0")
    runs = "import ltr, pathlib, sys\nfor path in pathlib.Path(sys.argv[1]).glob('*.deck'):\n"
    runs += "    ltr.run(ltr.read_deck(path)).listing()"
    commands = {
        "their runs, in one process": [sys.executable, "-c", runs, str(cases)],
        "ltr regress -j 1": [*LTR, "regress", str(cases), "-j", "1"],
        f"ltr regress, {cores()} cores": [*LTR, "regress", str(cases)],
    }
    best = np.min([[process(command, "0") for command in commands.values()] for _ in range(2)], axis=0)
    for name, (seconds, memory) in zip(commands, best, strict=True):
        print(f"  {name:28}{seconds:6.1f} s{memory:6.0f} MB{seconds / best[0, 0]:6.2f} × their runs")
    print("ltr diff --historic, without a listing")
    for case in "ab":
        ltr.sample_deck(f"case_{case}").write(folder / "old.deck")
        command = [*LTR, "diff", "--deck", str(folder / "old.deck"), "--historic"]
        compiled, plain = (process(command, numba)[0] for numba in "10")
        print(f"  case {case.upper()}: compiled {compiled:5.1f} s, plain Python {plain:5.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--amat", metavar="PYTHON", help="the Python of an environment that has AMAT")
    parser.add_argument("--pyins", metavar="PYTHON", help="likewise for pyins, which adds to the part imu")
    parser.add_argument("--against", metavar="COMMIT", help="run an older commit in turn, in the parts waits and tests")
    others: dict[str, Callable[[Path], None]] = {
        "diff": listings,
        "regress": regression,
        **companions.PARTS,
        **flight.PARTS,
    }
    known = ["lander", *waits.PARTS, *others]
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(known)}; by default all")
    options = parser.parse_args()
    parts = options.parts or known
    if not set(parts) <= set(known) or ("lander" in parts and not options.amat):
        parser.error("name known parts; lander needs --amat")
    compileall.compile_dir(Path(ltr.__file__).parent, quiet=1)  # as an installation does
    with tempfile.TemporaryDirectory() as name:
        if "lander" in parts:
            compile_kernels(studying=True, fitting=True)
            whole_runs(options.amat, Path(name))
            monte_carlo(Path(name))
            cases()
            growth(Path(name))
        for part in (part for part in parts if part in waits.PARTS):
            waits.PARTS[part](Path(name), options.against)
        for part in (part for part in parts if part in others):
            others[part](Path(name))
        if "imu" in parts and options.pyins:
            flight.beside_pyins(options.pyins, Path(name))


if __name__ == "__main__":
    main()
