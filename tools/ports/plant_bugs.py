"""Plants bugs in ports, one at a time, and counts how often `ltr diff --deck` names the right routine.

    python tools/ports/plant_bugs.py [--bugs FILE] [TEXT]

The ports are the Fortran ones, which need gfortran, and a copy of LTR itself. The bugs are in planted_bugs.txt, and
those that measure the rate in unseen_bugs.txt. TEXT chooses the lines that hold it.
It exits 1 below 90 %, or if a change that is no bug fails. It takes some minutes.
"""

from __future__ import annotations

import argparse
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
SHARED_PORT = TOOLS.parents[2] / "shared" / "porting" / "port.f90"  # the independent port of mode B
AIM = 0.9
# By port: its source, and the arguments with which it prints a listing, given a folder v of vectors.
FORTRAN = {
    "example_port.f90": (TOOLS / "example_port.f90", "v/complete.deck"),
    "example_filter.f90": (TOOLS / "example_filter.f90", "v"),
    "port.f90": (SHARED_PORT, "v/complete.deck list v/noise.txt"),
}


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


def read_bugs(file: Path, chosen: str = "") -> list[Bug]:
    lines = file.read_text(encoding="utf-8").splitlines()
    return [Bug(*line.split(" | ")) for line in lines if line and not line.startswith("#") and chosen in line]


def deck_of(bug: Bug) -> ltr.Deck:
    """Return a sample, or one of the decks beside the bugs."""
    return ltr.read_deck(TOOLS / bug.sample) if bug.sample.endswith(".deck") else ltr.sample_deck(bug.sample)


def _listing_of(bug: Bug, folder: Path) -> str:
    """Run a sample deck on a port with the bug. One that diverges still prints its pages so far."""
    deck_of(bug).write(folder / "deck")
    command = [sys.executable, "-m", "ltr"]
    if bug.file in FORTRAN:
        source, arguments = FORTRAN[bug.file]
        bug.plant_in(Path(shutil.copyfile(source, folder / bug.file)))
        subprocess.run([*command, "vectors", "deck", "--out", "v"], cwd=folder, check=True, capture_output=True)
        subprocess.run(["gfortran", "-ffree-line-length-none", bug.file, "-o", "port"], cwd=folder, check=True)
        command = ["./port", *arguments.split()]
    else:
        shutil.copytree(Path(ltr.__file__).parent, folder / "ltr")
        bug.plant_in(folder / "ltr" / "lander" / bug.file)
        command += ["run", "deck"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout


def named_for(bug: Bug) -> str:
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder) / "listing"
        listing.write_text(_listing_of(bug, Path(folder)))
        try:
            found = ltr.diff(listing, deck=deck_of(bug))
        except ltr.InputError:
            return "refused"
    return found.first["routine"] if found.first else "none"


def verdict_on(bug: Bug, named: str) -> str:
    if bug.routine == "none":
        return "no bug, and passes" if named == "none" else "NO BUG, AND FAILS"
    if not set(bug.routine.split("/")) & set(re.findall(r"\w+", named)):
        return "NOT DETECTED" if named == "none" else "WRONG ROUTINE"
    return "right, one of two" if len(re.sub(r"\(.*?\)", "", named).split(" or ")) > 1 else "right, alone"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("text", nargs="?", default="")
    parser.add_argument("--bugs", type=Path, default=TOOLS / "planted_bugs.txt", help="another file of bugs")
    options = parser.parse_args()
    bugs = read_bugs(options.bugs, options.text)
    if not SHARED_PORT.exists():
        print(f"{SHARED_PORT.name} is not at hand, so its bugs are left out")
        bugs = [bug for bug in bugs if bug.file != SHARED_PORT.name]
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
