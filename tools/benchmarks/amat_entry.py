"""Flies one entry with AMAT, for benchmark.py. It runs in AMAT's own environment, and never imports LTR.

    python amat_entry.py FOLDER REPEATS constant|mach

A constant drag coefficient is AMAT's fastest way; with LTR's table by Mach number it flies the same entry.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from AMAT.planet import Planet
from AMAT.vehicle import Vehicle

np.float = float  # AMAT's Mach number still uses this old name
folder, repeats, by_mach = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "mach"
case = json.loads((folder / "case.json").read_text())
planet = Planet("VENUS")
planet.loadAtmosphereModel(str(folder / "atmosphere.dat"), 0, 1, 2, 3)
for name, value in case["planet"].items():
    setattr(planet, name, value)
# AMAT's units of time and speed follow from the radius and GM.
planet.Vref = np.sqrt(planet.GM / planet.RP)
planet.tau = planet.RP / planet.Vref
planet.OMEGAbar = planet.OMEGA * planet.tau

mass, area = case["mass"], case["area"]
machs, drags = np.array(case["machs"]), np.array(case["drags"])
vehicle = Vehicle("probe", mass, mass / area / drags[-1], 0.0, area, 0.0, 0.1, planet, userDefinedCDMach=by_mach)
if by_mach:
    vehicle.setCDMachFunction(lambda mach: np.interp(mach, machs, drags))
vehicle.setInitialState(case["altitude"], 0.0, 0.0, case["speed"], 0.0, case["gamma"], 0.0, 0.0)
vehicle.setSolverParams(1e-6)
seconds = []
for _ in range(repeats):
    start = time.perf_counter()
    vehicle.propogateEntry(case["duration"], case["step"], 0.0)
    seconds.append(time.perf_counter() - start)
np.savez(folder / "amat.npz", time=vehicle.tc, altitude=vehicle.h_kmc, speed=vehicle.v_kmsc, seconds=seconds)
