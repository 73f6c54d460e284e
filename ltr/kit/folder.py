"""Output folders that never replace a user's file, and never mix the files of two runs in silence."""

from __future__ import annotations

import glob
import os
import re
import shutil
import signal
import stat
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from types import TracebackType

from ltr.kit.errors import InputError, Message, Place, listed
from ltr.kit.files import PathLike, is_stream, put_in_place, scratch_for, writing
from ltr.kit.ledger import Ledger, digest

_MOST_NAMED = 12


def _identity(path: PathLike) -> object:
    """Return what a file is known by, whatever link or spelling leads to it. "-" is standard input."""
    try:
        status = os.fstat(0) if path == "-" else os.stat(path)
    except (OSError, ValueError):
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else object()


def _check_place(path: PathLike) -> None:
    """Refuse a place where no new file can be made."""
    parents = Path(os.path.realpath(path)).parents
    parent = next((folder for folder in parents if os.path.exists(folder)), None)
    if parent is None:
        raise InputError("cannot be written: its drive does not exist", Place(os.fspath(path)))
    if not parent.is_dir():
        raise InputError(f"cannot be written: {parent} is a file, and a folder is needed", Place(os.fspath(path)))
    if not os.access(parent, os.W_OK | os.X_OK):
        raise InputError(f"cannot be written: there is no permission to write in {parent}", Place(os.fspath(path)))


def _free_name(path: Path, mark: str) -> Path:
    """Return a name such as `ranges.kept.csv` or `ranges.kept-2.csv` that nothing has yet."""
    marks = chain([mark], (f"{mark}-{k}" for k in count(2)))
    names = (path.with_name(f"{path.stem}.{one}{path.suffix}") for one in marks)
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and its like until the end. Only the main thread gets them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    endings = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handlers = {one: handler for one in endings if (handler := signal.getsignal(one)) is not None}
    for one in handlers:
        signal.signal(one, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for one, handler in handlers.items():
            signal.signal(one, handler)
        for number in received[:1]:
            signal.raise_signal(number)


class Folder:
    """A folder for the files whose names match a pattern.

    Within `with`, `folder / name` is where to write one. They take their names together at the end, and a file of
    that name which LTR did not write is kept under another. `messages` then holds what the user should know.
    """

    def __init__(self, path: PathLike, names: str) -> None:
        self.path = Path(path)
        self.messages: list[Message] = []
        self._names = re.compile(names)
        self._scratches: dict[Path, Path] = {}

    def owns(self, path: PathLike) -> bool:
        real = Path(os.path.realpath(path))
        return real.parent == Path(os.path.realpath(self.path)) and bool(self._names.fullmatch(real.name))

    def present(self) -> list[Path]:
        """Return the files now in the folder that a run may write."""
        with writing(self.path):
            found = self.path.iterdir() if self.path.is_dir() else ()
            return sorted(path for path in found if self._names.fullmatch(path.name.lower()))

    def written(self) -> list[str]:
        """Return the names of the files that have been written within `with`."""
        return [target.name for target, scratch in self._scratches.items() if scratch.exists()]

    def __enter__(self) -> Folder:
        return self

    def __truediv__(self, name: str) -> Path:
        assert self._names.fullmatch(name), name
        target = self.path / name
        if target.is_dir():
            raise InputError(f"cannot be written: {name} is a folder", Place(str(target)))
        return target if is_stream(target) else self._scratches.setdefault(target, scratch_for(target))

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            if isinstance(error, InputError):  # it names the scratch file, which the user knows nothing of
                names = {Place(str(scratch)): Place(str(target)) for target, scratch in self._scratches.items()}
                messages = [replace(one, place=names.get(one.place or Place(""), one.place)) for one in error.messages]
                raise InputError(messages) from None
            if error is None:
                with _uninterrupted():
                    self._put_in_place()
        finally:
            for scratch in self._scratches.values():
                # A fork that is ended while it writes leaves a scratch file of the scratch file.
                for left in (scratch, *scratch.parent.glob(f".{glob.escape(scratch.name)}.*.part")):
                    if os.path.exists(left):
                        left.unlink()

    def _warn(self, text: str) -> None:
        self.messages.append(Message(text, Place(str(self.path)), "warning"))

    def _put_in_place(self) -> None:
        ledger = Ledger(self.path)
        written = {target: scratch for target, scratch in self._scratches.items() if scratch.exists()}
        kept, faults = [], []
        for target, scratch in written.items():
            new, old = digest(scratch), digest(target)
            try:
                if target.exists() and old != new and not ledger.wrote(target.name, old):
                    kept.append(f"{target.name} as {target.rename(_free_name(target, 'kept')).name}")
                    shutil.move(scratch, target)  # if that was a link, the scratch file may lie on another disk
                else:
                    put_in_place(scratch, target)
                ledger.enter(target.name, new)
            except OSError as error:
                faults.append(_not_replaced(target, scratch, error))
        if written:
            ledger.save()
        if kept:
            self._warn(f"these files were not known to be LTR's own, so they are kept: {listed(kept, _MOST_NAMED)}")
        if others := [path.name for path in self.present() if path not in written and not is_stream(path)]:
            self._warn(f"these files are not of this run, and may be of an earlier one: {listed(others, _MOST_NAMED)}")
        if faults:
            failure = InputError(faults)
            failure.warnings = self.messages
            raise failure


def _not_replaced(target: Path, scratch: Path, error: OSError) -> Message:
    """Save what can be saved of a file that cannot take its name, as on Windows while Excel has the old one open."""
    text = f"cannot be written: {error.strerror or error}"
    if target.exists():
        text += "; is it open in another program? It is still the old file, beside the new ones"
    with suppress(OSError):
        text += f". This run's is {scratch.rename(_free_name(target, 'new')).name}"
    return Message(text, Place(str(target)))


def protect(
    inputs: Iterable[PathLike | None], files: Iterable[PathLike | None] = (), folders: Iterable[Folder | None] = ()
) -> None:
    """Refuse, before a run, outputs that would replace an input or each other, or that have no place."""
    read = {_identity(path) for path in inputs if path}
    written, places = set(), [folder for folder in folders if folder]

    def keep_inputs(path: PathLike, remedy: str = "") -> None:
        if _identity(path) in read:
            raise InputError(f"will not be overwritten: it is an input of this run{remedy}", Place(os.fspath(path)))

    for folder in places:
        if os.path.exists(folder.path) and not os.path.isdir(folder.path):
            raise InputError("this is a file, and a folder is needed", Place(str(folder.path)))
        _check_place(folder.path / "file")
        for own in folder.present():
            keep_inputs(own, "; choose another folder, or rename the input")
    for path in files:
        if not path or path == "-":
            continue
        if os.path.isdir(path):
            raise InputError("cannot be written: it is a folder", Place(os.fspath(path)))
        keep_inputs(path)
        if not is_stream(path):
            _check_place(path)
            if _identity(path) in written or any(folder.owns(path) for folder in places):
                raise InputError("will not be overwritten: it is another output of this run", Place(os.fspath(path)))
            written.add(_identity(path))
