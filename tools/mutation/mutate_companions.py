"""Changes signs, operators and constants of the companions, and counts the changes that `ltr verify` alone catches.

    python tools/mutation/mutate_companions.py [PROGRAM ...] [--sample N] [--seed N] [--without-stored]

It mutates the files that compute, without the statements that only refuse, warn or print. Every mutant that
`ltr verify` passes counts as missed, even one that can change no result. It needs fork.
"""

from __future__ import annotations

import argparse
import ast
import os
import random
import re
import signal
import sys
import types
import warnings
from collections import Counter
from importlib import import_module
from pathlib import Path

from mutate_physics import ROOT, Mutant, collect, mutants, start

from ltr.kit.workers import cores
from ltr.verify.programs import verify

COMPUTING = {
    "relative": "exno model updates",
    "shuttle": "blocks constants geometry main meas simulate tables",
    "sunblazer": "ccom constants ephemeris frames outliers peri spadaf tables vctr",
    "secor": "adjustment atmosphere corrections crossing direct earth editsr gdsic gsorb ionitr locate packes pass2 "
    "pass3 pass4 ptrjft resolve scr simulate solut tbwpt",
}
_SPEAKS = re.compile(r"(deck\.(require|within)|(job\.)?report\.\w+|job\.print)\(|raise ")
_FUNCTIONS_THAT_SPEAK = re.compile(r"_cautions|_draw|list_\w+|draw|station_rows|read_passes")
SECONDS_A_MUTANT = 60


def _only_speaks(node: ast.AST) -> bool:
    if isinstance(node, ast.FunctionDef):
        return bool(_FUNCTIONS_THAT_SPEAK.fullmatch(node.name))
    if isinstance(node, ast.If):
        return not node.orelse and _only_speaks(node.body[-1])
    if isinstance(node, ast.Assign | ast.AugAssign):
        return ast.unparse(node).startswith("limits ")
    return isinstance(node, ast.Expr | ast.Raise) and bool(_SPEAKS.match(ast.unparse(node)))


def computing_mutants(path: Path) -> list[Mutant]:
    silent = set[int]()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.stmt) and _only_speaks(node):
            silent.update(range(node.lineno, (node.end_lineno or 0) + 1))
    return [mutant for mutant in mutants(path) if mutant.line not in silent]


def install(mutant: Mutant) -> None:
    """Have the companions imported anew around a mutant, so that all they derive from it follows."""
    for name in list(sys.modules):
        if name.startswith(("ltr.companions", "ltr.verify")):
            del sys.modules[name]
    module = sys.modules[mutant.module] = types.ModuleType(mutant.module)
    exec(compile(ast.fix_missing_locations(mutant.tree), mutant.module, "exec"), vars(module))


def passes(program: str, mutant: Mutant, with_stored: bool) -> bool:
    signal.alarm(SECONDS_A_MUTANT)  # an endless loop ends the child, and counts as caught
    warnings.simplefilter("ignore")
    install(mutant)
    if not with_stored:
        import_module("ltr.verify.unprinted.scoring").stored_runs = lambda path, runs: []
    return verify(program, False).passed


def campaign(program: str, waiting: list[Mutant], with_stored: bool) -> Counter[str]:
    counts, running = Counter[str](), {}
    while waiting or running:
        while waiting and len(running) < cores():
            mutant = waiting.pop()
            child, answer = start(lambda mutant=mutant: passes(program, mutant, with_stored))
            running[child] = mutant, answer
        mutant, answer = running.pop(os.wait()[0])
        missed = collect(answer, False)
        counts["missed" if missed else "caught"] += 1
        if missed:
            print(f"missed {mutant.module}:{mutant.line}: {mutant.change}", flush=True)
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", default=list(COMPUTING))
    parser.add_argument("--sample", type=int, help="try this many of each program's mutants, drawn at random")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--without-stored", action="store_true", help="leave out the runs that LTR has stored of itself"
    )
    options = parser.parse_args()
    for program in options.programs:
        if not verify(program, False).passed:
            raise SystemExit(f"{program} fails without any mutant")
        folder = ROOT / "ltr" / "companions" / program
        every = [one for name in COMPUTING[program].split() for one in computing_mutants(folder / f"{name}.py")]
        chosen = random.Random(options.seed).sample(every, min(options.sample or len(every), len(every)))
        counts = campaign(program, chosen, not options.without_stored)
        share = counts["caught"] / counts.total()
        print(
            f"{program}: {counts['caught']} of {counts.total()} caught, {share:.1%}; it has {len(every)} mutants",
            flush=True,
        )
