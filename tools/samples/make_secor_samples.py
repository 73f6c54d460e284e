"""Writes SECOR's sample campaign and decks. They are all made up, from the sample secor_stations.csv."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

import ltr
from ltr.companions.secor.atmosphere import DENSITY
from ltr.companions.secor.earth import FOOT, westward
from ltr.companions.secor.network import read_network
from ltr.kit.bundled import sample_path
from ltr.kit.errors import Report
from ltr.kit.formats import formatted

STATIONS = sample_path("secor_stations.csv")
NETWORK = read_network(STATIONS, Report())
ALL_DAY = [0, 0, 0, 0, 24, 0, 0, 0, 0, 0, 0]

# Table P-1. The satellite's 39 lb and 1 ft² are assumed.
MACH = [0, 0.63, 0.9, 1.02, 1.05, 1.15, 1.25, 1.37, 1.52, 2.4, 3, 3.3, 3.97, 5, 6, 10, 40, 0, 0, 0]
DRAG = [1.12, 1.27, 1.38, 1.82, 1.95, 2.07, 2.1, 2.06, 1.99, 1.64, 1.48, 1.41, 1.38, 1.35, 1.34, 1.31, 1.31, 0, 0, 0]


def whole(*values: int) -> list[str]:
    return formatted("(16I5)", *values)


def real(*values: object) -> list[str]:
    return formatted("(4(E17.10,3X))", *(np.asarray(value, float) for value in values))


def station(k: int, west: bool = True) -> list[str]:
    place = NETWORK.places[k - 1]
    return [f"{real(westward(place) if west else place)[0]:60}{NETWORK.stations[k - 1].name}"]


def span(hour: int, minute: int, second: int, unit: int) -> list[str]:
    return formatted("(12I5,15X,I5)", hour, minute, second, 0, hour, minute, second + 9, 800, 0, 0, 0, 200, unit)


def decks(folder: Path) -> dict[str, list[str]]:
    model, vehicle = [*[0] * 10, 50, 300], formatted("(I20,2(E17.10,3X))", 17, 39.0, 1.0)
    made = {
        "exam1": formatted("(2I3)", 5, 1),
        "pass2": [
            "EDIT AND SMOOTH",
            *whole(1, 2, 132, 2, 1, 5, 25, 10, 5, 13, 25, 2, 2),
            *whole(*ALL_DAY, 100),
            *real(0, 0),
        ],
        "pass3": ["LARGE QUAD", *whole(5, 4, 2, 0, *model), *whole(*ALL_DAY, 200)],
        "pass4": ["LARSON 3-3", *span(13, 0, 2, 1), *span(15, 1, 0, 2), *span(17, 1, 0, 3), *station(4)],
        "pass432": ["LARSON 3-2", *span(13, 1, 48, 1), *span(17, 1, 0, 2), *station(4, west=False)],
        "crossing": ["AUSTIN TO LARSON", *whole(50, 1, 4, 1, 0, 1), *station(1), *station(4), *whole(*ALL_DAY, 400)],
        "line": [card for k in (1, 2, 3) for card in station(k, west=False) + station(4, west=False)],
    }
    made |= {
        "direct": [card for azimuth in (30, 150, 270) for card in real(*NETWORK.places[3, :2], azimuth, 2.5e6)],
        "exam2": ["AUSTIN, PASS 1", *whole(1, 9)],
        "examsp": ["LARGE QUAD, PASS 1", *whole(4, 1, 2), *whole(*ALL_DAY, 200)],
        "spunch": [*whole(24), *whole(*ALL_DAY, 200)],
        "vunch": [*whole(24), *whole(*ALL_DAY, 200)],
        "packes": ["LARGE QUAD, PASS 1", *whole(1, 1, 1, 1, 2, 2, 2, 2, 0, 1), *whole(*ALL_DAY, 500)],
        "exampck": ["AUSTIN AND LARSON", *whole(1, 2, 2, 1, 2, 2, 2, 2, 1)],
    }
    made["packes"] += [f"{real(0, 0, 0)[0]:72}{one.name[:8]}" for one in NETWORK.stations]
    made["pass3"] += [card for k in (1, 2, 3, 4) for card in station(k)] + 2 * real(0, 0, 0, 0)

    def run(program: str, *tapes: str, out: str) -> None:
        (folder / "deck").write_text("\n".join(made[program]) + "\n")
        ltr.run_secor(program, folder / "deck", tapes=[folder / tape for tape in tapes]).write(folder / out)

    ltr.run_secor("simulate", STATIONS).write(folder)
    for k in (1, 2, 3, 4):
        run("pass2", f"r1.{k}.tape", out=f"es{k}")
    run("pass3", "es1", "es2", "es3", "es4", out="sp")
    ltr.run_secor("show", folder / "sp", skip=24).write(folder / "cards")
    punched = {path.stem: path.read_text().splitlines() for path in (folder / "cards").glob("*.cards")}
    made["ionitr"] = ["PASS 1", "011", *punched["ionosphere"]]
    site = ["LARSON", *real(NETWORK.places[3] / [1, 1, FOOT])]
    for program, cards in (("pcmptj", punched["spunch"]), ("pvcmpt", punched["vunch"])):
        options = formatted("(5I3,I5,I3)", 2, len(punched["spunch"]) - 2, 3, 2, 2, 100, 2)
        made[program] = ["PASS 1", *options, *cards, *real(46800, 20, 47200), *formatted("(2I3)", 1, 2), *site]
    run("pcmptj", out="fit")
    made["gsorb"] = [
        *real(DENSITY),
        *real(MACH, DRAG),
        *vehicle,
        "LARSON, PASS 1",
        *whole(*ALL_DAY, 500),
        *whole(4, 0, 10, 0, *model),
    ]
    made["gsorb"] += [*station(4), *(folder / "fit" / "injection.cards").read_text().splitlines(), *real(0, 0, 0)]
    return made


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, lines in decks(Path(scratch)).items():
            STATIONS.with_name(f"{name}.deck").write_text("\n".join(lines) + "\n", "utf-8")
        STATIONS.with_name("ranges.csv").write_bytes((Path(scratch) / "ranges.csv").read_bytes())
