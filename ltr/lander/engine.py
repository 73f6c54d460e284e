"""Whether LTR's kernels run compiled."""

import os
from pathlib import Path

from ltr.kit.errors import Message
from ltr.kit.kernel import PLAIN, Compiler, Engine, numba_installed
from ltr.kit.waits import announce_work

# Evaluations of the equations that take plain Python as long as it takes to load the machine code, and to compile it.
_WORTH_LOADING, _WORTH_COMPILING = 4e4, 2e6
# The time of one on a slow core, with all that goes on around it.
_PLAIN_SECONDS, _COMPILED_SECONDS = 1.2e-5, 4e-7


def _sources() -> list[Path]:
    patterns = ("units.py", "models/*.py", "tapes/record.py", "datgen/*.py", "ltrcon/*.py")
    return [path for pattern in patterns for path in Path(__file__).parent.glob(pattern)]


COMPILER = Compiler(_sources, entry_points=3)  # rkutdg, ntm and flows; only a study needs coasts
COMPILED = Engine(COMPILER)
# The fit's kernel is kept apart, so that only those who fit wait for it.
FIT_COMPILER = Compiler(lambda: [*_sources(), Path(__file__).parent / "fit/arc.py"], entry_points=1)
COMPILED_FIT = Engine(FIT_COMPILER)


def choose_engine(evaluations: float, compiler: Compiler = COMPILER) -> Engine:
    return Engine(compiler) if compiler.pays(evaluations > _WORTH_LOADING, evaluations > _WORTH_COMPILING) else PLAIN


def announce(evaluations: float, engine: Engine, workers: int = 1) -> None:
    """Say how long some evaluations of the equations take, if that is long."""
    seconds = evaluations * (_COMPILED_SECONDS if engine.compiler else _PLAIN_SECONDS) / workers
    remedy = "Numba would cut that; install LTR with its extra `fast`"
    if numba_installed():
        remedy = "" if engine.compiler or os.environ.get("LTR_NUMBA") == "0" else "`ltr compile` would cut that"
    announce_work(seconds, remedy)


def take_notes() -> list[Message]:
    return list(dict.fromkeys(COMPILER.take_notes() + FIT_COMPILER.take_notes()))
