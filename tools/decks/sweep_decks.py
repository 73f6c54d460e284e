"""Flies a seeded sweep of plausible decks, and holds each result against the truth on its tapes.

    python tools/decks/sweep_decks.py [-n 300] [--seed 1] [--fit] [--data] [--keep FOLDER]

It exits 1 if a run is badly wrong and no warning of the right kind says so. It judges from the public tables alone,
and shares no threshold with the warnings. A deck counts as badly wrong if:

- flight: the vehicle swings beyond 30° in air that it feels, or the quasi-static model moves its speed by 20 %;
- filter, fit: an estimate lies 10 σ off, and by 1 km, 10° or 10 % too; or half of a state's lie outside 3σ.

On tapes the warning reads the same truth as this judge, so it can hardly be missing. With --data a flight is exported
and reconstructed from that file, where a run has no truth to read, and any warning counts.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ltr
from ltr.kit.tables.writing import structured
from ltr.lander.main import compile_kernels

warnings.simplefilter("ignore", ltr.LtrWarning)  # they are counted, not shown


class World(NamedTuple):
    """A planet's cards, and the ranges from which an entry into it is drawn."""

    cards: str
    altitude: float
    speeds: tuple[float, float]
    paths: tuple[float, float]
    deployments: tuple[float, float]
    duration: float
    top_pressure: float  # mbar, about where mode A first feels the air


WORLDS = {
    "Venus": World("ECLINC=70., ECLONG=150.", 200, (10.5, 11.6), (-75, -15), (58, 68), 500, 1e-4),
    "Mars": World(
        "NTP=5, RM=3393., MU=42828., GO=3.72E-3, OMEG=7.088E-5, ICOOR=2, ECLINC=55., AGAM=1.33, ATMOS(1)=6.E5,\n"
        " NTPTS=4, ATMOS(18)=0., 30., 60., 120., ATMOS(26)=230., 175., 145., 130., NMPTS=1, XMFW=.955, .029, .016",
        *(140, (4.4, 7.3), (-20, -13), (5, 9), 400, 1e-3),
    ),
    "Jupiter": World(
        "NTP=6, RM=71400., MU=1.26687E8, GO=2.485E-2, OMEG=1.7585E-4, ICOOR=2, ECLINC=7., AGAM=1.45, ATMOS(1)=1.E9,\n"
        " NTPTS=4, ATMOS(18)=0., 130., 200., 450., ATMOS(26)=335., 110., 160., 200., NMPTS=1, XMFW=.86, .14, 0.,\n"
        " CGMW=2.016, 4.003",
        *(550, (59.0, 60.0), (-12, -6), (100, 120), 400, 1e-4),
    ),
}
_TEMPLATE = """\
         1
{title}
 $ERAN IYR=1978, {cards}, $
         2
{title}
 $ERAN RR(3,1,1)=.01, 1.E8, 1., RR(4,1,2)=1.E8, REDRR2=.TRUE., SD(3,1)=.1, 1.E4, 1.,
 RR(1,1,1)=1.E-8, RR(1,2,1)=1.E-8, SD(1,1)=1.E-4, SD(1,2)=1.E-4, RR(11,1,1)=1.E-8, SD(11,1)=1.E-4, $
 $PLTVAR $
   100000.
         3
"""
# By how much a quantity is badly wrong: an amount, plus a share of the truth.
_BADLY = {
    "altitude_{}km": (1, 0),
    "velocity_{}km_s": (0, 0.1),
    "gamma_{}deg": (10, 0),
    "pressure_{}pa": (0, 0.1),
    "density_{}kg_m3": (0, 0.1),
    "temperature_{}k": (0, 0.1),
}
# Words of the warnings that speak of each kind of fault.
_SAID_BY = {
    "flight": ("angle of attack passes", "quasi-static model", "speed will jump"),
    "filter": ("filter's error bars", "diverged", "lost the flight"),
    "fit": ("fit's error bars", "contradict", "did not converge", "the fit failed"),
}


def _vehicle(random: np.random.Generator, planet: str) -> dict[str, Any]:
    diameter = random.uniform(2.5, 3.6) if planet == "Mars" else random.uniform(0.7, 1.5)
    area = np.pi / 4 * diameter**2
    mass = area * (random.uniform(60, 110) if planet == "Mars" else random.uniform(110, 260))
    masses, diameters = mass * np.array([1, 0.75, 0.68]), diameter * np.array([1, 0.55, 0.55])
    return {
        "VMASS": masses,
        "VDIA": 1e-3 * diameters,
        "VSA": 1e-6 * np.pi / 4 * diameters**2,
        "VRI": 1e-6 * masses * (random.uniform(0.22, 0.4) * diameters) ** 2,
        "SDP": 1e-6 * mass / (4.5 if planet == "Mars" else 16),
        "ZG": -1e-3 * diameter * random.uniform(0.003, 0.015) if random.random() < 0.25 else 0.0,
    }


def _schedule(random: np.random.Generator, mode: str, end: float) -> list[ltr.ScheduleCard]:
    cards = [ltr.ScheduleCard(4, end, 20, 21)]
    optional = {3: (200, 20), 4: (120, 20), 5: (200, 20), 12: (40, 40)} | ({1: (20, 10)} if mode == "B" else {})
    return cards + [
        ltr.ScheduleCard(start, end, every, code) for code, (start, every) in optional.items() if random.random() < 0.6
    ]


def draw(seed: int, case: int) -> tuple[ltr.Deck, bool]:
    """Return a deck, and whether to run it corrected."""
    random = np.random.default_rng([seed, case])
    planet, mode = list(WORLDS)[case % 3], "AB"[case // 3 % 2]
    world = WORLDS[planet]
    deck = ltr.parse_deck(_TEMPLATE.format(title=f"{planet} MODE {mode}".upper(), cards=world.cards), f"{case}.deck")
    generator, reconstructor = deck.jobs
    speed, path = random.uniform(*world.speeds), random.uniform(*world.paths)
    shared = _vehicle(random, planet) | {"TF": world.duration}
    if random.random() < 0.5:
        shared["WDTBL"] = [3, 0, 10, 70, *random.normal(0, [0.005, 0.01, 0.04])]
    for job in deck.jobs:
        for name, value in shared.items():
            job[name] = value

    generator["XN"] = [world.altitude, speed, path, 0, path + random.choice([0, 0, 5]), 0]
    generator["DT"], generator["ODB"] = (0.05, 1e8) if planet == "Mars" and random.random() < 0.3 else (0.1, 15e5)
    lowest = random.uniform(*world.deployments)
    if random.random() < 0.6:
        generator["HD"] = lowest
        if random.random() < 0.5:
            generator["HR"] = lowest = lowest * random.uniform(0.3 if planet == "Mars" else 0.85, 0.95)
    if random.random() < 0.85:  # the others leave it at its preset
        generator["QSALT"], generator["QSDT"] = random.choice([0, 0, lowest * random.uniform(0.5, 0.95)]), 0.5

    sigmas = random.choice([0.3, 1, 4]) * np.array([1, 1e-3, 1e-3, 1e-3])
    errors = sigmas * random.standard_normal(4)
    generator["C(101)"] = [*errors[:2], *np.degrees(errors[2:])]
    generator["C(20)"], generator["C(96)"] = 1 + 0.02 * random.standard_normal(2)
    reconstructor["NW"], reconstructor["LISTW"], reconstructor["DW"] = 3, [20, 96, 140], [4e-4, 4e-4, 1e-4]
    if mode == "A":
        top = world.top_pressure * random.choice([1e-4, 1])
        reconstructor["XN"], reconstructor["THETI"] = [world.altitude, speed, path, 0, top], generator["XN(5)"]
        reconstructor["P"] = np.diag([*sigmas**2, (1e5 * top) ** 2])
        reconstructor["NGYRO"], reconstructor["SDMWT"] = bool(random.random() < 0.5), 0.1
        reconstructor["GAMTBL"] = [2, 0, 1000, generator["AGAM"], generator["AGAM"]]
    else:
        reconstructor["XN"], reconstructor["LTR1"] = [world.altitude, speed, path, 0], True
        reconstructor["P"] = np.diag(sigmas**2)
        reconstructor["NQ"], reconstructor["LISTQ"], reconstructor["Q"] = 3, [3, 5, 7], np.diag([16.0] * 3)
        generator["C(3)"], generator["C(5)"], generator["C(7)"] = 4 * random.standard_normal(3)
    reconstructor.schedule = _schedule(random, mode, world.duration)
    return deck, bool(random.random() < 0.5)


def _flight_is_wrong(deck: ltr.Deck, flight: np.ndarray) -> bool:
    felt = flight["axial_decel_m_s2"] > 1
    steps = np.diff(flight["time_s"])
    jumps = np.abs(np.diff(flight["velocity_km_s"])) / flight["relative_velocity_km_s"][:-1]
    quasi_static = steps > 1.5 * deck.generator["DT"]
    return bool((np.abs(flight["alpha_deg"][felt]) > 30).any() or (jumps[quasi_static] > 0.2).any())


@np.errstate(all="ignore")
def _estimate_is_wrong(table: np.ndarray, flight: np.ndarray) -> bool:
    felt = np.interp(table["time_s"], flight["time_s"], flight["axial_decel_m_s2"]) > 1
    for position, (column, (amount, share)) in enumerate(_BADLY.items()):
        error, sigma, actual = (np.abs(table[column.format(f"{kind}_")]) for kind in ("error", "sigma", "actual"))
        far = (error > 10 * sigma) & (error > amount + share * actual)
        is_state = position < 3
        if (far & (felt | is_state)).any() or (is_state and np.mean(error > 3 * sigma) > 0.5):
            return True
    return False


def _with_truth(table: np.ndarray, flight: np.ndarray) -> np.ndarray:
    """Return the columns that a run on tapes would have."""
    columns = {"time_s": table["time_s"]}
    for column in _BADLY:
        actual = np.interp(table["time_s"], flight["time_s"], flight[column.format("")])
        columns[column.format("actual_")], columns[column.format("sigma_")] = actual, table[column.format("sigma_")]
        columns[column.format("error_")] = table[column.format("")] - actual
    return structured(columns)


def judge_data(seed: int, case: int) -> dict[str, str]:
    """Return whether the filter is right on a flight's exported data, and whether the run warned."""
    deck, corrected = draw(seed, case)
    try:
        flown = ltr.run(ltr.Deck([deck.generator]), corrected=corrected)
        times, flight = flown.generator["time_s"], flown.generator
        quasi_static = np.append(np.diff(times) > 1.5 * deck.generator["DT"], False)
        for name, rows in (("TD", flight["phase"] == 2), ("TR", flight["phase"] == 3), ("QST", quasi_static)):
            if rows.any():
                deck.reconstructor[name] = times[rows.argmax() - (name != "QST")]
        with tempfile.TemporaryDirectory() as folder:
            flown.export_data(Path(folder) / "data.csv")
            result = ltr.run(deck, corrected=corrected, data=Path(folder) / "data.csv")
    except ltr.LtrError:
        return {"run": "stopped, with its cause"}
    warned = any(message.severity == "warning" for message in result.messages)
    if _estimate_is_wrong(_with_truth(result.reconstruction, flight), flight):
        return {"filter": "badly wrong, and warned" if warned else "BADLY WRONG IN SILENCE"}
    return {"filter": "less wrong, and warned" if warned else "right, and silent"}


def judge(seed: int, fit: bool, case: int) -> dict[str, str]:
    """Return for the flight and each estimator whether it is right, and whether the run warned of it."""
    deck, corrected = draw(seed, case)
    try:
        result = ltr.run(deck, corrected=corrected, seed=case, fit=fit)
    except ltr.LtrError:
        return {"run": "stopped, with its cause"}
    warnings = " ".join(message.text for message in result.messages if message.severity == "warning")
    wrong = {"flight": _flight_is_wrong(deck, result.generator)}
    wrong["filter"] = _estimate_is_wrong(result.reconstruction, result.generator)
    if fit:
        wrong["fit"] = _estimate_is_wrong(result.fit, result.generator)
    verdicts = {}
    for kind, is_wrong in wrong.items():
        said = any(words in warnings for words in _SAID_BY[kind])
        if is_wrong:
            verdicts[kind] = "badly wrong, and said so" if said else "BADLY WRONG IN SILENCE"
        else:
            verdicts[kind] = "less wrong, and warned" if said else "right, and silent"
    return verdicts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-n", type=int, default=300, help="number of decks")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--fit", action="store_true", help="judge the fit too")
    parser.add_argument("--data", action="store_true", help="reconstruct from exported data, and not from the tapes")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the decks that are not right here")
    options = parser.parse_args()
    compile_kernels(fitting=options.fit)
    judging = partial(judge_data, options.seed) if options.data else partial(judge, options.seed, options.fit)
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(judging, range(options.n)))
    for (kind, verdict), count in sorted(Counter(item for one in verdicts for item in one.items()).items()):
        print(f"{kind:8}{verdict:28}{count:5}")
    silent = [case for case, one in enumerate(verdicts) if "BADLY WRONG IN SILENCE" in one.values()]
    for case, one in enumerate(verdicts):
        if options.keep and set(one.values()) != {"right, and silent"}:
            deck, corrected = draw(options.seed, case)
            deck.reconstructor.comments += [
                f"--seed {case} {'--corrected' if corrected else ''}",
                *map(" ".join, one.items()),
            ]
            deck.write(options.keep / deck.name)
    print(f"Wrong in silence: {', '.join(map(str, silent)) or 'none'}")
    return 1 if silent else 0


if __name__ == "__main__":
    sys.exit(main())
