"""The hot functions run as plain Python, or compiled by Numba from the same source."""

from __future__ import annotations

import hashlib
import os
import platform
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ltr.kit.arrays import Reals, Table
from ltr.kit.errors import InputError, Message
from ltr.kit.waits import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_compiling = threading.Lock()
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


@contextmanager
def _numba_settings(folder: Path | None) -> Iterator[None]:
    """Keep machine code in a folder, and vectorise no loop: ours are too short to repay the time of compiling."""
    from numba import config

    users_settings = config.CACHE_DIR, config.LOOP_VECTORIZE
    config.CACHE_DIR, config.LOOP_VECTORIZE = str(folder), 0
    try:
        yield
    finally:
        config.CACHE_DIR, config.LOOP_VECTORIZE = users_settings


def _processor() -> str:
    """Return what tells this processor from one that needs other machine code."""
    described = [platform.machine(), os.environ.get("NUMBA_CPU_NAME", ""), os.environ.get("NUMBA_CPU_FEATURES", "")]
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as file:
        first = takewhile(str.strip, file)
        described += [line for line in first if line.startswith(("model", "cpu family", "flags", "Features", "CPU"))]
    return " ".join(described)


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {next(iter(str(error).splitlines()), '')}"[:200]


class Compiler:
    """Compiles one program's kernels, and keeps their machine code on disk. Whatever fails in that stops no run.

    Numba notices edits to an entry point's own file only, so the code's folder is named after all the `sources`.
    """

    announced = False  # whether this process has said that it compiles

    def __init__(self, sources: Callable[[], Iterable[Path]], entry_points: int) -> None:
        self._sources = sources
        self._entry_points = entry_points
        self._compiled: dict[Callable[..., Any], Any] = {}
        self._notes: list[str] = []
        self.failure = ""  # why the machine code cannot be made, or kept

    def _fail(self, cause: str, consequence: str) -> None:
        self.failure = cause
        self._notes.append(f"{cause}; {consequence}")

    def take_notes(self) -> list[Message]:
        notes = dict.fromkeys(self._notes)
        self._notes = []
        return [Message(text, severity="note") for text in notes]

    @cached_property
    def folder(self) -> Path | None:
        numba = find_spec("numba")
        assert numba
        made = numba.origin and os.stat(numba.origin).st_mtime
        digest = hashlib.sha256(f"{sys.version} {__file__} {numba.origin} {made} {_processor()}".encode())
        for source in sorted([Path(__file__), *self._sources()]):
            digest.update(source.read_bytes() + str(source.stat().st_mtime).encode())
        try:
            root = (
                os.environ.get("LTR_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ltr"
            )
        except RuntimeError:  # there is no home folder
            return None
        return Path(root) / digest.hexdigest()[:16]

    @cached_property
    def _keeps(self) -> bool:
        """Tell whether the folder can be written. If not, Numba would fall back on one that outlives an edit."""
        try:
            if self.folder is None:
                raise OSError(0, "there is no home folder")
            self.folder.mkdir(parents=True, exist_ok=True)
            for folder in (self.folder, *self.folder.iterdir()):
                tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            where = f" in {self.folder.parent}" if self.folder else ""
            self._fail(f"the machine code cannot be kept{where}: {error.strerror}", "name a folder in LTR_CACHE")
            return False
        return True

    @cached_property
    def _loads(self) -> bool:
        try:
            _load_numba()
        except Exception as error:
            self._fail(f"Numba fails to load ({_cause(error)})", "going on in plain Python")
            return False
        return True

    def _jit(self, entry: Callable[..., Any], keep: bool) -> Any:
        import numba
        from numba.extending import register_jitable

        while _unregistered:
            function, builds = _unregistered.pop()
            register_jitable(error_model="numpy", forceinline=True, _nrt=builds)(function)
        return numba.njit(cache=keep, error_model="numpy")(entry)

    def _has_code_of(self, entry: Callable[..., Any]) -> bool:
        return bool(self.folder and any(self.folder.glob(f"*/*.{entry.__name__}-*.nbc")))

    def _first_call(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        """Loading and compiling fail before the kernel starts, and the compiled kernel raises nothing of its own."""
        with _compiling:  # a cluster's worker may run cases in several threads
            attempts = []
            if self._loads and entry not in self._compiled:
                attempts = ["load", "rebuild", "compile"] if self._keeps else ["compile"]
            if attempts and not (Compiler.announced or self._has_code_of(entry)):
                Compiler.announced = True
                announce_compiling()
            for attempt in attempts:
                try:
                    with _numba_settings(self.folder):
                        compiled = self._jit(entry, keep=attempt != "compile")
                        result = compiled(*arguments)
                except Exception as error:
                    if attempt == "load" and self.folder:
                        self._notes.append(f"the machine code in {self.folder} could not be used, and is made anew")
                        for path in self.folder.glob(f"*/*.{entry.__name__}-*"):
                            with suppress(OSError):
                                path.unlink()
                    else:
                        remedy = "going on in plain Python" if attempt == "compile" else "going on without"
                        self._fail(f"the machine code cannot be made or kept ({_cause(error)})", remedy)
                else:
                    self._compiled[entry] = compiled
                    return result
        return self._compiled.setdefault(entry, entry)(*arguments)

    def __call__(self, entry: Function) -> Function:
        return cast(Function, self._compiled.get(entry) or partial(self._first_call, entry))

    def can_keep(self) -> bool:
        return self._loads and self._keeps

    def _ready(self) -> bool:
        counts = [len(list(self.folder.glob(f"*/*.{kind}"))) if self.folder else 0 for kind in ("nbi", "nbc")]
        return min(counts) >= self._entry_points and self._keeps

    def pays(self, loading: bool, compiling: bool) -> bool:
        """Tell whether to use machine code for work that outlasts its loading, or its compiling. LTR_NUMBA decides."""
        choice = os.environ.get("LTR_NUMBA", "")
        if choice not in ("", "0", "1"):
            raise InputError(f"LTR_NUMBA must be 0 or 1, not {choice}")
        if choice == "1":
            require_numba()
        if choice == "0" or not numba_installed():
            return False
        return bool(choice or compiling or self._compiled or (loading and self._ready())) and self._loads


@dataclass(frozen=True)
class Engine:
    """Runs kernels: compiled if it has a compiler, else as plain Python."""

    compiler: Compiler | None = None

    def __call__(self, entry: Function) -> Function:
        return self.compiler(entry) if self.compiler else entry

    def __reduce__(self) -> tuple[type[Engine], tuple[()]]:
        """Machine code stays in its process. What a pickled result still computes, it computes in plain Python."""
        return Engine, ()

    def table(self, values: Reals) -> Table:
        array = np.array(values, dtype=float).ravel()
        return array if self.compiler else array.tolist()


PLAIN = Engine()
