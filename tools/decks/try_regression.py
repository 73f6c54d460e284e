"""Measures how `ltr regress` and `ltr diff --historic` judge listings whose verdict is known.

    python tools/decks/try_regression.py rounding [-n 24] [--seed 1] [--python OTHER]
    python tools/decks/try_regression.py historic TABLES [-n 24] [--seed 1]

`rounding` stores listings of all five programs and of a sweep of decks, and judges them on other kernels of OpenBLAS
and NumPy, with and without Numba, and under another Python. Then it changes each mass by a millionth. It needs x86.

`historic` flies the sweep with sets of tables that the package does not ship, which alternative_tables.py makes from
other seeds. Each listing should pass, and fail with 0.1 % more mass.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import tomli_w
from sweep_decks import draw

import ltr
from ltr.api.decks import inner_job
from ltr.kit.bundled import sample_path
from ltr.lander.main import compile_kernels
from ltr.lander.models import arotbl
from ltr.lander.setup.entry import give_tables

ROOT = Path(__file__).parents[2]
written_files = runpy.run_path(str(ROOT / "tools" / "upkeep" / "store_release.py"))["written_files"]
_OLDER_NUMPY_KERNELS = "X86_V4 X86_V3 AVX512_ICL AVX512_SPR"
MACHINES = {
    "Nehalem's BLAS, older NumPy kernels": {
        "OPENBLAS_CORETYPE": "Nehalem",
        "NPY_DISABLE_CPU_FEATURES": _OLDER_NUMPY_KERNELS,
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",  # the math library's variants without fused multiply-add
    },
    "Haswell's BLAS": {"OPENBLAS_CORETYPE": "Haswell"},
    "without Numba": {"LTR_NUMBA": "0", "OPENBLAS_CORETYPE": "Sandybridge"},
}
# By case: its sample deck, its program and its args. The tapes are those that `written_files` leaves.
_SECOR = {
    "exam1": "--tape raw/r1.1.tape",
    "pass2": "--tape raw/r1.1.tape",
    "pass3": "--tape es1.1 es1.2 es1.3 es1.4",
    "pass4": "--tape sp1 sp2 sp3",
    "pass432": "--tape sp1 sp3",
    "crossing": "--tape sp1",
    "gsorb": "--tape es1.4",
    "packes": "--tape es1.1 es1.2 es1.3 es1.4",
    **dict.fromkeys(("ionitr", "line", "direct", "pcmptj", "pvcmpt"), ""),
}
SAMPLES = {
    "a": ("case_a", "lander", ""),
    "b": ("case_b", "lander", ""),
    "b_more": ("case_b", "lander", "--corrected --seed 7 --smooth --budget"),
    "b_analysis": ("case_b", "lander", "--error-analysis"),
    "mars_fit": ("mars_lander", "lander", "--fit --corrected"),
    "entry": ("shuttle_entry", "shuttle", "--truth shuttle_entry.csv"),
    "ascent": ("shuttle_ascent", "shuttle", "--truth shuttle_ascent.csv --corrected"),
    "sun_a": ("sunblazer_a", "sunblazer", ""),
    "sun_b": ("sunblazer_b", "sunblazer", "--program b"),
    "spadaf": ("sunblazer_spadaf", "sunblazer", "--program spadaf"),
    "spadaf_corrected": ("sunblazer_spadaf", "sunblazer", "--program spadaf --corrected"),
    **{f"relative_{k}": ("relative_rendezvous", "relative", f"--filter {k}") for k in (1, 3, 4, 6)},
    "relative_32": ("relative_fitted", "relative", "--filter 2 --bits 32"),
    "round_off": ("relative_rendezvous", "relative", "--compare"),
    "locate": ("secor_stations.csv", "secor", "locate secor_ranges.csv"),
    **{name: (f"secor_{name}", "secor", f"{name} {args}") for name, args in _SECOR.items()},
}


def heavier(deck: ltr.Deck, share: float) -> ltr.Deck:
    """Return a deck whose vehicle has more mass, by some share."""
    deck = deck.copy()
    for job in deck.jobs:
        if job is deck.jobs[0] or "VMASS" in inner_job(job).eran:
            job["VMASS"] = job["VMASS"] * (1 + share)
    return deck


def _regress(folder: Path, *flags: str, python: str = sys.executable, **environment: str) -> list[dict]:
    command = [python, "-m", "ltr", "regress", str(folder), "--json", *flags]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)} | environment, capture_output=True)
    if not done.stdout:
        sys.exit(done.stderr.decode())
    return json.loads(done.stdout)["cases"]


def _report(title: str, cases: list[dict], expected: str) -> bool:
    moved = sum("rounding" in case["summary"] for case in cases)
    wrong = [case for case in cases if case["status"] != expected]
    print(
        f"{title:44}{len(cases) - len(wrong):4} of {len(cases)} {expected}; in {moved} the listing differs", flush=True
    )
    for case in wrong:
        print(f"  {case['name']}: {case['summary']}", *case["details"], sep="\n    ")
    return not wrong


def _write_cases(folder: Path, seed: int, count: int) -> list[str]:
    """Fill a folder with cases, and return the names of LTR's own."""
    with contextlib.chdir(folder):
        written_files()
        for path in Path().glob("*.deck"):
            path.unlink()
    for name, (sample, program, args) in SAMPLES.items():
        shutil.copy(sample_path(sample), folder / f"{name}.deck")
        (folder / f"{name}.toml").write_text(tomli_w.dumps({"program": program, "args": args.split()}))
    for case in range(count):
        deck, corrected = draw(seed, case)
        for job in deck.jobs[1:]:
            job["SUMTB"] = [case % 4 == 0] * len(job["SUMTB"])
        deck.write(folder / f"sweep_{case}.deck")
        args = ["--corrected"] * corrected + ["--fit"] * (case % 12 == 3)
        (folder / f"sweep_{case}.toml").write_text(tomli_w.dumps({"args": args}))
    return [name for name, case in SAMPLES.items() if case[1] == "lander"] + [f"sweep_{case}" for case in range(count)]


def rounding(options: argparse.Namespace, folder: Path) -> bool:
    landers = _write_cases(folder, options.seed, options.n)
    right = [_report("stored", _regress(folder, "--accept"), "accepted")]
    right += [_report(title, _regress(folder, **machine), "passed") for title, machine in MACHINES.items()]
    if options.python:
        right.append(_report("another Python and NumPy", _regress(folder, python=options.python), "passed"))
    for name in SAMPLES.keys() - landers:
        for ending in ("deck", "lst"):
            (folder / f"{name}.{ending}").unlink()
    for name in landers:
        heavier(ltr.read_deck(folder / f"{name}.deck"), 1e-6).write(folder / f"{name}.deck")
        listing = folder / f"{name}.lst"  # with the new input pages, so that only results can tell
        (folder / f"{name}.old").write_text(listing.read_text())
    _regress(folder, "--accept", *landers)
    for name in landers:
        old, new = ((folder / f"{name}.{ending}").read_text().split("\f") for ending in ("old", "lst"))
        pages = [own if "$ERAN" in own else other for other, own in zip(old, new, strict=False)]
        (folder / f"{name}.lst").write_text("\f".join(pages))
    right.append(_report("a millionth more mass, by the results alone", _regress(folder), "failed"))
    return all(right)


def _historic_case(options: argparse.Namespace, folder: Path, case: int) -> tuple[str, str]:
    deck, _ = draw(options.seed, case)
    sets, flown = arotbl.alternatives(options.tables), deck.copy()
    give_tables(inner_job(flown.generator).eran, sets[case % len(sets)])
    try:
        pages = ltr.run(flown).listing().split("\f")
    except ltr.LtrError:
        return "stops", "stops"
    path = folder / f"{case}.lst"
    path.write_text("\f".join(page for page in pages if "$ERAN" not in page))  # so that only results can tell
    found = [ltr.diff(path, deck=one, historic=True, workers=1) for one in (deck, heavier(deck, 1e-3))]
    if not found[0].same or found[1].same:
        print(f"deck {case}:", found[0].text() if not found[0].same else found[1].text(), sep="\n", flush=True)
    return "passes" if found[0].same else "FAILS", "PASSES" if found[1].same else "fails"


def historic(options: argparse.Namespace, folder: Path) -> bool:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(partial(_historic_case, options, folder), range(options.n)))
    for title, column in zip(("as flown", "with 0.1 % more mass"), zip(*outcomes, strict=True), strict=True):
        print(f"{title:24}{dict(Counter(column))}")
    return not any(outcome.isupper() for pair in outcomes for outcome in pair)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("trial", choices=("rounding", "historic"))
    parser.add_argument("tables", nargs="?", type=Path, help="for historic: a file of other sets of tables")
    parser.add_argument("-n", type=int, default=24, help="number of decks in the sweep")
    parser.add_argument("--seed", type=int, default=1, help="of the sweep")
    parser.add_argument("--python", help="for rounding: the Python of another environment with LTR's dependencies")
    options = parser.parse_args()
    if options.trial == "historic" and not options.tables:
        parser.error("historic needs a file of tables")
    compile_kernels(fitting=True)
    with tempfile.TemporaryDirectory() as name:
        return 0 if {"rounding": rounding, "historic": historic}[options.trial](options, Path(name)) else 1


if __name__ == "__main__":
    sys.exit(main())
