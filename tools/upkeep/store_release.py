"""Stores what a release offers and writes, for tests/test_release.py to hold every later one to.

    python tools/upkeep/store_release.py tests/stored/release_NAME

Run it with that release installed, before anything changes. It refuses a folder that exists.
"""

from __future__ import annotations

import argparse
import contextlib
import inspect
import io
import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ltr
from ltr.cli import main as ltr_main
from ltr.flight.reading.keys import KEYS
from ltr.kit.bundled import sample_names
from ltr.lander.setup import variables

SHORT_DECK = Path(__file__).parents[2] / "tests" / "stored" / "release_1.0.0" / "short.deck"
_KNOWN = "\n[[known]]\naltitude_km = 9\nsigma = { altitude_km = 5 }\n"
_TAPES = [(k, station) for k in (1, 2, 3) for station in (1, 2, 3, 4)]
# Between them, these runs write every kind of table. Each goes into the folder of its name.
RUNS = {
    "run": "run short.deck --corrected --fit --smooth --budget --tapes tapes --punch restart.deck --punch-at 1.2",
    "study": "montecarlo short.deck -n 4 -j 1",
    "fit_study": "montecarlo short.deck -n 4 -j 1 --fit",
    "flight": "flight known.toml --no-plots",
    "forward": "flight flight_forward.toml --no-plots",
    "shuttle": "shuttle shuttle_entry --truth shuttle_entry.csv",
    "sunblazer": "sunblazer sunblazer_a",
    "spadaf": "sunblazer sunblazer_spadaf --program spadaf",
    "relative": "relative relative_rendezvous",
    "round_off": "relative relative_rendezvous --compare",
    "locate": "secor locate secor_stations.csv secor_ranges.csv",
    "raw": "secor simulate secor_stations.csv",
    "show": "secor show raw/r1.1.tape",
    **{f"es{k}.{station}": f"secor pass2 secor_pass2 --tape raw/r{k}.{station}.tape" for k, station in _TAPES},
    **{f"sp{k}": f"secor pass3 secor_pass3 --tape es{k}.1 es{k}.2 es{k}.3 es{k}.4" for k in (1, 2, 3)},
    "pass4": "secor pass4 secor_pass4 --tape sp1 sp2 sp3",
    "pass432": "secor pass432 secor_pass432 --tape sp1 sp3",
    "crossing": "secor crossing secor_crossing --tape sp1",
    "gsorb": "secor gsorb secor_gsorb --tape es1.4",
    "vectors": "vectors short.deck",
    **{name: f"secor {name} secor_{name}" for name in ("ionitr", "line", "pcmptj", "pvcmpt")},
}
_KEPT = (
    "restart.deck",
    "tapes/tapes.npz",
    "run/measurements.csv",
    "run/fit_parameters.csv",
    "study/checkpoint.npz",
    "fit_study/checkpoint.npz",
    "pcmptj/injection.cards",
    "run/.ltr-written.json",
    "run/listing.txt",
    "vectors/*",
)
_MADE_BY_LTR = ("Comparison", "Job", "Outcome", "Regression", "Result", "Study")  # they take private things
# Each of these fails on a listing with one wrong number, so that its report has every key.
_REPORTS = {
    "diff": "diff run/listing.txt wrong.lst --json",
    "diff --deck": "diff --deck short.deck --corrected wrong.lst --json",
}


def _printed(command: str, expected_code: int = 0) -> str:
    output = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()) as messages:
        try:
            code = ltr_main(command.split())
        except SystemExit as stop:  # as --help ends
            code = int(stop.code or 0)
    if code != expected_code:
        raise RuntimeError(f"ltr {command}: {messages.getvalue()}")
    output.seek(0)
    return output.read()


def written_files() -> dict[str, list[str] | None]:
    """Make all RUNS in the current folder. Return each file that they write, with its columns if it is a table."""
    for name, path in sample_names().items():
        shutil.copy(path, name)
    shutil.copy(SHORT_DECK, ".")
    record = Path("flight_accel.csv").read_text("utf-8").splitlines()
    Path("gap.csv").write_text("\n".join(record[:800] + record[820:]), "utf-8")
    flight = Path("flight_mars.toml").read_text("utf-8").replace("flight_accel.csv", "gap.csv")
    Path("known.toml").write_text(flight + _KNOWN, "utf-8")
    files: dict[str, list[str] | None] = {}
    for folder, command in RUNS.items():
        _printed(f"{command} --out {folder}")
        for path in sorted(Path(folder).glob("[!.]*")):
            is_table = path.suffix == ".csv"
            files[path.as_posix()] = path.read_text("utf-8").splitlines()[0].split(",") if is_table else None
    return files


def _keys(value: Any, prefix: str = "") -> Iterator[str]:
    """Yield the path of each key, such as "first.routine". A list's items share the list's path."""
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _keys(item, f"{prefix}{key}.")


def json_keys() -> dict[str, list[str]]:
    """Return the keys of each report of --json, in the folder that `written_files` has filled."""
    listing = Path("run/listing.txt").read_text("utf-8")
    Path("wrong.lst").write_text(re.sub(r"(PHI DOT = )\d", r"\g<1>9", listing), "utf-8")
    return {name: sorted(set(_keys(json.loads(_printed(command, 1))))) for name, command in _REPORTS.items()}


def signature(member: Any) -> list[str] | None:
    """Return a callable's parameters, each with its kind and a ? if it has a default."""
    try:
        parameters = inspect.signature(member).parameters.values()
    except (TypeError, ValueError):
        return None
    return [f"{one.name}:{one.kind.name}" + ("" if one.default is one.empty else "?") for one in parameters]


def _names() -> Iterator[tuple[str, list[str] | None]]:
    for name in ltr.__all__:
        found = getattr(ltr, name)
        yield name, None if name in _MADE_BY_LTR else signature(found)
        for member in vars(found) if inspect.isclass(found) else ():
            if not member.startswith("_"):
                yield f"{name}.{member}", signature(getattr(found, member))


def _flags(command: str = "") -> Iterator[tuple[str, list[str]]]:
    text = _printed(f"{command} --help")
    if command:
        usage = text.partition("\n\n")[0]
        yield command, sorted({*re.findall(r"(?<![\w-])--?[a-z][\w-]*", usage), *re.findall(r", (--[\w-]+)", text)})
    for subcommand in re.findall(r"(?m)^    (\w+)", text):
        yield from _flags(f"{command} {subcommand}".strip())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.resolve()
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        files = written_files()
        reports = json_keys()
        for path in (path for pattern in _KEPT for path in Path().glob(pattern)):
            (folder / path).parent.mkdir(exist_ok=True)
            shutil.copy(path, folder / path)
    groups = {"1": variables.GENERATOR, "2": variables.RECONSTRUCTOR | variables.PLOTTER}
    surface: dict[str, dict[str, Any]] = {
        "names": dict(_names()),
        "flags": dict(_flags()),
        "variables": {runno: [one.declared for one in known.values()] for runno, known in groups.items()},
        "keys": {"flight": list(KEYS)},
        "samples": {"all": list(sample_names())},
        "files": files,
        "json": reports,
    }
    parts = []
    for title, entries in surface.items():  # a line for each entry
        lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        parts.append(f' "{title}": {{\n{lines}\n }}')
    (folder / "surface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main()
