"""`ltr compile`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.cli.common import say
from ltr.kit.errors import InputError
from ltr.kit.files import write_text

SUMMARY = "compile the kernels now, so that every later run is fast (needs Numba)"
EXAMPLE = "ltr compile"


def add_arguments(parser: ArgumentParser) -> None:
    """It has none."""


def execute(options: Namespace) -> int:
    from ltr.kit.kernel import require_numba
    from ltr.lander.engine import COMPILER, FIT_COMPILER, take_notes
    from ltr.lander.main import compile_kernels

    require_numba()
    if COMPILER.can_keep():
        compile_kernels(studying=True, fitting=True)
    if failure := COMPILER.failure or FIT_COMPILER.failure:
        raise InputError(failure + ("; name a folder in LTR_CACHE" if "kept" in failure else ""))
    say(take_notes())
    write_text("-", f"the kernels are compiled, in {COMPILER.folder}\n")
    return 0
