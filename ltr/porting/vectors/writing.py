"""`ltr vectors DECK --out DIR`: runs a deck, and writes its vectors."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.files import write_text
from ltr.kit.folder import Folder
from ltr.lander import main
from ltr.lander.engine import announce
from ltr.lander.ltrcon.history import History
from ltr.lander.setup.jobs import GENERATE, Deck
from ltr.lander.tapes.tapes import Tapes
from ltr.porting.complete import complete_deck
from ltr.porting.vectors import tapes
from ltr.porting.vectors.generator import Generator
from ltr.porting.vectors.reading import FORMAT, INDEX
from ltr.porting.vectors.reconstructor import Reconstructor
from ltr.porting.vectors.routine import Routine, Values, columns, row

DECK, GUIDE = "complete.deck", "readme.txt"
FILES = r"vectors\.json|complete\.deck|(readme|tape1[06]|planet|actual|noise)\.txt|[a-z][a-z0-9_]*\.(in|out|tol)"
_WORK = 2  # times that of the run
_INTRODUCTION = """\
Test vectors of LTR. The constants are those of complete.deck, and the units are km, kg, s, rad and K.

NAME.in   a line with the numbers of points, inputs and outputs; then a line of inputs for each point
NAME.out  a line of expected outputs for each point
NAME.tol  by how much each may differ
NAME.ans  your outputs, laid out as NAME.out. Score them with `ltr vectors --check` and this folder's name

A matrix goes column by column. The generator's x is h, v, gamma, phi, theta, omega, the three sensors' integrals and
the integrated pressure. The reconstructor's x is h, v, gamma, phi, and in mode A the pressure; its augmented state is
x, then LISTQ, LISTU, LISTV and LISTW. In mode A, memory is ATMOSP's Mach number, density, temperature, CA, dynamic
pressure and MACHNO; and a column of tape16 is the two accelerations, theta, omega and its rate, at each half step.
"""


class _Case(NamedTuple):
    inputs: Values
    outputs: Values
    tolerances: list[float]


@np.errstate(all="ignore")
def _cases(routine: Routine) -> list[_Case]:
    """Leave out a point at which the routine has no value, as mode A has no atmosphere before there is drag."""
    cases = []
    for point in routine.points:
        with suppress(ArithmeticError, ValueError):
            outputs = routine.function(point)
            if np.isfinite(tolerances := routine.tolerances(point, outputs)).all():
                cases.append(_Case(point, outputs, [float(f"{tolerance:.2e}") for tolerance in tolerances]))
    return cases


def _lines(rows: Iterable[Iterable[float]]) -> str:
    return "".join(" ".join(map(repr, numbers)) + "\n" for numbers in rows)


def _declared(values: Values) -> str:
    shapes = {name: ",".join(map(str, np.shape(value))) for name, value in values.items() if np.size(value)}
    return " ".join(f"{name}({shape})" if shape else name for name, shape in shapes.items())


def _described(routine: Routine, case: _Case) -> str:
    lists = (("in: ", case.inputs), ("out:", case.outputs))
    lines = [textwrap.fill(f"  {label} {_declared(own)}", 120, subsequent_indent=" " * 7) for label, own in lists]
    return "\n".join(["", f"{routine.name.lower()}: {routine.purpose}", *lines, ""])


def _first_jobs(deck: Deck) -> Deck:
    """Return the first reconstruction with the generator job before it; or else the first job."""
    position = next((k for k, job in enumerate(deck.jobs) if job.runno != GENERATE), 0)
    return Deck(deck.jobs[max(position - 1, 0) : position + 1], deck.name)


def _routines(products: list[main.Product]) -> Iterator[Routine]:
    for product in products:
        yield from (Generator(product) if isinstance(product, Tapes) else Reconstructor(product)).routines()


def _write_tapes(history: History, folder: Folder) -> str:
    """Write what a filter reads, and return that part of the guide."""
    for name, rows in tapes.tape_files(history).items():
        write_text(folder / name, _lines(rows))
    listed = [f"{name:12}{' '.join(columns)}" for name, columns in tapes.COLUMNS.items()]
    introduction, _, others = tapes.GUIDE.partition("\n\n")
    return "\n".join(
        [introduction, "", *(textwrap.fill(line, 120, subsequent_indent=" " * 12) for line in listed), others]
    )


def write_vectors(deck: Deck, options: main.Options, folder: Folder) -> dict[str, int]:
    """Write the vectors of a checked deck, and return the number of points by routine."""
    deck, guide = _first_jobs(deck), _INTRODUCTION
    index: dict[str, dict[str, Any]] = {}
    announce(_WORK * main.steps_of_work(deck, options), options.engine)
    products = main.execute(deck, options)
    with folder:
        if isinstance(products[-1], History):
            guide += _write_tapes(products[-1], folder)
        for routine in _routines(products):
            if not (cases := _cases(routine)):
                continue
            inputs = columns(cases[0].inputs)
            outputs = columns(cases[0].outputs)
            name = routine.name.lower()
            sizes = [len(cases), len(inputs), len(outputs)]
            write_text(folder / f"{name}.in", _lines([sizes, *(row(case.inputs) for case in cases)]))
            write_text(folder / f"{name}.out", _lines(row(case.outputs) for case in cases))
            write_text(folder / f"{name}.tol", _lines(case.tolerances for case in cases))
            index[routine.name] = {"points": len(cases), "inputs": inputs, "outputs": outputs}
            guide += _described(routine, cases[0])
        write_text(folder / DECK, complete_deck(deck, options.mistakes).to_cards(standard=True))
        write_text(folder / GUIDE, guide)
        write_text(folder / INDEX, json.dumps({"format": FORMAT, "routines": index}) + "\n")
    return {name: entry["points"] for name, entry in index.items()}
