"""SECOR's geometry and forces against closed forms; and a campaign that passes through every program."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ltr.companions.secor.adjustment import Doubts, adjust, satellite_of
from ltr.companions.secor.crossing import crosses
from ltr.companions.secor.direct import direct
from ltr.companions.secor.earth import INTERNATIONAL
from ltr.companions.secor.gdsic import gdsic
from ltr.companions.secor.pass4 import fixes_of
from ltr.companions.secor.run import run
from ltr.companions.secor.solut import solut, tstva
from ltr.companions.secor.tbwpt import gravity
from ltr.kit.bundled import sample_path
from ltr.kit.golden import Verdict
from ltr.kit.products import Products
from ltr.verify.unprinted.scoring import Runs, closed_form

_PLACES = np.array([[30, -98, 200], [48, -97, 260], [33, -117, 120], [41, -88, 180], [44, -112, 1500.0]])


def _ranging() -> Iterator[Verdict]:
    """A satellite on a parabola, whose ranges and their derivatives are exact."""
    sites, times = INTERNATIONAL.eqcoor(_PLACES), np.linspace(-150, 150, 31)[:, None]
    start, acceleration = INTERNATIONAL.eqcoor([39, -106, 9e5]), np.array([-20.0, 40, 25])
    velocities = [6000, -500, 3000] + acceleration * times
    positions = start + velocities * times - acceleration * times**2 / 2
    offsets = positions[:, None] - sites
    ranges = np.linalg.norm(offsets, axis=2)
    rates = np.sum(offsets * velocities[:, None], axis=2) / ranges
    accelerations = (np.sum(velocities**2, axis=1, keepdims=True) + offsets @ acceleration - rates**2) / ranges

    yield closed_form("SOLUT", solut(sites[:3], ranges[:, :3])[1], positions, 1e-6)
    motion = tstva(sites[:3], positions, rates[:, :3], accelerations[:, :3])
    yield closed_form("TSTVA, velocity", motion[0], velocities, 1e-8)
    yield closed_form("TSTVA, acceleration", motion[1], acceleration, 1e-8)
    guess = _PLACES[4] + [0.1, -0.1, 0]
    for name, rows in (("three ranges", [[0, 15, 30]]), ("two ranges and a height", [[0, 30]])):
        place = fixes_of(INTERNATIONAL, positions[rows], ranges[rows, 4], guess)
        yield closed_form(f"a fix from {name}", INTERNATIONAL.eqcoor(place), sites[4], 1e-3)
    satellite, exact = satellite_of(sites[:4], ranges[:, :4]), Doubts(np.zeros(4), np.zeros(4), 0.0)
    found = adjust(satellite, ranges[:, 4], INTERNATIONAL.eqcoor(guess), exact)
    yield closed_form("the least-squares fix", found.position, sites[4], 1e-3)
    lines = [
        crosses(INTERNATIONAL.eqcoor([[a, -106, 0], [b, -106, 0]]), positions)
        for a, b in ((30, 50), (45, 50), (20, 30))
    ]
    yield closed_form("a crossing, and none", np.array(lines, float), [1, 0, 0], 0)


def _geodesics() -> Iterator[Verdict]:
    radius, flattening = INTERNATIONAL
    n = flattening / (2 - flattening)
    quadrant = np.pi / 2 * radius / (1 + n) * (1 + n**2 / 4)
    # The series leaves out the third order in the flattening, which is up to a metre, or 1e-5°, in a quadrant.
    yield closed_form("DIRECT, a quadrant", direct(INTERNATIONAL, 0, 0, 0, quadrant)[0], 90, 1e-5)
    yield closed_form("DIRECT, the equator", direct(INTERNATIONAL, 0, 0, 90, radius), [0, np.degrees(1), 270], 1e-5)
    length, there, back = gdsic(INTERNATIONAL, _PLACES[0], _PLACES[4])
    yield closed_form("DIRECT undoes GDSIC", direct(INTERNATIONAL, 30, -98, there, length), [44, -112, back], 2e-6)


def _gravity() -> Iterator[Verdict]:
    """J2's pull, with Kozai's constants typed again."""
    position = np.array([3e6, -4e6, 5e6])
    radius = np.linalg.norm(position)
    size = 1.5 * 1082.48e-6 * 3.986032e14 * 6378165.0**2 / radius**5
    expected = size * position * (5 * (position[2] / radius) ** 2 - np.array([1, 1, 3]))
    yield closed_form("GRAVITY, J2", gravity(position, 2), expected, 1e-14)


def closed_forms() -> Iterator[Verdict]:
    yield from _ranging()
    yield from _geodesics()
    yield from _gravity()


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


def _chain(bench: _Bench) -> Runs:
    stations = sample_path("secor_stations.csv")
    yield "simulate", bench.keep(run("simulate", [stations], {}))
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
    yield "gsorb", bench.run("gsorb", "es1.4")
    yield "packes", bench.run("packes", "es1.1 es1.2 es1.3 es1.4")


def runs() -> Runs:
    with tempfile.TemporaryDirectory() as scratch:
        bench = _Bench(Path(scratch))
        yield from _chain(bench)
        for program in ("ionitr", "line", "direct", "pcmptj"):
            yield program, bench.run(program)
        yield "pvcmpt, by Cowell", bench.run("pvcmpt", corrected=True, cowell=True)
        yield "pcmptj, weighted", bench.run("pcmptj", cards=_weighted_fit())
        yield "pcmptj, lofted", bench.run("pcmptj", cards=_lofted_flight())
        heading, *rows = _cards("stations.csv")
        doubted = [f"{heading},survey_sigma_m,calibration_sigma_m", *(f"{row},0.5,0.3" for row in rows)]
        yield "locate", run("locate", [bench.file("stations.csv", doubted), sample_path("secor_ranges.csv")], {})
