"""Whether LTR's kernels run compiled."""

from pathlib import Path

from ltr.kit.errors import Message
from ltr.kit.kernel import PLAIN, Compiler, Engine

# Evaluations of the equations that take plain Python as long as it takes to load the machine code, and to compile it.
_WORTH_LOADING, _WORTH_COMPILING = 4e4, 2e6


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


def take_notes() -> list[Message]:
    return list(dict.fromkeys(COMPILER.take_notes() + FIT_COMPILER.take_notes()))
