"""Reading text as any editor saved it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

from ltr.kit.console import encoded
from ltr.kit.errors import InputError, Place

PathLike = str | os.PathLike[str]
MEGABYTE = 1_000_000
_MOST_LINKS = 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROLS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20))]
# What word processors put for a minus and a blank, and the characters that they hide.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2013", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b", "")
)


def encoding_of(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    if head[1::2].count(0) > len(head) / 3:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 3:
        return "utf-16-be"
    for encoding in ("utf-8", "cp1252"):
        try:
            raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def decoded(source: bytes | str) -> str:
    """Return a file's text. Bytes that are no text come back as a control character, which no reader takes."""
    try:
        return source if isinstance(source, str) else source.decode(encoding_of(source))
    except UnicodeDecodeError:
        return "\x01"


def is_ebcdic(raw: bytes) -> bool:
    head = raw[:4000].rstrip(b"\0\x1a").replace(b"\n", b"")
    plain = sum(ch in " \n\r\x85" or (ch.isascii() and ch.isprintable()) for ch in head.decode("cp037"))
    return not head.isascii() and head.count(b"@") >= head.count(b" ") and plain > 0.97 * len(head)


def split_lines(source: bytes | str, name: str, verbatim: bool = False, blank_end: bool = False) -> list[str]:
    """Decode a text file's content and cut it into lines; refuse an empty or binary one.

    A word processor's dashes and blanks become plain ones, unless it is read `verbatim`. Blank lines at the end are
    dropped, unless `blank_end` says that they count as cards.
    """
    if isinstance(source, bytes) and is_ebcdic(source):
        remedy = "dd conv=unblock,ascii cbs=80 if=FILE of=NEW, or if it has line ends with iconv -f IBM037"
        raise InputError(f"this file is in EBCDIC; convert it with {remedy}", Place(name))
    text = decoded(source)
    # DOS ends a file with Ctrl-Z.
    text = text.replace("\x1a", "").removesuffix("\n").removesuffix("\r") if blank_end else text.rstrip("\x1a\r\n ")
    if any(control in text for control in _CONTROLS):
        raise InputError("this is a binary file, not text; save it as plain text", Place(name))
    if not (verbatim or text.isascii()):
        text = text.translate(_TYPOGRAPHY)
    if not text.strip():
        raise InputError("the file is empty", Place(name))
    text = text.replace("\r\n", "\n")
    if text.isascii() and "\r" not in text:  # many times quicker
        return text.split("\n")
    return re.split(r"\r*\n|[\r\x85\u2028]", text)


def display_name(path: PathLike) -> str:
    return "<stdin>" if path == "-" else os.fspath(path)


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Turn what the system refuses into an error that names a file."""
    place = Place(display_name(path))
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", place) from None
    except MemoryError:
        raise InputError("the file is too large for the memory that this run may use", place) from None


def read_bytes(path: PathLike, most_bytes: int) -> bytes:
    """Return the content of a file, or of standard input for "-"."""
    name, raw = display_name(path), bytearray()
    with reading(path):
        with nullcontext(sys.stdin.buffer if sys.stdin else io.BytesIO()) if path == "-" else open(path, "rb") as file:
            while len(raw) <= most_bytes and (chunk := file.read(MEGABYTE)):
                raw += chunk
        if len(raw) > most_bytes:
            raise InputError(f"the file is larger than the limit of {most_bytes // MEGABYTE} MB", Place(name))
        return bytes(raw)


def read_lines(path: PathLike, most_bytes: int) -> list[str]:
    with reading(path):
        return split_lines(read_bytes(path, most_bytes), display_name(path))


def _descriptor(path: PathLike) -> int | None:
    """Return the open descriptor that a name such as /dev/stdout or /dev/fd/3 stands for."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, leaf = os.path.split(name)
        if os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd") and leaf.isdecimal():
            return int(leaf)
        if not os.path.islink(name):
            break
        name = os.path.normpath(os.path.join(folder, os.readlink(name)))
    if os.path.isfile(path):
        for descriptor in (1, 2):
            with suppress(OSError):
                if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                    return descriptor
    return None


def is_stream(path: PathLike) -> bool:
    """Tell whether a name stands for a descriptor, pipe or device, which is written to and never replaced."""
    return _descriptor(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn what the system refuses into an error that names a file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", Place(os.fspath(path))) from None


def scratch_for(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))
    return target.with_name(f".{target.name[:50]}.{os.getpid()}.part")


def put_in_place(scratch: Path, path: PathLike) -> None:
    target = Path(os.path.realpath(path))
    if target.exists():
        scratch.chmod(target.stat().st_mode)
    scratch.replace(target)


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a file that replaces `path` only once it is complete."""
    with writing(path):
        if is_stream(path):
            descriptor = _descriptor(path)
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                yield stream
            return
        scratch = scratch_for(path)
        try:
            scratch.parent.mkdir(parents=True, exist_ok=True)
            with scratch.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            put_in_place(scratch, path)
        finally:
            if os.path.exists(scratch):
                scratch.unlink()


def _write_standard_output(text: str) -> None:
    place = Place("<stdout>")
    if sys.stdout is None:
        raise InputError("cannot be written: it is closed", place)
    try:
        # What goes into a file or a pipe is UTF-8 like every file of ours, unless the user has asked otherwise.
        for_console = sys.stdout.isatty() or os.environ.get("PYTHONIOENCODING")
        unwritten = memoryview(encoded(text, sys.stdout.encoding) if for_console else text.encode("utf-8", "replace"))
        while unwritten:  # an unbuffered stream may take only a part
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python fails again as it exits
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot be written: {error.strerror}", place) from None


def write_text(path: PathLike, text: str) -> None:
    """Write a text file, or standard output for "-"."""
    if path == "-":
        _write_standard_output(text)
        return
    with atomic_writer(path) as file:
        file.write(text.encode("utf-8", "replace"))
