"""SECOR's stored runs: a campaign that passes through the programs, and single routines on awkward inputs."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ltr.companions.secor.adjustment import BiasSigmas, adjust, satellite_of
from ltr.companions.secor.atmosphere import Vehicle, acvel, aden, drag
from ltr.companions.secor.direct import direct
from ltr.companions.secor.earth import INTERNATIONAL
from ltr.companions.secor.editsr import Gates, editsr
from ltr.companions.secor.gdsic import gdsic
from ltr.companions.secor.ptrjft import Instrument, information
from ltr.companions.secor.run import run
from ltr.companions.secor.tbwpt import Method, step_error, tbwpt, twbvin
from ltr.kit.bundled import sample_path
from ltr.kit.products import Products
from ltr.kit.streams import FrozenSeed
from ltr.verify.unprinted.scoring import Runs, as_run
from ltr.verify.unprinted.secor import PLACES


def _cards(program: str) -> list[str]:
    return sample_path(f"secor_{program}").read_text("utf-8").splitlines()


class _Bench:
    """Runs programs in a scratch folder, where each may leave its tapes for the next."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def file(self, name: str, lines: list[str]) -> Path:
        (self.folder / name).write_text("\n".join(lines) + "\n", "utf-8")
        return self.folder / name

    def keep(self, products: Products, suffix: str = "") -> Products:
        for name, write in products.files.items():
            write(self.folder / name.replace(".tape", suffix))
        return products

    def run(self, program: str, tapes: str = "", cards: list[str] | None = None, **options: Any) -> Products:
        if tapes:
            options["tapes"] = [self.folder / name for name in tapes.split()]
        return run(program, [self.file("deck", cards or _cards(program))], options)


def _weighted_fit() -> list[str]:
    """Return a deck for PCMPTJ with drag, and with an instrument of each kind."""
    air, fit = _cards("gsorb"), _cards("pcmptj")
    instruments = []
    for kind, error in enumerate((3, 30, 1e-5, 2e-5, 0.001, 0.002), 1):
        instruments += [f"{kind} {30 + 3 * kind} {-96 - 3 * kind} 650", f"{error} .05 1E-6 1E-5 .01 {int(kind == 6)}"]
    tables = [*air[6:16], *air[:6], air[16]]
    return [fit[0], "2 24 2 1 1 100 2", *fit[2:4], *tables, *fit[4:28], "40 -110 0", *instruments, *fit[28:]]


def _lofted_flight() -> list[str]:
    """Return a deck for PCMPTJ that starts from two points, and flies through all bands of the air."""
    air = _cards("gsorb")
    points = ["0.", "16.7 -169.5 2E4", "20. -160. 5E5", "2.1E6"]
    return ["LOFTED", "1 0 0 1 2 20 1", *points, *air[6:16], *air[:6], "17 3E5 1.", "0 20 300", "0 1"]


def _options(bench: _Bench) -> Runs:
    """Run what the sample decks leave out: calibrations, the measured IC, three stations, and no smoothing."""
    span = "13 0 10 0 13 0 20 0 0 0 0 100"
    yield "pass2, calibrated", bench.run("pass2", "r1.1", ["IC", "1 2 40 1 1 6 20 9 4 9 15 3 1", span, "-23. 1.5"])
    yield "pass2, unsmoothed", bench.run("pass2", "r1.1", ["RAW", "1 2 132 2 2 0 0 0 0 0 0 0 2", span, "7. 0."])
    three = ["THREE", "3 3 1 2", span, *_cards("pass3")[3:7], "1. 2. 3. 4.", ".5 .6 .7 .8"]
    yield "pass3, three stations", bench.run("pass3", "es1.1 es1.3 es1.4", three)
    gaps = [f"{time / 10},{1e6 + 70 * time + time**2 + time % 3}" for time in range(200) if time not in (60, 130, 131)]
    bench.file("gaps.csv", ["time_s,range_m", *gaps])
    yield "pass2, with gaps", bench.run("pass2", "gaps.csv")
    cards = _cards("gsorb")
    yield "gsorb, by default", bench.run("gsorb", "es1.4", [*cards[:19], "3 4 0", *cards[20:]], cowell=True)
    yield "crossing, skipping", bench.run("crossing", "sp1", ["SKIP", "30 1 4 1 1 1", *_cards("crossing")[2:]])
    cards = ["PACKED", "2 1 2 1 1 2 2 2 1 2", span, "1. 2. .003 FIRST", "-3. 4. -.01 SECOND", "0. 0. .05 LATE"]
    yield "packes", bench.keep(bench.run("packes", "es1.1 es1.2 es1.4", cards))
    yield "exampck", bench.run("exampck", "packed2", ["LISTED", "2 1 2 1 2 2 2 2 0"])


def _forces() -> Products:
    """Store the perturbations by themselves, since a whole state would hide them."""
    vehicle = Vehicle(np.array([0, 1, 3, 30.0]), np.array([1.1, 1.8, 1.5, 1.3]), mass=39.0, area=2.5)
    heights = np.geomspace(1e4, 3e6, 40)
    up, velocity = np.array([0.6, 0, 0.8]), np.array([900.0, 2000, -300])
    columns: dict[str, Any] = {"aden": np.log([aden(height) for height in heights])}
    columns["acvel"] = [acvel(height) for height in heights]
    columns["drag"] = [drag(vehicle, height, up, velocity) / aden(height) for height in heights]
    injection = np.array([4e6, -3e6, 4.3e6, 3000, 6600, 1900])
    seconds = np.array([-95.0, 33, 407])
    for name, method in (("encke", Method(20.0, vehicle)), ("cowell", Method(20.0, None, 4, cowell=True))):
        states = tbwpt(injection, seconds, method)
        columns[name] = states - twbvin(injection, seconds)
        columns[f"{name}_step_error"] = round(step_error(injection, seconds, method, states), 3)
    positions = INTERNATIONAL.eqcoor([[35, -100, 9e5], [52, -80, 3e5]])
    for kind, error in enumerate((1, 2, 1e-5, 2e-5, 0.001, 0.002), 1):
        instrument = Instrument(kind, PLACES[0], np.array([error, 0.05, 1e-6, 1e-6, 0.02 if kind < 3 else 1e-5]))
        columns[f"weights_{kind}"] = np.linalg.inv(
            1e-4 * np.eye(3) + information(INTERNATIONAL, PLACES[1], instrument, positions)
        )
    return as_run(columns)


def _long_lines() -> Products:
    """Store by how much DIRECT fails to undo GDSIC, in which each term of their second order shows."""
    ends = np.random.RandomState(1963).uniform([-70, -60, 0], [70, 60, 0], (20, 2, 3))
    misses = []
    for first, second in ends:
        length, there, back = gdsic(INTERNATIONAL, first, second)
        misses.append(np.subtract(direct(INTERNATIONAL, first[0], first[1], there, length), [*second[:2], back]))
    return as_run({"misses": misses})


def _faulty_ranges() -> Products:
    """Store what the editor and the adjustment make of outliers, gaps and a fifth station."""
    random = np.random.RandomState(1964)  # whose stream NumPy keeps for ever
    errors = random.normal(0, 1.5, 400) + random.choice([0, 256, -512, 24, 27, 90], 400, p=[0.8] + [0.04] * 5)
    errors[:3] += 256
    errors[100:105] = errors[200:206] = errors[300:307] = np.nan
    true = 1e6 + 300 * np.arange(400) + 0.2 * np.arange(400) ** 2
    columns: dict[str, Any] = {}
    for by_majority in (False, True):
        edited = editsr(true + errors, Gates(), by_majority)
        columns |= {
            f"{name}_{by_majority}": values
            for name, values in edited._replace(ranges=edited.ranges - true)._asdict().items()
        }

    sites = INTERNATIONAL.eqcoor(PLACES)
    positions = INTERNATIONAL.eqcoor(random.uniform([32, -115, 8e5], [48, -95, 1e6], (300, 3)))
    ranges = np.linalg.norm(positions[:, None] - sites, axis=2) + random.standard_t(3, (300, 5)) + [2, 0, -3, 1, 4]
    ranges[::7, 1] = np.nan
    ranges[::11, 4] += 256
    satellite = satellite_of(sites[:4], ranges[:, :4])
    found = adjust(
        satellite, ranges[:, 4], sites[4] + 3e5, BiasSigmas(np.array([1, 0, 2, 1.0]), np.array([2, 3, 0, 1.0]), 4.0)
    )
    columns |= found._replace(position=found.position - sites[4])._asdict()
    return as_run(columns | {"satellite": satellite.positions - positions})


def _chain(bench: _Bench) -> Runs:
    stations = sample_path("secor_stations.csv")
    yield "simulate", bench.keep(run("simulate", [stations], {"seed": FrozenSeed(1964)}))
    for number in (1, 2, 3):
        for station in (1, 2, 3, 4):
            edited = bench.keep(bench.run("pass2", f"r{number}.{station}", corrected=True), f"{number}.{station}")
        tapes = " ".join(f"es{number}.{station}" for station in (1, 2, 3, 4))
        positions = bench.keep(bench.run("pass3", tapes), f"{number}")
    yield "pass2, corrected", edited
    yield "pass3", positions
    yield "pass2", bench.run("pass2", "r1.1")
    yield "pass4", bench.run("pass4", "sp1 sp2 sp3")
    yield "pass432", bench.run("pass432", "sp1 sp3")
    yield "crossing", bench.run("crossing", "sp1")
    yield "crossing, corrected", bench.run("crossing", "sp1", corrected=True)
    yield "gsorb", bench.run("gsorb", "es1.4", [*_cards("gsorb")[:-1], "3. -2. .004"])
    yield from _options(bench)
    for program, tapes in (("exam2", "es1.1"), ("examsp", "sp1"), ("spunch", "sp1"), ("vunch", "sp1")):
        yield program, bench.run(program, tapes)
    yield "exam1", bench.run("exam1", "r1.1", main_format=True)


def runs() -> Runs:
    yield "forces", _forces()
    yield "long lines", _long_lines()
    yield "faulty ranges", _faulty_ranges()
    with tempfile.TemporaryDirectory() as scratch:
        bench = _Bench(Path(scratch))
        yield from _chain(bench)
        for program in ("ionitr", "line", "direct", "pcmptj"):
            yield program, bench.run(program)
        yield "pvcmpt, by Cowell", bench.run("pvcmpt", corrected=True, cowell=True)
        yield "pcmptj, weighted", bench.run("pcmptj", cards=_weighted_fit())
        yield "pcmptj, lofted", bench.run("pcmptj", cards=_lofted_flight())
        heading, *rows = _cards("stations.csv")
        with_sigmas = [f"{heading},survey_sigma_m,calibration_sigma_m", *(f"{row},0.5,0.3" for row in rows)]
        yield "locate", run("locate", [bench.file("stations.csv", with_sigmas), sample_path("secor_ranges.csv")], {})
