"""Whether LTR's kernels run compiled."""

from pathlib import Path

from ltr.kit.kernel import PLAIN, Compiler, Engine

# Evaluations of the equations that take plain Python as long as it takes to load the machine code, and to compile it.
_WORTH_LOADING, _WORTH_COMPILING = 4e4, 2e6


def _sources() -> list[Path]:
    patterns = ("units.py", "models/*.py", "tapes/record.py", "datgen/*.py", "ltrcon/*.py")
    return [path for pattern in patterns for path in Path(__file__).parent.glob(pattern)]


COMPILER = Compiler(_sources, entry_points=3)  # rkutdg, ntm and flows
COMPILED = Engine(COMPILER)


def choose_engine(evaluations: float) -> Engine:
    return COMPILED if COMPILER.pays(evaluations > _WORTH_LOADING, evaluations > _WORTH_COMPILING) else PLAIN
