"""The hot functions run as plain Python, or compiled by Numba from the same source."""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ltr.kit.arrays import Reals, Table
from ltr.kit.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

_registering = threading.Lock()
_unregistered: list[tuple[Callable[..., Any], bool]] = []


def kernel(function: Function) -> Function:
    """Mark a function as one that Numba may compile. It may read and write tables, but makes and returns none.

    So it needs no reference counts, which would take as long as its arithmetic.
    """
    _unregistered.append((function, False))
    return function


def building_kernel(function: Function) -> Function:
    """Mark a kernel that makes or returns tables."""
    _unregistered.append((function, True))
    return function


def numba_installed() -> bool:
    return find_spec("numba") is not None


def require_numba() -> None:
    if not numba_installed():
        raise InputError("Numba is not installed; install LTR with its extra `fast`")


def _load_numba() -> None:
    """Numba looks for SciPy's BLAS as it loads, which takes a quarter of a short run. No kernel needs it."""
    hidden = "scipy.linalg" not in sys.modules and "numba" not in sys.modules
    if hidden:
        sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    try:
        import numba.np.arraymath  # noqa: F401
    finally:
        if hidden:
            del sys.modules["scipy.linalg"]


class Compiler:
    """Compiles one program's kernels, and keeps their machine code on disk.

    Numba notices edits to an entry point's own file only, so the code's folder is named after all the `sources`.
    """

    def __init__(self, sources: Callable[[], Iterable[Path]], entry_points: int) -> None:
        self._sources, self._entry_points = sources, entry_points
        self._compiled: dict[Callable[..., Any], Any] = {}

    @cached_property
    def folder(self) -> Path:
        numba = find_spec("numba")
        assert numba and numba.origin
        digest = hashlib.sha256(f"{sys.version} {__file__} {numba.origin} {os.stat(numba.origin).st_mtime}".encode())
        for source in sorted([Path(__file__), *self._sources()]):
            digest.update(source.read_bytes() + str(source.stat().st_mtime).encode())
        root = os.environ.get("LTR_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ltr"
        return Path(root) / digest.hexdigest()[:16]

    def __call__(self, entry: Function) -> Function:
        if entry not in self._compiled:
            with _registering:  # a cluster's worker may run cases in several threads
                self._compiled.setdefault(entry, self._wrap(entry))
        return cast(Function, self._compiled[entry])

    def _wrap(self, entry: Callable[..., Any]) -> Any:
        _load_numba()
        import numba
        from numba.extending import register_jitable

        while _unregistered:
            function, builds = _unregistered.pop()
            register_jitable(error_model="numpy", forceinline=True, _nrt=builds)(function)
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(self.folder)
        try:
            return numba.njit(cache=True, error_model="numpy")(entry)
        except RuntimeError:  # no folder can be written
            return numba.njit(error_model="numpy")(entry)
        finally:
            numba.config.CACHE_DIR = users_folder

    def pays(self, loading: bool, compiling: bool) -> bool:
        """Tell whether to use machine code for work that outlasts its loading, or its compiling. LTR_NUMBA decides."""
        choice = os.environ.get("LTR_NUMBA", "")
        if choice not in ("", "0", "1"):
            raise InputError(f"LTR_NUMBA must be 0 or 1, not {choice}")
        if choice == "1":
            require_numba()
        if choice or not numba_installed():
            return choice == "1"
        if compiling or self._compiled:
            return True
        return loading and len(list(self.folder.glob("*/*.nbc"))) >= self._entry_points


@dataclass(frozen=True)
class Engine:
    """Runs kernels: compiled if it has a compiler, else as plain Python."""

    compiler: Compiler | None = None

    def __call__(self, entry: Function) -> Function:
        return self.compiler(entry) if self.compiler else entry

    def table(self, values: Reals) -> Table:
        array = np.array(values, dtype=float).ravel()
        return array if self.compiler else array.tolist()


PLAIN = Engine()
