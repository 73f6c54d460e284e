"""Writes golden/PROGRAM/stored.csv anew, after a change that is meant to move a companion's results.

python tools/upkeep/store_companion_runs.py PROGRAM ...
"""

import sys
from importlib import import_module
from pathlib import Path

from ltr.verify.unprinted.scoring import store

if __name__ == "__main__":
    for program in sys.argv[1:] or sys.exit(__doc__):
        runs = import_module(f"ltr.verify.{program}").runs()
        store(Path(__file__).parents[2] / "golden" / program / "stored.csv", runs)
