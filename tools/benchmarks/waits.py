"""What users wait for in their first hour, beside an older commit."""

from __future__ import annotations

import compileall
import subprocess
import sys
from pathlib import Path

import numpy as np
from benchmarks.timing import LTR, process

import ltr

ROOT = Path(__file__).parents[2]
_PLAIN, _COMPILED = "0", "1"  # as LTR_NUMBA

# The arguments, LTR_NUMBA, and the number of rounds. OUT is a new folder for each run.
_WAITS = {
    "run --out": ("run b.deck --out OUT", _PLAIN, 5),
    "run --fit --out, case B": ("run b.deck --fit --out OUT", _PLAIN, 3),
    "run --fit --out, case A": ("run a.deck --fit --out OUT", _PLAIN, 1),
    "diff --deck": ("diff --deck b.deck b.lst", _PLAIN, 5),
    "montecarlo -n 500": ("montecarlo b.deck -n 500 --out OUT", _COMPILED, 4),
}


def trees(commit: str | None, folder: Path) -> dict[str, Path]:
    """Return the source trees to measure by their names: this one, and a commit's if one is given."""
    if commit is None:
        return {"today": ROOT}
    older = folder / "older"
    if not older.exists():
        subprocess.run(["git", "clone", "-q", str(ROOT), str(older)], check=True)
        subprocess.run(["git", "-C", str(older), "checkout", "-q", commit], check=True)
        compileall.compile_dir(older / "ltr", quiet=1)
    return {"today": ROOT, commit: older}


def _print_row(name: str, results: np.ndarray) -> None:
    """`results` holds the seconds and MB of each tree."""
    cells = "".join(f"{seconds:8.1f} s{memory:6.0f} MB" for seconds, memory in results)
    shares = "".join(f"{share:7.2f}" for older in results[1:] for share in results[0] / older)
    print(f"  {name:26}{cells}{shares}", flush=True)


def _print_heading(title: str, sources: dict[str, Path]) -> None:
    print(f"{title:28}" + "".join(f"{name:>19}" for name in sources) + "   time memory" * (len(sources) > 1))


def commands(folder: Path, commit: str | None) -> None:
    for case in "ab":
        ltr.sample_deck(f"case_{case}").write(folder / f"{case}.deck")
    (folder / "b.lst").write_text(ltr.run(ltr.sample_deck("case_b")).listing(), "utf-8")
    sources = trees(commit, folder)
    for tree in sources.values():  # compiles the kernels of a study
        process([*LTR, "montecarlo", "b.deck", "-n", "2"], _COMPILED, tree, folder)
    _print_heading("The waits", sources)
    for number, (name, (arguments, numba, rounds)) in enumerate(_WAITS.items()):
        results = np.zeros((rounds, len(sources), 2))
        for k, source in np.ndindex(rounds, len(sources)):
            command = [*LTR, *arguments.replace("OUT", f"out-{number}-{k}-{source}").split()]
            results[k, source] = process(command, numba, list(sources.values())[source], folder)
        _print_row(name, results.min(axis=0))


def tests(folder: Path, commit: str | None) -> None:
    """Time each tree's `make test` with what is installed here. Its kernels and mypy's cache are still to be made."""
    sources, results = trees(commit, folder), []
    (folder / "shared").symlink_to(ROOT.parent / "shared")  # some tests are skipped without it
    for name, tree in sources.items():
        caches = [f"{variable}={folder / f'{variable}-{name}'}" for variable in ("LTR_CACHE", "MYPY_CACHE_DIR")]
        make = ["make", "test", f"BIN={Path(sys.executable).parent}", "--assume-old=.venv/.installed-dev"]
        results.append(process(["env", *caches, *make], "", tree, tree))
    _print_heading("The tests", sources)
    _print_row("make test", np.array(results))


PARTS = {"waits": commands, "tests": tests}
