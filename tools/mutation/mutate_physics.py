"""Changes each sign, operator and constant of LTR's physics in turn, and counts the changes that the tests catch.

    python tools/mutation/mutate_physics.py [FILE ...]

A mutant that no test catches counts as missed only if it moves a result of some probe flight by more than 1e-7 of
that quantity's range; the others change nothing that a user can see. It needs fork, and takes about an hour on two
cores. The source files are never touched: each mutant lives in a child process.
"""

from __future__ import annotations

import ast
import copy
import importlib
import os
import pickle
import signal
import sys
import tempfile
import types
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

os.environ |= {"LTR_NUMBA": "0", "OPENBLAS_NUM_THREADS": "1"}

import numpy as np
import pytest
from _pytest.runner import runtestprotocol

import ltr
from ltr.kit.workers import cores

ROOT = Path(__file__).parents[2]
PHYSICS = {
    "models": "atmset chai instruments motion tab terrain world",
    "astro": "ephem frames plane time tracking",
    "datgen": "deriv1 sensor",
    "ltrcon": "deriv3 derive derived filter jacobn obsm",
    ".": "prpros",
}
TESTS = [
    "tests/lander/test_equations.py",
    "tests/lander/astro",
    "tests/lander/models/test_models.py",
    "tests/lander/ltrcon/test_filter.py",
    "tests/lander/datgen",
    "tests/verify/test_verify.py::test_verify_passes_with_and_without_numba[0]",
    "tests/lander/ltrcon/test_events.py",
]
VISIBLE = 1e-7
SECONDS_A_TEST = 20

_OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
_COMPARISONS = {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt}
_FUNCTIONS = {"sin": "cos", "cos": "sin", "min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum"}


class Mutant(NamedTuple):
    module: str
    statement: int  # which one of the module
    line: int
    change: str
    tree: ast.Module


def variants(node: ast.AST) -> Iterator[ast.AST]:
    """Yield what a slip could have put in a node's place."""
    twin: Any = copy.copy(node)
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in _OPERATORS:
        twin.op = _OPERATORS[type(node.op)]()
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _COMPARISONS:
        twin.ops = [_COMPARISONS[type(node.ops[0])](), *node.ops[1:]]
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        twin = node.operand
    elif isinstance(node, ast.Constant) and type(node.value) is float:
        twin.value = 1.1 * node.value or 0.1
    elif isinstance(node, ast.Constant) and type(node.value) is int:
        twin.value += 1
    elif isinstance(node, ast.Name) and node.id in _FUNCTIONS:
        twin.id = _FUNCTIONS[node.id]
    elif isinstance(node, ast.Attribute) and node.attr in _FUNCTIONS:
        twin.attr = _FUNCTIONS[node.attr]
    else:
        return
    yield twin


def replacements(node: ast.AST) -> Iterator[tuple[ast.AST, ast.AST, ast.AST]]:
    """Yield each mutated copy of a node, with the part that was changed, before and after."""
    yield from ((twin, node, twin) for twin in variants(node))
    for name, value in ast.iter_fields(node):
        children = value if isinstance(value, list) else [value]
        for k, child in enumerate(children):
            for new, *change in replacements(child) if isinstance(child, ast.AST) else ():
                twin = copy.copy(node)
                setattr(twin, name, [*children[:k], new, *children[k + 1 :]] if isinstance(value, list) else new)
                yield twin, *change


def mutants(path: Path) -> Iterator[Mutant]:
    module, tree = ".".join(path.relative_to(ROOT).with_suffix("").parts), ast.parse(path.read_text("utf-8"))
    importlib.import_module(module)
    for k, statement in enumerate(tree.body):
        for new, before, after in replacements(statement):
            change = f"{ast.unparse(before)[:60]}  ->  {ast.unparse(after)[:60]}"
            yield Mutant(module, k, before.lineno, change, ast.Module([*tree.body[:k], new, *tree.body[k + 1 :]], []))


def install(mutant: Mutant) -> None:
    """Put a mutant's functions and constants in the place of the module's own, wherever they were imported."""
    old, new = vars(sys.modules[mutant.module]), {"__name__": mutant.module}
    exec(compile(ast.fix_missing_locations(mutant.tree), mutant.module, "exec"), new)
    for name, value in new.items():
        if isinstance(value, type | types.FunctionType):
            members = vars(value) if isinstance(value, type) else {"": value}
            for member, function in members.items() if value.__module__ == mutant.module else ():
                own = vars(old[name])[member] if member else old[name]
                own, function = (getattr(one, "fget", one) for one in (own, function))
                if isinstance(function, types.FunctionType) and function.__code__.co_filename == mutant.module:
                    own.__code__ = function.__code__
        elif name.lstrip("_").isupper() and repr(value) != repr(original := old[name]):
            for module in [one for key, one in sys.modules.items() if key.startswith(("ltr.", "tests."))]:
                if vars(module).get(name) is original:
                    setattr(module, name, value)


def probes() -> Iterator[np.ndarray]:
    """Yield the results of flights that pass through all of the physics."""
    from helpers import tuned

    equations = next(module for name, module in sys.modules.items() if name.endswith("test_equations"))
    world = equations.WORLD | equations.BIASES | {"TH": [0.5, 0.4, 40, 0.3, 0.2, 900, 1], "ECLINC": 30, "PHIR": 9}
    world |= {
        "XN": [30, 1.2, -30],
        "TF": 40,
        "HD": 17,
        "HR": 15,
        "QSALT": 14.5,
        "QSDT": 0.2,
        "ODB": 6e5,
        "VMASS": [200] * 3,
    }
    world |= {"C_111": [0.5, 0.01, 0.02, -0.4, 0.03, -0.01, 0.2, -0.02, 0.04], "C_64": [1, 2, 3, 0.1, 0.2, 0.3]}
    variances = {f"RR_{row}_{k}_{regime}": 1e-2 for row in (1, 6) for k in (1, 2) for regime in (1, 2)}
    for corrected in (False, True):
        for mode, more in (("B", {}), ("A", {}), ("A", {"NGYRO": True, "NACCEL": True})):
            codes = (3, 4, 5, 21, 24, *([] if more else [6 if mode == "A" else 1]))
            own = {"XN_5": 0.3 * (mode == "A"), "REDRR2": False, "SDMWT": 1, "C_140": 0.01} | variances | more
            deck = tuned(
                mode, [(2, 40, 6, code) for code in codes], world, {"XN_5": -28, "DT": 0.05, "QSDT": 0.1}, **own
            )
            result = ltr.run(deck, corrected=corrected)
            for table in (result.generator, result.reconstruction, result.measurements):
                yield from (table[name] for name in table.dtype.names if table[name].dtype.kind == "f")
        for planet in (2, 3, 5, 6, 7, 8, 9, 10):
            for frame, inclination in ((1, 40), (2, 0), (3, 40)):
                place = {"NTP": planet, "ICOOR": frame, "ECLINC": inclination, "PHIR": 20, "IYR": 2100, "TF": 0.1}
                deck = ltr.Deck([tuned(both=place).generator])
                result = ltr.run(deck, corrected=corrected)
                trace = result.listing().split("COMMUNICATION ANGLE IS")[-1].split()
                yield np.array([float(word) for word in trace if word[-1].isdigit()])
                yield from (result.generator[name] for name in ("range_1_km", "range_rate_1_km_s"))
            yield from ltr.Routines(deck, corrected=corrected).ephem(planet, datetime(2100, 1, 1))
    for sample in ("case_a", "case_b"):
        yield from (
            np.array(column) for column in zip(*ltr.run(ltr.sample_deck(sample)).reconstruction.tolist(), strict=True)
        )


def moves_a_result(expected: list[np.ndarray]) -> bool:
    try:
        return not all(
            np.allclose(ours, theirs, 0, VISIBLE * np.nanmax(np.abs(theirs), initial=0), equal_nan=True)
            for ours, theirs in zip(probes(), expected, strict=True)
        )
    except Exception:
        return True


def start(work: Callable[[], object]) -> tuple[int, Any]:
    """Run something in a child process, which leaves its answer in a file."""
    answer = tempfile.TemporaryFile()  # noqa: SIM115
    if not (child := os.fork()):
        try:
            pickle.dump(work(), answer)
            answer.flush()
        finally:
            os._exit(0)
    return child, answer


def collect(answer: Any, otherwise: object) -> Any:
    with answer:
        answer.seek(0)
        data = answer.read()
    return pickle.loads(data) if data else otherwise


class Campaign:
    """A pytest plugin that runs the collected tests once for each mutant, the likeliest to catch it first."""

    def __init__(self, paths: list[Path]) -> None:
        self.mutants = [mutant for path in paths for mutant in mutants(path)]
        self.catches: dict[object, Counter[int]] = {}
        self.counts: dict[str, Counter[str]] = {}

    def fails(self, item: pytest.Item) -> bool:
        signal.alarm(SECONDS_A_TEST)  # an endless loop ends the child, and counts as caught
        return any(report.failed for report in runtestprotocol(item, log=False))

    def judge(self, mutant: Mutant, items: list[pytest.Item], expected: list[np.ndarray]) -> tuple[str, int]:
        install(mutant)
        near, far = (self.catches.setdefault(key, Counter()) for key in (mutant[:2], mutant.module))
        order = sorted(range(len(items)), key=lambda k: (-near[k], -far[k]))
        likely = [k for k in order if far[k] or items[k].nodeid.startswith(TESTS[0])]
        for k in likely:
            if self.fails(items[k]):
                return "caught", k
        signal.alarm(10 * SECONDS_A_TEST)
        if not moves_a_result(expected):
            return "harmless", -1
        return next((("caught", k) for k in order if k not in likely and self.fails(items[k])), ("missed", -1))

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        items, running = session.items, {}
        _, answer = start(lambda: (list(probes()), [item.nodeid for item in items if self.fails(item)]))
        os.wait()
        expected, failing = collect(answer, (None, ["the probes"]))
        if failing:
            sys.exit(f"these fail without any mutant: {failing}")
        waiting = self.mutants[::-1]
        while waiting or running:
            while waiting and len(running) < cores():
                mutant = waiting.pop()
                child, answer = start(lambda mutant=mutant: self.judge(mutant, items, expected))
                running[child] = mutant, answer
            mutant, answer = running.pop(os.wait()[0])
            outcome, test = collect(answer, ("caught", -1))
            self.counts.setdefault(mutant.module, Counter())[outcome] += 1
            for key in (mutant[:2], mutant.module) if test >= 0 else ():
                self.catches.setdefault(key, Counter())[test] += 1
            if outcome != "caught":
                print(f"{outcome:9}{mutant.module}:{mutant.line}: {mutant.change}", flush=True)
        return True

    def report(self) -> None:
        print(f"\n{'':36}{'caught':>8}{'missed':>8}{'harmless':>10}  Share caught of those that change a result")
        for name, counts in (self.counts | {"All": sum(self.counts.values(), Counter())}).items():
            share = counts["caught"] / max(counts["caught"] + counts["missed"], 1)
            print(f"{name:36}{counts['caught']:8}{counts['missed']:8}{counts['harmless']:10}  {share:.1%}")


if __name__ == "__main__":
    from hypothesis import Phase, settings

    lander = ROOT / "ltr" / "lander"
    everything = [lander / folder / f"{name}.py" for folder, names in PHYSICS.items() for name in names.split()]
    campaign = Campaign([Path(name).resolve() for name in sys.argv[1:]] or everything)
    print(f"{len(campaign.mutants)} mutants")
    settings.register_profile("unshrunk", derandomize=True, deadline=None, database=None, phases=[Phase.generate])
    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    os.chdir(ROOT)
    pytest.main(["-qq", "--tb=no", "--capture=sys", "-k", "not (divergence and 1-)", *TESTS], plugins=[campaign])
    campaign.report()
