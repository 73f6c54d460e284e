"""`ltr compile`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.kit.files import write_text

SUMMARY = "compile the kernels now, so that every later run is fast (needs Numba)"


def add_arguments(parser: ArgumentParser) -> None:
    """It has none."""


def execute(options: Namespace) -> int:
    from ltr.lander.engine import COMPILER
    from ltr.lander.main import compile_kernels

    compile_kernels()
    write_text("-", f"the kernels are compiled, in {COMPILER.folder}\n")
    return 0
