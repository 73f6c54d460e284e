"""Times whole processes for the benchmark. It needs Linux."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from pathlib import Path

ROUNDS = 5
LTR = [sys.executable, "-m", "ltr"]


def process(
    command: list[str], numba: str = "", tree: Path | None = None, folder: Path | None = None
) -> tuple[float, float]:
    """Return the seconds that a command takes in a folder, and the MB that its largest process holds.

    It imports the `ltr` of a source tree, if one is given.
    """
    start = time.perf_counter()
    # A child's peak starts at its parent's, so a small process in between does the measuring.
    measure = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL); "
    measure += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    environment["LTR_NUMBA"] = numba
    if tree:
        environment["PYTHONPATH"] = str(tree)
    found = subprocess.run(
        [sys.executable, "-IS", "-c", measure, *command], env=environment, cwd=folder, capture_output=True, text=True
    )
    if found.returncode:
        sys.exit(found.stderr)
    return time.perf_counter() - start, int(found.stdout) / 1024


def least(*arguments: object, rounds: int = 3) -> tuple[float, float]:
    """Return the least seconds and MB of some runs of `ltr`, in plain Python."""
    return min(process([*LTR, *map(str, arguments)], "0") for _ in range(rounds))
