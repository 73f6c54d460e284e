"""Plants bugs in two ports, one at a time, and counts how often `ltr diff --deck` names the right routine.

    python tools/plant_bugs.py [TEXT]

The ports are example_port.f90, which needs gfortran, and a copy of LTR itself. The bugs are in planted_bugs.txt; TEXT
chooses those whose lines hold it. It exits 1 below 95 %, or if a change that is no bug fails. It takes some minutes.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

os.environ |= {"LTR_NUMBA": "0", "OPENBLAS_NUM_THREADS": "1"}

import ltr

TOOLS = Path(__file__).parent
AIM = 0.95


class Bug(NamedTuple):
    routine: str
    sample: str
    file: str
    old: str
    new: str

    def plant_in(self, path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        if self.old not in text:
            raise SystemExit(f"{self.file} no longer has this text: {self.old}")
        path.write_text(text.replace(self.old, self.new, 1), encoding="utf-8")


def read_bugs(chosen: str = "") -> list[Bug]:
    lines = (TOOLS / "planted_bugs.txt").read_text(encoding="utf-8").splitlines()
    return [Bug(*line.split(" | ")) for line in lines if line and not line.startswith("#") and chosen in line]


def _listing_of(bug: Bug, folder: Path) -> str:
    """Run a sample deck on a port with the bug. One that diverges still prints its pages so far."""
    ltr.sample_deck(bug.sample).write(folder / "deck")
    command = [sys.executable, "-m", "ltr"]
    if bug.file.endswith(".f90"):
        bug.plant_in(Path(shutil.copy(TOOLS / bug.file, folder)))
        subprocess.run([*command, "convert", "--complete", "deck", "-o", "complete"], cwd=folder, check=True)
        subprocess.run(["gfortran", "-O1", "-ffree-line-length-none", bug.file, "-o", "port"], cwd=folder, check=True)
        command = ["./port", "complete"]
    else:
        shutil.copytree(Path(ltr.__file__).parent, folder / "ltr")
        bug.plant_in(folder / "ltr" / "lander" / bug.file)
        command += ["run", "deck"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout


def named_for(bug: Bug) -> str:
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder) / "listing"
        listing.write_text(_listing_of(bug, Path(folder)))
        found = ltr.diff(listing, deck=ltr.sample_deck(bug.sample))
    return found.first["routine"] if found.first else "none"


def verdict_on(bug: Bug, named: str) -> str:
    if bug.routine == "none":
        return "no bug, and passes" if named == "none" else "NO BUG, AND FAILS"
    if bug.routine not in re.findall(r"\w+", named):
        return "NOT DETECTED" if named == "none" else "WRONG ROUTINE"
    return ("right, alone", "right, one of two", "right, one of more")[min(named.count(" or "), 2)]


def main() -> int:
    bugs = read_bugs(*sys.argv[1:2])
    verdicts: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for bug, named in zip(bugs, pool.map(named_for, bugs), strict=True):
            verdicts[verdict := verdict_on(bug, named)] += 1
            print(f"{verdict:20}{bug.routine:8}{named:45} {bug.new[:45]}", flush=True)
    print("".join(f"\n{count:4} {verdict}" for verdict, count in sorted(verdicts.items())))
    right = sum(count for verdict, count in verdicts.items() if verdict.startswith("right"))
    return int(right < AIM * sum(bug.routine != "none" for bug in bugs) or "NO BUG, AND FAILS" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
